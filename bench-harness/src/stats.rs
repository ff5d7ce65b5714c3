//! Medians with their uncertainty. Nothing here assumes that samples are normal.

/// A median, and an interval that holds the true median with at least 95% confidence.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The median of the samples.
    pub median: f64,
    /// `None` with fewer than six samples, which cannot give that confidence.
    pub interval: Option<(f64, f64)>,
}

impl Estimate {
    /// The interval is that of the sign test: two order statistics. `None` without samples.
    pub fn of(samples: impl IntoIterator<Item = f64>) -> Option<Self> {
        Self::of_all(samples.into_iter().collect())
    }

    fn of_all(mut sorted: Vec<f64>) -> Option<Self> {
        sorted.sort_unstable_by(f64::total_cmp);
        let last = sorted.len().checked_sub(1)?;
        let median = sorted[last / 2].midpoint(sorted[last.div_ceil(2)]);
        let interval = trimmable(sorted.len()).map(|trim| (sorted[trim], sorted[last - trim]));
        Some(Self { median, interval })
    }

    /// The ratio of samples taken in the same rounds. Pairing cancels slow drift in the machine.
    pub fn of_ratios(numerators: &[f64], denominators: &[f64]) -> Option<Self> {
        let ratios = numerators.iter().zip(denominators).map(|(above, below)| above / below);
        Self::of(ratios.filter(|ratio| ratio.is_finite()))
    }

    /// The ratio of samples from separate runs: the median over all pairs, with the interval of the
    /// rank-sum test (Hodges and Lehmann). It needs about four samples on each side for one.
    pub fn of_unpaired_ratio(numerators: &[f64], denominators: &[f64]) -> Option<Self> {
        // So many samples settle it, and keep the pairs few.
        let [above, below] =
            [numerators, denominators].map(|samples| &samples[..samples.len().min(1000)]);
        let pairs = itertools::iproduct!(above, below).map(|(above, below)| above / below);
        let mut ratios: Vec<f64> = pairs.filter(|ratio| ratio.is_finite()).collect();
        ratios.sort_unstable_by(f64::total_cmp);
        let pairs = ratios.len() as f64;
        let trim = pairs / 2.0
            - 0.5
            - 1.96 * (pairs * (above.len() + below.len() + 1) as f64 / 12.0).sqrt();
        let interval = (trim >= 0.0)
            .then(|| (ratios[trim as usize], ratios[ratios.len() - 1 - trim as usize]));
        Some(Self { median: Self::of(ratios)?.median, interval })
    }
}

/// The greatest k for which at most k heads in `count` tosses has a chance of 2.5% or less.
fn trimmable(count: usize) -> Option<usize> {
    let mut log_chance = -(count as f64) * std::f64::consts::LN_2;
    let mut tail: f64 = 0.0;
    let within = |&heads: &usize| {
        tail += log_chance.exp();
        log_chance += ((count - heads) as f64 / (heads + 1) as f64).ln();
        tail <= 0.025
    };
    (0..count / 2).take_while(within).last()
}

#[cfg(test)]
mod tests {
    use super::Estimate;

    #[test]
    fn intervals_match_the_tables_of_the_sign_test() {
        let of = |count: u32| Estimate::of((1..=count).rev().map(f64::from)).unwrap();
        assert_eq!((of(5).median, of(5).interval), (3.0, None));
        assert_eq!((of(6).median, of(6).interval), (3.5, Some((1.0, 6.0))));
        assert_eq!(of(9).interval, Some((2.0, 8.0)));
        assert_eq!(of(20).interval, Some((6.0, 15.0)));
        assert_eq!(of(100).interval, Some((40.0, 61.0)));
        assert_eq!(Estimate::of([]), None);
    }

    #[test]
    fn unpaired_intervals_match_the_tables_of_the_rank_sum_test() {
        let ones = |count| vec![1.0; count];
        assert_eq!(Estimate::of_unpaired_ratio(&ones(3), &ones(3)).unwrap().interval, None);
        // With ten on each side, the interval runs from the 24th of the 100 ratios to the 77th.
        let (above, below): (Vec<f64>, Vec<f64>) =
            (0..10).map(|i| (2f64.powi(10 * i + 9), 2f64.powi(i))).unzip();
        let interval = Estimate::of_unpaired_ratio(&above, &below).unwrap().interval.unwrap();
        assert_eq!((interval.0.log2(), interval.1.log2()), (23.0, 76.0));
    }

    #[test]
    fn zero_and_constant_samples_are_reported() {
        assert_eq!(
            Estimate::of([0.0; 7]),
            Some(Estimate { median: 0.0, interval: Some((0.0, 0.0)) })
        );
    }
}
