//! Keys that panic, keys that lie about their order, and entries of awkward shapes.

use std::cmp::Ordering;
use std::collections::HashSet;
use std::ops::Bound::Included;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use bway_btree::map::{SharedSubtrees, Sides};
use bway_btree::{BlockSize, Bytes, DefaultBlock, Keys, Map, Set, descent, paper};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Call {
    #[default]
    Compare,
    Clone,
    Drop,
    Combine,
}

#[derive(Default)]
struct World {
    live: HashSet<u64>,
    made: u64,
    dropped_twice: bool,
    /// Which kind of call panics, after how many more.
    fuse: Option<(Call, usize)>,
    lies: bool,
    /// Keys that are closer than this are each less than the other, and than themselves.
    blur: u32,
}

struct Item {
    key: u32,
    id: u64,
    world: Arc<Mutex<World>>,
}

impl Item {
    fn new(key: u32, world: &Arc<Mutex<World>>) -> Self {
        let mut state = world.lock().unwrap();
        state.made += 1;
        let id = state.made;
        state.live.insert(id);
        Self { key, id, world: world.clone() }
    }

    fn call(&self, call: Call) {
        let mut state = self.world.lock().unwrap();
        if let Some((_, left)) = state.fuse.filter(|(kind, _)| *kind == call) {
            state.fuse = left.checked_sub(1).map(|left| (call, left));
            drop(state);
            if left == 0 {
                panic::resume_unwind(Box::new(call));
            }
        }
    }
}

impl Clone for Item {
    fn clone(&self) -> Self {
        self.call(Call::Clone);
        Self::new(self.key, &self.world)
    }
}

impl Drop for Item {
    fn drop(&mut self) {
        let mut state = self.world.lock().unwrap();
        state.dropped_twice |= !state.live.remove(&self.id);
        drop(state);
        self.call(Call::Drop);
    }
}

impl Ord for Item {
    fn cmp(&self, other: &Self) -> Ordering {
        self.call(Call::Compare);
        let mut state = self.world.lock().unwrap();
        state.made += 1;
        let dice = state.made.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40;
        if state.lies && dice % 4 < u64::from(self.key % 5) {
            (dice / 4 % 3).cmp(&1)
        } else if self.key.abs_diff(other.key) < state.blur {
            Ordering::Less
        } else {
            self.key.cmp(&other.key)
        }
    }
}

