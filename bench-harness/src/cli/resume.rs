//! Whether a run may go into a folder, and what it starts from. Nothing here changes the folder.

use std::path::Path;

use anyhow::{Result, bail};

use super::folder::Folder;
use crate::case::Case;
use crate::lists::IndexMap;
use crate::results::{Results, Stored};

/// What a run may do with the results that its folder has.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    Refuse,
    Resume,
    Overwrite,
}

/// What a run of `cases` starts from: the folder's results, or else `fresh`.
pub(super) fn start(
    folder: &Folder<'_>,
    mode: Mode,
    fresh: Results,
    cases: &[Case],
    is_traced: bool,
) -> Result<Stored> {
    let resumed = || {
        let stored: Option<Stored> = Stored::latest(folder.path)?;
        stored.iter().try_for_each(|it| check(&it.results, &fresh, cases, folder.path))?;
        anyhow::Ok(stored)
    };
    let stored: Option<Stored> = match mode {
        Mode::Resume => {
            folder.spare_users_files(is_traced, "choose another --out")?;
            resumed()?
        }
        Mode::Refuse if folder.has_results() => {
            let (path, choice) = (folder.path.display(), "or choose another --out");
            match resumed() {
                Ok(_) => bail!("{path} has results already; add --resume or --overwrite, {choice}"),
                Err(_) => bail!(
                    "{path} has results already, which this run cannot --resume; add --overwrite, {choice}"
                ),
            }
        }
        Mode::Refuse => {
            folder.spare_views(is_traced, "add --overwrite, or choose another --out")?;
            None
        }
        Mode::Overwrite => None,
    };
    Ok(stored.unwrap_or_else(|| fresh.into()))
}

/// Whether `earlier` is a part of the experiment that starts as `now`.
fn check(earlier: &Results, now: &Results, cases: &[Case], folder: &Path) -> Result<()> {
    let flag = |name: &str, value: Option<String>| match value {
        Some(value) => format!("give {name} {value}"),
        None => format!("leave out {name}"),
    };
    let (changed, remedy): (&str, String) = if earlier.config != now.config {
        ("the config", "restore the text that the run has saved as \"config\"".to_owned())
    } else if earlier.counters != now.counters {
        ("--counters", flag("--counters", Some(earlier.counters.to_string())))
    } else if earlier.shard != now.shard {
        ("--shard", flag("--shard", earlier.shard.map(|(part, of)| format!("{part}/{of}"))))
    } else if earlier.scale != now.scale {
        ("--scale", flag("--scale", earlier.scale.map(|scale| scale.to_string())))
    } else if earlier.cut_from.zip(now.cut_from).is_some_and(|(then, now)| then != now) {
        ("the number of CPUs", "go on with as many as it had".to_owned())
    } else {
        let meant: IndexMap<&Case, ()> = cases.iter().map(|case| (case, ())).collect();
        let Some(stray) = earlier.cases.iter().find(|it| meant.get(&&it.case).is_none()) else {
            return Ok(());
        };
        bail!(
            "{} has \"{}\", which the config no longer means; go on with the machine and the key files that it had, or choose another --out",
            folder.display(),
            stray.case
        );
    };
    bail!(
        "{changed} has changed since the run in {}; {remedy}, or choose another --out",
        folder.display()
    )
}
