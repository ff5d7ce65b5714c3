//! Large values fit on a small stack, however high the tree is. A failure aborts, and names its thread.

use std::hint::black_box;
use std::thread;

const BYTES: usize = 16 << 10;
/// The stack has room for so many values. With the tests' optimisations std needs about as many.
const ROOM: usize = 24;
const LEN: u64 = 2000;

type Map = bway_btree::BTreeMap<u64, [u8; BYTES]>;

fn scattered() -> impl Iterator<Item = u64> {
    (0..LEN).map(|index| index * 7919 % LEN)
}

#[test]
fn large_values_fit_on_a_small_stack() {
    // Each is given the multiples of 2 and of 3, and leaves so many entries in the first.
    type Change = fn(&mut Map, &mut Map);
    let changes: [(&str, Change, u64); _] = [
        (
            "insert",
            |a, _| scattered().for_each(|key| _ = a.insert(2 * key + 1, [1; BYTES])),
            2 * LEN,
        ),
        (
            "entry",
            |a, _| (0..LEN).for_each(|key| _ = a.entry(2 * LEN + key).or_insert([1; BYTES])),
            2 * LEN,
        ),
        ("remove", |a, _| scattered().for_each(|key| _ = a.remove(&(2 * key))), 0),
        ("pop", |a, _| while a.pop_first().is_some() {}, 0),
        ("retain", |a, _| a.retain(|key, _| key % 4 == 0), LEN / 2),
        ("extract_if", |a, _| _ = a.extract_if(.., |key, _| key % 4 == 0).count(), LEN / 2),
        ("split_off", |a, b| *b = a.split_off(&1777), 889),
        ("append", |a, b| a.append(b), 2 * LEN - LEN / 3 - 1),
        ("append a few", |a, b| a.append(&mut b.slice(..10)), LEN + 2),
        ("collect", |a, _| *a = scattered().map(|key| (key, [1; BYTES])).collect(), LEN),
        ("into_iter", |a, _| a.clone().into_iter().for_each(|it| _ = black_box(&it)), LEN),
    ];
    let [a, b] = [2, 3].map(|step| {
        let mut map = Map::new();
        map.extend(scattered().map(|key| (key * step, [0; BYTES])));
        map
    });
    assert_eq!(a.height(), 4);
    for (name, change, len) in changes {
        let (mut a, mut b) = (a.clone(), b.clone());
        let thread = thread::Builder::new().name(name.into()).stack_size(ROOM * BYTES);
        thread::scope(|scope| thread.spawn_scoped(scope, || change(&mut a, &mut b)).map(drop))
            .unwrap();
        assert_eq!((a.len() as u64, a.validate()), (len, Ok(())), "{name}");
    }
}
