//! An experiment's TOML file, and the cases that it stands for.

mod events;
mod files;
mod reader;
mod sweep;
mod value;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use encoding_rs_io::DecodeReaderBytes;
use toml::de::DeTable;

pub(crate) use events::MAX_RAW_EVENTS;
use files::KeyFiles;
use reader::{Document, Scope};
pub(crate) use sweep::Host;
pub(crate) use value::{block_size, nearest_offered};

use crate::case::{Case, Counting, Memory, Source};
use crate::counters::{JUDGES, Metric};
use crate::device::{DEFAULT_LATENCY, Device};
use crate::lists::{distinct, groups};
use crate::machine::{self, CacheShape};
use crate::workload::Workload;

const SETTINGS: [&str; 14] = [
    "name",
    "seed",
    "samples",
    "counters",
    "raw_events",
    "judge",
    "spot_checks",
    "meter",
    "simulated_l1",
    "simulated_cache",
    "column",
    "device_folder",
    "emulated_latency_us",
    "sweep",
];
const DEFAULT_SAMPLES: usize = 9;
const MAX_BYTES: u64 = 1 << 20;

#[derive(Clone, Debug)]
pub(crate) struct Config {
    pub name: String,
    pub text: String,
    pub seed: u64,
    pub samples: usize,
    pub counting: Counting,
    pub metrics: Vec<Metric>,
    /// The counter that judges the model, if the config chooses.
    pub judge: Option<String>,
    /// How many cases callgrind checks if no counter can judge.
    pub spot_checks: usize,
    pub meter: bool,
    /// The first-level data cache and the last level, for callgrind and the prediction.
    pub caches: [Option<CacheShape>; 2],
    /// Where `memory = "file"` puts its file.
    pub device_folder: PathBuf,
    emulated_latency: Duration,
    files: KeyFiles,
    /// What was passed over in the key files.
    pub notes: Vec<String>,
    /// Without repeats. Cases with one source are neighbours, and among those so are rivals.
    pub cases: Vec<Case>,
}

impl Config {
    pub fn quick(host: &Host) -> Result<Self> {
        Self::parse(include_str!("quick.toml"), Path::new("quick.toml"), host)
    }

    pub fn load(path: &Path, host: &Host) -> Result<Self> {
        let mut bytes: Vec<u8> = Vec::new();
        File::open(path)
            .and_then(|it| DecodeReaderBytes::new(it).take(MAX_BYTES + 1).read_to_end(&mut bytes))
            .with_context(|| {
                format!("cannot read the config {}; check the path", path.display())
            })?;
        ensure!(
            bytes.len() as u64 <= MAX_BYTES,
            "{} is longer than the 1 MiB that a config may have; check the path, or split the config",
            path.display()
        );
        let text = String::from_utf8_lossy(&bytes).replace("\r\n", "\n").replace('\r', "\n");
        Self::parse(text.trim_start_matches('\u{FEFF}'), path, host)
    }

