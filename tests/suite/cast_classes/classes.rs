//! The class of a case: the product is asked about the value and about each part of it.

use std::collections::{HashMap, HashSet};

use grift_migrate::probe::untried_class;

use super::cases::{Step, Way};
use super::families::Family;
use super::ty::{Head, Ty};
use super::values::{hidden_type, part_of};

/// The types that a value is held at and cast to, and whether the casts are folded.
type Question = (Vec<Ty>, Vec<Ty>, bool);

#[derive(Default)]
pub struct Classifier {
    answers: HashMap<Question, Option<&'static str>>,
}

/// A part of the value.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Place {
    shape: Ty,
    /// Its type in the first, the middle and the last view.
    views: [Ty; 3],
    /// Which of those views supply values here. The last supplies arguments, and writes.
    supplies: [bool; 3],
}

impl Classifier {
    /// The class of the casts of the value itself, which depends on the steps that it takes.
    pub fn of_whole(&mut self, family: &Family, steps: &[Step]) -> Option<&'static str> {
        let view = |view: usize| family.views[view].clone();
        let (mut held, mut targets) = (vec![view(steps[0].from)], Vec::new());
        if held[0] == Ty::Dyn {
            held.push(hidden_type(&family.shape));
        }
        for &Step { from, way, to } in steps {
            targets.push(view(to));
            if let Way::FoldedThrough(middle) = way {
                targets.push(view(middle));
                for [source, target] in [[from, middle], [from, to], [middle, to]] {
                    if let Some(class) = self.ask(vec![view(source)], vec![view(target)], true) {
                        return Some(class);
                    }
                }
            }
        }
        held.extend(targets.iter().cloned());
        self.ask(held, targets, false)
    }

    /// The class of the casts of its parts, each of which may be cast to any of its types.
    pub fn of_parts(&mut self, family: &Family, triple: [usize; 3]) -> Option<&'static str> {
        let views = triple.map(|view| family.views[view].clone());
        let whole = Place { shape: family.shape.clone(), views, supplies: [true, false, false] };
        let (mut pending, mut seen) = (whole.parts(), HashSet::new());
        while let Some(place) = pending.pop() {
            if !seen.insert(place.clone()) {
                continue;
            }
            if let Some(fault) = self.ask(place.held_at(), place.held_at(), false) {
                return Some(fault);
            }
            pending.extend(place.parts());
        }
        None
    }

    fn ask(&mut self, held: Vec<Ty>, targets: Vec<Ty>, are_folded: bool) -> Option<&'static str> {
        let texts = |types: &[Ty]| types.iter().map(Ty::to_string).collect::<Vec<_>>();
        *(self.answers.entry((held, targets, are_folded))).or_insert_with_key(
            |(held, targets, _)| untried_class(&texts(held), &texts(targets), are_folded).unwrap(),
        )
    }
}

impl Place {
    fn held_at(&self) -> Vec<Ty> {
        let mut types = self.views.to_vec();
        if self.views.iter().zip(self.supplies).any(|(view, supplies)| supplies && *view == Ty::Dyn)
        {
            types.push(hidden_type(&self.shape));
        }
        types
    }

    fn parts(&self) -> Vec<Self> {
        let Ty::Node(head, shapes) = self.shape.unfolded() else { return Vec::new() };
        let mut parts = Vec::new();
        for (index, shape) in shapes.iter().enumerate() {
            let mut supplies = self.supplies;
            if head.is_cell() {
                supplies = [true, false, true];
            } else if head == Head::Function && index + 1 < shapes.len() {
                supplies.reverse();
            }
            let views = self.views.each_ref().map(|view| part_of(view, index));
            parts.push(Self { shape: shape.clone(), views, supplies });
        }
        parts
    }
}
