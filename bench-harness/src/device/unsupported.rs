//! Only Linux has a [`Store`].

use std::convert::Infallible;

use anyhow::{Result, bail};
use bway_btree::{BlockSize, Set};

use super::Device;

pub(crate) struct Store(Infallible);
pub(crate) struct Cold<'a>(&'a Store);

impl Store {
    pub fn of_sets<B: BlockSize>(_: &Device, _: [&[u64]; 2]) -> Result<([Set<u64, B>; 2], Self)> {
        bail!(
            "only Linux can drop a file from its cache and count the pages that it reads again; run \
             this on Linux, or set memory = \"local\""
        )
    }

    pub fn chill(&self) -> Result<Cold<'_>> {
        match self.0 {}
    }

    pub fn page_count(&self) -> usize {
        match self.0 {}
    }

    pub fn touch(&self, _: usize) {
        match self.0 {}
    }
}

impl Cold<'_> {
    pub fn finish(self) -> u64 {
        match self.0.0 {}
    }
}
