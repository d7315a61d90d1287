//! ```text
//! (define (size begin end) (- end begin))
//! ```
//!
//! Grift's expander puts a `begin` round each body, and a variable of that name captures it. The
//! parser reads such a body as the call that it becomes. Nobody means that, so we add no type to it.

use super::{Demand, Quirk, Restriction};
use crate::syntax::ast::VariableId;
use crate::values::Analysis;

static QUIRK: Quirk = Quirk {
    because: "Grift's expander takes this variable for one of its own forms",
    label: "each body in its scope is a call of it",
    hint: "rename the variable",
};

pub fn restrictions(analysis: &Analysis) -> Vec<Restriction> {
    let program = &analysis.document.program;
    let keep = |&it: &VariableId| QUIRK.demands(Demand::SameVariable(it), program.variables[it]);
    program.captured.iter().map(keep).collect()
}
