//! Cursors and look-ups of neighbours, against a position in a vector.

use std::ops::Bound::{Excluded, Included, Unbounded};

use bway_btree::{BlockSize, DefaultBlock, Keys, Map, Set};
use rand::prelude::*;

use crate::common::{keys, seeded};

fn wander<B: BlockSize>(most: usize, seeds: u64) {
    for seed in 0..seeds {
        let rng = &mut seeded(seed);
        let mut model = Vec::from_iter(keys(rng, most).into_iter().map(|key| (key << 20, key)));
        let mut map: Map<u64, u64, B> = model.iter().copied().collect();
        let snapshot = rng.random_bool(0.5).then(|| (map.clone(), model.clone()));
        let key = rng.random_range(0..4 * most as u64) << 20;
        let (below, up_to) =
            (model.partition_point(|it| it.0 < key), model.partition_point(|it| it.0 <= key));
        let get = |model: &[(u64, u64)], index: usize| model.get(index).copied();
        let copied = |entry: Option<(&u64, &u64)>| entry.map(|(key, value)| (*key, *value));
        assert_eq!(copied(map.get_next(&key)), get(&model, below));
        assert_eq!(copied(map.get_prev(&key)), get(&model, up_to.wrapping_sub(1)));
        let (bound, is_lower, mut at) = [
            (Included(&key), true, below),
            (Excluded(&key), true, up_to),
            (Unbounded, true, 0),
            (Included(&key), false, up_to),
            (Excluded(&key), false, below),
            (Unbounded, false, model.len()),
        ][seed as usize % 6];

        let mut shared = if is_lower { map.lower_bound(bound) } else { map.upper_bound(bound) };
        assert!(std::iter::from_fn(|| copied(shared.prev())).eq(model[..at].iter().rev().copied()));
        assert!(std::iter::from_fn(|| copied(shared.next())).eq(model.iter().copied()));

        let mut cursor =
            if is_lower { map.lower_bound_mut(bound) } else { map.upper_bound_mut(bound) };
        // The same step is taken many times in a row, so as to cross nodes and to divide them.
        for (step, times) in
            Vec::from_iter((0..30).map(|_| (rng.random_range(0..6), 1 << rng.random_range(0..7))))
        {
            for _ in 0..times {
                let (before, after) = (get(&model, at.wrapping_sub(1)), get(&model, at));
                let view = cursor.as_cursor();
                assert_eq!((copied(view.peek_prev()), copied(view.peek_next())), (before, after));
                let bump =
                    |(key, value): (&u64, &mut u64)| (*key, std::mem::replace(value, *value + 1));
                match step {
                    0 | 1 => {
                        let (index, passed) =
                            if step == 0 { (at, after) } else { (at.wrapping_sub(1), before) };
                        assert_eq!(
                            if step == 0 { cursor.next() } else { cursor.prev() }.map(bump),
                            passed
                        );
                        if passed.is_some() {
                            (model[index].1, at) = (model[index].1 + 1, index + 1 - step);
                        }
                    }
                    2 => assert_eq!(cursor.remove_next(), after.map(|_| model.remove(at))),
                    3 => {
                        at -= usize::from(before.is_some());
                        assert_eq!(cursor.remove_prev(), before.map(|_| model.remove(at)));
                    }
                    _ => {
                        let key = match step {
                            4 => after.map_or(u64::MAX / 2, |it| it.0.saturating_sub(1)),
                            _ => before.map_or(0, |it| it.0 + 1),
                        };
                        let fits =
                            before.is_none_or(|it| it.0 < key) && after.is_none_or(|it| key < it.0);
                        let outcome = if step == 4 {
                            cursor.insert_after(key, 0)
                        } else {
                            cursor.insert_before(key, 0)
                        };
                        assert_eq!(outcome.is_ok(), fits);
                        if fits {
                            model.insert(at, (key, 0));
                            at += step - 4;
                        }
                    }
                }
            }
            assert_eq!(cursor.peek_next().map(|it| *it.0), get(&model, at).map(|it| it.0));
            assert_eq!(
                cursor.peek_prev().map(|it| *it.0),
                get(&model, at.wrapping_sub(1)).map(|it| it.0)
            );
        }
        for (map, model) in snapshot.into_iter().chain([(map, model)]) {
            assert_eq!(map.validate(), Ok(()));
            assert!(map.into_iter().eq(model));
        }
    }
}

#[test]
fn a_cursor_is_a_position_in_a_vector() {
    wander::<Keys<2>>(200, 240);
    wander::<DefaultBlock>(3000, 120);
}

#[test]
fn a_sets_cursors_do_as_their_names_say() {
    let mut set = Set::from([1, 3, 5, 7]);
    let mut shared = set.upper_bound(Included(&3));
    assert_eq!(
        [shared.peek_prev(), shared.peek_next(), shared.next(), shared.prev()],
        [&3, &5, &5, &5].map(Some)
    );
    assert_eq!(
        [set.get_prev(&4), set.get_next(&4), set.lower_bound(Included(&3)).next()],
        [&3, &5, &3].map(Some)
    );
    let mut cursor = set.upper_bound_mut(Excluded(&3));
    let seen = [
        cursor.peek_prev().copied(),
        cursor.peek_next().copied(),
        cursor.next().copied(),
        cursor.prev().copied(),
    ];
    assert_eq!(seen, [1, 3, 3, 3].map(Some));
    assert_eq!(
        (cursor.insert_after(2), cursor.remove_prev(), cursor.as_cursor().next()),
        (Ok(()), Some(1), Some(&2))
    );
    assert_eq!(set, Set::from([2, 3, 5, 7]));
}
