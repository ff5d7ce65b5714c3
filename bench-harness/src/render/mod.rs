//! Turning results into text. Nothing here measures.

pub(crate) mod bounds;
pub(crate) mod format;
pub(crate) mod table;
