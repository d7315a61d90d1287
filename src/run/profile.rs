//! What each expression did in a run.

use std::io::{BufRead, Write};

use index_vec::{IndexVec, index_vec};

use super::code::{Code, Instruction};
use super::console::Console;
use super::machine::Machine;
use super::{Counts, Flags, Halt, Settings, compile};
use crate::check::Document;
use crate::syntax::ast::ExprId;

pub struct Profile {
    pub work: IndexVec<ExprId, Work>,
    /// Of the whole run.
    pub counts: Counts,
    /// How far the run got. No cast and no rewrite changes this count.
    pub primitives: u64,
    /// `Ok` also for a run that was cut off at the most primitives.
    pub ending: Result<(), Halt>,
}

/// An expression's own work, without that of its parts.
#[derive(Clone, Copy, Default)]
pub struct Work {
    pub counts: Counts,
    /// The size of what it allocated.
    pub words: u64,
    /// Calls, primitives, tests, and uses of tuples and cells.
    pub operations: u64,
}

impl Profile {
    pub fn new(
        document: &Document,
        settings: Settings,
        most_primitives: u64,
        input: &mut dyn BufRead,
        output: &mut dyn Write,
    ) -> Self {
        let code = compile::compile(document, settings.echo, Flags::default(), false);
        let console = Console::new(input, output, settings.clock);
        let types = document.typing.types.clone();
        let mut machine = Machine::new(&code, types, console, settings.max_steps);
        let work = index_vec![Work::default(); document.program.exprs.len()];
        let mut profile = Self { work, counts: Counts::default(), primitives: 0, ending: Ok(()) };
        while profile.primitives < most_primitives && profile.ending.is_ok() {
            let (counts, steps) = machine.progress();
            let Some((instruction, expr)) = machine.fetch() else { break };
            profile.ending = machine
                .execute(instruction, expr, &mut |_| {})
                .map_err(|stop| machine.traced(stop));
            let (work, (counts_after, steps_after)) = (&mut profile.work[expr], machine.progress());
            work.counts.add_difference(counts_after, counts);
            work.add(&code, instruction, steps_after - steps);
            profile.primitives += u64::from(matches!(instruction, Instruction::Primitive(_)));
        }
        Self { counts: machine.progress().0, ..profile }
    }
}

impl Work {
    /// A new cell takes a step, and one for each element.
    fn add(&mut self, code: &Code, instruction: &Instruction, steps: u64) {
        match *instruction {
            Instruction::Tuple { width, .. } => self.words += u64::from(width),
            Instruction::Closure { captures, .. }
            | Instruction::EnterRecursive { captures, .. } => {
                self.words += code.captures[captures as usize].len() as u64
            }
            Instruction::Cell { .. } if steps > 1 => self.words += steps - 1,
            Instruction::Cell { .. }
            | Instruction::Project { .. }
            | Instruction::Primitive(_)
            | Instruction::Call { .. }
            | Instruction::JumpIf(..)
            | Instruction::Switch(_)
            | Instruction::Iterate { .. } => self.operations += 1,
            _ => {}
        }
    }
}
