//! Where the parts of a node lie, worked out at compile time unless the node is fitted or its block is
//! dynamic.
//!
//! ```text
//! leaf:   header | keys | values
//! inner:  header | keys | values | children
//! ```

use std::alloc::Layout;
use std::mem;
use std::sync::atomic::AtomicU32;

use crate::block::DefaultBlock;
use crate::block::sealed::Extent;
use crate::memory::SlotClass;

/// Fewer entries than this make a deep tree for no gain, so a node outgrows its block instead.
const MIN_CAPACITY: usize = 4;
/// A position in a node fits in 16 bits.
const MAX_CAPACITY: usize = u16::MAX as usize;
/// The least alignment of a fitted node. Allocators give it without being asked.
pub(super) const FITTED_ALIGN: usize = 16;

/// The start of a node that is not metered.
#[repr(C)]
pub(super) struct Header {
    /// The number of entries.
    pub len: u16,
    /// How many there is memory for.
    pub capacity: u16,
    /// A fitted node's count of references. The others' lie beside their slots, and their height here.
    pub count_or_height: AtomicU32,
}

/// The start of one that is, and which is never fitted.
#[repr(C)]
pub(super) struct MeteredHeader {
    pub len: u16,
    /// The node's name in the meter, little-endian.
    pub serial: [u8; 6],
}

/// The offsets of a node, in bytes. A leaf is a node whose `Child` is `()`.
#[derive(Clone, Copy)]
pub(super) struct Offsets {
    pub keys: usize,
    pub values: usize,
    pub children: usize,
    end: usize,
    align: usize,
}

impl Offsets {
    #[inline(always)]
    pub const fn of<K, V, Child>(capacity: usize) -> Self {
        let keys = align_for::<K>(size_of::<Header>());
        let values = align_for::<V>(keys + capacity * size_of::<K>());
        let children = align_for::<Child>(values + capacity * size_of::<V>());
        let end = children + (capacity + 1) * size_of::<Child>();
        let align = max(max(align_of::<K>(), align_of::<V>()), align_of::<Child>());
        Self { keys, values, children, end, align }
    }

    /// What a fitted node asks of the global allocator.
    #[inline(always)]
    pub fn layout(self) -> Layout {
        Layout::from_size_align(self.end.max(FITTED_ALIGN), self.align.max(FITTED_ALIGN))
            .expect("a node fits in memory")
    }
}

/// A full node of one kind.
#[derive(Clone, Copy)]
pub(super) struct Geometry {
    pub capacity: usize,
    pub offsets: Offsets,
    pub class: SlotClass,
}

impl Geometry {
    /// The largest node that `extent` allows.
    pub const fn new<K, V, Child>(extent: Extent) -> Self {
        Self::of::<K, V, Child>(match extent {
            Extent::Keys(keys) => keys,
            Extent::Bytes(bytes) => Self::most_in::<K, V, Child>(bytes),
            Extent::Adaptive => Self::best::<K, V, Child>(),
        })
    }

    const fn most_in<K, V, Child>(bytes: usize) -> usize {
        let each = size_of::<K>() + size_of::<V>() + size_of::<Child>();
        let mut capacity = match bytes.checked_div(each) {
            Some(most) if most < MAX_CAPACITY => most,
            _ => MAX_CAPACITY,
        };
        while capacity > MIN_CAPACITY && Self::of::<K, V, Child>(capacity).class.size() > bytes {
            capacity -= 1;
        }
        max(capacity, MIN_CAPACITY)
    }

    /// Merging wants long leaves. A change to a shared tree wants short ones if entries are dear to clone,
    /// and narrow inner nodes always, as it raises the count of each child on its path. The capacity is
    /// odd, so that two halves and a separator make a full node.
    const fn best<K, V, Child>() -> usize {
        const LEAST: usize = 11;
        let is_leaf = size_of::<Child>() == 0;
        let capacity = match (mem::needs_drop::<(K, V)>(), is_leaf) {
            (true, true) => Self::most_in::<K, V, ()>(Self::of::<K, V, ()>(19).class.size()),
            (true, false) => LEAST,
            (false, true) if has_long_leaves::<K, V>() => {
                Self::most_in::<K, V, ()>(DefaultBlock::BYTES)
            }
            (false, true) => Self::most_in::<K, V, ()>(DefaultBlock::BYTES / 2),
            (false, false) => Self::most_in::<K, V, Child>(512),
        };
        (max(capacity, LEAST) - 1) | 1
    }

    const fn of<K, V, Child>(capacity: usize) -> Self {
        let offsets = Offsets::of::<K, V, Child>(capacity);
        Self { capacity, offsets, class: SlotClass::new(offsets.end, offsets.align) }
    }
}

/// Whether the default tree gives a leaf its whole block: in a set of plain keys, whose merges gain most.
pub(super) const fn has_long_leaves<K, V>() -> bool {
    size_of::<V>() == 0 && !mem::needs_drop::<(K, V)>()
}

/// The next size class of a fitted node that is full. Up to 11 entries, std's node is never smaller.
#[inline]
pub(super) fn grown(capacity: usize) -> usize {
    match capacity {
        ..5 => 5,
        5..11 => 11,
        _ => capacity + capacity.div_ceil(2),
    }
}

#[inline(always)]
const fn align_for<T>(offset: usize) -> usize {
    (offset + align_of::<T>() - 1) & !(align_of::<T>() - 1)
}

const fn max(a: usize, b: usize) -> usize {
    if a > b { a } else { b }
}
