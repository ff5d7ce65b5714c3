//! An inverted index: each word has the set of documents that contain it, and a query is set algebra.

use bway_btree::{Map, Set};

const DOCUMENTS: [&str; 4] = [
    "a fork starts tasks and a join waits for them",
    "a join puts two trees together",
    "a split takes trees apart",
    "thieves steal tasks",
];

type Index = Map<&'static str, Set<usize>>;

fn main() {
    let documents: Map<usize, &str> = DOCUMENTS.into_iter().enumerate().collect();
    let index_one = |&id: &usize, text: &&'static str| -> Index {
        text.split(' ').map(|word| (word, Set::from([id]))).collect()
    };
    let merge = |a: Index, b: Index| a.union_with(&b, |_word, a, b| a | b);
    let index = documents.map_reduce(index_one, merge).unwrap_or_default();

    let with = |word: &str| index.get(word).cloned().unwrap_or_default();
    for (query, found) in [
        ("join AND trees", with("join") & with("trees")),
        ("fork OR split", with("fork") | with("split")),
        ("tasks AND NOT join", with("tasks") - with("join")),
    ] {
        println!("{query}:");
        found.iter().for_each(|id| println!("  {}", documents[id]));
    }
}
