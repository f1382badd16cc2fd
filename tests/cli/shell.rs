//! A shell in a scratch folder, with `maxrs` on its path and `examples` at hand.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use serde_json::Value;
use tempfile::TempDir;

pub const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

pub struct Shell(TempDir);

#[derive(Debug)]
pub struct Outcome {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Shell {
    pub fn new() -> Self {
        let shell = Self(tempfile::tempdir().unwrap());
        let examples = Path::new(PROJECT).join("examples");
        std::os::unix::fs::symlink(examples, shell.path("examples")).unwrap();
        shell
    }

    pub fn with_file(self, name: &str, content: &str) -> Self {
        fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names in a folder, hidden ones too.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn command(&self, script: &str) -> Command {
        let program = Path::new(env!("CARGO_BIN_EXE_maxrs")).parent().unwrap();
        let path = format!("{}:{}", program.display(), env::var("PATH").unwrap());
        let mut command = Command::new("sh");
        command.args(["-c", script]).current_dir(self.0.path()).env("PATH", path);
        command.stdin(Stdio::null());
        command
    }

    pub fn run(&self, script: &str) -> Outcome {
        let output = self.command(script).output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into());
        Outcome { status: output.status.code(), stdout, stderr }
    }

    /// The standard output of a script that must succeed.
    #[track_caller]
    pub fn output(&self, script: &str) -> String {
        let outcome = self.run(script);
        assert_eq!(outcome.status, Some(0), "{script}\n{}", outcome.stderr);
        outcome.stdout
    }

    #[track_caller]
    pub fn json(&self, script: &str) -> Value {
        serde_json::from_str(&self.output(script)).unwrap()
    }

    /// The results of a `find` or a `sum`, from its JSON.
    #[track_caller]
    pub fn results(&self, script: &str) -> Vec<Value> {
        self.json(&format!("{script} --format json"))["results"].as_array().unwrap().clone()
    }

    /// Checks that `script` ends with `status`, and an error that has each of `words`.
    #[track_caller]
    pub fn fails(&self, script: &str, status: i32, words: &[&str]) {
        let outcome = self.run(script);
        assert_eq!(outcome.status, Some(status), "{script}\n{outcome:?}");
        for word in ["error: "].iter().chain(words) {
            assert!(outcome.stderr.contains(word), "{script}: no {word:?} in\n{}", outcome.stderr);
        }
    }
}

/// The records of CSV `text`, the header too. All must have one length.
pub fn records(text: &str) -> Vec<Vec<String>> {
    let reader = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes());
    reader.into_deserialize().collect::<Result<_, _>>().unwrap()
}

/// The cells below the heading `name`.
#[track_caller]
pub fn column(records: &[Vec<String>], name: &str) -> Vec<String> {
    let index = records[0].iter().position(|it| it == name).expect(name);
    records[1..].iter().map(|record| record[index].clone()).collect()
}

/// CSV of `side` by `side` points, one unit apart.
pub fn lattice(side: u32) -> String {
    let rows = (0..side * side).map(|index| format!("{},{}\n", index % side, index / side));
    ["x,y\n".to_owned()].into_iter().chain(rows).collect()
}
