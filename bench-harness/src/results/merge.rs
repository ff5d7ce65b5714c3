//! Putting results together, so that each machine comes once, and each case once on a machine.

use anyhow::{Result, ensure};

use super::{Record, Results};
use crate::case::Case;
use crate::lists::{IndexMap, distinct, groups};
use crate::machine::Machine;

/// Results that are growing, with the positions of their machines and cases.
pub(crate) struct Merger {
    pub results: Results,
    machines: IndexMap<Machine, usize>,
    cases: IndexMap<(usize, Case), usize>,
}

/// What became of a record.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Added {
    New,
    /// The very same is there already.
    Copy,
    /// Its case is there already, with other figures, which stay.
    Conflict,
}

impl Merger {
    /// Of records that repeat a case, the first stays.
    pub fn new(mut results: Results) -> Self {
        let records: Vec<Record> = std::mem::take(&mut results.cases);
        let machines = results.machines.iter().cloned().zip(0..).collect();
        let mut merger = Self { results, machines, cases: IndexMap::new() };
        records.into_iter().for_each(|record| _ = merger.add(record));
        merger
    }

    /// The position of a machine, which is added if it is new.
    pub(super) fn admit(&mut self, machine: &Machine) -> usize {
        let next: usize = self.results.machines.len();
        let position: usize = *self.machines.or_insert(machine.clone(), next);
        self.results.machines.extend((position == next).then(|| machine.clone()));
        position
    }

    pub(super) fn add(&mut self, record: Record) -> Added {
        let cases: &mut Vec<Record> = &mut self.results.cases;
        let position: usize =
            *self.cases.or_insert((record.machine, record.case.clone()), cases.len());
        match cases.get(position) {
            Some(known) if *known == record => Added::Copy,
            Some(_) => Added::Conflict,
            None => {
                cases.push(record);
                Added::New
            }
        }
    }

    /// Adds another part of the same experiment.
    pub fn merge(&mut self, part: Results) -> Result<()> {
        ensure!(
            part.config == self.results.config,
            "it comes from another config; report on it apart, or use `bway compare`"
        );
        ensure!(part.scale == self.results.scale, "it has another --scale; report on it apart");
        self.results.shard = None;
        self.add_all(part.cases, &Vec::from_iter(&part.machines))
    }

    fn add_all(&mut self, records: Vec<Record>, machines: &[&Machine]) -> Result<()> {
        // A machine is slow to hash, so each is admitted once and then known by its address.
        let mut positions: IndexMap<*const Machine, Option<usize>> = IndexMap::new();
        for mut record in records {
            let (machine, case): (&Machine, Case) = (machines[record.machine], record.case.clone());
            let position: &mut Option<usize> = positions.or_insert(machine, None);
            record.machine = *position.get_or_insert_with(|| self.admit(machine));
            ensure!(
                self.add(record) != Added::Conflict,
                "it repeats \"{case}\" on the same machine; use `bway compare` for two runs"
            );
        }
        Ok(())
    }
}

impl Results {
    /// Makes one machine of those that are alike, under all their names.
    pub fn pool_hosts(mut self) -> Result<Self> {
        let (machines, records) =
            (std::mem::take(&mut self.machines), std::mem::take(&mut self.cases));
        let pool = |(likeness, alike): (Machine, Vec<&Machine>)| {
            let hosts: String =
                distinct(alike.iter().filter_map(|it| it.host.as_deref())).join(", ");
            (
                likeness,
                Machine { host: Some(hosts).filter(|it| !it.is_empty()), ..alike[0].clone() },
            )
        };
        let alike = groups(machines.iter().map(|machine| (machine.likeness(), machine)));
        let pools: IndexMap<Machine, Machine> = alike.into_iter().map(pool).collect();
        let pool_of =
            |machine: &Machine| pools.get(&machine.likeness()).expect("each is in a pool");
        let mut merger = Merger::new(self);
        merger.add_all(records, &Vec::from_iter(machines.iter().map(pool_of)))?;
        Ok(merger.results)
    }
}
