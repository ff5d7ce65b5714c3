//! One column of a table. Each row below the header gives a key, is reported, or stops the reading.

use std::io::BufRead;

use anyhow::{Context, Result, bail, ensure};

use super::aligned::Columns;
use super::comment::{self, Hash};
use super::keys::Keys;
use super::number::{self, is_key, quote};
use super::rows::{Row, Rows, SPACES};
use super::tally::Tally;

/// What spreadsheets call a row of totals.
const TOTALS: [&str; 12] = [
    "total",
    "totals",
    "subtotal",
    "grand total",
    "sum",
    "summe",
    "gesamt",
    "totale",
    "totaal",
    "Итого",
    "合计",
    "合計",
];

pub(super) struct Table {
    pub delimiter: u8,
    /// The number of lines above the rows.
    pub skipped: usize,
    /// The header, or else the first row. It says how many columns there are.
    pub model: Row,
    pub has_header: bool,
    /// Whether the user gave the column's heading.
    pub is_named: bool,
    /// The position of the column.
    pub index: usize,
    /// Whether the first cell is a key in all of the first rows.
    pub starts_with_keys: bool,
}

impl Table {
    /// The line of the header, if the user knows that it is one.
    pub fn named_header(&self) -> Option<usize> {
        self.is_named.then_some(self.model.line)
    }

    /// `text` is the whole file.
    pub fn read(
        &self,
        text: impl BufRead,
        keys: &mut Keys,
        notices: &mut Vec<String>,
    ) -> Result<()> {
        let (width, number) = (self.model.len(), self.index + 1);
        ensure!(
            number <= width,
            "line {}: there is no column {number}; the table has {width}",
            self.model.line
        );
        let aligned =
            (self.delimiter == SPACES).then(|| Columns::under(&self.model, self.has_header));
        let (mut rows, mut row, mut seen) =
            (Rows::new(text, self.delimiter), Row::default(), Seen::default());
        while rows.read(&mut row)? {
            if row.line <= self.skipped {
                continue;
            }
            if self.is_comment(&row)? {
                let is_plain: bool = Hash::of_row(&row) == Some(Hash::Spaced);
                if row.line > self.model.line || !is_plain {
                    seen.comments.add(row.line);
                }
                continue;
            }
            self.check_shape(&row, &mut seen)?;
            let cell: &str = match &aligned {
                Some(columns) => columns.cell(&row, self.index)?,
                None => row.cell(self.index),
            };
            let place = || format!("line {}, column {number}", row.line);
            match number::parse(cell).with_context(place)? {
                Some(key) => {
                    keys.push(key).with_context(place)?;
                    seen.note_key(key, &row);
                }
                None => seen.empty.add(row.line),
            }
        }
        self.conclude(&seen, notices)
    }

    fn is_comment(&self, row: &Row) -> Result<bool> {
        let Some(hash) = Hash::of_row(row) else { return Ok(false) };
        let (width, is_spaced) = (self.model.len(), self.delimiter == SPACES);
        let is_plain: bool = comment::is_plain(row, self.delimiter);
        let is_at_top: bool = row.line < self.model.line;
        let may_be_key: bool = is_key(row.cell(self.index));
        let is_in_doubt: bool = match hash {
            Hash::Error => return Ok(false),
            Hash::Spaced if !is_plain => true,
            Hash::Spaced if may_be_key && is_spaced && !is_at_top && row.len() == width => true,
            Hash::Spaced if may_be_key && !is_spaced && row.len() <= width => true,
            Hash::Spaced => return Ok(true),
            Hash::Tight if is_spaced && is_at_top && row.len() > width => return Ok(true),
            Hash::Tight if is_plain && (is_at_top || row.len() != width) => return Ok(true),
            Hash::Tight => may_be_key && self.starts_with_keys,
        };
        ensure!(
            !is_in_doubt,
            "line {}: {} may be a comment or a row; delete the line, or put its first cell in quotes",
            row.line,
            quote(row.text.trim())
        );
        Ok(false)
    }

