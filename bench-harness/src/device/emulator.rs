//! A device with a fixed latency and no limit on requests, made of userfaultfd(2).
//!
//! A thread that touches a missing page sleeps in the kernel, as it would for a disk. A thread of ours hears of each
//! such fault, and copies the page in when its time has come.
#![allow(unsafe_code)]

use std::collections::{HashSet, VecDeque};
use std::fs::File;
use std::io::{self, PipeReader, PipeWriter, Read};
use std::os::fd::{AsRawFd, FromRawFd};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use linux_raw_sys::general::{
    UFFD_API, UFFD_USER_MODE_ONLY, uffd_msg, uffdio_api, uffdio_copy, uffdio_range, uffdio_register,
};
use linux_raw_sys::ioctl::{UFFDIO_API, UFFDIO_COPY, UFFDIO_REGISTER};

use super::system::{self, Mapping, Span, checked};

/// `UFFDIO_REGISTER_MODE_MISSING`.
const MISSING: u64 = 1;

pub(super) struct Emulator {
    shared: Arc<Shared>,
    /// Closing the pipe ends the thread.
    server: Option<(PipeWriter, JoinHandle<()>)>,
}

struct Shared {
    faults: File,
    /// Each span, by ascending address, with the address of its copy in `_nodes`.
    sources: Vec<(Span, usize)>,
    _nodes: Mapping,
    served: AtomicU64,
}

impl Emulator {
    /// Serves each of `spans`, which ascend, from its offset in `nodes`.
    pub fn new(latency: Duration, nodes: &File, spans: &[(Span, usize)]) -> Result<Self> {
        let faults: File = open().map_err(|error| {
            anyhow!(
                "an emulated device needs userfaultfd, which this system refuses ({error}); use Linux 5.11 or \
                 later, and in a container a seccomp profile that allows the call"
            )
        })?;
        let _nodes = Mapping::new(nodes, nodes.metadata()?.len() as usize)?;
        let sources =
            spans.iter().map(|&(span, offset)| (span, _nodes.address() + offset)).collect();
        let shared = Arc::new(Shared { faults, sources, _nodes, served: AtomicU64::new(0) });
        let ((stop, stopper), own) = (io::pipe()?, Arc::clone(&shared));
        let server = thread::Builder::new().name("bway-device".into()).spawn(move || {
            // The threads that wait for a page would wait for ever.
            if let Err(error) = own.serve(latency, &stop) {
                eprintln!("error: the emulated device failed ({error}); it may be out of memory");
                std::process::exit(2);
            }
        })?;
        Ok(Self { shared, server: Some((stopper, server)) })
    }

    /// Takes the faults of one of its spans, whose pages are all missing.
    pub fn watch(&self, span: Span) -> io::Result<()> {
        let range = uffdio_range { start: span.start().addr() as u64, len: span.len() as u64 };
        // SAFETY: the request takes this structure, and changes no memory of the span.
        unsafe {
            request(
                &self.shared.faults,
                UFFDIO_REGISTER,
                uffdio_register { range, mode: MISSING, ioctls: 0 },
            )
        }
    }

    pub fn pages_served(&self) -> u64 {
        self.shared.served.load(SeqCst)
    }
}

impl Drop for Emulator {
    fn drop(&mut self) {
        if let Some((stopper, server)) = self.server.take() {
            drop(stopper);
            let _ = server.join();
        }
    }
}

impl Shared {
    fn serve(&self, latency: Duration, stop: &PipeReader) -> io::Result<()> {
        // SAFETY: the call takes no pointers. A timer may otherwise be 50 µs late.
        unsafe { libc::prctl(libc::PR_SET_TIMERSLACK, 1_usize) };
        // All wait alike, so the first to come is the first that is due.
        let mut queue: VecDeque<(Instant, usize)> = VecDeque::new();
        let mut queued: HashSet<usize> = HashSet::new();
        while self.wait(queue.front().map(|(due, _)| *due), stop)? {
            let now = Instant::now();
            let new = self.new_faults()?.into_iter().filter(|&page| queued.insert(page));
            queue.extend(new.map(|page| (now + latency, page)));
            while let Some(&(_, page)) = queue.front().filter(|(due, _)| *due <= now) {
                queue.pop_front();
                queued.remove(&page);
                self.copy(page)?;
            }
        }
        Ok(())
    }

