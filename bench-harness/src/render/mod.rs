//! Turning results into text, tables and pages. Nothing here measures.

pub(crate) mod format;
pub(crate) mod table;

mod axis;
mod chart;
mod settings;

mod families;

pub(crate) mod bounds;
pub(crate) mod comparison;
mod csv;
pub(crate) mod topology;
mod trace;

mod svg;
pub(crate) mod tables;

mod grid;

mod charts;
mod findings;

mod html;

pub(crate) mod views;
