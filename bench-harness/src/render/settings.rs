//! Naming cases by the settings that tell them apart.

use super::format::{ABSENT, abridged, grouped};
use super::table::Table;
use crate::case::Case;

/// The settings that are worth showing of some cases.
pub(crate) struct Settings {
    shown: Vec<&'static str>,
    /// Those that all cases share, as a sentence.
    pub shared: String,
}

fn value(case: &Case, name: &str) -> Option<String> {
    let value: String = case.setting(name)?;
    Some(if ["n", "m"].contains(&name) { grouped(value) } else { abridged(&value).into_owned() })
}

impl Settings {
    /// Those that vary among `cases`, and those in `always`.
    pub fn of(cases: &[&Case], always: &[&str]) -> Self {
        let (mut shown, mut shared): (Vec<&str>, Vec<String>) = Default::default();
        for (name, _) in cases.first().into_iter().flat_map(|case| case.settings()) {
            let mut values = cases.iter().filter_map(|case| value(case, name));
            let first = values.next();
            if always.contains(&name) || values.any(|other| Some(other) != first) {
                shown.push(name);
            } else if let Some(value) = first {
                shared.push(format!("{name} {value}"));
            }
        }
        Self { shown, shared: shared.join(", ") }
    }

    /// A table whose rows start with these settings: one for each of `cases`, and then its `cells`.
    pub fn table(&self, headings: &[&str], cases: &[&Case], mut cells: Vec<Vec<String>>) -> Table {
        for (case, row) in cases.iter().zip(&mut cells) {
            for (column, name) in self.shown.iter().enumerate() {
                row.insert(column, value(case, name).unwrap_or(ABSENT.to_owned()));
            }
        }
        Table::new(&[&self.shown, headings].concat(), cells)
    }

    /// A case in a few words, without the settings in `except`.
    pub fn label(&self, case: &Case, except: &[&str]) -> String {
        let word = |name: &&str| match (*name, value(case, name)?) {
            ("operation" | "algorithm" | "keys" | "kernel", value) => Some(value),
            (name, value) => Some(format!("{name} {value}")),
        };
        let shown = self.shown.iter().filter(|name| !except.contains(name));
        Vec::from_iter(shown.filter_map(word)).join(", ")
    }
}
