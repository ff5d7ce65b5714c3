//! Cache misses without a PMU: the command runs itself under valgrind's cache simulator.
//!
//! valgrind has one cache and runs one thread at a time, so the child has one worker. It has no
//! AVX-512 either, and the child then falls back to the best kernel that it has.
//!
//! The job goes to the child's stdin and the counts come from its stdout. No file has a name, so an
//! interrupt leaves none behind.

use std::fs::File;
use std::hint::black_box;
use std::io::{self, BufWriter, Read, Seek, Write};
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};
use bway_btree::Kernel;

use super::pools;
use super::stage::{Inputs, Stage, evict};
use crate::case::{Case, Warmth};
use crate::machine::CacheShape;
use crate::results::Simulation;
use crate::subject::{CheckFailed, Operands, Outcome};
use crate::workload::Workload;

const NOT_INSTALLED: &str = "valgrind is not installed; install it, as with `apt install valgrind`";
/// Starts the child's own line among callgrind's.
const KERNEL_LABEL: &str = "bway's kernel: ";

pub(crate) fn valgrind_version() -> Result<String, String> {
    let output = Command::new("valgrind").arg("--version").output().map_err(|_| NOT_INSTALLED)?;
    Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// The outer error is a wrong result. The inner one only makes the figures unavailable.
pub(super) fn simulate(
    stage: &Stage<'_>,
    caches: [Option<CacheShape>; 2],
) -> Result<Result<Simulation, String>> {
    match try_simulate(stage, caches) {
        Err(error) if error.is::<CheckFailed>() => Err(error),
        outcome => Ok(outcome.map_err(|error| format!("{error:#}"))),
    }
}

fn try_simulate(
    stage: &Stage<'_>,
    [l1d, last_level]: [Option<CacheShape>; 2],
) -> Result<Simulation> {
    let last_level = last_level
        .context("this machine's caches are unknown; set simulated_cache in the config")?;
    let l1d = l1d.unwrap_or(CacheShape::near(32 << 10, 8, last_level.line_bytes));
    let job = Job { case: stage.case.clone(), cache_shape: last_level };
    let input: File = input(&job, stage.inputs.workload)
        .context("cannot write a temporary file; make room, or set TMPDIR")?;

    let shape =
        |name: &str, it: CacheShape| format!("--{name}={},{},{}", it.bytes, it.ways, it.line_bytes);
    let output = Command::new("valgrind")
        .args(["-q", "--tool=callgrind", "--cache-sim=yes", "--vgdb=no", "--I1=32768,8,64"])
        .args([shape("D1", l1d), shape("LL", last_level)])
        .args(
            ["zero-before", "dump-after"]
                .map(|when| format!("--{when}={}::measured_region", module_path!())),
        )
        .args(["--combine-dumps=yes", "--callgrind-out-file=/dev/fd/1"])
        .arg(std::env::current_exe()?)
        .arg("callgrind-child")
        .stdin(input)
        .env_remove("BWAY_KERNEL")
        .output()
        .context(NOT_INSTALLED)?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    let complaint = complaint.lines().rfind(|line| !line.trim().is_empty()).unwrap_or_default();
    match output.status.code() {
        Some(0) => {}
        Some(1) if complaint.starts_with("error: ") => {
            bail!(CheckFailed(format!("under callgrind, {complaint}")))
        }
        _ => bail!("valgrind failed: {complaint}"),
    }
    let dump = String::from_utf8_lossy(&output.stdout);
    // One part ends with the region, and one with the process.
    ensure!(
        dump.matches("\ntotals:").count() > 1,
        "callgrind did not see the measured region; build bway without stripping its symbols"
    );
    let [instructions, l1d_misses, llc_misses] =
        totals(&dump).context("callgrind's output is not as expected")?;
    let used = dump.lines().find_map(|line| line.strip_prefix(KERNEL_LABEL));
    let kernel: Option<String> = stage.case.kernel.as_ref().and(used).map(str::to_owned);
    Ok(Simulation { l1d, last_level, kernel, instructions, l1d_misses, llc_misses })
}

/// The job as JSON, a zero byte, and the keys of both sets.
fn input(job: &Job, workload: &Workload) -> Result<File> {
    let mut input = BufWriter::new(tempfile::tempfile()?);
    input.write_all((serde_json::to_string_pretty(job)? + "\0").as_bytes())?;
    let mut keys = workload.left.iter().chain(&workload.right);
    keys.try_for_each(|key| input.write_all(&key.to_le_bytes()))?;
    input.rewind()?;
    Ok(input.into_inner()?)
}

/// Instructions, and data misses at the first and the last level, in the first part of a dump.
fn totals(dump: &str) -> Option<[u64; 3]> {
    let line = |label: &str| {
        dump.lines().find_map(|line| line.strip_prefix(label)).map(str::split_whitespace)
    };
    let (events, totals) = (line("events:")?, line("totals:")?);
    // Zeros at the end of a line are left out.
    let total = |name: &str| {
        totals
            .clone()
            .nth(events.clone().position(|it| it == name)?)
            .map_or(Some(0), |it| it.parse().ok())
    };
    Some([total("Ir")?, total("D1mr")? + total("D1mw")?, total("DLmr")? + total("DLmw")?])
}

/// What the child is to run. The case is flattened as in results, so that the two share its code.
#[derive(serde::Serialize, serde::Deserialize)]
struct Job {
    #[serde(flatten)]
    case: Case,
    cache_shape: CacheShape,
}

/// The child's side. It returns the line that names the kernel that it used.
pub(crate) fn run_child() -> Result<String> {
    let mut input: Vec<u8> = Vec::new();
    io::stdin().read_to_end(&mut input)?;
    let end: usize =
        input.iter().position(|&byte| byte == 0).context("there is no job on stdin")?;
    let Job { mut case, cache_shape: cache } = serde_json::from_slice(&input[..end])?;
    let mut left: Vec<u64> =
        input[end + 1..].as_chunks().0.iter().copied().map(u64::from_le_bytes).collect();
    drop(input);
    let workload = Workload { right: left.split_off(case.source.n.min(left.len())), left };
    let is_cold = case.cache == Warmth::Cold;
    let supported = |name: &String| name.parse().is_ok_and(Kernel::is_supported);
    (case.workers, case.cache, case.kernel) = (1, Warmth::Warm, case.kernel.filter(supported));

    let inputs = Inputs::new(&workload, case.operation);
    let stage = Stage { case: &case, inputs: &inputs, pool: &pools::builder(&case).build()? };
    let (operands, filler) = (stage.build(), vec![1; if is_cold { 2 * cache.bytes } else { 0 }]);
    let outcome = stage.pool.install(|| {
        stage.prepare(&*operands)?;
        evict(&filler);
        anyhow::Ok(measured_region(&stage, &*operands))
    })?;
    stage.check(&*outcome)?;
    Ok(format!("\n{KERNEL_LABEL}{}\n", Kernel::active()))
}

/// callgrind knows this function by its name.
#[inline(never)]
fn measured_region(stage: &Stage<'_>, operands: &dyn Operands) -> Box<dyn Outcome> {
    black_box(stage.apply(operands))
}

#[cfg(test)]
mod tests {
    #[test]
    fn totals_go_by_the_names_of_their_events() {
        let dump = "events: Ir Dr Dw I1mr D1mr D1mw ILmr DLmr DLmw\ntotals: 900 1 2 3 40 50 6 7\n";
        assert_eq!(super::totals(dump), Some([900, 90, 7]));
        assert_eq!(super::totals("events: Ir\ntotals: 900\n"), None);
    }
}
