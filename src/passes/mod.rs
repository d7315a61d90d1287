//! The passes, and the one list in which they run. Each maps a well-typed tree to another that does
//! the same, failures included. Only `fill` may let a run that failed go on.
//!
//! A pass reads a [`Stage`] and changes a [`Draft`]. It knows nothing of text.

mod closures;
mod fill;
mod fixed;
mod flatten;
mod hoist;
mod lift;
mod link;
mod loopify;
mod loosen;
mod mark;
mod movable;
mod order;
mod probe;
mod prune;
mod registers;
mod reread;
mod reshape;
mod results;
mod sentinels;
mod shapes;
mod simplify;
mod specialize;
mod stage;
mod trim;
mod typing;
mod unread;
mod untie;
mod variants;
mod wait;
mod words;

use rustc_hash::FxHashSet;
use serde::Serialize;

use crate::base::limits::SCRATCH_IN_ALL;
use crate::base::options::{Options, Powers};
use crate::check::Failure;
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::quirks;
use crate::tree::{Draft, Tree};
use crate::values::Analysis;
use stage::Stage;

static PASSES: &[Pass] = &[
    prune::PRUNE,
    order::ORDER,
    loosen::LOOSEN,
    specialize::COPY_LOCALS,
    specialize::SPLIT,
    closures::CLOSURES,
    sentinels::NAME_SENTINELS,
    specialize::SPLIT,
    order::ORDER,
    loosen::LOOSEN,
    probe::PROBE,
    trim::TRIM,
    reread::REREAD,
    unread::UNREAD,
    reshape::RESHAPE,
    mark::MARK,
    fill::FILL,
    link::LINK,
    typing::TYPE,
    specialize::MERGE,
    prune::PRUNE,
    wait::WAIT,
    loopify::LOOPIFY,
    simplify::SIMPLIFY,
    loopify::LOOPIFY,
    simplify::SIMPLIFY,
    lift::LIFT,
    results::RESULTS,
    simplify::SIMPLIFY,
    flatten::FLATTEN,
    results::RESULTS,
    simplify::SIMPLIFY,
    flatten::FLATTEN,
    simplify::SIMPLIFY,
    hoist::HOIST,
    prune::PRUNE,
    untie::UNTIE,
];

pub struct Pass {
    name: &'static str,
    /// It runs if any of these is asked for.
    powers: Powers,
    run: fn(&Stage, &mut Draft) -> Vec<Note>,
}

/// Something that a pass did, or could not do. Its places are in the source.
#[derive(Clone)]
pub struct Note {
    pub kind: NoteKind,
    pub report: Diagnostic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum NoteKind {
    Copied,
    Reshaped,
    Filled,
    /// The hottest come first.
    LeftAlone,
    /// A check that fails with Grift's own message, which has no place of the source.
    Unlabelled,
}

impl NoteKind {
    /// The power that such a change is a use of.
    pub fn power(self) -> Powers {
        match self {
            Self::Copied => Powers::SPECIALIZE,
            Self::Reshaped => Powers::RESHAPE,
            Self::Filled => Powers::FILL,
            Self::LeftAlone | Self::Unlabelled => Powers::empty(),
        }
    }
}

/// The tree of each section, and what the passes have to say.
pub type Outcome = (Vec<Tree>, Vec<Note>);

/// Which passes run.
#[derive(Clone, Copy)]
pub struct Plan<'a> {
    pub options: &'a Options,
    pub powers: Powers,
    /// The names of those that are left out.
    pub skipped: &'a [String],
    /// The run ends after the last run of this one.
    pub last: Option<&'a str>,
    /// How many times the program's size the copies may have, until those that are alike are joined.
    pub scratch: usize,
}

impl Plan<'_> {
    fn includes(self, pass: &Pass) -> bool {
        pass.powers.intersects(self.powers) && !self.skipped.iter().any(|name| name == pass.name)
    }
}

/// Is shown the name of each pass that changes a tree, with the tree after it.
pub type Observer<'a> = &'a (dyn Fn(&str, &Tree) + Sync);

/// In the order in which they first run.
pub fn names() -> Vec<&'static str> {
    let mut seen = FxHashSet::default();
    PASSES.iter().map(|pass| pass.name).filter(|&name| seen.insert(name)).collect()
}

/// The source must be well typed. An error is our bug.
pub fn run(source: &Analysis, plan: Plan, observe: Observer) -> Result<Outcome, Failure> {
    let most = SCRATCH_IN_ALL / source.document.program.exprs.len().max(1);
    let plan = Plan { scratch: plan.scratch.min(most.max(1)), ..plan };
    let order_shows = quirks::calls_whose_order_shows(source);
    let (mut trees, mut notes) = (Vec::new(), Vec::new());
    for outcome in
        Tree::map_sections(source.document, &order_shows, |tree| run_on(tree, plan, observe))
    {
        let (tree, own) = outcome?;
        trees.push(tree);
        notes.extend(own);
    }
    Ok((trees, once_each(notes)))
}

fn run_on(mut tree: Tree, plan: Plan, observe: Observer) -> Result<(Tree, Vec<Note>), Failure> {
    let last = PASSES.iter().rposition(|pass| Some(pass.name) == plan.last);
    let all = last.map_or(PASSES, |last| &PASSES[..=last]);
    let (mut passes, mut notes) =
        (all.iter().filter(|pass| plan.includes(pass)).peekable(), Vec::new());
    let mut author = "";
    while passes.peek().is_some() {
        // One stage, with its analyses, serves until a pass changes the tree. No pass gets its own work.
        let (stage, mut changed) = (Stage::new(&tree, plan), None);
        for pass in passes.by_ref().filter(|pass| pass.name != author) {
            let mut draft = Draft::new(&tree);
            notes.extend((pass.run)(&stage, &mut draft));
            if draft.has_changes() {
                changed = Some((pass.name, draft));
                break;
            }
        }
        let Some((name, draft)) = changed else { break };
        drop(stage);
        tree = checked(draft.finish(), name)?;
        author = name;
        observe(name, &tree);
    }
    Ok((tree, notes))
}

fn checked(tree: Tree, pass: &str) -> Result<Tree, Failure> {
    let Some(cause) = tree.document.type_errors(Severity::Error).into_iter().next() else {
        return Ok(tree);
    };
    let message = format!("internal error: the pass `{pass}` broke the program: {}", cause.message);
    let report = Diagnostic { message, ..cause }.code(Code::Bug);
    Err(vec![
        report.note("this is a bug in grift-migrate, not in your program; nothing was written"),
    ])
}

/// The copies of a definition have the same things to say.
fn once_each(mut notes: Vec<Note>) -> Vec<Note> {
    let mut seen = FxHashSet::default();
    notes.retain(|note| seen.insert((note.report.span(), note.report.message.clone())));
    notes
}
