//! What an experiment shows, in a few sentences.

use super::families::{by_place, families, sequential};
use super::format::{self, figure};
use super::settings::Settings;
use crate::case::Algorithm;
use crate::lists::{distinct, extremes, groups, sorted_by_key};
use crate::results::{Fit, Profile, Record, Score, fits, speed_ups};
use crate::stats::Estimate;

/// A prediction or a fit that is off by no more than this share is taken to be right.
const CLOSE: f64 = 0.25;
/// In a case with fewer reads, each one moves the ratio too much.
const MANY_READS: f64 = 500.0;
/// The settings that a user chooses for speed.
const CHOICES: [&str; 5] = ["block", "kernel", "pinning", "stealing", "memory"];

pub(super) fn findings(records: &[&Record]) -> Vec<String> {
    let (on_device, in_memory) = by_place(records);
    let (mut findings, records): (Vec<String>, &[&Record]) = (Vec::new(), &in_memory);
    for (_, own) in groups(on_device.into_iter().map(|it| (it.is_emulated(), it))) {
        findings.extend(
            [device_speed(&own), device_reads(&own), device_times(&own)].into_iter().flatten(),
        );
    }
    let ratios = speed_ups(records).into_iter().zip(records.iter().copied());
    for (algorithm, own) in groups(ratios.map(|it| (it.1.case.algorithm, it))) {
        findings.extend(against_std(algorithm, own));
    }
    findings.extend(scaling(records));
    findings.extend(CHOICES.into_iter().filter_map(|setting| best_choice(records, setting)));
    findings.extend(placement(records));
    findings.extend(counted(records));
    findings.extend(simulated(records));
    findings.extend(explained(&fits(records)));
    findings
}

/// `2.0 to 9.1 times as fast as X`, and where it was at its worst and its best.
fn range_of_speeds(
    mut ratios: Vec<(Estimate, &Record)>,
    other: &str,
    except: &str,
) -> Option<String> {
    tiny_sort::stable::sort_by(&mut ratios, |a, b| a.0.median.total_cmp(&b.0.median));
    let (&(least, worst), &(most, best)) = (ratios.first()?, ratios.last()?);
    let settings = Settings::of(&Vec::from_iter(ratios.iter().map(|(_, it)| &it.case)), &[]);
    let [worst, best] = [worst, best].map(|record| settings.label(&record.case, &[except]));
    let speeds = format!("{} times as fast as {other}", span(least.median, most.median, &figure));
    let slower =
        ratios.iter().filter(|(it, _)| it.interval.is_some_and(|(_, high)| high < 1.0)).count();
    let losses = format!(", and clearly slower in {slower} of {} cases", ratios.len());
    let ends = format!(" The low end is for {worst}; the high end for {best}.");
    Some(format!(
        "{speeds}{}.{}",
        if slower > 0 { &losses } else { "" },
        if worst == best { "" } else { &ends }
    ))
}

fn span(least: f64, most: f64, show: &dyn Fn(f64) -> String) -> String {
    distinct([show(least), show(most)]).join(" to ")
}

fn against_std(algorithm: Algorithm, own: Vec<(Option<Estimate>, &Record)>) -> Option<String> {
    let ratios = own.into_iter().filter_map(|(speed_up, record)| Some((speed_up?, record)));
    Some(format!(
        "Timed: {algorithm} was {}",
        range_of_speeds(ratios.collect(), "BTreeSet", "algorithm")?
    ))
}

fn scaling(records: &[&Record]) -> Option<String> {
    let most = records.iter().map(|record| record.case.workers).max().filter(|&most| most > 1)?;
    let mut gains: Vec<(Estimate, &Record)> = Vec::new();
    for (_, family) in families(records, &["workers"]) {
        let with = |workers: usize| family.iter().copied().find(|it| it.case.workers == workers);
        gains.extend(
            with(1).zip(with(most)).and_then(|(one, all)| Some((one.time_over(all)?, all))),
        );
    }
    Some(format!("Timed: {most} workers were {}", range_of_speeds(gains, "one", "workers")?))
}

