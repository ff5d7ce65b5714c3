//! Opening stored results.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use bway_runtime::PoolBuilder;

use super::input::{self, DAMAGED};
use super::journal::JOURNAL_FILE;
use super::{FORMAT_VERSION, Merger, RESULTS_FILE, Record, Results, replay};
use crate::config::MAX_RAW_EVENTS;
use crate::counters::STANDARD;
use crate::lists::distinct;

/// Results as they were found on disk.
pub(crate) struct Stored {
    pub results: Results,
    /// What the user should know of them.
    pub notes: Vec<String>,
    pub(super) origin: Origin,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    /// `results.json`, or none yet.
    Elsewhere,
    /// A journal, which can be added to after so many bytes.
    Journal(u64),
    /// A journal that was edited or repaired, and so must be written anew.
    EditedJournal,
}

impl From<Results> for Stored {
    fn from(results: Results) -> Self {
        Self { results, notes: Vec::new(), origin: Origin::Elsewhere }
    }
}

impl Stored {
    /// Opens a file of results, or a folder's. In a run that was cut short that is the journal, but
    /// results that the run is to replace stand until it has finished a case.
    pub fn open(path: &Path) -> Result<Self> {
        let is_folder: bool = path.is_dir();
        let found: Option<Self> = if is_folder { Self::latest(path)? } else { Self::read(path)? };
        let mut stored: Self = found.with_context(|| {
            format!("{} has no results; name a folder that `bway run` wrote", path.display())
        })?;
        if stored.origin != Origin::Elsewhere {
            let mut shown: &str = "the cases that it has finished";
            if is_folder
                && stored.results.cases.is_empty()
                && let Some(earlier) = Self::read_in(path, RESULTS_FILE)?
            {
                (stored, shown) = (earlier, "the results from before it");
            }
            let note =
                format!("the run in {} is not finished, and these are {shown}", path.display());
            stored.notes.push(note);
        }
        Ok(stored)
    }

    /// What a run that resumes in a folder goes on from.
    pub fn latest(folder: &Path) -> Result<Option<Self>> {
        match Self::read_in(folder, JOURNAL_FILE)? {
            None => Self::read_in(folder, RESULTS_FILE),
            journal => Ok(journal),
        }
    }

    fn read_in(folder: &Path, name: &str) -> Result<Option<Self>> {
        let path = folder.join(name);
        if path.exists() { Self::read(&path) } else { Ok(None) }
    }

    /// `None` for a journal that lacks even its first line.
    fn read(path: &Path) -> Result<Option<Self>> {
        let parse = |bytes: Vec<u8>| match path.ends_with(JOURNAL_FILE) {
            true => replay::replay(&bytes, path.metadata()?.len()),
            false => Self::parse(&bytes).map(Some),
        };
        let mut stored: Option<Self> =
            input::read(path).and_then(parse).with_context(|| path.display().to_string())?;
        for note in stored.iter_mut().flat_map(|stored| &mut stored.notes) {
            *note = format!("{}: {note}", path.display());
        }
        Ok(stored)
    }

    fn parse(json: &[u8]) -> Result<Self> {
        let results: Results = Results::parse(json, DAMAGED)?;
        let records: usize = results.cases.len();
        let mut stored: Self = Merger::new(results).results.checked()?.into();
        stored.note_repeats(records - stored.results.cases.len());
        Ok(stored)
    }

    pub(super) fn note_repeats(&mut self, count: usize) {
        self.notes.extend((count > 0).then(|| format!("{count} repeats of a case are left out")));
    }
}

impl Results {
    /// `damaged` is what to say if they are.
    pub(super) fn parse(json: &[u8], damaged: &'static str) -> Result<Self> {
        #[derive(serde::Deserialize)]
        struct Version {
            format_version: u32,
        }
        let Version { format_version } = serde_json::from_slice(json).context(damaged)?;
        ensure!(
            format_version == FORMAT_VERSION,
            "it has format version {format_version}, and this bway reads {FORMAT_VERSION}; upgrade bway"
        );
        let results: Self = serde_json::from_slice(json).context(damaged)?;
        for record in &results.cases {
            ensure!(
                record.is_sound() && record.machine < results.machines.len(),
                "the case \"{}\" is damaged; delete it from \"cases\", and --resume will run it again",
                record.case
            );
        }
        Ok(results)
    }

    /// Each counter is a column in every case's row, so their number is limited.
    pub(super) fn checked(self) -> Result<Self> {
        let counters = distinct(self.cases.iter().flat_map(|record| record.counters.keys()));
        ensure!(counters.len() <= STANDARD.len() + MAX_RAW_EVENTS, DAMAGED);
        Ok(self)
    }
}

impl Record {
    /// Whether a run could have written it, as far as reports rely on that.
    pub(super) fn is_sound(&self) -> bool {
        !self.time_ns.is_empty()
            && self.time_ns.iter().all(|time| *time >= 0.0)
            && (1..=PoolBuilder::MAX_THREADS).contains(&self.case.workers)
    }
}
