//! Whether a text is a list or a table, and where its keys begin. The user's column decides, and
//! the start of the text settles the rest.

use anyhow::{Result, bail, ensure};

use super::comment::Hash;
use super::header::{self, MAX_HEADING_LINES};
use super::list::{Lines, List, MAX_LONE_ROW};
use super::number::{is_grouped, is_heading, is_key, quote};
use super::rows::{Row, SPACES};
use super::sample::Sample;
use super::table::Table;

/// From here on, a number that is beyond a table's last column may be a heading, such as a year.
const NUMERIC_HEADINGS: usize = 1000;

pub(super) enum Layout {
    List(List),
    Table(Table),
}

impl Layout {
    /// Examines `prefix`, the start of a text. `is_whole` if nothing follows it.
    pub fn of(
        prefix: &str,
        is_whole: bool,
        column: Option<&str>,
        notices: &mut Vec<String>,
    ) -> Result<Self> {
        let has_column: bool = column.is_some_and(|column| column != "all");
        let start = Start { sample: Sample::of(prefix, column), prefix, is_whole, has_column };
        let layout: Self = match column.map(|column| (column, column.trim().parse::<usize>())) {
            None => start.list(Lines::Free)?,
            Some((_, Ok(number @ 1..))) => start.by_number(number, notices)?,
            Some((name, _)) => start.by_name(name)?,
        };
        let (skipped, named) = match &layout {
            Self::List(list) => (list.skipped, None),
            Self::Table(table) => (table.skipped, table.named_header()),
        };
        let headings = start.sample.rows.iter().filter(|row| row.line <= skipped);
        let notice =
            |row: &Row| format!("line {}: {} is a heading", row.line, quote(row.text.trim()));
        notices.extend(headings.filter(|row| Some(row.line) != named).map(notice));
        Ok(layout)
    }
}

struct Start<'a> {
    sample: Sample,
    prefix: &'a str,
    is_whole: bool,
    /// Whether the user has chosen one.
    has_column: bool,
}

