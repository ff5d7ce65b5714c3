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
pub(super) fn alike<'a>(records: &[&'a Record], free: &[&str]) -> Vec<Vec<&'a Record>> {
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

/// Of each group that differs only in its workers, the case with the fewest.
pub(super) fn fewest_workers<'a>(records: &[&'a Record]) -> Vec<&'a Record> {
    let groups = alike(records, &["workers"]).into_iter();
    groups.filter_map(|group| group.into_iter().min_by_key(|it| it.case.workers)).collect()
}

/// The cases whose inputs lie on a device, and the others. Their figures are not to be mixed.
pub(super) fn by_place<'a>(records: &[&'a Record]) -> (Vec<&'a Record>, Vec<&'a Record>) {
    records.iter().partition(|record| record.case.is_on_device())
}
