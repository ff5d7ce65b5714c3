//! The kernels against std. Those that a CPU may lack are ignored unless they are asked for.
#![allow(unsafe_code)]

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::mem::MaybeUninit;

use bway_runtime::meter::Off;
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

use super::compiled::{Compiled, SLACK, rank_with};
use super::dispatch::{is_integer, search};
use super::merge::Goal;
use super::{Kernel, Plan, Step};
use crate::operation::Operation::*;

fn merged<T: Compiled>(kernel: Kernel, goal: Goal, a: &[T], b: &[T]) -> Vec<T> {
    let mut out = vec![MaybeUninit::uninit(); a.len() + b.len() + SLACK];
    // SAFETY: callers pass supported kernels, which initialise what they report.
    unsafe {
        let written = T::merge(kernel, goal, a, b, &mut out, Default::default());
        out[..written].iter().map(|key| key.assume_init()).collect()
    }
}

/// `len` keys of `pool`, which is small so that two draws share many. Each edge is in half of them.
fn draw<T: Compiled>(rng: &mut ChaCha8Rng, pool: &[T], edges: &[T], len: usize) -> Vec<T> {
    let mut keys: BTreeSet<T> = edges.iter().copied().filter(|_| rng.random()).take(len).collect();
    while keys.len() < len {
        keys.insert(*pool.choose(rng).unwrap());
    }
    keys.into_iter().collect()
}

/// `wrap` makes a key from the low bits of a number.
fn check<T: Compiled + Debug>(kernel: Kernel, wrap: fn(i64) -> T) {
    assert!(kernel.is_supported(), "this CPU cannot run {kernel}");
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let top_bit = 1i64 << (8 * size_of::<T>() - 1);
    let edges = [0, -1, top_bit, top_bit.wrapping_sub(1)].map(wrap);
    let lengths = || (0..=35).chain([47, 48, 49, 63, 64, 65, 66, 127, 128, 129, 255, 600]);
    for (n, m) in lengths().flat_map(|n| lengths().map(move |m| (n, m))) {
        let reach = (n.max(m) / 3 + 2) as i64;
        let near =
            |centre: i64| (-reach..reach).map(move |offset| wrap(centre.wrapping_add(offset)));
        let pool: Vec<T> = near(0).chain(near(top_bit)).collect();
        let (a, b) = (draw(&mut rng, &pool, &edges, n), draw(&mut rng, &pool, &edges, m));
        let (x, y) = (BTreeSet::from_iter(a.clone()), BTreeSet::from_iter(b.clone()));
        for (operation, expected) in [
            (Union, &x | &y),
            (Intersection, &x & &y),
            (Difference, &x - &y),
            (SymmetricDifference, &x ^ &y),
        ] {
            let keys = merged(kernel, Goal::Keys(operation), &a, &b);
            assert_eq!(keys, Vec::from_iter(expected), "{operation:?} {a:?} {b:?}");
        }
        for shared in [false, true] {
            let places = a.iter().filter(|key| y.contains(key) == shared).map(|key| T::place(key));
            assert_eq!(merged(kernel, Goal::Places { shared }, &a, &b), Vec::from_iter(places));
        }
        // SAFETY: the kernel is supported.
        let count = unsafe { T::COUNTS[kernel as usize](&a, &b) };
        assert_eq!(count, x.intersection(&y).count(), "{a:?} {b:?}");
        for &key in b.iter().chain(&edges) {
            // SAFETY: the kernel is supported.
            let rank = unsafe { rank_with::<Off, T>(kernel, &a, key) };
            assert_eq!(rank, x.range(..key).count(), "{key:?} in {a:?}");
        }
    }
}

fn check_each_integer(kernel: Kernel) {
    check(kernel, |bits| bits as u64);
    check(kernel, |bits| bits);
    check(kernel, |bits| bits as u32);
    check(kernel, |bits| bits as i32);
}

#[test]
fn the_kernel_in_use_agrees_with_std() {
    check_each_integer(Kernel::active());
}