impl PartialOrd for Item {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Item {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Item {}

type Items<B> = Map<Item, Item, B>;
type Operation<B> = fn(&mut Items<B>, &mut Items<B>, Item);

fn combine(_: &Item, left: &Item, _: &Item) -> Item {
    left.call(Call::Combine);
    left.clone()
}

/// These edit no node that a user has, so one block is enough for them.
const STUDIED: [Operation<Keys<2>>; 6] = [
    |a, b, _| *a = descent::union(a, b),
    |a, b, _| *a = descent::intersection(a, b),
    |a, b, _| *a = descent::difference(a, b),
    |a, b, _| *a = paper::union_with(a, b, combine),
    |a, b, _| *a = paper::difference(a, b),
    |a, b, _| *a = paper::plain::union(a, b),
];

fn operations<B: BlockSize>() -> [Operation<B>; 24] {
    [
        |a, _, key| drop(a.insert(key.clone(), key)),
        |a, _, key| drop(a.entry(key.clone()).or_insert(key).clone()),
        |a, b, _| b.keys().take(6).for_each(|key| drop(a.remove(key))),
        |a, _, _| drop((a.pop_first(), a.pop_last())),
        |a, _, _| a.retain(|key, _| key.key % 4 == 0),
        |a, b, _| a.append(b),
        |a, _, key| drop(a.split_off(&key)),
        |a, b, _| *a = a.union_with(b, combine),
        |a, b, _| *a = a.intersection_with(b, combine).symmetric_difference(b),
        |a, b, _| a.insert_batch(std::mem::take(b).into_iter().rev()),
        |a, _, key| *a = a.filter(|other, _| *other < key).map_values(|key, _| key.clone()),
        |a, _, key| a.range_mut(key..).for_each(|(_, value)| *value = value.clone()),
        |a, b, _| {
            _ = (
                a.diff(b).count(),
                a.intersection_len(b),
                a.extract_if(.., |key, _| key.key % 8 == 0).count(),
            )
        },
        |a, _, key| {
            let mut cursor = a.lower_bound_mut(Included(&key));
            drop(cursor.insert_before(key.clone(), key.clone()));
            drop((
                cursor.remove_next(),
                cursor.next().map(|(_, value)| *value = key),
                cursor.remove_prev(),
            ));
        },
        |a, b, _| {
            *a = a.merge(b, SharedSubtrees::Keep, |key, sides| match sides {
                Sides::Both(left, right) => Some(combine(key, left, right)),
                Sides::Left(value) | Sides::Right(value) => {
                    (key.key % 8 != 0).then(|| value.clone())
                }
            })
        },
        |a, _, key| {
            (0..32).for_each(|more| drop(a.insert(Item::new(99 + more, &key.world), key.clone())))
        },
        |a, _, key| a.append(&mut Map::from_iter([(key.clone(), key)])),
        |a, b, key| _ = (a.get_batch(b.keys()).len(), a.get_prev(&key), a.range(&key..).count()),
        |a, b, _| {
            drop(b.first_key_value().map(|(key, value)| a.insert(key.clone(), value.clone())))
        },
        |a, b, _| *a = std::mem::take(a).into_iter().chain(std::mem::take(b)).collect(),
        |a, b, _| a.remove_batch(std::mem::take(b).into_keys()),
        |a, _, _| a.retain(|key, _| key.key % 16 != 2),
        |a, b, _| (a.clear(), drop(std::mem::take(b).into_iter().nth(7))).0,
        |a, _, _| {
            let mut entries = std::mem::take(a).into_iter();
            drop(entries.next());
            drop(entries.nth_back(2));
        },
    ]
}

/// Runs an operation on two maps, with or without snapshots of them, and says whether it panicked.
fn trial<B: BlockSize>(
    operation: Operation<B>,
    len: u32,
    shared: bool,
    arm: impl Fn(&mut World),
) -> bool {
    let world = Arc::new(Mutex::new(World::default()));
    let map = |step: u32| -> Items<B> {
        (0..len).map(|i| (Item::new(i * step, &world), Item::new(0, &world))).collect()
    };
    let (mut a, mut b, key) = (map(2), map(3), Item::new(len | 1, &world));
    let snapshots = shared.then(|| [(a.clone(), 2), (b.clone(), 3)]);
    arm(&mut world.lock().unwrap());
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| operation(&mut a, &mut b, key)));
    let (fuse, lied) = {
        let mut state = world.lock().unwrap();
        (state.fuse.take(), std::mem::take(&mut state.lies))
    };
    // std's sort may notice a lie, and say so.
    let noticed = |message: &&str| message.contains("total order");
    let payload = outcome.err().filter(|it| !(lied && it.downcast_ref().is_some_and(noticed)));
    let injected = payload.map(|it| *it.downcast::<Call>().expect("only injected panics"));
    assert!(fuse.is_none() || injected.is_none());
    assert!(lied || a.validate().is_ok() && b.validate().is_ok(), "after {injected:?}");
    // A lie may leave keys out of order, but no node without its children.
    assert!((0..a.len()).all(|rank| a.select(rank).is_some()) && a.iter().count() == a.len());
    for (snapshot, step) in snapshots.into_iter().flatten() {
        assert!(
            snapshot.validate().is_ok()
                && snapshot.keys().map(|it| it.key).eq((0..len).map(|i| i * step))
        );
    }
    drop((a, b));
    let state = world.lock().unwrap();
    assert!(!state.dropped_twice && state.live.is_empty(), "after {injected:?}");
    injected.is_some()
}

#[test]
fn a_panic_at_every_call_in_turn_leaves_snapshots_whole_and_frees_nothing_twice() {
    panic_at_every_call(&[&operations()[..], &STUDIED].concat(), 18);
    // At this size they fork.
    panic_at_every_call(&STUDIED, 66);
    panic_at_every_call(&operations::<DefaultBlock>(), 21);
}

fn panic_at_every_call<B: BlockSize>(operations: &[Operation<B>], len: u32) {
    let mut panics = [0; 4];
    for (operation, shared) in operations.iter().copied().flat_map(|it| [(it, true), (it, false)]) {
        for call in [Call::Compare, Call::Clone, Call::Drop, Call::Combine] {
            let panicked = |&after: &usize| {
                trial(operation, len, shared, |world| world.fuse = Some((call, after)))
            };
            panics[call as usize] += (0..).take_while(panicked).count();
        }
    }
    assert!(panics.iter().all(|&count| count > 30), "{panics:?}");
}

#[test]
fn an_inconsistent_order_ends_without_a_crash() {
    lie(&[&operations()[..], &STUDIED].concat());
    lie(&operations::<DefaultBlock>());
}

/// The branch-free merge and search index by what comparisons say.
#[test]
fn plain_keys_with_an_inconsistent_order_end_without_a_crash() {
    #[derive(Clone, Copy, PartialEq, Eq)]
    struct Liar(u32);
    static MODE: AtomicU8 = AtomicU8::new(0);
    impl Ord for Liar {
        fn cmp(&self, other: &Self) -> Ordering {
            match (self.0 ^ other.0 << 7).wrapping_mul(0x9E37_79B9) >> 28 {
                dice @ 0..3 if MODE.load(Relaxed) == 1 => dice.cmp(&1),
                // As a NaN may be.
                _ if MODE.load(Relaxed) == 2 && [self, other].iter().any(|it| it.0 % 35 == 1) => {
                    Ordering::Greater
                }
                _ => self.0.cmp(&other.0),
            }
        }
    }
    impl PartialOrd for Liar {
        fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
            Some(self.cmp(other))
        }
    }
    for (len, mode) in [5, 60, 700, 9000].into_iter().flat_map(|len| [(len, 1), (len, 2)]) {
        MODE.store(0, Relaxed);
        let [a, b] = [2, 3].map(|step| {
            let mut map = Map::new();
            map.extend((0..len).map(|key| (Liar(key * step), 1u32)));
            map
        });
        MODE.store(mode, Relaxed);
        for map in
            [a.union_with(&b, |_, x, y| x + y), a.intersection(&b), a.symmetric_difference(&b)]
        {
            assert!(
                map.len() <= a.len() + b.len() && map.values().all(|value| matches!(value, 1 | 2))
            );
        }
    }
}

