//! Looking for inputs on which `BTreeSet`'s operators win.

use std::collections::BTreeSet;
use std::fs;
use std::hint::black_box;
use std::path::PathBuf;

use bway_bench::case::{Distribution, Operation};
use bway_bench::keyfile;
use bway_bench::workload::Workload;
use bway_btree::Set;
use itertools::{Itertools, iproduct};
use roaring::RoaringBitmap;

use crate::operations::{OPERATIONS, apply};
use crate::race::{POOLS, figure, lap, markdown, median, milliseconds, race, ratio};

/// The lowest speed over `BTreeSet`'s at any size and operation, and where that is.
fn worst<K: Ord + Clone + Send + Sync>(
    distribution: Distribution,
    largest: u32,
    key: fn(usize) -> K,
) -> String {
    let sizes = (2..=largest)
        .flat_map(|power| [(power, 0), (power, 2)])
        .filter(|&(power, less)| less == 0 || power >= 4);
    let speeds = sizes.flat_map(|(power, less)| {
        let (n, m) = (10usize.pow(power), 10usize.pow(power - less));
        // Each key becomes its rank among all, which any key type can hold.
        let workload = Workload::generate(distribution, n, m, 0.5, 1);
        let all = workload.expected(Operation::Union);
        let keys = [&workload.left, &workload.right].map(|keys| {
            Vec::from_iter(keys.iter().map(|it| key(all.partition_point(|other| other < it))))
        });
        let ([a, b], [x, y]) =
            (keys.clone().map(Set::<K>::from_iter), keys.map(BTreeSet::from_iter));
        let repeated = |run: &dyn Fn() -> (f64, f64, usize)| {
            (0..(20_000 / n).max(1))
                .map(|_| run())
                .fold((0.0, 0.0, 0), |sum, it| (sum.0 + it.0, 0.0, it.2))
        };
        OPERATIONS.map(|operation| {
            let [ours, theirs] = race([
                &|| POOLS[1].install(|| repeated(&|| lap(|| apply!(operation, &a, &b), Set::len))),
                &|| repeated(&|| lap(|| apply!(operation, &x, &y), BTreeSet::len)),
            ]);
            (
                median(&theirs.making) / median(&ours.making),
                format!("{operation}, 10^{power} and 10^{}", power - less),
            )
        })
    });
    let (speed, place) = speeds.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are sizes");
    format!("{}x ({place})", figure(speed))
}

pub fn generated() -> String {
    use Distribution::{Clustered, Disjoint, Equal, Interleaved, Uniform};
    let row = |distribution: Distribution| {
        vec![
            distribution.to_string(),
            worst(distribution, 6, |rank| rank as u64),
            worst(distribution, 6, |rank| rank as u32),
            worst(distribution, 5, |rank| format!("key-{rank:012}")),
        ]
    };
    markdown(
        &["keys", "u64", "u32", "String"],
        [Uniform, Clustered, Interleaved, Disjoint, Equal].map(row),
    )
}

/// With run containers where they are smaller, as roaring is at its best.
fn bitmap(keys: Vec<u32>) -> RoaringBitmap {
    let mut bitmap = RoaringBitmap::from_iter(keys);
    bitmap.optimize();
    bitmap
}

pub fn real() -> String {
    let Some(folder) =
        std::env::var_os("BWAY_TEST_DATA").map(|data| PathBuf::from(data).join("sets"))
    else {
        return "Not run: BWAY_TEST_DATA is not set.\n".to_owned();
    };
    let keys = |name: &str| -> Vec<u32> {
        let file = keyfile::parse(
            fs::File::open(folder.join(name)).expect("the set is there"),
            name,
            None,
            None,
        );
        file.expect("it is a key file").keys.iter().map(|&key| key as u32).collect()
    };
    let listing = fs::read_to_string(folder.join("expected.tsv")).expect("the listing is there");
    let pairs: Vec<(&str, &str)> =
        listing.lines().skip(1).filter_map(|row| row.split('\t').next_tuple()).collect();
    let family = |pair: &(&str, &str)| pair.0.split('/').next().unwrap_or_default().to_owned();
    let families = pairs.iter().map(family).unique().collect_vec();
    let row = |(name, operation): (&String, Operation)| {
        let keys = pairs
            .iter()
            .filter(|pair| family(pair) == *name)
            .map(|(a, b)| [keys(a), keys(b)])
            .collect_vec();
        macro_rules! contender {
            ($build:expr) => {{
                let sets = keys.iter().map(|pair| pair.clone().map($build)).collect_vec();
                move || {
                    lap(
                        || {
                            sets.iter()
                                .map(|[a, b]| black_box(apply!(operation, a, b)))
                                .collect_vec()
                        },
                        |all| all.iter().map(|it| it.iter().count()).sum(),
                    )
                }
            }};
        }
        let (ours, std, roaring) = (
            contender!(Set::<u32>::from_iter),
            contender!(BTreeSet::from_iter),
            contender!(bitmap),
        );
        let times = race([&|| POOLS[1].install(&ours), &std, &roaring]);
        let head = [format!("{name} ({} pairs)", keys.len()), operation.to_string()].into_iter();
        head.chain(times.iter().map(|it| milliseconds(&it.making)))
            .chain([ratio(&times[1], &times[0])])
            .collect()
    };
    markdown(
        &["sets", "operation", "bway", "BTreeSet", "roaring", "over BTreeSet"],
        iproduct!(&families, OPERATIONS).map(row),
    )
}
