//! Timing contenders in turn.

use std::thread;
use std::time::{Duration, Instant};

pub const ROUNDS: usize = 21;

pub type Contender<'a> = (&'a str, &'a dyn Fn() -> u64);

/// Prints each contender's median time for one of `repeats`, and its time over the first's.
pub fn race(title: &str, repeats: u32, contenders: &[Contender<'_>]) {
    let mut times: Vec<Vec<f64>> = vec![Vec::new(); contenders.len()];
    let answer = contenders[0].1();
    for turn in (0..ROUNDS).flat_map(|round| round..round + contenders.len()) {
        // The last pool's workers fall asleep, and a first run wakes the next pool's.
        thread::sleep(Duration::from_millis(2));
        let (index, (_, run)) = (turn % contenders.len(), contenders[turn % contenders.len()]);
        run();
        let start = Instant::now();
        assert_eq!(run(), answer);
        times[index].push(start.elapsed().as_secs_f64() * 1e6 / f64::from(repeats));
    }
    // Of 21 sorted samples, these are the median and its 95% interval.
    let estimate = |mut samples: Vec<f64>| {
        samples.sort_by(f64::total_cmp);
        [10, 5, 15].map(|rank| samples[rank])
    };
    println!("{title}");
    for ((name, _), own) in contenders.iter().zip(&times) {
        let [ratio, low, high] = estimate(own.iter().zip(&times[0]).map(|(a, b)| a / b).collect());
        println!(
            "  {name:<14}{:>12.3} µs {ratio:>7.2}x ({low:.2} to {high:.2})",
            estimate(own.clone())[0]
        );
    }
}
