//! The block size that the command chooses at run time. The choice is global, so one test makes it.

use bway_btree::{BlockInUse, BlockSize, Bytes, Dynamic, Keys, Metered, Set, paper};
use bway_runtime::meter::{Meter, Report};
use rand::prelude::*;

use crate::common::seeded;

type Operation<B> = fn(&Set<u64, Metered<B>>, &Set<u64, Metered<B>>) -> Set<u64, Metered<B>>;

/// The height and keys of each result, and what it cost.
fn outcomes<B: BlockSize>(operations: &[Operation<B>]) -> Vec<(usize, Vec<u64>, Report)> {
    let rng = &mut seeded(6);
    let [a, b, few] =
        [70_000, 9000, 30].map(|len| (0..len).map(|_| rng.random_range(0..200_000)).collect());
    let meter: Meter = Set::<u64, Metered<B>>::meter(80_000);
    let mut outcomes = Vec::new();
    for (operation, other) in operations.iter().flat_map(|it| [(it, &b), (it, &few)]) {
        let (result, report) = meter.run(|| operation(&a, other));
        assert_eq!(result.validate(), Ok(()));
        outcomes.push((result.height(), result.iter().copied().collect(), report));
    }
    outcomes
}

#[test]
fn a_dynamic_block_meters_as_the_size_that_it_stands_for_and_changes_only_when_unused() {
    Dynamic::choose::<Keys<4>>().unwrap();
    assert!(
        outcomes::<Dynamic>(&[Set::union, paper::difference, paper::plain::union])
            == outcomes::<Keys<4>>(&[Set::union, paper::difference, paper::plain::union])
    );

    // Made by the workers, and dropped here.
    let keys: Vec<u64> = (0..100_000).collect();
    let set = Set::<u64, Metered<Dynamic>>::from_sorted_with_block(&keys).unwrap();
    assert_eq!(Dynamic::choose::<Bytes<512>>(), Err(BlockInUse));
    assert_eq!(Dynamic::choose::<Keys<4>>(), Ok(()));
    drop(set);

    Dynamic::choose::<Bytes<512>>().unwrap();
    assert!(outcomes::<Dynamic>(&[Set::union]) == outcomes::<Bytes<512>>(&[Set::union]));
}
