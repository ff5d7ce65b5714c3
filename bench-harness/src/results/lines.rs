//! Files of JSON lines that only grow. A line counts once its line feed is there.

use std::fs::File;
use std::io::{Seek, SeekFrom, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::Record;
use crate::drafts;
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

/// With its line feed.
pub(super) fn to_line(value: &impl Serialize) -> Result<String> {
    // The compact form would have every type's serializer compiled a second time.
    let pretty = serde_json::to_string_pretty(value)?;
    Ok(String::from_iter(pretty.lines().map(str::trim_start)) + "\n")
}

pub(super) struct LineFile {
    file: File,
    path: PathBuf,
}

impl LineFile {
    /// Drops all that follows the `kept` bytes.
    pub fn new(mut file: File, path: PathBuf, kept: u64) -> Result<Self> {
        let cut = file.set_len(kept).and_then(|()| file.seek(SeekFrom::Start(kept)));
        cut.with_context(|| drafts::failure(&path))?;
        Ok(Self { file, path })
    }

    /// With `sync`, the line outlasts the machine and not only the process.
    pub fn append(&mut self, line: &Line, sync: bool) -> Result<()> {
        let written = self.file.write_all(to_line(line)?.as_bytes());
        written
            .and_then(|()| if sync { self.file.sync_data() } else { Ok(()) })
            .with_context(|| drafts::failure(&self.path))
    }
}