fn lie<B: BlockSize>(operations: &[Operation<B>]) {
    for (operation, len) in operations
        .iter()
        .copied()
        .flat_map(|it| (1..40).chain([300, 1500]).map(move |len| (it, len)))
    {
        assert!(!trial(operation, len, len % 2 == 0, |world| world.lies = true));
    }
}

fn holds_awkward<K, V, B: BlockSize>(
    key: fn(u32) -> K,
    value: V,
    distinct: [usize; 2],
) -> [Map<K, V, B>; 3]
where
    K: Ord + Clone + Send + Sync,
    V: Clone + PartialEq + Send + Sync,
{
    let map = |step| -> Map<K, V, B> {
        (0..600).step_by(step).map(|i| (key(i), value.clone())).collect()
    };
    let (a, mut b) = (map(2), map(3));
    let union = a.union(&b);
    assert_eq!(union.validate(), Ok(()));
    assert!(union.iter().all(|(k, v)| std::ptr::from_ref(k).is_aligned()
        && std::ptr::from_ref(v).is_aligned()
        && *v == value));
    a.keys().for_each(|key| drop(b.remove(key)));
    assert_eq!([union.len(), b.into_iter().count()], distinct);
    [a, map(3), union]
}

fn paper_agrees<K, V>([a, b, union]: [Map<K, V, Bytes<64>>; 3])
where
    K: Ord + Clone + Send + Sync,
    V: Clone + PartialEq + Send + Sync,
{
    assert!(union == paper::union(&a, &b));
}

#[test]
fn entries_may_be_empty_over_aligned_or_larger_than_a_block() {
    #[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
    #[repr(align(256))]
    struct Aligned(u32);
    paper_agrees(holds_awkward::<_, _, Bytes<64>>(|_| (), (), [1, 0]));
    paper_agrees(holds_awkward::<_, _, Bytes<64>>(Aligned, Aligned(1), [400, 100]));
    paper_agrees(holds_awkward::<_, _, Bytes<64>>(|key| key, [7u8; 20_000], [400, 100]));
    holds_awkward::<_, _, DefaultBlock>(|_| (), (), [1, 0]);
    holds_awkward::<_, _, DefaultBlock>(Aligned, Aligned(1), [400, 100]);
    holds_awkward::<_, _, DefaultBlock>(|key| key as u16, 7u128, [400, 100]);
    assert_eq!(Set::from([(), ()]).len(), 1);
}

/// Unlike a random lie, this one is told again however often it is asked.
#[test]
fn unions_end_though_each_key_is_less_than_its_neighbours() {
    for (len, mode) in
        [30, 200, 900].into_iter().flat_map(|len| (1..8).map(move |mode| (len, mode)))
    {
        let world = Arc::new(Mutex::new(World::default()));
        let [a, b] = [2, 3].map(|step| -> Items<Keys<2>> {
            (0..len).map(|i| (Item::new(i * step, &world), Item::new(0, &world))).collect()
        });
        world.lock().unwrap().blur = if mode < 7 { mode * mode } else { u32::MAX };
        for union in [descent::union(&a, &b), paper::union(&a, &b), paper::plain::union(&a, &b)] {
            assert!((0..union.len()).all(|rank| union.select(rank).is_some()));
        }
    }
}

#[test]
fn the_descent_makes_no_node_of_one_child_whatever_the_order() {
    for (len, steps) in (3..40).flat_map(|len| [[2, 3], [1, 1], [1, 40]].map(|it| (len, it))) {
        for (lies, blur) in [(true, 0), (false, 4), (false, 25), (false, u32::MAX)] {
            let world = Arc::new(Mutex::new(World::default()));
            let [a, b] = steps.map(|step| -> Items<Keys<2>> {
                (0..len).map(|i| (Item::new(i * step, &world), Item::new(0, &world))).collect()
            });
            let set_order = |order| {
                let world = &mut *world.lock().unwrap();
                (world.lies, world.blur) = order;
            };
            set_order((lies, blur));
            let union = descent::union(&a, &b);
            // Each key is now less than any, which leaves only the shape to be checked.
            set_order((false, u32::MAX));
            assert_eq!(union.validate(), Ok(()), "{len} {steps:?} {lies} {blur}");
        }
    }
}
