//! The paper's two tables, and what lies behind them.

use serde::Serialize;

use crate::base::language::Language;
use crate::cli::table::table;
use crate::evaluate::{DEPTH, Evaluation, Grade, HOLE, WIDTH};

/// One tool's migration of one program.
#[derive(Clone, Serialize)]
pub struct Entry {
    pub name: String,
    #[serde(flatten)]
    pub evaluation: Evaluation,
    /// Only under `--outputs`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub output: Option<String>,
}

/// One tool's results. Each stage counts only the programs that survived the one before.
#[derive(Clone, Default, Serialize)]
pub struct Row {
    tool: String,
    programs: usize,
    rejected: usize,
    new_errors: usize,
    unusable: usize,
    restricted: usize,
    not_improved: usize,
    ascriptions: usize,
    annotations: usize,
    results: Vec<Entry>,
}

/// In JSON, the first tool's keys stand at the top too.
#[derive(Default, Serialize)]
pub struct Report {
    #[serde(flatten)]
    first: Row,
    tools: Vec<Row>,
}

impl Row {
    pub fn new(tool: String, results: Vec<Entry>) -> Self {
        let evaluations = || results.iter().map(|entry| &entry.evaluation);
        let count = |verdict| evaluations().filter(|found| found.verdict == verdict).count();
        let survivors = || evaluations().filter(|evaluation| evaluation.verdict.is_usable());
        Self {
            tool,
            programs: results.len(),
            rejected: count(Grade::Rejected),
            new_errors: count(Grade::NewError),
            unusable: count(Grade::Unusable),
            restricted: count(Grade::Restricted),
            not_improved: survivors().map(|evaluation| evaluation.not_improved).sum(),
            ascriptions: survivors().map(|evaluation| evaluation.ascriptions).sum(),
            annotations: survivors().map(|evaluation| evaluation.annotations).sum(),
            results,
        }
    }

    /// The parameters that are still Dyn, alone and then as the paper counts.
    fn left(&self) -> [usize; 2] {
        [self.not_improved, self.not_improved + self.ascriptions]
    }

    fn full(&self) -> Vec<String> {
        let (mut cells, mut remaining) = (vec![self.tool.clone()], self.programs);
        for failed in [self.rejected, self.new_errors, self.unusable, self.restricted] {
            cells.push(format!("{failed} / {remaining}"));
            remaining -= failed;
        }
        cells.extend(self.left().map(|left| format!("{left} / {}", self.annotations)));
        cells
    }

    fn concise(&self) -> Vec<String> {
        let migrated = self.programs - self.rejected;
        let safe = migrated - self.new_errors;
        let compatible = safe - self.unusable - self.restricted;
        let programs = [migrated, safe, compatible].map(|passed| share(passed, self.programs));
        let improved = |left| share(self.annotations.saturating_sub(left), self.annotations);
        [self.tool.clone()].into_iter().chain(programs).chain(self.left().map(improved)).collect()
    }

    fn by_program(&self) -> String {
        let row = |entry: &Entry| [vec![entry.name.clone()], entry.findings()].concat();
        titled(&["program", "fault", "not improved", "witness"], self.results.iter().map(row))
    }
}

impl Entry {
    fn findings(&self) -> Vec<String> {
        let Evaluation { verdict, witness, annotations, not_improved, .. } = &self.evaluation;
        let fault = match verdict {
            Grade::Rejected => "rejected",
            Grade::NewError => "new dynamic error",
            Grade::Unusable => "unusable",
            Grade::Restricted => "restricted",
            Grade::NoneFound => "none found",
            Grade::Inconclusive => "inconclusive",
        };
        let count = format!("{not_improved} / {annotations}");
        vec![fault.into(), count, witness.clone().unwrap_or_default()]
    }
}

impl Report {
    pub fn new(tools: Vec<Row>) -> Self {
        Self { first: tools.first().cloned().unwrap_or_default(), tools }
    }

    pub fn is_empty(&self) -> bool {
        self.first.programs == 0
    }

    pub fn text(&self, language: Language, shows_outputs: bool) -> String {
        let mut parts = match &self.tools[..] {
            _ if shows_outputs => (0..self.first.programs).map(|at| self.outputs(at)).collect(),
            [only] => vec![only.by_program()],
            _ => Vec::new(),
        };
        let (both_ways, rows) = ("with ascriptions", || self.tools.iter());
        let stages = ["rejected", "new dynamic errors", "unusable", "restricted", "not improved"];
        parts.push(titled(&[&["tool"], &stages[..], &[both_ways]].concat(), rows().map(Row::full)));
        let shares = ["tool", "migrated", "safe", "compatible", "improved", both_ways];
        parts.push(titled(&shares, rows().map(Row::concise)));
        parts.push(format!(
            "The last column counts each ascription to {0} as not improved, as the paper does.\n\
             In a witness, {HOLE} is the program's value at type {0}. \
             \"None found\" is bounded, not a proof:\n\
             the search chains up to {DEPTH} uses and tries up to {WIDTH} contexts at each depth.\n",
            language.dynamic()
        ));
        parts.join("\n")
    }

    /// Every tool's migration of one program, each on one line.
    fn outputs(&self, program: usize) -> String {
        let row = |Row { tool, results, .. }: &Row| {
            let entry = &results[program];
            let words: Vec<&str> =
                entry.output.iter().flat_map(|text| text.split_whitespace()).collect();
            [vec![tool.clone()], entry.findings(), vec![words.join(" ")]].concat()
        };
        let name = &self.first.results[program].name;
        titled(&[name, "fault", "not improved", "witness", "output"], self.tools.iter().map(row))
    }
}

fn titled(titles: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let titles = titles.iter().map(|&title| title.to_owned()).collect();
    table(&std::iter::once(titles).chain(rows).collect::<Vec<_>>())
}

fn share(part: usize, whole: usize) -> String {
    if whole == 0 { String::new() } else { format!("{:.2}", part as f64 / whole as f64) }
}
