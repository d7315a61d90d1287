//! The library modes: constraints on the types that unmigrated code will see.
//!
//! The paper solves, weakens the interface, and solves again. Stating the weakening for every type
//! that the interface could take reaches the end of that loop in one solve.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Ban, Fit, Flow, Graph, Pin, Role, TermId};
use crate::base::options::{Mode, Options};
use crate::check::Document;
use crate::infer::ContextType;

pub fn weaken(graph: &mut Graph, document: &Document, options: &Options) {
    let program = &document.program;
    let result = program.last_expression().filter(|_| !program.is_modular);
    let result = result.map(|expr| (expr, graph.exprs[expr]));
    match options.mode {
        Mode::Precise => {}
        Mode::KeepShapes => {
            let definitions = program.interface.iter().map(|&variable| graph.variables[variable]);
            ban_supplied_data(graph, definitions.chain(result.map(|(_, term)| term)).collect());
        }
        Mode::Compatible => {
            let target = match options.at.as_deref().map(|at| ContextType::read(at, document)) {
                Some(Ok(ContextType { types, ty })) => {
                    graph.import(&types, ty, &mut FxHashMap::default())
                }
                // A pass may show that the value could never be used at that type.
                Some(Err(_)) => TermId::DYN,
                None => {
                    // Even a result must stay: Grift would carry it into a caller's `if` or `box`.
                    for &variable in &program.interface {
                        graph.pin(
                            graph.variables[variable],
                            Pin::Interface(program.variables[variable]),
                        );
                    }
                    TermId::DYN
                }
            };
            if let Some((expr, source)) = result {
                let target = if graph.clash(source, target) { TermId::DYN } else { target };
                let (role, fit) = (Role::Caller, Fit::Assumed);
                graph.flows.push(Flow { source, target, expr, role, fit, may_wrap: false });
            }
        }
    }
}

fn ban_supplied_data(graph: &mut Graph, interface: Vec<TermId>) {
    let mut pending: Vec<(TermId, Ban)> =
        interface.into_iter().map(|term| (term, Ban::SuppliedData { supplied: false })).collect();
    let mut seen = FxHashSet::default();
    while let Some((term, ban)) = pending.pop() {
        if !seen.insert((term, ban)) {
            continue;
        }
        let Some(head) = graph.head(term) else {
            graph.bans.push((term, ban));
            continue;
        };
        for (position, &child) in graph.children(term).iter().enumerate() {
            pending.extend(
                head.directions(position).iter().map(|&direction| (child, ban.under(direction))),
            );
        }
    }
}
