//! Keys parted by line ends, spaces, commas or semicolons, on lines of any length.

use std::io::BufRead;

use anyhow::{Context, Result, bail, ensure};

use super::comment::Hash;
use super::keys::Keys;
use super::number::{self, MAX_LEN, quote};
use super::shape::{Line, Shape};
use super::tally::Tally;

/// A file that is one line of more keys than this is a list, not a table of one row.
pub(super) const MAX_LONE_ROW: usize = 100;

pub(super) struct List {
    /// The number of lines above the keys.
    pub skipped: usize,
    pub lines: Lines,
}

/// What the lines of a list may hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lines {
    /// Any number of keys, unless together they look like something else.
    Free,
    /// One key each, because the user has chosen a column and this file has only one.
    OneKey,
    /// Any number of keys, because the user has asked for all.
    All,
    /// The same, below a header of several columns.
    AllCells,
}

impl List {
    /// `text` is the whole file.
    pub fn read(
        &self,
        mut text: impl BufRead,
        keys: &mut Keys,
        notices: &mut Vec<String>,
    ) -> Result<()> {
        for _ in 0..self.skipped {
            text.skip_until(b'\n')?;
        }
        let mut scanner = Scanner::new(self, keys);
        loop {
            let bytes = text.fill_buf()?;
            let len = bytes.len();
            if len == 0 {
                break;
            }
            scanner.take_all(bytes)?;
            text.consume(len);
        }
        if let (Lines::OneKey, Some((line, len))) = (self.lines, scanner.first_with_cells)
            && !scanner.shape.bracketed
        {
            ensure!(
                scanner.shape.lines() == 1 && len > MAX_LONE_ROW,
                "line {line}: this line has several cells, but the file starts with one column; \
                 write keys with digits alone, give every column a heading, or take every number \
                 with --column all"
            );
            notices.push(format!("line {line}: this is a list, so took all {len} numbers as keys"));
        }
        if let Some(line) = scanner.first_numbered.filter(|_| scanner.shape.lines() == 0) {
            bail!(
                "line {line}: every number follows a #, so there is no key; delete the #, choose a \
                 column with --column, or put a space after the # of a comment"
            );
        }
        if matches!(self.lines, Lines::Free | Lines::OneKey) {
            notices.extend(scanner.shape.judge()?);
        }
        notices.extend(scanner.tight_comments.notice("passed over comments"));
        Ok(())
    }
}

struct Scanner<'a> {
    lines: Lines,
    keys: &'a mut Keys,
    word: Vec<u8>,
    line: usize,
    row: Line,
    shape: Shape,
    /// The first line with a key outside the first column, and how many keys it has.
    first_with_cells: Option<(usize, usize)>,
    /// The start of the line's comment, once it has begun.
    comment: Vec<u8>,
    tight_comments: Tally,
    /// The first of those that starts with a digit, as in `#1001`.
    first_numbered: Option<usize>,
    in_quotes: bool,
}

impl<'a> Scanner<'a> {
    fn new(list: &List, keys: &'a mut Keys) -> Self {
        Self {
            lines: list.lines,
            keys,
            word: Vec::new(),
            line: list.skipped + 1,
            row: Line::default(),
            shape: Shape::default(),
            first_with_cells: None,
            comment: Vec::new(),
            tight_comments: Tally::default(),
            first_numbered: None,
            in_quotes: false,
        }
    }

    /// Most bytes are digits, so runs of those are taken whole.
    fn take_all(&mut self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            let room: usize = if self.comment.is_empty() { MAX_LEN - self.word.len() } else { 0 };
            let run: usize = bytes.iter().take(room).take_while(|it| it.is_ascii_digit()).count();
            self.word.extend_from_slice(&bytes[..run]);
            let [byte, rest @ ..] = &bytes[run..] else { break };
            self.take(*byte)?;
            bytes = rest;
        }
        Ok(())
    }

    #[inline]
    fn take(&mut self, byte: u8) -> Result<()> {
        match byte {
            b'\n' => self.end_line()?,
            _ if !self.comment.is_empty() => {
                self.comment.extend((self.comment.len() < MAX_LEN).then_some(byte))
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
                if self.word.len() > MAX_LEN {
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
        let place = || match self.row.len {
            0 => format!("line {}", self.line),
            before => format!("line {}, item {}", self.line, before + 1),
        };
        if let Some(key) = number::parse_bytes(&self.word).with_context(place)? {
            self.keys.push(key).with_context(place)?;
            self.row.note_word(&self.word);
        }
        self.word.clear();
        Ok(())
    }

    fn end_line(&mut self) -> Result<()> {
        self.end_word()?;
        if !self.comment.is_empty() {
            self.end_comment()?;
        }
        if self.row.len > 1 || self.row.indent > 0 {
            self.first_with_cells.get_or_insert((self.line, self.row.len));
        }
        self.shape.note_line(self.line, &std::mem::take(&mut self.row));
        (self.line, self.in_quotes) = (self.line + 1, false);
        Ok(())
    }

    fn end_comment(&mut self) -> Result<()> {
        let (line, text) = (self.line, String::from_utf8_lossy(&self.comment));
        let has_cells = || text.split([',', ';', '|', '\t']).skip(1).any(number::is_key);
        match Hash::of(&text) {
            Some(Hash::Error) => bail!(
                "line {line}: {} is a spreadsheet error, not a key; fix or delete it, or put a \
                 space after the # of a comment",
                quote(&text)
            ),
            Some(Hash::Tight) if self.lines == Lines::AllCells && has_cells() => bail!(
                "line {line}: {} may be a comment or a row; delete the line, or choose one column",
                quote(&text)
            ),
            Some(Hash::Tight) => {
                self.tight_comments.add(line);
                if self.comment.get(1).is_some_and(u8::is_ascii_digit) {
                    self.first_numbered.get_or_insert(line);
                }
            }
            Some(Hash::Spaced) | None => {}
        }
        self.comment.clear();
        Ok(())
    }
}
