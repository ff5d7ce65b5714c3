//! What the slabs ask of the operating system. Off Linux, that is only memory.

pub(super) use imp::{
    advise, current_node, discard, map, node_count, page_size, resident_bytes, unmap,
};

/// The size and alignment of a huge page, and so of a chunk.
pub(super) const HUGE_PAGE: usize = 2 << 20;

/// How the kernel is to back a mapping. It keeps one record for each run of addresses that agree in
/// this, and allows a process 65,530 of those.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Backing {
    pub huge: bool,
    pub interleaved: bool,
}

/// Has each fork(2) call `before`, and then `after` in both processes.
pub(super) fn around_fork(before: extern "C" fn(), after: extern "C" fn()) {
    #[cfg(unix)]
    // SAFETY: the handlers are safe functions.
    unsafe {
        libc::pthread_atfork(Some(before), Some(after), Some(after))
    };
    #[cfg(not(unix))]
    let _ = (before, after);
}

#[cfg(target_os = "linux")]
mod imp {
    use std::cell::Cell;
    use std::io;
    use std::ptr::{self, NonNull};

    use super::{Backing, HUGE_PAGE};

    const MIN_PAGE: usize = 4096;
    /// The most nodes that a kernel can be built for.
    const MAX_NODES: usize = 1024;
    type NodeMask = [libc::c_ulong; MAX_NODES / libc::c_ulong::BITS as usize];

    /// The nodes that the process may take memory from. None, if the kernel will not say.
    fn allowed_nodes() -> NodeMask {
        const MPOL_F_MEMS_ALLOWED: usize = 1 << 2;
        let (mut mask, call): (NodeMask, _) = ([0; _], libc::SYS_get_mempolicy);
        // SAFETY: the call writes at most `MAX_NODES` bits to the mask.
        unsafe {
            libc::syscall(call, 0usize, &raw mut mask, MAX_NODES, 0usize, MPOL_F_MEMS_ALLOWED)
        };
        mask
    }

    /// How many nodes interleaved memory is spread over.
    pub fn node_count() -> usize {
        allowed_nodes().iter().map(|word| word.count_ones() as usize).sum::<usize>().max(1)
    }

    /// Whether the kernel may move this thread's pages to other nodes as it sees fit: there are others, and
    /// nobody has set a policy, as `numactl` does.
    fn may_be_balanced() -> bool {
        let (mut mode, call): (libc::c_int, _) = (-1, libc::SYS_get_mempolicy);
        // SAFETY: the call writes one `int`, or fails and writes none.
        unsafe { libc::syscall(call, &raw mut mode, 0usize, 0usize, 0usize, 0usize) };
        mode == libc::MPOL_DEFAULT && node_count() > 1
    }

    pub fn page_size() -> usize {
        // SAFETY: the call takes no pointers.
        unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
    }

    /// How much of the chunk at `start` is in memory: none if it is unmapped, and all if the kernel will
    /// not say.
    pub fn resident_bytes(start: NonNull<u8>) -> usize {
        let mut pages = [0_u8; HUGE_PAGE / MIN_PAGE];
        // SAFETY: the call does not touch the range, and writes a byte for each of its pages.
        match unsafe { libc::mincore(start.as_ptr().cast(), HUGE_PAGE, pages.as_mut_ptr()) } {
            0 => pages.iter().filter(|&&page| page & 1 == 1).count() * page_size(),
            _ if io::Error::last_os_error().raw_os_error() == Some(libc::ENOMEM) => 0,
            _ => HUGE_PAGE,
        }
    }

    /// Asks for huge pages in a range that `map` returned, or refuses them.
    pub fn advise(start: NonNull<u8>, bytes: usize, huge: bool) {
        // With larger pages a huge one spans many chunks, which would then share a NUMA node.
        let huge = huge && page_size() == MIN_PAGE;
        let advice = if huge { libc::MADV_HUGEPAGE } else { libc::MADV_NOHUGEPAGE };
        // SAFETY: neither advice changes what any memory holds.
        unsafe { libc::madvise(start.as_ptr().cast(), bytes, advice) };
    }