/// The value of a setting that was fastest overall, and what each other value cost beside it.
fn best_choice(records: &[&Record], setting: &str) -> Option<String> {
    let value = |record: &Record| record.case.setting(setting).unwrap_or_default();
    let families = families(records, &[setting]);
    let mean =
        |ratios: &[f64]| (ratios.iter().map(|it| it.ln()).sum::<f64>() / ratios.len() as f64).exp();
    let mut lags: Vec<(String, f64)> = Vec::new();
    for (_, family) in &families {
        let best = family.iter().map(|record| record.time().median).fold(f64::INFINITY, f64::min);
        lags.extend(family.iter().map(|record| (value(record), record.time().median / best)));
    }
    let (best, _) = groups(lags).into_iter().min_by(|a, b| mean(&a.1).total_cmp(&mean(&b.1)))?;
    let mut others: Vec<(String, Estimate)> = Vec::new();
    for (_, family) in &families {
        let Some(winner) = family.iter().find(|record| value(record) == best) else { continue };
        let losers = family.iter().filter(|record| value(record) != best);
        others.extend(losers.filter_map(|record| Some((value(record), record.time_over(winner)?))));
    }
    let mut costs: Vec<String> = Vec::new();
    for (other, ratios) in groups(others) {
        let clear =
            ratios.iter().filter(|it| it.interval.is_some_and(|(low, _)| low > 1.0)).count();
        let noise = match (clear, ratios.len()) {
            _ if ratios.iter().all(|it| it.interval.is_none()) => {
                ", in too few rounds to be sure".to_owned()
            }
            (0, _) => ", which is within the noise".to_owned(),
            (clear, all) if clear == all => String::new(),
            (clear, all) => format!(", and clearly longer in {clear} of {all} comparisons"),
        };
        let ratio = figure(mean(&Vec::from_iter(ratios.iter().map(|it| it.median))));
        costs.push(format!("{other} took {ratio} times as long{noise}"));
    }
    let average = if families.len() > 1 { " on average" } else { "" };
    (!costs.is_empty())
        .then(|| format!("Timed: {setting} = {best} was fastest{average}; {}.", costs.join("; ")))
}

/// On a machine whose nodes were in use, how evenly each placement spread the widest pools' inputs.
fn placement(records: &[&Record]) -> Option<String> {
    let most = records.iter().map(|record| record.case.workers).max()?;
    let fullest = |record: &&Record| {
        let keys = &record.pages.as_ref()?.measured()?.inputs;
        let share = *keys.iter().max()? as f64 / keys.iter().map(|&it| it as f64).sum::<f64>();
        (record.case.workers == most).then_some((record.case.memory?, share))
    };
    let mut parts: Vec<String> = Vec::new();
    for (memory, shares) in groups(records.iter().filter_map(fullest)) {
        let (least, most) = extremes(shares)?;
        parts.push(format!("{} with memory = {memory}", span(least, most, &format::percent)));
    }
    let sentence = format!(
        "By the kernel's account, at workers = {most} the fullest NUMA node held this share of the inputs: {}.",
        parts.join(", and ")
    );
    (!parts.is_empty() && records.iter().any(|record| record.nodes_in_use() > 1))
        .then_some(sentence)
}

