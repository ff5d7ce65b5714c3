//! Memory goes back to the system.
#![allow(unsafe_code)]

use std::collections::BTreeSet;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Barrier, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use bway_btree::{BlockSize, Bytes, Map, Placement, Set, memory_usage, release_memory};
use bway_runtime::{Pool, fork, sequential};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

const MIB: usize = 1 << 20;
/// What the heap keeps with no chunk in use.
const SPARE: usize = 4 * MIB;

/// Sets of one key and one node each, in no order.
fn singletons<B: BlockSize>(count: u64) -> Vec<Set<u64, B>> {
    let mut sets = Vec::from_iter((0..count).map(|key| Set::from_iter([key])));
    sets.shuffle(&mut ChaCha8Rng::seed_from_u64(count));
    sets
}

fn pages(mib: u64) -> Vec<Set<u64, Bytes<4096>>> {
    singletons(mib << 8)
}

fn resident_mib() -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find(|line| line.starts_with("VmRSS:")).unwrap();
    line.split_whitespace().nth(1).unwrap().parse::<usize>().unwrap() >> 10
}

/// What is held once all that can go has gone.
fn baseline() -> usize {
    release_memory();
    memory_usage().held
}

/// Runs `work` on each of some threads, and then `check` while they are idle.
fn with_idle_threads<R>(
    threads: usize,
    work: impl Fn(usize) + Sync,
    check: impl FnOnce() -> R,
) -> R {
    let (barrier, work) = (&Barrier::new(threads + 1), &work);
    fn and_then<R>(body: impl FnOnce() -> R, rest: impl FnOnce()) -> R {
        let outcome = panic::catch_unwind(AssertUnwindSafe(body));
        rest();
        outcome.unwrap_or_else(|payload| panic::resume_unwind(payload))
    }
    thread::scope(|scope| {
        for index in 0..threads {
            let idle = || _ = (barrier.wait(), barrier.wait());
            scope.spawn(move || and_then(|| sequential(|| work(index)), idle));
        }
        barrier.wait();
        and_then(check, || _ = barrier.wait())
    })
}

#[test]
fn dropping_a_set_returns_what_other_threads_allocated() {
    let _turn = crate::turn();
    let pool = Pool::builder().threads(2).build().unwrap();
    let keys: Vec<u64> = (0..24 << 20).collect();
    let before = resident_mib();
    let set = pool.install(|| Set::from_sorted(&keys)).unwrap();
    let taken = resident_mib() - before;
    assert!((192..=216).contains(&taken), "{taken} MiB for 192 MiB of keys");
    drop(set);
    let kept = resident_mib().saturating_sub(before);
    assert!(kept <= 40, "{kept} MiB kept");
}

#[test]
fn threads_that_drop_in_any_order_keep_nothing_of_others() {
    let _turn = crate::turn();
    let before = baseline();
    // The last few nodes of a large drop lie in as many chunks, and so do those of a small one.
    let mut large = Vec::from_iter((0..4).map(|_| Set::<u64, Bytes<4096>>::default()));
    for key in 0..1 << 19 {
        large.iter_mut().for_each(|set| _ = set.insert(key * 40_503 % (1 << 19)));
    }
    let (small, large) = (Mutex::new(pages(128)), Mutex::new(large));
    let work = |index| {
        let some = Vec::from_iter(small.lock().unwrap().drain(..4096));
        drop((some, (index % 2 == 0).then(|| large.lock().unwrap().pop())));
    };
    let kept = with_idle_threads(8, work, || memory_usage().held - before);
    assert!(kept <= SPARE + 2 * MIB, "{kept} bytes");
}

#[test]
fn a_thread_that_has_dropped_all_it_built_keeps_nothing() {
    let _turn = crate::turn();
    let (before, one_by_one) = (baseline(), Mutex::new(()));
    let work = |_| one_by_one.lock().map(|_turn| drop(pages(9))).unwrap();
    let kept = with_idle_threads(8, work, || memory_usage().held - before);
    assert!(kept <= SPARE, "{kept} bytes");
}

#[test]
fn a_thread_keeps_at_most_8_mib_however_many_sizes_it_uses() {
    let _turn = crate::turn();
    let (before, built) = (baseline(), Mutex::new(Vec::<Box<dyn Send>>::new()));
    macro_rules! build {
        ($($bytes:literal)*) => {
            built.lock().unwrap().extend([$(Box::new(singletons::<Bytes<$bytes>>(5_000_000 / $bytes)) as _),*])
        };
    }
    let check = || {
        built.lock().unwrap().clear();
        memory_usage().held - before
    };
    let kept = with_idle_threads(1, |_| build!(320 512 1024 2048 4096 8192 16384), check);
    assert!(kept <= SPARE + 8 * MIB, "{kept} bytes");
}

