//! Types in the paper's language, which has no recursive ones.

use crate::base::limits::descend;
use crate::types::{Head, Ty, Types};

pub fn base_name(head: Head) -> Option<&'static str> {
    match head {
        Head::Int => Some("int"),
        Head::Bool => Some("bool"),
        Head::Str => Some("str"),
        Head::Unit => Some("unit"),
        _ => None,
    }
}

pub fn outline(head: Option<Head>) -> String {
    match head {
        Some(Head::Tuple(_)) => "(…, …)",
        Some(Head::Cell(_)) => "vect …",
        _ => "… -> …",
    }
    .into()
}

pub fn write(types: &Types, ty: Ty) -> Option<String> {
    let part = |ty: Ty| descend(|| write(types, ty));
    let operand = |ty: Ty| Some(as_operand(types.head(ty), part(ty)?));
    Some(match (types.head(ty), types.children(ty)) {
        (None, _) => "any".into(),
        (Some(Head::Function(_)), &[from, to]) => format!("{} -> {}", operand(from)?, part(to)?),
        (Some(Head::Tuple(_)), &[one, other]) => format!("({}, {})", part(one)?, part(other)?),
        (Some(Head::Cell(_)), &[content]) => format!("vect {}", operand(content)?),
        (Some(head), _) => base_name(head)?.into(),
    })
}

/// A type's text as it must stand before `->` or after `vect`.
pub fn as_operand(head: Option<Head>, text: String) -> String {
    if matches!(head, Some(Head::Function(_) | Head::Cell(_))) { format!("({text})") } else { text }
}
