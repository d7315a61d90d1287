//! The goals of speed: each is an event that a run would pay for, weighed by how often.
//!
//! Tags, checks and boxings happen where a flow enters or leaves Dyn. Copies and proxies are not so
//! local, since a value remembers its type inside Dyn. So each value has a *home*, the type at which
//! it is made, and holding it at any other type costs, however it got there.

use std::ops::Range;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Encoder, Purpose, Truth, clause};
use crate::check::Event;
use crate::cost::{Aim, MOST_INSTRUCTIONS, prices};
use crate::infer::choices::{Choices, Reach, has_field};
use crate::infer::classes::Classes;
use crate::infer::graph::{Fit, Flow, FlowId, TermId};
use crate::maxsat::Clause;
use crate::syntax::ast::{Expr, ExprId, ExprKind, Program};
use crate::syntax::builtins::Action;
use crate::types::Head;
use crate::values::{Frequencies, SiteId, Values, tail_parts};

pub(super) fn prefer_speed(
    encoder: &mut Encoder,
    program: &Program,
    frequencies: &Frequencies,
    classes: &Classes,
    flows: &[FlowId],
) {
    let graph = encoder.choices.graph;
    let is_cast_at_once = |flow: &&Flow| {
        flow.fit == Fit::Cast && matches!(program.exprs[flow.expr].kind, ExprKind::Tuple(_))
    };
    let first_stops =
        graph.flows.iter().filter(is_cast_at_once).map(|flow| (flow.expr, flow.target));
    let mut bill = Bill {
        ends_in_a_call: ends_in_a_call(program, encoder.choices),
        encoder,
        frequencies,
        first_stops: first_stops.collect(),
        holdings: Vec::new(),
    };
    for &id in flows {
        let flow = graph.flows[id];
        let runs = frequencies.of(flow.expr);
        if runs > 0.0 && !matches!(flow.fit, Fit::Assumed | Fit::Use) {
            bill.cast(flow, runs);
        }
    }
    for operation in program.exprs.iter().filter_map(|expr| Operation::new(&expr.kind)) {
        let runs = frequencies.of(operation.operand);
        if runs > 0.0 && classes.is_searched(graph.exprs[operation.operand]) {
            bill.operation(operation, runs);
        }
    }
    bill.settle_holdings();
}

/// A call on Dyn has a cast waiting for it whatever we do, so it does not count.
fn ends_in_a_call(program: &Program, choices: &Choices) -> IndexVec<ExprId, bool> {
    let mut verdicts = IndexVec::with_capacity(program.exprs.len());
    for Expr { kind, .. } in &program.exprs {
        verdicts.push(match kind {
            ExprKind::Apply(operator, _) => {
                choices.reach(choices.graph.exprs[*operator]) != Reach::Dyn
            }
            _ => tail_parts(kind).iter().any(|&part| verdicts[part]),
        });
    }
    verdicts
}

struct Bill<'a, 'e> {
    encoder: &'a mut Encoder<'e>,
    ends_in_a_call: IndexVec<ExprId, bool>,
    frequencies: &'a Frequencies,
    /// The type that a tuple is cast to as soon as it is made.
    first_stops: FxHashMap<ExprId, TermId>,
    holdings: Vec<Holding>,
}

/// A call, projection or cell operation.
struct Operation {
    operand: ExprId,
    needed: Head,
    /// The children that it touches. The last comes out, and any others go in.
    parts: Range<usize>,
}

impl Operation {
    fn new(kind: &ExprKind) -> Option<Self> {
        let (operand, needed, parts) = match *kind {
            ExprKind::Apply(operator, ref operands) => {
                (operator, Head::function(operands.len()), 0..operands.len() + 1)
            }
            ExprKind::Project(tuple, index) => (tuple, Head::Tuple(index as u32), index..index + 1),
            ExprKind::Cell(operation, ref operands) if operation.action != Action::Make => (
                operands[0],
                Head::Cell(operation.cell),
                0..usize::from(operation.action != Action::Length),
            ),
            _ => return None,
        };
        Some(Self { operand, needed, parts })
    }

    fn accepts(&self, head: Head) -> bool {
        if let Head::Tuple(index) = self.needed {
            has_field(head, index)
        } else {
            head == self.needed
        }
    }

