//! The placeholders that end linked data. With a dummy there, a walk off the end would go on.

use crate::refactor::Stage;
use crate::types::Head;
use crate::values::{Content, FamilyId, Stop, StopId};

/// Whether a placeholder that meets `content` at a stop stands for the next of its own kind.
pub fn is_link(stage: &Stage, meeting: StopId, content: &Content) -> bool {
    let (analysis, families) = (stage.analysis, stage.analysis.families());
    let (Stop::Part(site, _), Some(next)) =
        (analysis.graph().stops[meeting], families.sole(content))
    else {
        return false;
    };
    let holder = families.of_site(site);
    match families.get(holder).head() {
        Head::Cell(_) => families.get(holder).ring == families.get(next).ring,
        // Once each use has its own copies, a short list is a chain of families with no cycle.
        Head::Tuple(_) => {
            !analysis.graph().after(meeting).is_empty()
                && !families.holds_itself(next)
                && share_a_maker(stage, holder, next)
        }
        _ => false,
    }
}

fn share_a_maker(stage: &Stage, one: FamilyId, other: FamilyId) -> bool {
    let (analysis, program) = (stage.analysis, &stage.analysis.document.program);
    let makers = |family| {
        let members = analysis.families().get(family).members.iter();
        members.map(|&site| stage.origin(program.exprs[analysis.all().site(site).maker].span))
    };
    makers(one).any(|maker| makers(other).any(|it| it == maker))
}
