//! A graph takes batches of edges while a reader counts the triangles of its snapshots.
//!
//! `cargo run --release --example triangles [FILE]`, where the file has an edge a line.

mod graph;

use std::process::ExitCode;
use std::sync::mpsc;
use std::{env, fs, thread};

use graph::Graph;

const BATCHES: usize = 8;

fn main() -> ExitCode {
    let read = |path: String| {
        let text = fs::read_to_string(&path).map_err(|error| error.to_string());
        text.and_then(|text| graph::parse(&text)).map_err(|error| format!("{path}: {error}"))
    };
    let edges = match env::args().nth(1).map_or_else(|| Ok(graph::power_law(50_000, 500_000)), read)
    {
        Ok(edges) if edges.is_empty() => {
            eprintln!("the file has no edges; write two numbers on each line");
            return ExitCode::from(2);
        }
        Ok(edges) => edges,
        Err(error) => {
            eprintln!("{error}");
            return ExitCode::from(2);
        }
    };
    let (snapshots, reader) = mpsc::channel::<Graph>();
    thread::scope(|scope| {
        scope.spawn(move || {
            for snapshot in reader {
                println!("{} edges, {} triangles", snapshot.edges(), snapshot.triangles());
            }
        });
        let mut graph = Graph::default();
        for batch in edges.chunks(edges.len().div_ceil(BATCHES)) {
            graph.add(batch);
            // The clone takes O(1), and the writer never waits for the reader.
            let _ = snapshots.send(graph.clone());
        }
        drop(snapshots);
    });
    ExitCode::SUCCESS
}
