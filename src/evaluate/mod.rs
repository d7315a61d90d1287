//! The paper's evaluation of one migration, with its contexts searched for instead of hand-written.
//!
//! A witness is always real: both programs were run in it. "None found" is bounded by the
//! constants here.

mod contexts;
mod grift;
mod gtlc;
mod phrases;

use serde::Serialize;

use crate::check::{Document, Failure};
use crate::judge::align::align;
use crate::run::{Recording, Settings};
use crate::source::Sources;
use crate::syntax::ast::{SlotId, SlotKind};
use crate::types::Ty;
use contexts::Enumerator;
use phrases::phrases;

/// What a context calls the program's value.
pub const HOLE: &str = "HOLE";

/// How many calls, projections, reads and writes a context may chain.
pub const DEPTH: usize = 4;

/// The most contexts tried at each depth, for each value that the program offers.
pub const WIDTH: usize = 600;

const PROGRAM_STEPS: u64 = 100_000_000;

/// What a context may take beyond the program's own steps.
const CONTEXT_STEPS: u64 = 20_000;

/// The first stage that a migration fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Grade {
    Rejected,
    NewError,
    Unusable,
    Restricted,
    /// No context that was tried tells the two apart.
    NoneFound,
    /// The program itself met a limit, so no context was tried.
    Inconclusive,
}

impl Grade {
    /// Whether the migration's types count.
    pub fn is_usable(self) -> bool {
        !matches!(self, Grade::Rejected | Grade::NewError | Grade::Unusable)
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Evaluation {
    pub verdict: Grade,
    /// A context in which the two programs behave differently.
    pub witness: Option<String>,
    /// The parameters that were Dyn, and how many of them still are.
    pub annotations: usize,
    pub not_improved: usize,
    /// The ascriptions to Dyn in the migration, which the paper counts as not improved too.
    pub ascriptions: usize,
}

/// A program of a suite. Each supplied context is text that mentions [`HOLE`] or a definition.
pub struct Case<'a> {
    pub original: &'a Document,
    pub input: &'a [u8],
    pub contexts: &'a [String],
}

impl Case<'_> {
    /// Why the original would be rejected in this context, if it would.
    pub fn problem_with(original: &Document, context: &str) -> Option<String> {
        let program = with_hole(original);
        plug(&program, context, &original.sources)
            .err()?
            .into_iter()
            .next()
            .map(|error| error.message)
    }

    /// `migrated` is `None` if the tool gave no well-typed program.
    pub fn evaluate(&self, migrated: Option<&Document>) -> Evaluation {
        let dynamic: Vec<_> = dynamic_slots(self.original, SlotKind::Parameter).collect();
        let annotations = dynamic.len();
        let Some(migrated) = migrated else {
            return Evaluation {
                verdict: Grade::Rejected,
                witness: None,
                annotations,
                not_improved: annotations,
                ascriptions: 0,
            };
        };
        let counterparts = align(self.original, migrated);
        let not_improved = dynamic
            .iter()
            .filter(|slot| {
                counterparts.get(slot).is_none_or(|&slot| migrated.typing.slots[slot] == Ty::DYN)
            })
            .count();
        let (verdict, witness) = self.judge(migrated);
        let ascriptions = dynamic_slots(migrated, SlotKind::Ascription).count();
        Evaluation { verdict, witness, annotations, not_improved, ascriptions }
    }

    fn judge(&self, migrated: &Document) -> (Grade, Option<String>) {
        let [before, after] = [self.original, migrated].map(|document| {
            Recording::new(document, Settings::repeatable(PROGRAM_STEPS), self.input)
        });
        let steps = match &before.ending {
            Err(stop) if stop.is_limit() => return (Grade::Inconclusive, None),
            _ if after.limit().is_some() || !before.agrees_with(&after) => {
                return (Grade::NewError, None);
            }
            Err(_) => return (Grade::NoneFound, None),
            Ok(finished) => 2 * finished.steps + CONTEXT_STEPS,
        };
        let trial = Trial {
            programs: [self.original, migrated].map(with_hole),
            like: &self.original.sources,
            input: self.input,
            steps,
        };
        let (mut witness, mut is_known_usable) = (None, false);
        for context in self.contexts {
            match trial.run(context) {
                Observation::Differs => witness = witness.or(Some(context.clone())),
                Observation::Works(_) => is_known_usable = true,
                Observation::Fails => {}
            }
        }
        let Document { sources, program, .. } = self.original;
        let subjects: Vec<&str> = match program.last_expression() {
            Some(_) => vec![HOLE],
            None => program
                .interface
                .iter()
                .map(|&variable| sources.slice(program.variables[variable]))
                .collect(),
        };
        for subject in subjects {
            match trial.search(subject) {
                (Grade::Unusable, found) if !is_known_usable => {
                    return (Grade::Unusable, found);
                }
                (_, found) => witness = witness.or(found),
            }
        }
        (if witness.is_some() { Grade::Restricted } else { Grade::NoneFound }, witness)
    }
}

