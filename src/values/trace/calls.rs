//! Which frame a call enters, in a flow along paths.

use super::Tracer;
use crate::base::limits::PATH_DEPTH;
use crate::syntax::ast::{ExprId, Lambda};
use crate::types::Head;
use crate::values::frames::{Constants, Frame, FrameId, Visit};
use crate::values::jobs::JobId;
use crate::values::needs::Need;
use crate::values::propagate::{Edge, Node, View};
use crate::values::{SiteId, Term};

pub struct Closure {
    made: Visit,
    has_shared_frame: bool,
}

/// One call, in all the rounds of a recursion. They share its frame.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct RepeatedCall {
    /// The recursion's first frame.
    first: FrameId,
    call: ExprId,
    callee: SiteId,
    constants: Constants,
}

impl<'a> Tracer<'a> {
    /// The body waits for a call. `node` holds the site.
    pub(super) fn put_off_lambda(&mut self, expr: ExprId, site: SiteId, node: Node) {
        let made = Visit { frame: self.frame, expr };
        self.agenda.closures.insert(site, Closure { made, has_shared_frame: false });
        let job = self.put_off(expr, node);
        self.propagator.wake_when_lost(site, job);
        if self.is_unused(expr) {
            self.propagator.connect(node, Edge::Escape);
        }
    }

    /// Once a closure is merged or escapes, we no longer see each of its calls.
    pub(super) fn resume_lambda(&mut self, node: Node) {
        let Some(site) = self.propagator.values(node).sites().next() else { return };
        if self.propagator.site_at(site).is_merged || self.propagator.site_at(site).escapes {
            self.shared_frame(site);
        }
    }

    pub(super) fn resume_call(
        &mut self,
        job: JobId,
        expr: ExprId,
        operator: ExprId,
        operands: &[ExprId],
        result: Node,
    ) {
        let (function, head) = (self.node_of(operator), Head::function(operands.len()));
        let callees = self.propagator.values(function).clone();
        if callees.is_unknown() && self.agenda.entered.insert((job, None)) {
            for &operand in operands {
                self.propagator.connect(self.node_of(operand), Edge::Escape);
            }
            self.propagator.add_unknown(result);
        }
        for callee in callees.sites() {
            let site = self.propagator.site_at(callee);
            let (shared_parts, is_merged) = (site.part(0), site.is_merged);
            if site.head != head {
                continue;
            }
            if is_merged && self.agenda.shared.insert((job, callee)) {
                self.agenda.entered.insert((job, Some(callee)));
                self.hand_over(operands, shared_parts, Some(result));
            } else if self.agenda.entered.insert((job, Some(callee))) {
                self.propagator.wake_when_lost(callee, job);
                let parts = self.enter(expr, operator, operands, callee);
                self.hand_over(operands, parts, Some(result));
            }
        }
    }

    fn hand_over(&mut self, operands: &[ExprId], parts: Node, result: Option<Node>) {
        for (position, &operand) in operands.iter().enumerate() {
            self.propagator.connect(self.node_of(operand), Edge::Copy(parts + position));
        }
        if let Some(result) = result {
            self.propagator.connect(parts + operands.len(), Edge::Copy(result));
        }
    }

