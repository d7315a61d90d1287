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

/// Gives a draft's outcome, with its cost.
pub trait Migrate<T>: FnMut(Draft, &Options) -> Result<(T, f64), Failure> {}
impl<T, F: FnMut(Draft, &Options) -> Result<(T, f64), Failure>> Migrate<T> for F {}

/// The program with every rewrite, migrated: where the search starts.
pub struct Boldest<'a, T> {
    drafter: Drafter<'a>,
    recipe: Recipe,
    retreats: Vec<Retreat>,
    trials: usize,
    outcome: T,
    cost: f64,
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
        let (outcome, cost) = migrate(draft, options)?;
        let cost = cost * surcharge(&drafter, &recipe);
        Ok(Some(Self { drafter, recipe, retreats, trials, outcome, cost }))
    }

    /// The outcome of the best draft that is found, if it beats the cost of the program `unchanged`.
    pub fn cheapest(
        self,
        unchanged: f64,
        mut migrate: impl Migrate<T>,
    ) -> Result<Option<T>, Failure> {
        let Self { drafter, mut recipe, retreats, mut trials, outcome, mut cost } = self;
        let (catalog, options) = (&drafter.catalog, drafter.options);
        let growth = |recipe: &Recipe| recipe.copies.growth(catalog);
        let mut judge = |recipe: &Recipe, options: &Options| {
            let Some(draft) = drafter.draft(recipe) else { return Ok((None, unchanged)) };
            let weighed = |(outcome, cost)| (Some(outcome), cost * surcharge(&drafter, recipe));
            migrate(draft, options).map(weighed)
        };

        let mut finished = Some(outcome);
        if cost >= unchanged {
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
            let (_, new_cost) = judge(&smaller, &hasty)?;
            if is_less(cost, new_cost) {
                *loss = (new_cost - cost) / (growth(&recipe) - growth(&smaller)).max(0.0);
            } else {
                (recipe, cost, finished) = (smaller, new_cost, None);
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
            (finished, cost) = judge(&recipe, options)?;
        }
        Ok(finished.filter(|_| is_less(cost, unchanged)))
    }
}

fn surcharge(drafter: &Drafter, recipe: &Recipe) -> f64 {
    1.0 + READING * recipe.copies.growth(&drafter.catalog)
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

/// Frequencies are kept in single precision, so a smaller difference is rounding.
fn is_less(cost: f64, other: f64) -> bool {
    cost < other * (1.0 - f64::from(f32::EPSILON))
}
