//! A topology as a tree.

use std::cmp::Reverse;

use bway_runtime::topology::{Cpu, Topology};
use itertools::Itertools;

use super::format::{bytes, cpu_list};
use super::table::Table;
use crate::lists::{distinct, groups, sorted_by_key};

/// Something that CPUs share.
struct Group {
    label: String,
    cpus: Vec<usize>,
}

pub(crate) fn summary(topology: &Topology) -> String {
    let count = |what: &str, thing: fn(&Cpu) -> Option<usize>| {
        let all: Option<Vec<usize>> = topology.cpus().iter().map(thing).collect();
        format!(
            "{what}: {}",
            all.map_or("unknown".to_owned(), |all| distinct(all).len().to_string())
        )
    };
    let things = [
        count("CPUs", |cpu| Some(cpu.id)),
        count("cores", |cpu| cpu.core),
        count("L2s", |cpu| cpu.l2),
        count("L3s", |cpu| cpu.l3),
        count("NUMA nodes with CPUs", |cpu| cpu.node),
        count("kinds of core", |cpu| cpu.kind),
    ];
    things.join(", ")
}

pub(crate) fn tree(topology: &Topology) -> String {
    let members = |thing: &dyn Fn(&Cpu) -> bool| {
        topology.cpus().iter().filter(|cpu| thing(cpu)).map(|cpu| cpu.id).collect()
    };
    let nodes = topology.nodes().iter().map(|node| Group {
        label: format!(
            "node {}{}",
            node.id,
            node.memory_bytes.map(|it| format!(", {}", bytes(it))).unwrap_or_default()
        ),
        cpus: members(&|cpu| cpu.node == Some(node.id)),
    });
    let caches = topology.caches().iter().enumerate().filter(|(_, cache)| cache.level > 1);
    let caches = sorted_by_key(caches.collect(), |(_, cache)| Reverse(cache.level));
    let caches = caches.into_iter().map(|(index, cache)| {
        let size = cache.bytes.map_or("size unknown".to_owned(), |it| bytes(it as u64));
        let lines = cache.line_bytes.map(|it| format!(", {it}-byte lines")).unwrap_or_default();
        Group {
            label: format!("L{} {size}{lines}", cache.level),
            cpus: members(&|cpu| [cpu.l2, cpu.l3].contains(&Some(index))),
        }
    });
    let hybrid = topology.cpus().iter().any(|cpu| cpu.kind > Some(0));
    let cores = groups(topology.cpus().iter().map(|cpu| (cpu.core.unwrap_or(cpu.id), cpu)));
    let cores = cores.into_iter().map(|(_, siblings)| {
        let (first, cpus) = (siblings[0], Vec::from_iter(siblings.iter().map(|cpu| cpu.id)));
        let kind = first
            .kind
            .filter(|_| hybrid)
            .map(|kind| format!(" of kind {kind}"))
            .unwrap_or_default();
        let core = if first.core.is_some() { format!("core{kind}: ") } else { String::new() };
        Group { label: format!("{core}CPU {}", cpu_list(cpus.clone())), cpus }
    });
    // Whichever is wider goes outside: a node can hold several L3s, or an L3 several nodes.
    let all = sorted_by_key(nodes.chain(caches).chain(cores).collect(), |it: &Group| {
        Reverse(it.cpus.len())
    });
    let mut text = summary(topology) + "\n";
    draw(all.iter().collect(), "", &mut text);
    match distances(topology) {
        Some(table) => format!("{text}\n{table}"),
        None => text,
    }
}

/// Between nodes, if there are several and all are known.
fn distances(topology: &Topology) -> Option<Table> {
    let (mut headings, mut rows): (Vec<String>, Vec<Vec<String>>) =
        (vec!["distance".to_owned()], Vec::new());
    for from in topology.nodes() {
        let mut row: Vec<String> = vec![from.id.to_string()];
        for to in topology.nodes() {
            row.push(topology.node_distance(from.id, to.id)?.to_string());
        }
        headings.push(from.id.to_string());
        rows.push(row);
    }
    (rows.len() > 1).then(|| Table::new(&headings, rows))
}

/// Draws groups that are ordered from the widest down.
fn draw(mut groups: Vec<&Group>, indent: &str, text: &mut String) {
    let mut branches: Vec<(&Group, Vec<&Group>)> = Vec::new();
    while !groups.is_empty() {
        let outer = groups.remove(0);
        let inside = groups
            .extract_if(.., |it| it.cpus.first().is_some_and(|cpu| outer.cpus.contains(cpu)))
            .collect();
        branches.push((outer, inside));
    }
    let branches =
        sorted_by_key(branches, |(outer, _)| outer.cpus.first().copied().unwrap_or(usize::MAX));
    let last = branches.len().saturating_sub(1);
    for (index, (outer, mut inside)) in branches.into_iter().enumerate() {
        // Things with the same CPUs share a line.
        let same = inside.extract_if(.., |it| it.cpus == outer.cpus);
        let label = [outer].into_iter().chain(same).map(|it| &it.label).join(" › ");
        let [twig, trunk] = if index == last { ["└─ ", "   "] } else { ["├─ ", "│  "] };
        *text += &format!("{indent}{twig}{label}\n");
        draw(inside, &format!("{indent}{trunk}"), text);
    }
}
