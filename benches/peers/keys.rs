//! The kinds of key that programs use.

use rand::prelude::*;

pub trait Key: Ord + Clone + Send + Sync {
    const NAME: &str;
    /// It keeps the order of the numbers.
    fn of(number: u64) -> Self;
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Id(u64);

macro_rules! keys {
    ($($Key:ty, $name:literal, |$number:ident| $key:expr;)*) => {$(
        impl Key for $Key {
            const NAME: &str = $name;

            fn of($number: u64) -> Self {
                $key
            }
        }
    )*};
}

keys! {
    u64, "u64", |number| number;
    Id, "a newtype of u64", |number| Id(number);
    (u32, u32), "(u32, u32)", |number| ((number >> 32) as u32, number as u32);
    u128, "u128", |number| u128::from(number) << 40 | 1;
    String, "String", |number| format!("{number:016x}");
}

pub fn rng(seed: u64) -> impl Rng {
    rand_chacha::ChaCha8Rng::seed_from_u64(seed)
}

/// Any two of so few are all but sure to differ.
pub fn random<K: Key>(count: usize, seed: u64) -> Vec<K> {
    rng(seed).random_iter().take(count).map(K::of).collect()
}

pub fn size_name(size: usize) -> String {
    if size < 1000 { size.to_string() } else { format!("10^{}", size.ilog10()) }
}
