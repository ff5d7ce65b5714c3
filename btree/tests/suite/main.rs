//! The tests that can share a process. They share a binary too, so that each kind of tree is compiled once.

#[macro_use]
mod common;

mod augmented;
mod cursors;
mod descent;
mod dynamic;
mod everyday;
mod hostile;
mod like_std;
mod map;
mod metered;
mod model;
mod ownership;
mod paper;
mod single;
mod stack;

#[rustfmt::skip]
mod released;
