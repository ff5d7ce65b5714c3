//! The system calls behind a store. Each function's docs say what we rely on the kernel for.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, FromRawFd};
use std::ptr::{self, NonNull};

/// Whole pages of address space.
#[derive(Clone, Copy)]
pub(super) struct Span(pub NonNull<[u8]>);

// SAFETY: it is only an address and a length. Whatever uses the memory is `unsafe`.
unsafe impl Send for Span {}
// SAFETY: likewise.
unsafe impl Sync for Span {}

impl Span {
    pub fn start(self) -> *mut u8 {
        self.0.as_ptr().cast()
    }

    pub fn len(self) -> usize {
        self.0.len()
    }

    /// Replaces the pages with private ones: those of a file from an offset on, or with none, missing ones.
    ///
    /// # Safety
    ///
    /// The span is the caller's. Whatever is read from it afterwards has the bytes that its users expect.
    pub unsafe fn map(self, source: Option<(&File, usize)>) -> io::Result<()> {
        let (kind, file, offset) = match source {
            Some((file, offset)) => (0, file.as_raw_fd(), offset as libc::off_t),
            None => (libc::MAP_ANONYMOUS, -1, 0),
        };
        let (start, access) = (self.start().cast(), libc::PROT_READ | libc::PROT_WRITE);
        let kind = kind | libc::MAP_PRIVATE | libc::MAP_FIXED | libc::MAP_NORESERVE;
        // SAFETY: the caller's contract. The old pages go in the same step, so no other mapping gets between.
        let mapped = unsafe { libc::mmap(start, self.len(), access, kind, file, offset) };
        checked(if mapped == libc::MAP_FAILED { -1 } else { 0 }).map(drop)
    }

    /// Has a fault bring in one page. `MADV_RANDOM` ends read-ahead, unless the mapping asks for huge pages
    /// (`do_sync_mmap_readahead` in Linux's mm/filemap.c).
    pub fn fault_singly(self) -> io::Result<()> {
        // SAFETY: neither advice changes what any memory holds.
        let advise = |advice| unsafe { libc::madvise(self.start().cast(), self.len(), advice) };
        // A kernel without huge pages refuses this one.
        advise(libc::MADV_NOHUGEPAGE);
        checked(advise(libc::MADV_RANDOM).into()).map(drop)
    }

    /// How many of its pages are in memory, which for a file's means in the page cache.
    pub fn resident_pages(self) -> io::Result<usize> {
        let mut pages: Vec<u8> = vec![0; self.len().div_ceil(page_bytes())];
        // SAFETY: the call does not touch the span, and writes a byte for each of its pages.
        let outcome = unsafe { libc::mincore(self.start().cast(), self.len(), pages.as_mut_ptr()) };
        checked(outcome.into())?;
        Ok(pages.iter().filter(|&&page| page & 1 == 1).count())
    }
}

pub(super) fn checked(result: i64) -> io::Result<i64> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
}

pub(super) fn page_bytes() -> usize {
    // SAFETY: the call takes no pointers.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

/// A file that lives in memory, and has no name.
pub(super) fn memory_file() -> io::Result<File> {
    // SAFETY: the name ends in a NUL, and the descriptor is new.
    unsafe {
        let file = libc::syscall(libc::SYS_memfd_create, c"bway-nodes".as_ptr(), libc::MFD_CLOEXEC);
        checked(file as i64).map(|file| File::from_raw_fd(file as i32))
    }
}

/// Whether a file's own file system lives in memory.
pub(super) fn is_in_memory(file: &File) -> io::Result<bool> {
    use linux_raw_sys::general::{RAMFS_MAGIC, TMPFS_MAGIC};
    let mut system = MaybeUninit::<libc::statfs>::uninit();
    // SAFETY: the call fills the structure, or fails.
    let kind = unsafe {
        checked(libc::fstatfs(file.as_raw_fd(), system.as_mut_ptr()).into())?;
        system.assume_init().f_type
    };
    Ok([TMPFS_MAGIC, RAMFS_MAGIC].contains(&(kind as u32)))
}

/// Asks that a file leave the page cache. Dirty pages and mapped ones stay (`generic_fadvise` in mm/fadvise.c).
pub(super) fn uncache(file: &File) -> io::Result<()> {
    // SAFETY: the call takes no pointers.
    match unsafe { libc::posix_fadvise(file.as_raw_fd(), 0, 0, libc::POSIX_FADV_DONTNEED) } {
        0 => Ok(()),
        error => Err(io::Error::from_raw_os_error(error)),
    }
}

/// The pages that all threads of the process have asked block devices for. The kernel adds up the bytes of each
/// request as it is submitted (`submit_bio` in block/blk-core.c), and gives them in units of 512. Major faults would
/// count a page once for each thread that waits for it.
pub(super) fn pages_read() -> u64 {
    let mut usage = MaybeUninit::<libc::rusage>::zeroed();
    // SAFETY: the call writes only the structure, for which zeros are valid too.
    let units = unsafe {
        libc::getrusage(libc::RUSAGE_SELF, usage.as_mut_ptr());
        usage.assume_init().ru_inblock
    };
    units as u64 * 512 / page_bytes() as u64
}

/// All of a file, mapped to be read by the kernel.
pub(super) struct Mapping(Span);

impl Mapping {
    pub fn new(file: &File, len: usize) -> io::Result<Self> {
        let (len, file) = (len.max(1), file.as_raw_fd());
        // SAFETY: the mapping is new.
        let start =
            unsafe { libc::mmap(ptr::null_mut(), len, libc::PROT_READ, libc::MAP_SHARED, file, 0) };
        let start = NonNull::new(start.cast()).filter(|_| start != libc::MAP_FAILED);
        let start: NonNull<u8> = start.ok_or_else(io::Error::last_os_error)?;
        Ok(Self(Span(NonNull::slice_from_raw_parts(start, len))))
    }

    pub fn address(&self) -> usize {
        self.0.start().addr()
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours, and we have lent out no reference to it.
        unsafe { libc::munmap(self.0.start().cast(), self.0.len()) };
    }
}