    /// A stray delimiter would shift another column's number into this one.
    fn check_shape(&self, row: &Row, seen: &mut Seen) -> Result<()> {
        let (width, index) = (self.model.len(), self.index);
        if row.len() > width {
            let [cell, next] = [index, index + 1].map(|index| row.cell(index));
            // The header's last cell is no column if it is only what a trailing delimiter leaves.
            let columns: usize =
                width - usize::from(self.has_header && self.model.cell(width - 1).is_empty());
            if self.delimiter == SPACES || row.cells().skip(columns).any(|cell| !cell.is_empty()) {
                return Err(self.too_wide(row.line));
            }
            seen.has_long_row = true;
            if is_key(next) && (index > 0 || cell.len() <= 3 && next.len() == 3) {
                seen.maybe_shifted.get_or_insert(row.line);
            }
        } else if row.len() == width {
            seen.has_full_row = true;
        } else if self.delimiter != SPACES {
            seen.short.add(row.line);
        }
        let is_row = |line: &str| {
            let mut cells = line.split(char::from(self.delimiter));
            cells.clone().count() == width && cells.nth(index).is_some_and(is_key)
        };
        if row.line < row.last_line && row.text.lines().skip(1).any(is_row) {
            seen.quoted_rows.add(row.line);
        }
        Ok(())
    }

    fn too_wide(&self, line: usize) -> anyhow::Error {
        anyhow::anyhow!(
            "line {line}: the row has more than the table's {} cells; put quotes around a cell that \
             contains the delimiter, and write keys with digits alone",
            self.model.len()
        )
    }

    fn conclude(&self, seen: &Seen, notices: &mut Vec<String>) -> Result<()> {
        let (line, number) = (self.model.line, self.index + 1);
        let empty = seen.empty.notice(&format!("passed over empty cells in column {number}"));
        let is_header_too_wide: bool = !seen.has_full_row
            && !seen.has_long_row
            && match seen.keys {
                0 => empty.is_some(),
                // Spaces may have cut one heading in two, and so shifted the numbers of the rest.
                _ => self.delimiter == SPACES && !self.is_named && self.index > 0,
            };
        // A delimiter at the end of every row is a habit. At the end of some, it is a sign.
        if let Some(line) = seen.maybe_shifted.filter(|_| seen.has_full_row) {
            return Err(self.too_wide(line));
        }
        if let Some(line) = seen.last_total {
            bail!(
                "line {line}: the last row is labelled as a total, which is not a key; delete it"
            );
        }
        ensure!(
            seen.keys > 0
                || empty.is_some()
                || self.is_named
                || !self.model.text.contains(|c: char| c.is_ascii_digit()),
            "line {line}: {} may be a header with no rows, or a row with no key; give --column a heading",
            quote(self.model.text.trim())
        );
        ensure!(
            !is_header_too_wide,
            "line {line}: no row has a cell for each of these {} headings; check the delimiter, and \
             put quotes around a heading that contains it",
            self.model.len()
        );
        ensure!(
            seen.keys > 0 || self.has_header,
            "line {line}: column {number} has no heading and no key; choose another, or if the \
             file is a list, give it --column all"
        );
        let sum = seen.sum_above.map(|line| {
            format!(
                "line {line}: the last key is the sum of the others; delete it if it is a total"
            )
        });
        let tallies = [
            seen.comments.notice("passed over comments"),
            seen.totals.notice("keys in rows that are labelled as totals"),
            seen.short.notice("rows that were taken to lack their last cells"),
            seen.quoted_rows.notice("quoted cells with lines in them that look like rows"),
        ];
        notices.extend([empty, sum].into_iter().chain(tallies).flatten());
        Ok(())
    }
}

/// What the rows so far have shown.
#[derive(Default)]
struct Seen {
    keys: usize,
    sum: u128,
    /// The line of the last key, if it is labelled as a total, and if it is the sum of the others.
    last_total: Option<usize>,
    sum_above: Option<usize>,
    has_full_row: bool,
    has_long_row: bool,
    /// The first row that ends in an extra delimiter, and would have a key if that had shifted it.
    maybe_shifted: Option<usize>,
    empty: Tally,
    comments: Tally,
    totals: Tally,
    short: Tally,
    quoted_rows: Tally,
}

impl Seen {
    fn note_key(&mut self, key: u64, row: &Row) {
        let label: &str = row.filled().next().unwrap_or_default().trim_end_matches(':');
        let is_total: bool = TOTALS.iter().any(|word| label.eq_ignore_ascii_case(word));
        self.last_total = (is_total && self.keys > 0).then_some(row.line);
        self.last_total.inspect(|&line| self.totals.add(line));
        // 1, 2, 3 is no sum.
        self.sum_above = (self.keys > 1 && key > 3 && self.sum == key.into()).then_some(row.line);
        (self.keys, self.sum) = (self.keys + 1, self.sum + u128::from(key));
    }
}
