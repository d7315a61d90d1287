//! Inner workings, for this crate's tests. Nothing here is stable.

use std::collections::BTreeSet;
use std::sync::Mutex;

use rustc_hash::FxHashSet;

use crate::api::{Error, Run, record, record_document, with_sources};
use crate::base::options::{Mode, Options};
use crate::base::stats::Monitor;
use crate::build;
use crate::check::{Document, uncompilable};
use crate::lint;
use crate::migrate::{Plain, groups};
pub use crate::passes::names as passes;
use crate::quirks::Classifier;
pub use crate::run::{Counts, Flags};
use crate::run::{Ledger, Recording, Settings, Sighting, Trial};
use crate::syntax::ast::{ExprId, Top};
use crate::tree::Tree;
use crate::types::{Ty, Types};
use crate::values::{Analysis, ValueFlow};

/// Runs a program in the order that the compiler would under `flags`, and counts what it pays.
pub fn run(
    source: &str,
    input: &[u8],
    max_steps: u64,
    flags: Flags,
) -> Result<(Run, Counts), Error> {
    run_with(source, input, max_steps, flags, &Options::default())
}

/// [`run`] under [`Options::monotonic_references`].
pub fn run_with(
    source: &str,
    input: &[u8],
    max_steps: u64,
    flags: Flags,
    options: &Options,
) -> Result<(Run, Counts), Error> {
    record(source, input, Settings::repeatable(max_steps), flags, options)
}

/// Builds a program, and runs the tree after each pass that changes it. Places are in the source.
pub fn stages(
    source: &str,
    input: &[u8],
    max_steps: u64,
    options: &Options,
    skipped: &[String],
) -> Result<Vec<(String, Run)>, Error> {
    with_sources(source, options, |sources| {
        let (document, runs) = (build::read(sources)?, Mutex::new(Vec::new()));
        let observe = |pass: &str, tree: &Tree| {
            let settings = Settings::repeatable(max_steps);
            let (run, _) = record_document(&tree.document, input, settings, Flags::Reference);
            runs.lock().expect("no run panics").push((pass.to_owned(), run));
        };
        let detour = build::Detour { skipped, dump_after: None };
        let (sections, _) =
            build::compile(&Analysis::new(&document, Mode::Precise), options, detour, &observe)?;
        // A section's run is not the program's.
        Ok(if sections.len() == 1 { runs.into_inner().expect("no run panics") } else { Vec::new() })
    })
}

/// The label of the cast at which a run fails, if it has one.
pub fn blame(
    source: &str,
    input: &[u8],
    max_steps: u64,
    options: &Options,
) -> Result<Option<String>, Error> {
    with_sources(source, options, |sources| {
        let document = Document::well_typed(sources)?;
        let ending = Recording::new(&document, Settings::repeatable(max_steps), input).ending;
        Ok(ending.err().and_then(|stop| stop.label(&document.program).map(String::from)))
    })
}

/// How many distinct values a run saw, and the place of each that value flow did not predict. A run
/// that finishes must not have seen a value that was held to be doomed either.
pub fn unpredicted(
    source: &str,
    input: &[u8],
    max_steps: u64,
    options: &Options,
) -> Result<(usize, Vec<String>), Error> {
    with_sources(source, options, |sources| {
        let (document, mut seen) = (Document::well_typed(sources)?, FxHashSet::default());
        let mut observer = |sighting| _ = seen.insert(sighting);
        let trial = Trial { observer: Some(&mut observer), ..Trial::default() };
        let finishes =
            Recording::of_trial(&document, Settings::repeatable(max_steps), input, trial)
                .ending
                .is_ok();
        let analysis = Analysis::new(&document, options.mode);
        let flow = if finishes { analysis.surviving() } else { analysis.all() };
        let place = |Sighting { expr, head, .. }: &Sighting| {
            format!("{head} at {}", sources.address(document.program.exprs[*expr].span.start()))
        };
        Ok((
            seen.len(),
            seen.iter().filter(|sighting| !predicts(flow, sighting)).map(place).collect(),
        ))
    })
}

