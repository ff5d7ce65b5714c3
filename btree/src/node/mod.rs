//! Nodes, and the safe types through which the rest of the crate handles them.
//!
//! - A [`Tree`] is a counted reference to a node, with the number of entries under it. A parent
//!   holds its children as `Tree`s, so it knows their sizes and heights without reading them.
//! - A [`Node`] is a view of a root's keys, values and children.
//! - An [`Editor`] changes a root that nobody else can see.
//! - A [`Trail`] goes down a tree, and can change where it ends if nothing on the way is shared. A [`Bookmark`]
//!   keeps one for many changes.
//! - A [`Cursor`] takes a tree apart from left to right, and a [`Run`] collects what will be nodes.
//! - A [`Draft`] is a new node that waits for children which are being made at the same time.
//!
//! These keep memory safe whatever is done with them: an inner node with `n` entries always has
//! `n + 1` children, though they may be empty trees. Order, fill and balance are the business of
//! the layers above.
#![allow(unsafe_code)]

mod dynamic;
mod geometry;
mod raw;

mod handle;
mod view;

mod editor;
mod prefetch;
mod run;

mod cursor;
mod leaf;
mod link;
mod opening;

mod trail;

pub(crate) use cursor::{Cursor, Head};
pub use dynamic::{BlockInUse, Dynamic};
pub(crate) use editor::Editor;
pub(crate) use handle::Tree;
pub(crate) use link::{Draft, link};
pub(crate) use run::Run;
pub(crate) use trail::{Ancestors, Bookmark, Trail};
pub(crate) use view::Node;

/// A key and its value.
pub(crate) type Entry<K, V> = (K, V);
