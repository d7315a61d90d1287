//! How long the language server keeps an editor waiting, measured at the editor's end.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, io, thread};

use serde_json::{Value, json};

use crate::editor::Editor;
use crate::joined::joined;
use crate::measure::measure_in_turn;
use crate::{BINARY, command, name};

const EDITS: usize = 50;
const LARGE: usize = 100_000;

/// In milliseconds: what a hover should stay under.
const PROMPT: f64 = 20.0;

pub fn run(folder: &Path, programs: &[PathBuf]) -> io::Result<()> {
    println!("| Program | Command, ms | Diagnostics | Hints | Hover | Hints / command |");
    println!("|---|--:|--:|--:|--:|--:|");
    let commands = measure_in_turn(11, programs, |path| command(BINARY, &[], path))?;
    let sources = programs.iter().map(fs::read_to_string).collect::<io::Result<Vec<_>>>()?;
    let mut all: [Vec<f64>; 3] = Default::default();
    for ((path, source), cost) in programs.iter().zip(&sources).zip(commands) {
        let mut times = typing(folder, source);
        all.iter_mut().zip(&times).for_each(|(all, own)| all.extend(own));
        let [diagnostics, hints, hover] = times.each_mut().map(|times| quantile(times, 0.5));
        let whole = cost.seconds * 1e3;
        println!(
            "| {} | {whole:.0} | {diagnostics:.1} | {hints:.1} | {hover:.1} | {:.2} |",
            name(path),
            hints / whole
        );
    }
    for (title, share) in [("all: median", 0.5), ("all: 99th percentile", 0.99)] {
        let [diagnostics, hints, hover] = all.each_mut().map(|times| quantile(times, share));
        println!("| {title} | | {diagnostics:.1} | {hints:.1} | {hover:.1} | |");
    }

    println!("\n| Right after an edit that opens a bracket | Median, ms | Most |\n|---|--:|--:|");
    for method in ["completion", "signatureHelp", "rename", "workspace/symbol"] {
        let mut times: Vec<f64> =
            sources.iter().flat_map(|source| writing(folder, source, method)).collect();
        let [median, most] = [0.5, 1.0].map(|share| quantile(&mut times, share));
        println!("| {method} | {median:.1} | {most:.1} |");
    }

    println!(
        "\n| A hover, while {LARGE} lines are analysed | Hovers | With a type | Over {PROMPT} ms | Median, ms | Most |"
    );
    println!("|---|--:|--:|--:|--:|--:|");
    under_load(folder, &joined(&sources, LARGE), &sources[0]);
    println!(
        "\n| Hints after an edit, while Z3 has the whole program | Requests | Median, ms | Most |"
    );
    println!("|---|--:|--:|--:|");
    while_solving(folder, &sources)?;
    println!();
    Ok(())
}

/// The times from an edit to its diagnostics, to its hints and to a hover. Each edit adds a space, so
/// the text stays whole and all has to be worked out again. It cancels the rest of the last one's work.
fn typing(folder: &Path, source: &str) -> [Vec<f64>; 3] {
    const NAME: &str = "typed-in.grift";
    let mut editor = Editor::start(folder, json!({}));
    editor.open(NAME, source);
    editor.hints(NAME);
    let mut times: [Vec<f64>; 3] = Default::default();
    for edit in 0..2 * EDITS {
        let offset = place(editor.text(NAME), edit);
        let (params, start) = (editor.at(NAME, offset - 1), Instant::now());
        editor.edit(NAME, &[(offset..offset, " ")]);
        if edit % 2 == 0 {
            editor.diagnostics(NAME, |_| true);
            times[0].push(milliseconds(start));
            assert!(!editor.hints(NAME).is_empty());
            times[1].push(milliseconds(start));
        } else {
            assert!(editor.request("textDocument/hover", params).is_object());
            times[2].push(milliseconds(start));
        }
    }
    editor.quit();
    times
}

