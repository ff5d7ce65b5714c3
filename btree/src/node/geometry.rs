//! Where the parts of a node lie, worked out at compile time unless the block is dynamic.
//!
//! ```text
//! leaf:   header | keys | values
//! inner:  header | keys | values | children
//! ```

use std::alloc::Layout;

use crate::block::sealed::Extent;
use crate::memory::SlotClass;

/// Fewer entries than this make a deep tree for no gain, so a node outgrows its block instead.
const MIN_CAPACITY: usize = 4;
/// A position in a node fits in 16 bits.
const MAX_CAPACITY: usize = u16::MAX as usize;

#[repr(C)]
pub(super) struct Header {
    /// The number of entries.
    pub len: u16,
    /// The node's name in the meter, little-endian. Only a metered node has one.
    pub serial: [u8; 6],
}

/// The offsets of one kind of node, in bytes.
#[derive(Clone, Copy)]
pub(super) struct Geometry {
    pub capacity: usize,
    pub keys: usize,
    pub values: usize,
    pub children: usize,
    pub class: SlotClass,
}

impl Geometry {
    /// The largest node that `extent` allows. A leaf is a node whose `Child` is `()`.
    pub const fn new<K, V, Child>(extent: Extent) -> Self {
        let capacity = match extent {
            Extent::Keys(keys) => keys,
            Extent::Bytes(bytes) => {
                let each = size_of::<K>() + size_of::<V>() + size_of::<Child>();
                let mut capacity = match bytes.checked_div(each) {
                    Some(most) if most < MAX_CAPACITY => most,
                    _ => MAX_CAPACITY,
                };
                while capacity > MIN_CAPACITY
                    && Self::of::<K, V, Child>(capacity).class.size() > bytes
                {
                    capacity -= 1;
                }
                max(capacity, MIN_CAPACITY)
            }
        };
        Self::of::<K, V, Child>(capacity)
    }

    const fn of<K, V, Child>(capacity: usize) -> Self {
        let header = Layout::new::<Header>();
        let keys = header.size().next_multiple_of(align_of::<K>());
        let values = (keys + capacity * size_of::<K>()).next_multiple_of(align_of::<V>());
        let children = (values + capacity * size_of::<V>()).next_multiple_of(align_of::<Child>());
        let end = children + (capacity + 1) * size_of::<Child>();
        let align = max(max(align_of::<K>(), align_of::<V>()), align_of::<Child>());
        Self { capacity, keys, values, children, class: SlotClass::new(end, align) }
    }
}

const fn max(a: usize, b: usize) -> usize {
    if a > b { a } else { b }
}
