//! A large program made of real ones, repeated in turn, each copy with top-level names of its own.

use std::collections::HashSet;

use crate::sexp::{self, Sexp};

/// Stops at the first program that brings the text to `lines` lines.
pub fn joined(sources: &[String], lines: usize) -> String {
    let (mut text, mut written) = (String::new(), 0);
    for (copy, source) in sources.iter().cycle().enumerate() {
        if written >= lines {
            break;
        }
        let mut program = sexp::read(source);
        let names = program.operands().iter().filter_map(defined_name).collect();
        rename(&mut program, &names, copy);
        text += &program.write();
        written += source.lines().count();
    }
    text
}

fn defined_name(form: &Sexp) -> Option<String> {
    let ["define", variable, ..] = form.texts()[..] else { return None };
    let header = form.items[1].texts();
    Some(header.first().unwrap_or(&variable).to_string())
}

/// A local variable that shadows one of the names is renamed with it, and so still shadows it.
fn rename(node: &mut Sexp, names: &HashSet<String>, copy: usize) {
    if names.contains(&node.text) {
        node.text += &format!(".{copy}");
    }
    for item in &mut node.items {
        rename(item, names, copy);
    }
}
