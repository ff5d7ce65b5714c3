//! The kinds of value in a config. Each error says what would do instead.

use std::fmt::Display;
use std::ops::RangeInclusive;

use bway_btree::{DefaultBlock, Kernel};
use bway_runtime::topology::cpu_list;
use clap::ValueEnum;
use itertools::Itertools;
use toml::de::{DeTable, DeValue};

use crate::case::{BLOCK_SIZES, Pinning};
use crate::machine::{self, CacheShape};

/// As many as there are ids.
const MAX_LISTED_CPUS: usize = 1 << 16;
/// Comparing two words takes the product of their lengths, and nobody mistypes a longer one.
const MAX_MISSPELT_BYTES: usize = 100;

/// The nearest of `choices` to a misspelt word if one is near, and otherwise all of them.
pub(super) fn suggest(word: &str, choices: &[&str]) -> String {
    let word = word.to_lowercase();
    let meant = match &*word {
        "threads" => "workers",
        "runs" | "repeats" | "repetitions" | "iterations" => "samples",
        word => word,
    };
    let candidates = choices.iter().filter(|_| meant.len() <= MAX_MISSPELT_BYTES);
    let scored = candidates.map(|choice| (strsim::jaro_winkler(meant, choice), choice));
    match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((0.8.., nearest)) => format!("did you mean {nearest:?}?"),
        _ => format!("choose from {}", choices.join(", ")),
    }
}

pub(super) fn text(value: &DeValue<'_>) -> Result<String, String> {
    let found = || format!("expected text in quotes, found this {}", value.type_str());
    value.as_str().map(str::to_owned).ok_or_else(found)
}

pub(super) fn named<T: ValueEnum + Display>(value: &DeValue<'_>) -> Result<T, String> {
    let word = text(value)?;
    T::from_str(&word.replace('_', "-"), true)
        .map_err(|_| unknown(&word, T::value_variants().iter().map(T::to_string).collect()))
}

fn unknown(word: &str, names: Vec<String>) -> String {
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    format!("{word:?} is unknown; {}", suggest(word, &names))
}

fn integer(value: &DeValue<'_>) -> Option<i128> {
    value.as_integer().and_then(|digits| i128::from_str_radix(digits.as_str(), digits.radix()).ok())
}

fn number(value: &DeValue<'_>) -> Option<f64> {
    let float = value.as_float().and_then(|float| float.as_str().parse().ok());
    float.or(integer(value).map(|integer| integer as f64))
}

/// A whole number, which may be written as `1e7`.
pub(super) fn whole(value: &DeValue<'_>, range: RangeInclusive<u64>) -> Result<u64, String> {
    let float = number(value).filter(|float| float.fract() == 0.0).map(|float| float as i128);
    let whole = integer(value).or(float).and_then(|whole| u64::try_from(whole).ok());
    whole.filter(|whole| range.contains(whole)).ok_or_else(|| {
        format!("write a whole number from {} to {}, without quotes", range.start(), range.end())
    })
}

pub(super) fn count(value: &DeValue<'_>, range: RangeInclusive<usize>) -> Result<usize, String> {
    whole(value, *range.start() as u64..=*range.end() as u64).map(|count| count as usize)
}

pub(super) fn share(value: &DeValue<'_>) -> Result<f64, String> {
    let share = number(value).filter(|share| (0.0..=1.0).contains(share));
    share.ok_or_else(|| "write a share from 0 to 1, such as 0.5 for half".to_owned())
}

pub(super) fn kernel(value: &DeValue<'_>) -> Result<Kernel, String> {
    match &*text(value)? {
        "auto" => Ok(Kernel::active()),
        name => match name.parse::<Kernel>() {
            Ok(kernel) if kernel.is_supported() => Ok(kernel),
            Ok(kernel) => Err(bway_btree::KernelError::Unsupported(kernel).to_string()),
            Err(error) => Err(error.to_string()),
        },
    }
}

