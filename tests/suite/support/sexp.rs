//! A second reader, so that the tests do not judge the product with its own. The benchmarks share
//! this file.

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sexp {
    /// The spaces and comments before it.
    pub lead: String,
    /// An atom, or a bracket. A list's last item is its closing bracket.
    pub text: String,
    pub items: Vec<Sexp>,
}

/// The whole text as one list, whose last item is empty.
pub fn read(mut text: &str) -> Sexp {
    Sexp { lead: String::new(), text: String::new(), items: items(&mut text) }
}

impl Sexp {
    pub fn operands(&self) -> &[Sexp] {
        self.items.split_last().map_or(&[], |(_, operands)| operands)
    }

    pub fn texts(&self) -> Vec<&str> {
        self.operands().iter().map(|item| item.text.as_str()).collect()
    }

    pub fn write(&self) -> String {
        format!(
            "{}{}{}",
            self.lead,
            self.text,
            self.items.iter().map(Sexp::write).collect::<String>()
        )
    }
}

fn items(rest: &mut &str) -> Vec<Sexp> {
    let mut items = Vec::new();
    while items.last().is_none_or(|last: &Sexp| !["", ")", "]", "}"].contains(&last.text.as_str()))
    {
        items.push(one(rest));
    }
    items
}

fn one(rest: &mut &str) -> Sexp {
    let start = *rest;
    loop {
        *rest = rest.trim_start();
        if rest.starts_with(';') {
            *rest = rest.trim_start_matches(|next| next != '\n');
        } else if let Some(after) = rest.strip_prefix("#;") {
            *rest = after;
            one(rest);
        } else if rest.starts_with("#|") {
            let is_balanced = |&end: &usize| {
                rest[..end].matches("#|").count() == rest[..end].matches("|#").count()
            };
            *rest =
                &rest[rest.match_indices("|#").map(|(at, _)| at + 2).find(is_balanced).unwrap()..];
        } else {
            break;
        }
    }
    let lead = start[..start.len() - rest.len()].to_owned();
    let atom_from = |skip: usize| {
        rest[skip..]
            .find(|next: char| next.is_whitespace() || "()[]{};\"".contains(next))
            .map_or(rest.len(), |at| at + skip)
    };
    let length = match rest.as_bytes() {
        [b'(' | b')' | b'[' | b']' | b'{' | b'}', ..] => 1,
        [b'"', ..] => rest[1..].find('"').unwrap() + 2,
        [b'#', b'\\', ..] => atom_from(2 + rest[2..].chars().next().map_or(0, char::len_utf8)),
        _ => atom_from(0),
    };
    let text = rest[..length].to_owned();
    *rest = &rest[length..];
    let items = if ["(", "[", "{"].contains(&text.as_str()) { items(rest) } else { Vec::new() };
    Sexp { lead, text, items }
}
