//! Opening stored results, and merging them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use encoding_rs_io::DecodeReaderBytes;

use super::journal::{self, JOURNAL_FILE};
use super::{FORMAT_VERSION, RESULTS_FILE, Record, Results};
use crate::lists::distinct;
use crate::machine::Machine;

impl Results {
    /// Opens a results file, or a folder's. In a run that was cut short, that is the journal.
    pub fn load(path: &Path) -> Result<Self> {
        let inside = |name: &str| Some(path.join(name)).filter(|file| file.exists());
        let file = inside(JOURNAL_FILE).or_else(|| inside(RESULTS_FILE)).unwrap_or(path.to_owned());
        let mut bytes: Vec<u8> = Vec::new();
        (File::open(&file).and_then(|it| DecodeReaderBytes::new(it).read_to_end(&mut bytes)))
            .with_context(|| {
                format!("cannot read {}; name a {RESULTS_FILE} or its folder", file.display())
            })?;
        let bytes = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(&bytes);
        let results =
            if file.ends_with(JOURNAL_FILE) { journal::replay(bytes) } else { Self::parse(bytes) };
        results.and_then(Self::checked).with_context(|| file.display().to_string())
    }

    pub(super) fn parse(json: &[u8]) -> Result<Self> {
        #[derive(serde::Deserialize)]
        struct Version {
            format_version: u32,
        }
        const DAMAGED: &str = "it is damaged, or not the results of `bway run`";
        let Version { format_version } = serde_json::from_slice(json).context(DAMAGED)?;
        ensure!(
            format_version == FORMAT_VERSION,
            "it has format version {format_version}, and this bway reads {FORMAT_VERSION}; upgrade bway"
        );
        serde_json::from_slice(json).context(DAMAGED)
    }

    fn checked(self) -> Result<Self> {
        for record in &self.cases {
            let timed =
                !record.time_ns.is_empty() && record.time_ns.iter().all(|time| *time >= 0.0);
            let sound = timed && record.machine < self.machines.len() && record.case.workers > 0;
            ensure!(sound, "the case \"{}\" is damaged; run it again", record.case);
        }
        Ok(self)
    }

    /// The position of a machine, which is added if it is new.
    pub fn admit(&mut self, machine: &Machine) -> usize {
        self.machines.iter().position(|known| known == machine).unwrap_or_else(|| {
            self.machines.push(machine.clone());
            self.machines.len() - 1
        })
    }

    /// Each machine that has cases, with those.
    pub fn by_machine(&self) -> impl Iterator<Item = (&Machine, Vec<&Record>)> {
        let cases =
            |index: usize| Vec::from_iter(self.cases.iter().filter(|it| it.machine == index));
        let all =
            self.machines.iter().enumerate().map(move |(index, machine)| (machine, cases(index)));
        all.filter(|(_, cases)| !cases.is_empty())
    }

    /// Makes one machine of those that are alike, under all their names.
    pub fn pool_hosts(&mut self) -> Result<()> {
        let mut parts = Self { machines: Vec::new(), cases: Vec::new(), ..self.clone() };
        std::mem::swap(self, &mut parts);
        let (all, shard) = (parts.machines.clone(), self.shard);
        for machine in &mut parts.machines {
            let alike = || all.iter().filter(|other| other.is_like(machine));
            let hosts = distinct(alike().filter_map(|it| it.host.as_deref())).join(", ");
            let first = alike().next().expect("a machine is like itself").clone();
            *machine = Machine { host: Some(hosts).filter(|it| !it.is_empty()), ..first };
        }
        self.merge(parts).map(|()| self.shard = shard)
    }

    /// Adds another part of the same experiment.
    pub fn merge(&mut self, part: Self) -> Result<()> {
        ensure!(
            part.config == self.config,
            "it comes from another config; report on it apart, or use `bway compare`"
        );
        ensure!(part.scale == self.scale, "it has another --scale; report on it apart");
        self.shard = None;
        for mut record in part.cases {
            record.machine = self.admit(&part.machines[record.machine]);
            match self
                .cases
                .iter()
                .find(|it| it.machine == record.machine && it.case == record.case)
            {
                None => self.cases.push(record),
                Some(same) if *same == record => {}
                Some(_) => bail!(
                    "it repeats \"{}\" on the same machine; use `bway compare` for two runs",
                    record.case
                ),
            }
        }
        Ok(())
    }
}
