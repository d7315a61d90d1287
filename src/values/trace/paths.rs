//! The part of tracing that waits for values, in a flow along paths.
//!
//! A branch is traced once its test can come out so, and a function once it is called, in a frame
//! for that call. An operation has a result once each operand has a value that it accepts. So code
//! that is ruled out is never traced, and a failure spreads no values.

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Tracer;
use super::calls::{Closure, RepeatedCall};
use crate::check::Document;
use crate::syntax::ast::{ExprId, ExprKind, Literal, Logic, Switch};
use crate::syntax::builtins::{Action, Primitive};
use crate::types::Head;
use crate::values::frames::{FrameId, Visit};
use crate::values::jobs::JobId;
use crate::values::needs::Need;
use crate::values::propagate::{Edge, Node, View};
use crate::values::{SiteId, in_order};

/// The state of a flow along paths.
#[derive(Default)]
pub struct Agenda {
    /// The forms that wait, each with the node of its value.
    jobs: IndexVec<JobId, (Visit, Node)>,
    /// The head that each expression is cast to, or else has.
    needs: IndexVec<ExprId, Need>,
    /// Each with the node of its value before any cast, in the order of those nodes.
    pub visits: Vec<(Visit, Node)>,
    /// Each call, with a function that it has entered. `None` is one that we cannot see.
    pub entered: FxHashSet<(JobId, Option<SiteId>)>,
    /// Each call, with a merged function whose shared frames it has entered.
    pub shared: FxHashSet<(JobId, SiteId)>,
    pub closures: FxHashMap<SiteId, Closure>,
    pub repeated: FxHashMap<RepeatedCall, FrameId>,
    /// How many more frames of its own each lambda may have.
    pub shares: FxHashMap<ExprId, usize>,
    /// The lambdas that ran out of those.
    pub blurred: Vec<ExprId>,
}

/// The values that a scalar may have. `None` for any.
type Numbers = Option<SmallVec<[i64; 4]>>;

impl Agenda {
    pub fn new(Document { program, typing, .. }: &Document) -> Self {
        let need = |ty| typing.types.head(ty).map(Need::for_head);
        let mut needs = index_vec![Need::Nothing; program.exprs.len()];
        let casts = typing.casts.iter().filter_map(|cast| Some((cast.expr, cast.target?)));
        for (expr, ty) in typing.exprs.indices().map(|it| (it, typing.exprs[it])).chain(casts) {
            needs[expr] = need(ty).unwrap_or(needs[expr]);
        }
        Self { needs, ..Self::default() }
    }
}

