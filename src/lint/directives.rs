//! Comments that address us, and do less than their author will expect.

use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::Program;
use crate::syntax::directive::Request;

const SCOPE: &str =
    "after code it covers its own line; to cover a whole form, put it on a line before that";

pub fn of_directives(program: &Program) -> Vec<Diagnostic> {
    let kept = program.places().map(|(_, slot)| slot).filter(|slot| slot.kept);
    let mut ends: Vec<usize> = kept
        .flat_map(|slot| match slot.written().map(|ty| program.types[ty].span) {
            Some(written) => [written.start(), written.end() - 1],
            None => [slot.offset(); 2],
        })
        .collect();
    ends.sort_unstable();
    let has_a_slot = |text: Span| {
        let next = ends.get(ends.partition_point(|&end| end < text.start()));
        next.is_some_and(|&end| text.contains(end))
    };
    let mut warnings = Vec::new();
    for directive in &program.directives {
        warnings.extend(directive.warning(program.language.line_comment()));
        if directive.request == Some(Request::Keep) && !directive.covers.is_some_and(has_a_slot) {
            let mut warning = Diagnostic::warning("this `keep` covers no slot")
                .code(Code::Directive)
                .label(directive.span, "");
            if directive.covers.is_some() {
                warning =
                    warning.note("it only keeps wraps and rewrites out of the text that it covers");
            }
            warnings.push(warning.hint(SCOPE));
        }
        if directive.request == Some(Request::Allow) && directive.covers.is_none() {
            let warning = Diagnostic::warning("this `allow` covers no code").code(Code::Directive);
            warnings.push(warning.label(directive.span, "").hint(SCOPE));
        }
    }
    warnings
}
