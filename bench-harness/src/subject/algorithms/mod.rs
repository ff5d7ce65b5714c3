//! The algorithms that an experiment can name. Each is a file here, and a line in the list.
//!
//! One that runs on bway's tree has the functions `apply` and `cost`. Any other has `cost` and a `STRUCTURE`.

use bway_btree::{BlockSize, Set};

use super::Operands;
use super::cost::{Cost, Size};
use crate::vocabulary::{Operation, named};
use crate::workload::Workload;

/// A data structure that only one algorithm uses.
pub(super) struct OwnStructure {
    /// A little more than a bulk-built set takes.
    pub bytes_per_key: u64,
    pub build: Build,
    pub metered: Option<Build>,
    pub is_parallel: bool,
}

type Build = fn(&Workload) -> Box<dyn Operands>;

macro_rules! algorithms {
    (on_btrees { $($Name:ident $file:ident $help:literal,)* } others { $($Other:ident $own:ident $about:literal,)* }) => {
        $(mod $file;)*
        $(mod $own;)*

        named! {
            /// What combines two sets.
            pub(crate) enum Algorithm { $(#[doc = $help] $Name,)* $(#[doc = $about] $Other,)* }
        }

        impl Algorithm {
            pub fn cost(self, size: Size) -> Cost {
                match self { $(Self::$Name => $file::cost(size),)* $(Self::$Other => $own::cost(size),)* }
            }

            pub(super) fn own_structure(self) -> Option<OwnStructure> {
                match self { $(Self::$Name => None,)* $(Self::$Other => Some($own::STRUCTURE),)* }
            }

            /// For one that [uses bway's tree](Self::uses_btree).
            pub(super) fn apply<B: BlockSize>(self, operation: Operation, sets: &[Set<u64, B>; 2]) -> Set<u64, B> {
                match self {
                    $(Self::$Name => $file::apply(operation, sets),)*
                    $(Self::$Other)|* => unreachable!("{self} has operands of its own"),
                }
            }
        }
    };
}

algorithms! {
    on_btrees {
        Tuned tuned "bway's default strategy",
        Paper paper "The paper's algorithm",
        Plain plain "The paper's baseline, on the plain B-way join and split",
        Descent descent "bway's algorithm of least span, which goes down both trees at once",
    }
    others {
        Binary binary "The classic join-based algorithm on a balanced binary tree",
        Btreeset btreeset "The operators of std's BTreeSet",
    }
}

impl Algorithm {
    /// Whether it runs on bway's tree, and so has a block size and a kernel.
    pub fn uses_btree(self) -> bool {
        self.own_structure().is_none()
    }

    pub fn can_be_metered(self) -> bool {
        self.own_structure().is_none_or(|own| own.metered.is_some())
    }

    pub fn is_parallel(self) -> bool {
        self.own_structure().is_none_or(|own| own.is_parallel)
    }
}
