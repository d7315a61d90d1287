//! What a user should know about a migration that succeeded.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::limits::TYPE_SIZE;
use crate::base::options::{Mode, Options, Prefer};
use crate::check::Document;
use crate::check::uncompilable;
use crate::diagnostic::{Code, Diagnostic, Severity, count, quote};
use crate::infer::Inference;
use crate::infer::graph::{Pin, TermId};
use crate::lint::of_directives;
use crate::quirks;
use crate::source::Span;
use crate::syntax::ast::{SlotId, SlotSyntax};

pub fn of_input(input: &Document, options: &Options) -> Vec<Diagnostic> {
    let stale = |&span: &Span| {
        let message = format!(
            "this module exports {} but does not define it",
            quote(input.sources.slice(span))
        );
        Diagnostic::warning(message)
            .code(Code::StaleExport)
            .label(span, "")
            .hint("correct the `exports` list")
    };
    let stale = input.program.stale_exports.iter().map(stale);
    stale
        .chain(of_directives(&input.program))
        .chain(library(input, options))
        .chain(uncompilable(input))
        .collect()
}

fn library(Document { program, .. }: &Document, options: &Options) -> Option<Diagnostic> {
    let first = program.definitions().next()?;
    (options.mode == Mode::Precise && program.last_expression().is_none()).then(|| {
        Diagnostic::new(
            Severity::Note,
            "this looks like a library: it has definitions and runs nothing",
        )
        .code(Code::Library)
        .label(program.variables[first.variable], "")
        .note("`precise` mode assumes that there are no other callers")
        .hint("if there are, use `--mode keep-shapes` or `--mode compatible`")
    })
}

pub fn of_interface(
    input: &Document,
    options: &Options,
    gains_a_type: impl Fn(SlotId) -> bool,
) -> Option<Diagnostic> {
    let Document { sources, program, .. } = input;
    let results = quirks::results_that_reorder_callers(program);
    let mut typed = results.into_iter().filter(|&result| gains_a_type(result));
    let first = &program.slots[typed.next().filter(|_| options.mode == Mode::KeepShapes)?];
    let subject = match typed.count() {
        0 => quote(first.name(sources)),
        others => format!("{} and {}", quote(first.name(sources)), count(others, "other function")),
    };
    let message =
        format!("a typed result can reverse the operands in an untyped tail call of {subject}");
    let note = Diagnostic::new(Severity::Note, message).code(Code::OperandOrder)
        .label(first.span(), "")
        .note("under Grift's default flags, a tail call whose result is cast runs its operands from right to left")
        .hint("if the order can show, bind them with `let` in the caller, or use `--mode compatible`");
    Some(note)
}

pub fn of_pass(document: &Document, inference: &Inference) -> Vec<Diagnostic> {
    let graph = &inference.graph;
    let slots = &document.program.slots;
    let cut: FxHashSet<TermId> = inference.oversized.iter().copied().collect();
    let oversized = (graph.blanks.iter())
        .filter(|it| cut.contains(&it.hole) || graph.pin_of(it.hole) == Some(Pin::TooLarge));
    let oversized: Vec<&SlotSyntax> = oversized.map(|blank| &slots[blank.slot]).collect();
    too_large(document, &oversized)
        .into_iter()
        .chain(unproved(document, inference))
        .chain(guesses(document, inference))
        .collect()
}

fn too_large(document: &Document, slots: &[&SlotSyntax]) -> Option<Diagnostic> {
    let (first, others) = slots.split_first()?;
    let warning = Diagnostic::warning(format!(
        "the type of {} is too large to write, so it stays Dyn",
        first.describe(&document.sources)
    ))
    .code(Code::TypeTooLarge)
    .label(first.span(), "")
    .note(format!("the limit on the size of a type is {TYPE_SIZE} constructors"));
    Some(if others.is_empty() {
        warning
    } else {
        warning.note(format!("the same goes for {}", count(others.len(), "other slot")))
    })
}

fn unproved(document: &Document, inference: &Inference) -> Vec<Diagnostic> {
    if inference.unproved.is_empty() {
        return Vec::new();
    }
    let Document { sources, program, .. } = document;
    let graph = &inference.graph;
    let mut places: FxHashMap<TermId, _> = FxHashMap::default();
    for flow in graph.flows.iter().rev() {
        let place = (program.exprs[flow.expr].span, None);
        places.extend(
            flow.ends().iter().chain(graph.children(flow.target)).map(|&term| (term, place)),
        );
    }
    places.extend(
        graph
            .blanks
            .iter()
            .map(|blank| (blank.hole, (program.slots[blank.slot].span(), Some(blank.slot)))),
    );
    let warning = |holes: &Vec<TermId>| {
        let (span, slot) = *holes.iter().find_map(|hole| places.get(hole))?;
        let name =
            slot.map_or("this expression".into(), |slot| program.slots[slot].describe(sources));
        let warning = Diagnostic::warning(format!(
            "the part around {name} is not proved optimal within the budget"
        ));
        Some(
            warning
                .code(Code::NotOptimal)
                .label(span, "")
                .note("the migration is still safe")
                .hint("a larger `--budget` may find better types"),
        )
    };
    inference.unproved.iter().filter_map(warning).collect()
}

/// One note for each definition that has a guess in it.
fn guesses(document: &Document, inference: &Inference) -> Vec<Diagnostic> {
    let Document { sources, program, .. } = document;
    let Inference { graph, solution, .. } = inference;
    let note = |slots: &[SlotId]| {
        let label = |note: Diagnostic, &slot: &SlotId| {
            let ty = solution.types.show(solution.terms[graph.slots[slot].term]);
            note.label(program.slots[slot].span(), format!("guessed {}", quote(&ty)))
        };
        let owner = program.slots[slots[0]]
            .owner
            .map(|owner| quote(sources.slice(program.variables[owner])));
        let message = format!(
            "the types in {} are a guess, since nothing uses that code",
            owner.as_deref().unwrap_or("this function")
        );
        slots.iter().take(8).fold(Diagnostic::new(Severity::Note, message).code(Code::Guess), label)
    };
    inference
        .guessed
        .chunk_by(|&one, &other| program.slots[one].owner == program.slots[other].owner)
        .map(note)
        .collect()
}

pub fn unsettled(passes: usize) -> Diagnostic {
    Diagnostic::warning(format!("the program was still changing after {passes} passes"))
        .code(Code::Unsettled)
        .note("the migration is still safe")
        .hint("migrating the output again may change it further")
}

pub fn no_rewrite(why: &str) -> Diagnostic {
    Diagnostic::new(Severity::Note, format!("no rewrite is made: {why}"))
}

pub fn rewrites_not_preferred(prefer: Prefer) -> Diagnostic {
    let count = if prefer == Prefer::Casts { "casts" } else { "slots at Dyn" };
    Diagnostic::warning(format!("no rewrite is kept, because they leave no fewer {count}"))
        .hint("rewrites are made for speed, so use them without `--prefer`")
}
