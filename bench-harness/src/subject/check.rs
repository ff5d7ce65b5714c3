//! Holding a result against the right answer.

use super::Outcome;

/// Something that should hold did not. It is the one error that is not the user's.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct CheckFailed(pub String);

pub(crate) fn check(outcome: &dyn Outcome, expected: &[u64]) -> Result<(), CheckFailed> {
    outcome.validate().map_err(CheckFailed)?;
    if outcome.has_keys(expected) {
        return Ok(());
    }
    let rank = outcome.keys().zip(expected).take_while(|(found, wanted)| found == wanted).count();
    let [found, wanted] = [outcome.keys().nth(rank), expected.get(rank)]
        .map(|key| key.map_or("the end".to_owned(), |key| key.to_string()));
    Err(CheckFailed(format!("at rank {rank} the result has {found} in place of {wanted}")))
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
