//! What the start of a text file says: where the keys begin, and whether they are in columns.

use std::io::Read;

use anyhow::{Result, bail};
use csv::{Reader, ReaderBuilder, StringRecord};
use itertools::Itertools;

use super::number::{self, bare, is_heading, quote};

/// A title, a subtitle and a header fit. With more words than that it is not a key file.
const MAX_HEADING_LINES: usize = 4;

pub(super) struct Layout {
    /// The lines of words before the keys, with their numbers.
    pub headings: Vec<(usize, String)>,
    /// The cells of the last of those.
    pub columns: Vec<String>,
    pub delimiter: u8,
    pub body_offset: usize,
    /// The number of lines before `body_offset`.
    pub lines_skipped: usize,
    /// Whether the first two rows of the body have equally many cells, and more than one.
    has_columns: bool,
}

impl Layout {
    /// Examines the start of a text, which may end in the middle of a line.
    pub fn of(prefix: &str) -> Result<Self> {
        let mut headings: Vec<(usize, String)> = Vec::new();
        let (mut body_offset, mut lines_skipped) = (0, 0);
        for line in prefix.split_inclusive('\n').take_while(|line| line.ends_with('\n')) {
            let above = headings.last().and_then(|(_, text)| delimiter_of(text));
            let own = cells(line, delimiter_of(line));
            if let Some(first) = own.iter().find(|cell| !cell.is_empty() && !is_comment(line)) {
                let is_key = |cell: &String| matches!(number::parse(cell), Ok(Some(_)));
                let has_key = own.iter().chain(&cells(line, above)).any(is_key);
                if has_key || !is_heading(first) || has_open_quote(line) {
                    break;
                }
                headings.push((lines_skipped + 1, line.trim().to_owned()));
            }
            body_offset += line.len();
            lines_skipped += 1;
        }
        let body = prefix[body_offset..].lines().filter(|line| !is_comment(line));
        let rows: Vec<&str> = body.filter(|line| !line.trim().is_empty()).take(2).collect();
        let has_digit = |text: &str| text.contains(|c: char| c.is_ascii_digit());
        let lost_keys = rows.is_empty() && headings.iter().any(|(_, text)| has_digit(text));
        if lost_keys || headings.len() > MAX_HEADING_LINES {
            let (line, text) = &headings[0];
            bail!("line {line}: {} is not a key; write decimal or 0x numbers alone", quote(text));
        }

        let header = headings.last().map_or("", |(_, text)| text);
        let first = rows.first().unwrap_or(&header);
        let confirmed = |&mark: &u8| first.contains(mark as char) || has_open_quote(first);
        let delimiter = delimiter_of(header).filter(confirmed).or(delimiter_of(first));
        // Spaces part the cells of a header only if they part those of a row.
        let in_row = |row: &&str| cells(row, delimiter.or(Some(b' '))).len();
        let delimiter = delimiter.or(rows.first().filter(|row| in_row(row) > 1).map(|_| b' '));
        let delimiter = delimiter.or(delimiter_of(header));
        let has_columns = matches!(rows[..], [a, b] if in_row(&a) > 1 && in_row(&a) == in_row(&b));
        let columns = if header.is_empty() { Vec::new() } else { cells(header, delimiter) };
        let delimiter = delimiter.unwrap_or(b',');
        Ok(Self { headings, columns, delimiter, body_offset, lines_skipped, has_columns })
    }

    /// Whether the header names more than one column.
    pub fn names_several(&self) -> bool {
        self.columns.iter().filter(|name| !name.is_empty()).count() > 1
    }

    pub fn is_table(&self) -> bool {
        self.has_columns || self.columns.len() > 1
    }

    pub fn names(&self, column: &str) -> bool {
        self.columns.iter().any(|name| name == column)
    }

    /// The ways to choose a column, for a message.
    pub fn choices(&self) -> String {
        match self.columns.iter().filter(|name| !name.is_empty()).take(12).map(|name| quote(name)) {
            mut names if self.names_several() => {
                format!("{}, or a number from 1", names.join(", "))
            }
            _ => "a number from 1".to_owned(),
        }
    }
}

fn has_open_quote(line: &str) -> bool {
    line.matches('"').count() % 2 == 1
}

fn is_comment(line: &str) -> bool {
    number::is_comment(bare(line)) || line.starts_with("sep=")
}

/// The likeliest delimiter outside quotes. A comma can also be part of a number, so it comes last.
fn delimiter_of(line: &str) -> Option<u8> {
    let unquoted = line.split('#').next().unwrap_or(line).trim().split('"').step_by(2);
    b"\t;|,".iter().copied().find(|&mark| unquoted.clone().any(|part| part.contains(mark as char)))
}

fn cells(line: &str, delimiter: Option<u8>) -> Vec<String> {
    let Some(delimiter) = delimiter else { return vec![bare(line).to_owned()] };
    let mut reader = csv_reader(line.as_bytes(), delimiter);
    let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
    csv_cells(&record, delimiter).map(|cell| bare(cell).to_owned()).collect()
}

pub(super) fn csv_reader<R: Read>(input: R, delimiter: u8) -> Reader<R> {
    ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(input)
}

/// The cells of a row. A run of spaces is one delimiter.
pub(super) fn csv_cells(row: &StringRecord, delimiter: u8) -> impl Iterator<Item = &str> {
    row.iter().filter(move |cell| delimiter != b' ' || !cell.is_empty())
}
