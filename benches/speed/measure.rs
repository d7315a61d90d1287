//! Runs a process and measures it.

use std::io;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use wait4::Wait4;

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub megabytes: f64,
}

/// The median time of `runs` runs, and the largest peak of memory. `prepare` makes each command.
pub fn measure(runs: usize, prepare: impl Fn() -> io::Result<Command>) -> io::Result<Cost> {
    let (mut times, mut peak): (Vec<Duration>, u64) = (Vec::new(), 0);
    for _ in 0..runs {
        let mut command = prepare()?;
        let start = Instant::now();
        let usage = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?.wait4()?;
        times.push(start.elapsed());
        peak = peak.max(usage.rusage.maxrss);
        if !usage.status.success() {
            return Err(io::Error::other(format!("{command:?} ended with {}", usage.status)));
        }
    }
    times.sort();
    Ok(Cost { seconds: times[runs / 2].as_secs_f64(), megabytes: peak as f64 / 1e6 })
}

/// Measures several commands in turn, round after round, so that a machine whose speed drifts
/// treats them alike. Each gets its median round.
pub fn measure_in_turn<T>(
    rounds: usize,
    items: &[T],
    prepare: impl Fn(&T) -> Command,
) -> io::Result<Vec<Cost>> {
    let mut costs: Vec<Vec<Cost>> = vec![Vec::new(); items.len()];
    for _ in 0..rounds {
        for (item, costs) in items.iter().zip(&mut costs) {
            costs.push(measure(1, || Ok(prepare(item)))?);
        }
    }
    let median = |mut costs: Vec<Cost>| {
        costs.sort_by(|one, other| one.seconds.total_cmp(&other.seconds));
        costs[rounds / 2]
    };
    Ok(costs.into_iter().map(median).collect())
}
