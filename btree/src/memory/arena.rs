//! Arenas: chunks that hold the nodes of one build and nothing else, so that their owner can move them to a device.

use std::ptr::NonNull;

use super::cache;
use super::chunk::Chunk;
use super::system::{self, HUGE_PAGE};

/// The memory of the nodes that one closure made. It lasts until the arena and all those nodes are gone.
///
/// It serves the `bway` command, and is not part of the stable interface.
#[doc(hidden)]
pub struct Arena(Vec<Chunk>);

// SAFETY: a shared arena only says where its chunks are, and reads an atomic in each.
unsafe impl Sync for Arena {}

impl Arena {
    /// Runs `build` on this thread alone, and puts each node that it takes from a slab in a new arena.
    pub fn fill<R>(build: impl FnOnce() -> R) -> (R, Self) {
        /// Ends the diversion even if `build` panics.
        struct Filling<'a>(&'a mut Arena, Option<Vec<Chunk>>);
        impl Drop for Filling<'_> {
            fn drop(&mut self) {
                self.0.0 = cache::divert(self.1.take()).unwrap_or_default();
            }
        }

        let mut arena = Self(Vec::new());
        let filling = Filling(&mut arena, cache::divert(Some(Vec::new())));
        let built = bway_runtime::sequential(build);
        drop(filling);
        (built, arena)
    }

    /// The whole pages that its nodes lie in. Where a node is at least a page, none has a reference count, or
    /// anything else that changes while the nodes are shared.
    pub fn pages(&self) -> Vec<NonNull<[u8]>> {
        self.0.iter().map(|chunk| chunk.pages_of_slots()).collect()
    }
}

impl Drop for Arena {
    fn drop(&mut self) {
        // A chunk whose nodes outlive the arena is leaked.
        for chunk in self.0.iter().filter(|chunk| chunk.taken() == 0) {
            // SAFETY: it was mapped alone, has no slot in use, and no thread takes any more from it.
            unsafe { system::unmap(chunk.start(), HUGE_PAGE) };
        }
    }
}
