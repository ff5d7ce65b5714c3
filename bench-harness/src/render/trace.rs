//! `trace.json`, in the Chrome trace format: each case is a process, and each worker a thread of it.

use std::fmt::Write;

use anyhow::Result;
use serde_json::Value;

use crate::results::{Results, Timeline};

use super::settings::Settings;

/// `None` if no case was traced.
pub(crate) fn chrome_trace(results: &Results) -> Result<Option<String>> {
    let cases = Vec::from_iter(results.cases.iter().map(|record| &record.case));
    let settings = Settings::of(&cases, &["operation", "algorithm", "n", "m", "workers"]);
    let mut events = String::new();
    for (record, process) in results.cases.iter().zip(1usize..) {
        let Some(timeline) = &record.timeline else { continue };
        let mut event = |phase: &str, name: &str, thread: usize, rest: String| {
            let (comma, name) = (if events.is_empty() { "" } else { "," }, Value::from(name));
            write!(
                events,
                "{comma}\n{{\"ph\":\"{phase}\",\"name\":{name},\"pid\":{process},\"tid\":{thread},{rest}}}"
            )
        };
        let named = |name: String| format!("\"args\":{{\"name\":{}}}", Value::from(name));
        let cut = if timeline.is_whole { "" } else { " (its beginning)" };
        event("M", "process_name", 0, named(settings.label(&record.case, &[]) + cut))?;
        for worker in 0..timeline.workers.len() {
            // Thread ids are one space for all processes, in which 0 is special.
            let thread = (process << 13) + worker;
            let cpu = record.pinned_cpus.get(worker).copied().flatten();
            let place = cpu.map_or(String::new(), |cpu| format!(", CPU {cpu}"));
            event("M", "thread_name", thread, named(format!("worker {worker}{place}")))?;
            for (start, end, what) in timeline.stretches(worker) {
                let (at, is_stolen) =
                    (format!("\"ts\":{}", start as f64 / 1e3), what.starts_with(Timeline::STEAL));
                let span = format!("{at},\"dur\":{}", (end - start) as f64 / 1e3);
                event("X", if is_stolen { Timeline::TASK } else { what }, thread, span)?;
                if is_stolen {
                    event("i", what, thread, format!("{at},\"s\":\"t\""))?;
                }
            }
        }
    }
    Ok((!events.is_empty())
        .then(|| format!("{{\"displayTimeUnit\":\"ns\",\"traceEvents\":[{events}\n]}}\n")))
}
