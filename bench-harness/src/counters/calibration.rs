//! Holding counters against work whose cost is known.

use std::hint::black_box;
use std::time::Duration;

use bway_runtime::topology::Topology;
use bway_runtime::{Pinning, Pool};

use super::gauge::{Gauge, Thread, has_event};
use super::metric::{Metric, STANDARD};
use crate::machine::{self, CacheShape};

/// The ways to go over memory that is not in any cache. Each moves every line once.
pub(crate) const SCANS: [&str; 4] = ["sequential", "prefetched", "random", "writing"];
/// A counter's counts for each line of each of the [`SCANS`].
pub(crate) type PerLine = [f64; SCANS.len()];

/// At most an eighth of the buffer can be left in the cache, so a true count is at least 0.875.
const CACHES_IN_BUFFER: usize = 8;
const LEAST: f64 = 0.8;
/// In the two scans that jump about, prefetchers also move lines that nobody wants.
const MOST: PerLine = [1.25, 2.0, 2.0, 1.25];
/// How many steps ahead the prefetched scan asks for its lines.
const AHEAD: usize = 16;

/// What is wrong with a count of lines, if anything.
pub(crate) fn miscount(per_line: PerLine) -> Option<String> {
    let scan = (0..SCANS.len()).find(|&scan| !(LEAST..=MOST[scan]).contains(&per_line[scan]))?;
    Some(format!(
        "it counted {:.2} for each line of a {} scan, where 1 is right",
        per_line[scan], SCANS[scan]
    ))
}

/// Tries a counter on work that must raise it, and if it claims to count lines, gives its counts of
/// those. The error says why it is unavailable. Of a user's event nothing is known, unless it is the `judge`.
pub(crate) fn calibrate(metric: &Metric, judge: bool) -> Result<Option<PerLine>, String> {
    let allowed = machine::allowed_cpus();
    let mut cpus =
        Pinning::default().assign(Topology::host(), allowed, allowed.len()).into_iter().flatten();
    let cpu = cpus.find(|&cpu| has_event(metric, cpu));
    let pool = start(cpu.map_or(Pinning::None, |cpu| Pinning::List(vec![cpu])))?;
    let pinned_cpu = pool.pinned_cpus()[0];
    pool.install(|| {
        let mut gauge = Gauge::open(metric, &[Thread { pinned_cpu, ..Thread::current() }])?;
        let lap = &mut || gauge.lap_total();
        match &*metric.name {
            "cycles" | "instructions" | "page_faults" | "context_switches" => light_work(lap),
            "migrations" => Ok(None),
            name if !judge && !STANDARD.contains(&name) => Ok(None),
            "dtlb_misses" | "dram_writes" => scan_memory(lap).map(|_| None),
            "remote_dram_fills" => match pinned_cpu.and_then(cpu_of_next_node) {
                Some(cpu) => scan_buffer(start(Pinning::List(vec![cpu]))?.install(buffer), lap),
                None => Ok(None),
            },
            _ => scan_memory(lap),
        }
    })
}

/// The count since the last call.
type Lap<'a> = &'a mut dyn FnMut() -> Result<f64, String>;

fn start(pinning: Pinning) -> Result<Pool, String> {
    Pool::builder().threads(1).pinning(pinning).build().map_err(|error| error.to_string())
}

/// A CPU that the process may use, on the nearest node that is not this one's.
fn cpu_of_next_node(cpu: usize) -> Option<usize> {
    let topology = Topology::host();
    let node = |cpu: usize| topology.cpu(cpu)?.node;
    let distance = |other: usize| topology.node_distance(node(cpu)?, node(other)?);
    let others = machine::allowed_cpus().iter().copied().filter(|&other| node(other) != node(cpu));
    others.min_by_key(|&other| distance(other).unwrap_or(u32::MAX))
}

fn risen(count: f64, work: &str) -> Result<(), String> {
    let silent = || format!("it read zero under {work}, so this machine does not count it");
    (count > 0.0).then_some(()).ok_or_else(silent)
}

fn light_work(lap: Lap<'_>) -> Result<Option<PerLine>, String> {
    // So large a block comes straight from the system.
    black_box(&mut vec![0u8; 64 << 20])[32 << 20] = black_box(1);
    std::thread::sleep(Duration::from_millis(2));
    risen(lap()?, "work that must raise it").map(|()| None)
}

fn line_bytes() -> usize {
    machine::line_bytes(1).unwrap_or(64)
}

