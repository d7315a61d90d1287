//! Which casts can be written without going by way of Dyn.

use super::ty::{Head, Ty};

pub fn compiles(from: &Ty, to: &Ty) -> bool {
    are_consistent(from, to, &mut Vec::new())
        && compare_as_grift(from, to, &mut Vec::new()) != Comparison::Crashes
}

fn are_consistent(one: &Ty, other: &Ty, assumed: &mut Vec<(Ty, Ty)>) -> bool {
    let pair = (one.clone(), other.clone());
    if assumed.contains(&pair) {
        return true;
    }
    assumed.push(pair);
    match (one.unfolded(), other.unfolded()) {
        (Ty::Dyn, _) | (_, Ty::Dyn) => true,
        (Ty::Node(head, parts), Ty::Node(other_head, other_parts)) => {
            let mut pairs = parts.iter().zip(other_parts.iter());
            (head, parts.len()) == (other_head, other_parts.len())
                && pairs.all(|(one, other)| are_consistent(one, other, assumed))
        }
        (one, other) => one == other,
    }
}

#[derive(PartialEq)]
enum Comparison {
    Same,
    Different,
    Crashes,
}

/// Grift stops at the first difference. It crashes if that is two cells, and a content starts with
/// `Rec`.
fn compare_as_grift(from: &Ty, to: &Ty, assumed: &mut Vec<(Ty, Ty)>) -> Comparison {
    let pair = (from.clone(), to.clone());
    if from == to || assumed.contains(&pair) {
        return Comparison::Same;
    }
    if from.is_rec() || to.is_rec() {
        assumed.push(pair);
        return compare_as_grift(&from.unfolded(), &to.unfolded(), assumed);
    }
    let (Ty::Node(head, sources), Ty::Node(_, targets)) = (from, to) else {
        return Comparison::Different;
    };
    if head.is_cell() {
        let crashes = sources[0].is_rec() || targets[0].is_rec();
        return if crashes { Comparison::Crashes } else { Comparison::Different };
    }
    let mut pairs: Vec<_> = sources.iter().zip(targets.iter()).collect();
    if *head == Head::Function {
        // The result comes first.
        pairs.rotate_right(1);
    }
    for (source, target) in pairs {
        let comparison = compare_as_grift(source, target, assumed);
        if comparison != Comparison::Same {
            return comparison;
        }
    }
    Comparison::Same
}
