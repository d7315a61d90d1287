//! The `lint` command.

use std::path::PathBuf;

use rayon::prelude::*;
use serde::Serialize;

use super::args::Lint;
use super::json::Placed;
use super::paths::or_stdin;
use super::terminal::Terminal;
use crate::api::Finding;
use crate::base::stats::Monitor;
use crate::check::Document;
use crate::diagnostic::{Diagnostic, count};
use crate::lint::{self, lint};
use crate::migrate::add_hints;
use crate::workspace::{Project, Refusal, Status, Workspace};

#[derive(Default, Serialize)]
pub struct Json {
    findings: Vec<Finding>,
    warnings: Vec<Placed>,
}

struct Report {
    project: Project,
    findings: Vec<Diagnostic>,
    /// What is wrong with a comment, and where precision was given up.
    remarks: Vec<Diagnostic>,
}

pub fn run(args: &Lint, workspace: &Workspace, terminal: &Terminal) -> Result<Status, Refusal> {
    let paths: Vec<PathBuf> = or_stdin(&args.paths, terminal);
    let projects = workspace.load_all(&paths, args.reach.selection(), &|it| terminal.warn(it))?;
    let reports: Vec<_> = projects.into_par_iter().map(|project| examine(project?)).collect();

    let (mut status, mut json, mut files) = (Status::Done, Json::default(), 0);
    for report in reports {
        let Report { project, findings, remarks } = match report {
            Ok(report) => report,
            Err(refusal) => {
                status = status.max(terminal.refuse(&refusal));
                continue;
            }
        };
        let sources = &project.sources;
        if !terminal.is_json {
            terminal.report(&terminal.render(sources, &remarks));
            terminal.print_diagnostics(sources, &findings)?;
        }
        files += project.writable_files().count();
        json.findings.extend(findings.iter().map(|finding| Finding::new(finding, sources)));
        json.warnings.extend(remarks.iter().map(|remark| Placed::new(remark, sources)));
    }
    if terminal.is_json {
        terminal.print_json(&json)?;
    } else {
        let errors = json.findings.iter().filter(|finding| finding.severity == "error").count();
        let warnings = count(json.findings.len() - errors, "warning");
        terminal.say(&format!(
            "{} and {warnings} in {}",
            count(errors, "error"),
            count(files, "file")
        ));
    }
    Ok(status.max(Status::finding_if(!json.findings.is_empty())))
}

/// A module that was not named is read, but only the findings that touch a named one are shown.
fn examine(project: Project) -> Result<Report, Refusal> {
    let sources = &project.sources;
    let document =
        Document::read(sources, &mut Monitor::default()).map_err(|it| project.refusal(it))?;
    let mode = project.settings.options.in_effect(sources.language).mode;
    let lint::Lint { mut findings, shortfall } = lint(&document, mode);
    let is_asked_for = |report: &Diagnostic| {
        report.labels.iter().any(|(span, _)| !sources.file_at(span.start()).read_only)
    };
    findings.retain(is_asked_for);
    add_hints(&mut findings, sources, &project.settings.options);
    let mut remarks = lint::of_directives(&document.program);
    remarks.retain(is_asked_for);
    remarks.extend(shortfall);
    Ok(Report { project, findings, remarks })
}
