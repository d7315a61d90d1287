//! Runs a process and measures it.

use std::io;
use std::process::{Command, Output, Stdio};
use std::time::Instant;

use wait4::Wait4;

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub megabytes: f64,
}

fn measure(command: &mut Command) -> io::Result<Cost> {
    let start = Instant::now();
    let usage = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?.wait4()?;
    let seconds = start.elapsed().as_secs_f64();
    // A finding is no failure.
    if !matches!(usage.status.code(), Some(0 | 1)) {
        return Err(io::Error::other(format!("{command:?} ended with {}", usage.status)));
    }
    Ok(Cost { seconds, megabytes: usage.rusage.maxrss as f64 / 1e6 })
}

/// What a process prints, if it succeeds.
pub fn output(command: &mut Command) -> io::Result<String> {
    let Output { status, stdout, stderr } = command.output()?;
    if !status.success() {
        let complaint = String::from_utf8_lossy(&stderr);
        return Err(io::Error::other(format!("{command:?} ended with {status}: {complaint}")));
    }
    Ok(String::from_utf8_lossy(&stdout).into())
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
            costs.push(measure(&mut prepare(item))?);
        }
    }
    let median = |mut costs: Vec<Cost>| {
        costs.sort_by(|one, other| one.seconds.total_cmp(&other.seconds));
        costs[rounds / 2]
    };
    Ok(costs.into_iter().map(median).collect())
}