/// Pages that one thread has touched first, a power of two of them.
struct Buffer {
    bytes: Vec<u8>,
    /// False if there was no room for so many. A scan then raises a counter, but by no known amount.
    overflows_the_cache: bool,
}

fn buffer() -> Buffer {
    let cache = CacheShape::of_host()[1].map_or(32 << 20, |cache| cache.bytes);
    let wanted = (CACHES_IN_BUFFER * cache).next_power_of_two();
    let room = machine::available_memory().map_or(u64::MAX, |(available, _)| available / 2);
    let len = (wanted as u64).min(1 << room.max(1 << 20).ilog2()) as usize;
    Buffer { bytes: vec![1; len], overflows_the_cache: len == wanted }
}

fn scan_memory(lap: Lap<'_>) -> Result<Option<PerLine>, String> {
    scan_buffer(buffer(), lap)
}

fn scan_buffer(buffer: Buffer, lap: Lap<'_>) -> Result<Option<PerLine>, String> {
    let Buffer { bytes: mut buffer, overflows_the_cache } = buffer;
    let (line, mut per_line) = (line_bytes(), PerLine::default());
    // This leaves in the cache what the first scan wants last.
    scan("sequential", &mut buffer, line);
    lap()?;
    for (name, count) in SCANS.iter().zip(&mut per_line) {
        let lines = black_box(scan(name, &mut buffer, line));
        *count = lap()? / lines as f64;
    }
    risen(per_line.iter().sum(), "scans of memory that must raise it")
        .map(|()| overflows_the_cache.then_some(per_line))
}

/// Uses the first byte of each line of a buffer of ones, and returns their sum.
fn scan(name: &str, buffer: &mut [u8], line: usize) -> usize {
    let lines = buffer.len() / line;
    // Triangular numbers visit each of a power of two once, at no stride that a prefetcher learns.
    // Lines go in pairs, as many L2s fetch them.
    let jump = |step: usize| {
        let pair = step / 2;
        (pair.wrapping_mul(pair + 1) / 2 * 2 + step % 2) & (lines - 1)
    };
    let mut sum: usize = 0;
    match name {
        "sequential" => (0..lines).for_each(|step| sum += usize::from(buffer[step * line])),
        "random" => (0..lines).for_each(|step| sum += usize::from(buffer[jump(step) * line])),
        "prefetched" => (0..lines).for_each(|step| {
            machine::prefetch(&buffer[jump(step + AHEAD) * line]);
            sum += usize::from(buffer[jump(step) * line]);
        }),
        _ => {
            black_box(buffer).iter_mut().step_by(line).for_each(|byte| (*byte, sum) = (1, sum + 1))
        }
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_scan_uses_every_line_once() {
        for marked in 0..64 {
            let mut buffer = [0; 64 * 4];
            buffer[marked * 4] = 1;
            assert_eq!(SCANS.map(|name| scan(name, &mut buffer, 4)), [1, 1, 1, 64]);
            assert_eq!(buffer.iter().filter(|&&byte| byte == 1).count(), 64);
        }
    }

    #[test]
    fn a_blind_counter_and_a_silent_one_are_found_out() {
        let lines = (4096 / line_bytes()) as f64;
        let calibrate = |shares: [f64; 4]| {
            let mut laps = [7.0].into_iter().chain(shares.map(|share| share * lines));
            scan_buffer(Buffer { bytes: vec![1; 4096], overflows_the_cache: true }, &mut || {
                Ok(laps.next().unwrap())
            })
        };
        let verdict = |shares| miscount(calibrate(shares).unwrap().unwrap());
        assert_eq!(verdict([1.0, 0.9, 1.5, 1.0]), None);
        assert!(
            verdict([0.125, 1.0, 1.0, 1.0]).unwrap().contains("0.12 for each line of a sequential")
        );
        assert!(verdict([1.0, 0.0, 1.0, 1.0]).unwrap().contains("prefetched"));
        assert!(verdict([1.0, 1.0, 1.0, 2.0]).unwrap().contains("writing"));
        assert!(calibrate([0.0; 4]).unwrap_err().contains("read zero"));
        let small = || Buffer { bytes: vec![1; 4096], overflows_the_cache: false };
        assert_eq!(
            [0.0, 1.0].map(|it| scan_buffer(small(), &mut || Ok(it)).ok()),
            [None, Some(None)]
        );
        assert!(light_work(&mut || Ok(0.0)).unwrap_err().contains("read zero"));
    }
}
