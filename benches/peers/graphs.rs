//! The graph of the `triangles` example, against the same on std's collections, each on one thread.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::{env, fs};

use bway_runtime::sequential;

use crate::race::{lap, markdown, milliseconds, race, ratio};
use crate::small::{bytes_of, share};

#[path = "../../btree/examples/triangles/graph.rs"]
mod graph;

const BATCHES: usize = 8;

#[derive(Default)]
struct StdGraph(BTreeMap<u32, BTreeSet<u32>>);

impl StdGraph {
    fn add(&mut self, edges: &[(u32, u32)]) {
        for &(a, b) in edges.iter().filter(|(a, b)| a != b) {
            self.0.entry(a.min(b)).or_default().insert(a.max(b));
        }
    }

    fn edges(&self) -> usize {
        self.0.values().map(BTreeSet::len).sum()
    }

    fn triangles(&self) -> usize {
        let at = |above: &BTreeSet<u32>| -> usize {
            above
                .iter()
                .filter_map(|it| self.0.get(it))
                .map(|next| above.intersection(next).count())
                .sum()
        };
        self.0.values().map(at).sum()
    }
}

/// With a generated graph of so many `edges`.
pub fn table(edges: usize) -> String {
    let real = env::var_os("BWAY_TEST_DATA").map(|data| {
        let text = fs::read_to_string(Path::new(&data).join("graphs/wiki-vote.txt"));
        ("wiki-Vote", graph::parse(&text.expect("the graph is there")).expect("it is an edge list"))
    });
    let generated = ("power law", graph::power_law((edges / 10) as u32, edges));
    markdown(
        &[
            "graph",
            "edges",
            "triangles",
            "counting",
            "over std",
            "building, over std",
            "memory over std's",
        ],
        real.into_iter().chain([generated]).map(|(name, edges)| sequential(|| row(name, &edges))),
    )
}

fn row(name: &str, edges: &[(u32, u32)]) -> Vec<String> {
    macro_rules! build {
        ($Graph:ty) => {
            || {
                let mut graph = <$Graph>::default();
                edges.chunks(edges.len().div_ceil(BATCHES)).for_each(|batch| graph.add(batch));
                graph
            }
        };
    }
    let (build, build_std) = (build!(graph::Graph), build!(StdGraph));
    let ((ours, bytes), (std, std_bytes)) = (bytes_of(build), bytes_of(build_std));
    let counting =
        race([&|| lap(|| ours.triangles(), |it| *it), &|| lap(|| std.triangles(), |it| *it)]);
    let building = race([&|| lap(build, graph::Graph::edges), &|| lap(build_std, StdGraph::edges)]);
    vec![
        name.to_owned(),
        ours.edges().to_string(),
        ours.triangles().to_string(),
        milliseconds(&counting[0].making),
        ratio(&counting[1], &counting[0]),
        ratio(&building[1], &building[0]),
        share(bytes, std_bytes),
    ]
}
