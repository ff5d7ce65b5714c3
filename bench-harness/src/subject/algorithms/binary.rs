//! The classic join-based set operations on a persistent AVL tree, after Blelloch, Ferizovic and Sun,
//! *Just Join for Parallel Ordered Sets*. In the I/O model each node is a block of its own.

use std::marker::PhantomData;
use std::slice;
use std::sync::Arc;

use bway_runtime::meter::{Block, Memory, Off, On, Switch};

use super::{Algorithm, Cost, OwnStructure, Size};
use crate::subject::{Operands, Outcome};
use crate::vocabulary::Operation;
use crate::workload::Workload;

/// Below this height a subtree takes too little time for a fork. The model charges a fork no more than a node, so
/// a metered run has no such cut-off.
const GRAIN: u8 = 7;

pub(super) const STRUCTURE: OwnStructure = OwnStructure {
    bytes_per_key: 66,
    build: build::<Off>,
    metered: Some(build::<On>),
    is_parallel: true,
};

pub(super) fn cost(Size { keys, smaller, .. }: Size) -> Cost {
    let operation = 280.0 * smaller * (keys / smaller).max(2.0).log2();
    Cost { operation, drop: 0.35 * operation, build: 45.0 * keys, check: 90.0 * keys }
}

fn build<M: Switch>(workload: &Workload) -> Box<dyn Operands> {
    Box::new([&workload.left, &workload.right].map(|keys| Avl::<M>::from_sorted(keys)))
}

/// The height is in the handle, so that balancing reads no more nodes than it must.
struct Avl<M> {
    root: Option<Arc<Node<M>>>,
    height: u8,
}

struct Node<M> {
    children: [Option<Arc<Self>>; 2],
    key: u64,
    heights: [u8; 2],
    /// The node's name in the meter, in what would otherwise be padding.
    serial: [u8; 6],
    switch: PhantomData<M>,
}

impl<M: Switch> Avl<M> {
    const EMPTY: Self = Self { root: None, height: 0 };

    fn node(left: Self, key: u64, right: Self) -> Self {
        let name = if M::ON { Block::fresh() } else { Block::from_serial(0) };
        let [serial @ .., _, _] = name.serial().to_le_bytes();
        let heights = [left.height, right.height];
        let children = [left.root, right.root];
        let node = Arc::new(Node { children, key, heights, serial, switch: PhantomData });
        M::write(name);
        M::touch(slice::from_ref(&*node), Memory::NewData);
        Self { root: Some(node), height: heights[0].max(heights[1]) + 1 }
    }

    fn expose(&self) -> Option<(Self, u64, Self)> {
        let node = self.root.as_deref()?;
        let [a, b, c, d, e, f] = node.serial;
        M::read(Block::from_serial(u64::from_le_bytes([a, b, c, d, e, f, 0, 0])));
        M::touch(slice::from_ref(node), Memory::Data);
        let [left, right] = [0, 1].map(|side| {
            if let Some(child) = node.children[side].as_deref() {
                M::count_update();
                M::touch(slice::from_ref(&child.key), Memory::Counts);
            }
            Self { root: node.children[side].clone(), height: node.heights[side] }
        });
        Some((left, node.key, right))
    }

    fn open(&self) -> (Self, u64, Self) {
        self.expose().expect("the taller side is not empty")
    }

    fn from_sorted(keys: &[u64]) -> Self {
        match keys.split_at(keys.len() / 2) {
            (below, [key, above @ ..]) => {
                Self::node(Self::from_sorted(below), *key, Self::from_sorted(above))
            }
            _ => Self::EMPTY,
        }
    }

    /// A node over trees whose heights differ by two at most.
    fn balance(left: Self, key: u64, right: Self) -> Self {
        if left.height > right.height + 1 {
            let (outer, pivot, inner) = left.open();
            if outer.height >= inner.height {
                return Self::node(outer, pivot, Self::node(inner, key, right));
            }
            let (a, middle, b) = inner.open();
            Self::node(Self::node(outer, pivot, a), middle, Self::node(b, key, right))
        } else if right.height > left.height + 1 {
            let (inner, pivot, outer) = right.open();
            if outer.height >= inner.height {
                return Self::node(Self::node(left, key, inner), pivot, outer);
            }
            let (a, middle, b) = inner.open();
            Self::node(Self::node(left, key, a), middle, Self::node(b, pivot, outer))
        } else {
            Self::node(left, key, right)
        }
    }

