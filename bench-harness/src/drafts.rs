//! Replacing files, so that a failure or an interrupt leaves all of them as they were.
//!
//! A *draft* is a hidden file beside the one that it will become. Drafts exist only while finished text is
//! being written, and interrupts wait that long. Only `kill -9` or a crash can leave one, for [`sweep`].

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tempfile::{NamedTempFile, TempPath};

use crate::machine::uninterrupted;

const PREFIX: &str = ".bway-draft-";

/// Says whether a file could be written, and leaves no trace.
pub(crate) fn probe(path: &Path) -> Result<()> {
    ensure!(!path.is_dir(), "{} is a folder, and in the way; move it", path.display());
    if !is_written_in_place(path) {
        tempfile::tempfile_in(folder_of(path)).with_context(|| failure(path))?;
    }
    Ok(())
}

/// Writes `files` and then removes the `obsolete` ones, each in order. No file changes until all have
/// their drafts, and one that is right already is left alone.
pub(crate) fn replace(files: &[(PathBuf, Vec<u8>)], obsolete: &[PathBuf]) -> Result<()> {
    let mut changed: Vec<(&Path, &[u8])> = Vec::new();
    for (path, contents) in files.iter().filter(|(path, contents)| !holds(path, contents)) {
        probe(path)?;
        match is_written_in_place(path) {
            // A pipe can block, so interrupts must not wait for it.
            true => fs::write(path, contents).with_context(|| failure(path))?,
            false => changed.push((path, contents)),
        }
    }
    obsolete.iter().try_for_each(|path| probe(path))?;
    uninterrupted(|| {
        let mut drafts: Vec<(TempPath, &Path)> = Vec::new();
        for (path, contents) in changed {
            // It is closed at once, as there can be more drafts than a process may have open.
            drafts.push((draft(path, contents)?.into_temp_path(), path));
        }
        for (draft, path) in drafts {
            draft.persist(path).map_err(io::Error::from).with_context(|| failure(path))?;
        }
        obsolete.iter().try_for_each(|path| remove(path))
    })
}

/// A draft that is safely on disk. Call it, and name or drop the draft, within [`uninterrupted`].
pub(crate) fn draft(path: &Path, contents: &[u8]) -> Result<NamedTempFile> {
    let write = || {
        // Made like any other file, so that the umask decides who may read it.
        let mut draft: NamedTempFile = tempfile::Builder::new()
            .prefix(PREFIX)
            .make_in(folder_of(path), |name| File::create_new(name))?;
        draft.as_file_mut().write_all(contents)?;
        draft.as_file().sync_all().map(|()| draft)
    };
    write().with_context(|| failure(path))
}

/// Removes the drafts that a killed process has left. Nobody else may be writing in the folder.
pub(crate) fn sweep(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_string_lossy().starts_with(PREFIX) {
            // One that stays does no harm.
            let _ = fs::remove_file(entry.path());
        }
    }
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(".".as_ref())
}

pub(crate) fn failure(path: &Path) -> String {
    format!(
        "cannot write {}; check that its folder exists, is writable and has room",
        path.display()
    )
}

/// Devices, pipes and links are, since a draft would take their place.
fn is_written_in_place(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok_and(|existing| !existing.is_file())
}

fn holds(path: &Path, contents: &[u8]) -> bool {
    let may_hold = |it: fs::Metadata| it.is_file() && it.len() == contents.len() as u64;
    fs::symlink_metadata(path).is_ok_and(may_hold) && fs::read(path).is_ok_and(|it| it == contents)
}

fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        outcome => outcome.with_context(|| format!("cannot remove {}; delete it", path.display())),
    }
}
