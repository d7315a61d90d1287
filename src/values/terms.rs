//! What an expression is, as a formula over variables: a constant, a field, or a test of one.
//!
//! ```text
//! (define (tag e) (tuple-proj e 0))
//! (define LEAF 3)
//! (= (tag node) LEAF)                  ; the term (= node.0 3)
//! ```
//!
//! Small pure helpers are seen through, and a parameter that every call gives one constant is that.

use index_vec::{IndexVec, define_index_type, index_vec};
use rustc_hash::FxHashMap;

use super::bindings::{Binder, Bindings};
use crate::base::limits::{TERM_SIZE, descend};
use crate::syntax::ast::{ExprId, ExprKind, Literal, Logic, Program, VariableId};
use crate::syntax::builtins::{Action, Primitive};
use crate::types::Head;

define_index_type! { pub struct TermId = u32; }

/// It may be anything, and have any effect.
const UNKNOWN: TermId = TermId::from_usize_unchecked(0);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Unknown,
    /// An Int, a Char by its code, or a Bool as 0 or 1.
    Constant(Head, i64),
    Variable(VariableId),
    /// A variable that was read from a vector, which may have changed since.
    Snapshot(VariableId, TermId),
    Part(TermId, Step),
    Binary(Operator, [TermId; 2]),
    If(TermId, [TermId; 2]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Step {
    Field(u32),
    Element(u32),
    Length,
}

/// A primitive on two Ints.
#[derive(Clone, Copy, Debug)]
pub struct Operator(&'static Primitive);

impl PartialEq for Operator {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Operator {}

impl std::hash::Hash for Operator {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}

impl Operator {
    pub fn apply(self, left: i64, right: i64) -> Option<(Head, i64)> {
        match self.0 {
            Primitive::Arithmetic(compute) => Some((Head::Int, compute(left, right)?)),
            Primitive::IntTest(test) => Some((Head::Bool, test(&left, &right).into())),
            _ => None,
        }
    }
}

#[derive(Clone, Copy)]
struct Entry {
    term: Term,
    size: usize,
    /// Nothing in it is unknown, so it has no effect.
    is_pure: bool,
}

pub struct Terms {
    all: IndexVec<TermId, Entry>,
    ids: FxHashMap<Term, TermId>,
    exprs: IndexVec<ExprId, Option<TermId>>,
}

impl Terms {
    pub fn new(program: &Program, bindings: &Bindings) -> Self {
        let exprs = index_vec![None; program.exprs.len()];
        let mut terms = Self { all: IndexVec::new(), ids: FxHashMap::default(), exprs };
        terms.intern(Term::Unknown);
        let variables = index_vec![None; program.variables.len()];
        let mut reader = Reader { program, bindings, terms, variables };
        for expr in program.exprs.indices() {
            reader.expr(expr);
        }
        reader.terms
    }

    pub fn of(&self, expr: ExprId) -> TermId {
        self.exprs[expr].unwrap_or(UNKNOWN)
    }

    pub fn get(&self, id: TermId) -> Term {
        self.all[id].term
    }

    pub fn constant(&self, expr: ExprId) -> Option<i64> {
        if let Term::Constant(_, value) = self.get(self.of(expr)) { Some(value) } else { None }
    }

    /// The variable to whose field an expression adds 1.
    pub fn successor(&self, expr: ExprId, field: Step) -> Option<VariableId> {
        let Term::Binary(Operator(primitive), both) = self.get(self.of(expr)) else { return None };
        let ([Term::Part(whole, step), one] | [one, Term::Part(whole, step)]) =
            both.map(|it| self.get(it))
        else {
            return None;
        };
        let Term::Variable(variable) = self.get(whole) else { return None };
        let is_field = step == field && matches!(step, Step::Field(_));
        (is_field && one == Term::Constant(Head::Int, 1) && primitive.name() == "+")
            .then_some(variable)
    }

    /// The term as an index or a length.
    pub fn count(&self, id: TermId) -> Option<u32> {
        match self.get(id) {
            Term::Constant(Head::Int, value) => value.try_into().ok().filter(|&it| it < u32::MAX),
            _ => None,
        }
    }

    /// The term as something that has parts.
    pub fn as_whole(&mut self, id: TermId) -> TermId {
        match self.get(id) {
            Term::Snapshot(variable, _) => self.intern(Term::Variable(variable)),
            _ => id,
        }
    }

    /// The term as a number or a truth.
    pub fn as_scalar(&self, id: TermId) -> TermId {
        if let Term::Snapshot(_, read) = self.get(id) { read } else { id }
    }

    /// `body` with each of `parameters` replaced by the term of its argument.
    pub fn called(&mut self, body: TermId, parameters: &[(VariableId, TermId)]) -> TermId {
        let term = match self.get(body) {
            Term::Variable(variable) => {
                let given = parameters.iter().find(|(parameter, _)| *parameter == variable);
                return given.map_or(body, |&(_, argument)| argument);
            }
            Term::Unknown | Term::Constant(..) | Term::Snapshot(..) => return body,
            Term::Part(whole, step) => Term::Part(self.called(whole, parameters), step),
            Term::Binary(operator, both) => {
                Term::Binary(operator, both.map(|it| self.called(it, parameters)))
            }
            Term::If(test, both) => {
                Term::If(self.called(test, parameters), both.map(|it| self.called(it, parameters)))
            }
        };
        self.make(term)
    }

    /// Folds constants.
    fn make(&mut self, term: Term) -> TermId {
        let term = match term {
            Term::Part(UNKNOWN, _) | Term::Binary(_, [UNKNOWN, _] | [_, UNKNOWN]) => Term::Unknown,
            Term::Part(whole, step) => Term::Part(self.as_whole(whole), step),
            Term::Binary(operator, both) => {
                let both = both.map(|it| self.as_scalar(it));
                match both.map(|it| self.get(it)) {
                    [Term::Constant(_, left), Term::Constant(_, right)] => operator
                        .apply(left, right)
                        .map_or(Term::Unknown, |(head, value)| Term::Constant(head, value)),
                    _ => Term::Binary(operator, both),
                }
            }
            Term::If(test, [yes, no]) => match self.get(test) {
                Term::Constant(Head::Bool, truth) => return if truth == 1 { yes } else { no },
                _ => Term::If(self.as_scalar(test), [yes, no].map(|it| self.as_scalar(it))),
            },
            _ => term,
        };
        self.intern(term)
    }

    fn intern(&mut self, term: Term) -> TermId {
        let parts = match &term {
            Term::Unknown | Term::Constant(..) | Term::Variable(_) => &[][..],
            &Term::Snapshot(_, only) | &Term::Part(only, _) => &[only],
            Term::Binary(_, both) => both,
            &Term::If(test, [yes, no]) => &[test, yes, no],
        };
        let size = 1 + parts.iter().map(|&part| self.all[part].size).sum::<usize>();
        if size > TERM_SIZE {
            return UNKNOWN;
        }
        let is_pure = term != Term::Unknown && parts.iter().all(|&part| self.all[part].is_pure);
        *self.ids.entry(term).or_insert_with(|| self.all.push(Entry { term, size, is_pure }))
    }

    /// Whether it has one value wherever its variables are in scope.
    pub fn is_steady(&self, id: TermId) -> bool {
        match self.get(id) {
            Term::Constant(..) | Term::Variable(_) | Term::Snapshot(..) => true,
            Term::Part(whole, Step::Field(_) | Step::Length) => self.is_steady(whole),
            Term::Binary(_, both) => both.iter().all(|&it| self.is_steady(it)),
            Term::Unknown | Term::Part(..) | Term::If(..) => false,
        }
    }

    /// Whether it is a variable or a field of one, and so the same wherever it is in scope.
    pub fn is_path(&self, id: TermId) -> bool {
        match self.get(id) {
            Term::Part(whole, Step::Field(_)) => self.is_path(whole),
            term => matches!(term, Term::Variable(_)),
        }
    }
}

struct Reader<'a> {
    program: &'a Program,
    bindings: &'a Bindings,
    terms: Terms,
    variables: IndexVec<VariableId, Option<TermId>>,
}

impl Reader<'_> {
    fn expr(&mut self, expr: ExprId) -> TermId {
        if let Some(known) = self.terms.exprs[expr] {
            return known;
        }
        // A recursive call finds this.
        self.terms.exprs[expr] = Some(UNKNOWN);
        let term = descend(|| self.form(expr)).unwrap_or(UNKNOWN);
        *self.terms.exprs[expr].insert(term)
    }

    fn form(&mut self, expr: ExprId) -> Option<TermId> {
        let term = match &self.program.exprs[expr].kind {
            &ExprKind::Literal(Literal::Int(number)) => Term::Constant(Head::Int, number),
            &ExprKind::Literal(Literal::Bool(truth)) => Term::Constant(Head::Bool, truth.into()),
            &ExprKind::Literal(Literal::Char(code)) if code.is_ascii() => {
                Term::Constant(Head::Char, code.into())
            }
            ExprKind::Variable(variable) => return Some(self.variable(*variable)),
            ExprKind::Ascribe { operand, .. } => return Some(self.expr(*operand)),
            ExprKind::Apply(operator, operands) => return self.call(*operator, operands),
            ExprKind::Logic(logic, operands) => return Some(self.logic(*logic, operands)),
            ExprKind::Primitive(Primitive::Convert(Head::Char, _), operands) => {
                let code = self.expr(operands[0]);
                let Term::Constant(_, code) = self.terms.get(code) else { return Some(code) };
                Term::Constant(Head::Int, code)
            }
            ExprKind::Primitive(
                primitive @ (Primitive::Arithmetic(_) | Primitive::IntTest(_)),
                operands,
            ) => Term::Binary(Operator(primitive), [0, 1].map(|at| self.expr(operands[at]))),
            ExprKind::If(test, both) => Term::If(self.expr(*test), both.map(|it| self.expr(it))),
            ExprKind::Project(tuple, index) => {
                Term::Part(self.expr(*tuple), Step::Field(*index as u32))
            }
            ExprKind::Cell(operation, operands) => match (operation.action, &operands[..]) {
                (Action::Length, &[vector]) => Term::Part(self.expr(vector), Step::Length),
                (Action::Read, &[vector, index]) => {
                    let index = self.expr(index);
                    Term::Part(self.expr(vector), Step::Element(self.terms.count(index)?))
                }
                _ => return None,
            },
            _ => return None,
        };
        Some(self.terms.make(term))
    }

    fn logic(&mut self, logic: Logic, operands: &[ExprId]) -> TermId {
        let [no, yes] = [0, 1].map(|truth| self.terms.intern(Term::Constant(Head::Bool, truth)));
        let mut rest = if logic == Logic::And { yes } else { no };
        for &operand in operands.iter().rev() {
            let branches = match logic {
                Logic::And => [rest, no],
                Logic::Or => [yes, rest],
                Logic::Not => [no, yes],
            };
            let test = self.expr(operand);
            rest = self.terms.make(Term::If(test, branches));
        }
        rest
    }

    fn call(&mut self, operator: ExprId, operands: &[ExprId]) -> Option<TermId> {
        let callee = self.bindings.callee(self.program, operator, operands.len())?;
        let mut parameters = Vec::new();
        for (&(parameter, _), &operand) in callee.parameters.iter().zip(operands) {
            let argument = self.expr(operand);
            if !self.terms.all[argument].is_pure {
                return None;
            }
            parameters.push((parameter, argument));
        }
        let body = self.expr(callee.body);
        Some(self.terms.called(body, &parameters))
    }

    fn variable(&mut self, variable: VariableId) -> TermId {
        if let Some(known) = self.variables[variable] {
            return known;
        }
        let itself = *self.variables[variable].insert(self.terms.intern(Term::Variable(variable)));
        let known = match self.bindings.binder(variable) {
            Binder::Value(value) => self.alias(variable, value),
            Binder::Parameter(function, position) => self.constant_argument(function, position),
            Binder::Other => None,
        };
        *self.variables[variable].insert(known.filter(|&it| it != UNKNOWN).unwrap_or(itself))
    }

    fn alias(&mut self, variable: VariableId, value: ExprId) -> Option<TermId> {
        let term = self.expr(value);
        match self.terms.get(term) {
            Term::Part(..) | Term::If(..) if !self.terms.is_path(term) => {
                let is_pure = self.terms.all[term].is_pure;
                is_pure.then(|| self.terms.intern(Term::Snapshot(variable, term)))
            }
            _ => self.terms.all[term].is_pure.then_some(term),
        }
    }

    fn constant_argument(&mut self, function: VariableId, position: usize) -> Option<TermId> {
        let mut common = None;
        for &call in self.bindings.every_call(function)? {
            let ExprKind::Apply(_, operands) = &self.program.exprs[call].kind else { return None };
            let argument = self.expr(*operands.get(position)?);
            let is_constant = matches!(self.terms.get(argument), Term::Constant(..));
            if !is_constant || *common.get_or_insert(argument) != argument {
                return None;
            }
        }
        common
    }
}
