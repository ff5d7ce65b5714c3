//! Switching the nodes of two sets between their copies.
//!
//! A store keeps a clone of each set. So their nodes are shared, and never change, and any copy will do for any other.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;

use anyhow::{Context, Result, ensure};
use bway_btree::{Arena, BlockSize, Set};

use super::Device;
use super::disk::Disk;
use super::emulator::Emulator;
use super::system::{self, Span};

/// Each takes two of the 65,530 mappings that Linux allows a process.
const MAX_SPANS: usize = 8192;

pub(crate) struct Store {
    /// By ascending address, each with its offset in the copies.
    spans: Vec<(Span, usize)>,
    in_memory: File,
    on_device: Copy,
    /// The sets go before their arena.
    _sets: Box<dyn Send + Sync>,
    _arena: Arena,
}

enum Copy {
    Disk(Disk),
    Emulated(Emulator),
}

/// While it lives, the nodes are the device's.
pub(crate) struct Cold<'a> {
    store: &'a Store,
    reads_before: u64,
}

impl Store {
    /// Builds sets of ascending `keys`. Their nodes must be no smaller than a page.
    pub fn of_sets<B: BlockSize>(
        device: &Device,
        keys: [&[u64]; 2],
    ) -> Result<([Set<u64, B>; 2], Self)> {
        ensure!(
            Set::<u64, B>::LEAF_CAPACITY + 1 >= system::page_bytes() / size_of::<u64>(),
            "this system's pages are larger than any node on offer; use one with pages of up to 16 KiB"
        );
        let (sets, arena) = Arena::fill(|| {
            keys.map(|keys| Set::from_sorted_with_block(keys).expect("the keys ascend"))
        });
        let store = Self::new(device, Box::new(sets.clone()), arena)?;
        Ok((sets, store))
    }

    /// `arena` has the nodes of `sets`, and no others.
    fn new(device: &Device, sets: Box<dyn Send + Sync>, arena: Arena) -> Result<Self> {
        let mut pages: Vec<Span> = arena.pages().into_iter().map(Span).collect();
        ensure!(
            pages.len() <= MAX_SPANS,
            "a device can be given at most 16 GiB of nodes; lower n and m"
        );
        tiny_sort::stable::sort_by(&mut pages, |a, b| a.start().cmp(&b.start()));
        let (mut spans, mut offset) = (Vec::<(Span, usize)>::new(), 0_usize);
        for span in pages {
            spans.push((span, offset));
            offset += span.len();
        }
        let in_memory: File =
            copy(&spans).context("cannot copy the nodes; lower n and m, or raise ulimit -f")?;
        let on_device = match device {
            Device::Disk(folder) => Copy::Disk(Disk::new(folder, &in_memory)?),
            Device::Emulated(latency) => {
                Copy::Emulated(Emulator::new(*latency, &in_memory, &spans)?)
            }
        };
        let store = Self { spans, in_memory, on_device, _sets: sets, _arena: arena };
        store.warm()?;
        Ok(store)
    }

    /// Gives the nodes to the device, with no page cached. No thread may be reading them just then.
    pub fn chill(&self) -> Result<Cold<'_>> {
        let mut cold = Cold { store: self, reads_before: 0 };
        for &(span, offset) in &self.spans {
            // SAFETY: the arena is ours. The disk has the same bytes, and the emulator serves them until `cold` goes.
            let mapped = unsafe {
                match &self.on_device {
                    Copy::Disk(disk) => span.map(Some((&disk.file, offset))),
                    Copy::Emulated(emulator) => span.map(None).and_then(|()| emulator.watch(span)),
                }
            };
            mapped.and_then(|()| span.fault_singly()).context("cannot map the device's pages")?;
        }
        if let Copy::Disk(disk) = &self.on_device {
            disk.uncache(&Vec::from_iter(self.spans.iter().map(|(span, _)| *span)))?;
        }
        cold.reads_before = self.reads();
        Ok(cold)
    }

    fn warm(&self) -> Result<()> {
        // SAFETY: the arena is ours, and the copy has the same bytes.
        let map =
            |&(span, offset): &(Span, usize)| unsafe { span.map(Some((&self.in_memory, offset))) };
        self.spans.iter().try_for_each(map).context("cannot map the nodes' pages")
    }

    fn reads(&self) -> u64 {
        match &self.on_device {
            Copy::Disk(_) => system::pages_read(),
            Copy::Emulated(emulator) => emulator.pages_served(),
        }
    }

    pub fn page_count(&self) -> usize {
        self.spans.last().map_or(0, |(span, offset)| (offset + span.len()) / system::page_bytes())
    }

    /// Reads a byte of one of its pages.
    pub fn touch(&self, page: usize) {
        let wanted: usize = page * system::page_bytes();
        let (span, offset) =
            self.spans[self.spans.partition_point(|(_, offset)| *offset <= wanted) - 1];
        assert!(wanted - offset < span.len());
        // SAFETY: the byte is in the span, which has the bytes of a file, and nobody writes them.
        unsafe { span.start().add(wanted - offset).read_volatile() };
    }
}

impl Cold<'_> {
    /// The pages that were read from the device meanwhile.
    pub fn finish(self) -> u64 {
        self.store.reads() - self.reads_before
    }
}

impl Drop for Cold<'_> {
    fn drop(&mut self) {
        // It replaces whole mappings, so no limit can refuse it. Going on without the nodes would be unsound.
        if let Err(error) = self.store.warm() {
            eprintln!("error: {error:#}");
            std::process::exit(2);
        }
    }
}

/// The spans, one after another, in a file in memory.
fn copy(spans: &[(Span, usize)]) -> io::Result<File> {
    let file: File = system::memory_file()?;
    for &(span, _) in spans {
        let mut done: usize = 0;
        while done < span.len() {
            // SAFETY: the rest of the span is mapped. Only the kernel reads it, which may read padding.
            let written = unsafe {
                libc::write(file.as_raw_fd(), span.start().add(done).cast(), span.len() - done)
            };
            done += system::checked(written as i64)? as usize;
        }
    }
    Ok(file)
}
