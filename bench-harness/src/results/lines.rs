//! Files of JSON lines that only grow. A line counts once its line feed is there.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::Record;
use crate::machine::Machine;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Line {
    Machine(Box<Machine>),
    Case(Box<Record>),
}

/// The whole lines, each with its line feed.
pub(super) fn whole_lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| line.ends_with(b"\n"))
}

pub(super) struct LineFile {
    pub file: File,
    pub path: PathBuf,
}

impl LineFile {
    /// Makes the file if there is none.
    pub fn open(path: PathBuf) -> io::Result<Self> {
        let file =
            File::options().read(true).write(true).create(true).truncate(false).open(&path)?;
        Ok(Self { file, path })
    }

    pub fn read(&mut self) -> io::Result<Vec<u8>> {
        let mut bytes: Vec<u8> = Vec::new();
        self.file.read_to_end(&mut bytes).map(|_| bytes)
    }

    /// Drops all that follows so many bytes.
    pub fn keep(&mut self, bytes: usize) -> io::Result<()> {
        self.file.set_len(bytes as u64)?;
        self.file.seek(SeekFrom::Start(bytes as u64)).map(drop)
    }

    /// With `sync`, the line outlasts the machine and not only the process.
    pub fn append(&mut self, line: &impl Serialize, sync: bool) -> Result<()> {
        // The compact form would have every type's serializer compiled a second time.
        let pretty = serde_json::to_string_pretty(line)?;
        self.write(String::from_iter(pretty.lines().map(str::trim_start)) + "\n", sync)
    }

    fn write(&mut self, line: String, sync: bool) -> Result<()> {
        let written = self.file.write_all(line.as_bytes());
        written.and_then(|()| if sync { self.file.sync_data() } else { Ok(()) }).with_context(
            || {
                let path = self.path.display();
                format!(
                    "cannot write {path}; make room and add --resume, as finished cases are safe"
                )
            },
        )
    }

    pub fn remove(self) -> Result<()> {
        std::fs::remove_file(&self.path)
            .with_context(|| format!("cannot remove {}", self.path.display()))
    }
}
