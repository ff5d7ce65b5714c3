//! Output files: refused before the work if they cannot be written, and never left half-written.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::Serialize;
use tempfile::NamedTempFile;

/// A file that will take its name once it is whole.
pub(super) struct Pending {
    path: PathBuf,
    /// `None` for a device or a pipe, which is written in place.
    draft: Option<NamedTempFile>,
}

impl Pending {
    pub fn new(path: PathBuf) -> Result<Self> {
        ensure!(!path.is_dir(), "{} is a folder; name a file in it", path.display());
        if fs::symlink_metadata(&path).is_ok_and(|existing| !existing.is_file()) {
            return Ok(Self { path, draft: None });
        }
        let folder =
            path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(".".as_ref());
        // Made like any other file, so that the umask decides who may read it.
        let draft = tempfile::Builder::new().make_in(folder, |name| fs::File::create_new(name));
        Ok(Self { draft: Some(draft.with_context(|| failure(&path))?), path })
    }

    pub fn write(self, contents: &[u8]) -> Result<()> {
        let write = || match self.draft {
            None => fs::write(&self.path, contents),
            Some(mut draft) => {
                draft.write_all(contents)?;
                draft.as_file().sync_all()?;
                draft.persist(&self.path).map(drop).map_err(Into::into)
            }
        };
        write().with_context(|| failure(&self.path))
    }

    pub fn write_json(self, value: &impl Serialize) -> Result<()> {
        self.write((serde_json::to_string_pretty(value)? + "\n").as_bytes())
    }
}

fn failure(path: &Path) -> String {
    format!(
        "cannot write {}; check that its folder exists, is writable and has room",
        path.display()
    )
}
