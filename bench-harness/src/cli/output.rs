//! Output files: refused before the work if they cannot be written, and never left half-written.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use serde::Serialize;

use crate::drafts;

/// A file that will be written once the work is done. Until then nothing of it is on disk.
pub(super) struct Pending(PathBuf);

impl Pending {
    pub fn new(path: PathBuf) -> Result<Self> {
        ensure!(!path.is_dir(), "{} is a folder; name a file in it", path.display());
        drafts::probe(&path).map(|()| Self(path))
    }

    pub fn write_json(self, value: &impl Serialize) -> Result<()> {
        drafts::replace(&[(self.0, json(value)?)], &[])
    }
}

pub(super) fn json(value: &impl Serialize) -> Result<Vec<u8>> {
    Ok((serde_json::to_string_pretty(value)? + "\n").into_bytes())
}
