//! The claim under test: which two types one value may be held at.

use super::ty::{Head, Ty};

/// `None` if casts between the two are known to work, or else the name of their class.
pub fn fault(one: &str, other: &str) -> Option<&'static str> {
    let (one, other) = (Ty::parse(one), Ty::parse(other));
    if [&one, &other].iter().any(|ty| ty.find(&is_recursive_monotonic).is_some()) {
        return Some("Rec in a monotonic cell");
    }
    walk(&one, &other, Position::Outside, &[])
}

fn is_recursive_monotonic(ty: &Ty) -> bool {
    matches!(ty, Ty::Node(head, _) if head.is_monotonic())
        && ty.find(&|part| matches!(part, Ty::Rec(_) | Ty::Variable(_))).is_some()
}

#[derive(Clone, Copy, PartialEq)]
enum Position {
    Outside,
    InGuardedCell,
    UnderRecInGuardedCell,
}

/// Follows Grift as it makes a coercion. `above` has the pairs that were unfolded on the way here.
fn walk(
    one: &Ty,
    other: &Ty,
    mut position: Position,
    above: &[(&Ty, &Ty)],
) -> Option<&'static str> {
    if one == other {
        return None;
    }
    let is_under_rec = position == Position::UnderRecInGuardedCell;
    let difference = is_under_rec.then_some("difference under Rec in a guarded cell");
    if *one == Ty::Dyn || *other == Ty::Dyn {
        return difference;
    }
    if one.is_rec() || other.is_rec() {
        if above.contains(&(one, other)) {
            return Some("recursive coercion");
        }
        if position == Position::InGuardedCell {
            position = Position::UnderRecInGuardedCell;
        }
        let above = [above, &[(one, other)]].concat();
        return walk(&one.unfolded(), &other.unfolded(), position, &above);
    }
    let (Ty::Node(head, parts), Ty::Node(other_head, other_parts)) = (one, other) else {
        return difference;
    };
    if head != other_head {
        return difference;
    }
    if parts.len() != other_parts.len() {
        return if *head == Head::Tuple { Some("different widths") } else { difference };
    }
    if head.is_monotonic() {
        return Some("different monotonic cells");
    }
    if head.is_guarded() && position == Position::Outside {
        position = Position::InGuardedCell;
    }
    parts.iter().zip(other_parts.iter()).find_map(|(one, other)| walk(one, other, position, above))
}
