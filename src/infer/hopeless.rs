//! Parameters that no argument can satisfy.
//!
//! ```text
//! (lambda (x) (x (+ x 1)))   ->   (lambda ([x : (Dyn -> Dyn)]) (x (+ (ann x Dyn) 1)))
//! ```
//!
//! A parameter that nothing reaches and that is used at two heads stays Dyn, since a caller might
//! pass either. But if every call meets both uses, then every call fails, and a type turns away no
//! caller that worked. So the parameter is assumed to get what one of the uses needs.

use index_vec::index_vec;
use rustc_hash::FxHashMap;

use super::graph::{Fit, Flow, Graph, Role, TermId};
use crate::syntax::ast::{ExprId, ExprKind, VariableId};
use crate::types::Head;
use crate::values::{Analysis, Values};

pub fn assume_arguments(graph: &mut Graph, analysis: &Analysis) {
    let program = &analysis.document.program;
    let needs = graph.flows.iter().filter(|flow| graph.is_hole(flow.source)).filter_map(|flow| {
        let ExprKind::Variable(variable) = program.exprs[flow.expr].kind else { return None };
        Some((variable, graph.head(flow.target)?, flow))
    });
    // Few variables are used at two heads, and only their uses are kept.
    let mut firsts = index_vec![None; program.variables.len()];
    let mut uses: FxHashMap<VariableId, Vec<(Head, Flow)>> = (needs.clone())
        .filter(|&(variable, head, _)| *firsts[variable].get_or_insert(head) != head)
        .map(|(variable, ..)| (variable, Vec::new()))
        .collect();
    if uses.is_empty() {
        return;
    }
    for (variable, head, flow) in needs {
        uses.entry(variable).and_modify(|uses| uses.push((head, *flow)));
    }
    for lambda in program.exprs.indices() {
        for (parameter, _) in program.lambda(lambda).iter().flat_map(|found| &found.parameters) {
            let Some(mut uses) = uses.remove(parameter) else { continue };
            uses.retain(|(_, flow)| {
                *analysis.all().of(flow.expr) == Values::default()
                    && is_certain(analysis, flow.expr, lambda)
            });
            let richest = uses.iter().min_by_key(|(head, _)| head.is_base());
            if let Some(&(head, Flow { source: target, expr, .. })) =
                richest.filter(|_| are_rivals(&uses))
            {
                let source = graph.fixed(head, &vec![TermId::DYN; head.child_count()]);
                let (role, fit) = (Role::Guess, Fit::Assumed);
                graph.flows.push(Flow { source, target, expr, role, fit, may_wrap: false });
            }
        }
    }
}

/// Whether no value passes all of the uses. One tuple may pass for two widths.
fn are_rivals(uses: &[(Head, Flow)]) -> bool {
    let kind = |&(head, _): &(Head, Flow)| std::mem::discriminant(&head);
    uses.iter().any(|other| kind(other) != kind(&uses[0]))
}

/// Whether each call of `lambda` that returns has evaluated `expr`.
fn is_certain(analysis: &Analysis, mut expr: ExprId, lambda: ExprId) -> bool {
    while let Some(parent) = analysis.tree().parent(expr).filter(|&parent| parent != lambda) {
        let is_sure = match &analysis.document.program.exprs[parent].kind {
            ExprKind::Lambda(_) | ExprKind::Repeat(_) => false,
            ExprKind::If(test, _) => *test == expr,
            ExprKind::Switch(switch) => switch.subject == expr,
            ExprKind::Logic(_, operands) => operands[0] == expr,
            _ => true,
        };
        if !is_sure {
            return false;
        }
        expr = parent;
    }
    true
}
