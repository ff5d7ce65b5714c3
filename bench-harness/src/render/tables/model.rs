//! The tables of what the model predicts, and of how that fared.

use super::super::families::sequential;
use super::super::format::{self, ABSENT, UNAVAILABLE, figure, grouped};
use super::super::table::Table;
use super::{Section, section};
use crate::lists::distinct;
use crate::results::{Fit, Outcome, Record, Replay, Score, fits};

pub(super) fn ratio(score: Option<Score<'_>>) -> String {
    let scaled = if score.is_some_and(|score| score.is_scaled) { " (scaled)" } else { "" };
    score.and_then(|score| score.ratio()).map_or(ABSENT.to_owned(), |it| figure(it) + scaled)
}

pub(super) fn replay(records: &[&Record]) -> Option<Section> {
    type Part = fn(&Replay) -> Option<u64>;
    let parts: [(&str, Part); 3] = [
        ("l2_misses", |it| Some(it.private_fills)),
        ("local_dram_fills", Replay::local),
        ("remote_dram_fills", |it| it.remote),
    ];
    let is_scored =
        |(name, part): &&(&str, Part)| records.iter().any(|it| it.score(name, part).is_some());
    let parts: Vec<&(&str, Part)> = parts.iter().filter(is_scored).collect();
    let ratios: Vec<String> = parts.iter().map(|(name, _)| format!("predicted / {name}")).collect();
    let mut headings =
        vec!["into L2", "into the last level", "from other caches", "local", "remote"];
    headings.extend(["counted", "by", "predicted / counted"]);
    headings.extend(ratios.iter().map(String::as_str));
    let mut method = "Predicted lines replay the metered accesses through this machine's caches, on the case's workers \
                      under a simulated schedule. Those that enter a last level come from other caches, or from local or \
                      remote memory. Only a hardware counter that passed its calibration is held against them."
        .to_owned();
    let lacks = records.iter().filter_map(|record| match record.replayed.as_ref()? {
        Outcome::Unavailable { unavailable } => {
            Some(format!(" Where a case has no figures, {unavailable}."))
        }
        Outcome::Measured(_) => None,
    });
    method.extend(distinct(lacks));
    section("Lines that move, for the workers that ran", method, records, &headings, &|record| {
        let (replay, score) = (record.replayed.as_ref()?.measured(), record.counted_score());
        let predicted: [Part; 5] = [
            |it| Some(it.private_fills),
            |it| Some(it.lines()),
            |it| Some(it.forwarded),
            Replay::local,
            |it| it.remote,
        ];
        let cell = |part: &Part| replay.and_then(part).map_or(UNAVAILABLE.to_owned(), grouped);
        let mut cells: Vec<String> = predicted.iter().map(cell).collect();
        cells.push(score.map_or(UNAVAILABLE.to_owned(), |it| grouped(it.found.round())));
        cells.extend([score.map_or(ABSENT, |it| it.witness).to_owned(), ratio(score)]);
        cells.extend(parts.iter().map(|(name, part)| ratio(record.score(name, part))));
        Some(cells)
    })
}

pub(super) fn one_worker(records: &[&Record]) -> Option<Section> {
    let cache = records.iter().find_map(|record| record.predicted).map(|it| it.cache);
    let method = format!(
        "Work and span are metered, in blocks. Predicted lines replay the metered accesses of one worker through {}.\n\
         Where callgrind ran, it simulated the same.",
        cache.map_or("no cache, as none is known".to_owned(), |it| format!(
            "a {}-way cache of {}",
            it.ways,
            format::bytes(it.bytes as u64)
        )),
    );
    let headings =
        ["I/O work", "I/O span", "predicted lines", "simulated misses", "predicted / simulated"];
    section(
        "The model, and one worker's misses",
        method,
        &sequential(records),
        &headings,
        &|record| {
            let (cost, score) = (record.metered.as_ref()?, record.simulated_score());
            Some(vec![
                grouped(cost.io_work),
                grouped(cost.io_span),
                record.predicted.map_or(ABSENT.to_owned(), |it| grouped(it.lines())),
                score.map_or(ABSENT.to_owned(), |it| grouped(it.found)),
                ratio(score),
            ])
        },
    )
    .map(Section::without_workers)
}

pub(super) fn gap(records: &[&Record]) -> Option<Section> {
    let method = "Predicted for one worker, in lines. The model charges whole blocks. Take away the lines of them that nothing touched, and \
                  what the cache is spared (blocks that it still holds, and the steps of forks). That leaves reads of nodes, \
                  allocation and scratch. Add reference counts, which the model leaves out.";
    let headings = [
        "model",
        "never touched",
        "spared",
        "node reads",
        "allocation",
        "scratch",
        "reference counts",
        "predicted",
    ];
    section(
        "From the model to the prediction",
        method.to_owned(),
        &sequential(records),
        &headings,
        &|record| {
            let it = record.predicted?;
            Some(vec![
                grouped(it.model_lines),
                grouped(it.untouched_lines),
                grouped(it.spared_lines()),
                grouped(it.node_reads),
                grouped(it.allocation),
                grouped(it.scratch),
                grouped(it.reference_counts),
                grouped(it.lines()),
            ])
        },
    )
    .map(Section::without_workers)
}

pub(super) fn fit(records: &[&Record]) -> Option<Section> {
    let row = |Fit { algorithm, block_bytes, cases, ns_per_transfer: [work, span], error }| {
        let block = block_bytes.map_or(ABSENT.to_owned(), |bytes: usize| bytes.to_string());
        vec![
            format!("{algorithm}"),
            block,
            grouped(cases),
            format::duration(work),
            format::duration(span),
            format::percent(error),
        ]
    };
    let table = Table::new(
        &["algorithm", "block", "cases", "a", "b", "median error"],
        fits(records).into_iter().map(row).collect(),
    );
    let method =
        "Timed medians fitted to a · work / P + b · span, by least squares on relative errors."
            .to_owned();
    (!table.rows.is_empty()).then_some(Section { title: "Time from work and span", method, table })
}
