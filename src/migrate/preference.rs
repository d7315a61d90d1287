//! Holds `--prefer types` and `--prefer casts` to their word: neither does worse than the default.
//!
//! The solver's best answer can be one that the review refuses, and the pins that follow may cost
//! more than the preference won. So the migration has a rival, which starts from the default's
//! output and adds what the preference can. A pass never loses on its first aim, so that rival is at
//! least as good as the default.

use super::{Attempt, Score, warnings};
use crate::base::options::{Options, Prefer};
use crate::base::stats::Monitor;
use crate::check::Failure;

/// It ends when the rival of the output is no better, so a second migration will change nothing.
pub fn preferred(
    start: Attempt,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Attempt, Failure> {
    let mut aside = monitor.aside();
    let (direct, first_rival) = rayon::join(
        || start.clone().annotated(options, monitor),
        || rival_of(start.clone(), options, &mut aside),
    );
    monitor.add_times(aside);
    let (mut best, first_rival) = (direct?, first_rival?);
    if is_better(&first_rival, &best, options.prefer) {
        best = first_rival;
    } else if first_rival.revision.has_rewrites() {
        best.warnings.push(warnings::rewrites_not_preferred(options.prefer));
    }
    loop {
        let mut aside = monitor.aside();
        let rival = rival_of(best.clone().handed_on(options.prefer), options, &mut aside)?;
        monitor.add_times(aside);
        if !is_better(&rival, &best, options.prefer) {
            return Ok(best);
        }
        best = rival;
    }
}

fn rival_of(text: Attempt, options: &Options, monitor: &mut Monitor) -> Result<Attempt, Failure> {
    let default = text.finished(&Options { prefer: Prefer::Speed, ..options.clone() }, monitor)?;
    default.handed_on(Prefer::Speed).annotated(options, monitor)
}

fn is_better(one: &Attempt, other: &Attempt, prefer: Prefer) -> bool {
    let [one, other] = [one, other].map(|it| Score::of(&it.revision));
    match prefer {
        Prefer::Casts => one.casts < other.casts,
        _ => one.dyn_slots < other.dyn_slots,
    }
}
