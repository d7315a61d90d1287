//! The routes that a value takes between the views of its family.

use std::collections::BTreeSet;

use super::classes::Classifier;
use super::direct;
use super::families::{DYN, Family, NARROWED};
use super::ty::Ty;
use super::values::is_usable;

/// A value is built at the first step's source, takes each step, and is perhaps used.
#[derive(Clone)]
pub struct Case<'a> {
    pub family: &'a Family,
    pub steps: Vec<Step>,
    pub is_used: bool,
    /// Its class, unless it is known to work.
    pub fault: Option<&'static str>,
}

/// The numbers are views.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Step {
    pub from: usize,
    pub way: Way,
    pub to: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Way {
    /// A cast of a variable, which composes with any proxy that the value has.
    Plain,
    /// A cast of a tail call, which by default composes with the next before either is applied.
    Tail,
    /// Two nested casts, which by default the compiler composes.
    FoldedThrough(usize),
    /// Operations on Dyn take the value apart, and each part is cast.
    Rebuilt,
    /// A cast to Dyn of a copy whose type is inferred, and so unfolded.
    Unrolled,
}

pub fn of<'a>(family: &'a Family, classifier: &mut Classifier) -> Vec<Case<'a>> {
    let views = &family.views;
    let is_direct: Vec<Vec<bool>> = views
        .iter()
        .map(|from| views.iter().map(|to| direct::compiles(from, to)).collect())
        .collect();
    let can_be_written = |&Step { from, way, to }: &Step| match way {
        Way::Plain | Way::Tail => is_direct[from][to],
        Way::FoldedThrough(middle) => is_direct[from][middle] && is_direct[middle][to],
        Way::Rebuilt => matches!(views[to].unfolded(), Ty::Node(..)),
        Way::Unrolled => is_usable(&views[from]) && views[from].find(&Ty::is_rec).is_some(),
    };
    let uses: &[bool] = if family.has_misfit { &[true, false] } else { &[true] };
    let mut cases = Vec::new();
    for triple @ [first, _, last] in triples(family) {
        if !is_usable(&views[first]) || !is_usable(&views[last]) {
            continue;
        }
        let in_parts = classifier.of_parts(family, triple);
        for steps in routes(family, triple) {
            if !steps.iter().all(can_be_written) {
                continue;
            }
            let fault = classifier.of_whole(family, &steps).or(in_parts);
            for &is_used in uses {
                cases.push(Case { family, steps: steps.clone(), is_used, fault });
            }
        }
    }
    cases
}

fn triples(family: &Family) -> Vec<[usize; 3]> {
    let count = family.views.len();
    let mut triples = Vec::new();
    for first in 0..count {
        for middle in 1..count {
            for last in 0..count {
                // A run that fails costs a process, so most such families get pairs only.
                if !family.has_misfit || family.group == NARROWED || last == first || last == middle
                {
                    triples.push([first, middle, last]);
                }
            }
        }
    }
    triples
}

fn routes(family: &Family, [a, b, c]: [usize; 3]) -> BTreeSet<Vec<Step>> {
    let mut routes = BTreeSet::new();
    for way in [Way::Plain, Way::Tail] {
        routes.insert(along(way, &[a, b, c]));
        routes.insert(along(way, &[a, DYN, b, DYN, c]));
        if !family.has_misfit {
            routes.insert(along(way, &[a, b, DYN, c]));
            routes.insert(along(way, &[a, DYN, b, c]));
            routes.insert(along(way, &[a, b, c, DYN, a, DYN, b, c]));
        }
    }
    routes.insert(along(Way::FoldedThrough(DYN), &[a, b, c]));
    let rebuilt = Step { from: DYN, way: Way::Rebuilt, to: b };
    routes.insert(
        [along(Way::Plain, &[a, DYN]), vec![rebuilt], along(Way::Plain, &[b, DYN, c])].concat(),
    );
    let unrolled = Step { from: b, way: Way::Unrolled, to: DYN };
    for way in [Way::Plain, Way::Tail] {
        routes.insert(
            [along(way, &[a, DYN, b]), vec![unrolled], along(way, &[DYN, c, DYN, a])].concat(),
        );
    }
    // Each of these needs code of its own, so a pair gets two third types only.
    if c == a || c == (b + 1) % family.views.len() {
        routes.insert(along(Way::FoldedThrough(b), &[a, c]));
    }
    routes.remove(&Vec::new());
    routes
}

fn along(way: Way, views: &[usize]) -> Vec<Step> {
    let steps = views.windows(2).map(|pair| Step { from: pair[0], way, to: pair[1] });
    steps.filter(|step| step.from != step.to || matches!(way, Way::FoldedThrough(_))).collect()
}

impl Case<'_> {
    pub fn describe(&self) -> String {
        let views = &self.family.views;
        let mut text = views[self.steps[0].from].to_string();
        for step in &self.steps {
            let way = match step.way {
                Way::Plain => "cast".into(),
                Way::Tail => "cast in a tail call".into(),
                Way::FoldedThrough(middle) => format!("folded through {}", views[middle]),
                Way::Rebuilt => "rebuilt".into(),
                Way::Unrolled => "unrolled and cast".into(),
            };
            text += &format!(", {way} to {}", views[step.to]);
        }
        if self.is_used {
            text += &format!(", used as {}", self.family.shape);
        }
        text
    }
}