    /// Returns the node of the first parameter.
    fn enter(&mut self, expr: ExprId, operator: ExprId, all: &[ExprId], callee: SiteId) -> Node {
        let closure = self.agenda.closures[&callee].made;
        let bindings = self.lens.facts.map(|facts| &facts.bindings);
        let is_named =
            bindings.and_then(|it| it.callee(self.program, operator, all.len())).is_some();
        let first = self.frames.recursion(self.frame, closure.expr, is_named);
        let constants = self.constant_arguments(self.lambda_of(closure), all);
        // The rounds of a recursion share what they call, but for small helpers.
        let is_small = self.lens.paths.is_some_and(|paths| paths.is_small(closure.expr));
        let caller = self.frames.get(self.frame).first.unwrap_or(self.frame);
        let repeated = first.or((!is_small).then_some(caller)).map(|first| RepeatedCall {
            first,
            call: expr,
            callee,
            constants: constants.clone(),
        });
        if let Some(first) = first.map(|it| self.frames.get(it))
            && first.closure == Some(closure)
        {
            self.hand_over(all, first.first_part, None);
        }
        if let Some(&known) = repeated.as_ref().and_then(|call| self.agenda.repeated.get(call)) {
            return self.frames.get(known).first_part;
        }
        if !self.has_room_for(closure.expr) {
            return self.shared_frame(callee);
        }

        let first_part = self.propagator.nodes(all.len() + 1);
        let frame = self.frames.push(Frame {
            closure: Some(closure),
            call: Some(Visit { frame: self.frame, expr }),
            is_followed: true,
            first,
            is_named,
            depth: self.frames.get(self.frame).depth + 1,
            constants,
            first_part,
        });
        self.agenda.repeated.extend(repeated.map(|call| (call, frame)));
        self.trace_body(frame, closure, first_part);
        first_part
    }

    /// A number that the call computes does not count, or a loop would be unrolled.
    fn constant_arguments(&self, lambda: &Lambda, operands: &[ExprId]) -> Constants {
        let mut constants = Constants::new();
        let Some(facts) = self.lens.facts else { return constants };
        for (&(parameter, _), &operand) in lambda.parameters.iter().zip(operands) {
            let term = facts.terms.get(facts.terms.of(operand));
            if matches!(term, Term::Constant(..) | Term::Variable(_)) {
                constants.extend(self.constant(operand).map(|number| (parameter, number)));
            }
        }
        constants
    }

    fn has_room_for(&mut self, lambda: ExprId) -> bool {
        let (caller, agenda) = (self.frames.get(self.frame), &mut self.agenda);
        let Some(paths) = self.lens.paths.filter(|_| caller.is_followed) else { return false };
        let share = agenda.shares.entry(lambda).or_insert_with(|| paths.share(lambda));
        if *share == 0 || caller.depth == PATH_DEPTH || self.propagator.work() >= paths.work {
            agenda.blurred.push(lambda);
            return false;
        }
        *share -= 1;
        true
    }

    /// Its parameters and its result are the site's own parts, as in any other flow.
    fn shared_frame(&mut self, site: SiteId) -> Node {
        let first_part = self.propagator.part(site, 0);
        let Some(closure) = self.agenda.closures.get_mut(&site) else { return first_part };
        if std::mem::replace(&mut closure.has_shared_frame, true) {
            return first_part;
        }
        let made = closure.made;
        let is_followed = self.frames.get(made.frame).is_followed || self.is_unused(made.expr);
        let frame = Frame { is_followed, ..Frame::without_call(Some(made), first_part) };
        let frame = self.frames.push(frame);
        self.trace_body(frame, made, first_part);
        first_part
    }

    fn trace_body(&mut self, frame: FrameId, closure: Visit, first_part: Node) {
        let caller = std::mem::replace(&mut self.frame, frame);
        self.body(self.lambda_of(closure), first_part);
        self.frame = caller;
    }

    /// A call through Dyn checks each argument against the parameter's type.
    pub(super) fn accepted(&mut self, parameter: Node, head: Option<Head>) -> Node {
        match head.filter(|_| self.follows_paths()) {
            Some(head) => {
                self.propagator.fresh_view(parameter, View::Meeting(Need::for_head(head)))
            }
            None => parameter,
        }
    }

    fn is_unused(&self, lambda: ExprId) -> bool {
        self.lens.paths.is_some_and(|paths| paths.unused.contains(&lambda))
    }

    fn lambda_of(&self, closure: Visit) -> &'a Lambda {
        self.program.lambda(closure.expr).expect("a closure is made by a lambda")
    }
}
