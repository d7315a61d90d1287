//! Values as the paper's language writes them.

use super::value::{Kind, Value};

/// A value's text and a line ending. Pairs may share their parts, so the whole can be far larger
/// than the heap.
pub fn pieces(value: Option<Value>) -> impl Iterator<Item = String> {
    let mut pending =
        Vec::from_iter([Piece::Mark("\n")].into_iter().chain(value.map(Piece::Value)));
    std::iter::from_fn(move || {
        Some(match pending.pop()? {
            Piece::Mark(mark) => mark.into(),
            Piece::Value(Value::Int(number)) => number.to_string(),
            Piece::Value(Value::Bool(truth)) => truth.to_string(),
            Piece::Value(Value::Unit) => "()".into(),
            Piece::Value(value) => match value.object().map(|object| (&object.kind, object)) {
                Some((Kind::Text(text), _)) => format!("\"{text}\""),
                Some((Kind::Plain { .. }, pair)) => {
                    let [first, second] = [0, 1].map(|field| Piece::Value(pair.get(field)));
                    pending.extend([Piece::Mark(")"), second, Piece::Mark(", "), first]);
                    "(".into()
                }
                _ => "<function>".into(),
            },
        })
    })
}

enum Piece {
    Value(Value),
    Mark(&'static str),
}
