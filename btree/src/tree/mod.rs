//! The B-tree's own algorithms, as methods of [`Tree`](crate::node::Tree).
//!
//! Each takes valid trees and leaves valid trees:
//!
//! - keys ascend strictly, through inner nodes and leaves alike;
//! - every child is one level lower than its parent;
//! - a node holds at least half its capacity, rounded down, and a root at least one entry;
//! - each tree's size is right.

mod balance;
mod search;

mod build;
mod insert;
mod remove;

mod join;
mod split;

mod validate;
mod walk;

pub use build::OrderError;
pub(crate) use build::even_cuts;
pub use validate::{Invariant, ValidationError};
pub(crate) use walk::Walk;
