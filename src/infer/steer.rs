//! Steers round the compiler's quirks: turns what `quirks` says of the program into constraints.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::graph::{FlowId, Graph, Pin, TermId};
use crate::quirks::{Demand, Restriction};
use crate::syntax::ast::ExprId;
use crate::types::Head;

pub fn restrict(graph: &mut Graph, restrictions: &[Restriction]) {
    if restrictions.is_empty() {
        return;
    }
    let mut is_named: IndexVec<ExprId, bool> = index_vec![false; graph.exprs.len()];
    for restriction in restrictions {
        if let Demand::SameCast(expr) | Demand::NoCast { expr, .. } = restriction.demand {
            is_named[expr] = true;
        }
    }
    let mut flows: FxHashMap<ExprId, SmallVec<[FlowId; 1]>> = FxHashMap::default();
    for (id, flow) in graph.flows.iter_enumerated().filter(|(_, flow)| is_named[flow.expr]) {
        flows.entry(flow.expr).or_default().push(id);
    }
    let flows_of = |expr: ExprId| flows.get(&expr).into_iter().flatten().copied();
    for &Restriction { quirk, place, demand } in restrictions {
        let pin = Pin::Quirk(quirk, place);
        match demand {
            Demand::SameType(expr) => graph.pin(graph.exprs[expr], pin),
            Demand::SameVariable(variable) => graph.pin(graph.variables[variable], pin),
            Demand::SameCast(expr) => flows_of(expr).for_each(|flow| graph.pin_flow(flow, pin)),
            Demand::NoCast { expr, if_typed } => {
                let guard = if_typed.map_or(TermId::base(Head::Unit), |it| graph.exprs[it]);
                flows_of(expr).for_each(|flow| graph.forbid_cast(flow, guard));
            }
            Demand::Everything => graph.terms.indices().for_each(|term| graph.pin(term, pin)),
        }
    }
}