impl Tracer<'_> {
    /// Gives an expression a node of its own, and returns the values that get past its cast.
    pub(super) fn visit(&mut self, expr: ExprId, node: Node) -> Node {
        let own = self.propagator.node();
        self.propagator.connect(node, Edge::Copy(own));
        if self.lens.paths.is_some_and(|paths| paths.mended.contains(&expr)) {
            self.propagator.add_unknown(own);
        }
        self.agenda.visits.push((Visit { frame: self.frame, expr }, own));
        match self.agenda.needs[expr] {
            Need::Nothing => own,
            need => self.propagator.fresh_view(own, View::Meeting(need)),
        }
    }

    /// Leaves the rest of a form until its operands have values, which then go to `result`.
    pub(super) fn put_off(&mut self, expr: ExprId, result: Node) -> JobId {
        let job = self.agenda.jobs.push((Visit { frame: self.frame, expr }, result));
        self.propagator.wake(job);
        for part in in_order(&self.program.exprs[expr].kind) {
            self.propagator.connect(self.node_of(part), Edge::Wake(job));
        }
        job
    }

    pub(super) fn work_off(&mut self) {
        while let Some(job) = self.propagator.next_job() {
            let (Visit { frame, expr }, result) = self.agenda.jobs[job];
            self.frame = frame;
            self.resume(job, expr, result);
            self.connect_first_values();
        }
    }

    /// It runs again whenever an operand gets a value, so it must do nothing twice.
    fn resume(&mut self, job: JobId, expr: ExprId, result: Node) {
        let kind = &self.program.exprs[expr].kind;
        match kind {
            ExprKind::Lambda(_) => self.resume_lambda(result),
            ExprKind::Logic(logic, operands) => self.logic(job, expr, *logic, operands, result),
            ExprKind::If(test, branches) => {
                for (&branch, truth) in branches.iter().zip([true, false]) {
                    if self.may_be(*test, truth) {
                        self.open(branch, result);
                    }
                }
            }
            ExprKind::Switch(switch) => self.switch(switch, result),
            _ if !in_order(kind).into_iter().all(|operand| self.has_value(operand)) => {}
            ExprKind::Apply(operator, operands) => {
                self.resume_call(job, expr, *operator, operands, result)
            }
            ExprKind::AddOrJoin(operands) => self.add_or_join(operands[0], result),
            _ => self.give(expr, self.computed(kind), result),
        }
    }

    fn open(&mut self, branch: ExprId, result: Node) {
        if self.node_of(branch) == Node::NOWHERE {
            self.copy(branch, result);
        }
    }

    /// The result has the head of the left operand, but not its number.
    fn add_or_join(&mut self, left: ExprId, result: Node) {
        for head in [Head::Int, Head::Str] {
            let values = self.propagator.values(self.node_of(left));
            let numbered = values.sites().map(|site| self.propagator.site_at(site).head);
            let has_head = values.bases().chain(numbered).any(|other| other == head);
            if has_head || values.is_unknown() {
                self.propagator.connect(Node::base(head), Edge::Copy(result));
            }
        }
    }

    fn switch(&mut self, switch: &Switch, result: Node) {
        let subjects = self.numbers(switch.subject);
        let chosen = |subject: &i64| {
            let case = switch.cases.iter().position(|case| case.contains(subject));
            case.unwrap_or(switch.cases.len())
        };
        for (position, &branch) in switch.branches.iter().enumerate() {
            if subjects.as_ref().is_none_or(|all| all.iter().any(|it| chosen(it) == position)) {
                self.open(branch, result);
            }
        }
    }

    fn logic(&mut self, job: JobId, expr: ExprId, logic: Logic, all: &[ExprId], result: Node) {
        // What an operand must be to end the form early, and the form's value if none does.
        let (ending, otherwise) = (logic != Logic::And, logic != Logic::Or);
        let truth = |value: bool| Some([value.into()].into_iter().collect());
        for &operand in all {
            if self.node_of(operand) == Node::NOWHERE {
                let node = self.expr(operand);
                self.propagator.connect(node, Edge::Wake(job));
            }
            if self.may_be(operand, ending) {
                self.give(expr, truth(!otherwise), result);
            }
            if !self.may_be(operand, !ending) {
                return;
            }
        }
        self.give(expr, truth(otherwise), result);
    }

    /// The values of a form that makes a scalar, as far as they can decide a test.
    fn computed(&self, kind: &ExprKind) -> Numbers {
        let one = |number: i64| Some([number].into_iter().collect());
        match kind {
            &ExprKind::Literal(Literal::Int(number)) => one(number),
            &ExprKind::Literal(Literal::Bool(truth)) => one(truth.into()),
            &ExprKind::Literal(Literal::Char(code)) if code.is_ascii() => one(code.into()),
            ExprKind::Primitive(Primitive::Convert(Head::Char, _), operands) => {
                self.numbers(operands[0])
            }
            ExprKind::Primitive(Primitive::IntTest(test), operands) => {
                let (lefts, rights) = (self.numbers(operands[0])?, self.numbers(operands[1])?);
                let outcomes = |left| rights.iter().map(move |right| test(left, right).into());
                Some(lefts.iter().flat_map(outcomes).collect())
            }
            ExprKind::Cell(operation, operands) if operation.action == Action::Length => {
                let vectors = self.propagator.values(self.node_of(operands[0]));
                let sites = vectors.sites().map(|site| self.propagator.site_at(site));
                let fitting = sites.filter(|site| site.head == Head::Cell(operation.cell));
                let lengths: Numbers = fitting.map(|site| site.known_length()).collect();
                lengths.filter(|_| !vectors.is_unknown())
            }
            _ => None,
        }
    }

    fn give(&mut self, expr: ExprId, numbers: Numbers, result: Node) {
        let Some(head) = self.typing.types.head(self.typing.exprs[expr]) else { return };
        let by_text = || Some([self.constant(expr)?].into_iter().collect());
        let Some(numbers) = numbers.or_else(by_text) else {
            return self.propagator.connect(Node::base(head), Edge::Copy(result));
        };
        for number in numbers {
            self.propagator.add_constant(result, head, number, expr);
        }
    }

    fn numbers(&self, expr: ExprId) -> Numbers {
        if !self.has_value(expr) {
            return Some(SmallVec::new());
        }
        if let Some(number) = self.constant(expr) {
            return Some([number].into_iter().collect());
        }
        let values = self.propagator.values(self.node_of(expr));
        if values.is_unknown() || values.bases().next().is_some() {
            return None;
        }
        values.sites().map(|site| self.propagator.site_at(site).number).collect()
    }

    fn may_be(&self, test: ExprId, truth: bool) -> bool {
        self.numbers(test).is_none_or(|all| all.contains(&truth.into()))
    }

    fn has_value(&self, expr: ExprId) -> bool {
        !self.propagator.values(self.node_of(expr)).is_empty()
    }
}
