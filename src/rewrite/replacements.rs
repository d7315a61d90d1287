//! The difference between two versions of a program, for an editor to apply.

use crate::base::cancel;
use crate::source::{Sources, Span};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Replacement {
    pub span: Span,
    pub text: String,
}

/// In order, and no two touch. `origin` says where a byte of `new` was in `old`. It only keeps the
/// replacements small: they are right whatever it says.
pub fn replacements(
    old: &Sources,
    new: &Sources,
    origin: impl Fn(usize) -> Option<usize>,
) -> Vec<Replacement> {
    let mut all = Vec::new();
    for (old, new) in old.files().iter().zip(new.files()).filter(|(old, new)| old.text != new.text)
    {
        let (old_start, new_start) = (old.span().start(), new.span().start());
        let mut replace = |from: usize, to: usize, text: &str| {
            if &old.text[from..to] != text {
                let span = Span::new(old_start + from, old_start + to);
                all.push(Replacement { span, text: text.into() });
            }
        };
        // Both texts are accounted for up to these offsets.
        let (mut old_done, mut new_done, mut at) = (0, 0, 0);
        while let Some(unit) = unit_at(&new.text, at) {
            cancel::check();
            let was = origin(new_start + at).and_then(|was| was.checked_sub(old_start));
            if let Some(was) =
                was.filter(|&it| it >= old_done && unit_at(&old.text, it) == Some(unit))
            {
                replace(old_done, was, &new.text[new_done..at]);
                (old_done, new_done) = (was + unit.len(), at + unit.len());
            }
            at += unit.len();
        }
        replace(old_done, old.text.len(), &new.text[new_done..]);
    }
    all
}

/// A character, or a CRLF, inside which an editor has no position.
fn unit_at(text: &str, offset: usize) -> Option<&str> {
    let (before, rest) = text.split_at_checked(offset)?;
    match rest.chars().next()? {
        '\n' if before.ends_with('\r') => None,
        '\r' if rest.starts_with("\r\n") => Some("\r\n"),
        character => Some(&rest[..character.len_utf8()]),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn they_give_the_new_text_whatever_the_origins(old in "[aé\r\n]{0,9}", new in "[aé\r\n]{0,9}", origins in prop::collection::vec(prop::option::of(0..20usize), 20)) {
            let [before, after] = [&old, &new].map(|text| Sources::single("a", text));
            let mut text = old.clone();
            for Replacement { span, text: new } in replacements(&before, &after, |at| origins[at]).iter().rev() {
                prop_assert!(span.start() == old.len() || unit_at(&old, span.start()).is_some());
                text.replace_range(span.start()..span.end(), new);
            }
            prop_assert_eq!(text, new);
        }
    }
}
