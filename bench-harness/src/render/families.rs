//! Grouping cases that differ in only a few settings.

use super::settings::Settings;
use crate::case::Case;
use crate::lists::sorted_by_key;
use crate::results::Record;

/// The settings that the meter does not see.
pub(super) const PLACING: [&str; 4] = ["workers", "pinning", "stealing", "memory"];

pub(super) fn cases<'a>(records: &[&'a Record]) -> Vec<&'a Case> {
    records.iter().map(|record| &record.case).collect()
}

/// The cases that differ only in the `free` settings, where there are several, each with its label.
pub(super) fn families<'a>(
    records: &[&'a Record],
    free: &[&str],
) -> Vec<(String, Vec<&'a Record>)> {
    let mut families = alike(records, free);
    families.retain(|family| family.len() > 1);
    let settings = Settings::of(&cases(&families.concat()), &["algorithm"]);
    families.into_iter().map(|family| (settings.label(&family[0].case, free), family)).collect()
}

/// The cases in groups that differ only in the `free` settings.
fn alike<'a>(records: &[&'a Record], free: &[&str]) -> Vec<Vec<&'a Record>> {
    let fixed = |record: &Record| {
        let mut settings = record.case.settings().to_vec();
        settings.retain(|(name, _)| !free.contains(name));
        settings
    };
    // There can be thousands of groups, which is too many for `groups`.
    let keyed = records.iter().enumerate().map(|(index, record)| (fixed(record), index));
    let mut keyed = Vec::from_iter(keyed);
    tiny_sort::stable::sort(&mut keyed);
    let runs = sorted_by_key(keyed.chunk_by(|a, b| a.0 == b.0).collect(), |run| run[0].1);
    runs.iter().map(|run| run.iter().map(|(_, index)| records[*index]).collect()).collect()
}

/// Metered figures are the same for any number of workers, so one case stands for all.
pub(super) fn sequential<'a>(records: &[&'a Record]) -> Vec<&'a Record> {
    let groups = alike(records, &PLACING);
    groups.iter().map(|group| group[0]).collect()
}
