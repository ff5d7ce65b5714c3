//! Naming cases by the settings that tell them apart.

use itertools::Itertools;

use super::format::{ABSENT, grouped};
use super::table::Table;
use crate::case::Case;

/// The settings that are worth showing of some cases.
pub(crate) struct Settings {
    shown: Vec<&'static str>,
    /// Those that all cases share, as a sentence.
    pub shared: String,
}

fn value(case: &Case, name: &str) -> Option<String> {
    let value = case.settings().into_iter().find(|(setting, _)| *setting == name)?.1;
    value.map(|value| if ["n", "m"].contains(&name) { grouped(value) } else { value })
}

impl Settings {
    /// Those that vary among `cases`, and those in `always`.
    pub fn of<'a>(cases: impl IntoIterator<Item = &'a Case>, always: &[&str]) -> Self {
        let cases: Vec<&Case> = cases.into_iter().collect();
        let names =
            cases.first().into_iter().flat_map(|case| case.settings().map(|(name, _)| name));
        let values =
            |name: &str| cases.iter().filter_map(|case| value(case, name)).unique().collect_vec();
        let (shown, rest): (Vec<&str>, Vec<&str>) =
            names.partition(|name| always.contains(name) || values(name).len() > 1);
        let shared = rest
            .iter()
            .filter_map(|name| Some(format!("{name} {}", values(name).pop()?)))
            .join(", ");
        Self { shown, shared }
    }

    /// A table whose rows start with these settings.
    pub fn table<'a>(
        &self,
        headings: &[impl AsRef<str>],
        rows: impl IntoIterator<Item = (&'a Case, Vec<String>)>,
    ) -> Table {
        let row = |(case, rest): (&Case, Vec<String>)| {
            self.shown
                .iter()
                .map(|name| value(case, name).unwrap_or(ABSENT.to_owned()))
                .chain(rest)
                .collect()
        };
        Table::new(
            self.shown.iter().copied().chain(headings.iter().map(AsRef::as_ref)),
            rows.into_iter().map(row),
        )
    }

    /// A case in a few words, without the settings in `except`.
    pub fn label(&self, case: &Case, except: &[&str]) -> String {
        let word = |name: &&str| match (*name, value(case, name)?) {
            ("operation" | "algorithm" | "keys" | "kernel", value) => Some(value),
            (name, value) => Some(format!("{name} {value}")),
        };
        self.shown.iter().filter(|name| !except.contains(name)).filter_map(word).join(", ")
    }
}
