//! `bway simulate`.

use std::time::Instant;

use anyhow::{Result, ensure};
use bway_runtime::meter::Report;
use bway_runtime::topology::{Distance, Topology};
use bway_runtime::{Pinning, Pool};
use serde_json::json;

use super::{console, topology};
use crate::case::{Algorithm, Distribution, Operation, Stealing};
use crate::render::format::{self, figure, grouped};
use crate::render::table::Table;
use crate::simulate::{Costs, Dag, Outcome, Workers, replay};
use crate::stats::Estimate;
use crate::subject::{Offer, Structure, check};
use crate::workload::Workload;
use crate::{config, machine};

const MAX_WORKERS: u64 = 1024;
const CHECK_ROUNDS: usize = 15;

/// Replay a metered operation on any topology, under nearest-first and under uniform stealing
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  bway simulate --sysfs-root copy-of-server\n  bway simulate --check"
)]
pub(super) struct Arguments {
    #[command(flatten)]
    machine: topology::Machine,
    /// What to do with two sets of random keys, half of the smaller shared
    #[arg(long, default_value = "union")]
    operation: Operation,
    /// The strategy
    #[arg(long, default_value = "tuned")]
    algorithm: Algorithm,
    /// The size of the first set
    #[arg(short, long, default_value_t = 10_000_000)]
    n: u32,
    /// The size of the second [default: N]
    #[arg(short, long)]
    m: Option<u32>,
    /// The size of a node
    #[arg(long, value_name = "BYTES", default_value = "default", value_parser = config::block_size)]
    block: usize,
    /// The number of workers [default: one for each CPU]
    #[arg(long, value_parser = clap::value_parser!(u64).range(1..=MAX_WORKERS))]
    workers: Option<u64>,
    /// Nanoseconds for 64 bytes of a block in local memory, computing included
    #[arg(long, value_name = "NS", default_value_t = 5.0)]
    line_ns: f64,
    /// Time real runs on one and two workers of this machine, and show them beside simulated ones
    #[arg(long, conflicts_with_all = ["sysfs_root", "xml", "workers", "json"])]
    check: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let Arguments { operation, algorithm, block, line_ns, .. } = arguments;
    let (n, m) = (arguments.n as usize, arguments.m.unwrap_or(arguments.n) as usize);
    ensure!(
        algorithm.can_be_metered(),
        "{algorithm} cannot be metered; choose another --algorithm"
    );
    ensure!((0.01..=1e4).contains(&line_ns), "--line-ns is a time from 0.01 to 10000");
    let structure = Structure::of(algorithm, Some(block));
    // Any but the tuned strategy makes a DAG of many steps for each key.
    let needed = (n + m) as u64
        * (16
            + 3 * structure.bytes_per_key()
            + if algorithm == Algorithm::Tuned { 0 } else { 200 });
    let fits = machine::available_memory().is_none_or(|(available, _)| needed <= available);
    ensure!(
        fits,
        "this needs about {} of memory, which is more than there is; lower -n and -m",
        format::bytes(needed)
    );
    let topology = arguments.machine.read()?;

    let workload = Workload::generate(Distribution::Uniform, n, m, 0.5, 1);
    let meter = (Offer::of(block).meter)(n + m);
    let (operands, _, inputs) =
        meter.observe(Dag::default(), || structure.build_metered(&workload));
    let operands = operands?;
    let record = |workers: usize| -> Result<(Report, Dag)> {
        let apply = || operands.apply(algorithm, operation);
        let (result, report, dag) = meter.workers(workers).observe(inputs.sequel(), apply);
        check(&*result, &workload.expected(operation))?;
        Ok((report, dag))
    };
    let workers = match arguments.check {
        true => 2,
        false => {
            arguments.workers.unwrap_or(MAX_WORKERS.min(topology.cpus().len() as u64)) as usize
        }
    };
    let (report, dag) = record(workers)?;
    let lines = if algorithm.uses_btree() { block / 64 } else { 1 };
    let costs = Costs::with_transfer(line_ns * lines as f64);
    let simulate = |dag: &Dag, workers: usize, policy: Stealing| {
        let (cpus, stealing) = (cpus(&topology, workers), policy.into());
        replay(&inputs, dag, &Workers { topology: &topology, cpus, stealing, costs })
    };

