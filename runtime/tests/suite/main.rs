//! The tests that can share a process. They share a binary too, as each binary is compiled and linked apart.

mod common;

mod callers;
mod forks;
mod machines;
mod meter;
mod sharing;
mod soak;
mod threads;
mod topology;

#[rustfmt::skip]
mod released;
