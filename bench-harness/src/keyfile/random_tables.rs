//! Random tables in every dialect give their column's keys or a refusal, and clean ones give the keys.

use itertools::Itertools;
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

use super::parse;

const HEADINGS: [&str; 6] = ["name", "count", "unit price", "a,b", "Größe", "note"];
const ODD_HEADINGS: [&str; 5] = ["#", "#tag", "2023", "%", ""];
const TEXTS: [&str; 16] = [
    "Ann",
    "Room 12 B",
    "Lee, A",
    "a;b",
    "x|y",
    "two\nlines",
    "5\" disk",
    "-5",
    "2.5",
    "1,5",
    "n/a",
    "#1001",
    "#red",
    "#N/A",
    "#",
    "",
];
const NOT_KEYS: [&str; 8] = ["-5", "2.5", "n/a", "#NV", "#¡REF!", "1E+19", "1 234", "12x"];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Flaw {
    /// Something that a reader may find doubtful, but that leaves the right keys clear.
    OddHeading,
    NoHeader,
    ShortRow,
    LikeComment,
    /// Damage, which must be refused.
    NotKey,
    OpenQuote,
    StrayDelimiter,
}

struct Example {
    text: String,
    column: String,
    keys: Vec<u64>,
}

fn example(flaw: Option<Flaw>, rng: &mut ChaCha8Rng) -> Example {
    let delimiter: char = *[',', ';', '\t', '|', ' '].choose(rng).unwrap();
    let (width, height) = (rng.random_range(2..5), rng.random_range(1..7));
    let (index, victim) = (rng.random_range(0..width), rng.random_range(1..=height));
    let (quotes_all, is_named) =
        (rng.random_bool(0.2), flaw != Some(Flaw::NoHeader) && rng.random());
    // Between spaces, an empty cell needs quotes to be seen, and other delimiters to be harmless.
    let needs_quotes = |cell: &str| {
        cell.contains([delimiter, '"', '\n'])
            || delimiter == ' ' && (cell.is_empty() || cell.contains([',', ';', '|']))
    };
    let write = |cell: &str| match quotes_all || needs_quotes(cell) {
        true => format!("\"{}\"", cell.replace('"', "\"\"")),
        false => cell.to_owned(),
    };

    let mut rows: Vec<Vec<String>> =
        vec![HEADINGS.choose_multiple(rng, width).map(|it| write(it)).collect()];
    if flaw == Some(Flaw::OddHeading) {
        rows[0][rng.random_range(0..width)] = write(ODD_HEADINGS.choose(rng).unwrap());
    }
    rows[0][index] = write("id");
    let mut keys: Vec<u64> = Vec::new();
    let is_numeric: Vec<bool> = (0..width).map(|_| rng.random()).collect();
    for row in 1..=height {
        let mut other = |column: usize| match *TEXTS.choose(rng).unwrap() {
            _ if is_numeric[column] => rng.random_range(0..3000).to_string(),
            // With a space after it, it would be written as a comment is.
            "#" if column == 0 && delimiter == ' ' => write("Ann"),
            text => write(text),
        };
        let mut cells: Vec<String> = (0..width).map(&mut other).collect();
        let key: u64 = rng.random::<u64>() >> rng.random_range(0..64);
        let is_gap: bool = row != victim && rng.random_bool(0.2);
        cells[index] = write(&if is_gap { String::new() } else { key.to_string() });
        keys.extend((!is_gap).then_some(key));
        rows.push(cells);
    }

    let cells: &mut Vec<String> = &mut rows[victim];
    match flaw {
        Some(Flaw::NoHeader) => drop(rows.remove(0)),
        Some(Flaw::ShortRow) => cells.truncate(index + 1),
        Some(Flaw::LikeComment) if index > 0 => cells[0] = write("# 7"),
        Some(Flaw::NotKey) => cells[index] = write(NOT_KEYS.choose(rng).unwrap()),
        Some(Flaw::OpenQuote) => rows[height][width - 1] = "\"big disk".to_owned(),
        Some(Flaw::StrayDelimiter) => {
            cells[width - 1] = "9".to_owned();
            cells.insert(index, "7".to_owned());
        }
        Some(Flaw::OddHeading | Flaw::LikeComment) | None => {}
    }

    let pad: bool = rng.random_bool(0.2) && delimiter != '\t';
    let trailer: String = delimiter.to_string().repeat(rng.random_bool(0.2).into());
    let separator: String = format!("{delimiter}{}", if pad { " " } else { "" });
    let mut lines: Vec<String> = rows.iter().map(|row| row.join(&separator) + &trailer).collect();
    if rng.random_bool(0.2) {
        lines.insert(rng.random_range(0..=lines.len()), String::new());
    }
    match rng.random_range(0..8) {
        0 => lines.insert(0, "Open orders sorted by id\n".to_owned()),
        1 => lines.insert(0, "# Saved by \"hand, sorted by id".to_owned()),
        2 => lines.insert(0, format!("sep={delimiter}")),
        _ => {}
    }
    Example {
        text: lines.join(["\n", "\r\n", "\r"].choose(rng).unwrap()),
        column: if is_named { "id".to_owned() } else { (index + 1).to_string() },
        keys: keys.into_iter().sorted().dedup().collect(),
    }
}

/// Calls `is_right` with what was read, unless it was refused, and the right keys.
fn check(flaw: Option<Flaw>, is_right: impl Fn(Option<&[u64]>, &[u64]) -> bool) {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..1500 {
        let Example { text, column, keys } = example(flaw, &mut rng);
        let file = parse(text.as_bytes(), "f", None, Some(&column)).map_err(|it| format!("{it:#}"));
        let read: Option<&[u64]> = file.as_ref().ok().map(|file| &file.keys[..]);
        assert!(is_right(read, &keys), "{flaw:?}, column {column} of {text:?} gave {file:?}");
    }
}

#[test]
fn a_clean_table_is_read() {
    check(None, |read, keys| read == Some(keys));
}

#[test]
fn a_doubtful_table_is_read_rightly_or_refused() {
    for flaw in [Flaw::OddHeading, Flaw::NoHeader, Flaw::ShortRow, Flaw::LikeComment] {
        check(Some(flaw), |read, keys| read.is_none_or(|read| read == keys));
    }
}

#[test]
fn a_damaged_table_is_refused() {
    for flaw in [Flaw::NotKey, Flaw::OpenQuote, Flaw::StrayDelimiter] {
        check(Some(flaw), |read, _| read.is_none());
    }
}
