//! Keys parted by line ends, spaces, commas or semicolons, on lines of any length.

use std::io::BufRead;

use anyhow::{Context, Result, bail};

use super::layout::Layout;
use super::number::{self, quote};

/// Longer than any key, however it is padded.
const MAX_WORD: usize = 256;

/// Reads every number of `body`. Unless `all_columns`, it refuses what looks like a table.
pub(super) fn read(
    mut body: impl BufRead,
    layout: &Layout,
    all_columns: bool,
    notices: &mut Vec<String>,
) -> Result<Vec<u64>> {
    if let Some((line, _)) = layout.headings.last()
        && layout.names_several()
        && !all_columns
    {
        let choices = layout.choices();
        bail!(
            "line {line}: there are several columns; say which has the keys with --column: {choices}"
        );
    }
    let mut scanner = Scanner { line: layout.lines_skipped + 1, ..Scanner::default() };
    loop {
        let bytes = body.fill_buf()?;
        let len = bytes.len();
        if len == 0 {
            break;
        }
        bytes.iter().try_for_each(|&byte| scanner.take(byte))?;
        body.consume(len);
    }
    if !all_columns {
        scanner.shape.refuse_ambiguity()?;
    }
    let notice =
        |(line, text): &(usize, String)| format!("line {line}: {} is a heading", quote(text));
    notices.extend(layout.headings.iter().map(notice));
    Ok(scanner.keys)
}

#[derive(Default)]
struct Scanner {
    keys: Vec<u64>,
    word: Vec<u8>,
    line: usize,
    row: Row,
    shape: Shape,
    /// The first few bytes of the line's comment, once it has begun.
    comment: Vec<u8>,
    in_quotes: bool,
}

impl Scanner {
    #[inline]
    fn take(&mut self, byte: u8) -> Result<()> {
        match byte {
            b'\n' => self.end_line()?,
            _ if !self.comment.is_empty() => {
                self.comment.extend((self.comment.len() < 8).then_some(byte))
            }
            b'"' => self.in_quotes = !self.in_quotes,
            b'#' if !self.in_quotes => self.comment.push(byte),
            b' ' | b'\t' | b',' | b';' | b'|' | b'[' | b']' | b'{' | b'}' if !self.in_quotes => {
                self.end_word()?;
                self.row.note_separator(byte);
                self.shape.bracketed |= matches!(byte, b'[' | b'{');
            }
            _ => {
                self.word.push(byte);
                if self.word.len() > MAX_WORD {
                    let word = quote(&String::from_utf8_lossy(&self.word));
                    bail!("line {}: {word} is too long for a key; is this a key file?", self.line);
                }
            }
        }
        Ok(())
    }

    fn end_word(&mut self) -> Result<()> {
        if self.word.is_empty() {
            return Ok(());
        }
        let key = number::parse(&String::from_utf8_lossy(&self.word));
        let place = || match self.row.len {
            0 => format!("line {}", self.line),
            before => format!("line {}, item {}", self.line, before + 1),
        };
        if let Some(key) = key.with_context(place)? {
            self.keys.push(key);
            self.row.note_word(&self.word);
        }
        self.word.clear();
        Ok(())
    }

    fn end_line(&mut self) -> Result<()> {
        self.end_word()?;
        if !self.comment.is_empty() && !number::is_comment(&String::from_utf8_lossy(&self.comment))
        {
            bail!(
                "line {}: a cell holds a spreadsheet error, not a key; fix or delete it",
                self.line
            );
        }
        self.shape.note_row(self.line, std::mem::take(&mut self.row));
        self.comment.clear();
        (self.line, self.in_quotes) = (self.line + 1, false);
        Ok(())
    }
}

/// What one line looks like so far.
#[derive(Default)]
struct Row {
    len: usize,
    /// The separators since the last number: how many, and the first.
    gap: (usize, u8),
    last_digits: usize,
    /// The gaps that could be inside a number with thousands separators: of a comma, of a space.
    group_gaps: [usize; 2],
    comma_gaps: usize,
    /// One of those is followed by a 0, as only a group of thousands would be.
    zero_group: bool,
}

impl Row {
    fn note_separator(&mut self, byte: u8) {
        self.gap = (self.gap.0 + 1, if self.gap.0 == 0 { byte } else { self.gap.1 });
    }

    fn note_word(&mut self, word: &[u8]) {
        if let (1.., (1, mark @ (b',' | b' '))) = (self.len, self.gap) {
            let is_group = self.last_digits <= 3 && word.len() == 3;
            self.group_gaps[usize::from(mark == b' ')] += usize::from(is_group);
            self.comma_gaps += usize::from(mark == b',');
            self.zero_group |= is_group && word[0] == b'0';
        }
        (self.len, self.last_digits, self.gap) = (self.len + 1, word.len(), (0, 0));
    }

    /// Whether it ends in a comma, as a line of a wrapped list does.
    fn continues(&self) -> bool {
        self.gap.1 == b','
    }

    /// Whether all of it could be one number.
    fn is_grouped(&self) -> bool {
        self.group_gaps.contains(&(self.len - 1))
    }

    /// Whether it has numbers with commas inside, and something else between them.
    fn has_grouped_numbers(&self) -> bool {
        (1..self.len - 1).contains(&self.comma_gaps) && self.group_gaps[0] == self.comma_gaps
    }
}

/// What the lines have in common.
#[derive(Default)]
struct Shape {
    rows: usize,
    /// The first line with several numbers, and how many.
    first_wide: Option<(usize, usize)>,
    first_len: Option<usize>,
    ragged: bool,
    /// Whether the first line and the last end in a comma.
    continues: (bool, bool),
    ungrouped: bool,
    zero_group: bool,
    /// The first line with grouped numbers among others.
    mixed: Option<usize>,
    bracketed: bool,
}

impl Shape {
    fn note_row(&mut self, line: usize, row: Row) {
        if row.len == 0 {
            return;
        }
        self.rows += 1;
        self.ragged |= *self.first_len.get_or_insert(row.len) != row.len;
        self.continues = (self.continues.0 || self.rows == 1 && row.continues(), row.continues());
        if row.len > 1 {
            self.first_wide.get_or_insert((line, row.len));
            self.ungrouped |= !row.is_grouped();
            self.mixed = self.mixed.or(row.has_grouped_numbers().then_some(line));
            self.zero_group |= row.zero_group;
        }
    }

    fn refuse_ambiguity(&self) -> Result<()> {
        let Some((line, len)) = self.first_wide.filter(|_| !self.bracketed) else { return Ok(()) };
        let grouped = !self.ungrouped && (self.rows > 1 || self.zero_group);
        if let Some(line) = self.mixed.or(grouped.then_some(line)) {
            bail!(
                "line {line}: the marks between these digits may part keys, or thousands; \
                 remove thousands separators, or take each group as a key with --column all"
            );
        }
        let wrapped = self.continues == (true, false);
        if self.rows > 1 && !self.ragged && !wrapped {
            bail!(
                "line {line}: every line has {len} numbers, like a table; say which column has the \
                 keys with --column 1 to {len}, or take them all with --column all"
            );
        }
        Ok(())
    }
}
