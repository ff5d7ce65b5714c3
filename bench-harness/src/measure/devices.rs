//! Timing a device, and predicting a case on it. Nothing here is fitted to any case's count or time.

use std::ops::Range;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use bway_btree::Arena;
use bway_runtime::{Pinning, Pool};

use super::pools::on_each_worker;
use super::stage::{Stage, activate};
use crate::case::{Case, Memory};
use crate::config::Config;
use crate::device::{Device, Probe};
use crate::lists::{distinct, extremes};
use crate::machine;
use crate::results::{Profile, ReadPrediction};
use crate::simulate::PageReads;
use crate::subject::Operands;

/// The numbers of threads that read at once.
const DEPTHS: [usize; 6] = [1, 2, 4, 16, 64, 256];
/// Most disks have reached their full rate by this one.
const QUEUED: usize = 64;
/// Each depth is timed for about so long, and for so many pages of each thread at least.
const TRIAL: Duration = Duration::from_millis(20);
const LEAST_EACH: usize = 6;

/// The devices that a config's cases need. Each has counted a known number of pages right.
#[derive(Default)]
pub(crate) struct Devices(Vec<(Memory, Probe)>);

impl Devices {
    pub fn of(config: &Config) -> Result<Self> {
        let mut devices = Self::default();
        for memory in distinct(config.cases.iter().filter_map(|case| case.memory)) {
            let Some(device) = config.device(memory) else { continue };
            let probe = Probe::new(device).with_context(|| format!("memory = \"{memory}\""))?;
            devices.0.push((memory, probe));
        }
        Ok(devices)
    }

    pub(super) fn for_case(&self, case: &Case) -> Option<&Probe> {
        self.0.iter().find(|(memory, _)| case.memory == Some(*memory)).map(|(_, probe)| probe)
    }
}

/// Times random reads at each depth that so many `workers` can reach.
pub(crate) fn profile(probe: &Probe, workers: usize) -> Result<Profile> {
    let mut ns_per_page: Vec<(usize, f64)> = Vec::new();
    for depth in DEPTHS {
        ns_per_page.push((depth, time_reads(probe, depth)?));
        if depth >= workers.max(QUEUED) {
            break;
        }
    }
    let emulated_latency_ns: Option<f64> = match probe.device {
        Device::Emulated(latency) => Some(latency.as_nanos() as f64),
        Device::Disk(_) => None,
    };
    Ok(Profile { emulated_latency_ns, ns_per_page })
}

/// The nanoseconds for each page, while so many threads read.
fn time_reads(probe: &Probe, threads: usize) -> Result<f64> {
    let pool = Pool::builder().threads(threads).pinning(Pinning::None).build()?;
    // No page may come twice.
    let most: usize = probe.store.page_count() / threads;
    let spells: Mutex<Vec<(Range<Duration>, usize)>> = Mutex::default();
    let (_cold, origin) = (probe.store.chill()?, Instant::now());
    on_each_worker(&pool, &|_| {
        let (start, mut pages) = (origin.elapsed(), 0_usize);
        while pages < most && (pages < LEAST_EACH || origin.elapsed() < start + TRIAL) {
            probe.read_one();
            pages += 1;
        }
        spells.lock().expect("no reader panics").push((start..origin.elapsed(), pages));
    });
    let spells = spells.into_inner().expect("no reader panics");
    let moments = spells.iter().flat_map(|(spell, _)| [spell.start, spell.end]);
    let (first, last) =
        extremes(moments.map(|it| it.as_nanos() as f64).collect()).unwrap_or_default();
    Ok((last - first) / spells.iter().map(|(_, pages)| *pages as f64).sum::<f64>())
}

/// Metered operands, whose nodes lie in pages as those of a store do.
pub(super) struct MeteredPages {
    pub operands: Box<dyn Operands>,
    arena: Arena,
}

impl MeteredPages {
    pub fn build(stage: &Stage<'_>) -> Result<Self> {
        let (operands, arena) =
            Arena::fill(|| stage.structure().build_metered(stage.inputs.workload));
        Ok(Self { operands: operands?, arena })
    }

    pub fn predict(&self, stage: &Stage<'_>, device: &Profile) -> Result<ReadPrediction> {
        activate(stage.case.kernel.as_deref())?;
        let page_bytes: usize = machine::page_bytes().context("the size of a page is unknown")?;
        let inputs =
            self.arena.pages().into_iter().map(|it| it.addr().get()..it.addr().get() + it.len());
        let (reads, workers) = (PageReads::new(page_bytes, inputs.collect()), stage.case.workers);
        let (outcome, _, reads) = stage.pool.install(|| {
            stage.meter().workers(workers).observe(reads, || stage.apply(&*self.operands))
        });
        stage.check(&*outcome)?;
        let time_ns: f64 = reads.time_ns(workers, &|under_way| device.latency_ns(under_way));
        Ok(ReadPrediction { page_bytes, pages: reads.count(), span: reads.span(), time_ns })
    }
}
