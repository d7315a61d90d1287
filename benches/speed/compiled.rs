//! Builds a program with the real compiler, and runs it.

use std::ffi::OsStr;
use std::path::Path;
use std::process::Command;
use std::{fs, io};

use crate::compiler::without_echo_or_blame;
use crate::measure::output;

/// In the C back end a tail call takes stack, so a long loop needs more than the usual limit.
const WITH_DEEP_STACK: &str = r#"ulimit -s "$(ulimit -H -s)"; exec "$@" < "$0""#;

/// What one run took. Unlike a time, the count repeats.
pub struct Profile {
    pub instructions: f64,
    pub megabytes: f64,
    pub printed: String,
}

pub fn build(compiler: &OsStr, flags: &[&str], source: &Path, program: &Path) -> io::Result<()> {
    output(Command::new(compiler).args(flags).arg("-o").args([program, source])).map(drop)
}

pub fn with_input(program: impl AsRef<OsStr>, input: &Path) -> Command {
    let mut run = Command::new("sh");
    run.args(["-c", WITH_DEEP_STACK]).arg(input).arg(program);
    run
}

pub fn profile(compiler: &OsStr, flags: &[&str], text: &str, input: &Path) -> io::Result<Profile> {
    let folder = tempfile::tempdir()?;
    let [source, program, counts] =
        ["program.grift", "program", "counts"].map(|name| folder.path().join(name));
    fs::write(&source, text)?;
    build(compiler, flags, &source, &program)?;
    let printed = output(
        with_input("valgrind", input)
            .args(["--tool=cachegrind", "--cache-sim=no", "--main-stacksize=1000000000"])
            .arg(format!("--cachegrind-out-file={}", counts.display()))
            .arg(&program),
    )?;
    let instructions = fs::read_to_string(counts)?
        .lines()
        .find_map(|line| line.strip_prefix("summary: ")?.trim().parse().ok())
        .ok_or_else(|| io::Error::other("valgrind gave no count"))?;
    let megabytes = peak_megabytes(&program, input, &folder.path().join("peak"))?;
    Ok(Profile { instructions, megabytes, printed: without_echo_or_blame(&printed) })
}

/// The median of several runs, since a small peak varies. A process inherits the peak of the one
/// that starts it, and ours is larger than most programs', so GNU `time` stands in between.
fn peak_megabytes(program: &Path, input: &Path, report: &Path) -> io::Result<f64> {
    let run = |_| {
        output(with_input("time", input).args(["-f", "%M", "-o"]).args([report, program]))?;
        fs::read_to_string(report)?.trim().parse::<u32>().map_err(io::Error::other)
    };
    let mut kibibytes = (0..15).map(run).collect::<io::Result<Vec<_>>>()?;
    kibibytes.sort_unstable();
    Ok(f64::from(kibibytes[kibibytes.len() / 2]) * 1024.0 / 1e6)
}