/// How many errors `lint` has for a program, and the place of each that a run gets past.
pub fn errors_passed(
    source: &str,
    input: &[u8],
    max_steps: u64,
    options: &Options,
) -> Result<(usize, Vec<String>), Error> {
    with_sources(source, options, |sources| {
        let document = Document::well_typed(sources)?;
        let doomed = lint::doomed_operands(&document, options.mode);
        let analysis = Analysis::new(&document, options.mode);
        let (mut met, mut passed) = (BTreeSet::new(), BTreeSet::new());
        let mut observer = |Sighting { expr, .. }| {
            passed.extend(
                met.iter().filter(|&&operand| analysis.tree().parent(operand) == Some(expr)),
            );
            met.extend(doomed.contains(&expr).then_some(expr));
        };
        let trial = Trial { observer: Some(&mut observer), ..Trial::default() };
        let run = Recording::of_trial(&document, Settings::repeatable(max_steps), input, trial);
        let passed = if run.ending.is_ok() { met } else { passed };
        let place = |expr: ExprId| sources.address(document.program.exprs[expr].span.start());
        Ok((doomed.len(), passed.into_iter().map(place).collect()))
    })
}

/// The program with each of several sets of its migration's groups applied. `choose` is given the
/// number of groups, and returns the positions in each set.
pub fn with_groups(
    source: &str,
    options: &Options,
    choose: impl FnOnce(usize) -> Vec<Vec<usize>>,
) -> Result<Vec<String>, Error> {
    with_sources(source, options, |sources| {
        let plain = Plain::new(Document::read(sources, &mut Monitor::default())?.into(), options)?;
        let groups = groups(&plain);
        let apply = |chosen: Vec<usize>| {
            let nodes = chosen.into_iter().flat_map(|position| groups[position].iter().copied());
            let mut text = sources.files()[0].text.clone();
            let edits = plain.apply(nodes, options.line_width).expect("no two groups overlap");
            for edit in edits.iter().rev() {
                text.replace_range(edit.span.start()..edit.span.end(), &edit.text);
            }
            text
        };
        Ok(choose(groups.len()).into_iter().map(apply).collect())
    })
}

/// The structural casts of one run, each as `S to T`.
#[derive(Default)]
pub struct Audit {
    /// All of them.
    pub casts: BTreeSet<String>,
    /// The casts of each value that meets a class which is not known to work.
    pub untried: BTreeSet<String>,
    /// How many places in the program the compiler cannot compile.
    pub uncompilable: usize,
}

/// Holds a run against the classes of casts. Unlike a migration, this does not rest on value flow.
pub fn audit(
    source: &str,
    input: &[u8],
    max_steps: u64,
    options: &Options,
) -> Result<Audit, Error> {
    with_sources(source, options, |sources| {
        let document = Document::well_typed(sources)?;
        let mut audit = Audit { uncompilable: uncompilable(&document).len(), ..Audit::default() };
        let mut auditor = |types: &Types, ledger: Ledger| {
            let mut classifier = Classifier::new(types);
            for casts in ledger.values() {
                let (mut held, targets): (Vec<Ty>, Vec<Ty>) = casts.iter().copied().unzip();
                held.extend(&targets);
                let shown = casts
                    .iter()
                    .map(|&(from, to)| format!("{} to {}", types.show(from), types.show(to)));
                if classifier.of_value(&held, &targets).is_some() {
                    audit.untried.extend(shown.clone());
                }
                audit.casts.extend(shown);
            }
        };
        let trial = Trial { auditor: Some(&mut auditor), ..Trial::default() };
        Recording::of_trial(&document, Settings::repeatable(max_steps), input, trial);
        Ok(audit)
    })
}

/// The class of the casts of a value that has each of the types `held` and is cast to each of
/// `targets`, unless they are known to work. `are_folded` if the compiler makes one cast of them.
pub fn untried_class(
    held: &[String],
    targets: &[String],
    are_folded: bool,
) -> Result<Option<&'static str>, Error> {
    let ascriptions = held.iter().chain(targets).map(|ty| format!("(ann (ann 0 Dyn) {ty})"));
    with_sources(&ascriptions.collect::<String>(), &Options::default(), |sources| {
        let Document { program, typing, .. } = Document::well_typed(sources)?;
        let written = program.tops.iter().filter_map(|top| match top {
            Top::Expression(expr) => Some(typing.exprs[*expr]),
            _ => None,
        });
        let (types, mut classifier) = (written.collect::<Vec<_>>(), Classifier::new(&typing.types));
        let class = match types.split_at(held.len()) {
            (&[source], &[target]) if are_folded => classifier.of_folded(source, target),
            (held, targets) => classifier.of_value(held, targets),
        };
        Ok(class.map(|quirk| quirk.because))
    })
}

fn predicts(flow: &ValueFlow, &Sighting { expr, head, maker }: &Sighting) -> bool {
    let values = flow.of(expr);
    let is_there = match maker {
        Some(maker) => values.includes(&flow.made(maker)),
        None => values.is_unknown() || values.bases().any(|base| base == head),
    };
    is_there && flow.only_head(values).is_none_or(|only| only == head)
}
