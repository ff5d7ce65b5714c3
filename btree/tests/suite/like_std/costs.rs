//! Every method of std's maps, sets and iterators gives std's result here, with no more clones, and with
//! comparisons that grow no faster.

use std::fmt::Debug;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::iter::{repeat, zip};
use std::mem::take;
use std::ops::Range;

use bway_btree::Set;

use super::{Item, item, logged};

const LEN: u32 = 3000;

/// A call as it is written, and as a function of two collections and a key, which shows its result.
type Call<C> = (&'static str, fn(&mut C, &mut C, Item) -> String);

fn hash(it: impl std::hash::Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(it)
}

/// Some calls, and then for each of some iterators the methods that std overrides in any.
macro_rules! calls {
    ($C:ty, |$a:ident, $b:ident, $k:ident| $($call:expr;)* => $($iter:expr;)*) => {
        calls!(@list $C, $a $b $k $($call,)* $(
            $iter.min(), $iter.max(), $iter.last(), $iter.count(), $iter.nth(99), $iter.nth_back(99),
        )*)
    };
    (@list $C:ty, $a:ident $b:ident $k:ident $($call:expr,)*) => {{
        #[allow(unused_variables, clippy::iter_count, clippy::double_ended_iterator_last)]
        let calls: &[Call<$C>] = &[$((stringify!($call), |$a, $b, $k| show(&$call))),*];
        calls
    }};
}

fn show(it: &dyn Debug) -> String {
    format!("{it:?}")
}

macro_rules! of_maps {
    ($Map:ty) => {
        calls!($Map, |a, b, k|
            (a.len(), a.is_empty(), a.first_key_value(), a.last_key_value());
            (a.get(&k), a.get_key_value(&k), a.contains_key(&k), a.get(&item(1, 0)));
            a.get_mut(&k);
            a.insert(k, item(0, 3));
            a.insert(item(LEN + 1, 3), k);
            a.remove(&k);
            a.remove_entry(&k);
            (a.pop_first(), a.pop_last());
            (a.first_entry().map(|it| it.remove()), a.last_entry().map(|mut it| it.insert(k)));
            a.entry(k).and_modify(|it| it.0 += 1).or_insert_with(|| item(0, 3));
            a.entry(item(1, 3)).insert_entry(k).remove_entry();
            a.retain(|key, _| key.0 % 3 == 0);
            a.retain(|key, _| key.0 % 500 != 0);
            a.extract_if(k.., |key, _| key.0 % 3 == 0).collect::<Vec<_>>();
            a.extract_if(.., |_, _| true).take(500).last();
            a.append(b);
            b.append(a);
            a.split_off(&k);
            a.clear();
            a.extend(take(b));
            <$Map>::from_iter(take(a).into_iter().chain(take(b)));
            a.clone();
            a.clone_from(b);
            (a == b, *a == a.clone(), Ord::cmp(a, b), PartialOrd::partial_cmp(a, b), hash(a));
            =>
            a.iter();
            a.iter_mut();
            a.keys();
            a.values();
            a.values_mut();
            a.range(..&k);
            a.range_mut(&k..);
            take(a).into_iter();
            take(a).into_keys();
            take(a).into_values();
        )
    };
}

macro_rules! of_sets {
    ($Set:ty, $($lazy:ident)*) => {
        calls!($Set, |a, b, k|
            (a.len(), a.is_empty(), a.first(), a.last(), a.get(&k), a.contains(&k));
            a.insert(k);
            a.replace(k);
            a.remove(&k);
            <$Set>::take(a, &k);
            (a.pop_first(), a.pop_last());
            a.retain(|key| key.0 % 3 == 0);
            a.extract_if(..k, |key| key.0 % 3 == 0).collect::<Vec<_>>();
            a.append(b);
            a.split_off(&k);
            a.clear();
            a.extend(take(b));
            (a.is_disjoint(b), b.is_disjoint(a));
            (a.is_subset(b), a.is_superset(b));
            (&*a | &*b, &*a ^ &*b);
            (&*a & &*b, &*a - &*b, &*b - &*a);
            (a == b, Ord::cmp(a, b), PartialOrd::partial_cmp(a, b), hash(a));
            $(
                (a.$lazy(b).min(), b.$lazy(a).min());
                (a.$lazy(b).collect::<Vec<_>>(), b.$lazy(a).max());
            )*
            =>
            a.iter();
            a.range(&k..);
            take(a).into_iter();
        )
    };
}

/// The same keys, some shared, one shared at the ends, none shared, one beyond the other's end, few, and none.
const PAIRS: [[Range<u32>; 2]; 7] = [
    [0..LEN, 0..LEN],
    [0..LEN, LEN / 2..2 * LEN],
    [0..LEN, LEN - 1..2 * LEN],
    [0..LEN, LEN..2 * LEN],
    [1..LEN + 1, 0..LEN],
    [0..LEN, 700..709],
    [0..LEN, 0..0],
];

/// What a call returns and leaves behind, and its comparisons and clones.
fn outcome<C: FromIterator<T> + Debug, T>(
    (_, call): &Call<C>,
    [left, right]: [Range<u32>; 2],
    entry: fn(u32, u32) -> T,
) -> (String, [usize; 2]) {
    let mut a: C = left.map(|n| entry(2 * n, 0)).collect();
    let mut b: C = right.map(|n| entry(2 * n, 1)).collect();
    let (result, log) = logged(|| call(&mut a, &mut b, item(LEN, 2)));
    (format!("{result} {a:?} {b:?}"), [log.comparisons, log.clones])
}

fn assert_no_dearer<C, D, T>(ours: &[Call<C>], theirs: &[Call<D>], entry: fn(u32, u32) -> T)
where
    C: FromIterator<T> + Debug,
    D: FromIterator<T> + Debug,
{
    let mut faults = Vec::new();
    for (pair, (ours, theirs)) in PAIRS.iter().flat_map(|it| zip(repeat(it), zip(ours, theirs))) {
        let (result, cost @ [comparisons, clones]) = outcome(ours, pair.clone(), entry);
        let (expected, most) = outcome(theirs, pair.clone(), entry);
        // The two search their nodes differently, and the slack is that of a few searches.
        if result != expected || comparisons > 2 * most[0] + 100 || clones > most[1] {
            let agree = result == expected;
            faults.push(format!("{} on {pair:?}: {cost:?} against {most:?}, {agree}", ours.0));
        }
    }
    assert!(faults.is_empty(), "comparisons and clones, and whether results agree: {faults:#?}");
}

#[test]
fn maps_compare_and_clone_no_more_than_stds() {
    assert_no_dearer(
        of_maps!(bway_btree::BTreeMap<Item, Item>),
        of_maps!(std::collections::BTreeMap<Item, Item>),
        |number, mark| (item(number, mark), item(number % 7, mark)),
    );
}

#[test]
fn sets_compare_and_clone_no_more_than_stds() {
    use std::collections::BTreeSet;
    assert_no_dearer(
        of_sets!(Set<Item>, union_iter intersection_iter difference_iter symmetric_difference_iter),
        of_sets!(BTreeSet<Item>, union intersection difference symmetric_difference),
        // Which of two equal keys std's intersection gives hangs on the sizes.
        |number, _| item(number, 0),
    );
}

#[test]
fn size_hints_are_as_tight_as_stds() {
    let ranges =
        || (0..5).flat_map(|start| (start..6).map(move |end| start..end)).chain(Some(0..99));
    for (left, right) in ranges().flat_map(|left| ranges().map(move |right| (left.clone(), right)))
    {
        let [mut a, b] = [&left, &right].map(|it| Set::<u64>::from_iter(it.clone()));
        let [mut x, y] = [left, right].map(std::collections::BTreeSet::from_iter);
        let check = |ours: &mut dyn Iterator<Item = &u64>, theirs: (usize, Option<usize>)| {
            let (least, most) = ours.size_hint();
            assert!(least >= theirs.0 && most.is_some() && most <= theirs.1, "{a:?} {b:?}");
            assert!((least..=most.unwrap()).contains(&ours.count()));
        };
        check(&mut a.union_iter(&b), x.union(&y).size_hint());
        check(&mut a.intersection_iter(&b), x.intersection(&y).size_hint());
        check(&mut a.difference_iter(&b), x.difference(&y).size_hint());
        check(&mut a.symmetric_difference_iter(&b), x.symmetric_difference(&y).size_hint());
        assert_eq!(a.extract_if(.., |_| true).size_hint(), x.extract_if(.., |_| true).size_hint());
    }
}

#[test]
fn a_batch_clones_nothing_of_its_own() {
    let entries = |keys: Range<u32>| keys.map(|n| (item(n, 0), item(n, 1)));
    let (mut map, log) = logged(|| bway_btree::BTreeMap::from_unsorted(entries(0..LEN).rev()));
    assert_eq!(log.clones, 0);
    // Only the nodes on the way to the keys are copied.
    let ((), log) = logged(|| map.remove_batch((LEN..3 * LEN).map(|n| item(n, 0))));
    assert_eq!((log.clones, map.len()), (0, LEN as usize));
    let ((), log) = logged(|| map.insert_batch(entries(LEN..3 * LEN)));
    assert!(log.clones < 200 && map.len() == 3 * LEN as usize, "{}", log.clones);
}