#[test]
fn portable_agrees_with_std() {
    check_each_integer(Kernel::Portable);
}

#[test]
#[ignore = "needs AVX2"]
fn avx2_agrees_with_std() {
    check_each_integer(Kernel::Avx2);
}

#[test]
#[ignore = "needs AVX-512"]
fn avx512_agrees_with_std() {
    check_each_integer(Kernel::Avx512);
}

#[test]
fn only_plain_integers_have_kernels() {
    assert!(is_integer::<u64>() && is_integer::<i32>() && is_integer::<usize>());
    assert!(
        !is_integer::<std::cmp::Reverse<u64>>() && !is_integer::<&u64>() && !is_integer::<u16>()
    );
}

#[test]
fn sorting_agrees_with_std_however_the_keys_are_spread() {
    fn check<T: Compiled + Debug>(wrap: fn(i64) -> T) {
        let mut rng = ChaCha8Rng::seed_from_u64(3);
        let spreads: [fn(i64) -> i64; 5] = [
            |bits| bits,
            |bits| bits >> (bits & 63),
            |bits| bits % 7,
            |bits| bits << 62,
            |bits| bits >> 63 ^ i64::MAX,
        ];
        for (spread, len) in
            spreads.into_iter().flat_map(|spread| [255, 256, 3000, 70_000].map(|len| (spread, len)))
        {
            let mut keys: Vec<T> = (0..len).map(|_| wrap(spread(rng.random()))).collect();
            let mut expected = keys.clone();
            expected.sort_unstable();
            T::sort(&mut keys, true);
            assert!(keys == expected);
        }
    }
    check(|bits| bits);
    check(|bits| bits as u64);
    check(|bits| bits as i32);
    check(|bits| bits as u32);
}

#[test]
fn plain_keys_are_found_among_any_number() {
    for len in (0..=300u16).chain([1023, 1024, 1025, 4096]) {
        let keys = Vec::from_iter((0..len).map(|key| 2 * key + 1));
        for key in 0..=2 * len {
            assert_eq!(search::<Off, u16, u16>(&keys, &key), keys.binary_search(&key));
        }
    }
}

/// Strings that differ late, in their length alone, or by a zero byte.
fn strings(rng: &mut ChaCha8Rng, stem: &[u8]) -> Vec<Vec<u8>> {
    let (len, least) = (rng.random_range(0..40), rng.random_range(0..=stem.len()));
    let string = |_| {
        let mut bytes = stem[..rng.random_range(least..=stem.len())].to_vec();
        if let Some(byte) = bytes.get_mut(least..).and_then(|rest| rest.choose_mut(rng)) {
            *byte = *[0, 1, 255].choose(rng).unwrap();
        }
        bytes
    };
    Vec::from_iter(BTreeSet::from_iter((0..len).map(string)))
}

#[test]
fn strings_are_searched_and_merged_in_their_own_order() {
    let (rng, mut planned) = (&mut ChaCha8Rng::seed_from_u64(5), 0);
    for round in 0..6000 {
        let stem = Vec::from_iter((0..round % 30).map(|_| *[0, 7].choose(rng).unwrap()));
        let (a, b) = (strings(rng, &stem), strings(rng, &stem));
        for key in &b {
            assert_eq!(search::<Off, Vec<u8>, [u8]>(&a, key), a.binary_search(key));
        }
        let mut plan = Plan::new();
        let Some((steps, [i, j])) = plan.merge(Union, &a, &b) else { continue };
        let merged = steps.iter().map(|Step { at, has }| {
            let (x, y) = (&a[usize::from(at[0])], &b[usize::from(at[1])]);
            assert_eq!(*has, [x <= y, y <= x]);
            x.min(y)
        });
        assert!(merged.chain(&a[i..]).chain(&b[j..]).eq(BTreeSet::from_iter(a.iter().chain(&b))));
        planned += 1;
    }
    assert!(planned > 1000, "{planned}");
}