#[test]
fn a_thread_that_makes_one_node_keeps_no_spare_huge_page() {
    let _turn = crate::turn();
    let before = baseline();
    let live = sequential(|| [pages(40), pages(40)]).into_iter().next();
    let check = || {
        drop(live);
        memory_usage().held - before
    };
    let kept = with_idle_threads(16, |_| drop(singletons::<Bytes<8192>>(1)), check);
    assert!(kept <= SPARE + 5 * MIB, "{kept} bytes");
}

#[test]
fn a_pools_workers_keep_nothing_once_they_sleep() {
    let _turn = crate::turn();
    let (before, pool) = (baseline(), Pool::builder().threads(8).build().unwrap());
    let (sets, all) = (Mutex::new(Vec::new()), Barrier::new(8));
    let build = |_| {
        let built = (all.wait(), pages(3)).1;
        sets.lock().unwrap().push(built);
    };
    pool.install(|| fork(8, build));
    drop(sets);
    let start = Instant::now();
    while memory_usage().held - before > SPARE {
        assert!(start.elapsed() < Duration::from_secs(30), "{:?}", memory_usage());
        thread::sleep(Duration::from_millis(20));
    }
}

#[test]
fn free_slots_in_one_threads_chunks_serve_another() {
    let _turn = crate::turn();
    baseline();
    // Both are pinned to one CPU, and so want memory of one NUMA node.
    let [first, second] = [(); 2].map(|()| Pool::builder().threads(1).build().unwrap());
    let _kept = first.install(|| Vec::from_iter(pages(64).into_iter().step_by(8)));
    let (before, more, after) = second.install(|| (memory_usage(), pages(50), memory_usage()));
    assert_eq!(after.in_use - before.in_use, more.len() * 4096);
    assert!(after.held <= before.held, "{before:?}, then {after:?}");
}

#[test]
fn releasing_leaves_only_the_pages_of_live_nodes_and_the_report_says_so() {
    let _turn = crate::turn();
    let (before, in_use) = (baseline(), memory_usage().in_use);
    let mut sets = pages(96);
    let sum = |sets: &[Set<u64, _>]| sets.iter().flatten().sum::<u64>();
    let survivors = sum(&sets[..500]);
    sets.truncate(500);
    let (held, resident) = (memory_usage().held, resident_mib());
    assert!(held - before > 90 * MIB);
    assert_eq!(memory_usage().in_use - in_use, 500 * 4096);

    release_memory();
    let usage = memory_usage();
    // SAFETY: the call takes no pointers.
    let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
    assert!(usage.held - before <= (500 + 50) * page, "{usage:?}");
    assert!((resident - resident_mib()).abs_diff((held - usage.held) / MIB) <= 4);
    assert_eq!((usage.in_use - in_use, sum(&sets)), (500 * 4096, survivors));
    // Or else khugepaged would fill the gaps in again.
    let maps = std::fs::read_to_string("/proc/self/smaps").unwrap();
    let field = |name| maps.lines().filter_map(move |line| line.strip_prefix(name));
    let may_grow = field("Rss:").zip(field("VmFlags:")).filter(|(_, flags)| flags.contains(" hg"));
    let kib = |(rss, _): (&str, _)| rss.trim_end_matches("kB").trim().parse::<usize>().unwrap();
    assert_eq!(may_grow.map(kib).sum::<usize>(), 0);
    assert_eq!(sum(&pages(96)), (0..96 << 8).sum());
}

/// A slot that was handed out twice, or whose page was discarded, would show in its keys.
#[test]
fn nodes_stay_whole_while_threads_trade_them_and_memory_is_released() {
    let _turn = crate::turn();
    let in_use = memory_usage().in_use;
    let (traded, is_over) = (Mutex::new(Vec::new()), AtomicBool::new(false));
    let trade = |thread: u64| {
        for round in 0..1500 {
            let start = thread << 32 | round << 20;
            let keys =
                start..start + [1, 700, 70_000][usize::from(round % 100 == 1) + round as usize % 2];
            let set: Set<u64, Bytes<4096>> = keys.clone().collect();
            let mut traded = traded.lock().unwrap();
            traded.push((set, keys));
            let index = round as usize * 7919 % traded.len();
            let other = (traded.len() > 400).then(|| traded.swap_remove(index));
            drop(traded);
            assert!(other.is_none_or(|(set, keys)| set.into_iter().eq(keys)));
        }
    };
    thread::scope(|scope| {
        scope.spawn(|| {
            while !is_over.load(Relaxed) {
                release_memory();
                thread::sleep(Duration::from_micros(50));
            }
        });
        let traders = [0, 1, 2].map(|thread| scope.spawn(move || sequential(|| trade(thread))));
        let outcomes = traders.map(|trader| trader.join());
        is_over.store(true, Relaxed);
        assert!(outcomes.iter().all(Result::is_ok));
    });
    drop(traded);
    assert_eq!(memory_usage().in_use, in_use);
}

