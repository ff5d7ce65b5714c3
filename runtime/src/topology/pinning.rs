//! Which CPU each worker gets.

use std::collections::HashMap;

use super::machine::{Cpu, Topology};
use super::sysfs::cpu_list;

/// How workers are bound to CPUs. With more workers than CPUs, a policy goes round again.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pinning {
    /// One worker a core, node by node and fast cores first. Only then do cores get a second.
    #[default]
    Cores,
    /// As close together as can be: a core is filled before the next, a cache before the next.
    Compact,
    /// The NUMA nodes take turns, and within each it is one worker a core.
    Spread,
    /// These CPUs, by the operating system's ids. They may lie outside the process's mask, as
    /// isolated ones do.
    List(Vec<usize>),
    /// The system moves workers freely within the process's mask.
    None,
}

impl Pinning {
    /// Reads `cores`, `compact`, `spread`, `none`, or CPUs as in `0-3,8`.
    ///
    /// It serves the `bway` command, and is not part of the stable interface.
    #[doc(hidden)]
    pub fn parse(text: &str) -> Option<Self> {
        match text {
            "cores" => Some(Self::Cores),
            "compact" => Some(Self::Compact),
            "spread" => Some(Self::Spread),
            "none" => Some(Self::None),
            _ => cpu_list(text).map(Self::List),
        }
    }

    /// The CPU for each of `workers`, from the `allowed` ones.
    pub fn assign(
        &self,
        topology: &Topology,
        allowed: &[usize],
        workers: usize,
    ) -> Vec<Option<usize>> {
        let describe =
            |&id: &usize| topology.cpu(id).cloned().unwrap_or(Cpu { id, ..Cpu::default() });
        let mut cpus: Vec<Cpu> = allowed.iter().map(describe).collect();
        tiny_sort::stable::sort_by_key(&mut cpus, |cpu| {
            (cpu.node, cpu.kind, cpu.l3, cpu.l2, cpu.core, cpu.id)
        });
        if *self != Self::Compact {
            take_turns(&mut cpus, |cpu| cpu.core.or(Some(cpu.id)));
        }
        if *self == Self::Spread {
            take_turns(&mut cpus, |cpu| cpu.node);
        }
        let order: Vec<usize> = match self {
            Self::None => Vec::new(),
            Self::List(ids) => ids.clone(),
            _ => cpus.iter().map(|cpu| cpu.id).collect(),
        };
        let mut order = order.into_iter().cycle();
        (0..workers).map(|_| order.next()).collect()
    }
}

/// Puts the first CPU of each group first, then the second of each, and so on.
fn take_turns(cpus: &mut [Cpu], group: fn(&Cpu) -> Option<usize>) {
    let mut seen: HashMap<Option<usize>, usize> = HashMap::new();
    let turn =
        |cpu: &Cpu| (cpu.id, *seen.entry(group(cpu)).and_modify(|turn| *turn += 1).or_default());
    let turns: HashMap<usize, usize> = cpus.iter().map(turn).collect();
    tiny_sort::stable::sort_by_key(cpus, |cpu| turns[&cpu.id]);
}
