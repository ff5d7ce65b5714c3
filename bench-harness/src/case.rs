//! The settings of experiments. A case is one point of a sweep, with nothing left open.

use std::fmt;
use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

pub(crate) use crate::subject::{Algorithm, BLOCK_SIZES};
use crate::vocabulary::named;
pub use crate::vocabulary::{Distribution, Operation};

named! {
    /// What the caches hold when a run starts.
    pub(crate) enum Warmth {
        /// Whatever the same run has just left in them
        Warm,
        /// Nothing of use
        Cold,
    }
}

named! {
    /// How thieves pick their victims.
    pub(crate) enum Stealing {
        /// The nearest first
        Nearest,
        /// At random
        Uniform,
    }
}

named! {
    /// Where the inputs' nodes lie.
    pub(crate) enum Memory {
        /// On the NUMA node of the worker that makes them
        Local,
        /// On all NUMA nodes in turn
        Interleaved,
        /// In a file, of which no page is cached
        File,
        /// On an emulated device
        Emulated,
    }
}

impl Memory {
    pub fn is_device(self) -> bool {
        matches!(self, Self::File | Self::Emulated)
    }
}

named! {
    /// Where counts of cache misses come from.
    pub(crate) enum Counting {
        /// Whichever of the machine's counters work
        Perf,
        /// Those, and valgrind's cache simulator
        Callgrind,
        /// Nowhere
        Off,
    }
}

/// How workers are bound to CPUs: the name of a policy, or a list of CPUs.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Pinning(pub String);

impl Pinning {
    pub const NAMES: [&str; 4] = ["cores", "compact", "spread", "none"];

    pub fn policy(&self) -> bway_runtime::Pinning {
        bway_runtime::Pinning::parse(&self.0).unwrap_or_default()
    }
}

impl From<Stealing> for bway_runtime::Stealing {
    fn from(stealing: Stealing) -> Self {
        match stealing {
            Stealing::Nearest => Self::Nearest,
            Stealing::Uniform => Self::Uniform,
        }
    }
}

/// Where the two sets come from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Source {
    /// `None` for key files.
    pub distribution: Option<Distribution>,
    /// As the config names them.
    pub files: Option<[String; 2]>,
    pub n: usize,
    pub m: usize,
    /// The share of the smaller set that is also in the larger.
    pub overlap: f64,
}

impl Hash for Source {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // The two zeros are equal, and adding zero makes one of them.
        let overlap: u64 = (self.overlap + 0.0).to_bits();
        (self.distribution, &self.files, self.n, self.m, overlap).hash(state);
    }
}

#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Case {
    #[serde(flatten)]
    pub source: Source,
    pub cache: Warmth,
    pub operation: Operation,
    pub algorithm: Algorithm,
    pub block_bytes: Option<usize>,
    pub kernel: Option<String>,
    pub workers: usize,
    pub pinning: Pinning,
    pub stealing: Stealing,
    pub memory: Option<Memory>,
}

impl Case {
    /// What rivals have in common.
    pub fn job(&self) -> (&Source, Operation, Warmth) {
        (&self.source, self.operation, self.cache)
    }

    /// What twins have in common, besides their job.
    pub fn method(&self) -> (Algorithm, Option<usize>, Option<&str>, bool) {
        (self.algorithm, self.block_bytes, self.kernel.as_deref(), self.is_on_device())
    }

    /// Whether the two do the same job, so that their times can be compared.
    pub fn is_rival_of(&self, other: &Self) -> bool {
        self.job() == other.job()
    }

    /// Whether the two differ only in their workers and placement, and so are the same to the meter.
    pub fn is_twin_of(&self, other: &Self) -> bool {
        self.method() == other.method() && self.is_rival_of(other)
    }

    pub fn is_on_device(&self) -> bool {
        self.memory.is_some_and(Memory::is_device)
    }

    pub fn setting(&self, name: &str) -> Option<String> {
        self.settings().into_iter().find(|(setting, _)| *setting == name)?.1
    }

    /// Each setting by name, as text. `None` where it does not apply.
    pub fn settings(&self) -> [(&'static str, Option<String>); 13] {
        let text = |value: &dyn fmt::Display| Some(value.to_string());
        let Source { distribution, files, n, m, overlap } = &self.source;
        let files = files.as_ref().map(|files| files.join(" and "));
        [
            ("operation", text(&self.operation)),
            ("keys", distribution.map(|it| it.to_string()).or(files)),
            ("overlap", text(overlap)),
            ("n", text(n)),
            ("m", text(m)),
            ("cache", text(&self.cache)),
            ("algorithm", text(&self.algorithm)),
            ("block", self.block_bytes.map(|it| it.to_string())),
            ("workers", text(&self.workers)),
            ("kernel", self.kernel.clone()),
            ("pinning", text(&self.pinning.0)),
            ("stealing", text(&self.stealing).filter(|_| self.algorithm.is_parallel())),
            ("memory", self.memory.map(|it| it.to_string())),
        ]
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Source { n, m, .. }, keys) = (&self.source, self.setting("keys").unwrap_or_default());
        write!(f, "{} {}, {keys}, n = {n}, m = {m}", self.algorithm, self.operation)?;
        self.block_bytes.map_or(Ok(()), |bytes| write!(f, ", {bytes}-byte blocks"))?;
        write!(f, ", workers = {}", self.workers)?;
        let device: Option<Memory> = self.memory.filter(|memory| memory.is_device());
        device.map_or(Ok(()), |memory| write!(f, ", memory = {memory}"))
    }
}