    fn parse(text: &str, path: &Path, host: &Host) -> Result<Self> {
        let document = Document { name: &path.display().to_string(), text };
        let top = document.parse()?;
        document.refuse_unknown_keys(&top, &[&SETTINGS[..], &sweep::AXES].concat())?;
        let scope = Scope { document, tables: &[&top] };

        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        let device_folder = scope.one("device_folder", &value::text)?.map(|it| folder.join(it));
        let latency = scope.one("emulated_latency_us", &|it| value::whole(it, 1..=1_000_000))?;
        let files = KeyFiles { folder, column: scope.one("column", &value::text)? };
        let raw_events = scope.one("raw_events", &events::raw_events)?.unwrap_or_default();
        let judges = [&JUDGES[..], &Vec::from_iter(raw_events.iter().map(|it| &*it.name))].concat();
        let judge = scope.one("judge", &|name| events::judge(name, &judges))?;
        let [l1, last] = CacheShape::of_host();
        let (mut cases, mut notes): (Vec<Case>, Vec<String>) = Default::default();
        let mut room = sweep::Room::within(machine::available_memory());
        for table in sweeps(scope)? {
            if !std::ptr::eq(table, &top) {
                document.refuse_unknown_keys(table, &sweep::AXES)?;
            }
            let scope = Scope { document, tables: &[table, &top] };
            cases.extend(sweep::cases(scope, host, &files, &mut room, &mut notes)?);
        }
        let stem = || path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self {
            name: scope.one("name", &value::text)?.unwrap_or_else(stem),
            seed: scope.one("seed", &|seed| value::whole(seed, 0..=u64::MAX))?.unwrap_or(1),
            samples: (scope.one("samples", &|count| value::count(count, 1..=100_000))?)
                .unwrap_or(DEFAULT_SAMPLES),
            text: text.to_owned(),
            counting: scope.one("counters", &value::named)?.unwrap_or(Counting::Perf),
            metrics: events::with_standard(raw_events),
            judge,
            spot_checks: scope.one("spot_checks", &|it| value::count(it, 0..=100))?.unwrap_or(0),
            meter: scope.one("meter", &value::flag)?.unwrap_or(true),
            caches: [
                scope.one("simulated_l1", &value::cache_shape)?.or(l1),
                scope.one("simulated_cache", &value::cache_shape)?.or(last),
            ],
            device_folder: device_folder.unwrap_or(".".into()),
            emulated_latency: latency.map_or(DEFAULT_LATENCY, Duration::from_micros),
            files,
            notes: distinct(notes),
            cases: arrange(&cases),
        })
    }

    /// Multiplies the sizes of the sets that are generated. None becomes empty by that.
    pub fn scale(&mut self, factor: f64) {
        for Case { source, .. } in self.cases.iter_mut().filter(|it| it.source.files.is_none()) {
            for size in [&mut source.n, &mut source.m] {
                *size = ((*size as f64 * factor).round() as usize).max(usize::from(*size > 0));
            }
        }
        self.cases = arrange(&self.cases);
    }

    pub fn device(&self, memory: Memory) -> Option<Device> {
        match memory {
            Memory::File => Some(Device::Disk(self.device_folder.clone())),
            Memory::Emulated => Some(Device::Emulated(self.emulated_latency)),
            Memory::Local | Memory::Interleaved => None,
        }
    }

    pub fn workload(&self, source: &Source) -> Result<Workload> {
        let Source { n, m, overlap, .. } = *source;
        match (source.distribution, &source.files) {
            (Some(distribution), _) => {
                Ok(Workload::generate(distribution, n, m, overlap, self.seed))
            }
            (None, files) => {
                self.files.read(files.as_ref().context("a source has keys")?, &mut Vec::new())
            }
        }
    }
}

/// The `[[sweep]]` tables. Without any, the file is one sweep.
fn sweeps(top: Scope<'_>) -> Result<Vec<&DeTable<'_>>> {
    let Some(sweeps) = top.get("sweep").map(toml::Spanned::get_ref) else {
        return Ok(top.tables.to_vec());
    };
    let tables = match sweeps.as_array() {
        Some(list) if !list.is_empty() => list.iter().map(|one| one.get_ref().as_table()).collect(),
        _ => sweeps.as_table().map(|table| vec![table]),
    };
    tables.ok_or_else(|| top.error("sweep", "start each sweep with the line [[sweep]]"))
}

/// Drops repeats and brings rivals together, and otherwise keeps the order of the file.
fn arrange(cases: &[Case]) -> Vec<Case> {
    let jobs = groups(distinct(cases).into_iter().map(|case| (case.job(), case)));
    let sources = groups(jobs.into_iter().map(|((source, ..), rivals)| (source, rivals)));
    sources.into_iter().flat_map(|(_, jobs)| jobs).flatten().cloned().collect()
}

#[cfg(test)]
mod tests;
