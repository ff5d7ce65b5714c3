//! A copy of the nodes in a file that has no name, so that no kind of stop can leave it behind.

use std::fs::File;
use std::io::{self, ErrorKind, Seek};
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, anyhow, ensure};

use super::OTHER_FOLDER;
use super::system::{self, Span};

pub(super) struct Disk {
    pub file: File,
    folder: PathBuf,
}

impl Disk {
    /// Copies `nodes`, and waits until the copy is on the device.
    pub fn new(folder: &Path, mut nodes: &File) -> Result<Self> {
        let shown = folder.display();
        let mut file: File = tempfile::tempfile_in(folder)
            .map_err(|error| anyhow!("cannot make a file in {shown} ({error}); {OTHER_FOLDER}"))?;
        ensure!(
            !system::is_in_memory(&file)?,
            "{shown} is on tmpfs or ramfs, which has no device to read from; {OTHER_FOLDER}"
        );
        let mebibytes: u64 = nodes.metadata()?.len().div_ceil(1 << 20);
        nodes.rewind()?;
        let copied = io::copy(&mut nodes, &mut file).and_then(|_| file.sync_all());
        copied.map_err(|error| cannot_write(folder, mebibytes, error))?;
        Ok(Self { file, folder: folder.to_owned() })
    }

    /// Drops the file from the cache, and checks that it is gone from the `spans` that map it.
    pub fn uncache(&self, spans: &[Span]) -> Result<()> {
        system::uncache(&self.file).context("cannot drop the nodes' file from the cache")?;
        let resident: io::Result<usize> = spans.iter().map(|span| span.resident_pages()).sum();
        let resident: usize = resident?;
        ensure!(
            resident == 0,
            "the file system of {} will not drop its cache, and kept {resident} pages; {OTHER_FOLDER}",
            self.folder.display()
        );
        Ok(())
    }
}

fn cannot_write(folder: &Path, mebibytes: u64, error: io::Error) -> Error {
    let folder = folder.display();
    match error.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => anyhow!(
            "the disk of {folder} is full, and the nodes need {mebibytes} MiB there; make room, lower n and m, or {OTHER_FOLDER}"
        ),
        _ => anyhow!("cannot write {mebibytes} MiB of nodes in {folder} ({error}); {OTHER_FOLDER}"),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_full_disk_is_named_with_the_room_that_is_needed() {
        let message =
            |code| super::cannot_write("d".as_ref(), 7, std::io::Error::from_raw_os_error(code));
        for code in [libc::ENOSPC, libc::EDQUOT] {
            assert!(
                message(code)
                    .to_string()
                    .contains("is full, and the nodes need 7 MiB there; make room")
            );
        }
        assert!(!message(libc::EIO).to_string().contains("full"));
    }
}
