//! Sequences of operations on four sets that share nodes, against std's.
#![no_main]

use std::collections::BTreeSet;
use std::ops::Bound::Included;

use arbitrary::Arbitrary;
use bway_btree::{BlockSize, Bytes, DefaultBlock, Keys, Set, descent, paper};

#[derive(Arbitrary, Clone, Copy, Debug)]
enum Step {
    Insert(u16),
    Remove(u16),
    Pop { count: u8, is_first: bool },
    Fill { start: u16, stride: u8, len: u8 },
    Run { start: u16, len: u16, descends: bool },
    Cursor(u16, [u8; 8]),
    Snapshot,
    SplitOff(u16),
    Append,
    Retain(u8),
    Slice(u16, u16),
    Combine { operation: u8, strategy: u8 },
}

type Pair<B> = (Set<u32, B>, BTreeSet<u32>);

fn apply<B: BlockSize>(step: Step, (a, x): &mut Pair<B>, (mut b, mut y): Pair<B>) {
    let key = |key: u16| u32::from(key % 2048);
    match step {
        Step::Insert(it) => assert_eq!(a.insert(key(it)), x.insert(key(it))),
        Step::Remove(it) => assert_eq!(a.remove(&key(it)), x.remove(&key(it))),
        Step::Pop { count, is_first } => (0..count).for_each(|_| match is_first {
            true => assert_eq!(a.pop_first(), x.pop_first()),
            false => assert_eq!(a.pop_last(), x.pop_last()),
        }),
        Step::Fill { start, stride, len } => {
            let keys = (0..u32::from(len)).map(|i| key(start) + i * u32::from(stride % 8));
            a.insert_batch(keys.clone());
            x.extend(keys);
        }
        Step::Run { start, len, descends } => {
            let keys = (0..key(len)).map(|i| key(start) + if descends { key(len) - i } else { i });
            a.extend(keys.clone());
            x.extend(keys);
        }
        Step::Cursor(start, moves) => {
            // The gap is just before `at`.
            let (mut cursor, mut at) = (a.lower_bound_mut(Included(&key(start))), key(start));
            for step in moves {
                let (before, after) =
                    (x.range(..at).next_back().copied(), x.range(at..).next().copied());
                match step % 5 {
                    0 => {
                        (
                            assert_eq!(cursor.next().copied(), after),
                            at = after.map_or(at, |it| it + 1),
                        )
                            .0
                    }
                    1 => (assert_eq!(cursor.prev().copied(), before), at = before.unwrap_or(at)).0,
                    2 => assert_eq!(cursor.remove_next(), after.and_then(|it| x.take(&it))),
                    3 => assert_eq!(cursor.remove_prev(), before.and_then(|it| x.take(&it))),
                    _ => assert_eq!(cursor.insert_after(at).is_ok(), x.insert(at)),
                }
            }
        }
        Step::Snapshot => (*a, *x) = (b, y),
        Step::SplitOff(it) => assert!(
            a.split_off(&key(it)).into_iter().rev().eq(x.split_off(&key(it)).into_iter().rev())
        ),
        Step::Append => (a.append(&mut b), x.append(&mut y)).0,
        Step::Retain(every) => {
            let keep = |key: &u32| key % (u32::from(every) + 1) != 0;
            (a.retain(keep), x.retain(keep)).0
        }
        Step::Slice(low, high) => {
            *a = a.slice(key(low)..key(high));
            x.retain(|it| (key(low)..key(high)).contains(it));
        }
        Step::Combine { operation, strategy } => {
            assert_eq!((a.is_subset(&b), *a == b), (x.is_subset(&y), *x == y));
            assert_eq!(
                (a.intersection_len(&b), a.is_disjoint(&b)),
                ((&*x & &y).len(), x.is_disjoint(&y))
            );
            assert_eq!(a.diff(&b).count(), x.symmetric_difference(&y).count());
            macro_rules! by {
                ($name:ident $operator:tt) => {{
                    *x = &*x $operator &y;
                    match strategy % 4 {
                        0 => std::mem::take(a) $operator b,
                        1 => paper::$name(a, &b),
                        2 => descent::$name(a, &b),
                        _ => paper::plain::$name(a, &b),
                    }
                }};
            }
            *a = match operation % 4 {
                0 => by!(union |),
                1 => by!(intersection &),
                2 => by!(difference -),
                _ => by!(symmetric_difference ^),
            };
        }
    }
}

fn run<B: BlockSize>(steps: &[(u8, Step)]) {
    let mut sets: [Pair<B>; 4] = Default::default();
    for &(which, step) in steps.iter().take(48) {
        let other = sets[usize::from(which / 4 % 4)].clone();
        apply(step, &mut sets[usize::from(which % 4)], other);
        for (set, model) in &sets {
            assert!(set.validate().is_ok() && set.iter().eq(model));
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: (u8, Vec<(u8, Step)>)| match input.0 % 3 {
    0 => run::<Keys<2>>(&input.1),
    1 => run::<Bytes<128>>(&input.1),
    _ => run::<DefaultBlock>(&input.1),
});
