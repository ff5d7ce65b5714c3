//! A topology as a tree.

use bway_runtime::topology::{Cpu, Topology};
use itertools::Itertools;

use super::format::{bytes, cpu_list};
use super::table::Table;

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
            all.map_or("unknown".to_owned(), |all| all.iter().unique().count().to_string())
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
    let caches =
        caches.sorted_by_key(|(_, cache)| std::cmp::Reverse(cache.level)).map(|(index, cache)| {
            let size = cache.bytes.map_or("size unknown".to_owned(), |it| bytes(it as u64));
            let lines = cache.line_bytes.map(|it| format!(", {it}-byte lines")).unwrap_or_default();
            Group {
                label: format!("L{} {size}{lines}", cache.level),
                cpus: members(&|cpu| [cpu.l2, cpu.l3].contains(&Some(index))),
            }
        });
    let hybrid = topology.cpus().iter().any(|cpu| cpu.kind > Some(0));
    let cores = topology.cpus().iter().unique_by(|cpu| cpu.core.unwrap_or(cpu.id)).map(|first| {
        let cpus: Vec<usize> =
            members(&|cpu| cpu.core.unwrap_or(cpu.id) == first.core.unwrap_or(first.id));
        let kind = first
            .kind
            .filter(|_| hybrid)
            .map(|kind| format!(" of kind {kind}"))
            .unwrap_or_default();
        let core = if first.core.is_some() { format!("core{kind}: ") } else { String::new() };
        Group { label: format!("{core}CPU {}", cpu_list(cpus.iter().copied())), cpus }
    });
    // Whichever is wider goes outside: a node can hold several L3s, or an L3 several nodes.
    let groups: Vec<Group> = nodes
        .chain(caches)
        .chain(cores)
        .sorted_by_key(|it| std::cmp::Reverse(it.cpus.len()))
        .collect();
    let mut text = summary(topology) + "\n";
    draw(groups.iter().collect(), "", &mut text);

    let ids = || topology.nodes().iter().map(|node| node.id);
    let row = |from: usize| {
        Some(
            [from.to_string()]
                .into_iter()
                .chain(
                    ids()
                        .map(|to| topology.node_distance(from, to))
                        .collect::<Option<Vec<u32>>>()?
                        .iter()
                        .map(u32::to_string),
                )
                .collect(),
        )
    };
    match ids().map(row).collect::<Option<Vec<Vec<String>>>>().filter(|rows| rows.len() > 1) {
        Some(rows) => format!(
            "{text}\n{}",
            Table::new(
                ["distance".to_owned()].into_iter().chain(ids().map(|id| id.to_string())),
                rows
            )
        ),
        None => text,
    }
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
    branches.sort_by_key(|(outer, _)| outer.cpus.first().copied().unwrap_or(usize::MAX));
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
