//! Holds migrations against their inputs under the real compiler, on every core.

use std::fmt::Debug;
use std::path::Path;

use grift_migrate::{Ending, Options, probe};
use proptest::strategy::Strategy;
use rayon::prelude::*;

use super::compiler::{Behaviour, Compiler, under_each_set_of_flags};
use super::tally::{Tally, Verdict};
use crate::support::behaviour::FEW_STEPS;
use crate::support::behaviour::lets_failures_go_on;
use crate::support::generate::MUST_STOP;
use crate::support::generate::{Generated, INPUT};
use crate::support::{number_from_environment, read, samples};

/// How many programs share a file, each with its migration.
const BATCH: u64 = 16;

const UNCHANGED: &str = "unchanged";

#[derive(Clone)]
pub struct Case {
    pub name: String,
    pub source: String,
    pub input: Vec<u8>,
    pub options: Options,
    pub work: Work,
}

/// What makes the version that is held against the source.
#[derive(Clone, Copy, PartialEq)]
pub enum Work {
    Migrate,
    Build,
}

/// A case whose migration changed it.
struct Pair {
    case: Case,
    output: String,
}

impl Case {
    pub fn at(path: &Path, input: &str) -> Self {
        let name = path.display().to_string();
        Self {
            name,
            source: read(path),
            input: input.into(),
            options: Options::default(),
            work: Work::Migrate,
        }
    }

    /// Why the input has no behaviour to keep, if a difference comes from that.
    fn fault_of_input(
        &self,
        compiler: Compiler,
        before: &Behaviour,
        after: &Behaviour,
    ) -> Option<&'static str> {
        let Self { source, input, options, .. } = self;
        if compiler.observe(source, input) != *before {
            return Some("prints an address");
        }
        // Only the reference flags catch every failure, and keep the interpreter's order.
        let reference = compiler.with_reference_flags().observe(source, input);
        if !compiler.is_reference() && matches!(reference, Behaviour::Fails(_)) {
            return Some("fails under the reference flags");
        }
        let run = grift_migrate::run_with(source, input, 10 * FEW_STEPS, options).ok()?;
        let meant = Behaviour::Finishes(String::from_utf8_lossy(&run.output).into());
        let is_mended =
            matches!(run.ending, Ending::Finished) && reference != meant && *after == meant;
        is_mended.then_some("is miscompiled until it is migrated")
    }
}

/// Some programs are meant to fail, but a run that skips most has shown nothing.
pub fn compare_all(cases: &[Case]) {
    under_each_set_of_flags(|compiler| {
        let compare = |case: &Case| {
            let case = Case { options: compiler.adapt(&case.options), ..case.clone() };
            migrate(case, compiler)?.compare_alone(compiler)
        };
        let results: Vec<_> = cases.par_iter().with_max_len(1).map(compare).collect();
        let mut tally = Tally::default();
        for result in results {
            tally.add(result);
        }
        tally.passes(compiler.name, (cases.len() - tally.skipped_as(UNCHANGED)).div_ceil(2))
    });
}

pub fn compare_generated(
    programs: &impl Strategy<Value = Generated>,
    options: &[Options],
    work: Work,
) {
    let wanted = number_from_environment("PROPTEST_CASES", 20) as usize;
    let batch = number_from_environment("BATCH", BATCH) as usize;
    under_each_set_of_flags(|compiler| {
        let case = |(index, (program, options)): (usize, (Generated, &Options))| Case {
            name: format!("generated program {index}"),
            source: program.whole(),
            input: INPUT.into(),
            options: compiler.adapt(options),
            work,
        };
        let programs = samples(programs).zip(options.iter().cycle());
        let mut cases = programs.enumerate().map(case).take(20 + 5 * wanted);
        let mut tally = Tally::default();
        loop {
            // A round is short enough for its differences to be printed soon.
            let round: Vec<Case> = cases.by_ref().take(500.min(wanted - tally.compared)).collect();
            if round.is_empty() {
                return tally.passes(compiler.name, wanted);
            }
            compare_round(round, batch, compiler.for_short_runs(), &mut tally);
        }
    });
}

fn compare_round(cases: Vec<Case>, batch: usize, compiler: Compiler, tally: &mut Tally) {
    let prepare = |case| is_covered(&case, compiler).and_then(|()| migrate(case, compiler));
    let mut pairs = Vec::new();
    for prepared in cases.into_par_iter().map(prepare).collect::<Vec<_>>() {
        match prepared {
            Ok(pair) => pairs.push(pair),
            Err(verdict) => tally.add(Err(verdict)),
        }
    }
    let batches = pairs.par_chunks(batch).with_max_len(1);
    let results: Vec<_> = batches.flat_map_iter(|pairs| compare_joined(pairs, compiler)).collect();
    for result in results {
        tally.add(result);
    }
}

