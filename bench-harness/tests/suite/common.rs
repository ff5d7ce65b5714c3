//! Running the command as a user would, in a folder of its own.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;

pub struct Sandbox(pub tempfile::TempDir);

#[derive(Debug)]
pub struct Outcome {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

impl Outcome {
    /// What a successful run printed.
    #[track_caller]
    pub fn done(self) -> String {
        assert_eq!(self.status, Some(0), "{self:#?}");
        self.stdout
    }

    /// Asserts that the input was refused, with a message that has all of `parts`.
    #[track_caller]
    pub fn refused(self, parts: &[&str]) {
        assert_eq!((self.status, self.stdout.as_str()), (Some(2), ""), "{self:#?}");
        assert!(parts.iter().all(|part| self.stderr.contains(part)), "{}", self.stderr);
    }
}

impl Sandbox {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| sandbox.write(name, text));
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// All that a folder has, at any depth. A folder within it has no text.
    pub fn contents(&self, folder: &str) -> BTreeMap<String, Option<String>> {
        let mut contents = BTreeMap::new();
        for entry in std::fs::read_dir(self.path(folder)).unwrap().map(Result::unwrap) {
            let name = entry.file_name().into_string().unwrap();
            let (path, is_folder) = (format!("{folder}/{name}"), entry.path().is_dir());
            if is_folder {
                let inside = self.contents(&path).into_iter();
                contents.extend(inside.map(|(inner, text)| (format!("{name}/{inner}"), text)));
            }
            contents.insert(name, (!is_folder).then(|| self.read(&path)));
        }
        contents
    }

    #[cfg(target_os = "linux")]
    pub fn names(&self, folder: &str) -> Vec<String> {
        self.contents(folder).into_keys().collect()
    }

    /// `arguments` are parted by spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_bway"));
        command.args(arguments.split_whitespace()).current_dir(&self.0);
        command.env_remove("BWAY_THREADS").env_remove("BWAY_KERNEL");
        command
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        self.command(arguments).output().unwrap().into()
    }

    /// The same, after a line of shell in the same process.
    pub fn run_after(&self, line: &str, arguments: &str) -> Outcome {
        let line = format!("{line} && exec \"$0\" {arguments}");
        let mut shell = Command::new("sh");
        shell.args(["-c", &line, env!("CARGO_BIN_EXE_bway")]).current_dir(&self.0);
        shell.env_remove("BWAY_THREADS").env_remove("BWAY_KERNEL").output().unwrap().into()
    }

    pub fn results(&self, folder: &str) -> Value {
        serde_json::from_str(&self.read(&format!("{folder}/results.json"))).unwrap()
    }

    pub fn cases(&self, folder: &str) -> Vec<Value> {
        self.results(folder)["cases"].as_array().unwrap().clone()
    }

    /// Those of `results.csv`.
    pub fn rows(&self, folder: &str) -> Vec<HashMap<String, String>> {
        let mut csv = csv::Reader::from_path(self.path(folder).join("results.csv")).unwrap();
        csv.deserialize().map(Result::unwrap).collect()
    }
}

/// A path in the folder of outside data, for the tests that are ignored without it.
pub fn data(path: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("BWAY_TEST_DATA").expect("BWAY_TEST_DATA is set")).join(path)
}
