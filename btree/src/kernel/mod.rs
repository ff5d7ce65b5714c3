//! The inner loops: search within a node, and merging two runs of keys.
//!
//! The functions here take any key type. They notice when it is a 32- or 64-bit integer, and then
//! use the vector instructions of the active [`Kernel`].

mod choice;
mod compiled;
mod count;
mod dispatch;
mod integer;
mod merge;
mod plain;
mod portable;
mod simd;
mod sort;
mod stepper;
mod text;
mod types;

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "x86_64")]
mod rank;

#[cfg(test)]
mod tests;

pub use choice::{Kernel, KernelError};
pub(crate) use dispatch::{
    count_shared, is_integer, may_be_integer, merge, positions, search, search_inlined, sort, up_to,
};
pub(crate) use plain::{is_plain, is_plain_value, merge_plain};
pub(crate) use portable::probe;
pub(crate) use text::{Plan, Step};
