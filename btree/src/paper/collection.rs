//! Lets one function take two sets or two maps.

use crate::node::Tree;
use crate::operation::Rule;
use crate::parallel::isolate;
use crate::{BlockSize, Map, Set};

/// A [`Set`] or a [`Map`] whose keys and values can be shared between threads. Where two maps have a
/// key in common, the first one's value stays.
pub trait Collection: Sealed {}

impl<C: Sealed> Collection for C {}

pub trait Sealed {
    type Key: Ord + Clone + Send + Sync;
    type Value: Clone + Send + Sync;
    type Block: BlockSize;

    fn as_map(&self) -> &Map<Self::Key, Self::Value, Self::Block>;
    fn from_map(map: Map<Self::Key, Self::Value, Self::Block>) -> Self;
}

type Algorithm<K, V, B> = fn(Rule<'_, K, V>, &Tree<K, V, B>, &Tree<K, V, B>) -> Tree<K, V, B>;

/// Runs an algorithm on two collections. It takes a pointer, so that it is compiled once for all of them.
pub(crate) fn apply<C: Collection>(
    algorithm: Algorithm<C::Key, C::Value, C::Block>,
    rule: Rule<'_, C::Key, C::Value>,
    a: &C,
    b: &C,
) -> C {
    C::from_map(Map { tree: isolate(|| algorithm(rule, &a.as_map().tree, &b.as_map().tree)) })
}

impl<K: Ord + Clone + Send + Sync, B: BlockSize> Sealed for Set<K, B> {
    type Key = K;
    type Value = ();
    type Block = B;

    fn as_map(&self) -> &Map<K, (), B> {
        &self.map
    }

    fn from_map(map: Map<K, (), B>) -> Self {
        Self { map }
    }
}

impl<K: Ord + Clone + Send + Sync, V: Clone + Send + Sync, B: BlockSize> Sealed for Map<K, V, B> {
    type Key = K;
    type Value = V;
    type Block = B;

    fn as_map(&self) -> &Self {
        self
    }

    fn from_map(map: Self) -> Self {
        map
    }
}
