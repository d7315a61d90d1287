//! The placeholders that end linked data. With a dummy there, a walk off the end would go on.

use crate::refactor::Stage;
use crate::types::Head;
use crate::values::{Content, Stop, StopId};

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
        Head::Tuple(_) => {
            !analysis.graph().after(meeting).is_empty() && stage.is_unrolled(holder, next)
        }
        _ => false,
    }
}
