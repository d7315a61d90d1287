//! Names the result of a call before it is cast.
//!
//! ```text
//! (fl+ (ann (f x) Float) y)   ->   (fl+ (ann (let ([result (f x)]) result) Float) y)
//! ```
//!
//! By default Grift hands such a cast to the callee, which costs ten times what the cast does. A tail
//! call that may be part of a loop stays a tail call, and so does one whose order the cast decides.

use index_vec::{IndexVec, index_vec};

use super::{Note, Pass, Stage};
use crate::base::options::Powers;
use crate::cost::cast_results;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::tree::Draft;
use crate::types::Ty;
use crate::values::tail_parts;

pub const WAIT: Pass = Pass { name: "wait", powers: Powers::RESHAPE, run };

fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    let (program, typing) = (stage.program, &stage.tree.document.typing);
    let is_cast = cast_results(&stage.tree.document);
    let mut is_tail: IndexVec<ExprId, bool> = index_vec![false; program.exprs.len()];
    let loops = stage.analysis().tail_call_loops();
    for (id, expr) in program.exprs.iter_enumerated().rev() {
        for &part in tail_parts(&expr.kind) {
            is_tail[part] = is_tail[id];
        }
        match expr.kind {
            ExprKind::Lambda(ref lambda) => is_tail[lambda.body] = true,
            ExprKind::Apply(operator, _) if is_cast[id] && typing.exprs[operator] != Ty::DYN => {
                let must_stay = is_tail[id] && may_loop(stage, &loops, id)
                    || stage.tree.origins[id].order_shows
                    || stage.fixed().is_frozen(id);
                if !must_stay {
                    draft.surround(id, name_result);
                }
            }
            _ => {}
        }
    }
    Vec::new()
}

fn may_loop(stage: &Stage, loops: &[usize], call: ExprId) -> bool {
    let (analysis, flow) = (stage.analysis(), stage.analysis().all());
    let (Some(access), Some(caller)) = (analysis.access(call), analysis.tree().function(call))
    else {
        return false;
    };
    let of_site = |site| loops[analysis.families().of_site(site).index()];
    let callees = flow.of(access.whole);
    callees.is_unknown()
        || callees.sites().any(|callee| of_site(callee) == of_site(flow.made_by(caller)))
}

fn name_result(draft: &mut Draft, call: ExprId) -> ExprId {
    let mut bindings = Vec::new();
    let result = draft.bind("result", call, &mut bindings);
    let result = draft.variable(result);
    draft.with(bindings, result)
}
