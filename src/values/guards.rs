//! What the tests round an expression say of its tag.
//!
//! ```text
//! (if (null? l) 0 (car l))    ; the second `l` is no tuple whose tag makes `null?` true
//! ```

use index_vec::{IndexVec, define_index_type};
use rustc_hash::{FxHashMap, FxHashSet};

use super::set::Site;
use super::terms::{Step, Term, TermId, Terms};
use super::tree::in_order;
use crate::base::limits::{GUARDS, descend};
use crate::check::Document;
use crate::syntax::ast::{ExprId, ExprKind, Logic, Top, VariableId};
use crate::types::{Head, Ty};

define_index_type! { pub struct GuardId = u32; }

/// A test of one value's parts, with its outcome, and the earlier tests of that value.
struct Guard {
    test: TermId,
    outcome: Outcome,
    earlier: Option<GuardId>,
}

#[derive(Clone)]
enum Outcome {
    Among(Box<[i64]>),
    NotAmong(Box<[i64]>),
}

/// The way to an expression's values: from a variable or else from itself, past some guards.
pub struct Narrowing {
    pub start: Option<VariableId>,
    pub turns: Vec<Turn>,
}

#[derive(Clone, Copy)]
pub enum Turn {
    Pass(GuardId),
    Field(u32),
}

#[derive(Default)]
pub struct Guards {
    all: IndexVec<GuardId, Guard>,
    narrowings: FxHashMap<ExprId, Narrowing>,
    tested: FxHashSet<Step>,
}

impl Guards {
    pub fn new(document: &Document, terms: &mut Terms) -> Self {
        let (guards, current, undo) = Default::default();
        let mut walk = Walk { document, terms, guards, current, undo };
        let program = &document.program;
        program.definitions().for_each(|binding| walk.expr(binding.value));
        for top in &program.tops {
            if let Top::Expression(expr) = top {
                walk.expr(*expr);
            }
        }
        walk.guards
    }

    pub fn narrowing(&self, expr: ExprId) -> Option<&Narrowing> {
        self.narrowings.get(&expr)
    }

    /// Whether any test looks at such a part.
    pub fn is_tested(&self, step: Step) -> bool {
        self.tested.contains(&step)
    }

    /// Whether the tests may come out so for a value of this site.
    pub fn admits(&self, terms: &Terms, last: GuardId, site: &Site) -> bool {
        let guards = std::iter::successors(Some(last), |&id| self.all[id].earlier);
        guards.take(GUARDS).map(|id| &self.all[id]).all(|Guard { test, outcome, .. }| {
            evaluate(terms, *test, site).is_none_or(|value| match outcome {
                Outcome::Among(values) => values.contains(&value),
                Outcome::NotAmong(values) => !values.contains(&value),
            })
        })
    }
}

fn evaluate(terms: &Terms, test: TermId, site: &Site) -> Option<i64> {
    match terms.get(test) {
        Term::Constant(_, value) => Some(value),
        Term::Part(_, Step::Length) => site.length.map(i64::from),
        Term::Part(_, step) => site.tag?.at(step),
        Term::Binary(operator, [left, right]) if site.tag.is_some_and(|it| it.counts.is_some()) => {
            // Every count compares alike with a number below the least of them.
            let tag = site.tag?;
            let operands = match [left, right].map(|it| terms.get(it)) {
                [Term::Part(_, step), Term::Constant(_, it)]
                    if step == tag.step && it < tag.value =>
                {
                    [tag.value, it]
                }
                [Term::Constant(_, it), Term::Part(_, step)]
                    if step == tag.step && it < tag.value =>
                {
                    [it, tag.value]
                }
                _ => return None,
            };
            operator.apply(operands[0], operands[1]).filter(|it| it.0 == Head::Bool).map(|it| it.1)
        }
        Term::Binary(operator, [left, right]) => {
            Some(operator.apply(evaluate(terms, left, site)?, evaluate(terms, right, site)?)?.1)
        }
        Term::If(test, [yes, no]) => {
            evaluate(terms, if evaluate(terms, test, site)? == 1 { yes } else { no }, site)
        }
        Term::Unknown | Term::Variable(_) | Term::Snapshot(..) => None,
    }
}

struct Walk<'a> {
    document: &'a Document,
    terms: &'a mut Terms,
    guards: Guards,
    /// The newest guard of each value that has one here.
    current: FxHashMap<TermId, GuardId>,
    undo: Vec<TermId>,
}