fn dynamic_slots(document: &Document, kind: SlotKind) -> impl Iterator<Item = SlotId> {
    let Document { program, typing, .. } = document;
    program
        .slots
        .indices()
        .filter(move |&id| program.slots[id].kind == kind && typing.slots[id] == Ty::DYN)
}

fn with_hole(document: &Document) -> String {
    phrases(document.sources.language).with_hole(document)
}

fn plug(program: &str, context: &str, like: &Sources) -> Result<Document, Failure> {
    Document::well_typed(&like.like(format!("{program}\n{context}")))
}

struct Trial<'a> {
    programs: [String; 2],
    /// How the programs are to be read.
    like: &'a Sources,
    input: &'a [u8],
    steps: u64,
}

enum Observation {
    Differs,
    /// Both finish. This is the migrated run.
    Works(Box<crate::run::Finished>),
    /// Both fail, or the context says nothing: it is ill-typed or meets a limit.
    Fails,
}

impl Trial<'_> {
    /// A function is unusable if, at some depth, the original works in a context and it works in none.
    fn search(&self, subject: &str) -> (Grade, Option<String>) {
        let (is_named, phrases) = (subject != HOLE, phrases(self.like.language));
        let (mut contexts, mut witness) = (vec![subject.to_owned()], None);
        for _ in 0..=DEPTH {
            let (mut differing, mut deeper) = (None, Vec::new());
            for context in contexts {
                match self.run(&context) {
                    Observation::Fails => {}
                    Observation::Differs => differing = differing.or(Some(context)),
                    Observation::Works(finished) => {
                        if is_named && witness.is_none() {
                            witness = phrases
                                .carriers(&context)
                                .into_iter()
                                .find(|carrier| matches!(self.run(carrier), Observation::Differs));
                        }
                        deeper.push(
                            Enumerator {
                                types: &finished.types,
                                phrases,
                                hides_arguments: is_named,
                            }
                            .uses(&context, finished.last),
                        );
                    }
                }
            }
            if deeper.is_empty() && differing.is_some() {
                return (Grade::Unusable, differing);
            }
            witness = witness.or(differing);
            contexts = interleave(deeper).take(WIDTH).collect();
        }
        (Grade::NoneFound, witness)
    }

    fn run(&self, context: &str) -> Observation {
        let record = |program: &String| {
            let document = plug(program, context, self.like).ok()?;
            Some(Recording::new(&document, Settings::repeatable(self.steps), self.input))
        };
        let Some(before) = record(&self.programs[0]).filter(|run| run.limit().is_none()) else {
            return Observation::Fails;
        };
        match record(&self.programs[1]) {
            Some(after) if after.limit().is_some() => Observation::Fails,
            Some(after) if after.agrees_with(&before) => after
                .ending
                .map_or(Observation::Fails, |finished| Observation::Works(finished.into())),
            None if before.ending.is_err() && before.output.is_empty() => Observation::Fails,
            _ => Observation::Differs,
        }
    }
}

/// The first of every list, then the second of every list, and so on.
fn interleave(lists: Vec<Vec<String>>) -> impl Iterator<Item = String> {
    let mut ranked: Vec<(usize, String)> =
        lists.into_iter().flat_map(|list| list.into_iter().enumerate()).collect();
    ranked.sort_by_key(|&(rank, _)| rank);
    ranked.into_iter().map(|(_, context)| context)
}
