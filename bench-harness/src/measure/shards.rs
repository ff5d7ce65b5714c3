//! Sharing an experiment out among machines.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use anyhow::{Result, ensure};

use crate::case::Case;
use crate::lists::{first_failure, sorted_by_key};

/// Rivals are kept together unless that makes the longest shard so many times the mean.
const SLACK: f64 = 1.15;
/// All runs are dealt anew after each halving. Thousands of shards can take thousands of halvings, so
/// there is a limit to the runs that are dealt in all.
const MAX_DEALT: usize = 5_000_000;

/// The rule by which cases are dealt out.
#[derive(Clone, Copy)]
pub(crate) enum Cut<'a> {
    /// So that shards take about as long, given how many seconds some rivals take.
    Balanced(&'a dyn Fn(&[Case]) -> f64),
    /// Every Nth group of rivals. Only a run that began so goes on so.
    Alternate,
}

/// Shard `part` of `of`, from 1. A balanced one is empty only if there are fewer cases than shards.
pub(crate) fn shard(cases: &[Case], (part, of): (usize, usize), cut: Cut<'_>) -> Result<Vec<Case>> {
    let mut groups: Vec<Range<usize>> = Vec::new();
    for rivals in cases.chunk_by(Case::is_rival_of) {
        let start = groups.last().map_or(0, |last| last.end);
        groups.push(start..start + rivals.len());
    }
    let own: Vec<Range<usize>> = match cut {
        Cut::Alternate => groups.into_iter().skip(part - 1).step_by(of).collect(),
        Cut::Balanced(seconds) => {
            // Whole microseconds come out the same on every machine.
            let cost = |run: &Range<usize>| 1 + (seconds(&cases[run.clone()]) * 1e6) as u128;
            balance(groups, of.min(cases.len()), &cost, MAX_DEALT)?
                .into_iter()
                .nth(part - 1)
                .unwrap_or_default()
        }
    };
    let own: Vec<Range<usize>> = sorted_by_key(own, |run| run.start);
    Ok(own.into_iter().flat_map(|run| &cases[run]).cloned().collect())
}

type Run = (u128, Range<usize>);

/// Deals runs of cases out, and halves the one that is most in the way until the shards are even.
fn balance(
    runs: Vec<Range<usize>>,
    shards: usize,
    cost: &dyn Fn(&Range<usize>) -> u128,
    mut allowance: usize,
) -> Result<Vec<Vec<Range<usize>>>> {
    let mut runs: Vec<Run> = runs.into_iter().map(|run| (cost(&run), run)).collect();
    loop {
        ensure!(runs.len() <= allowance, "so many shards take too long to even out; ask for fewer");
        allowance -= runs.len();
        runs = sorted_by_key(runs, |(cost, run)| (Reverse(*cost), run.start));
        let (mut loads, mut owners): (Vec<u128>, Vec<usize>) = (vec![0; shards], Vec::new());
        let mut by_load: BinaryHeap<Reverse<(u128, usize)>> =
            (0..shards).map(|shard| Reverse((0, shard))).collect();
        for (cost, _) in &runs {
            let Reverse((_, lightest)) = by_load.pop().expect("cases have a shard");
            loads[lightest] += cost;
            by_load.push(Reverse((loads[lightest], lightest)));
            owners.push(lightest);
        }
        let limit = SLACK * loads.iter().sum::<u128>() as f64 / shards as f64;
        let in_the_way = |&index: &usize| {
            runs[index].1.len() > 1 && (runs.len() < shards || loads[owners[index]] as f64 > limit)
        };
        let Some(index) = (0..runs.len()).find(in_the_way) else {
            let mut dealt: Vec<Vec<Range<usize>>> = vec![Vec::new(); shards];
            runs.into_iter().zip(owners).for_each(|((_, run), owner)| dealt[owner].push(run));
            return Ok(dealt);
        };
        let run: Range<usize> = runs.swap_remove(index).1;
        runs.extend(halves(run, cost).map(|half| (cost(&half), half)));
    }
}

/// Parts a run of two cases or more, so that the dearer half costs least.
fn halves(
    Range { start, end }: Range<usize>,
    cost: &dyn Fn(&Range<usize>) -> u128,
) -> [Range<usize>; 2] {
    // As the middle moves up, the first half gets dearer and the second cheaper. The best middle is
    // the one at which they cross, or the one before it.
    let is_early = |middle: usize| cost(&(start..middle)) < cost(&(middle..end));
    let crossing: usize =
        start + 1 + first_failure(end - start - 2, &|at| is_early(start + 1 + at));
    let dearer = |&middle: &usize| cost(&(start..middle)).max(cost(&(middle..end)));
    let middle: usize =
        ((crossing - 1).max(start + 1)..=crossing).min_by_key(dearer).unwrap_or(crossing);
    [start..middle, middle..end]
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::ops::Range;

    use rand::{Rng, SeedableRng};

    /// The costs in each shard, given those in each group of rivals.
    fn deal(groups: &[&[u128]], shards: usize) -> Vec<Vec<Vec<u128>>> {
        let (costs, mut end) = (groups.concat(), 0);
        let runs = groups.iter().map(|group| (end..end + group.len(), end += group.len()).0);
        let cost = |run: &Range<usize>| costs[run.clone()].iter().sum();
        super::balance(runs.collect(), shards, &cost, super::MAX_DEALT)
            .unwrap()
            .iter()
            .map(|runs| runs.iter().map(|run| costs[run.clone()].to_vec()).collect())
            .collect()
    }

    #[test]
    fn rivals_are_parted_only_to_fill_a_shard_or_to_shorten_the_longest() {
        assert_eq!(
            deal(&[&[1, 2], &[3, 4], &[2, 2]], 2),
            [vec![vec![3, 4]], vec![vec![2, 2], vec![1, 2]]]
        );
        assert_eq!(deal(&[&[1], &[5, 3, 2]], 2), [vec![vec![5], vec![1]], vec![vec![3, 2]]]);
        assert_eq!(deal(&[&[90], &[1, 2]], 3), [[[90]], [[2]], [[1]]]);
        // Nothing shortens one long case.
        assert_eq!(deal(&[&[90], &[1, 2]], 2), [vec![vec![90]], vec![vec![1, 2]]]);
    }

    #[test]
    fn a_run_is_parted_at_the_first_of_its_best_places_which_few_tries_find() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for end in 5..300 {
            let costs = Vec::from_iter((0..end).map(|_| 1u128 << random.random_range(0..=end % 9)));
            let tries = Cell::new(0);
            let cost = |run: &Range<usize>| {
                tries.update(|count| count + 1);
                costs[run.clone()].iter().sum()
            };
            let halves = super::halves(3..end, &cost);
            assert!(tries.get() <= 40, "{tries:?} for {end}");
            let best = (4..end).min_by_key(|&at| cost(&(3..at)).max(cost(&(at..end)))).unwrap();
            assert_eq!(halves, [3..best, best..end]);
        }
    }

    #[test]
    fn evening_out_stops_at_its_allowance() {
        let balance =
            |allowance| super::balance(vec![0..5, 5..10], 10, &|it| it.len() as u128, allowance);
        // Eight halvings lead from two runs to ten.
        assert_eq!(balance((2..=10).sum()).unwrap().len(), 10);
        assert!(balance(53).unwrap_err().to_string().contains("ask for fewer"));
    }
}
