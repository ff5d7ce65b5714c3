//! An undirected graph that takes batches of edges, and whose clones are snapshots.

use bway_btree::{Map, Set};

/// Each edge is stored once, with its lower end.
#[derive(Clone, Default)]
pub struct Graph(Map<u32, Set<u32>>);

impl Graph {
    /// Edges that it has already, and loops, change nothing.
    pub fn add(&mut self, edges: &[(u32, u32)]) {
        let upwards = edges.iter().filter(|(a, b)| a != b).map(|&(a, b)| (a.min(b), a.max(b)));
        let mut edges: Vec<(u32, u32)> = upwards.collect();
        edges.sort_unstable();
        let neighbours =
            |edges: &[(u32, u32)]| (edges[0].0, edges.iter().map(|edge| edge.1).collect());
        let batch: Map<u32, Set<u32>> = edges.chunk_by(|a, b| a.0 == b.0).map(neighbours).collect();
        self.0 = self.0.union_with(&batch, |_, old, new| old | new);
    }

    pub fn edges(&self) -> usize {
        self.0.values().map(Set::len).sum()
    }

    /// Each is counted at its lowest edge, whose ends both have the third vertex above them.
    pub fn triangles(&self) -> usize {
        let at = |_: &u32, above: &Set<u32>| -> usize {
            self.0
                .get_batch(above)
                .into_iter()
                .flatten()
                .map(|next| above.intersection_len(next))
                .sum()
        };
        self.0.map_reduce(at, |a, b| a + b).unwrap_or(0)
    }
}

/// Reads two numbers a line, with spaces or a comma between them. Empty lines, and those that start with `#`, are passed over.
pub fn parse(text: &str) -> Result<Vec<(u32, u32)>, String> {
    let edge = |(index, line): (usize, &str)| {
        let ends: Result<Vec<u32>, _> = match line.contains([' ', '\t']) {
            true => line.split_whitespace().map(|end| end.trim_end_matches(',').parse()).collect(),
            false => line.split(',').map(str::parse).collect(),
        };
        match ends.as_deref() {
            Ok(&[a, b]) => Ok((a, b)),
            _ => Err(format!(
                "line {} is {line:?}; write an edge as two numbers below 2^32",
                index + 1
            )),
        }
    };
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
    let lines = text.split(['\n', '\r']).map(str::trim).enumerate();
    // Spreadsheets write errors as `#REF!` or `#NV`, so a comment has no word right after its `#`.
    let is_comment = |line: &str| {
        line.split_whitespace().next().is_some_and(|start| start.bytes().all(|byte| byte == b'#'))
    };
    lines.filter(|(_, line)| !line.is_empty() && !is_comment(line)).map(edge).collect()
}

/// Random edges among `vertices`, whose degrees follow a power law with exponent 2.5.
pub fn power_law(vertices: u32, edges: usize) -> Vec<(u32, u32)> {
    let mut state: u64 = 1;
    let mut vertex = || {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        let rank = ((state >> 11) as f64 / 2f64.powi(53)).powi(3) * f64::from(vertices);
        // The hubs get numbers all over the range.
        (rank as u32).wrapping_mul(2_654_435_761)
    };
    (0..edges).map(|_| (vertex(), vertex())).collect()
}
