//! What a `#` at the start of a line means: a comment, a spreadsheet's error, or the text of a cell.

use super::number::is_heading;
use super::rows::{Row, SPACES};

/// Words in capitals that people write after a `#`, and spreadsheets do not.
const NOT_ERRORS: [&str; 8] = ["ID", "IDS", "KEY", "KEYS", "NOTE", "TODO", "END", "EOF"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Hash {
    /// `# like this`, which is how comments are written.
    Spaced,
    /// `#like this`, which is how cells are written too.
    Tight,
    /// `#REF!` or `#NV`, which stands for a lost value.
    Error,
}

impl Hash {
    /// `None` unless `line` starts with `#`.
    pub fn of(line: &str) -> Option<Self> {
        let text: &str = line.trim_start_matches([' ', '"']).strip_prefix('#')?;
        if text.trim().is_empty() || text.trim_start_matches('#').starts_with(' ') {
            return Some(Self::Spaced);
        }
        let end = text.find(|c: char| c.is_whitespace() || ",;|\"]}".contains(c));
        let (word, rest) = text.split_at(end.unwrap_or(text.len()));
        let in_capitals =
            |text: &str| text.contains(char::is_alphabetic) && !text.contains(char::is_lowercase);
        // As in `#SEE below` and `#SRC,DST`.
        let goes_on: bool =
            in_capitals(rest) || rest.starts_with(' ') && rest.contains(char::is_alphabetic);
        let is_error: bool = word.ends_with(['!', '?'])
            || in_capitals(word) && (word.contains('/') || !goes_on && !NOT_ERRORS.contains(&word));
        Some(if is_error { Self::Error } else { Self::Tight })
    }

    /// A `#` in quotes is only text if other cells follow.
    pub fn of_row(row: &Row) -> Option<Self> {
        Self::of(&row.text).filter(|_| !(row.text.trim_start().starts_with('"') && row.is_wide()))
    }
}

/// Whether `row` is a comment by its own looks, whatever table it is in.
pub(super) fn is_plain(row: &Row, delimiter: u8) -> bool {
    match Hash::of_row(row).filter(|_| row.line == row.last_line) {
        Some(Hash::Spaced) => true,
        Some(Hash::Tight) => {
            let first: &str = row.cell(0).trim_start_matches('#');
            let is_numbering: bool =
                row.cell(0) == "#" && delimiter != b'\t' && delimiter != SPACES
                    || first.starts_with(|c: char| c.is_ascii_digit());
            !row.is_wide() || !is_numbering && row.filled().skip(1).all(is_heading)
        }
        Some(Hash::Error) | None => false,
    }
}
