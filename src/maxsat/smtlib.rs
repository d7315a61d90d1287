//! A problem as an SMT-LIB 2 script.

use std::fmt::{self, Display, Formatter};

use index_vec::Idx;

use super::problem::{Clause, Problem};

/// Independent parts, written as one script.
pub struct Script<'a>(pub Vec<&'a Problem>);

impl Display for Script<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(
            out,
            "; Each Boolean says that a hole takes a head. Contested parts: {}.",
            self.0.len()
        )?;
        for (part, problem) in self.0.iter().enumerate() {
            writeln!(out, "; part {part}")?;
            for var in 0..problem.variables {
                writeln!(out, "(declare-const p{part}_{var} Bool)")?;
            }
            for rule in &problem.rules {
                writeln!(out, "(assert {})", formula(part, rule))?;
            }
            for goal in &problem.goals {
                let clauses = goal.clauses.iter().map(|clause| formula(part, clause)).collect();
                writeln!(out, "(assert-soft {} :weight {})", connect("and", clauses), goal.weight)?;
            }
        }
        writeln!(out, "(check-sat)")
    }
}

fn formula(part: usize, clause: &Clause) -> String {
    let denied = clause.given().map(|var| format!("(not p{part}_{})", var.index()));
    connect("or", denied.chain(clause.then.map(|var| format!("p{part}_{}", var.index()))).collect())
}

fn connect(connective: &str, operands: Vec<String>) -> String {
    match &operands[..] {
        [only] => only.clone(),
        _ => format!("({connective} {})", operands.join(" ")),
    }
}
