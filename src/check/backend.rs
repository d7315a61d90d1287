//! What is good Grift, but the compiler cannot compile.

use rustc_hash::FxHashSet;

use super::{Cast, Document, Verdict, compare};
use crate::diagnostic::{Code, Diagnostic, quote};
use crate::syntax::ast::{ExprKind, Literal};

/// A warning for each such place, in the order of the text.
pub fn uncompilable(document: &Document) -> Vec<Diagnostic> {
    let in_the_back_end = document.program.exprs.iter().filter_map(|expr| {
        let (what, hint) = obstacle(&expr.kind)?;
        let message = format!("Grift's C back end cannot compile {what}");
        Some(Diagnostic::warning(message).label(expr.span, "").hint(hint))
    });
    let casts = document.typing.casts.iter().filter_map(|&cast| rival_cells(document, cast));
    let mut warnings: Vec<_> =
        in_the_back_end.chain(casts).map(|it| it.code(Code::Uncompilable)).collect();
    warnings.sort_by_key(Diagnostic::span);
    warnings
}

fn rival_cells(Document { program, typing, .. }: &Document, cast: Cast) -> Option<Diagnostic> {
    let Verdict::Crash(cells) = compare(&typing.types, cast.source, cast.target?) else {
        return None;
    };
    let [found, expected] = cells.map(|cell| quote(&typing.types.show_as_spelled(cell)));
    let place = program.exprs[program.written_result(cast.expr)].span;
    let warning =
        Diagnostic::warning("Grift cannot compile this: its check of two cell types crashes")
            .label(place, format!("here {found} meets {expected}"))
            .note("their contents are spelled differently, and one starts with `Rec`")
            .hint("spell both contents alike, or go by way of Dyn with `(ann e Dyn)`");
    Some(warning)
}

/// What stands in the way, and how to get round it.
fn obstacle(kind: &ExprKind) -> Option<(String, &'static str)> {
    Some(match kind {
        ExprKind::Primitive(primitive, _) => match primitive.name() {
            "flexpt" => {
                ("`flexpt`".into(), "for a positive `x`, write `(flexp (fl* y (fllog x)))`")
            }
            "fltruncate" => ("`fltruncate`".into(), "use `flfloor`, or `flceiling` below zero"),
            _ => return None,
        },
        ExprKind::Literal(Literal::Float(number)) if !number.is_finite() => (
            "a literal that is infinite or not a number".into(),
            "compute it, as in `(fl/ #i1 #i0)`",
        ),
        ExprKind::Switch(switch) => {
            let mut seen = FxHashSet::default();
            let repeated = switch.cases.iter().flatten().find(|&label| !seen.insert(label))?;
            (
                format!("a `switch` that has the label {repeated} twice"),
                "remove the later one, which is never chosen",
            )
        }
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Sources;

    #[test]
    fn warns_of_each_obstacle_and_of_nothing_like_it() {
        let refused = [
            "(flexpt 0.5 0.5)",
            "(fltruncate 0.5)",
            "-inf.0",
            "+nan.0",
            "(switch 1 [(1) 1] [(2 1) 2] [else 3])",
        ];
        let text = refused.join(" ")
            + " (flfloor 0.5) (switch 1 [(1 2) 1] [else 3]) (lambda (flexpt) (flexpt))";
        let document = Document::well_typed(&Sources::single("test", text)).unwrap();
        let places = uncompilable(&document).into_iter().filter_map(|warning| warning.span());
        assert_eq!(places.map(|span| document.sources.slice(span)).collect::<Vec<_>>(), refused);
    }
}
