//! What an experiment shows, in a few sentences.

use itertools::Itertools;

use super::charts::families;
use super::format::{self, figure};
use super::settings::Settings;
use super::tables::cases;
use crate::case::Algorithm;
use crate::lists::{distinct, extremes, groups, sorted_by_key};
use crate::results::{Outcome, Record, fits};

pub(super) fn findings(records: &[&Record]) -> Vec<String> {
    let settings = Settings::of(&cases(records), &[]);
    let mut findings: Vec<String> = Vec::new();
    for algorithm in distinct(records.iter().map(|record| record.case.algorithm)) {
        let own = records.iter().filter(|record| record.case.algorithm == algorithm);
        let ratios =
            own.filter_map(|record| Some((record.speed_up(records.iter().copied())?, record)));
        let Some(ends) = ratios.minmax_by(|a, b| a.0.median.total_cmp(&b.0.median)).into_option()
        else {
            continue;
        };
        let [worst, best] = [ends.0, ends.1].map(|(ratio, record)| {
            match settings.label(&record.case, &["algorithm"]) {
                label if label.is_empty() => format!("{}x", figure(ratio.median)),
                label => format!("{}x ({label})", figure(ratio.median)),
            }
        });
        findings
            .push(format!("Timed: {algorithm} ran at {worst} to {best} the speed of BTreeSet."));
    }
    findings.extend(scaling(records));
    findings.extend(best_block(records));
    findings.extend(agreement(records));
    findings.extend(extremes(fits(records).iter().map(|fit| fit.error).collect()).map(
        |(least, most)| {
            format!(
                "Timed against metered: work / P + span explains time to a median error of {}.",
                if least == most {
                    format!("{:.0}%", 100.0 * most)
                } else {
                    format!(
                        "{:.0}% to {:.0}%, by algorithm and block size",
                        100.0 * least,
                        100.0 * most
                    )
                }
            )
        },
    ));
    findings
}

fn scaling(records: &[&Record]) -> Option<String> {
    let most = records.iter().map(|record| record.case.workers).max().filter(|&most| most > 1)?;
    let gain = |(_, family): (String, Vec<&Record>)| {
        let with = |workers: usize| family.iter().find(|record| record.case.workers == workers);
        Some(with(1)?.time_over(with(most)?)?.median)
    };
    let (least, best) =
        extremes(families(records, &["workers"]).into_iter().filter_map(gain).collect())?;
    Some(format!(
        "Timed: {most} workers ran at {}x to {}x the speed of one.",
        figure(least),
        figure(best)
    ))
}

fn best_block(records: &[&Record]) -> Option<String> {
    let tuned: Vec<&Record> =
        records.iter().copied().filter(|it| it.case.algorithm == Algorithm::Tuned).collect();
    let slowdowns = families(&tuned, &["block"]).into_iter().flat_map(|(_, family)| {
        let best = family.iter().map(|record| record.time().median).fold(f64::INFINITY, f64::min);
        family
            .into_iter()
            .map(move |record| (record.case.block_bytes, (record.time().median / best).ln()))
    });
    let mean = |(block, logs): (Option<usize>, Vec<f64>)| {
        (logs.iter().sum::<f64>() / logs.len() as f64, block)
    };
    let (log, block) = groups(slowdowns)
        .into_iter()
        .map(mean)
        .min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))?;
    Some(format!(
        "Timed: the tuned strategy was fastest overall with blocks of {}, on average {:.0}% behind each case's best.",
        format::bytes(block? as u64),
        100.0 * log.exp_m1()
    ))
}

fn agreement(records: &[&Record]) -> Vec<String> {
    let ratios =
        records.iter().filter_map(|record| Some((record.misses()?.1, record.prediction_ratio()?)));
    let sentence = |(basis, ratios): (&str, Vec<f64>)| {
        let (least, most) = extremes(ratios.clone()).unwrap_or_default();
        let close = ratios.iter().filter(|ratio| (*ratio - 1.0).abs() <= 0.25).count();
        format!(
            "Predicted line transfers were {} to {} times the {basis} last-level misses, and within 25% in {close} of {} cases.",
            figure(least),
            figure(most),
            ratios.len()
        )
    };
    let sentences: Vec<String> =
        sorted_by_key(groups(ratios), |it| it.0).into_iter().map(sentence).collect();
    let reason = records.iter().find_map(|record| match record.counters.get("llc_misses")? {
        Outcome::Unavailable { unavailable } => Some(format!(
            "Last-level misses are unavailable, so the prediction is untested here: {unavailable}."
        )),
        Outcome::Measured(_) => None,
    });
    if sentences.is_empty() { Vec::from_iter(reason) } else { sentences }
}
