//! Turning results into text, tables and pages. Nothing here measures.

pub(crate) mod format;
pub(crate) mod table;

mod axis;
mod chart;
mod settings;

mod families;

pub(crate) mod bounds;
pub(crate) mod comparison;
pub(crate) mod csv;
pub(crate) mod topology;
pub(crate) mod trace;

mod svg;
pub(crate) mod tables;

mod charts;
mod findings;

pub(crate) mod html;
