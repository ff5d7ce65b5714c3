//! [`Set`], and its iterator.

mod algebra;
mod iter;
mod traits;

use std::borrow::Borrow;

use bway_runtime::meter::Meter;
pub use iter::Iter;

use crate::block::{BlockSize, DefaultBlock, Metered};
use crate::node::Tree;
use crate::tree::{OrderError, ValidationError};

/// A persistent ordered set.
///
/// Cloning takes O(1): the clones share their nodes, and a change copies only the shared nodes on
/// its path. That is why changes need `K: Clone`. `B` is the [size of a node](BlockSize).
///
/// ```
/// use bway_btree::Set;
///
/// let mut primes = Set::from([2, 3, 5, 7]);
/// let before = primes.clone();
/// primes.insert(11);
/// assert_eq!(&primes - &before, Set::from([11]));
/// assert_eq!(primes.rank(&6), 3);
/// ```
///
/// Clones on different threads share keys, so a set is `Send` only if its keys are also `Sync`:
///
/// ```compile_fail,E0277
/// fn send(_: impl Send) {}
/// send(bway_btree::Set::<std::cell::Cell<u8>>::new());
/// ```
pub struct Set<K, B: BlockSize = DefaultBlock> {
    pub(crate) tree: Tree<K, (), B>,
}

impl<K> Set<K> {
    /// An empty set. For another block size, use [`Set::default`].
    pub const fn new() -> Self {
        Self { tree: Tree::EMPTY }
    }

    /// Builds a set from keys that ascend strictly, in parallel and in linear time.
    ///
    /// ```
    /// use bway_btree::Set;
    ///
    /// assert_eq!(Set::from_sorted(&[1, 2, 3]).unwrap().len(), 3);
    /// assert_eq!(Set::from_sorted(&[1, 3, 3]).unwrap_err().position, 2);
    /// ```
    pub fn from_sorted(keys: &[K]) -> Result<Self, OrderError>
    where
        K: Ord + Clone + Send + Sync,
    {
        Self::from_sorted_with_block(keys)
    }
}

impl<K, B: BlockSize> Set<K, B> {
    /// The most keys that a leaf holds.
    pub const LEAF_CAPACITY: usize = Tree::<K, (), B>::capacity(1);
    /// The most keys that an inner node holds: the paper's B.
    pub const INNER_CAPACITY: usize = Tree::<K, (), B>::capacity(2);

    /// [`Set::from_sorted`] for any block size.
    pub fn from_sorted_with_block(keys: &[K]) -> Result<Self, OrderError>
    where
        K: Ord + Clone + Send + Sync,
    {
        Tree::from_sorted(keys, &vec![(); keys.len()]).map(|tree| Self { tree })
    }

    /// The number of keys.
    pub const fn len(&self) -> usize {
        self.tree.len()
    }

    /// Whether there are no keys.
    pub const fn is_empty(&self) -> bool {
        self.tree.is_empty()
    }

    /// The number of levels: 0 for the empty set, 1 for a single leaf.
    pub fn height(&self) -> usize {
        self.tree.height()
    }

    /// The keys, ascending.
    pub fn iter(&self) -> Iter<'_, K, B> {
        Iter::new(self)
    }

    /// The least key.
    pub fn first(&self) -> Option<&K> {
        self.tree.first().map(|(key, ())| key)
    }

    /// The greatest key.
    pub fn last(&self) -> Option<&K> {
        self.tree.last().map(|(key, ())| key)
    }

    /// The key that has `rank` keys before it.
    pub fn select(&self, rank: usize) -> Option<&K> {
        self.tree.select(rank).map(|(key, ())| key)
    }
}

impl<K, B: BlockSize> Set<K, Metered<B>> {
    /// The paper's model for an operation on `len` keys in all, in trees of this kind.
    ///
    /// B is [`Self::INNER_CAPACITY`], a block of scratch memory is as large as an inner node, and a
    /// task holds 2⌈log₂ `len`⌉ blocks.
    pub fn meter(len: usize) -> Meter {
        Tree::<K, (), B>::meter(len)
    }
}

impl<K: Ord, B: BlockSize> Set<K, B> {
    /// Whether the set has `key`.
    #[inline]
    pub fn contains<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.tree.get(key).is_some()
    }

    /// How many keys are less than `key`, which need not be in the set.
    pub fn rank<Q: Ord + ?Sized>(&self, key: &Q) -> usize
    where
        K: Borrow<Q>,
    {
        self.tree.rank(key)
    }

    /// Checks every invariant of the tree, in linear time. Only a faulty `Ord` should break one.
    pub fn validate(&self) -> Result<(), ValidationError> {
        self.tree.validate()
    }
}

impl<K: Ord + Clone, B: BlockSize> Set<K, B> {
    /// Adds `key`, and says whether it is new. If not, the set keeps the key that it had.
    #[inline]
    pub fn insert(&mut self, key: K) -> bool {
        self.tree.insert((key, ()))
    }

    /// Removes `key`, and says whether it was there.
    #[inline]
    pub fn remove<Q: Ord + ?Sized>(&mut self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.tree.remove(key).is_some()
    }

    /// The keys less than `key`, the set's own `key` if it has it, and the keys greater, in
    /// O(log n). [`Set::join`] is its inverse.
    ///
    /// ```
    /// use bway_btree::Set;
    ///
    /// let digits: Set<u32> = (0..10).collect();
    /// let (low, five, high) = digits.split(&5);
    /// assert_eq!((low.len(), five, high.len()), (5, Some(5), 4));
    /// assert_eq!(Set::join(&low, 5, &high), Ok(digits));
    /// assert!(Set::join(&high, 5, &low).is_err());
    /// ```
    pub fn split<Q: Ord + ?Sized>(&self, key: &Q) -> (Self, Option<K>, Self)
    where
        K: Borrow<Q>,
    {
        let (left, entry, right) = self.tree.clone().split(key);
        (Self { tree: left }, entry.map(|(key, ())| key), Self { tree: right })
    }

    /// The keys of `left`, `key`, and the keys of `right`, in O(log n). It is an error unless they
    /// ascend in that order.
    pub fn join(left: &Self, key: K, right: &Self) -> Result<Self, OrderError> {
        if left.last().is_some_and(|last| *last >= key)
            || right.first().is_some_and(|first| *first <= key)
        {
            return Err(OrderError { position: 0 });
        }
        Ok(Self { tree: Tree::join(left.tree.clone(), (key, ()), right.tree.clone()) })
    }
}
