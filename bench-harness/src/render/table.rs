//! Rows of text under headings.

use comfy_table::{CellAlignment, presets};
use serde::Serialize;

use super::format::printable;

#[derive(Serialize)]
pub(crate) struct Table {
    pub headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// Which columns hold numbers, and are set to the right.
    numeric: Vec<bool>,
}

impl Table {
    pub fn new(
        headings: impl IntoIterator<Item = impl ToString>,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Self {
        let headings: Vec<String> =
            headings.into_iter().map(|heading| heading.to_string()).collect();
        let rows: Vec<Vec<String>> = rows.into_iter().collect();
        let is_number =
            |cell: &str| cell.chars().next().is_none_or(|c| c.is_ascii_digit() || c == '-');
        let numeric = (0..headings.len())
            .map(|index| rows.iter().all(|row| is_number(&row[index])))
            .collect();
        Self { headings, rows, numeric }
    }
}

/// For the terminal.
impl std::fmt::Display for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut table = comfy_table::Table::new();
        table.load_style(presets::NOTHING).set_header(&self.headings);
        table.add_rows(self.rows.iter().map(|row| row.iter().map(|cell| printable(cell))));
        for (column, &numeric) in table.column_iter_mut().zip(&self.numeric) {
            column.set_padding((0, 2));
            column.set_cell_alignment(if numeric {
                CellAlignment::Right
            } else {
                CellAlignment::Left
            });
        }
        writeln!(f, "{}", table.trim_fmt())
    }
}
