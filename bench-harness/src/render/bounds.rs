//! The report of `bway verify`.

use itertools::Itertools;

use super::format::{ABSENT, figure};
use super::table::Table;
use crate::lists::{distinct, sorted_by_key};
use crate::verify::{
    Control, Dag, FalseClaim, Judgement, MAX_DESCENT_OVER_PLAIN, MAX_GROWTH_WITH_ARITY,
    MAX_GROWTH_WITH_N, Pair, Trial, Verdict,
};

pub(crate) fn dags(dags: &[Dag]) -> String {
    let pair = |(work, span): (u64, u64)| format!("{work}, {span}");
    let row = |dag: &Dag| {
        let verdict = if dag.metered == dag.expected { "exact" } else { "WRONG" };
        vec![dag.description.to_owned(), pair(dag.expected), pair(dag.metered), verdict.to_owned()]
    };
    Table::new(&["DAG", "worked out", "metered", "work, span"], dags.iter().map(row).collect())
        .to_string()
}

pub(crate) fn judgement(judgement: &Judgement) -> String {
    let over_plain = judgement.descent_over_plain.as_ref().map(|(trial, ratio)| {
        format!(
            "The descent's union did at most {ratio:.2}x the plain union's work (metered), {}.\n",
            place(trial)
        )
    });
    format!(
        "{}\nMetered: the worst ratio of cost to bound over all inputs, m and d. log is to the base B, lg to the \
         base 2, and P = k (1 + log(n/kB)) with k = min(m, n/B).\nA sweep is consistent with a bound if that \
         ratio grows by less than {MAX_GROWTH_WITH_N}x with n, from 2^13 or B^3 on, and by less than \
         {MAX_GROWTH_WITH_ARITY}x with B. Spans are compared across B at n = 16 B^3.\nThe last column has the \
         stray factors that would have broken that rule. This sweep cannot tell a bound from one with the \
         others.\n\n{}\nMetered. A pair is one cost over the other on the same input, from n = 2^10 to the largest. \
         A claim is rejected if it breaks the rule above, or its pair grows by {MAX_GROWTH_WITH_N}x.\n\n{}",
        bounds(judgement),
        controls(judgement),
        over_plain.unwrap_or_default()
    )
}

fn times(growth: Option<f64>) -> String {
    growth.map_or(ABSENT.to_owned(), |it| format!("{it:.2}x"))
}

fn arities(verdict: &Verdict) -> Vec<usize> {
    distinct(verdict.places().map(|(arity, _)| arity))
}

/// A row for each bound and B.
fn bounds(Judgement { bounds, .. }: &Judgement) -> Table {
    let places = bounds.iter().flat_map(|(verdict, _)| verdict.places());
    let sizes: Vec<usize> = sorted_by_key(distinct(places.map(|(_, n)| n)), |n| *n);
    let mut headings: Vec<String> = ["algorithm", "I/O", "bound", "B"].map(String::from).into();
    headings.extend(sizes.iter().map(|n| format!("n=2^{}", n.ilog2())));
    headings.extend(["with n", "with B", "verdict", "would notice"].map(String::from));

    let mut rows: Vec<Vec<String>> = Vec::new();
    for (verdict, noticed) in bounds {
        let mut names =
            [verdict.claim.to_string(), verdict.measure.to_string(), verdict.formula.into()];
        let mut noticed =
            if noticed.is_empty() { "neither".to_owned() } else { noticed.iter().join(", ") };
        for arity in arities(verdict) {
            let mut row: Vec<String> = std::mem::take(&mut names).into();
            row.push(arity.to_string());
            row.extend(
                sizes.iter().map(|&n| {
                    verdict.at(arity, n).map_or(ABSENT.to_owned(), |it| figure(it.ratio))
                }),
            );
            row.extend([
                times(verdict.growth_with_n(arity)),
                times(verdict.growth_with_arity(arity)),
            ]);
            row.push(
                if verdict.is_consistent_at(arity) { "consistent" } else { "GROWS" }.to_owned(),
            );
            row.push(std::mem::take(&mut noticed));
            rows.push(row);
        }
    }
    Table::new(&headings, rows)
}

fn statement(FalseClaim { claim, measure, stray, bound_of, .. }: FalseClaim) -> String {
    let stray = stray.map(|stray| format!(" times {stray}")).unwrap_or_default();
    format!("the {measure} of {claim}{stray} is within the bound of {bound_of}")
}

fn steepest(pair: &Pair) -> String {
    pair.steepest().map_or(ABSENT.to_owned(), |line| {
        format!("{:.2}x ({}, B = {})", line.growth(), line.input, line.arity)
    })
}

/// A row for each false claim, and for each pair that must not grow.
fn controls(Judgement { controls, twins, .. }: &Judgement) -> Table {
    let mut rows: Vec<Vec<String>> = Vec::new();
    for control @ Control { verdict, pair, .. } in controls {
        let most = |growth: fn(&Verdict, usize) -> Option<f64>| {
            times(
                arities(verdict)
                    .into_iter()
                    .filter_map(|arity| growth(verdict, arity))
                    .reduce(f64::max),
            )
        };
        let outcome =
            if control.is_rejected() { "rejected" } else { "this sweep cannot tell the two apart" };
        let name = format!("false: {}", statement(control.statement));
        rows.push(vec![
            name,
            most(Verdict::growth_with_n),
            most(Verdict::growth_with_arity),
            steepest(pair),
            outcome.to_owned(),
        ]);
    }
    for pair @ Pair { claim, measure, yardstick, .. } in twins {
        let name = format!("true: the {measure} of {claim} is within the bound of {yardstick}");
        let outcome = if pair.grows() { "GROWS" } else { "consistent" };
        rows.push(vec![
            name,
            ABSENT.to_owned(),
            ABSENT.to_owned(),
            steepest(pair),
            outcome.to_owned(),
        ]);
    }
    Table::new(&["control", "with n", "with B", "paired", "verdict"], rows)
}

fn place(Trial { input, sizes, .. }: &Trial) -> String {
    format!(
        "on the {input} input with B = {}, n = {}, m = {}, d = {}",
        sizes.arity, sizes.n, sizes.m, sizes.d
    )
}

/// What went against a claim, or against the verifier itself.
pub(crate) fn failures(judgement: &Judgement) -> Vec<String> {
    let mut failures: Vec<String> = Vec::new();
    for (verdict @ Verdict { claim, measure, formula, worst }, _) in &judgement.bounds {
        let growing = worst.iter().filter(|it| !verdict.is_consistent_at(it.trial.sizes.arity));
        if let Some(worst) = growing.max_by(|a, b| a.ratio.total_cmp(&b.ratio)) {
            let (ratio, place) = (figure(worst.ratio), place(&worst.trial));
            failures.push(format!(
                "the {measure} of {claim} outgrows {formula}: {ratio} times it {place}"
            ));
        }
    }
    for control in judgement.controls.iter().filter(|it| it.statement.is_gross && !it.is_rejected())
    {
        failures.push(format!(
            "it was not rejected that {}; sweep to a larger n",
            statement(control.statement)
        ));
    }
    for pair @ Pair { claim, measure, yardstick, .. } in
        judgement.twins.iter().filter(|it| it.grows())
    {
        failures.push(format!(
            "the {measure} of {claim} outgrows that of {yardstick} by {}",
            steepest(pair)
        ));
    }
    if let Some((trial, ratio)) = &judgement.descent_over_plain
        && *ratio > MAX_DESCENT_OVER_PLAIN
    {
        failures.push(format!(
            "the descent's union does {ratio:.2}x the plain union's work {}",
            place(trial)
        ));
    }
    failures
}
