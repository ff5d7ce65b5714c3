//! Small cases, with the counts worked out from the rules alone.

use std::ops::Range;

use bway_runtime::meter::Memory::{self, Data, NewData, Scratch};
use bway_runtime::meter::{Meter, On, Switch};
use bway_runtime::{Stealing, fork_at};

use super::super::Costs;
use super::*;

/// CPUs 0 and 1 are on node 0, and 2 and 3 on node 1. Each has an L2 of 16 lines, and each node an L3
/// of 64. All are fully associative.
fn machine() -> Topology {
    let root = tempfile::tempdir().unwrap();
    for cpu in 0..4 {
        let folder = root.path().join(format!("sys/devices/system/cpu/cpu{cpu}"));
        std::fs::create_dir_all(folder.join(format!("node{}", cpu / 2))).unwrap();
        for (level, lines, sharers) in
            [(2, 16, cpu.to_string()), (3, 64, ["0-1", "2-3"][cpu / 2].into())]
        {
            let cache = folder.join(format!("cache/index{level}"));
            std::fs::create_dir_all(&cache).unwrap();
            let numbers =
                [("level", level), ("size", lines * 64), ("ways_of_associativity", lines)];
            for (file, number) in numbers {
                std::fs::write(cache.join(file), number.to_string()).unwrap();
            }
            std::fs::write(cache.join("shared_cpu_list"), sharers).unwrap();
        }
    }
    Topology::from_sysfs(root.path()).unwrap()
}

fn touch(lines: Range<usize>, memory: Memory) {
    let start: *const u8 = std::ptr::without_provenance(lines.start * 64);
    On::touch(std::ptr::slice_from_raw_parts(start, lines.len() * 64), memory);
}

/// Runs a task on each of two workers. A line takes so long that the second has begun before the first ends.
fn on_both(task: impl Fn(usize) + Sync) {
    fork_at(2, |index| index as f64 / 2.0, task);
}

/// The private, forwarded, local and remote fills. Page 0, of 64 lines, is on node 0, and page 1 on node 1.
fn replay(cpus: &[usize], warm: bool, interleaved: bool, task: impl FnOnce()) -> [u64; 4] {
    let recording = Meter::new(4, 64, 0).observe(Recording::new(64, u64::MAX), task).2;
    let (topology, cpus) = (&machine(), cpus.iter().copied().map(Some).collect());
    let workers =
        Workers { topology, cpus, stealing: Stealing::Nearest, costs: Costs::with_transfer(1e6) };
    let placing = Placing { pages: &[Some(0), Some(1)], of_new_data: interleaved };
    let Fills { private, forwarded, local, remote } =
        fills(&recording, &workers, placing, warm).unwrap();
    [private, forwarded, local, remote]
}

#[test]
fn a_second_pass_is_served_by_the_first_level_that_can_hold_it() {
    let twice = |lines| replay(&[0], false, false, || (0..2).for_each(|_| touch(0..lines, Data)));
    assert_eq!(twice(16), [16, 0, 16, 0]);
    assert_eq!(twice(17), [34, 0, 17, 0]);
    // The last level has room for 64 + 16. The lines from 64 on are on the other node.
    assert_eq!(twice(80), [160, 0, 64, 16]);
    assert_eq!(twice(81), [162, 0, 128, 34]);
    assert_eq!(replay(&[0], true, false, || touch(0..17, Data)), [17, 0, 0, 0]);
}

#[test]
fn workers_that_share_a_last_level_fetch_a_line_once() {
    let read = |cpus| replay(cpus, false, false, || on_both(|_| touch(0..10, Data)));
    assert_eq!(read(&[0, 1]), [20, 0, 10, 0]);
    assert_eq!(read(&[0, 2]), [20, 0, 10, 10]);
    // Two workers on one CPU share its L2 as well.
    assert_eq!(read(&[0, 0]), [10, 0, 10, 0]);
}

#[test]
fn workers_crowd_each_other_out_of_a_shared_level() {
    // Each reads 60 lines of its own ten times: they fit in a last level alone, and not together in 96.
    let read = |cpus| {
        replay(cpus, false, false, || {
            on_both(|index| (0..10).for_each(|_| touch(64 * index..64 * index + 60, Data)))
        })
    };
    assert_eq!(read(&[0, 2]), [1200, 0, 120, 0]);
    // Each has two turns of five passes, and the other's turn between them pushes its lines out.
    assert_eq!(read(&[0, 1]), [1200, 0, 120, 120]);
}

#[test]
fn memory_that_tasks_reuse_is_each_workers_own() {
    let make = |memory, interleaved| {
        replay(&[0, 2], false, interleaved, || {
            on_both(|_| (0..2).for_each(|_| touch(0..10, memory)))
        })
    };
    assert_eq!(make(NewData, false), [20, 0, 20, 0]);
    assert_eq!(make(NewData, true), [20, 0, 10, 10]);
    assert_eq!(make(Scratch, true), [20, 0, 20, 0]);
    // Not even a last level that they share has it for both.
    assert_eq!(
        replay(&[0, 1], false, false, || on_both(|_| touch(0..10, NewData))),
        [20, 0, 20, 0]
    );
}

#[test]
fn what_another_worker_has_just_written_comes_from_its_cache() {
    let pass_on = |cpus, memory, reader_sees| {
        replay(cpus, false, false, || {
            touch(0..10, memory);
            on_both(|_| touch(0..10, reader_sees));
        })
    };
    assert_eq!(pass_on(&[0, 1], NewData, Data), [20, 0, 10, 0]);
    assert_eq!(pass_on(&[0, 2], NewData, Data), [20, 10, 10, 0]);
    assert_eq!(pass_on(&[0, 2], Scratch, Scratch), [20, 10, 10, 0]);
}

#[test]
fn a_recording_gives_up_when_its_room_is_spent() {
    let record = |room| {
        let task = || (0..1000).for_each(|step| touch(step % 2 * 9..step % 2 * 9 + 1, Data));
        Meter::new(4, 64, 0).observe(Recording::new(64, room), task).2.is_whole()
    };
    assert_eq!([(1 << 19) + 11_000, (1 << 19) + 13_000].map(record), [false, true]);
}