    /// Reserves whole huge pages of address space.
    pub fn map(bytes: usize, backing: Backing) -> Option<NonNull<u8>> {
        let access = libc::PROT_READ | libc::PROT_WRITE;
        let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        // SAFETY: the mapping is new, and every later call stays inside it or only reads the mask.
        unsafe {
            let mapped = libc::mmap(ptr::null_mut(), bytes + HUGE_PAGE, access, kind, -1, 0);
            if mapped == libc::MAP_FAILED {
                return None;
            }
            let lead = mapped.addr().next_multiple_of(HUGE_PAGE) - mapped.addr();
            let start = mapped.byte_add(lead);
            if lead > 0 {
                libc::munmap(mapped, lead);
            }
            libc::munmap(start.byte_add(bytes), HUGE_PAGE - lead);
            advise(NonNull::new(start.cast())?, bytes, backing.huge);
            if backing.interleaved {
                // If this is refused, the memory is simply local.
                let (nodes, policy) = (allowed_nodes(), libc::MPOL_INTERLEAVE as usize);
                libc::syscall(
                    libc::SYS_mbind,
                    start,
                    bytes,
                    policy,
                    &raw const nodes,
                    MAX_NODES,
                    0usize,
                );
            } else if may_be_balanced() {
                // It places pages as the default does, but NUMA balancing then leaves them there.
                let policy = libc::MPOL_LOCAL as usize;
                libc::syscall(libc::SYS_mbind, start, bytes, policy, 0usize, 0usize, 0usize);
            }
            NonNull::new(start.cast())
        }
    }

    /// Gives back the pages of a range, and keeps its addresses.
    ///
    /// # Safety
    ///
    /// The range lies in what `map` returned, and nobody needs its contents.
    pub unsafe fn discard(start: NonNull<u8>, bytes: usize) {
        // SAFETY: the caller's contract.
        unsafe { libc::madvise(start.as_ptr().cast(), bytes, libc::MADV_DONTNEED) };
    }

    /// # Safety
    ///
    /// The range came from `map`, and is not used again.
    pub unsafe fn unmap(start: NonNull<u8>, bytes: usize) {
        // SAFETY: the caller's contract.
        unsafe { libc::munmap(start.as_ptr().cast(), bytes) };
    }

    /// The NUMA node of the calling thread. It takes a system call only if the thread has moved.
    pub fn current_node() -> u32 {
        thread_local!(static LAST: Cell<(i32, u32)> = const { Cell::new((-1, 0)) });
        let (mut cpu, mut node) = LAST.get();
        // SAFETY: `getcpu` writes one `unsigned` through each pointer, or fails and writes none.
        unsafe {
            if libc::sched_getcpu() != cpu {
                libc::syscall(libc::SYS_getcpu, &raw mut cpu, &raw mut node, 0usize);
                LAST.set((cpu, node));
            }
        }
        node
    }
}

#[cfg(not(target_os = "linux"))]
mod imp {
    use std::alloc::{self, Layout};
    use std::ptr::NonNull;

    use super::{Backing, HUGE_PAGE};

    const LAYOUT: Layout = match Layout::from_size_align(HUGE_PAGE, HUGE_PAGE) {
        Ok(layout) => layout,
        Err(_) => unreachable!(),
    };

    pub fn node_count() -> usize {
        1
    }

    /// Nothing smaller than a chunk can be given back.
    pub fn page_size() -> usize {
        HUGE_PAGE
    }

    pub fn resident_bytes(_: NonNull<u8>) -> usize {
        HUGE_PAGE
    }

    pub fn advise(_: NonNull<u8>, _: usize, _: bool) {}

    /// Grants only one huge page at a time, since part of an allocation cannot be given back.
    pub fn map(bytes: usize, _: Backing) -> Option<NonNull<u8>> {
        // SAFETY: the layout is not empty.
        (bytes == HUGE_PAGE).then(|| unsafe { alloc::alloc(LAYOUT) }).and_then(NonNull::new)
    }

    /// # Safety
    ///
    /// It asks nothing here.
    pub unsafe fn discard(_: NonNull<u8>, _: usize) {}

    /// # Safety
    ///
    /// The range came from `map`, and is not used again.
    pub unsafe fn unmap(start: NonNull<u8>, _: usize) {
        // SAFETY: the caller's contract.
        unsafe { alloc::dealloc(start.as_ptr(), LAYOUT) };
    }

    pub fn current_node() -> u32 {
        0
    }
}
