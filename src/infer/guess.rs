//! `--guess-unused`: in unused code, an unconstrained hole inside a constructor takes its type from
//! the commonest type of that shape in live code.
//!
//! A guess is one more flow. It fills only classes that have no head and that no live slot can see,
//! so it adds no cast and changes no live type.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::classes::{Classes, Consensus};
use super::graph::{Fit, Flow, Graph, Role, TermId};
use super::solution::Solution;
use crate::base::limits::descend;
use crate::syntax::ast::{ExprId, Program, SlotId, SlotKind};
use crate::syntax::liveness::unused_code;
use crate::types::{Head, Spelling, Ty, Types};

/// Adds the guesses to the graph, and says whether there were any.
pub fn guess(graph: &mut Graph, program: &Program, solution: &Solution) -> bool {
    let unused = unused_code(program);
    let (dead, live): (Vec<SlotId>, Vec<SlotId>) =
        program.slots.indices().partition(|&slot| unused.contains(program.slots[slot].offset()));
    let classes = Classes::new(graph);
    let counted = live.iter().filter(|&&slot| program.slots[slot].kind != SlotKind::Ascription);
    let census =
        census(&solution.types, counted.map(|&slot| solution.terms[graph.slots[slot].term]));
    let mut guesser = Guesser {
        graph,
        classes: &classes,
        types: &solution.types,
        census,
        seen: FxHashSet::default(),
        copies: FxHashMap::default(),
    };
    live.iter().for_each(|&slot| guesser.reserve(guesser.graph.slots[slot].term));

    let flows = guesser.graph.flows.len();
    for slot in dead {
        let target = guesser.graph.slots[slot].term;
        if let Some(source) = guesser.fill(target) {
            let expr = ExprId::new(0);
            guesser.graph.flows.push(Flow {
                source,
                target,
                expr,
                role: Role::Guess,
                fit: Fit::Assumed,
                may_wrap: false,
            });
        }
    }
    graph.flows.len() > flows
}

/// The fully known constructor types in live slots, by head, the commonest first.
fn census(types: &Types, slots: impl Iterator<Item = Ty>) -> FxHashMap<Head, Vec<Ty>> {
    let mut whole: FxHashMap<Ty, usize> = FxHashMap::default();
    slots.for_each(|ty| *whole.entry(ty).or_default() += 1);
    let mut counts: FxHashMap<Ty, usize> = FxHashMap::default();
    for (ty, count) in whole.into_iter().filter(|&(ty, _)| types.can_write(ty, Spelling::default()))
    {
        types.parts(ty).into_iter().for_each(|part| *counts.entry(part).or_default() += count);
    }
    // The text breaks ties, because it alone is the same on every run.
    let mut ranked: Vec<Ty> =
        counts.keys().copied().filter(|&ty| !types.parts(ty).contains(&Ty::DYN)).collect();
    ranked.sort_by_cached_key(|ty| (Reverse(counts[ty]), types.show(*ty)));
    let mut census: FxHashMap<Head, Vec<Ty>> = FxHashMap::default();
    for ty in ranked {
        types.head(ty).into_iter().for_each(|head| census.entry(head).or_default().push(ty));
    }
    census
}

struct Guesser<'a> {
    graph: &'a mut Graph,
    classes: &'a Classes,
    types: &'a Types,
    census: FxHashMap<Head, Vec<Ty>>,
    /// The classes that are live or already dealt with.
    seen: FxHashSet<TermId>,
    copies: FxHashMap<Ty, TermId>,
}

impl Guesser<'_> {
    fn reserve(&mut self, term: TermId) {
        if self.seen.insert(self.classes.class(term)) {
            let children = self.classes.known(term).map_or(&[][..], |(_, children)| children);
            children.iter().for_each(|&child| descend(|| self.reserve(child)));
        }
    }

    /// A type of the same shape as `term`, with guesses where it is free and holes elsewhere.
    fn fill(&mut self, term: TermId) -> Option<TermId> {
        let (head, children) = self.classes.known(term)?;
        if !self.seen.insert(self.classes.class(term)) {
            return None;
        }
        let model = self.census.get(&head).and_then(|ranked| {
            ranked.iter().copied().find(|&ty| self.agrees(term, ty, &mut FxHashSet::default()))
        });
        let guess_child = |(position, &child): (usize, &TermId)| match model {
            Some(model) if self.classes.consensus(child) == Consensus::Free => {
                self.seen.insert(self.classes.class(child)).then(|| {
                    self.graph.import(
                        self.types,
                        self.types.children(model)[position],
                        &mut self.copies,
                    )
                })
            }
            _ => descend(|| self.fill(child)),
        };
        let guesses: Vec<Option<TermId>> = children.iter().enumerate().map(guess_child).collect();
        guesses.iter().any(Option::is_some).then(|| {
            let children: Vec<TermId> =
                guesses.iter().map(|guess| guess.unwrap_or_else(|| self.graph.hole())).collect();
            self.graph.fixed(head, &children)
        })
    }

    /// Whether `ty` has every constructor that is known of `term`.
    fn agrees(&self, term: TermId, ty: Ty, assumed: &mut FxHashSet<(TermId, Ty)>) -> bool {
        let Some((head, children)) = self.classes.known(term) else { return true };
        let mut pairs = children.iter().zip(self.types.children(ty));
        self.types.head(ty) == Some(head)
            && (!assumed.insert((self.classes.class(term), ty))
                || pairs.all(|(&term, &ty)| descend(|| self.agrees(term, ty, assumed))))
    }
}
