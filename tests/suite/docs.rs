//! The manual is whole, and every command in a `console` block prints what the manual shows.

use std::path::PathBuf;

use crate::support::sandbox::Sandbox;
use crate::support::{assert_current, entries, read, root};

/// The page with the real output under each command. Its commands share one copy of the examples.
fn rerun(page: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox
        .shell(&format!("cp -r '{0}/grift-benchmarks' '{0}/docs' .", root().display()), b"")
        .exits(0);
    let (mut text, mut is_console) = (String::new(), false);
    for line in page.lines() {
        let command = line.strip_prefix("$ ").filter(|_| is_console);
        if !is_console || line == "```" || command.is_some() {
            text += &format!("{line}\n");
        }
        if let Some(command) = command {
            let output = sandbox.shell(&format!("exec 2>&1; {command}"), b"").out;
            text.extend(output.trim_end().lines().map(|line| format!("{}\n", line.trim_end())));
        }
        is_console = line == "```console" || is_console && line != "```";
    }
    text
}

fn pages() -> impl Iterator<Item = PathBuf> {
    let manual =
        entries(root().join("docs")).into_iter().filter(|it| it.extension() == Some("md".as_ref()));
    manual.chain([root().join("README.md")])
}

#[test]
fn every_page_has_a_title_and_its_links_lead_somewhere() {
    let anchor = |heading: &str| heading.to_lowercase().replace('`', "").replace(' ', "-");
    for page in pages() {
        let text = read(&page);
        assert!(text.starts_with("# "), "{} has no title", page.display());
        let links = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.starts_with("https://")) {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_section = |text: String| {
                let mut headings = text.lines().filter_map(|line| line.strip_prefix("## "));
                headings.any(|heading| anchor(heading) == section)
            };
            let is_there = target.exists() && (section.is_empty() || has_section(read(&target)));
            assert!(is_there, "{} links to {link}, which is not there", page.display());
        }
    }
}

#[test]
fn the_readme_opens_with_a_before_and_after() {
    let readme = read(root().join("README.md"));
    let first_screen: Vec<&str> = readme.lines().take(30).collect();
    assert!(first_screen.iter().any(|line| line.starts_with("$ grift-migrate ")));
}

#[test]
fn the_manual_shows_real_output() {
    for path in pages() {
        assert_current(&path, &rerun(&read(&path)));
    }
}