    fn join(left: Self, key: u64, right: Self) -> Self {
        if left.height > right.height + 1 {
            let (outer, pivot, inner) = left.open();
            Self::balance(outer, pivot, Self::join(inner, key, right))
        } else if right.height > left.height + 1 {
            let (inner, pivot, outer) = right.open();
            Self::balance(Self::join(left, key, inner), pivot, outer)
        } else {
            Self::node(left, key, right)
        }
    }

    fn split(&self, key: u64) -> (Self, bool, Self) {
        match self.expose() {
            None => (Self::EMPTY, false, Self::EMPTY),
            Some((left, pivot, right)) if key < pivot => {
                let (below, found, above) = left.split(key);
                (below, found, Self::join(above, pivot, right))
            }
            Some((left, pivot, right)) if key > pivot => {
                let (below, found, above) = right.split(key);
                (Self::join(left, pivot, below), found, above)
            }
            Some((left, _, right)) => (left, true, right),
        }
    }

    fn split_last(&self) -> Option<(Self, u64)> {
        let (left, key, right) = self.expose()?;
        Some(match right.split_last() {
            Some((rest, last)) => (Self::balance(left, key, rest), last),
            None => (left, key),
        })
    }

    fn combine(operation: Operation, a: Self, b: Self) -> Self {
        let Some((b_below, key, b_above)) = b.expose().filter(|_| a.root.is_some()) else {
            let (only, in_a) = if a.root.is_some() { (a, true) } else { (b, false) };
            return if operation.keeps(in_a, !in_a) { only } else { Self::EMPTY };
        };
        let (a_below, in_a, a_above) = a.split(key);
        // A side that has an empty input returns at once, and is not worth a task in the model either.
        let are_busy = [&a_below, &b_below, &a_above, &b_above].iter().all(|tree| tree.height > 0);
        let below = || Self::combine(operation, a_below, b_below);
        let above = || Self::combine(operation, a_above, b_above);
        let (below, above) = match if M::ON { are_busy } else { a.height.min(b.height) >= GRAIN } {
            true => bway_runtime::join(below, above),
            false => (below(), above()),
        };
        if operation.keeps(in_a, true) {
            return Self::join(below, key, above);
        }
        match below.split_last() {
            Some((rest, last)) => Self::join(rest, last, above),
            None => above,
        }
    }
}

impl<M: Switch> Operands for [Avl<M>; 2] {
    fn apply(&self, _: Algorithm, operation: Operation) -> Box<dyn Outcome> {
        let [a, b] = self.each_ref().map(|set| Avl { root: set.root.clone(), height: set.height });
        Box::new(Avl::combine(operation, a, b))
    }

    fn sets(&self) -> [&dyn Outcome; 2] {
        [&self[0], &self[1]]
    }
}

impl<M: Switch> Outcome for Avl<M> {
    fn keys(&self) -> Box<dyn Iterator<Item = &u64> + '_> {
        let (mut next, mut ancestors) = (self.root.as_deref(), Vec::<&Node<M>>::new());
        Box::new(std::iter::from_fn(move || {
            ancestors.extend(std::iter::successors(next, |node| node.children[0].as_deref()));
            let node = ancestors.pop()?;
            next = node.children[1].as_deref();
            Some(&node.key)
        }))
    }

    fn validate(&self) -> Result<(), String> {
        fn is_balanced<M>(node: Option<&Node<M>>, height: u8) -> bool {
            node.map_or(height == 0, |Node { children, heights: [left, right], .. }| {
                height == left.max(right) + 1
                    && left.abs_diff(*right) <= 1
                    && is_balanced(children[0].as_deref(), *left)
                    && is_balanced(children[1].as_deref(), *right)
            })
        }
        let balanced = is_balanced(self.root.as_deref(), self.height);
        if balanced { Ok(()) } else { Err("the binary tree is out of balance".to_owned()) }
    }
}