/// `0.9 to 1.1 times X, and within 25% in 3 of 4 cases`.
fn agreement(scores: &[Score<'_>], found: &str) -> Option<String> {
    let ratios: Vec<f64> = scores.iter().filter_map(Score::ratio).collect();
    let close = ratios.iter().filter(|ratio| (*ratio - 1.0).abs() <= CLOSE).count();
    let (cases, (least, most)) = (ratios.len(), extremes(ratios)?);
    let (ratios, limit) = (span(least, most, &figure), format::percent(CLOSE));
    Some(format!("{ratios} times {found}, and within {limit} in {close} of {cases} cases"))
}

fn counted(records: &[&Record]) -> Vec<String> {
    let mut sentences: Vec<String> = Vec::new();
    for (witness, scores) in
        groups(records.iter().filter_map(|it| it.counted_score()).map(|it| (it.witness, it)))
    {
        let scaled =
            if scores.iter().any(|score| score.is_scaled) { ", some of them scaled" } else { "" };
        let agreement = agreement(&scores, &format!("the hardware-counted {witness}{scaled}"));
        sentences.extend(
            agreement.map(|it| format!("For the workers that ran, the predicted lines were {it}.")),
        );
    }
    // Whoever names a judge hears of its fate, even where the caches' sizes allow no prediction.
    let expects_judge = |record: &Record| record.predicted.is_some() || record.judge.is_some();
    let counted = records.iter().filter(|it| expects_judge(it) && !it.counters.is_empty());
    if let Some(reasons) = counted.clone().find_map(|record| record.judge().err()) {
        let scope =
            if counted.clone().any(|it| it.judge().is_ok()) { "in some cases" } else { "here" };
        let reasons = groups(reasons.into_iter().map(|(name, reason)| (reason, name)));
        let reasons =
            reasons.iter().map(|(reason, names)| format!(" For {}: {reason}.", names.join(", ")));
        sentences.push(format!(
            "No counter judges the prediction {scope}.{}",
            String::from_iter(reasons)
        ));
    }
    sentences
}

fn simulated(records: &[&Record]) -> Option<String> {
    let scores =
        Vec::from_iter(sequential(records).into_iter().filter_map(Record::simulated_score));
    let agreement = agreement(&scores, "the misses that callgrind simulated")?;
    Some(format!("For one worker and one cache, the predicted lines were {agreement}."))
}

fn device_name(record: &Record) -> &'static str {
    if record.is_emulated() { "the emulated device" } else { "the disk" }
}

fn device_speed(records: &[&Record]) -> Option<String> {
    let range = |time: fn(&Profile) -> Option<f64>| {
        let (least, most) =
            extremes(records.iter().filter_map(|it| time(it.device.as_ref()?)).collect())?;
        Some(span(least, most, &format::duration))
    };
    let (alone, queued) = (range(Profile::alone_ns)?, range(Profile::queued_ns)?);
    Some(format!(
        "Timed: {} took {alone} for a page alone, and {queued} for each of many.",
        device_name(records[0])
    ))
}

fn device_reads(records: &[&Record]) -> Option<String> {
    let mut scores: Vec<Score<'_>> = records.iter().filter_map(|it| it.reads_score()).collect();
    scores.retain(|score| score.found > MANY_READS);
    let (least, most) = extremes(scores.iter().filter_map(Score::ratio).collect())?;
    Some(format!(
        "In the {} cases with over {MANY_READS} reads, the metered pages were {} times those that {} counted.",
        scores.len(),
        span(least, most, &|ratio| format!("{ratio:.3}")),
        scores[0].witness,
    ))
}

fn device_times(records: &[&Record]) -> Option<String> {
    let error = |record: &Record| Some((record.time_score()?.ratio()? - 1.0).abs());
    let errors: Vec<(f64, &Record)> =
        records.iter().filter_map(|&it| Some((error(it)?, it))).collect();
    let (_, worst) = errors.iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(format!(
        "On {}, the predicted time was {} off in the median case. The worst was {} times the timed one, for {}.",
        device_name(worst),
        format::percent(Estimate::of(errors.iter().map(|it| it.0))?.median),
        figure(worst.time_score()?.ratio()?),
        worst.case,
    ))
}

fn explained(fits: &[Fit]) -> Vec<String> {
    let name = |fit: &Fit| match fit.block_bytes {
        Some(bytes) => format!("{} with blocks of {bytes} bytes", fit.algorithm),
        None => fit.algorithm.to_string(),
    };
    let sentence = |(is_close, fits): (bool, Vec<&Fit>)| {
        let (least, most) =
            extremes(fits.iter().map(|fit| fit.error).collect()).unwrap_or_default();
        let (names, error) = (
            Vec::from_iter(fits.into_iter().map(name)).join(", "),
            span(least, most, &format::percent),
        );
        match is_close {
            true => format!(
                "Metered work / P + span explains the times of {names}, to a median error of {error}."
            ),
            false => format!(
                "Metered work / P + span does not explain the times of {names}: the best fit is {error} off in the median \
                 case. Do not use it to predict time. It charges every block alike, whether one key of it is used or all, \
                 and whether or not a cache holds it."
            ),
        }
    };
    let by_verdict = groups(fits.iter().map(|fit| (fit.error <= CLOSE, fit)));
    sorted_by_key(by_verdict, |(is_close, _)| !*is_close).into_iter().map(sentence).collect()
}
