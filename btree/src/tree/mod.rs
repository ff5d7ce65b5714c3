//! The B-tree's own algorithms, as methods of [`Tree`](crate::node::Tree).
//!
//! Each takes valid trees and leaves valid trees:
//!
//! - keys ascend strictly, through inner nodes and leaves alike;
//! - every child is one level lower than its parent;
//! - a node holds at least half its capacity, rounded down, and a root at least one entry; a long leaf
//!   that was [halved](crate::node::Tree::HALVES_COPIES) holds at least a quarter;
//! - each tree's size is right.

mod carry;
mod items;
mod placed;
mod search;

mod balance;
mod gap;
mod path;
mod walk;

mod scan;

mod shape;

mod build;
mod insert;

mod remove;

mod extract;
mod join;

mod split;

mod compare;
mod overlap;
mod passes;
mod summary;
mod validate;

pub use build::OrderError;
pub(crate) use build::{Repeats, sort_distinct};
pub(crate) use compare::Comparison;
pub(crate) use extract::Extraction;
pub(crate) use gap::Gap;
pub(crate) use insert::Offer;
pub(crate) use overlap::Until;
pub(crate) use path::Path;
pub(crate) use scan::Scan;
pub(crate) use shape::{EvenCuts, even_cuts};
pub use summary::Summary;
pub use validate::{Invariant, ValidationError};
pub(crate) use walk::{Mutable, Owned, Walk};
