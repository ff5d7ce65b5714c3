//! Finding a table's header, and the user's column in it.

use std::ops::Range;

use anyhow::{Result, bail};
use itertools::Itertools;

use super::comment::Hash;
use super::number::{bare, is_heading, is_key, quote};
use super::rows::{Row, SPACES};
use super::sample::Sample;

/// A title, a subtitle and a header fit. With more words than that it is not a key file.
pub(super) const MAX_HEADING_LINES: usize = 4;
/// A header that the user names can be trusted further down, below the details of an export.
const MAX_TITLES: usize = 30;
const YEARS: Range<u32> = 1900..2100;

/// The first line that has the heading `name`, and the position of that.
pub(super) fn named(sample: &Sample, name: &str) -> Result<Option<(Row, usize)>> {
    let in_rows = sample.rows.iter().take(MAX_TITLES + 1);
    let mut headers: Vec<Row> = in_rows.flat_map(|row| readings(row, sample)).collect();
    headers.retain(|header| !positions(header, name).is_empty());
    // A title may use the word too, but is seldom as wide as the rows, or right above the keys.
    let fits = |header: &Row| {
        let below: Vec<&Row> = sample.below(header.line);
        below.iter().find(|row| row.has_key()).is_some_and(|row| row.len() == header.len())
    };
    let in_comment = || {
        let last_first = sample.comments.iter().rev().flat_map(|row| readings(row, sample));
        last_first.filter(|header| !positions(header, name).is_empty()).find(fits)
    };
    let heads_words = |header: &Row| {
        let next: Option<&Row> = sample.below(header.line).first().copied();
        next.is_some_and(|row| is_heading(row.cell(positions(header, name)[0])))
    };
    let first = headers.iter().min_by_key(|header| (!fits(header), heads_words(header)));
    let Some(mut header) = first.cloned().or_else(in_comment) else { return Ok(None) };
    // In a header of two lines, a heading may fill both.
    if let Some(next) = sample.below(header.line).first()
        && positions(next, name) == positions(&header, name)
    {
        header = (*next).clone();
    }
    let [index] = positions(&header, name)[..] else {
        bail!("line {}: several columns are called {}; give its number", header.line, quote(name));
    };
    let is_data = |row: &&Row| {
        let is_row: bool = is_key(row.cell(index)) && row.len() == header.len();
        is_row || row.is_wide() && row.filled().all(is_key)
    };
    if let Some(row) = sample.rows.iter().take_while(|row| row.line < header.line).find(is_data) {
        bail!(
            "line {}: this looks like a row, but the header is below it, on line {}; delete the \
             line, or move the header up",
            row.line,
            header.line
        );
    }
    Ok(Some((header, index)))
}

/// The header of a table whose column is known only by its position: the first line of words that is
/// as wide as the rows. Any line of words below that one is a row.
pub(super) fn above_column(sample: &Sample, index: usize) -> Option<&Row> {
    let top: &[Row] = lines_of_words(sample);
    let width: Option<usize> = sample.rows.get(top.len()).map(Row::len);
    let is_damaged = |row: &Row| {
        Some(row.len()) == width && !row.cell(index).is_empty() && !is_heading(row.cell(index))
    };
    let top = top.iter().take(MAX_HEADING_LINES).take_while(|row| !is_damaged(row));
    // Cut at its spaces, a title has cells too. A blank line below it tells it from a wide header.
    let is_attached = |row: &&Row| {
        let mut others = sample.rows.iter();
        sample.delimiter != SPACES
            || others.any(|it| {
                it.line == row.last_line + 1 || it.line > row.line && it.len() >= row.len()
            })
    };
    let mut headers =
        top.filter(|row| row.is_wide() && !row.has_key() && is_heading(row.cell(index)));
    headers.clone().find(|row| Some(row.len()) == width).or_else(|| headers.find(is_attached))
}

/// The lines above the first that has a key.
pub(super) fn lines_of_words(sample: &Sample) -> &[Row] {
    // Cut at its spaces, a title such as `Export of 2024` has a key too.
    let may_have_numbers: bool =
        sample.delimiter == SPACES && sample.rows.iter().any(|row| is_key(row.cell(0)));
    let is_words = |row: &&Row| !row.has_key() || may_have_numbers && is_heading(row.cell(0));
    &sample.rows[..sample.rows.iter().take_while(is_words).count()]
}

/// Whether `row`, although it has keys, may be a header such as `id,2023,2024`: it has a word where
/// all rows below have keys, or years in order, or it numbers the columns as pandas does.
pub(super) fn may_be_numeric(row: &Row, below: &[&Row]) -> bool {
    let heads_keys = |(index, cell): (usize, &str)| {
        let mut cells = below.iter().map(|row| row.cell(index)).filter(|cell| !cell.is_empty());
        (is_heading(cell) || cell == "#") && cells.next().is_some_and(is_key) && cells.all(is_key)
    };
    let counts_up = |(number, cell): (usize, &str)| cell.parse() == Ok(number);
    let years = row.cells().filter_map(|cell| cell.parse().ok()).filter(|it| YEARS.contains(it));
    row.cells().enumerate().any(heads_keys)
        || !is_key(row.cell(0))
            && years.tuple_windows().any(|(a, b): (u32, u32)| a.abs_diff(b) == 1)
        || row.cell(0).is_empty() && row.cells().skip(1).enumerate().all(counts_up)
}

/// The ways to choose a column, for a message.
pub(super) fn choices(header: &Row) -> String {
    format!("{}, or a number from 1", header.filled().take(12).map(quote).join(", "))
}

/// The headings that `row` could hold. A `#` before them is a heading itself, or a part of the first,
/// or makes a comment of them, and in a comment spaces may part them.
fn readings(row: &Row, sample: &Sample) -> Vec<Row> {
    let mut readings: Vec<Row> = vec![row.clone()];
    if Hash::of_row(row).is_some() {
        let words: &str = row.text.trim_start_matches(['#', ' ', '\t']);
        let text: String = " ".repeat(row.text.len() - words.len()) + words;
        let cut = |text: &str, delimiter: u8| Row::alone(text, delimiter, row.line);
        readings.extend(cut(&row.text.replacen('#', "_", 1), sample.delimiter));
        readings.extend(cut(&text, sample.delimiter));
        readings.extend(cut(&text, SPACES).filter(|_| row.len() == 1));
    }
    readings
}

/// Where `name` is among the headings. Case matters only if it tells them apart.
fn positions(header: &Row, name: &str) -> Vec<usize> {
    let matching = |fold: fn(&str) -> String| -> Vec<usize> {
        let name: String = fold(bare(name));
        let is_named =
            |cell: &str| !cell.is_empty() && fold(bare(&cell.replace("\"\"", "\""))) == name;
        header.cells().positions(is_named).collect()
    };
    let exact: Vec<usize> = matching(str::to_owned);
    if exact.is_empty() { matching(str::to_lowercase) } else { exact }
}
