//! One column of a table.

use std::io::Read;

use anyhow::{Context, Result, bail};
use csv::StringRecord;

use super::layout::{Layout, csv_cells, csv_reader};
use super::number::{self, bare, quote};

pub(super) fn read(
    body: impl Read,
    layout: &Layout,
    column: &str,
    notices: &mut Vec<String>,
) -> Result<Vec<u64>> {
    let index = find(layout, column)?;
    let mut reader = csv_reader(body, layout.delimiter);
    let (mut row, mut keys) = (StringRecord::new(), Vec::<u64>::new());
    let mut width = Some(layout.columns.len()).filter(|&width| width > 1);
    let mut blanks: usize = 0;
    while reader.read_record(&mut row)? {
        let cells = || csv_cells(&row, layout.delimiter).map(bare);
        if cells().find(|cell| !cell.is_empty()).is_none_or(number::is_comment) {
            continue;
        }
        let line = layout.lines_skipped as u64 + reader.position().line() - 1;
        let width = *width.get_or_insert_with(|| cells().count());
        // A stray delimiter would shift another column's number into this one.
        if cells().skip(width).any(|cell| !cell.is_empty()) {
            bail!(
                "line {line}: the row has more than the table's {width} cells; put quotes around a \
                 cell that contains the delimiter"
            );
        }
        if index >= width {
            bail!("line {line}: there is no column {column}; the table has {width}");
        }
        let key = number::parse(cells().nth(index).unwrap_or_default());
        match key.with_context(|| format!("line {line}, column {}", index + 1))? {
            Some(key) => keys.push(key),
            None => blanks += 1,
        }
    }
    if blanks > 0 {
        notices.push(format!("passed over empty cells in column {}: {blanks}", index + 1));
    }
    Ok(keys)
}

/// The position of a column, given by its heading or its number.
fn find(layout: &Layout, column: &str) -> Result<usize> {
    let named = |fold: fn(&str) -> String| -> Vec<usize> {
        let matches = |&index: &usize| fold(&layout.columns[index]) == fold(column.trim());
        (0..layout.columns.len()).filter(matches).collect()
    };
    let exact = named(str::to_owned);
    let found = if exact.is_empty() { named(str::to_lowercase) } else { exact };
    let line = layout.headings.last().map_or(layout.lines_skipped + 1, |(line, _)| *line);
    match (&found[..], column.parse::<usize>()) {
        ([index], _) => Ok(*index),
        ([], Ok(number @ 1..)) => Ok(number - 1),
        ([], _) => bail!(
            "line {line}: there is no column {}; give --column one of {}",
            quote(column),
            layout.choices()
        ),
        _ => bail!("line {line}: several columns are called {}; give its number", quote(column)),
    }
}