    fn is_call(&self) -> bool {
        matches!(self.needed, Head::Function(_))
    }
}

/// What it costs if a term is not the home of a site's values.
struct Holding {
    term: TermId,
    site: SiteId,
    place: ExprId,
    instructions: f64,
}

impl Bill<'_, '_> {
    fn cast(&mut self, flow: Flow, runs: f64) {
        let Flow { source, target, expr, fit, .. } = flow;
        let encoder = &*self.encoder;
        let (sources, targets) = (encoder.heads(source), encoder.heads(target));
        let waiting = if self.ends_in_a_call[expr] { prices::WAITING_CAST } else { 0 };
        let wrap = if matches!(fit, Fit::Follow | Fit::Beside) { prices::WRAP } else { 0 };
        for &(head, typed) in &sources {
            let (event, price) = prices::entering_dyn(head);
            let stays = clause(&[typed], self.encoder.has(target, head));
            self.charge(expr, event, runs * f64::from(price + waiting + wrap), stays);
        }
        for (head, typed) in targets {
            let was_typed = self.encoder.has(source, head);
            let check = runs * f64::from(prices::CHECK + waiting);
            self.charge(expr, Event::Check, check, clause(&[typed], was_typed));
            if !head.is_base() {
                self.conversion(flow, head, runs);
            }
        }
    }

    /// The copy or the proxy that a flow makes if its target takes a value at a new type.
    fn conversion(&mut self, Flow { source, target, expr, .. }: Flow, head: Head, runs: f64) {
        let (encoder, graph) = (&*self.encoder, self.encoder.choices.graph);
        let (event, price) = prices::converting(head);
        let (instructions, values) = (runs * f64::from(price), encoder.evidence.flow.of(expr));
        let may_check = graph.is_hole(source)
            && (!graph.is_hole(target) || encoder.evidence.proved(target) == Some(head));
        let is_traced = !values.is_unknown()
            && values.sites().all(|site| !encoder.evidence.flow.site(site).is_merged);
        if may_check && is_traced {
            self.hold(expr, target, values, head, instructions);
        }
        if !(may_check && is_traced && graph.is_hole(target)) {
            let mut same = self.encoder.differences(source, target, head);
            if may_check && !is_traced && self.encoder.choices.reach(source) == Reach::Dyn {
                same.extend(clause(&[self.encoder.has(target, head)], Truth::Never));
            }
            self.charge(expr, event, instructions, same);
        }
    }

    fn operation(&mut self, operation: Operation, runs: f64) {
        let (graph, flow) = (self.encoder.choices.graph, self.encoder.evidence.flow);
        let (expr, used) = (operation.operand, graph.exprs[operation.operand]);
        let fitting =
            self.encoder.heads(used).into_iter().find(|&(head, _)| operation.accepts(head));
        let (on_dyn, of_proxy) = match operation.is_call() {
            true => (prices::CALL_ON_DYN, prices::CALL_OF_PROXY),
            false => (prices::ACCESS_ON_DYN, prices::ACCESS_OF_PROXY),
        };
        let typed = fitting.map_or(Truth::Never, |(_, typed)| typed);
        self.charge(expr, Event::Hidden, runs * f64::from(on_dyn), clause(&[], typed));
        match fitting {
            // A typed tuple has paid for its fields already, when it was copied.
            Some((Head::Tuple(_), Truth::Always)) => return,
            Some((Head::Tuple(_), _)) | None => {}
            Some((head, _)) => {
                self.hold(expr, used, flow.of(expr), head, runs * f64::from(of_proxy))
            }
        }
        for (site, share) in self.shares(flow.of(expr), |head| operation.accepts(head)) {
            let made = graph.children(graph.exprs[flow.site(site).maker]);
            for position in operation.parts.clone() {
                let seen =
                    fitting.and_then(|(head, _)| self.encoder.choices.child(used, head, position));
                let parts = [made[position], seen.unwrap_or(TermId::DYN)];
                self.hidden_cast(&operation, position, parts, runs * share);
            }
        }
    }

