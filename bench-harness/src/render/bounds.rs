//! The report of `bway verify`.

use super::format::{ABSENT, figure};
use super::table::Table;
use crate::lists::{distinct, sorted_by_key};
use crate::verify::{Dag, MAX_GROWTH_WITH_ARITY, MAX_GROWTH_WITH_N, Trial, Verdict};

pub(crate) fn dags(dags: &[Dag]) -> String {
    let pair = |(work, span): (u64, u64)| format!("{work}, {span}");
    let row = |dag: &Dag| {
        let verdict = if dag.metered == dag.expected { "exact" } else { "WRONG" };
        vec![dag.description.to_owned(), pair(dag.expected), pair(dag.metered), verdict.to_owned()]
    };
    Table::new(&["DAG", "worked out", "metered", "work, span"], dags.iter().map(row).collect())
        .to_string()
}

/// A row for each bound and B.
pub(crate) fn verdicts(verdicts: &[Verdict]) -> String {
    let places = || verdicts.iter().flat_map(Verdict::places);
    let sizes: Vec<usize> = sorted_by_key(distinct(places().map(|(_, n)| n)), |n| *n);
    let mut headings: Vec<String> = ["algorithm", "I/O", "bound", "B"].map(String::from).into();
    headings.extend(sizes.iter().map(|n| format!("n=2^{}", n.ilog2())));
    headings.extend(["with n", "with B", "verdict"].map(String::from));

    let mut rows: Vec<Vec<String>> = Vec::new();
    for verdict in verdicts {
        let mut names =
            [verdict.claim.to_string(), verdict.measure.to_string(), verdict.formula.into()];
        for arity in distinct(verdict.places().map(|(arity, _)| arity)) {
            let mut row: Vec<String> = std::mem::take(&mut names).into();
            row.push(arity.to_string());
            let worst = |&n: &usize| {
                verdict.worst.iter().find(|(place, _)| *place == (arity, n)).map(|(_, it)| it.0)
            };
            row.extend(sizes.iter().map(|n| worst(n).map_or(ABSENT.to_owned(), figure)));
            let growths = [verdict.growth_with_n(arity), verdict.growth_with_arity(arity)];
            row.extend(
                growths.map(|growth| growth.map_or(ABSENT.to_owned(), |it| format!("{it:.2}x"))),
            );
            row.push(String::from(match (verdict.is_flat_at(arity), verdict.claim.is_control()) {
                (true, _) => "flat",
                (false, true) => "rejected, as it must be",
                (false, false) => "GROWS",
            }));
            rows.push(row);
        }
    }
    format!(
        "{}\nMetered: the worst ratio of cost to bound over all inputs, m and d. log is to the base B, and \
         lg to the base 2.\nA bound is flat if that ratio grows by less than {MAX_GROWTH_WITH_N}x \
         with n, from 2^13 or B^3 on, and by less than {MAX_GROWTH_WITH_ARITY}x with B.\n",
        Table::new(&headings, rows)
    )
}

/// Why a verdict does not pass, with the input that did worst.
pub(crate) fn failure(verdict: &Verdict) -> String {
    let Verdict { claim, measure, formula, worst } = verdict;
    let growing = worst.iter().filter(|((arity, _), _)| !verdict.is_flat_at(*arity));
    match growing.map(|(_, worst)| worst).max_by(|a, b| a.0.total_cmp(&b.0)) {
        None => format!("{claim} was not rejected; sweep to a larger n"),
        Some((ratio, Trial { input, sizes, .. })) => format!(
            "the {measure} of {claim} outgrows {formula}: {} times it on the {input} input with \
             B = {}, n = {}, m = {}, d = {}",
            figure(*ratio),
            sizes.arity,
            sizes.n,
            sizes.m,
            sizes.d
        ),
    }
}
