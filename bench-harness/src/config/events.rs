//! A config's own counters, and its choice of the one that judges the model.

use toml::de::DeValue;

use super::value::{only_keys, suggest, text, whole};
use crate::counters::{Metric, RawEvent, STANDARD};

/// Configs of format 1 were free to use these names.
const REPLACEABLE: [&str; 3] = ["memory_fills", "dram_reads", "dram_writes"];
/// Each is a column of the results.
pub(crate) const MAX_RAW_EVENTS: usize = 4096;

/// `{ name = EVENT, … }`, where a list of events stands for their sum.
pub(super) fn raw_events(value: &DeValue<'_>) -> Result<Vec<Metric>, String> {
    let table = value
        .as_table()
        .ok_or("write { my_event = 0x4044 }, with codes from `perf list --details`")?;
    let terms_of = |event: &DeValue<'_>| event.as_array().map_or(1, |list| list.len());
    if table.values().map(|event| terms_of(event.get_ref())).sum::<usize>() > MAX_RAW_EVENTS {
        return Err(format!("there are more than {MAX_RAW_EVENTS} events; split the config"));
    }
    let mut metrics: Vec<Metric> = Vec::new();
    for (name, event) in table {
        let name = name.get_ref().to_string();
        if STANDARD.contains(&&*name) && !REPLACEABLE.contains(&&*name) {
            return Err(format!("{name} is built in; give yours another name"));
        }
        let terms = event.get_ref().as_array().map_or(std::slice::from_ref(event), |list| list);
        let mut raw = RawEvent { pmu: None, terms: Vec::new() };
        for term in terms {
            let (pmu, codes) =
                self::term(term.get_ref()).map_err(|why| format!("for {name:?}, {why}"))?;
            if !raw.terms.is_empty() && pmu != raw.pmu {
                return Err(format!(
                    "the events of {name:?} have different PMUs; count them apart"
                ));
            }
            raw.pmu = pmu;
            raw.terms.push(codes);
        }
        if raw.terms.is_empty() {
            return Err(format!("{name:?} is an empty list; add an event, or delete it"));
        }
        metrics.push(Metric { name, raw: Some(raw) });
    }
    Ok(metrics)
}

/// The standard counters, and then the config's. One of those may take a standard one's place.
pub(super) fn with_standard(raw: Vec<Metric>) -> Vec<Metric> {
    let is_free = |name: &&str| raw.iter().all(|metric| metric.name != *name);
    [STANDARD.into_iter().filter(is_free).map(Metric::standard).collect(), raw.clone()].concat()
}

/// A code, or `{ pmu = …, config = …, config1 = … }` of which only `config` is needed.
fn term(value: &DeValue<'_>) -> Result<(Option<String>, (u64, u64)), String> {
    let Some(table) = value.as_table() else { return Ok((None, (code(value)?, 0))) };
    only_keys(table, &["pmu", "config", "config1"])?;
    let field = |key: &str| table.get(key).map(toml::Spanned::get_ref);
    let config = code(field("config").ok_or("add config = 0x…")?)?;
    Ok((field("pmu").map(text).transpose()?, (config, field("config1").map_or(Ok(0), code)?)))
}

fn code(value: &DeValue<'_>) -> Result<u64, String> {
    let perf_style =
        value.as_str().and_then(|it| u64::from_str_radix(it.strip_prefix('r')?, 16).ok());
    let code = perf_style.or(whole(value, 0..=u64::MAX).ok());
    code.ok_or_else(|| "write a code as 0x4044 or \"r4044\"".to_owned())
}

pub(super) fn judge(value: &DeValue<'_>, choices: &[&str]) -> Result<String, String> {
    let name = text(value)?;
    match choices.contains(&&*name) {
        true => Ok(name),
        false => Err(format!(
            "{name:?} is neither a count of lines from memory nor in raw_events; {}",
            suggest(&name, choices)
        )),
    }
}
