//! Writing to the terminal, or to whatever stands in for it, without panicking if it has closed.

use std::fmt::Display;
use std::io::{self, Write};

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::render::format;

pub(super) const STDOUT_FAILED: &str = "cannot write to standard output";

/// Writes a result to stdout.
pub(super) fn print(text: impl Display) -> Result<()> {
    let mut stdout = io::stdout().lock();
    write!(stdout, "{text}").and_then(|()| stdout.flush()).context(STDOUT_FAILED)
}

/// Writes a line to stderr. It is abridged, as it may quote input of any length.
pub(super) fn say(line: impl Display) {
    say_in_full(format::abridged(&line.to_string()));
}

pub(super) fn say_in_full(line: impl Display) {
    // There is nowhere left to report that this failed.
    let _ = writeln!(io::stderr(), "{line}");
}

pub(super) fn note(line: impl Display) {
    say(format_args!("note: {line}"));
}

/// A bar on stderr that shows only on a terminal, and vanishes when it is dropped.
pub(super) fn progress(template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).expect("the templates are valid");
    ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear)
}
