//! Runs the binary in a folder of its own.

use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

pub const BINARY: &str = env!("CARGO_BIN_EXE_grift-migrate");

pub struct Sandbox(tempfile::TempDir);

#[derive(Debug)]
pub struct Outcome {
    pub code: i32,
    pub bytes: Vec<u8>,
    pub out: String,
    pub err: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(files: &[(&str, &str)]) -> Self {
        let sandbox = Self::new();
        files.iter().for_each(|(name, text)| sandbox.write(name, text));
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn read(&self, name: &str) -> String {
        super::read(self.path(name))
    }

    /// `words` are the arguments, split at spaces.
    pub fn run(&self, words: &str) -> Outcome {
        self.run_args(&words.split_whitespace().collect::<Vec<_>>(), b"")
    }

    pub fn run_args(&self, args: &[&str], input: &[u8]) -> Outcome {
        execute(Command::new(BINARY).args(args).current_dir(self.0.path()), input)
    }

    pub fn shell(&self, script: &str, input: &[u8]) -> Outcome {
        shell(self.0.path(), script, input)
    }
}

/// Runs a script with the binary on its path.
pub fn shell(folder: &Path, script: &str, input: &[u8]) -> Outcome {
    let path = format!(
        "{}:{}",
        Path::new(BINARY).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    execute(Command::new("bash").args(["-c", script]).env("PATH", path).current_dir(folder), input)
}

pub fn execute(command: &mut Command, input: &[u8]) -> Outcome {
    let mut stdin = tempfile::tempfile().unwrap();
    stdin.write_all(input).and_then(|()| stdin.rewind()).unwrap();
    let output = command.stdin(stdin).output().unwrap();
    let [out, err] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    Outcome { code: output.status.code().unwrap_or(-1), bytes: output.stdout, out, err }
}

impl Outcome {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "{}", self.err);
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(self.err.contains(words), "no {words:?} in {:?}", self.err);
        self
    }

    /// An error: exit 2, nothing on standard output, and a short message with these words.
    #[track_caller]
    pub fn refuses(self, words: &str) -> Self {
        assert_eq!(self.out, "");
        assert!(self.err.len() < 2_000, "the message has {} bytes", self.err.len());
        self.exits(2).says(words)
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}
