//! Block sizes, as types.

use std::marker::PhantomData;

use bway_runtime::meter::{Array, Off, On, Switch};

/// How large a tree's nodes are: [`DefaultBlock`], [`Bytes`] or [`Keys`], any of which can be
/// [`Metered`].
///
/// ```
/// use bway_btree::{Bytes, Keys, Set};
///
/// let by_line: Set<u64, Bytes<64>> = (0..100).collect();
/// let two_three_tree: Set<u64, Keys<2>> = (0..100).collect();
/// assert!(by_line.iter().eq(&two_three_tree));
/// ```
pub trait BlockSize: sealed::Sealed + Send + Sync + 'static {}

pub(crate) mod sealed {
    /// What fixes the capacity of a node.
    #[derive(Clone, Copy)]
    pub enum Extent {
        Bytes(usize),
        Keys(usize),
        /// The kind of node and the type of its entries.
        Adaptive,
    }

    pub trait Sealed {
        /// `None` if it is [chosen at run time](crate::Dynamic).
        const EXTENT: Option<Extent>;
        /// Whether a node may take less memory than a full one would. A metered node never does.
        const FITS: bool = false;
        type Switch: super::Switch;
        /// What a handle keeps of its subtree, besides its size.
        type Seat: Clone + Send + Sync + 'static;
        const VACANT: Self::Seat;
    }
}

use sealed::{Extent, Sealed};

/// Nodes of `N` bytes, a multiple of 64, which hold as many entries as fit.
///
/// A node that would hold fewer than four entries grows to hold four.
#[derive(Clone, Copy, Debug)]
pub struct Bytes<const N: usize>;

impl<const N: usize> BlockSize for Bytes<N> {}
impl<const N: usize> Sealed for Bytes<N> {
    type Switch = Off;
    type Seat = ();
    const VACANT: () = ();
    const EXTENT: Option<Extent> = {
        assert!(N > 0 && N.is_multiple_of(64), "a block is a whole number of 64-byte lines");
        Some(Extent::Bytes(N))
    };
}

/// Nodes of at most `B` keys, leaves and inner nodes alike: the paper's tree exactly. `B` is at
/// least 2.
#[derive(Clone, Copy, Debug)]
pub struct Keys<const B: usize>;

impl<const B: usize> BlockSize for Keys<B> {}
impl<const B: usize> Sealed for Keys<B> {
    type Switch = Off;
    type Seat = ();
    const VACANT: () = ();
    const EXTENT: Option<Extent> = {
        assert!(B >= 2 && B <= u16::MAX as usize, "a node holds 2 to 65535 keys");
        Some(Extent::Keys(B))
    };
}

/// Nodes that are sized as serves programs best, by their kind and by the type of their entries. A node
/// of a small collection, or one that is copied from a snapshot, takes only the memory that it needs.
///
/// The sizes may change with any release.
#[derive(Clone, Copy, Debug)]
pub struct DefaultBlock;

impl DefaultBlock {
    /// The size of a full leaf of integers in this release.
    pub const BYTES: usize = 2048;
}

impl BlockSize for DefaultBlock {}
impl Sealed for DefaultBlock {
    type Switch = Off;
    type Seat = ();
    const VACANT: () = ();
    const EXTENT: Option<Extent> = Some(Extent::Adaptive);
    const FITS: bool = true;
}

/// Nodes of the size `B`, whose every use is reported to the [meter](bway_runtime::meter).
///
/// ```
/// use bway_btree::{Keys, Metered, Set};
///
/// let set: Set<u64, Metered<Keys<9>>> = (0..999).collect();
/// let (found, report) = Set::<u64, Metered<Keys<9>>>::meter(set.len()).run(|| set.contains(&5));
/// assert!(found);
/// assert_eq!(report.work, 3); // one node at each level
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Metered<B = DefaultBlock>(PhantomData<B>);

impl<B: BlockSize> BlockSize for Metered<B> {}
impl<B: BlockSize> Sealed for Metered<B> {
    type Switch = On;
    type Seat = B::Seat;
    const VACANT: B::Seat = B::VACANT;
    const EXTENT: Option<Extent> = B::EXTENT;
}

/// Nodes of the size `B` that have room for a summary `S` of each child. It is the block type of the
/// map in an [`AugmentedMap`](crate::AugmentedMap).
#[derive(Clone, Copy, Debug)]
pub struct Augmented<S, B = DefaultBlock>(PhantomData<(S, B)>);

impl<S: Clone + Send + Sync + 'static, B: BlockSize> BlockSize for Augmented<S, B> {}
impl<S: Clone + Send + Sync + 'static, B: BlockSize> Sealed for Augmented<S, B> {
    type Switch = B::Switch;
    type Seat = Option<S>;
    const VACANT: Option<S> = None;
    const FITS: bool = B::FITS;
    const EXTENT: Option<Extent> = B::EXTENT;
}

/// An array that is metered if the tree is.
pub(crate) type Scratch<T, B> = Array<T, <B as Sealed>::Switch>;

/// Items that the running task has made, as an array that it pays for writing.
pub(crate) fn written<T, M: Switch>(items: Vec<T>) -> Array<T, M> {
    let array: Array<T, M> = items.into();
    array.write(0..array.len());
    array
}