    let (table, basis) = if arguments.check {
        let makespans = [(&record(1)?.1, 1), (&dag, 2)]
            .map(|(dag, workers)| simulate(dag, workers, Stealing::Nearest).makespan_ns);
        (compare(structure, &workload, &arguments, makespans)?, "Simulated and timed")
    } else {
        let outcomes = [Stealing::Nearest, Stealing::Uniform]
            .map(|policy| (policy, simulate(&dag, workers, policy)));
        if arguments.json {
            let [(_, nearest), (_, uniform)] = outcomes;
            let all = json!({"basis": "simulated", "workers": workers, "costs_ns": costs, "nearest": nearest, "uniform": uniform});
            return console::print(format_args!("{all:#}\n"));
        }
        (policies(workers, outcomes), "Simulated")
    };
    console::print(format_args!(
        "{table}\n{basis}: {algorithm} {operation}, n = {}, m = {}; metered I/O work {} and span {}.\n\
         Costs in ns: a block {}, a fork {}, a look at a victim {}, a failed sweep {}, a steal within a core, L2,\n\
         L3 or node {}. Between nodes, blocks and steals grow with the firmware's distance.\n",
        grouped(n),
        grouped(m),
        grouped(report.work),
        grouped(report.span),
        costs.transfer,
        costs.fork,
        costs.probe,
        costs.pause,
        costs.steal.map(|cost| cost.to_string()).join(", "),
    ))
}

fn cpus(topology: &Topology, workers: usize) -> Vec<Option<usize>> {
    Pinning::default().assign(
        topology,
        &Vec::from_iter(topology.cpus().iter().map(|cpu| cpu.id)),
        workers,
    )
}

fn policies(workers: usize, outcomes: [(Stealing, Outcome); 2]) -> Table {
    let distances = || Distance::ALL.iter().map(|distance| distance.name());
    let row = |(policy, outcome): (Stealing, Outcome)| {
        let share = 100.0 * outcome.remote_transfers as f64 / outcome.transfers.max(1) as f64;
        let head = [policy.to_string(), workers.to_string(), format::duration(outcome.makespan_ns)];
        let steals = distances().map(|distance| grouped(outcome.steals[distance]));
        head.into_iter()
            .chain(steals)
            .chain([format!("{} ({share:.0}%)", grouped(outcome.remote_transfers))])
            .collect()
    };
    let mut headings: Vec<&str> = vec!["stealing", "workers", "makespan", "steals: core"];
    headings.extend(distances().skip(1));
    headings.push("remote blocks");
    Table::new(&headings, outcomes.map(row).into())
}

fn compare(
    structure: Structure,
    workload: &Workload,
    arguments: &Arguments,
    makespans: [f64; 2],
) -> Result<Table> {
    let pools = [Pool::builder().threads(1).build()?, Pool::builder().threads(2).build()?];
    let operands = pools[1].install(|| structure.build(workload));
    let time = || {
        let apply = || operands.apply(arguments.algorithm, arguments.operation);
        drop(apply());
        let (start, _result) = (Instant::now(), apply());
        start.elapsed().as_nanos() as f64
    };
    let (one, two): (Vec<f64>, Vec<f64>) =
        (0..CHECK_ROUNDS).map(|_| (pools[0].install(time), pools[1].install(time))).unzip();
    let alone = makespans[0];
    let row = |(workers, times): (usize, &Vec<f64>)| {
        let (makespan, timed) = (
            makespans[workers - 1],
            Estimate::of(times.iter().copied()).map_or(0.0, |it| it.median),
        );
        let speed_ups = [
            format!("{}x", figure(alone / makespan)),
            format::ratio(Estimate::of_ratios(&one, times)),
        ];
        [workers.to_string(), format::duration(makespan), format::duration(timed)]
            .into_iter()
            .chain(speed_ups)
            .collect()
    };
    Ok(Table::new(
        &["workers", "simulated", "timed", "simulated speed-up", "timed speed-up"],
        vec![row((1, &one)), row((2, &two))],
    ))
}
