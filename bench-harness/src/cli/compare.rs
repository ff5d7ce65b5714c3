//! `bway compare`.

use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::{console, report};
use crate::render::comparison;
use crate::results::{Change, pairs};
use crate::subject::CheckFailed;

/// Compare two runs case by case, and exit 1 if one got slower beyond the noise
#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A folder that `bway run` wrote, or its results.json
    old: PathBuf,
    /// The same, for the later run
    new: PathBuf,
    /// How much two runs on this machine differ for no reason
    #[arg(long, value_name = "PERCENT", default_value_t = 10.0)]
    threshold: f64,
}

pub(super) fn run(Arguments { old, new, threshold }: Arguments) -> Result<()> {
    ensure!(threshold >= 0.0, "--threshold is a percentage of 0 or more, such as 5");
    let (old, new) = (report::open(&old)?, report::open(&new)?);
    let pairs = pairs(&old, &new);
    ensure!(!pairs.is_empty(), "the two runs have no case in common; run one config for both");
    let [only_old, only_new] = [&old, &new].map(|run| run.cases.len().saturating_sub(pairs.len()));
    if only_old + only_new > 0 {
        console::note(format_args!(
            "left out: {only_old} cases that only OLD has, and {only_new} that only NEW has"
        ));
    }
    if pairs
        .iter()
        .any(|pair| old.machines[pair.old.machine].name() != new.machines[pair.new.machine].name())
    {
        console::note("the runs are from different machines");
    }
    console::print(format_args!(
        "{}\nRatios have 95% intervals. A change counts if all of its interval is beyond {threshold}%.\n",
        comparison::table(&pairs, threshold / 100.0)
    ))?;
    let slower =
        pairs.iter().filter(|pair| pair.change(threshold / 100.0) == Change::Slower).count();
    ensure!(slower == 0, CheckFailed(format!("{slower} of {} cases got slower", pairs.len())));
    Ok(())
}
