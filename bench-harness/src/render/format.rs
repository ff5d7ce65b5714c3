//! Numbers as people read them.

use std::borrow::Cow;

use crate::lists::sorted_by_key;
use crate::stats::Estimate;

/// What stands for a figure that there is none of.
pub(crate) const ABSENT: &str = "-";
pub(crate) const UNAVAILABLE: &str = "unavailable";

/// Room for a long path, which may be needed whole.
const MAX_WORD_BYTES: usize = 256;
const MAX_TEXT_BYTES: usize = 900;

/// About three significant digits.
pub(crate) fn figure(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        99.95.. => grouped(value.round() as i128),
        9.995.. => format!("{value:.1}"),
        0.1.. => format!("{value:.2}"),
        _ => format!("{value:.3}"),
    }
}

pub(crate) fn grouped(number: impl ToString) -> String {
    let mut text = number.to_string();
    let first = usize::from(text.starts_with('-'));
    for position in (first + 1..text.len().saturating_sub(2)).rev().step_by(3) {
        text.insert(position, ',');
    }
    text
}

pub(crate) fn duration(nanoseconds: f64) -> String {
    let units = [(1e9, "s"), (1e6, "ms"), (1e3, "µs")];
    let (scale, unit) = units.into_iter().find(|unit| nanoseconds >= unit.0).unwrap_or((1.0, "ns"));
    format!("{} {unit}", figure(nanoseconds / scale))
}

pub(crate) fn percent(share: f64) -> String {
    format!("{:.0}%", 100.0 * share)
}

/// An estimate, in one unit.
pub(crate) fn rough_time(seconds: f64) -> String {
    match seconds {
        7200.0.. => format!("{:.1} h", seconds / 3600.0),
        120.0.. => format!("{:.0} min", seconds / 60.0),
        10.0.. => format!("{seconds:.0} s"),
        _ => format!("{:.1} s", seconds.max(0.1)),
    }
}

pub(crate) fn bytes(count: u64) -> String {
    let power = (count.max(1).ilog2() / 10).min(4);
    let (value, unit) = (
        count as f64 / (1u64 << (10 * power)) as f64,
        ["bytes", "KiB", "MiB", "GiB", "TiB"][power as usize],
    );
    format!("{} {unit}", if value.fract() == 0.0 { grouped(value) } else { figure(value) })
}

/// As short as an axis needs: `0.001`, `2048`, `50k`, `2M`.
pub(crate) fn compact(value: f64) -> String {
    let rounded: f64 = format!("{value:.4e}").parse().unwrap_or(value);
    match [(1e9, "G"), (1e6, "M"), (1e3, "k")]
        .into_iter()
        .find(|unit| rounded >= 1e4 && rounded % unit.0 == 0.0)
    {
        Some((scale, suffix)) => format!("{}{suffix}", rounded / scale),
        None => rounded.to_string(),
    }
}

/// `node 0: 75%, node 2: 25%`, from the counts by node.
pub(crate) fn by_node(counts: &[u64]) -> String {
    let total: f64 = counts.iter().map(|&count| count as f64).sum();
    let used = counts.iter().enumerate().filter(|(_, count)| **count > 0);
    let shares =
        used.map(|(node, &count)| format!("node {node}: {}", percent(count as f64 / total)));
    if total > 0.0 { Vec::from_iter(shares).join(", ") } else { ABSENT.to_owned() }
}

/// `0-3,8`.
pub(crate) fn cpu_list(cpus: Vec<usize>) -> String {
    let cpus = sorted_by_key(cpus, |cpu| *cpu);
    let name = |run: &[usize]| match (run[0], run[run.len() - 1]) {
        (first, last) if first == last => first.to_string(),
        (first, last) => format!("{first}-{last}"),
    };
    Vec::from_iter(cpus.chunk_by(|a, b| b - a <= 1).map(name)).join(",")
}

/// A user's text, abridged, and without the control characters that a terminal would obey and XML forbids.
pub(crate) fn printable(text: &str) -> String {
    abridged(text).replace(char::is_control, "\u{FFFD}")
}

/// Text of any length, cut down to what a person would read.
///
/// A word or a text that is too long loses its middle: a message starts with where the fault is, and ends
/// with its remedy.
pub(crate) fn abridged(text: &str) -> Cow<'_, str> {
    if text.len() <= MAX_WORD_BYTES {
        return text.into();
    }
    let words = text.split_inclusive(' ').map(|word| without_middle(word, MAX_WORD_BYTES));
    without_middle(&String::from_iter(words), MAX_TEXT_BYTES).into_owned().into()
}

fn without_middle(text: &str, max_bytes: usize) -> Cow<'_, str> {
    if text.len() <= max_bytes {
        return text.into();
    }
    let boundary = |near: usize| (0..=near).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
    let (head, tail) = (boundary(max_bytes / 3), boundary(text.len() - max_bytes / 2));
    format!("{}…{}", &text[..head], &text[tail..]).into()
}

/// `4.10x (3.90 to 4.32)`.
pub(crate) fn ratio(estimate: Option<Estimate>) -> String {
    match estimate {
        None => ABSENT.to_owned(),
        Some(Estimate { median, interval: None }) => format!("{}x", figure(median)),
        Some(Estimate { median, interval: Some((low, high)) }) => {
            format!("{}x ({} to {})", figure(median), figure(low), figure(high))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_rounded_and_grouped() {
        assert_eq!(
            [0, 999, 1000, -100_000, 1_234_567].map(grouped),
            ["0", "999", "1,000", "-100,000", "1,234,567"]
        );
        assert_eq!([0.0, 0.0123, 9.999, 1234.6].map(figure), ["0", "0.012", "10.0", "1,235"]);
        assert_eq!([0.001, 2048.0, 49_999.999_9, 2e6].map(compact), ["0.001", "2048", "50k", "2M"]);
        assert_eq!([64, 1 << 20, 1536].map(bytes), ["64 bytes", "1 MiB", "1.50 KiB"]);
        assert_eq!(cpu_list(vec![8, 1, 0, 2, 2]), "0-2,8");
        assert_eq!([12.0, 45_600.0, 2.5e9].map(duration), ["12.0 ns", "45.6 µs", "2.50 s"]);
    }

    #[test]
    fn long_text_keeps_both_its_ends() {
        let fits = "a sentence. ".repeat(70);
        assert_eq!(abridged(&fits), fits);
        for (value, limit) in [("x", 300), ("é", 300), ("語", 300), ("a b", 900), ("\n ", 900)] {
            let text = abridged(&format!("at: {} is bad; mend it", value.repeat(9999))).to_string();
            assert!(text.starts_with("at: ") && text.ends_with(" is bad; mend it"), "{text}");
            assert!(text.len() < limit && text.contains('…'), "{text}");
        }
    }
}
