//! Numbers as people read them.

use crate::stats::Estimate;

/// What stands for a figure that there is none of.
pub(crate) const ABSENT: &str = "-";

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
        assert_eq!([12.0, 45_600.0, 2.5e9].map(duration), ["12.0 ns", "45.6 µs", "2.50 s"]);
    }
}
