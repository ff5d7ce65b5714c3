//! `report.html`: one file that needs no network, and its charts.

use anyhow::Result;
use minijinja::value::Serde;
use minijinja::{Environment, Value, context};

use super::{charts, findings, tables};
use crate::results::Results;

pub(crate) struct Report {
    pub html: String,
    /// Each chart's file name and text.
    pub charts: Vec<(String, String)>,
}

pub(crate) fn report(results: &Results) -> Result<Report> {
    let mut files: Vec<(String, String)> = Vec::new();
    let mut machines: Vec<Value> = Vec::new();
    for (index, (machine, records)) in results.by_machine().enumerate() {
        let prefix = if results.machines.len() > 1 {
            format!("machine-{}-", index + 1)
        } else {
            String::new()
        };
        let mut drawn: Vec<Value> = Vec::new();
        let plots = charts::charts(&records).into_iter().map(|it| (it.to_svg(), it.name, it.title));
        let grid = charts::winners(&records).map(|it| (it.to_svg(), it.name.into(), it.title));
        for (svg, name, title) in plots.chain(grid) {
            let svg: String = svg?;
            // plotters has escaped the text in it.
            drawn.push(context! { title, svg => Value::from_safe_string(svg.clone()) });
            files.push((format!("{prefix}{name}.svg"), svg));
        }
        machines.push(context! {
            name => machine.name(),
            facts => context! {
                optimised => machine.optimised,
                hazards => machine.hazards.clone(),
                kernel => &machine.kernel,
                version => &machine.version,
                commit => &machine.commit,
                compiler => &machine.compiler,
            },
            findings => findings::findings(&records),
            charts => drawn,
            sections => Serde(tables::all(&records)),
        });
    }
    let (name, config, cases) = (&results.name, &results.config, results.cases.len());
    let values = context! { name, config, cases, machines, scale => results.scale, seed => results.seed, shard => results.shard.map(|(part, of)| format!("{part} of {of}")) };
    // The name's extension turns escaping on.
    let html =
        Environment::new().render_named_str("report.html", include_str!("report.html"), values)?;
    Ok(Report { html, charts: files })
}
