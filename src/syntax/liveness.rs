//! Finds unused code: functions that nothing which runs ever names.

use rustc_hash::FxHashMap;

use super::ast::{Binding, ExprId, ExprKind, Program, Top, VariableId};
use crate::source::Regions;

/// The text of every unused function, from its name to its end.
pub fn unused_code(program: &Program) -> Regions {
    let mut walk = Walk { program, pending: Vec::new(), unnamed: FxHashMap::default() };
    program.definitions().for_each(|&binding| walk.bind(binding));
    for top in &program.tops {
        if let Top::Expression(expr) = top {
            walk.pending.push(*expr);
        }
    }
    while let Some(expr) = walk.pending.pop() {
        let kind = &program.exprs[expr].kind;
        if let ExprKind::Variable(variable) = kind {
            walk.pending.extend(walk.unnamed.remove(variable));
        }
        let (bindings, others) = kind.parts();
        bindings.iter().for_each(|&binding| walk.bind(binding));
        walk.pending.extend(others);
    }
    let text = |(&name, &lambda): (&VariableId, &ExprId)| {
        program.variables[name].to(program.exprs[lambda].span)
    };
    Regions::new(walk.unnamed.iter().map(text).collect())
}

struct Walk<'a> {
    program: &'a Program,
    pending: Vec<ExprId>,
    /// The functions that no live code has named so far.
    unnamed: FxHashMap<VariableId, ExprId>,
}

impl Walk<'_> {
    fn bind(&mut self, binding: Binding) {
        if self.program.lambda(binding.value).is_some() {
            self.unnamed.insert(binding.variable, binding.value);
        } else {
            self.pending.push(binding.value);
        }
    }
}
