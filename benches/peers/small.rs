//! The memory of small collections against std's, and of versions against imbl's.

use std::collections::{BTreeMap, BTreeSet};

use bway_btree::{Map, Set};
use imbl::{OrdMap, OrdSet};
use serde_json::Value;

use crate::keys::{Key, random, size_name};
use crate::race::{figure, markdown};

const SMALL: [usize; 6] = [1, 3, 11, 30, 300, 3000];
const LARGE: [usize; 5] = [10, 100, 1000, 100_000, 1_000_000];
const VERSIONS: usize = 5000;

/// What `make` returns, and the bytes that it holds: glibc's, with its overhead, and those of our slabs.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub fn bytes_of<T>(make: impl FnOnce() -> T) -> (T, Option<f64>) {
    #[allow(unsafe_code)]
    fn in_use() -> f64 {
        // SAFETY: the call takes no pointers.
        let heap = unsafe { libc::mallinfo2() };
        (heap.uordblks + heap.hblkhd + bway_btree::memory_usage().in_use) as f64
    }
    let (before, made) = (in_use(), make());
    (made, Some(in_use() - before))
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn bytes_of<T>(make: impl FnOnce() -> T) -> (T, Option<f64>) {
    (make(), None)
}

pub fn share(ours: Option<f64>, peer: Option<f64>) -> String {
    ours.zip(peer).map_or("unavailable".to_owned(), |(ours, peer)| figure(ours / peer) + "x")
}

pub fn tables() -> String {
    let table = |title: &str, sizes: &[usize], rows: Vec<Vec<String>>| {
        let names: Vec<String> = sizes
            .iter()
            .map(|&it| if it % 3 == 0 { it.to_string() } else { size_name(it) })
            .collect();
        markdown(&Vec::from_iter([title].into_iter().chain(names.iter().map(String::as_str))), rows)
    };
    let (small, versions): (Vec<_>, Vec<_>) =
        [rows::<u64>(), rows::<(u32, u32)>(), rows::<String>()].into_iter().unzip();
    table("bytes over std's, inserted and collected", &SMALL, small.concat())
        + "\n"
        + &table("bytes of a version over imbl's", &LARGE, versions.concat())
        + &format!(
            "\nA JSON document, the harness's own `results.json`, takes {} the bytes with our `Map` for its objects.\n",
            document()
        )
}

/// A document's values, as `serde_json` holds them, with its objects in either map.
fn document() -> String {
    macro_rules! bytes_with {
        ($Map:ident, $document:expr) => {{
            #[derive(Clone)]
            #[allow(dead_code)]
            enum Json {
                Number(f64),
                Text(String),
                Array(Vec<Json>),
                Object($Map<String, Json>),
            }
            fn convert(value: &Value) -> Json {
                match value {
                    Value::Array(items) => Json::Array(items.iter().map(convert).collect()),
                    Value::Object(fields) => {
                        let mut object = $Map::new();
                        object.extend(fields.iter().map(|(name, it)| (name.clone(), convert(it))));
                        Json::Object(object)
                    }
                    Value::String(text) => Json::Text(text.clone()),
                    scalar => Json::Number(scalar.as_f64().unwrap_or_default()),
                }
            }
            bytes_of(|| Vec::from_iter((0..200).map(|_| convert($document)))).1
        }};
    }
    let text = include_str!("../../bench-harness/tests/data/0.1.0/finished/results.json");
    let document: Value = serde_json::from_str(text).expect("it is JSON");
    share(bytes_with!(Map, &document), bytes_with!(BTreeMap, &document))
}

type Rows = Vec<Vec<String>>;

fn rows<K: Key>() -> (Rows, Rows) {
    let [set, map] = [format!("Set<{}>", K::NAME), format!("Map<{}, u64>", K::NAME)];
    let row = |name: &String, cells: &[String]| [std::slice::from_ref(name), cells].concat();
    let (key, entry) = (|key: K| key, |key: K| (key, 0_u64));
    (
        vec![
            row(&set, &SMALL.map(|size| small::<K, _, Set<K>, BTreeSet<K>>(size, key))),
            row(&map, &SMALL.map(|size| small::<K, _, Map<K, u64>, BTreeMap<K, u64>>(size, entry))),
        ],
        vec![
            row(
                &set,
                &LARGE.map(|size| {
                    share(
                        versions::<K, _, Set<K>>(size, key),
                        versions::<K, _, OrdSet<K>>(size, key),
                    )
                }),
            ),
            row(
                &map,
                &LARGE.map(|size| {
                    share(
                        versions::<K, _, Map<K, u64>>(size, entry),
                        versions::<K, _, OrdMap<K, u64>>(size, entry),
                    )
                }),
            ),
        ],
    )
}

trait Collection<T>: Clone + Default + Extend<T> + FromIterator<T> {}
impl<T, C: Clone + Default + Extend<T> + FromIterator<T>> Collection<T> for C {}

fn small<K: Key, T, Ours: Collection<T>, Std: Collection<T>>(
    size: usize,
    item: fn(K) -> T,
) -> String {
    fn bytes<K: Key, T, C: Collection<T>>(
        size: usize,
        item: fn(K) -> T,
        collects: bool,
    ) -> Option<f64> {
        let keys = random::<K>(size * (60_000 / size), 1);
        let make = |keys: &[K]| {
            let (items, mut grown) = (keys.iter().cloned().map(item), C::default());
            if collects { items.collect() } else { (grown.extend(items), grown).1 }
        };
        bytes_of(|| Vec::from_iter(keys.chunks(size).map(make))).1
    }
    [false, true]
        .map(|it| share(bytes::<K, T, Ours>(size, item, it), bytes::<K, T, Std>(size, item, it)))
        .join(", ")
}

/// Each version has one more key than the last, until the collection has doubled and starts again.
fn versions<K: Key, T, C: Collection<T>>(size: usize, item: fn(K) -> T) -> Option<f64> {
    let (start, keys) =
        (C::from_iter(random::<K>(size, 1).into_iter().map(item)), random::<K>(VERSIONS, 2));
    let next = |last: &mut C, (index, key): (usize, &K)| {
        if index % size == 0 {
            last.clone_from(&start);
        }
        last.extend([item(key.clone())]);
        Some(last.clone())
    };
    let mut history: Vec<C> = Vec::with_capacity(VERSIONS);
    bytes_of(|| history.extend(keys.iter().enumerate().scan(start.clone(), next))).1
}
