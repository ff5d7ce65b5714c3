//! The *views* of an experiment: the files that can be made again from its results.
//!
//! A view is known by its name and its first bytes together, so a user's file is never taken for one.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::{charts, csv, html, trace};
use crate::results::Results;

pub(crate) const CHARTS_FOLDER: &str = "charts";
pub(crate) const REPORT_FILE: &str = "report.html";
pub(crate) const TRACE_FILE: &str = "trace.json";
pub(crate) const CSV_FILE: &str = "results.csv";

const REPORT_OPENING: &str = "\
<!DOCTYPE html>
<html lang=\"en\">
<head>
<meta charset=\"utf-8\">
<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">
<title>bway: ";

/// Each with its path within the output folder.
pub(crate) fn all(results: &Results) -> Result<Vec<(PathBuf, Vec<u8>)>> {
    let report: html::Report = html::report(results)?;
    let mut views: Vec<(PathBuf, Vec<u8>)> =
        vec![(CSV_FILE.into(), csv::csv(results)?), (REPORT_FILE.into(), report.html.into())];
    views.extend(trace::chrome_trace(results)?.map(|trace| (TRACE_FILE.into(), trace.into())));
    let charts = report.charts.into_iter();
    views.extend(charts.map(|(name, svg)| (Path::new(CHARTS_FOLDER).join(name), svg.into())));
    Ok(views)
}

/// How the view at this path starts, whichever release wrote it. `None` if no view has that path.
pub(crate) fn opening(path: &Path) -> Option<&'static str> {
    if let Ok(name) = path.strip_prefix(CHARTS_FOLDER) {
        let stem: &str = name.to_str()?.strip_suffix(".svg")?;
        return charts::is_name(without_machine(stem)).then_some("<svg width=\"720\" height=\"");
    }
    match path.to_str()? {
        CSV_FILE => Some("experiment,machine,host,"),
        REPORT_FILE => Some(REPORT_OPENING),
        TRACE_FILE => Some("{\"displayTimeUnit\":\"ns\",\"traceEvents\":["),
        _ => None,
    }
}

/// With several machines, a chart's name starts as in `machine-2-cost`.
fn without_machine(stem: &str) -> &str {
    let parts: Option<(&str, &str)> =
        stem.strip_prefix("machine-").and_then(|it| it.split_once('-'));
    parts.filter(|(number, _)| number.parse::<usize>().is_ok()).map_or(stem, |(_, rest)| rest)
}