impl Walk<'_> {
    fn expr(&mut self, expr: ExprId) {
        self.narrow(expr);
        let outside = self.undo.len();
        descend(|| match &self.document.program.exprs[expr].kind {
            ExprKind::If(test, [yes, no]) => {
                self.expr(*test);
                for (branch, truth) in [(*yes, true), (*no, false)] {
                    self.assume(self.terms.of(*test), truth);
                    self.expr(branch);
                    self.forget_since(outside);
                }
            }
            ExprKind::Logic(logic, operands) => {
                for &operand in operands {
                    self.expr(operand);
                    self.assume(self.terms.of(operand), *logic == Logic::And);
                }
            }
            ExprKind::Switch(switch) => {
                self.expr(switch.subject);
                let cases = switch.cases.iter().map(|case| Outcome::Among(case[..].into()));
                let others = Outcome::NotAmong(switch.cases.concat().into());
                for (&branch, outcome) in switch.branches.iter().zip(cases.chain([others])) {
                    self.guard(self.terms.as_scalar(self.terms.of(switch.subject)), outcome);
                    self.expr(branch);
                    self.forget_since(outside);
                }
            }
            kind => in_order(kind).into_iter().for_each(|part| self.expr(part)),
        });
        self.forget_since(outside);
    }

    fn assume(&mut self, test: TermId, truth: bool) {
        let test = self.terms.as_scalar(test);
        if let Term::If(first, [yes, no]) = self.terms.get(test) {
            let other = Term::Constant(Head::Bool, (!truth).into());
            let is_ruled_out = |branch: TermId| self.terms.get(branch) == other;
            let taken = match (is_ruled_out(yes), is_ruled_out(no)) {
                (true, _) => Some((false, no)),
                (_, true) => Some((true, yes)),
                _ => None,
            };
            if let Some((first_truth, branch)) = taken {
                self.assume(first, first_truth);
                return self.assume(branch, truth);
            }
        }
        self.guard(test, Outcome::Among([truth.into()].into()));
    }

    fn guard(&mut self, test: TermId, outcome: Outcome) {
        let mut parts = Vec::new();
        if !self.looks_only_at_parts(test, &mut parts) {
            return;
        }
        let Some(&(subject, _)) = parts.first() else { return };
        if !self.terms.is_path(subject) || parts.iter().any(|&(whole, _)| whole != subject) {
            return;
        }
        self.guards.tested.extend(parts.iter().map(|&(_, step)| step));
        let earlier = self.current.get(&subject).copied();
        self.current.insert(subject, self.guards.all.push(Guard { test, outcome, earlier }));
        self.undo.push(subject);
    }

    fn looks_only_at_parts(&self, test: TermId, parts: &mut Vec<(TermId, Step)>) -> bool {
        let operands = match self.terms.get(test) {
            Term::Constant(..) => &[][..],
            Term::Part(whole, step) => {
                parts.push((whole, step));
                &[]
            }
            Term::Binary(_, [left, right]) => &[left, right],
            Term::If(test, [yes, no]) => &[test, yes, no],
            Term::Unknown | Term::Variable(_) | Term::Snapshot(..) => return false,
        };
        operands.iter().all(|&operand| self.looks_only_at_parts(operand, parts))
    }

    fn forget_since(&mut self, mark: usize) {
        for subject in self.undo.drain(mark..) {
            if let Some(newest) = self.current.remove(&subject) {
                self.current.extend(self.guards.all[newest].earlier.map(|it| (subject, it)));
            }
        }
    }

    /// An expression that has a static type keeps all its values, since they gave it that type.
    fn narrow(&mut self, expr: ExprId) {
        if self.current.is_empty() || self.document.typing.exprs[expr] != Ty::DYN {
            return;
        }
        let mut path = self.terms.as_whole(self.terms.of(expr));
        let own = self.current.get(&path).map(|&guard| Turn::Pass(guard));
        let mut narrowing = own.map(|turn| Narrowing { start: None, turns: vec![turn] });
        // A variable may have been read out of a tuple before the tuple's tag was tested.
        if matches!(self.document.program.exprs[expr].kind, ExprKind::Variable(_)) {
            let (mut turns, mut is_held_by_tested) = (Vec::from_iter(own), false);
            while let Term::Part(whole, Step::Field(index)) = self.terms.get(path) {
                turns.push(Turn::Field(index));
                turns.extend(self.current.get(&whole).map(|&guard| Turn::Pass(guard)));
                is_held_by_tested |= self.current.contains_key(&whole);
                path = whole;
            }
            if let (Term::Variable(root), true) = (self.terms.get(path), is_held_by_tested) {
                turns.reverse();
                narrowing = Some(Narrowing { start: Some(root), turns });
            }
        }
        self.guards.narrowings.extend(narrowing.map(|narrowing| (expr, narrowing)));
    }
}
