//! The class of a case: the predicate is asked about the value and about each part of it.

use std::collections::{HashMap, HashSet};

use super::families::Family;
use super::predicate;
use super::ty::{Head, Ty};
use super::values::{hidden_type, part_of};

#[derive(Default)]
pub struct Classifier {
    answers: HashMap<(Ty, Ty), Option<&'static str>>,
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
    pub fn fault(&mut self, family: &Family, triple: [usize; 3]) -> Option<&'static str> {
        let views = triple.map(|view| family.views[view].clone());
        let whole = Place { shape: family.shape.clone(), views, supplies: [true, false, false] };
        let (mut pending, mut seen) = (vec![whole], HashSet::new());
        while let Some(place) = pending.pop() {
            if !seen.insert(place.clone()) {
                continue;
            }
            if let Some(fault) = self.fault_among(&place.held_at()) {
                return Some(fault);
            }
            pending.extend(place.parts());
        }
        None
    }

    fn fault_among(&mut self, types: &[Ty]) -> Option<&'static str> {
        for (index, one) in types.iter().enumerate() {
            for other in &types[index..] {
                let answer = self.answers.entry((one.clone(), other.clone()));
                let ask = || predicate::fault(&one.to_string(), &other.to_string());
                if let Some(fault) = *answer.or_insert_with(ask) {
                    return Some(fault);
                }
            }
        }
        None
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