/// The times from an edit, which starts a call at the end of the text, to the answer to a request.
fn writing(folder: &Path, source: &str, method: &str) -> Vec<f64> {
    const NAME: &str = "written/written.grift";
    let (mut editor, mut times) = (Editor::start(folder, json!({})), Vec::new());
    editor.open(NAME, source);
    for edit in 0..EDITS / 5 {
        editor.replace_all(NAME, source);
        editor.hints(NAME);
        let (end, start) = (place(source, edit), Instant::now());
        let name = &source[source[..end].rfind('(').unwrap_or(0) + 1..end];
        editor.edit(NAME, &[(source.len()..source.len(), &format!("\n({name} "))]);
        let offset = if method == "rename" { end - 1 } else { editor.text(NAME).len() };
        let mut params = editor.at(NAME, offset);
        (params["newName"], params["query"]) = (json!("renamed"), json!(name));
        let owner = if method.contains('/') { "" } else { "textDocument/" };
        assert!(!editor.request(&format!("{owner}{method}"), params).is_null());
        times.push(milliseconds(start));
    }
    editor.quit();
    times
}

/// Each edit adds a program to a short text, so the last migration's hints have to stand in.
fn while_solving(folder: &Path, sources: &[String]) -> io::Result<()> {
    const NAME: &str = "unpresolved/solving.grift";
    const SHORT: &str = "(define (first-of-all x) (+ x 1))\n";
    fs::create_dir_all(folder.join("unpresolved"))?;
    fs::write(folder.join("unpresolved/grift-migrate.toml"), "no-presolve = true")?;
    let capabilities = json!({ "workspace": { "inlayHint": { "refreshSupport": true } } });
    let (mut editor, mut times) = (Editor::start(folder, capabilities), Vec::new());
    editor.open(NAME, SHORT);
    for source in sources.iter().cycle().take(EDITS) {
        editor.replace_all(NAME, SHORT);
        editor.hints(NAME);
        let start = Instant::now();
        editor.edit(NAME, &[(SHORT.len()..SHORT.len(), source)]);
        assert!(!editor.hints(NAME).is_empty());
        times.push(milliseconds(start));
    }
    editor.quit();
    let [median, most] = [0.5, 1.0].map(|share| quantile(&mut times, share));
    println!("| `no-presolve` | {} | {median:.1} | {most:.1} |", times.len());
    Ok(())
}

fn under_load(folder: &Path, large: &str, small: &str) {
    let mut editor = Editor::start(folder, json!({}));
    editor.open("small.grift", small);
    editor.hints("small.grift");
    editor.open("large.grift", large);
    // The first diagnostics come before the migration starts.
    editor.diagnostics("large.grift", |_| true);
    let mut rows: [(&str, Vec<(f64, Value)>); 3] =
        ["In another file", "In that file", "In that file, right after an edit"]
            .map(|it| (it, Vec::new()));
    for round in 0..1_000 {
        for (row, name) in [(0, "small.grift"), (1, "large.grift")] {
            let params = editor.at(name, place(editor.text(name), round) - 1);
            // An edit every twenty rounds keeps the analysis from ever ending.
            let is_after_an_edit = row == 1 && round % 20 == 19;
            if is_after_an_edit {
                editor.edit(name, &[(0..0, "\n")]);
            }
            let params = if is_after_an_edit { one_line_down(params) } else { params };
            let start = Instant::now();
            let hover = editor.request("textDocument/hover", params);
            rows[row + usize::from(is_after_an_edit)].1.push((milliseconds(start), hover));
        }
        thread::sleep(Duration::from_millis(20));
    }
    editor.quit();
    for (title, hovers) in rows {
        let typed = hovers.iter().filter(|(_, hover)| hover.is_object()).count();
        let mut times: Vec<f64> = hovers.into_iter().map(|(time, _)| time).collect();
        let late = times.iter().filter(|&&time| time > PROMPT).count();
        let [median, most] = [0.5, 1.0].map(|share| quantile(&mut times, share));
        println!("| {title} | {} | {typed} | {late} | {median:.1} | {most:.1} |", times.len());
    }
}

fn one_line_down(mut params: Value) -> Value {
    params["position"]["line"] = json!(params["position"]["line"].as_u64().map(|line| line + 1));
    params
}

/// The end of the name in some function's definition. Each number gives another.
fn place(text: &str, number: usize) -> usize {
    const START: &str = "\n(define (";
    let starts: Vec<usize> = text.match_indices(START).map(|(at, _)| at + START.len()).collect();
    let start = starts[number * 7_919 % starts.len()];
    start + text[start..].find([' ', ')', '\n']).unwrap_or(0)
}

fn milliseconds(start: Instant) -> f64 {
    start.elapsed().as_secs_f64() * 1e3
}

fn quantile(times: &mut [f64], share: f64) -> f64 {
    times.sort_by(f64::total_cmp);
    times[((times.len() - 1) as f64 * share).round() as usize]
}
