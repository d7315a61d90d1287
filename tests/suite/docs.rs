//! Every command in a `console` block of the manual prints what the manual shows.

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

#[test]
fn the_manual_shows_real_output() {
    let pages = entries(root().join("docs")).into_iter().filter(|path| path.is_file());
    for path in pages.chain([root().join("README.md")]) {
        assert_current(&path, &rerun(&read(&path)));
    }
}
