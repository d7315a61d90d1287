//! Holds `--prefer types` and `--prefer casts` to their word: neither does worse than the default.
//!
//! The solver's best answer can be one that the review refuses, and the pins that follow may cost
//! more than the preference won. So the migration has a rival, which starts from the default's
//! output and adds what the preference can.

use super::passes::{Attempt, MAX_PASSES};
use super::{Revision, warnings};
use crate::base::options::{Options, Prefer};
use crate::base::stats::Monitor;
use crate::check::Failure;
use crate::syntax::ast::SlotId;
use crate::types::Ty;

pub fn preferred(
    start: Attempt,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Attempt, Failure> {
    let (input, mut aside) = (start.revision.unrevised(), monitor.aside());
    let (direct, rival) = rayon::join(
        || start.clone().annotated(options, monitor),
        || rival_of(start.clone(), &input, options, &mut aside),
    );
    let (direct, rival) = (direct?, rival?);
    let had_rewrites = rival.revision.has_rewrites();
    let better = if is_better(&rival, &direct, &input, options.prefer) { rival } else { direct };
    let mut best = until_unrivalled(better, options, &mut aside)?;
    monitor.add_times(aside);
    if had_rewrites && !best.revision.has_rewrites() {
        best.warnings.push(warnings::rewrites_not_preferred(options.prefer));
    }
    Ok(best)
}

/// A second migration would try the rival of our output. This tries it first, so that one will not.
fn until_unrivalled(
    mut best: Attempt,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Attempt, Failure> {
    for _ in 0..MAX_PASSES {
        let start = best.clone().handed_on(options.prefer);
        let rival = rival_of(start, &best.revision, options, monitor)?;
        if !is_better(&rival, &best, &best.revision, options.prefer) {
            return Ok(best);
        }
        best = rival;
    }
    best.warnings.push(warnings::unsettled(MAX_PASSES));
    Ok(best)
}

fn rival_of(
    start: Attempt,
    input: &Revision,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Attempt, Failure> {
    let for_speed = Options { prefer: Prefer::Speed, ..options.clone() };
    let default = start.finished(&for_speed, monitor)?.handed_on(Prefer::Speed);
    let refined = default.clone().annotated(options, monitor)?;
    let has_lost = is_better(&default, &refined, input, options.prefer);
    Ok(if has_lost { default } else { refined })
}

/// Both have gone on from `input`, whose slots are the ones that count.
fn is_better(one: &Attempt, other: &Attempt, input: &Revision, prefer: Prefer) -> bool {
    let count = |Attempt { revision, .. }: &Attempt| {
        let typing = &revision.current().typing;
        if prefer == Prefer::Casts {
            return typing.casts.len();
        }
        let slots = revision.slots_of(input);
        let is_dyn = |slot: SlotId| match slots[slot] {
            Some(now) => typing.slots[now] == Ty::DYN,
            // A wrap of ours goes, where an ascription of the author's would get a type.
            None => !input.is_our_wrap(slot),
        };
        input.current().program.places().filter(|&(slot, _)| is_dyn(slot)).count()
    };
    count(one) < count(other)
}
