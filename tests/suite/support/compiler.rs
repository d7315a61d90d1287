//! The real compiler's flags, and what it prints besides a program's own output. The benchmarks
//! share this file.

pub const REFERENCE: &[&str] = &["--backend", "C", "--specialize-casts", "#f", "--no-crcps"];
pub const DEFAULT: &[&str] = &["--backend", "C"];

const BLAMES: [&str; 9] = [
    "Cast failed at",
    "Implicit cast",
    "Monotonic",
    "inconsistent types",
    "index out of bound",
    "reference to unin",
    "label",
    "Pass",
    "Correct",
];

const ECHOES: [&str; 12] = [
    "Int : ",
    "Float : ",
    "Bool : ",
    "Char : ",
    "Unit : ",
    "Dynamic : ",
    "Function : ",
    "Tuple : ",
    "GReference : ",
    "GVector : ",
    "MReference : ",
    "MVector : ",
];

/// Grift prints both on standard output, and a migration may change both.
pub fn without_echo_or_blame(output: &str) -> String {
    before_any(output, &BLAMES)
        .split_inclusive('\n')
        .map(|line| before_any(line, &ECHOES))
        .collect()
}

fn before_any<'a>(text: &'a str, marks: &[&str]) -> &'a str {
    &text[..marks.iter().filter_map(|mark| text.find(mark)).min().unwrap_or(text.len())]
}
