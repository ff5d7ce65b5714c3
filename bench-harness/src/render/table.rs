//! Rows of text under headings.

use comfy_table::{CellAlignment, presets};
use serde::Serialize;

use super::format::{UNAVAILABLE, printable};

#[derive(Serialize)]
pub(crate) struct Table {
    pub headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// Which columns hold numbers, and are set to the right.
    numeric: Vec<bool>,
}

impl Table {
    pub fn new(headings: &[impl AsRef<str>], rows: Vec<Vec<String>>) -> Self {
        Self::owning(headings.iter().map(|heading| heading.as_ref().to_owned()).collect(), rows)
    }

    /// Removes the column with this heading, if there is one.
    pub fn remove(&mut self, heading: &str) {
        if let Some(column) = self.headings.iter().position(|it| it == heading) {
            self.headings.remove(column);
            self.numeric.remove(column);
            self.rows.iter_mut().for_each(|row| _ = row.remove(column));
        }
    }

    fn owning(headings: Vec<String>, rows: Vec<Vec<String>>) -> Self {
        let is_number = |cell: &str| {
            cell == UNAVAILABLE
                || cell.chars().next().is_none_or(|c| c.is_ascii_digit() || c == '-')
        };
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
        for row in &self.rows {
            table.add_row(Vec::from_iter(row.iter().map(|cell| printable(cell))));
        }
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
