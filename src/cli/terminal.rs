//! Standard output and standard error. Neither a closed pipe nor a full disk can cause a panic.

use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use clap::ColorChoice;
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

use super::args::Format;
use super::json;
use crate::diagnostic::{Diagnostic, count, printable};
use crate::source::Sources;
use crate::source::encoding::{decode_stray, legible};
use crate::workspace::{Refusal, Status};

/// The most diagnostics shown for one program. JSON has them all.
const SHOWN: usize = 50;

pub struct Terminal {
    pub is_json: bool,
    pub colours_output: bool,
    colours_errors: bool,
    shows_progress: bool,
    /// Every refusal so far, for the JSON object.
    errors: Mutex<Vec<json::Placed>>,
}

impl Terminal {
    pub fn new(choice: ColorChoice, format: Format) -> Self {
        let is_capable = std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        let is_wanted =
            is_capable && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        let colours = |is_terminal: bool| {
            choice == ColorChoice::Always || choice == ColorChoice::Auto && is_terminal && is_wanted
        };
        Self {
            is_json: format == Format::Json,
            colours_output: colours(io::stdout().is_terminal()),
            colours_errors: colours(io::stderr().is_terminal()),
            shows_progress: is_capable && io::stderr().is_terminal(),
            errors: Mutex::default(),
        }
    }

    pub fn print(&self, bytes: impl AsRef<[u8]>) -> Result<(), Refusal> {
        let mut output = io::stdout().lock();
        output
            .write_all(bytes.as_ref())
            .and_then(|()| output.flush())
            .map_err(|cause| Refusal::of_output(&cause))
    }

    /// A command's object: its results, and the errors that have been reported.
    pub fn print_json(&self, results: &impl Serialize) -> Result<(), Refusal> {
        let json = serde_json::to_string_pretty(&json::Object { results, errors: &self.errors() })
            .map_err(|cause| Refusal::plain(format!("cannot make JSON: {cause}")))?;
        self.print(json.chars().map(legible).chain(['\n']).collect::<String>())
    }

    pub fn print_diff(&self, diff: &[u8]) -> Result<(), Refusal> {
        if !self.colours_output {
            return self.print(diff);
        }
        let paint = |line: &str| {
            let colour = match line.as_bytes().first() {
                Some(b'-') => 31,
                Some(b'+') => 32,
                Some(b'@') => 36,
                _ => 0,
            };
            format!("\x1b[{colour}m{}\x1b[0m\n", printable(line))
        };
        self.print(decode_stray(diff).lines().map(paint).collect::<String>())
    }

    /// One line on standard error.
    pub fn say(&self, line: &str) {
        _ = writeln!(io::stderr(), "{}", printable(line));
    }

    pub fn render(&self, sources: &Sources, diagnostics: &[Diagnostic]) -> String {
        rendered(sources, diagnostics, self.colours_errors)
    }

    /// For diagnostics that are a command's result.
    pub fn print_diagnostics(&self, sources: &Sources, all: &[Diagnostic]) -> Result<(), Refusal> {
        self.print(rendered(sources, all, self.colours_output))
    }

    /// Text from [`Terminal::render`], on standard error.
    pub fn report(&self, rendered: &str) {
        _ = io::stderr().write_all(rendered.as_bytes());
    }

    pub fn refuse(&self, refusal: &Refusal) -> Status {
        self.report(&self.render(&refusal.sources, &refusal.diagnostics));
        let errors = refusal.diagnostics.iter().filter(|_| self.is_json);
        self.errors().extend(errors.map(|error| json::Placed::new(error, &refusal.sources)));
        refusal.status
    }

    /// A warning that has no place in a source.
    pub fn warn(&self, warning: Diagnostic) {
        self.report(&self.render(&Sources::new(Vec::new()), &[warning]));
    }

    fn errors(&self) -> MutexGuard<'_, Vec<json::Placed>> {
        self.errors.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A bar over `programs`. It shows only on a terminal, and only once it is woken.
    pub fn progress(&self, programs: usize) -> Progress {
        Progress(self.shows_progress.then(|| {
            let template = if programs > 1 {
                "{bar:30} {pos}/{len} {elapsed} {msg}"
            } else {
                "{spinner} {elapsed} {msg}"
            };
            let style = ProgressStyle::with_template(template)
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            ProgressBar::new(programs as u64).with_style(style)
        }))
    }
}

fn rendered(sources: &Sources, diagnostics: &[Diagnostic], colour: bool) -> String {
    let shown: String =
        diagnostics.iter().take(SHOWN).map(|it| it.render(sources, colour)).collect();
    match diagnostics.len().saturating_sub(SHOWN) {
        0 => shown,
        hidden => format!("{shown}{} not shown\n", count(hidden, "more message")),
    }
}

pub struct Progress(Option<ProgressBar>);

impl Progress {
    pub fn wake(&self, message: impl FnOnce() -> String) {
        if let Some(bar) = &self.0 {
            bar.set_message(message());
            bar.enable_steady_tick(Duration::from_millis(100));
        }
    }

    pub fn advance(&self) {
        self.0.iter().for_each(|bar| bar.inc(1));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.iter().for_each(ProgressBar::finish_and_clear);
    }
}
