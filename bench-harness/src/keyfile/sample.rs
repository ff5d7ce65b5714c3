//! The first rows of a text, and the delimiter that they show.

use itertools::Itertools;

use super::comment::{self, Hash};
use super::number::{bare, is_heading, is_key};
use super::rows::{Row, Rows, SPACES};

/// Of two that do equally well the earlier wins. A comma can be part of a number, so it comes late.
const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', SPACES];
const MAX_ROWS: usize = 100;

pub(super) struct Sample {
    pub delimiter: u8,
    /// The lines that declare the delimiter: 0 or 1.
    pub declaration: usize,
    /// Those that are not comments.
    pub rows: Vec<Row>,
    /// The comments above the first row with a key.
    pub comments: Vec<Row>,
}

impl Sample {
    /// `prefix` may end in the middle of a line. `column` is the user's.
    pub fn of(prefix: &str, column: Option<&str>) -> Self {
        let declared = prefix
            .lines()
            .next()
            .and_then(|line| line.trim_start_matches('"').strip_prefix("sep="));
        if let Some(declared) = declared {
            let delimiter = declared.bytes().next().filter(|&it| it.is_ascii() && it != b'"');
            return Self::cut(prefix, delimiter.unwrap_or(b','), 1);
        }
        let samples = DELIMITERS.into_iter().rev().map(|delimiter| Self::cut(prefix, delimiter, 0));
        samples.max_by_key(|sample| sample.merit(column)).expect("there are delimiters")
    }

    /// A fault in the quotes ends the sample, and its line counts as if it had none. Whoever reads the
    /// file meets the fault again, and reports it.
    fn cut(prefix: &str, delimiter: u8, declaration: usize) -> Self {
        let mut sample = Self { delimiter, declaration, rows: Vec::new(), comments: Vec::new() };
        let (mut rows, mut row) = (Rows::new(prefix.as_bytes(), delimiter), Row::default());
        let mut above_keys: bool = true;
        while sample.rows.len() < MAX_ROWS {
            match rows.read(&mut row) {
                Ok(true) => {}
                Err(_) if row.line > declaration => {
                    let text: &str = prefix.split_inclusive('\n').nth(row.line - 1).unwrap_or("");
                    sample.rows.extend(Row::alone(&text.replace('"', "?"), delimiter, row.line));
                    break;
                }
                Ok(false) | Err(_) => break,
            }
            if row.line <= declaration {
                continue;
            }
            if !comment::is_plain(&row, delimiter) {
                above_keys = above_keys && !row.has_key();
                sample.rows.push(row.clone());
            } else if above_keys {
                sample.comments.push(row.clone());
            }
        }
        sample
    }

    /// Whether the delimiter sets off the named heading, whether it sets off a key, and how many rows
    /// it cuts into equally many cells.
    fn merit(&self, column: Option<&str>) -> (bool, bool, usize) {
        let parted: Vec<&Row> = self.rows.iter().filter(|row| row.len() > 1).collect();
        if !parted.iter().any(|row| row.has_unquoted(&[self.delimiter]))
            || self.delimiter == SPACES && !self.has_columns_of_spaces()
        {
            return (false, false, 0);
        }
        let is_named = |cell: &str| {
            column.is_some_and(|name| !is_key(name) && cell.eq_ignore_ascii_case(bare(name)))
        };
        (
            parted.iter().any(|row| row.cells().any(is_named)),
            parted.iter().any(|row| row.has_key()),
            parted.iter().map(|row| row.len()).counts().into_values().max().unwrap_or(0),
        )
    }

    /// Any text has spaces, so they count only if they part a row that has no other delimiter, and do
    /// more than set off a number in a title.
    fn has_columns_of_spaces(&self) -> bool {
        let is_title = |row: &&Row| is_heading(row.cell(0));
        let mut below_titles = self.rows.iter().skip_while(is_title).peekable();
        if below_titles.peek().is_some() && below_titles.all(|row| row.len() == 1) {
            return false;
        }
        // Of the lines above the first with a digit, only the last can be a header.
        let first =
            self.rows.iter().position(|row| row.text.contains(|c: char| c.is_ascii_digit()));
        let Some(first) = first else { return false };
        let is_confirmed = |row: &Row| {
            row.len() > 1
                && !row.has_unquoted(b"\t;|,")
                && self.rows[first..].iter().any(|it| it.len() == row.len())
        };
        self.rows[first.saturating_sub(1)..].iter().any(is_confirmed)
    }

    /// The rows below `line`. Those that start with `#` may be comments, and count only if all do.
    pub fn below(&self, line: usize) -> Vec<&Row> {
        let mut rows: Vec<&Row> = self.rows.iter().filter(|row| row.line > line).collect();
        if rows.iter().any(|row| Hash::of_row(row).is_none()) {
            rows.retain(|row| Hash::of_row(row) != Some(Hash::Tight));
        }
        rows
    }
}