    /// A part that is made at one type and used at another is cast at each use, on Dyn or in a proxy.
    fn hidden_cast(
        &mut self,
        operation: &Operation,
        position: usize,
        [part, seen]: [TermId; 2],
        runs: f64,
    ) {
        let (expr, is_input) = (operation.operand, position + 1 < operation.parts.end);
        for (head, typed) in self.encoder.heads(part).into_iter().filter(|_| part != seen) {
            let (event, price) = match (is_input, operation.is_call()) {
                (true, _) => (Event::Check, 0),
                (false, true) => prices::returning_into_dyn(head),
                (false, false) => prices::entering_dyn(head),
            };
            // To spare a mere tag is no reason to wrap a field.
            if !(price == prices::TAG && self.encoder.choices.graph.is_loose(part)) {
                let instructions = runs * f64::from(price + prices::HIDDEN_CAST);
                self.charge(
                    expr,
                    event,
                    instructions,
                    clause(&[typed], self.encoder.has(seen, head)),
                );
            }
            if is_input && !head.is_base() {
                let (values, (_, price)) =
                    (self.encoder.evidence.values(part), prices::converting(head));
                self.hold(expr, part, values, head, runs * f64::from(price));
            }
        }
    }

    fn hold(
        &mut self,
        place: ExprId,
        term: TermId,
        values: &Values,
        head: Head,
        instructions: f64,
    ) {
        for (site, share) in self.shares(values, |made| made.passes_for(head)) {
            self.holdings.push(Holding { term, site, place, instructions: instructions * share });
        }
    }

    /// One goal for each term and site, however many flows bring them together.
    fn settle_holdings(&mut self) {
        let mut holdings = std::mem::take(&mut self.holdings);
        holdings.sort_by_key(|holding| (holding.term, holding.site));
        for alike in
            holdings.chunk_by(|one, other| (one.term, one.site) == (other.term, other.site))
        {
            let Holding { term, site, place, .. } = alike[0];
            let head = self.encoder.evidence.flow.site(site).head;
            let home = self.home(site);
            let mut same = self.encoder.differences(home, term, head);
            same.extend(clause(&[self.encoder.has(term, head)], self.encoder.has(home, head)));
            let instructions = alike.iter().map(|holding| holding.instructions).sum();
            self.charge(place, prices::converting(head).0, instructions, same);
        }
    }

    /// A tuple that is copied as soon as it is made, for free or for good, lives at its new type.
    fn home(&self, site: SiteId) -> TermId {
        let (graph, site) = (self.encoder.choices.graph, self.encoder.evidence.flow.site(site));
        let is_home = |stop: &TermId| match self.encoder.has(*stop, site.head) {
            Truth::Always => true,
            Truth::If(_) => self.frequencies.of(site.maker) == 0.0,
            Truth::Never => false,
        };
        self.first_stops
            .get(&site.maker)
            .copied()
            .filter(is_home)
            .unwrap_or(graph.exprs[site.maker])
    }

    /// The share of some values that each site makes. A rare one may still be seen often, as the
    /// leaf of a tree is, so none gets less than an even share.
    fn shares(&self, values: &Values, fits: impl Fn(Head) -> bool) -> SmallVec<[(SiteId, f64); 4]> {
        let flow = self.encoder.evidence.flow;
        let sites = values.sites().filter(|&site| fits(flow.site(site).head));
        let mut shares: SmallVec<[(SiteId, f64); 4]> =
            sites.map(|site| (site, self.frequencies.of(flow.site(site).maker))).collect();
        let (total, even) =
            (shares.iter().map(|&(_, made)| made).sum::<f64>(), 1.0 / shares.len() as f64);
        shares.iter_mut().for_each(|(_, made)| *made = f64::max(*made / total.max(1.0), even));
        shares
    }

    fn charge(
        &mut self,
        place: ExprId,
        event: Event,
        instructions: f64,
        clauses: impl IntoIterator<Item = Clause>,
    ) {
        let amount = MOST_INSTRUCTIONS.min(instructions.ceil() as u64);
        let purpose = Purpose { aim: Aim::Speed, amount, event: Some(event), place: Some(place) };
        // Goals of one clause are the kind that the presolve settles, so each pays in full.
        for clause in clauses {
            self.encoder.goal_for(purpose, [clause]);
        }
    }
}
