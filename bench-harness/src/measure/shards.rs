//! Sharing an experiment out among machines.

use std::cmp::Reverse;
use std::ops::Range;

use crate::case::Case;
use crate::lists::sorted_by_key;

/// Rivals are kept together unless that makes the longest shard so many times the mean.
const SLACK: f64 = 1.15;

/// The rule by which cases are dealt out.
#[derive(Clone, Copy)]
pub(crate) enum Cut<'a> {
    /// So that shards take about as long, given how many seconds some rivals take.
    Balanced(&'a dyn Fn(&[Case]) -> f64),
    /// Every Nth group of rivals. Only a run that began so goes on so.
    Alternate,
}

/// Shard `part` of `of`, from 1. A balanced one is empty only if there are fewer cases than shards.
pub(crate) fn shard(cases: &[Case], (part, of): (usize, usize), cut: Cut<'_>) -> Vec<Case> {
    let mut groups: Vec<Range<usize>> = Vec::new();
    for rivals in cases.chunk_by(Case::is_rival_of) {
        let start = groups.last().map_or(0, |last| last.end);
        groups.push(start..start + rivals.len());
    }
    let own: Vec<Range<usize>> = match cut {
        Cut::Alternate => groups.into_iter().skip(part - 1).step_by(of).collect(),
        Cut::Balanced(seconds) => {
            // Whole microseconds come out the same on every machine.
            let cost = |run: &Range<usize>| 1 + (seconds(&cases[run.clone()]) * 1e6) as u64;
            balance(groups, of.min(cases.len()), &cost)
                .into_iter()
                .nth(part - 1)
                .unwrap_or_default()
        }
    };
    sorted_by_key(own, |run| run.start).into_iter().flat_map(|run| &cases[run]).cloned().collect()
}

type Run = (u64, Range<usize>);

/// Deals runs of cases out, and halves the one that is most in the way until the shards are even.
fn balance(
    runs: Vec<Range<usize>>,
    shards: usize,
    cost: &dyn Fn(&Range<usize>) -> u64,
) -> Vec<Vec<Range<usize>>> {
    let mut runs: Vec<Run> = runs.into_iter().map(|run| (cost(&run), run)).collect();
    loop {
        runs = sorted_by_key(runs, |(cost, run)| (Reverse(*cost), run.start));
        let (mut loads, mut owners): (Vec<u64>, Vec<usize>) = (vec![0; shards], Vec::new());
        for (cost, _) in &runs {
            let lightest = (0..shards).min_by_key(|&shard| loads[shard]).unwrap_or(0);
            loads[lightest] += cost;
            owners.push(lightest);
        }
        let limit = SLACK * loads.iter().sum::<u64>() as f64 / shards as f64;
        let in_the_way = |&index: &usize| {
            runs[index].1.len() > 1 && (runs.len() < shards || loads[owners[index]] as f64 > limit)
        };
        let Some(index) = (0..runs.len()).find(in_the_way) else {
            let mut dealt: Vec<Vec<Range<usize>>> = vec![Vec::new(); shards];
            runs.into_iter().zip(owners).for_each(|((_, run), owner)| dealt[owner].push(run));
            return dealt;
        };
        let Range { start, end } = runs.swap_remove(index).1;
        let larger = |&at: &usize| cost(&(start..at)).max(cost(&(at..end)));
        let middle = (start + 1..end).min_by_key(larger).expect("it has two cases");
        runs.extend([start..middle, middle..end].map(|half| (cost(&half), half)));
    }
}

#[cfg(test)]
mod tests {
    /// The costs in each shard, given those in each group of rivals.
    fn deal(groups: &[&[u64]], shards: usize) -> Vec<Vec<Vec<u64>>> {
        let (costs, mut end) = (groups.concat(), 0);
        let runs = groups.iter().map(|group| (end..end + group.len(), end += group.len()).0);
        let dealt = super::balance(runs.collect(), shards, &|run| costs[run.clone()].iter().sum());
        dealt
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
}
