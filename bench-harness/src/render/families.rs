//! Grouping cases that differ in only a few settings.

use super::settings::Settings;
use crate::case::Case;
use crate::lists::groups;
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
    let groups = groups(records.iter().map(|&record| (fixed(record), record)));
    groups.into_iter().map(|(_, group)| group).collect()
}

/// Metered figures are the same for any number of workers, so one case stands for all.
pub(super) fn sequential<'a>(records: &[&'a Record]) -> Vec<&'a Record> {
    let groups = alike(records, &PLACING);
    groups.iter().map(|group| group[0]).collect()
}
