//! Trying a device on pages whose number is known, before anything that it counts is believed.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use anyhow::{Result, bail};
use bway_btree::Bytes;
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

use super::{Device, OTHER_FOLDER, Store};

/// They take 32 MiB, so that the pages of one trial are seldom neighbours.
const KEYS: u64 = 1 << 22;
const CHECKED_PAGES: usize = 200;
/// Something else in the process may read meanwhile, but hardly in all of so many trials.
const TRIALS: usize = 3;

/// Pages on a device that has counted them right.
pub(crate) struct Probe {
    pub device: Device,
    pub store: Store,
    /// All of its pages, shuffled, and how many have been read.
    order: Vec<usize>,
    taken: AtomicUsize,
}

impl Probe {
    pub fn new(device: Device) -> Result<Self> {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        // Their low bits are random, as a workload's are, in case the file system compresses.
        let keys: Vec<u64> = (0..KEYS).map(|rank| rank << 42 | rng.next_u64() >> 22).collect();
        let store: Store = Store::of_sets::<Bytes<16384>>(&device, [&keys, &[]])?.1;
        let mut order: Vec<usize> = (0..store.page_count()).collect();
        order.shuffle(&mut rng);
        let probe = Self { device, store, order, taken: AtomicUsize::new(0) };
        let pages: usize = if matches!(probe.device, Device::Disk(_)) { CHECKED_PAGES } else { 8 };
        let mut counted: u64 = 0;
        for _ in 0..TRIALS {
            let cold = probe.store.chill()?;
            (0..pages).for_each(|_| probe.read_one());
            counted = cold.finish();
            if counted == pages as u64 {
                return Ok(probe);
            }
        }
        bail!(miscount(&probe.device, pages as u64, counted))
    }

    /// Reads a random page. None comes again until all have.
    pub fn read_one(&self) {
        self.store.touch(self.order[self.taken.fetch_add(1, Relaxed) % self.order.len()]);
    }
}

fn miscount(device: &Device, pages: u64, counted: u64) -> String {
    let found: String = format!("{pages} random pages were counted as {counted}");
    let Device::Disk(folder) = device else {
        return format!("{found} on the emulated device; use memory = \"file\"");
    };
    let cause: &str = match counted > pages {
        true => "reads in larger units than a page, as ZFS and compressing ones do",
        false => {
            "has a cache of its own or no block device, or the kernel was built without TASK_IO_ACCOUNTING"
        }
    };
    format!("{found}, so the file system of {} {cause}; {OTHER_FOLDER}", folder.display())
}

#[cfg(test)]
mod tests {
    use super::{Device, miscount};

    #[test]
    fn too_many_reads_and_too_few_have_their_own_causes() {
        let disk = Device::Disk("d".into());
        assert!(
            miscount(&disk, 200, 6400)
                .contains("6400, so the file system of d reads in larger units")
        );
        assert!(miscount(&disk, 200, 0).contains("has a cache of its own"));
    }
}
