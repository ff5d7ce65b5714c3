//! An output folder. Its files change all together or not at all, and those of a user are left alone.
//!
//! There are two locks. The folder's own is held for the moments in which a command looks at the folder
//! and changes it, and others wait for that. The journal's is held for a whole run, and others are refused.

use std::fs::{self, File, TryLockError};
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};

use super::output;
use crate::drafts;
use crate::lists::IndexMap;
use crate::render::views::{self, CHARTS_FOLDER};
use crate::results::{Journal, RESULTS_FILE, Results};

/// Far longer than it takes to write a report.
const PATIENCE: Duration = Duration::from_secs(60);

/// A folder that no other command is changing.
pub(super) struct Folder<'a> {
    pub path: &'a Path,
    _lock: Option<File>,
}

/// Makes the folder that `--out` names, unless it is there.
pub(super) fn make(path: &Path) -> Result<()> {
    fs::create_dir_all(path).with_context(|| cannot_make(path))
}

/// Makes a new folder in `results/`. Of all who try to make one, only one succeeds, and so has it alone.
pub(super) fn make_fresh(name: &str) -> Result<PathBuf> {
    let parent: &Path = Path::new("results");
    let stem: String =
        name.chars().take(60).map(|c| if c.is_alphanumeric() { c } else { '-' }).collect();
    make(parent)?;
    let attempt = |number: u64| {
        let path: PathBuf = parent.join(format!("{stem}-{number}"));
        match fs::create_dir(&path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => None,
            outcome => Some(outcome.with_context(|| cannot_make(&path)).map(|()| path)),
        }
    };
    (1..).find_map(attempt).expect("the numbers do not run out")
}

fn cannot_make(path: &Path) -> String {
    format!("cannot make the folder {}; make room, or name another with --out", path.display())
}

impl<'a> Folder<'a> {
    pub fn lock(path: &'a Path) -> Result<Self> {
        // Some systems cannot lock a folder, which is no reason to stop.
        let (lock, start): (Option<File>, Instant) = (File::open(path).ok(), Instant::now());
        while let Some(Err(TryLockError::WouldBlock)) = lock.as_ref().map(File::try_lock) {
            ensure!(
                start.elapsed() < PATIENCE,
                "another program has locked {}; wait for it, or choose another --out",
                path.display()
            );
            std::thread::sleep(Duration::from_millis(10));
        }
        Ok(Self { path, _lock: lock })
    }

    pub fn unlock(self) -> &'a Path {
        self.path
    }

    /// Whether it holds results, finished or not.
    pub fn has_results(&self) -> bool {
        self.path.join(RESULTS_FILE).exists() || Journal::is_in(self.path)
    }

    /// Refuses if new views could replace any file. `remedy` is what to do besides moving it.
    pub fn spare_views(&self, is_traced: bool, remedy: &str) -> Result<()> {
        self.spare(self.named_as_views(), is_traced, remedy)
    }

    /// The same for a user's files alone. Beside results, whatever has the name of a view counts as one.
    pub fn spare_users_files(&self, is_traced: bool, remedy: &str) -> Result<()> {
        let mut names: Vec<PathBuf> = self.named_as_views();
        names.retain(|name| !self.is_view(name));
        if self.has_results() { Ok(()) } else { self.spare(names, is_traced, remedy) }
    }

    fn spare(&self, names: Vec<PathBuf>, is_traced: bool, remedy: &str) -> Result<()> {
        match names.iter().filter(|name| is_traced || !name.ends_with(views::TRACE_FILE)).min() {
            Some(name) => {
                bail!("{} is in the way; move it, or {remedy}", self.path.join(name).display())
            }
            None => Ok(()),
        }
    }

    /// The files that have the name of a view, by their paths within the folder.
    fn named_as_views(&self) -> Vec<PathBuf> {
        let files = |folder: &'static str| {
            let entries = fs::read_dir(self.path.join(folder)).into_iter().flatten().flatten();
            entries.map(move |entry| Path::new(folder).join(entry.file_name()))
        };
        files("").chain(files(CHARTS_FOLDER)).filter(|it| views::opening(it).is_some()).collect()
    }

    /// Whether one of those is a view, and not a user's file of the same name.
    fn is_view(&self, name: &Path) -> bool {
        let (path, mut start): (PathBuf, Vec<u8>) = (self.path.join(name), Vec::new());
        let Some(opening) = views::opening(name).filter(|_| path.is_file()) else { return false };
        let read =
            File::open(path).and_then(|it| it.take(opening.len() as u64).read_to_end(&mut start));
        // The table of no cases is empty.
        read.is_ok()
            && (start == opening.as_bytes() || start.is_empty() && name.ends_with(views::CSV_FILE))
    }

    /// Replaces the results and their views, and then removes the journal, which they supersede.
    pub fn write_results(&self, results: &Results) -> Result<()> {
        let mut files: Vec<(PathBuf, Vec<u8>)> = views::all(results)?;
        files.push((RESULTS_FILE.into(), output::json(results)?));
        self.replace(files, Journal::files_in(self.path))
    }

    /// Replaces the views alone.
    pub fn write_views(&self, results: &Results) -> Result<()> {
        self.replace(views::all(results)?, Vec::new())
    }

    fn replace(&self, files: Vec<(PathBuf, Vec<u8>)>, retired: Vec<PathBuf>) -> Result<()> {
        // A view of earlier results would pass for one of these.
        let is_new = IndexMap::from_iter(files.iter().map(|(name, _)| (name.clone(), ())));
        let old = self.named_as_views().into_iter().filter(|name| is_new.get(name).is_none());
        let old = old.filter(|name| self.is_view(name)).map(|name| self.path.join(name));
        let obsolete: Vec<PathBuf> = old.chain(retired).collect();
        let files =
            Vec::from_iter(files.into_iter().map(|(name, text)| (self.target(&name), text)));

        let charts: PathBuf = self.path.join(CHARTS_FOLDER);
        let had_charts: bool = charts.is_dir();
        fs::create_dir_all(&charts).with_context(|| {
            format!(
                "cannot make the folder {}; make room, or move what is in its way",
                charts.display()
            )
        })?;
        drafts::sweep(self.path);
        drafts::sweep(&charts);
        drafts::replace(&files, &obsolete).inspect_err(|_| {
            if !had_charts {
                let _ = fs::remove_dir(&charts);
            }
        })
    }

    /// A link to a file is followed, so that the file gets a draft like any other.
    fn target(&self, name: &Path) -> PathBuf {
        let path: PathBuf = self.path.join(name);
        let is_link_to_file: bool = path.is_symlink() && path.is_file();
        is_link_to_file.then(|| path.canonicalize().ok()).flatten().unwrap_or(path)
    }
}
