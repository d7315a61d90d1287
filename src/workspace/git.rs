//! Asks Git what it ignores, since it alone knows all of its settings and what it tracks.

use std::env;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use rustc_hash::FxHashSet;

use super::files::{identity, slashed};

/// A hook gets these, for its own repository and from its own folder.
const INHERITED: [&str; 9] = [
    "GIT_DIR",
    "GIT_WORK_TREE",
    "GIT_COMMON_DIR",
    "GIT_INDEX_FILE",
    "GIT_PREFIX",
    "GIT_LITERAL_PATHSPECS",
    "GIT_GLOB_PATHSPECS",
    "GIT_NOGLOB_PATHSPECS",
    "GIT_ICASE_PATHSPECS",
];

pub fn is_root(folder: &Path) -> bool {
    folder.join(".git").exists()
}

/// The root of the repository that a folder is in.
pub fn root(folder: &Path) -> Option<&Path> {
    folder.ancestors().find(|above| is_root(above))
}

/// Those of some real paths in a repository that it ignores. `None` if Git is missing, or refuses.
pub fn ignored<'a>(root: &Path, paths: &[&'a Path]) -> Option<FxHashSet<&'a Path>> {
    let mut ignored = matched(root, paths)?;
    if ignored.is_empty() {
        return Some(ignored);
    }
    // `check-ignore` could leave out what is tracked, but it reads the whole index for each path.
    let listing = ask(root, &["ls-files", "-z"], &[])?;
    let mut tracked = FxHashSet::default();
    for file in listing.split(|&byte| byte == 0) {
        let slashes = (0..file.len()).filter(|&offset| file[offset] == b'/');
        let folders = slashes.map(|slash| &file[..slash]);
        tracked.extend(folders.chain([file]));
    }
    ignored.retain(|path| !tracked.contains(&name(root, path)[..]));
    Some(ignored)
}

/// Those that its patterns match, tracked or not.
pub fn matched<'a>(root: &Path, paths: &[&'a Path]) -> Option<FxHashSet<&'a Path>> {
    // The `./` keeps a name that starts with a colon from being read as an instruction.
    let line = |path: &Path| [b"./", &name(root, path)[..], b"\0"].concat();
    let question: Vec<u8> = paths.iter().flat_map(|path| line(path)).collect();
    let answer = ask(root, &["check-ignore", "--no-index", "-z", "--stdin"], &question)?;
    let listed: FxHashSet<&[u8]> = answer.split_inclusive(|&byte| byte == 0).collect();
    Some(paths.iter().copied().filter(|path| listed.contains(&line(path)[..])).collect())
}

fn name(root: &Path, path: &Path) -> Vec<u8> {
    slashed(path.strip_prefix(root).unwrap_or(path))
}

fn ask(root: &Path, arguments: &[&str], question: &[u8]) -> Option<Vec<u8>> {
    let mut child = git(root).args(arguments).spawn().ok()?;
    let mut input = child.stdin.take()?;
    let output = std::thread::scope(|scope| {
        scope.spawn(move || input.write_all(question));
        child.wait_with_output().ok()
    })?;
    // The code is 1 if nothing matched.
    matches!(output.status.code(), Some(0 | 1)).then_some(output.stdout)
}

fn git(root: &Path) -> Command {
    let mut command = Command::new("git");
    // A repository's settings could otherwise name a monitor for Git to run.
    command.args(["-c", "core.fsmonitor="]).current_dir(root);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    for variable in INHERITED {
        command.env_remove(variable);
    }
    command.envs(root.parent().map(|above| ("GIT_CEILING_DIRECTORIES", above)));
    command.envs(index_being_committed(root).map(|index| ("GIT_INDEX_FILE", index)));
    command
}

fn index_being_committed(repository: &Path) -> Option<PathBuf> {
    let index = identity(Path::new(&env::var_os("GIT_INDEX_FILE")?));
    (index.is_file() && root(&env::current_dir().ok()?)? == repository).then_some(index)
}
