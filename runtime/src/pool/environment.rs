//! What the environment says of pools. An empty variable says nothing.

use std::env;

use super::{BuildError, PoolBuilder};
use crate::topology::Pinning;

pub(super) const THREADS: &str = "BWAY_THREADS";
pub(super) const PINNING: &str = "BWAY_PINNING";

fn read<T>(name: &str, parse: impl FnOnce(&str) -> Option<T>) -> Result<Option<T>, String> {
    let value = env::var_os(name).unwrap_or_default();
    let value = value.to_string_lossy();
    if value.is_empty() {
        return Ok(None);
    }
    parse(value.trim()).map(Some).ok_or_else(|| value.into_owned())
}

pub(super) fn threads() -> Result<Option<usize>, BuildError> {
    let is_possible = |threads: &usize| (1..=PoolBuilder::MAX_THREADS).contains(threads);
    read(THREADS, |text| text.parse().ok().filter(is_possible)).map_err(BuildError::ThreadsVariable)
}

pub(super) fn pinning() -> Result<Option<Pinning>, BuildError> {
    let is_absurd =
        |it: &Pinning| matches!(it, Pinning::List(cpus) if cpus.len() > PoolBuilder::MAX_THREADS);
    read(PINNING, |text| Pinning::parse(text).filter(|it| !is_absurd(it)))
        .map_err(BuildError::PinningVariable)
}
