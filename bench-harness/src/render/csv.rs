//! `results.csv`: one row a case. A figure that is unavailable is an empty cell.

use anyhow::Result;
use bway_runtime::topology::Distance;
use itertools::Itertools;

use super::format::{abridged, by_node};
use crate::counters::STANDARD;
use crate::lists::distinct;
use crate::results::{Record, Results, speed_ups};
use crate::stats::Estimate;

type Cells = Vec<(String, Option<String>)>;

pub(crate) fn csv(results: &Results) -> Result<Vec<u8>> {
    let raw = results.cases.iter().flat_map(|record| record.counters.keys()).map(String::as_str);
    let metrics: Vec<&str> = distinct(STANDARD.into_iter().chain(raw));
    let mut writer = csv::Writer::from_writer(Vec::new());
    let speed_ups: Vec<Option<Estimate>> = speed_ups(&Vec::from_iter(&results.cases));
    for (index, record) in results.cases.iter().enumerate() {
        let cells = cells(results, record, speed_ups[index], &metrics);
        if index == 0 {
            writer.write_record(cells.iter().map(|(heading, _)| inert(heading)))?;
        }
        writer.write_record(
            cells.iter().map(|(_, cell)| inert(cell.as_deref().unwrap_or_default())),
        )?;
    }
    Ok(writer.into_inner()?)
}

/// A spreadsheet would run text that starts like a formula. An apostrophe before it stops that.
fn inert(text: &str) -> String {
    let formula =
        text.trim_start().starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
    if formula || text.starts_with(['\t', '\r']) { format!("'{text}") } else { text.to_owned() }
}

fn cells(
    results: &Results,
    record: &Record,
    speed_up: Option<Estimate>,
    metrics: &[&str],
) -> Cells {
    let machine = &results.machines[record.machine];
    let mut cells: Cells = vec![
        ("experiment".into(), Some(abridged(&results.name).into_owned())),
        ("machine".into(), Some((record.machine + 1).to_string())),
        ("host".into(), machine.host.as_deref().map(|host| abridged(host).into_owned())),
    ];
    let unit = |name: &str| if name == "block" { "block_bytes" } else { name }.to_owned();
    cells.extend(record.case.settings().map(|(name, value)| (unit(name), value)));

    let mut put = |heading: &str, value: Option<f64>| {
        cells.push((heading.to_owned(), value.map(|it| it.to_string())))
    };
    put("result_keys", Some(record.result_len as f64));
    put("samples", Some(record.time_ns.len() as f64));
    let estimates = [
        ("time", "_ns", Some(record.time())),
        ("drop_time", "_ns", Estimate::of(record.drop_ns.iter().copied())),
        ("speed_over_btreeset", "", speed_up),
    ];
    for (name, unit, estimate) in estimates {
        put(&format!("{name}_median{unit}"), estimate.map(|it| it.median));
        put(&format!("{name}_low{unit}"), estimate.and_then(|it| Some(it.interval?.0)));
        put(&format!("{name}_high{unit}"), estimate.and_then(|it| Some(it.interval?.1)));
    }
    let (metered, predicted) = (record.metered.as_ref(), record.predicted);
    let replay = record.replay();
    let simulated = record.simulated.as_ref().and_then(|it| it.measured());
    for (heading, count) in [
        ("metered_io_work_blocks", metered.map(|it| it.io_work)),
        ("metered_io_span_blocks", metered.map(|it| it.io_span)),
        ("metered_reference_count_updates", metered.map(|it| it.reference_count_updates)),
        ("metered_nodes_freed", metered.map(|it| it.nodes_freed)),
        ("predicted_cache_bytes", predicted.map(|it| it.cache.bytes as u64)),
        ("predicted_lines", predicted.map(|it| it.lines())),
        ("predicted_node_read_lines", predicted.map(|it| it.node_reads)),
        ("predicted_allocation_lines", predicted.map(|it| it.allocation)),
        ("predicted_scratch_lines", predicted.map(|it| it.scratch)),
        ("predicted_reference_count_lines", predicted.map(|it| it.reference_counts)),
        ("predicted_untouched_lines", predicted.map(|it| it.untouched_lines)),
        ("simulated_instructions", simulated.map(|it| it.instructions)),
        ("simulated_l1d_misses", simulated.map(|it| it.l1d_misses)),
        ("simulated_llc_misses", simulated.map(|it| it.llc_misses)),
    ] {
        put(heading, count.map(|count| count as f64));
    }
    for metric in metrics {
        put(&format!("counted_{metric}"), record.counts(metric).and_then(|counts| counts.total()));
    }
    let workers = || record.scheduling.iter();
    put("pool_tasks", Some(workers().map(|it| it.tasks).sum()));
    for distance in Distance::ALL.iter().map(|distance| distance.name()) {
        put(&format!("pool_steals_{distance}"), workers().map(|it| it.steals.get(distance)).sum());
    }
    put("pool_failed_steals", Some(workers().map(|it| it.failed_steals).sum()));
    put("pool_parks", Some(workers().map(|it| it.parks).sum()));
    put("pool_idle_ns", Some(workers().map(|it| it.idle_ns).sum()));
    let mut scaled =
        metrics.iter().filter(|metric| record.counts(metric).is_some_and(|it| it.is_scaled()));
    cells.push(("scaled_counters".into(), Some(scaled.join(" "))));
    for (heading, lines) in [
        ("predicted_workers_l2_lines", replay.map(|it| it.private_fills)),
        ("predicted_workers_lines", replay.map(|it| it.lines())),
        ("predicted_workers_forwarded_lines", replay.map(|it| it.forwarded)),
        ("predicted_workers_local_lines", replay.and_then(|it| it.local())),
        ("predicted_workers_remote_lines", replay.and_then(|it| it.remote)),
    ] {
        cells.push((heading.into(), lines.map(|it| it.to_string())));
    }
    cells.push(("judge".into(), record.counted_score().map(|it| it.witness.to_owned())));
    let pages = record.pages.as_ref().and_then(|it| it.measured());
    cells.push(("kernel_input_pages".into(), pages.map(|it| by_node(&it.inputs))));
    cells.push(("kernel_result_pages".into(), pages.map(|it| by_node(&it.result))));
    let (reads, device) = (record.predicted_reads, record.device.as_ref());
    for (heading, figure) in [
        ("kernel_block_reads", record.reads().filter(|_| !record.is_emulated())),
        ("emulated_block_reads", record.reads().filter(|_| record.is_emulated())),
        ("predicted_block_reads", reads.map(|it| it.pages as f64)),
        ("predicted_block_read_span", reads.map(|it| it.span as f64)),
        ("predicted_time_ns", reads.map(|it| it.time_ns)),
        ("device_latency_ns", device.and_then(|it| it.alone_ns())),
        ("device_queued_ns", device.and_then(|it| it.queued_ns())),
        ("emulated_latency_ns", device.and_then(|it| it.emulated_latency_ns)),
    ] {
        cells.push((heading.into(), figure.map(|it| it.to_string())));
    }
    let full_span = metered.and_then(|it| it.io_full_span);
    cells.push(("metered_io_full_span_blocks".into(), full_span.map(|it| it.to_string())));
    cells
}
