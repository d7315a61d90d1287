//! Chooses the rewrites that pay.
//!
//! Rewrites pay together: a heap's `push!` gains nothing from a copy unless `pop!` has one too. So
//! the search starts with all of them, and takes back each that the program does as well without.

use super::specialize::Merge;
use super::{Change, Draft, Drafter, Recipe};
use crate::base::limits::{TRIAL_BUDGET, TRIAL_WORK, TRIALS};
use crate::base::options::Options;
use crate::check::{Document, Failure};
use crate::source::Span;

/// Copies are more to read, so doubling a program counts as making it this much dearer.
const READING: f64 = 0.2;

/// A way to rewrite less.
enum Retreat {
    Merge(Merge),
    Unfill(Span),
}

/// What a migrated draft is judged by.
#[derive(Clone, Copy)]
pub struct Score {
    pub cost: f64,
    /// A hash of the annotations that stand at each place, in the original or in any copy.
    pub annotations: u64,
}

/// Gives a draft's outcome, with its score.
pub trait Migrate<T>: FnMut(Draft, &Options) -> Result<(T, Score), Failure> {}
impl<T, F: FnMut(Draft, &Options) -> Result<(T, Score), Failure>> Migrate<T> for F {}

/// The program with every rewrite, migrated: where the search starts.
pub struct Boldest<'a, T> {
    drafter: Drafter<'a>,
    recipe: Recipe,
    retreats: Vec<Retreat>,
    trials: usize,
    outcome: T,
    score: Score,
}

impl<'a, T> Boldest<'a, T> {
    /// `None` if there is nothing to rewrite.
    pub fn new(
        document: &'a Document,
        options: &'a Options,
        mut migrate: impl Migrate<T>,
    ) -> Result<Option<Self>, Failure> {
        let drafter = Drafter::new(document, options);
        let recipe = drafter.boldest();
        let Some(draft) = drafter.draft(&recipe) else { return Ok(None) };
        let retreats = retreats(&drafter, &recipe, &draft);
        let trials = TRIALS.min(TRIAL_WORK / draft.document.program.exprs.len());
        let (outcome, score) = migrate(draft, options)?;
        let score = score.with_surcharge(&drafter, &recipe);
        Ok(Some(Self { drafter, recipe, retreats, trials, outcome, score }))
    }

    /// The outcome of the best draft that is found, if it beats the program `unchanged`.
    pub fn cheapest(
        self,
        unchanged: Score,
        mut migrate: impl Migrate<T>,
    ) -> Result<Option<T>, Failure> {
        let Self { drafter, mut recipe, retreats, mut trials, outcome, mut score } = self;
        let (catalog, options) = (&drafter.catalog, drafter.options);
        let growth = |recipe: &Recipe| recipe.copies.growth(catalog);
        let mut judge = |recipe: &Recipe, options: &Options| {
            let Some(draft) = drafter.draft(recipe) else { return Ok((None, unchanged)) };
            let weighed = |(outcome, score): (T, Score)| {
                (Some(outcome), score.with_surcharge(&drafter, recipe))
            };
            migrate(draft, options).map(weighed)
        };

        let mut finished = Some(outcome);
        if score.cost >= unchanged.cost {
            trials /= 4;
        }
        // A hasty migration can only overstate a cost, so it never takes back what pays.
        let hasty = Options {
            budget: options.budget.min(TRIAL_BUDGET),
            presolve: true,
            is_trial: true,
            ..options.clone()
        };
        let mut losses = vec![f64::INFINITY; retreats.len()];
        for (retreat, loss) in retreats.iter().zip(&mut losses) {
            if trials == 0 {
                break;
            }
            let Some(smaller) = retreat.from(&recipe, &drafter) else { continue };
            trials -= 1;
            let (_, new) = judge(&smaller, &hasty)?;
            // Copies that change no type run as their originals do, whatever the estimate says.
            let is_idle = retreat.as_merge().is_some() && new.annotations == score.annotations;
            if score.is_cheaper_than(new) && !is_idle {
                *loss = (new.cost - score.cost) / (growth(&recipe) - growth(&smaller)).max(0.0);
            } else {
                (recipe, score, finished) = (smaller, new, None);
            }
        }

        if !recipe.copies.fits(catalog) {
            let mut by_loss: Vec<_> = losses.into_iter().zip(&retreats).collect();
            by_loss.sort_by(|one, other| one.0.total_cmp(&other.0));
            let merges: Vec<&Merge> =
                by_loss.into_iter().filter_map(|(_, retreat)| retreat.as_merge()).collect();
            (recipe.copies, finished) = (recipe.copies.cut_to_fit(catalog, &merges), None);
        }
        if finished.is_none() {
            (finished, score) = judge(&recipe, options)?;
        }
        Ok(finished.filter(|_| score.is_cheaper_than(unchanged)))
    }
}

impl Score {
    fn with_surcharge(self, drafter: &Drafter, recipe: &Recipe) -> Self {
        Self { cost: self.cost * (1.0 + READING * recipe.copies.growth(&drafter.catalog)), ..self }
    }

    /// Frequencies are kept in single precision, so a smaller difference is rounding.
    fn is_cheaper_than(self, other: Self) -> bool {
        self.cost < other.cost * (1.0 - f64::from(f32::EPSILON))
    }
}

/// The largest first. A literal that becomes another literal costs nothing, and so stays filled.
fn retreats(drafter: &Drafter, recipe: &Recipe, draft: &Draft) -> Vec<Retreat> {
    let allocating = draft.changes.iter().filter_map(|change| match change {
        Change::Fill { literal, value } if value.contains(' ') => Some(*literal),
        _ => None,
    });
    let merges = recipe.copies.merges(&drafter.catalog).into_iter().map(Retreat::Merge);
    allocating.map(Retreat::Unfill).chain(merges).collect()
}

impl Retreat {
    /// `None` if the recipe has retreated so far already.
    fn from(&self, recipe: &Recipe, drafter: &Drafter) -> Option<Recipe> {
        let mut smaller = recipe.clone();
        let is_smaller = match self {
            Self::Merge(merge) => {
                smaller.copies.apply(&drafter.catalog, &[merge]);
                smaller.copies.growth(&drafter.catalog) < recipe.copies.growth(&drafter.catalog)
            }
            Self::Unfill(literal) => smaller.unfilled.insert(*literal),
        };
        is_smaller.then_some(smaller)
    }

    fn as_merge(&self) -> Option<&Merge> {
        match self {
            Self::Merge(merge) => Some(merge),
            Self::Unfill(_) => None,
        }
    }
}
