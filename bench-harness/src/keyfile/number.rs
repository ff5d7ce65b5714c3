//! One key, as text.

use std::num::IntErrorKind::PosOverflow;

use anyhow::{Result, anyhow};

/// From here on a float skips integers, so a key that has been through one may have changed.
const EXACT_FLOATS: u64 = 1 << 53;
/// Longer than any key, however it is padded.
pub(super) const MAX_LEN: usize = 256;
/// How much of a bad value a message shows.
const SHOWN: usize = 40;

/// Without the spaces, quotes and spreadsheet text guards (`'1`, `="1"`) around it.
pub(super) fn bare(text: &str) -> &str {
    text.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '"' | '\'' | '=' | '\u{FEFF}' | '\u{200B}' | '\u{1A}')
    })
}

/// Reads a decimal or `0x` key. `None` if there is nothing but padding.
#[inline]
pub(super) fn parse(text: &str) -> Result<Option<u64>> {
    if let Ok(key) = text.parse() {
        return Ok(Some(key));
    }
    let text = bare(text);
    if text.is_empty() {
        return Ok(None);
    }
    parse_bare(text).map(Some).map_err(|cause| anyhow!("{} {cause}", quote(text)))
}

/// The same, for bytes.
#[inline]
pub(super) fn parse_bytes(text: &[u8]) -> Result<Option<u64>> {
    // Checking valid text is much quicker than repairing it.
    str::from_utf8(text).map_or_else(|_| parse(&String::from_utf8_lossy(text)), parse)
}

pub(super) fn is_key(text: &str) -> bool {
    text.parse::<u64>().is_ok() || parse_bare(bare(text)).is_ok()
}

fn parse_bare(text: &str) -> Result<u64, &'static str> {
    if text.len() > MAX_LEN {
        return Err("is too long for a key; is this a key file?");
    }
    let plain = text.replace('_', "");
    let parsed = match plain.strip_prefix("0x").or(plain.strip_prefix("0X")) {
        Some(digits) => u64::from_str_radix(digits, 16),
        None => plain.parse(),
    };
    let is_float = text.parse::<f64>().is_ok() && text.contains(|c: char| c.is_ascii_digit());
    match parsed {
        Ok(key) => Ok(key),
        Err(error) if *error.kind() == PosOverflow => {
            Err("is too large; keys run from 0 to 18446744073709551615")
        }
        _ if text.starts_with(['-', '\u{2212}']) && text.contains(|c: char| c.is_ascii_digit()) => {
            Err("is negative; keys run from 0 to 18446744073709551615")
        }
        _ if is_float && text.contains(['e', 'E']) => Err(
            "is in scientific notation, so it may have been rounded; export the keys as text or whole numbers",
        ),
        _ if [',', '.', ' ', '\'', '\u{A0}', '\u{202F}'].iter().any(|&c| is_grouped(text, c)) => {
            Err("may have thousands separators or a decimal mark; write it with digits alone")
        }
        _ => match text.split_once('.').map(|(whole, fraction)| (whole.parse(), fraction)) {
            Some((Ok(key), zeros)) if zeros.bytes().all(|digit| digit == b'0') => {
                Some(key).filter(|&key| key < EXACT_FLOATS).ok_or(
                    "was a float, so it may have been rounded; export the keys as whole numbers",
                )
            }
            _ if is_float => Err("is not a whole number; keys are integers"),
            _ => Err("is not a key; write a decimal or 0x number, or make it a comment with #"),
        },
    }
}

/// Whether `text` reads as one number whose thousands are set off by `mark`.
pub(super) fn is_grouped(text: &str, mark: char) -> bool {
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    text.split_once(mark).is_some_and(|(lead, rest)| {
        (1..=3).contains(&lead.len())
            && digits(lead)
            && rest.split(mark).all(|group| group.len() == 3 && digits(group))
    })
}

/// Whether a cell could name a column. A key, a damaged key and a missing value could not.
pub(super) fn is_heading(cell: &str) -> bool {
    const MISSING: [&str; 7] = ["n/a", "na", "nan", "null", "none", "inf", "nil"];
    let cell = bare(cell);
    cell.starts_with(|c: char| c.is_alphabetic() || "_\u{FFFD}".contains(c))
        && !MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// A user's text for a message: in quotes, escaped, and not too long.
pub(super) fn quote(text: &str) -> String {
    match text.char_indices().nth(SHOWN) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}
