//! Cuts a large program where no definition is used across the cut, after a top-level expression.
//! Each section can then go through the passes by itself, with room of its own for copies.

use std::ops::Range;

use super::Form;
use crate::syntax::ast::{ExprKind, Program};
use crate::values::in_order;

/// Each section takes some time for the whole program's size, so there are few, and none is small.
const MOST_SECTIONS: usize = 256;
const LEAST_EXPRS: usize = 2_000;

/// Ranges of `forms`, which are in the order in which they run. There is at least one.
pub fn sections(program: &Program, forms: &[Form]) -> Vec<Range<usize>> {
    // Each keeps a copy of all the annotations.
    let least = LEAST_EXPRS.max(program.exprs.len() / MOST_SECTIONS).max(program.types.len() / 4);
    let mut homes = vec![None; program.variables.len()];
    for (position, form) in forms.iter().enumerate() {
        if let Some(binding) = form.definition {
            homes[binding.variable.index()] = Some(position);
        }
    }
    // For each form, its size, and the last form that must be in its section.
    let (mut sizes, mut reach) = (vec![0; forms.len()], Vec::from_iter(0..forms.len()));
    for (user, form) in forms.iter().enumerate() {
        let mut pending = vec![form.value];
        while let Some(expr) = pending.pop() {
            let kind = &program.exprs[expr].kind;
            if let ExprKind::Variable(variable) = kind
                && let Some(home) = homes[variable.index()]
            {
                let first = home.min(user);
                reach[first] = reach[first].max(home).max(user);
            }
            sizes[user] += 1;
            pending.extend(in_order(kind));
        }
    }

    let (mut all, mut start, mut size, mut end) = (Vec::new(), 0, 0, 0);
    for position in 0..forms.len().saturating_sub(1) {
        (size, end) = (size + sizes[position], end.max(reach[position]));
        if end == position && size >= least && forms[position].definition.is_none() {
            all.push(start..position + 1);
            (start, size) = (position + 1, 0);
        }
    }
    all.push(start..forms.len());
    all
}