#[test]
fn a_child_can_make_nodes_whatever_other_threads_were_doing_at_the_fork() {
    let _turn = crate::turn();
    let (_chunks, is_over) = (pages(16), AtomicBool::new(false));
    let child_status = |_| {
        let mut status = -1;
        // SAFETY: the child makes a set and leaves at once. The status is ours to write.
        unsafe {
            let child = libc::fork();
            if child == 0 {
                libc::alarm(20);
                libc::_exit(singletons::<Bytes<8192>>(3).len() as i32 - 3);
            }
            libc::waitpid(child, &mut status, 0);
        }
        status
    };
    let failure = thread::scope(|scope| {
        // This holds the heap's lock most of the time.
        scope.spawn(|| std::iter::repeat_with(release_memory).find(|()| is_over.load(Relaxed)));
        ((0..100).map(child_status).find(|&status| status != 0), is_over.store(true, Relaxed)).0
    });
    assert_eq!(failure, None);
}

#[cfg(target_env = "gnu")]
#[test]
fn small_collections_and_versions_take_memory_in_proportion() {
    fn bytes_each<T>(count: usize, make: impl FnMut(usize) -> T) -> usize {
        // SAFETY: the call takes no pointers.
        let in_use = || unsafe { libc::mallinfo2() }.uordblks + memory_usage().in_use;
        let mut made = Vec::with_capacity(count);
        let before = in_use();
        made.extend((0..count).map(make));
        (in_use() - before) / count
    }
    let _turn = crate::turn();
    for len in [1, 3, 11, 12, 40, 256, 700] {
        let keys = || (0..len).map(|key: u64| key.wrapping_mul(0x9E37_79B9_7F4A_7C15));
        fn grown<S: Default + Extend<u64>>(keys: impl Iterator<Item = u64>) -> S {
            let mut set = S::default();
            (set.extend(keys), set).1
        }
        let ours = [
            bytes_each(500, |_| grown::<Set<u64>>(keys())),
            bytes_each(500, |_| Set::<u64>::from_iter(keys())),
        ];
        let std = [
            bytes_each(500, |_| grown::<BTreeSet<u64>>(keys())),
            bytes_each(500, |_| BTreeSet::from_iter(keys())),
        ];
        assert!(ours[0] <= std[0] + 8 && ours[1] <= std[1] + 8, "{len}: {ours:?} against {std:?}");
    }
    let shrunk = |_| {
        let mut set: Set<u64> = (0..600).collect();
        (3..600).for_each(|key| _ = set.remove(&key));
        set
    };
    assert!(bytes_each(500, shrunk) < 200);
    let mut map: Map<u64, u64> = (0..50_000).map(|key| (key << 20, 0)).collect();
    let version = |index| (map.insert(index as u64 * 7_654_321 + 1, 0), map.clone()).1;
    assert!(bytes_each(5000, version) < 2400);
    let mut set = Set::new();
    let key = |index| (index as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    assert!(bytes_each(2000, |index| (set.insert(key(index)), set.clone()).1) < 1400);
}

#[test]
fn large_sets_take_few_mappings() {
    let _turn = crate::turn();
    let mappings = || std::fs::read_to_string("/proc/self/maps").unwrap().lines().count();
    let (keys, pool) = (Vec::from_iter(0..1u64 << 20), Pool::builder().threads(1).build().unwrap());
    let before = mappings();
    let sets = pool.install(|| Vec::from_iter((0..48).map(|_| Set::from_sorted(&keys).unwrap())));
    let more = mappings().saturating_sub(before);
    assert!(more < 30, "{more} mappings for {} sets of 8 MiB", sets.len());
}

#[test]
#[ignore = "needs NUMA policies"]
fn interleaved_chunks_carry_that_policy() {
    let _turn = crate::turn();
    let policies =
        || std::fs::read_to_string("/proc/self/numa_maps").map(|maps| maps.contains("interleave"));
    assert!(
        !policies().expect("this kernel has no NUMA policies"),
        "the process is interleaved already"
    );
    Placement::Interleaved.activate();
    let set: Set<u64, Bytes<320>> = (0..1000).collect();
    Placement::Local.activate();
    assert!(policies().unwrap() && set.len() == 1000);
}

#[test]
fn an_arena_has_the_nodes_of_its_build_and_no_others() {
    let _turn = crate::turn();
    let build = || Set::<u64, Bytes<4096>>::from_sorted_with_block(&Vec::from_iter(0..1 << 22));
    let before = build().unwrap();
    let (inside, arena) = bway_btree::Arena::fill(|| build().unwrap());
    let (mut after, pages) = (inside.clone(), arena.pages());
    after.insert(u64::MAX);
    let is_inside = |key: &u64| {
        let address = std::ptr::from_ref(key).addr();
        pages.iter().any(|it| (it.addr().get()..it.addr().get() + it.len()).contains(&address))
    };
    assert!(inside.iter().all(is_inside));
    assert!(!before.iter().any(is_inside) && !is_inside(after.last().unwrap()));
    // Nodes may outlive their arena.
    drop((inside, arena));
    assert!(after.iter().copied().eq((0..1 << 22).chain([u64::MAX])));
}
