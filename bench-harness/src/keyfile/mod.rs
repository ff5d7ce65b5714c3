//! Reading sets of `u64` keys from files as people really save them.
//!
//! The user's column and the start of a file say what it is: binary, a list of keys, or a table. The
//! rest streams through that form's reader. Whatever could be read in two ways is refused, never
//! guessed. `docs/key-files.md` states the rules.
//!
//! A *row* is a line of a table, or several if a quoted cell spans them. The *header* is the row that
//! holds the columns' *headings*, and a *title* is a line above it. A *notice* tells the user of
//! something that was passed over.

// The layers, lowest first.
mod encoding;
mod keys;
mod number;
mod tally;

mod rows;

mod aligned;
mod comment;
mod shape;

mod binary;
mod list;
mod sample;
mod table;

mod header;

mod layout;

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::path::Path;

use anyhow::{Context, Result, bail};
use indicatif::ProgressBar;

use keys::Keys;
use layout::Layout;

/// How much of a file is examined before it is read.
const PREFIX: usize = 64 << 10;
/// A path that cannot be opened and is longer than this is cut short in the message.
const SHOWN_PATH: usize = 1024;

/// What a file holds.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct KeyFile {
    /// The keys, ascending and distinct.
    pub keys: Vec<u64>,
    /// What was passed over, such as a heading.
    pub notices: Vec<String>,
}

/// Reads the file at `path`, or standard input for `-`, and advances `progress` by the byte.
/// `available` is the memory that the process can still have, if that is known.
pub(crate) fn read(
    path: &Path,
    column: Option<&str>,
    available: Option<u64>,
    progress: &ProgressBar,
) -> Result<KeyFile> {
    // A set that is built from the keys needs as much again.
    let room: u64 = available.map_or(u64::MAX, |bytes| bytes / 2);
    if path == Path::new("-") {
        let input = progress.wrap_read(io::stdin().lock());
        return parse_within(input, "standard input", None, column, room);
    }
    let name = path.display().to_string();
    let file = File::open(path).with_context(|| {
        let shown: String =
            if name.len() > SHOWN_PATH { number::quote(&name) } else { name.clone() };
        format!("cannot open {shown}; check the path")
    })?;
    let metadata = file.metadata().with_context(|| name.clone())?;
    if metadata.is_dir() {
        bail!("{name} is a folder; name a key file in it");
    }
    let len = Some(metadata.len()).filter(|&len| metadata.is_file() && len > 0);
    len.inspect(|&len| progress.set_length(len));
    parse_within(progress.wrap_read(file), &name, len, column, room)
}

/// Reads keys from `input`, whose length is `len` if that is known. Errors and notices start with
/// `name`. In a table, `column` is a heading or a number from 1; `all` takes every cell.
pub fn parse(
    input: impl Read,
    name: &str,
    len: Option<u64>,
    column: Option<&str>,
) -> Result<KeyFile> {
    parse_within(input, name, len, column, u64::MAX)
}

fn parse_within(
    input: impl Read,
    name: &str,
    len: Option<u64>,
    column: Option<&str>,
    room: u64,
) -> Result<KeyFile> {
    let mut keys = Keys::within(room);
    let notices = collect(input, name, len, column, &mut keys).with_context(|| name.to_owned())?;
    let notices = notices.iter().map(|notice| format!("{name}: {notice}")).collect();
    Ok(KeyFile { keys: keys.finish(), notices })
}

/// Adds the keys of `input` to `keys`, and returns the notices.
fn collect(
    input: impl Read,
    name: &str,
    len: Option<u64>,
    column: Option<&str>,
    keys: &mut Keys,
) -> Result<Vec<String>> {
    let mut notices: Vec<String> = Vec::new();
    let (prefix, input) = peek(input)?;
    let Some(encoding) = encoding::of_text(&prefix) else {
        binary::read(BufReader::new(input), &prefix, name, len, keys)?;
        return Ok(notices);
    };
    let (prefix, text) = peek(encoding::decode(input, encoding))?;
    let is_whole: bool = prefix.len() < PREFIX;
    match Layout::of(&String::from_utf8_lossy(&prefix), is_whole, column, &mut notices)? {
        Layout::List(list) => list.read(BufReader::new(text), keys, &mut notices)?,
        Layout::Table(table) => table.read(BufReader::new(text), keys, &mut notices)?,
    }
    Ok(notices)
}

/// The first bytes of `input`, and all of it still to be read.
fn peek(mut input: impl Read) -> io::Result<(Vec<u8>, impl Read)> {
    let mut prefix: Vec<u8> = Vec::new();
    input.by_ref().take(PREFIX as u64).read_to_end(&mut prefix)?;
    Ok((prefix.clone(), Cursor::new(prefix).chain(input)))
}

#[cfg(test)]
mod random_tables;
#[cfg(test)]
mod tests;
