//! Reading a topology through hwloc.

use std::collections::HashMap;
use std::path::Path;

use hwlocality::object::TopologyObject;
use hwlocality::object::attributes::{CacheAssociativity, ObjectAttributes};
use hwlocality::object::distance::DistancesKind;
use hwlocality::object::types::ObjectType;
use hwlocality::topology::builder::{BuildFlags, TopologyBuilder};

use super::machine::{Cache, NumaNode, Topology, TopologyError};

impl Topology {
    /// This machine, as hwloc sees it.
    pub fn from_hwloc() -> Result<Self, TopologyError> {
        load(TopologyBuilder::new())
    }

    /// A machine from the XML that `lstopo` writes.
    pub fn from_xml(file: impl AsRef<Path>) -> Result<Self, TopologyError> {
        // hwlocality panics on a file that it cannot open.
        let xml = std::fs::read_to_string(file).map_err(failed)?;
        load(TopologyBuilder::new().from_xml(&xml).map_err(failed)?)
    }
}

fn failed(error: impl ToString) -> TopologyError {
    TopologyError::Hwloc(error.to_string())
}

fn load(builder: TopologyBuilder) -> Result<Topology, TopologyError> {
    let builder = builder.with_flags(BuildFlags::INCLUDE_DISALLOWED).map_err(failed)?;
    let source = builder.build().map_err(failed)?;
    let all = |kind: ObjectType| source.objects_with_type(kind);
    let mut topology = Topology::flat(all(ObjectType::PU).filter_map(TopologyObject::os_index));
    let mut caches: HashMap<u64, usize> = HashMap::new();
    let kinds: Vec<_> = source.cpu_kinds().into_iter().flatten().collect();
    for cpu in &mut topology.cpus {
        let id = cpu.id;
        let has_cpu = |object: &&TopologyObject| object.cpuset().is_some_and(|set| set.is_set(id));
        let ancestors = all(ObjectType::PU).find(has_cpu).into_iter().flat_map(|pu| pu.ancestors());
        for object in ancestors {
            match (object.object_type(), object.attributes()) {
                (ObjectType::Core, _) => {
                    cpu.core = object.cpuset().and_then(|set| set.first_set()).map(usize::from)
                }
                (ObjectType::Package, _) => cpu.package = object.os_index(),
                (kind, Some(ObjectAttributes::Cache(cache))) if kind.is_cpu_data_cache() => {
                    let level = cache.depth() as u8;
                    let Some(slot) = cpu.cache_at(level) else { continue };
                    *slot = Some(*caches.entry(object.global_persistent_index()).or_insert_with(
                        || {
                            topology.caches.push(Cache {
                                level,
                                bytes: cache.size().map(|bytes| bytes.get() as usize),
                                line_bytes: cache.line_size().map(usize::from),
                                ways: match cache.associativity() {
                                    CacheAssociativity::Ways(ways) => Some(ways.into()),
                                    _ => None,
                                },
                            });
                            topology.caches.len() - 1
                        },
                    ));
                }
                _ => {}
            }
        }
        // A node of memory alone lists the CPUs near it, so the narrowest is the CPU's own.
        let width =
            |node: &&TopologyObject| (node.cpuset().and_then(|set| set.weight()), node.os_index());
        cpu.node = all(ObjectType::NUMANode)
            .filter(has_cpu)
            .min_by_key(width)
            .and_then(TopologyObject::os_index);
        // hwloc lists the slowest kind first.
        cpu.kind = kinds.iter().rev().position(|kind| kind.cpuset.is_set(id));
    }

    let mut nodes: Vec<&TopologyObject> = all(ObjectType::NUMANode).collect();
    tiny_sort::stable::sort_by_key(&mut nodes, |node| node.os_index());
    let matrices =
        source.distances_with_type(Some(DistancesKind::MEANS_LATENCY), ObjectType::NUMANode);
    let matrix = matrices.unwrap_or_default().into_iter().next();
    let distance = |from, to| Some(matrix.as_ref()?.object_pair_distance((from, to))?.0 as u32);
    topology.nodes.extend(nodes.iter().filter_map(|&node| {
        Some(NumaNode {
            id: node.os_index()?,
            memory_bytes: Some(node.total_memory()).filter(|&bytes| bytes > 0),
            distances: nodes.iter().map(|&other| distance(node, other)).collect(),
        })
    }));
    Ok(topology)
}