/// The compiler's behaviour is worth comparing only where the language defines it, and but for the
/// reference flags only where the program is correct. The interpreter tells both with no build.
fn is_covered(case: &Case, compiler: Compiler) -> Result<(), Verdict> {
    let run = grift_migrate::run_with(&case.source, &case.input, 10 * FEW_STEPS, &case.options);
    match run.map_err(|_| Verdict::Skipped("ill typed"))?.ending {
        Ending::Limit(_) => Err(Verdict::Skipped("endless")),
        Ending::Failed(failure) if failure.message.matches("a function of").count() == 2 => {
            Err(Verdict::Skipped("a call of the wrong arity"))
        }
        Ending::Failed(failure) if failure.message.contains("the input") => {
            Err(Verdict::Skipped("out of input"))
        }
        Ending::Failed(_) if !compiler.is_reference() => Err(Verdict::Skipped("fails")),
        _ => Ok(()),
    }
}

fn migrate(case: Case, compiler: Compiler) -> Result<Pair, Verdict> {
    let complaint = match std::panic::catch_unwind(|| output_of(&case)) {
        Ok(Ok(output)) if output == case.source => return Err(Verdict::Skipped(UNCHANGED)),
        Ok(Ok(output)) => return Ok(Pair { case, output }),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "the migration panicked".into(),
    };
    match compiler.observe(&case.source, &case.input) {
        Behaviour::IsRejected(_) => Err(Verdict::Skipped("rejected by the compiler")),
        before => Err(Pair { case, output: complaint }.difference(compiler, &before, &"IsRefused")),
    }
}

fn output_of(Case { source, options, work, .. }: &Case) -> Result<String, grift_migrate::Error> {
    if *work == Work::Build {
        return grift_migrate::build(source, options).map(|built| built.output);
    }
    if std::env::var_os("PARTS").is_none() {
        return grift_migrate::migrate(source, options).map(|migration| migration.output);
    }
    let every_other = |count| vec![(source.len() % 2..count).step_by(2).collect()];
    probe::with_groups(source, options, every_other).map(|mut texts| texts.remove(0))
}

/// A difference counts only if the pair shows it alone too.
fn compare_joined(pairs: &[Pair], compiler: Compiler) -> Vec<Result<(), Verdict>> {
    let sources: Vec<&str> =
        pairs.iter().flat_map(|pair| [pair.case.source.as_str(), &pair.output]).collect();
    let behaviours = compiler.observe_joined(&sources, INPUT);
    let mut results = Vec::new();
    for (pair, both) in pairs.iter().zip(behaviours.chunks(2)) {
        results.push(match pair.judge(compiler, &both[0], &both[1]) {
            Err(Verdict::Differs(_)) => pair.compare_alone(compiler),
            result => result,
        });
    }
    results
}

impl Pair {
    fn compare_alone(&self, compiler: Compiler) -> Result<(), Verdict> {
        let Case { source, input, .. } = &self.case;
        let [before, after] = [source, &self.output].map(|text| compiler.observe(text, input));
        let result = self.judge(compiler, &before, &after);
        if !matches!(result, Err(Verdict::Differs(_))) || matches!(after, Behaviour::IsRejected(_))
        {
            return result;
        }
        self.case
            .fault_of_input(compiler, &before, &after)
            .map_or(result, |fault| Err(Verdict::Skipped(fault)))
    }

    fn judge(
        &self,
        compiler: Compiler,
        before: &Behaviour,
        after: &Behaviour,
    ) -> Result<(), Verdict> {
        match (before, after) {
            (Behaviour::IsRejected(_), _) => Err(Verdict::Skipped("rejected by the compiler")),
            (_, Behaviour::IsRejected(_)) => Err(self.difference(compiler, before, after)),
            (Behaviour::CrashesOrHangs(_), _) => Err(Verdict::Skipped("crashes or hangs")),
            (Behaviour::Fails(_), _) if !compiler.is_reference() => Err(Verdict::Skipped("fails")),
            _ if before == after => Ok(()),
            (Behaviour::Fails(printed), _)
                if lets_failures_go_on(&self.case.options) && !printed.ends_with(MUST_STOP) =>
            {
                Err(Verdict::Skipped("fails, and so may go on"))
            }
            _ => Err(self.difference(compiler, before, after)),
        }
    }

    fn difference(&self, compiler: Compiler, before: &Behaviour, after: &dyn Debug) -> Verdict {
        let Self { case: Case { name, source, options, .. }, output } = self;
        Verdict::Differs(format!(
            "{name}, under the {} flags\n{options:?}\n--- {before:?}\n{source}\n+++ {after:?}\n{output}",
            compiler.name
        ))
    }
}
