//! Holding a result against the right answer.

use itertools::{EitherOrBoth, Itertools};

use crate::subject::Outcome;

/// Something that should hold did not. It is the one error that is not the user's.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct CheckFailed(pub String);

pub(super) fn check(outcome: &dyn Outcome, expected: &[u64]) -> Result<(), CheckFailed> {
    outcome.validate().map_err(CheckFailed)?;
    let mut pairs = outcome.keys().zip_longest(expected.iter().copied()).enumerate();
    match pairs.find(|(_, pair)| !matches!(pair, EitherOrBoth::Both(a, b) if a == b)) {
        None => Ok(()),
        Some((rank, pair)) => {
            let (found, wanted) = pair.left_and_right();
            let show = |key: Option<u64>| key.map_or("the end".to_owned(), |key| key.to_string());
            let (found, wanted) = (show(found), show(wanted));
            Err(CheckFailed(format!("at rank {rank} the result has {found} in place of {wanted}")))
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    #[test]
    fn a_wrong_a_missing_and_an_extra_key_are_noticed() {
        let check =
            |expected| super::check(&BTreeSet::from([1, 2]), expected).map_err(|error| error.0);
        assert_eq!(check(&[1, 2]), Ok(()));
        assert_eq!(check(&[1, 3]).unwrap_err(), "at rank 1 the result has 2 in place of 3");
        assert_eq!(check(&[1]).unwrap_err(), "at rank 1 the result has 2 in place of the end");
        assert_eq!(
            check(&[1, 2, 3]).unwrap_err(),
            "at rank 2 the result has the end in place of 3"
        );
    }
}
