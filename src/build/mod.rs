//! `build`: a whole program, through every pass, into one file that Grift compiles.
//!
//! It does what its source does, failures included, and a cast that fails names its place there.

use crate::base::language::Language;
use crate::base::limits::SCRATCH_FACTOR;
use crate::base::options::{Mode, Options, Powers};
use crate::base::stats::Monitor;
use crate::check::{Document, Failure, uncompilable};
use crate::diagnostic::{Code, Diagnostic};
use crate::layout::{Origins, lay_out};
use crate::lint;
use crate::passes::{self, Note, Observer, Outcome, Plan};
use crate::quirks;
use crate::source::Sources;
use crate::tree::print;
use crate::values::Analysis;

pub struct Built {
    pub source: Document,
    pub text: String,
    /// The places of both are in the source.
    pub notes: Vec<Note>,
    pub warnings: Vec<Diagnostic>,
    pub casts: usize,
}

/// For those who work on the passes.
#[derive(Clone, Copy, Default)]
pub struct Detour<'a> {
    pub skipped: &'a [String],
    /// The text is of the tree after this pass's last run.
    pub dump_after: Option<&'a str>,
}

pub fn build(sources: &Sources, options: &Options, detour: Detour) -> Result<Built, Failure> {
    let source = read(sources)?;
    let doomed = lint::warnings(&source, Mode::Precise);
    let analysis = Analysis::new(&source, Mode::Precise);
    let (trees, notes) = compile(&analysis, options, detour, &|_, _| {})?;
    let mut warnings = uncompilable(&source);
    warnings.extend(quirks::warnings(&analysis));
    let mut text = print::joined(&trees, &source);
    let casts = trees.iter().map(|tree| tree.document.typing.casts.len()).sum();
    drop((trees, analysis));
    warnings.extend(doomed);
    if let Some(width) = options.line_width.filter(|&width| width > 0) {
        text = laid_out(reread(sources, &text)?, width);
    }
    Ok(Built { source, text, notes, warnings, casts })
}

/// Refuses a static type error.
pub fn read(sources: &Sources) -> Result<Document, Failure> {
    if sources.language != Language::Grift {
        return Err(vec![Diagnostic::error(
            "`build` is for Grift: the paper's language has no compiler",
        )]);
    }
    Document::well_typed(sources)
}

/// Of the options that rewrite, only `fill_placeholders` counts. The input is the whole program.
pub fn compile(
    source: &Analysis,
    options: &Options,
    Detour { skipped, dump_after }: Detour,
    observe: Observer,
) -> Result<Outcome, Failure> {
    let mut powers = Powers::all();
    powers.set(Powers::FILL, options.fill_placeholders);
    let options = &Options { mode: Mode::Precise, at: None, ..options.clone() };
    passes::run(
        source,
        Plan { options, powers, skipped, last: dump_after, scratch: SCRATCH_FACTOR },
        observe,
    )
}

/// A built text as a program.
pub fn reread(sources: &Sources, text: &str) -> Result<Document, Failure> {
    Document::reread(sources.like(text.into()), &mut Monitor::default()).map_err(|cause| {
        let message =
            format!("internal error: the built program fails its check: {}", cause.message);
        vec![
            Diagnostic::error(message)
                .code(Code::Bug)
                .note("this is a bug in grift-migrate; nothing was written"),
        ]
    })
}

/// All of it counts as changed.
fn laid_out(built: Document, width: usize) -> String {
    let origins = Origins { input: &built.sources.like(String::new()), of: &|_| Err(0) };
    let laid_out = lay_out(&built, &origins, width).apply(&built.sources);
    laid_out.map_or(built.sources, |(sources, _)| sources).files()[0].text.clone()
}