impl Start<'_> {
    fn by_name(&self, name: &str) -> Result<Layout> {
        let is_all =
            |(header, index): &(Row, usize)| header.is_wide() && header.cell(*index) == "all";
        let found = header::named(&self.sample, name)?.filter(|it| name != "all" || is_all(it));
        match (found, self.several_headings()) {
            (Some((header, _)), _) if header.len() == 1 => {
                Ok(Layout::List(List { skipped: header.last_line, lines: Lines::OneKey }))
            }
            (Some((header, index)), _) => Ok(self.table(Some(header), index, true)),
            (None, None) if name == "all" => self.list(Lines::All),
            (None, Some(_)) if name == "all" => self.list(Lines::AllCells),
            (None, None) => self.list(Lines::Free),
            (None, Some(header)) => bail!(
                "line {}: there is no column {}; give --column one of {}",
                header.line,
                quote(name),
                header::choices(header)
            ),
        }
    }

    fn by_number(&self, number: usize, notices: &mut Vec<String>) -> Result<Layout> {
        let (sample, index) = (&self.sample, number - 1);
        if sample.rows.iter().all(|row| row.len() < number)
            && let Some((header, index)) =
                header::named(sample, &number.to_string()).unwrap_or(None)
            && header.is_wide()
            && (number >= NUMERIC_HEADINGS
                || header::may_be_numeric(&header, &sample.below(header.line)))
        {
            return Ok(self.table(Some(header), index, false));
        }
        let rows: Vec<&Row> = sample.below(self.headings().last().map_or(0, |row| row.line));
        let has_cells: bool = rows.iter().any(|row| row.is_wide())
            || rows.len() > 1 && rows.iter().all(|row| row.len() > index.max(1));
        if self.is_bracketed() || !has_cells && self.several_headings().is_none() {
            return self.list(Lines::OneKey);
        }
        if let Some(header) = header::above_column(sample, index) {
            return Ok(self.table(Some(header.clone()), index, false));
        }
        if let Some(header) = self.several_headings().filter(|header| header.len() < number)
            && rows.iter().all(|row| row.len() < number)
        {
            bail!(
                "line {}: there is no column {number}; the table has {}, so give --column one of {}",
                header.line,
                header.len(),
                header::choices(header)
            );
        }
        self.headless(index, notices)
    }

    /// A table with no header, where nothing but the rows themselves says that they are rows.
    fn headless(&self, index: usize, notices: &mut Vec<String>) -> Result<Layout> {
        const IF_LIST: &str = "if the file is a list, give it --column all";
        let title: Option<&Row> = self.titles(index).last();
        let rows: Vec<&Row> = self.sample.below(title.map_or(0, |row| row.line));
        let [first, below @ ..] = &rows[..] else { return self.list(Lines::OneKey) };
        let line: usize = first.line;
        match below.first() {
            None if self.is_whole && first.filled().all(is_key) => {
                if first.filled().count() > MAX_LONE_ROW {
                    return self.list(Lines::OneKey);
                }
                notices.push(format!("line {line}: this is a table of one row; {IF_LIST}"));
            }
            Some(second) => ensure!(
                second.len() == first.len(),
                "line {}: the row has {} cells, and the first has {}; add a header, or {IF_LIST}",
                second.line,
                second.len(),
                first.len()
            ),
            None => {}
        }
        ensure!(
            !header::may_be_numeric(first, below),
            "line {line}: {} may be a header or a row; give --column a heading, or put a header \
             of words first",
            quote(first.text.trim())
        );
        let has_one_heading: bool = title.is_some_and(|it| it.len() == 1 && it.line + 1 == line);
        ensure!(
            !self.may_be_single_numbers(&rows, has_one_heading),
            "line {line}: {} may be one number with thousands separators or a decimal comma; \
             write keys with digits alone, or give every column a heading",
            quote(first.text.trim())
        );
        if is_heading(first.cell(0)) {
            notices
                .push(format!("line {line}: {} is a row, not a header", quote(first.text.trim())));
        }
        Ok(self.table(None, index, false))
    }

    /// Whether each of `rows` could be one number, and something suggests that it is.
    fn may_be_single_numbers(&self, rows: &[&Row], has_one_heading: bool) -> bool {
        let mark = char::from(self.sample.delimiter);
        let is_number = |row: &&Row| {
            let is_decimal: bool = mark == ',' && row.len() == 2 && !row.text.contains(' ');
            row.cells().all(is_key)
                && (row.len() == 1
                    || is_grouped(row.text.trim(), mark)
                    || has_one_heading && is_decimal)
        };
        let has_zero_group = |row: &&Row| row.cells().skip(1).any(|cell| cell.starts_with('0'));
        matches!(mark, ',' | ' ')
            && rows.iter().all(is_number)
            && (has_one_heading || rows.iter().any(has_zero_group))
    }

    fn table(&self, header: Option<Row>, index: usize, is_named: bool) -> Layout {
        let above = header.as_ref().or_else(|| self.titles(index).last());
        let skipped: usize = above.map_or(self.sample.declaration, |row| row.last_line);
        let rows: Vec<&Row> = self.sample.below(skipped);
        Layout::Table(Table {
            delimiter: self.sample.delimiter,
            skipped,
            has_header: header.is_some(),
            is_named,
            model: header.or_else(|| rows.first().copied().cloned()).unwrap_or_default(),
            index,
            starts_with_keys: !rows.is_empty() && rows.iter().all(|row| is_key(row.cell(0))),
        })
    }

    fn list(&self, lines: Lines) -> Result<Layout> {
        let headings: &[Row] = self.headings();
        if let (Lines::Free, Some(header)) = (lines, self.several_headings()) {
            bail!(
                "line {}: there are several columns; say which has the keys with --column: {}",
                header.line,
                header::choices(header)
            );
        }
        let skipped: usize = headings.last().map_or(self.sample.declaration, |row| row.last_line);
        let has_digit = |row: &Row| row.text.contains(|c: char| c.is_ascii_digit());
        let is_all_words: bool = self.is_whole && self.first_line_below(skipped).is_none();
        // With a column to look for, more words than a header may be rows whose keys are damaged.
        let may_be_rows: bool = self.has_column
            && (headings.len() > 1 || self.sample.comments.iter().any(|row| row.line > skipped));
        let has_lost_keys: bool =
            is_all_words && (headings.iter().any(has_digit) || may_be_rows && !headings.is_empty());
        if has_lost_keys || headings.len() > MAX_HEADING_LINES {
            let Row { line, text, .. } = &headings[0];
            bail!(
                "line {line}: {} is not a key; write decimal or 0x numbers alone",
                quote(text.trim())
            );
        }
        if let Some((line, text)) = self.first_line_below(skipped) {
            ensure!(
                self.is_whole || text.ends_with('\n') || !is_heading(text),
                "line {line}: {} does not end in the first {} KiB of the file, as a header must; \
                 export only the column of keys",
                quote(text),
                self.prefix.len() >> 10
            );
        }
        // The list's reader knows no comment in quotes, which is how a spreadsheet saves some.
        let first_row: usize =
            self.sample.rows.get(headings.len()).map_or(usize::MAX, |row| row.line);
        let quoted =
            self.sample.comments.iter().rfind(|it| it.line < first_row && it.text.starts_with('"'));
        Ok(Layout::List(List { skipped: skipped.max(quoted.map_or(0, |row| row.line)), lines }))
    }

    /// The lines of words that a list may have above it.
    fn headings(&self) -> &[Row] {
        let top: &[Row] = header::lines_of_words(&self.sample);
        let is_words = |row: &&Row| {
            let has_open_quote: bool = row.text.matches('"').count() % 2 == 1;
            !has_open_quote && row.filled().next().is_some_and(|it| is_heading(it) || it == "#")
        };
        &top[..top.iter().take_while(is_words).count()]
    }

    /// The lines of words that a table with no header may have above it.
    fn titles(&self, index: usize) -> &[Row] {
        let is_title = |row: &&Row| match self.sample.delimiter {
            SPACES => !is_key(row.cell(index)),
            _ => !row.is_wide(),
        };
        let headings: &[Row] = self.headings();
        &headings[..headings.iter().take(MAX_HEADING_LINES).take_while(is_title).count()]
    }

    /// The line at the top that names several columns, if one does.
    fn several_headings(&self) -> Option<&Row> {
        let headings: &[Row] = self.headings();
        let is_several = |row: &&Row| row.filled().count() > 1;
        let width: Option<usize> = headings.last().map(Row::len);
        let with_numbers = || {
            let first = self.sample.rows.get(headings.len()).filter(is_several);
            let is_table: bool = self.sample.delimiter != SPACES || self.sample.rows.len() > 1;
            first.filter(|row| is_table && is_heading(row.cell(0)))
        };
        headings
            .iter()
            .filter(|row| Some(row.len()) == width)
            .find(is_several)
            .or_else(with_numbers)
    }

    /// Whether all the keys are inside one pair of brackets.
    fn is_bracketed(&self) -> bool {
        let skipped: usize = self.headings().last().map_or(0, |row| row.last_line);
        self.first_line_below(skipped)
            .is_some_and(|(_, it)| it.trim_start().starts_with(['[', '{']))
            && self
                .lines_below(skipped)
                .flat_map(|(_, text)| text.chars())
                .skip_while(|c| !matches!(c, ']' | '}'))
                .all(|c| c.is_whitespace() || "]},;".contains(c))
    }

    fn first_line_below(&self, skipped: usize) -> Option<(usize, &str)> {
        self.lines_below(skipped).next()
    }

    /// With their numbers, and without blanks and comments.
    fn lines_below(&self, skipped: usize) -> impl Iterator<Item = (usize, &str)> {
        let lines = (1..).zip(self.prefix.split_inclusive('\n')).skip(skipped);
        lines.filter(|(_, text)| {
            !text.trim().is_empty() && Hash::of(text).is_none_or(|hash| hash == Hash::Error)
        })
    }
}
