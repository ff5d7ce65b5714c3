//! Cutting text into rows and cells.
//!
//! A cell that starts with a quote runs to the closing quote, over delimiters and line ends. The `csv`
//! crate is not used because it accepts any quotes, and one stray quote then swallows rows unseen.

use std::io::{BufRead, Read};
use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};

use super::number::{self, bare};

/// The delimiter of a table whose cells are parted by runs of spaces.
pub(super) const SPACES: u8 = b' ';
const MAX_ROW_BYTES: usize = 64 << 20;
const MAX_CELLS: usize = 100_000;
/// A row's memory is asked for in steps of this size, so that a refusal can be reported.
const STEP: usize = 8 << 10;

#[derive(Clone, Default)]
pub(super) struct Row {
    /// The line that it starts on, and the one that it ends on.
    pub line: usize,
    pub last_line: usize,
    pub text: String,
    /// Where the cells lie in `text`.
    pub spans: Vec<Range<usize>>,
}

impl Row {
    /// `text` as the row on `line`, unless it is blank, cut short or wrongly quoted.
    pub fn alone(text: &str, delimiter: u8, line: usize) -> Option<Self> {
        let mut row = Self::default();
        let found: bool = Rows::new(text.as_bytes(), delimiter).read(&mut row).ok()?;
        found.then_some(Self { line, last_line: line, ..row })
    }

    pub fn len(&self) -> usize {
        self.spans.len()
    }

    /// Without its padding and quotes. A cell that the row lacks is empty.
    pub fn cell(&self, index: usize) -> &str {
        self.spans.get(index).map_or("", |span| bare(&self.text[span.clone()]))
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|index| self.cell(index))
    }

    /// The cells that are not empty.
    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells().filter(|cell| !cell.is_empty())
    }

    /// Whether any of `bytes` occurs outside quotes, wherever in a cell those are.
    pub fn has_unquoted(&self, bytes: &[u8]) -> bool {
        self.text.split('"').step_by(2).flat_map(str::bytes).any(|byte| bytes.contains(&byte))
    }

    pub fn has_key(&self) -> bool {
        self.cells().any(number::is_key)
    }

    /// Whether any cell but the first is filled.
    pub fn is_wide(&self) -> bool {
        self.cells().skip(1).any(|cell| !cell.is_empty())
    }
}

/// The rows of a text whose every line ends in LF. Blank ones are left out.
pub(super) struct Rows<R> {
    input: R,
    delimiter: u8,
    lines: usize,
    /// Whether there have been only comments so far. A quote in those ends with its line.
    at_top: bool,
}

impl<R: BufRead> Rows<R> {
    pub fn new(input: R, delimiter: u8) -> Self {
        Self { input, delimiter, lines: 0, at_top: true }
    }

    /// Reads the next into `row`, and says whether there was one.
    pub fn read(&mut self, row: &mut Row) -> Result<bool> {
        loop {
            let mut text: Vec<u8> = std::mem::take(&mut row.text).into_bytes();
            text.clear();
            row.spans.clear();
            row.line = self.lines + 1;
            let found = self.cut(&mut text, &mut row.spans);
            if !found.with_context(|| format!("line {}", row.line))? {
                return Ok(false);
            }
            row.text = String::from_utf8(text).with_context(|| format!("line {}", row.line))?;
            row.last_line = self.lines;
            if row.filled().next().is_some() {
                return Ok(true);
            }
        }
    }

    fn cut(&mut self, text: &mut Vec<u8>, spans: &mut Vec<Range<usize>>) -> Result<bool> {
        if !self.append_line(text)? {
            return Ok(false);
        }
        self.at_top &= matches!(text.trim_ascii(), [] | [b'#'] | [b'#', b'#' | b' ', ..]);
        let delimiter: u8 = self.delimiter;
        let ends_cell = |byte: &u8| *byte == delimiter || *byte == b'\n';
        let mut next: usize = 0;
        while next < text.len() {
            let start: usize = next + text[next..].iter().take_while(|&&it| it == b' ').count();
            let unquoted: usize = match text[start] {
                b'"' if !self.at_top => self.pass_quotes(text, start + 1)?,
                _ => start,
            };
            let end: usize =
                unquoted + text[unquoted..].iter().take_while(|it| !ends_cell(it)).count();
            ensure!(
                text[unquoted..end].trim_ascii().is_empty()
                    || !text[start..unquoted].iter().any(ends_cell),
                "a quote opens here, and the next one, on line {}, is in the middle of a cell; \
                 close it, or write a quote inside quotes twice",
                self.lines
            );
            ensure!(
                spans.len() < MAX_CELLS,
                "the row has more than {MAX_CELLS} cells; export only the column of keys"
            );
            if delimiter != SPACES || start < end {
                spans.push(start..end);
            }
            next = end + 1;
        }
        Ok(true)
    }

    /// The place after the quote that closes a cell, reading more lines as needed.
    fn pass_quotes(&mut self, text: &mut Vec<u8>, mut next: usize) -> Result<usize> {
        loop {
            match text[next..].iter().position(|&byte| byte == b'"').map(|offset| next + offset) {
                Some(quote) if text[quote + 1] == b'"' => next = quote + 2,
                Some(quote) => return Ok(quote + 1),
                None => {
                    next = text.len();
                    ensure!(
                        self.append_line(text)?,
                        "a quote opens here and never closes; close it or delete it"
                    );
                }
            }
        }
    }

    /// Says whether there was a whole line.
    fn append_line(&mut self, text: &mut Vec<u8>) -> Result<bool> {
        const REMEDY: &str = "close any open quote, or export only the column of keys";
        loop {
            if text.try_reserve(STEP).is_err() {
                bail!("the row does not fit in memory; {REMEDY}");
            }
            if self.input.by_ref().take(STEP as u64).read_until(b'\n', text)? == 0 {
                return Ok(false);
            }
            ensure!(
                text.len() <= MAX_ROW_BYTES,
                "the row is longer than {} MiB; {REMEDY}",
                MAX_ROW_BYTES >> 20
            );
            if text.ends_with(b"\n") {
                self.lines += 1;
                return Ok(true);
            }
        }
    }
}
