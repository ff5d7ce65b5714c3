//! The table of `bway compare`.

use super::format::{self, ABSENT, figure};
use super::settings::Settings;
use super::table::Table;
use crate::case::Case;
use crate::results::{Change, Pair};

pub(crate) fn table(pairs: &[Pair<'_>], threshold: f64) -> Table {
    let row = |pair: &Pair<'_>| {
        let work = pair
            .old
            .metered
            .as_ref()
            .zip(pair.new.metered.as_ref())
            .filter(|(old, _)| old.io_work > 0);
        let verdict = match pair.change(threshold) {
            Change::Slower => "SLOWER",
            Change::Faster => "faster",
            Change::WithinNoise => "within noise",
            Change::TooFewSamples => "too few samples",
        };
        vec![
            format::duration(pair.old.time().median),
            format::duration(pair.new.time().median),
            format::ratio(pair.new.time_over(pair.old)),
            work.map_or(ABSENT.to_owned(), |(old, new)| {
                format!("{}x", figure(new.io_work as f64 / old.io_work as f64))
            }),
            verdict.to_owned(),
        ]
    };
    let cases: Vec<&Case> = pairs.iter().map(|pair| &pair.new.case).collect();
    let headings = ["old", "new", "new / old, timed", "I/O work, metered", "verdict"];
    let settings = Settings::of(&cases, &["operation", "algorithm"]);
    settings.table(&headings, &cases, pairs.iter().map(row).collect())
}
