//! Reads a field again where it is used, if it was first read before its tuple's tag was tested.
//!
//! ```text
//! (let ([x (tuple-proj v 1)])              (let ([x (tuple-proj v 1)])
//!   (if (int? v) (+ x 1) (flabs x)))  ->     (if (int? v) (+ (tuple-proj v 1) 1) (flabs (tuple-proj v 1))))
//! ```
//!
//! Each read then takes one variant's field, so each field can have its own type. A tuple never
//! changes, and the first read stays, so it is safe.

use super::{Note, Pass, Stage};
use crate::base::options::Powers;
use crate::syntax::ast::ExprKind;
use crate::tree::Draft;
use crate::types::Ty;
use crate::values::{Narrowing, StopId, Turn};

pub const REREAD: Pass = Pass { name: "reread", powers: Powers::RESHAPE, run };

fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    let (analysis, program) = (stage.analysis(), stage.program);
    for (used, expr) in program.exprs.iter_enumerated() {
        let (ExprKind::Variable(_), Some(Narrowing { start: Some(tuple), turns })) =
            (&expr.kind, stage.facts().guards.narrowing(used))
        else {
            continue;
        };
        let &[read] = analysis.graph().before(StopId::from(used)) else { continue };
        let all = analysis.graph().values(analysis.all(), read);
        if !analysis.content(read).is_mixed()
            || all == analysis.all().of(used)
            || stage.fixed().holds(all)
            || stage.fixed().is_frozen(used)
            || !stage.can_name(program.variables[*tuple], used)
        {
            continue;
        }
        let whole = draft.at(used).variable(*tuple);
        let mut field = draft.ascribe(whole, Ty::DYN);
        for turn in turns {
            if let Turn::Field(index) = turn {
                field = draft.project(field, *index as usize);
            }
        }
        draft.replace(used, field);
    }
    Vec::new()
}
