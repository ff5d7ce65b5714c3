//! Single changes to maps that share some of their nodes, against std's. The values own memory.
#![no_main]

use std::collections::{BTreeMap, btree_map};

use arbitrary::Arbitrary;
use bway_btree::map::Entry;
use bway_btree::{BlockSize, DefaultBlock, Keys, Map};

#[derive(Arbitrary, Clone, Copy, Debug)]
enum Step {
    Run { len: u8 },
    Insert,
    Remove,
    GetMut,
    Count,
    Toggle,
    Ends,
    Snapshot,
}

type Pair<B> = (Map<u16, Box<u16>, B>, BTreeMap<u16, Box<u16>>);

fn apply<B: BlockSize>(step: Step, key: u16, (ours, model): &mut Pair<B>, other: &mut Pair<B>) {
    /// The same expression, on each.
    macro_rules! both {
        (|$it:ident| $body:expr) => {{
            let $it = &mut *ours;
            let answer = $body;
            let $it = &mut *model;
            assert_eq!(answer, $body);
        }};
    }
    let raise = |value: &mut Box<u16>| *value = Box::new(value.wrapping_add(1));
    match step {
        Step::Run { len } => {
            both!(|it| (key..key + u16::from(len))
                .filter_map(|key| it.insert(key, 0.into()))
                .count())
        }
        Step::Insert => both!(|it| it.insert(key, key.into())),
        Step::Remove => both!(|it| it.remove(&key)),
        Step::GetMut => both!(|it| it.get_mut(&key).map(raise)),
        Step::Count => both!(|it| raise(it.entry(key).and_modify(raise).or_default())),
        Step::Toggle => match (ours.entry(key), model.entry(key)) {
            (Entry::Vacant(ours), btree_map::Entry::Vacant(model)) => {
                let mut ours = ours.insert_entry(key.into());
                raise(ours.get_mut());
                raise(model.insert(key.into()));
            }
            (Entry::Occupied(mut ours), btree_map::Entry::Occupied(mut model)) => {
                assert_eq!(ours.insert(7.into()), model.insert(7.into()));
                assert_eq!((ours.key(), ours.get()), (model.key(), model.get()));
                assert_eq!(ours.remove_entry(), model.remove_entry());
            }
            _ => panic!("only one has the key"),
        },
        Step::Ends => both!(|it| (
            it.pop_first(),
            it.first_entry().map(|entry| raise(entry.into_mut())),
            it.last_entry().map(|mut entry| entry.insert(key.into())),
            it.pop_last()
        )),
        Step::Snapshot => *other = (ours.clone(), model.clone()),
    }
}

fn run<B: BlockSize>(steps: &[(Step, u16)]) {
    let [mut first, mut second]: [Pair<B>; 2] = Default::default();
    for &(step, number) in steps.iter().take(64) {
        match number.is_multiple_of(2) {
            true => apply(step, number / 2 % 1024, &mut first, &mut second),
            false => apply(step, number / 2 % 1024, &mut second, &mut first),
        }
        for (map, model) in [&first, &second] {
            assert!(map.validate().is_ok() && map.iter().eq(model));
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: (bool, Vec<(Step, u16)>)| match input.0 {
    true => run::<Keys<2>>(&input.1),
    false => run::<DefaultBlock>(&input.1),
});
