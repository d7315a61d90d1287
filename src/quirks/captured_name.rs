//! ```text
//! (define (size begin end) (- end begin))
//! ```
//!
//! Grift's expander puts a `begin` round each body, and a variable of that name captures it. The
//! parser reads such a body as the call that it becomes. Nobody means that, so we add no type to it.

use super::Quirk;
use crate::infer::graph::{Graph, Pin};
use crate::syntax::ast::Program;

static QUIRK: Quirk = Quirk {
    because: "Grift's expander takes this variable for one of its own forms",
    label: "each body in its scope is a call of it",
    hint: "rename the variable",
};

pub fn restrict(graph: &mut Graph, program: &Program) {
    for &variable in &program.captured {
        graph.pin(graph.variables[variable], Pin::Quirk(&QUIRK, Some(program.variables[variable])));
    }
}