pub(super) fn block(value: &DeValue<'_>) -> Result<usize, String> {
    block_size(&integer(value).map_or_else(|| text(value).unwrap_or_default(), |n| n.to_string()))
}

/// A block size that is offered, in bytes or by name.
pub(crate) fn block_size(text: &str) -> Result<usize, String> {
    let bytes = match text {
        "default" => Some(DefaultBlock::BYTES),
        "line" | "l2" | "page" => {
            let bytes = match text {
                "line" => machine::line_bytes(1),
                // Many L2s fetch lines of 64 bytes in pairs.
                "l2" => machine::line_bytes(2).map(|line| line.max(128)),
                _ => machine::page_bytes(),
            };
            Some(nearest_offered(bytes.ok_or(format!(
                "this system does not give the size for {text:?}; write it in bytes"
            ))?))
        }
        _ => text.parse().ok(),
    };
    bytes.filter(|bytes| BLOCK_SIZES.contains(bytes)).ok_or_else(|| {
        format!(
            "the sizes offered are {} bytes, or default, line, l2 and page",
            BLOCK_SIZES.iter().join(", ")
        )
    })
}

/// A machine's own size may not be offered, as pages of 64 KiB are not.
pub(crate) fn nearest_offered(bytes: usize) -> usize {
    BLOCK_SIZES.into_iter().rfind(|&offered| offered <= bytes).unwrap_or(BLOCK_SIZES[0])
}

pub(super) fn flag(value: &DeValue<'_>) -> Result<bool, String> {
    value.as_bool().ok_or_else(|| "write true or false, without quotes".to_owned())
}

pub(super) fn pinning(value: &DeValue<'_>) -> Result<Pinning, String> {
    let word = text(value).map_err(|_| "write a policy, or CPUs in quotes such as \"0,2,8-11\"")?;
    // A short list of wide ranges can stand for more CPUs than memory holds.
    let mut listed: usize = 0;
    for range in word.split(',').map_while(cpu_list) {
        listed += range.len();
        if listed > MAX_LISTED_CPUS {
            return Err(format!("the list has more than {MAX_LISTED_CPUS} CPUs; shorten it"));
        }
    }
    match bway_runtime::Pinning::parse(&word) {
        Some(_) => Ok(Pinning(word)),
        None => Err(format!(
            "{word:?} is no policy or list of CPUs; {}",
            suggest(&word, &Pinning::NAMES)
        )),
    }
}

pub(super) fn only_keys(table: &DeTable<'_>, known: &[&str]) -> Result<(), String> {
    match table.keys().map(toml::Spanned::get_ref).find(|key| !known.contains(&&***key)) {
        Some(key) => Err(format!("there is no key {key:?} here; {}", suggest(key, known))),
        None => Ok(()),
    }
}

/// `{ bytes = …, ways = …, line_bytes = … }`, of which only the first is needed.
pub(super) fn cache_shape(value: &DeValue<'_>) -> Result<CacheShape, String> {
    const KEYS: [&str; 3] = ["bytes", "ways", "line_bytes"];
    let table =
        value.as_table().ok_or("write { bytes = 1_048_576, ways = 16, line_bytes = 64 }")?;
    only_keys(table, &KEYS)?;
    let field = |key: &str, range: RangeInclusive<usize>| {
        table
            .get(key)
            .map(|it| count(it.get_ref(), range).map_err(|why| format!("for {key}, {why}")))
            .transpose()
    };
    let bytes = field("bytes", 4096..=1 << 30)?.ok_or("add bytes = …")?;
    let (ways, line_bytes) =
        (field("ways", 1..=64)?.unwrap_or(16), field("line_bytes", 32..=256)?.unwrap_or(64));
    if !line_bytes.is_power_of_two() {
        return Err("line_bytes must be 32, 64, 128 or 256".to_owned());
    }
    Ok(CacheShape::near(bytes, ways, line_bytes))
}
