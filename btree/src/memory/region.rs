//! Regions: the address space that chunks are cut from.
//!
//! A mapping for each chunk would use up the kernel's allowance of mappings at 128 GiB. A region is
//! one mapping of many chunks. A free chunk has no pages, and a region that is all free is unmapped.

use std::ptr::NonNull;

use super::system::{self, Backing, HUGE_PAGE};

/// A new region has a quarter as many chunks as its kind has already, within these limits. So a small
/// program reserves little, and the allowance of mappings reaches to 60 TiB.
const CHUNKS: (usize, usize) = (8, 512);

/// One of the `of` classes of chunk whose addresses take turns.
///
/// The kernel picks the node of an interleaved huge page from its address. Threads that took chunks
/// in address order could each get those of one node, so each takes the lanes in turn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Lane {
    index: usize,
    of: usize,
}

impl Lane {
    pub const ANY: Self = Self { index: 0, of: 1 };

    /// There is one for each NUMA node.
    pub fn nth(turn: usize) -> Self {
        let of = system::node_count();
        Self { index: turn % of, of }
    }
}

struct Region {
    start: NonNull<u8>,
    chunks: usize,
    backing: Backing,
    /// The indexes of its free chunks. The next to use is last.
    free: Vec<usize>,
}

pub(super) struct Regions(Vec<Region>);

impl Regions {
    pub const fn new() -> Self {
        Self(Vec::new())
    }

    /// A chunk that has no pages yet. `None` if the system has no more.
    pub fn take(&mut self, backing: Backing, lane: Lane) -> Option<NonNull<u8>> {
        let mut mapped: usize = 0;
        for region in self.0.iter_mut().filter(|region| region.backing == backing) {
            if let Some(chunk) = region.take(lane) {
                return Some(chunk);
            }
            mapped += region.chunks;
        }
        let mut region = Region::map((mapped / 4).clamp(CHUNKS.0, CHUNKS.1).max(lane.of), backing)?;
        let chunk = region.take(lane).or_else(|| region.take(Lane::ANY));
        self.0.push(region);
        chunk
    }

    /// # Safety
    ///
    /// `chunk` came from `take`, has been discarded, and is not used again.
    pub unsafe fn give_back(&mut self, chunk: NonNull<u8>) {
        let index_in =
            |it: &Region| chunk.addr().get().wrapping_sub(it.start.addr().get()) / HUGE_PAGE;
        let position = self.0.iter().position(|region| index_in(region) < region.chunks);
        let position = position.expect("a chunk lies in a region");
        let region = &mut self.0[position];
        region.free.push(index_in(region));
        if region.free.len() == region.chunks {
            let region = self.0.remove(position);
            // SAFETY: every chunk of it is free, and nobody can find it any more.
            unsafe { system::unmap(region.start, region.chunks * HUGE_PAGE) };
        }
    }
}

impl Region {
    /// Of so many chunks, or as near to that as the system grants.
    fn map(mut chunks: usize, backing: Backing) -> Option<Self> {
        while chunks > 0 {
            if let Some(start) = system::map(chunks * HUGE_PAGE, backing) {
                return Some(Self { start, chunks, backing, free: (0..chunks).rev().collect() });
            }
            chunks /= 2;
        }
        None
    }

    fn take(&mut self, lane: Lane) -> Option<NonNull<u8>> {
        let first = self.start.addr().get() / HUGE_PAGE;
        let position =
            self.free.iter().rposition(|index| (first + index) % lane.of == lane.index)?;
        // SAFETY: a free index is below `chunks`.
        Some(unsafe { self.start.add(self.free.remove(position) * HUGE_PAGE) })
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn chunks_come_from_the_lane_asked_for_and_from_few_regions() {
        let backing = Backing { huge: true, interleaved: true };
        let mut regions = Regions::new();
        // Two threads in step, as they would be if each kept to one node.
        let lanes = (0..6000).map(|turn| Lane { index: turn / 2 % 3, of: 3 });
        let chunks = Vec::from_iter(lanes.map(|lane| (regions.take(backing, lane).unwrap(), lane)));
        assert!(chunks.iter().all(|(it, lane)| it.addr().get() / HUGE_PAGE % 3 == lane.index));
        assert_eq!(std::collections::BTreeSet::from_iter(chunks.iter().map(|it| it.0)).len(), 6000);
        assert!(regions.0.len() < 40, "{} regions", regions.0.len());
        // SAFETY: each was taken above, and never touched.
        chunks.into_iter().for_each(|(chunk, _)| unsafe { regions.give_back(chunk) });
        assert_eq!(regions.0.len(), 0);
    }
}