    /// Until there is a fault, or something is `due`. False if it is time to stop.
    fn wait(&self, due: Option<Instant>, stop: &PipeReader) -> io::Result<bool> {
        let mut files = [self.faults.as_raw_fd(), stop.as_raw_fd()].map(|fd| libc::pollfd {
            fd,
            events: libc::POLLIN,
            revents: 0,
        });
        let left = due.map(|due| due.saturating_duration_since(Instant::now()));
        let left = left.map(|it| libc::timespec {
            tv_sec: it.as_secs() as _,
            tv_nsec: it.subsec_nanos() as _,
        });
        let timeout = left.as_ref().map_or(std::ptr::null(), std::ptr::from_ref);
        // SAFETY: both arrays outlive the call, and the first has two entries.
        let outcome = unsafe { libc::ppoll(files.as_mut_ptr(), 2, timeout, std::ptr::null()) };
        match checked(outcome.into()) {
            Err(error) if error.kind() != io::ErrorKind::Interrupted => Err(error),
            _ => Ok(files[1].revents == 0),
        }
    }

    /// Their pages. No other kind of message was asked for.
    fn new_faults(&self) -> io::Result<Vec<usize>> {
        let mut bytes = [0_u8; 256 * size_of::<uffd_msg>()];
        let len: usize = match (&self.faults).read(&mut bytes) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => 0,
            outcome => outcome?,
        };
        // SAFETY: the kernel has written a whole message there, about a page fault.
        let page = |message: &[u8]| unsafe {
            message.as_ptr().cast::<uffd_msg>().read_unaligned().arg.pagefault.address as usize
        };
        Ok(bytes[..len].chunks_exact(size_of::<uffd_msg>()).map(page).collect())
    }

    /// Brings a page in, which wakes all who wait for it.
    fn copy(&self, page: usize) -> io::Result<()> {
        let index: usize =
            self.sources.partition_point(|(span, _)| span.start().addr() <= page) - 1;
        let (span, source) = self.sources[index];
        let (src, len) =
            ((source + (page - span.start().addr())) as u64, system::page_bytes() as u64);
        // It is counted first, as the run may end as soon as it is there.
        self.served.fetch_add(1, SeqCst);
        // SAFETY: the request takes this structure, and gives a missing page the bytes that it had.
        match unsafe {
            request(
                &self.faults,
                UFFDIO_COPY,
                uffdio_copy { dst: page as u64, src, len, mode: 0, copy: 0 },
            )
        } {
            // A fault that crossed with its page's arrival, perhaps in a run that has ended since.
            Err(error) if matches!(error.raw_os_error(), Some(libc::EEXIST | libc::ENOENT)) => {
                self.served.fetch_sub(1, SeqCst);
                Ok(())
            }
            outcome => outcome,
        }
    }
}

/// For faults in user code only, which needs no privilege.
fn open() -> io::Result<File> {
    let flags = libc::O_CLOEXEC | libc::O_NONBLOCK | UFFD_USER_MODE_ONLY as libc::c_int;
    // SAFETY: the descriptor is new, and the request takes this structure.
    unsafe {
        let faults =
            File::from_raw_fd(checked(libc::syscall(libc::SYS_userfaultfd, flags) as i64)? as i32);
        request(&faults, UFFDIO_API, uffdio_api { api: UFFD_API.into(), features: 0, ioctls: 0 })?;
        Ok(faults)
    }
}

/// # Safety
///
/// `argument` is what the request with this `code` takes, and what that does to memory is sound.
unsafe fn request<T>(faults: &File, code: u32, mut argument: T) -> io::Result<()> {
    // SAFETY: the caller's contract.
    checked(unsafe { libc::ioctl(faults.as_raw_fd(), code as _, &raw mut argument) }.into())
        .map(drop)
}
