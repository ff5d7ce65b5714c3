//! Cache misses without a PMU: the command runs itself under valgrind's cache simulator.
//!
//! valgrind has one cache and runs one thread at a time, so the child has one worker. It has no
//! AVX-512 either, and the child then falls back to the best kernel that it has.

use std::fs;
use std::hint::black_box;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, bail};
use bway_btree::Kernel;

use super::pools;
use super::stage::{Inputs, Stage, evict};
use crate::case::{Case, Warmth};
use crate::machine::CacheShape;
use crate::results::Simulation;
use crate::subject::{CheckFailed, Operands, Outcome};
use crate::workload::Workload;

const NOT_INSTALLED: &str = "valgrind is not installed; install it, as with `apt install valgrind`";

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
    let folder = tempfile::tempdir().context("cannot make a temporary folder; set TMPDIR")?;
    let (workload, dump) = (stage.inputs.workload, folder.path().join("dump"));
    let job = Job { case: stage.case.clone(), cache_shape: last_level };
    fs::write(folder.path().join("job"), serde_json::to_string_pretty(&job)?)?;
    let mut keys = BufWriter::new(fs::File::create(folder.path().join("keys"))?);
    workload
        .left
        .iter()
        .chain(&workload.right)
        .try_for_each(|key| keys.write_all(&key.to_le_bytes()))?;
    keys.flush()?;

    let shape =
        |name: &str, it: CacheShape| format!("--{name}={},{},{}", it.bytes, it.ways, it.line_bytes);
    let output = Command::new("valgrind")
        .args(["-q", "--tool=callgrind", "--cache-sim=yes", "--vgdb=no", "--I1=32768,8,64"])
        .args([shape("D1", l1d), shape("LL", last_level)])
        .args(
            ["zero-before", "dump-after"]
                .map(|when| format!("--{when}={}::measured_region", module_path!())),
        )
        .arg(format!("--callgrind-out-file={}", dump.display()))
        .arg(std::env::current_exe()?)
        .arg("callgrind-child")
        .arg(folder.path())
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
    let dump = fs::read_to_string(dump.with_extension("1")).context(
        "callgrind did not see the measured region; build bway without stripping its symbols",
    )?;
    let [instructions, l1d_misses, llc_misses] =
        totals(&dump).context("callgrind's output is not as expected")?;
    let kernel = stage
        .case
        .kernel
        .as_ref()
        .map(|_| String::from_utf8_lossy(&output.stdout).trim().to_owned());
    Ok(Simulation { l1d, last_level, kernel, instructions, l1d_misses, llc_misses })
}

/// Instructions, and data misses at the first and the last level.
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

/// The child's side. It returns the kernel that it used.
pub(crate) fn run_child(folder: &Path) -> Result<Kernel> {
    let Job { mut case, cache_shape: cache } =
        serde_json::from_slice(&fs::read(folder.join("job"))?)?;
    let mut left: Vec<u64> = fs::read(folder.join("keys"))?
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(u64::from_le_bytes)
        .collect();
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
    Ok(Kernel::active())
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
