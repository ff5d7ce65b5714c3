//! Reading sets of `u64` keys from files as people really save them.
//!
//! The start of a file says what it is: binary, a list of keys, or a table. The rest streams
//! through that form's reader. Whatever could be read in two ways is refused, never guessed.

mod binary;
mod encoding;
mod layout;
mod list;
mod number;
mod table;

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::path::Path;

use anyhow::{Context, Result, bail};
use indicatif::ProgressBar;

use layout::Layout;

/// How much of a file is examined before it is read.
const PREFIX: usize = 64 << 10;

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
pub(crate) fn read(path: &Path, column: Option<&str>, progress: &ProgressBar) -> Result<KeyFile> {
    if path == Path::new("-") {
        let input = progress.wrap_read(io::stdin().lock());
        return parse(input, "standard input", None, column);
    }
    let name = path.display().to_string();
    let file = File::open(path).with_context(|| format!("cannot open {name}; check the path"))?;
    let metadata = file.metadata().with_context(|| name.clone())?;
    if metadata.is_dir() {
        bail!("{name} is a folder; name a key file in it");
    }
    let len = Some(metadata.len()).filter(|&len| metadata.is_file() && len > 0);
    len.inspect(|&len| progress.set_length(len));
    parse(progress.wrap_read(file), &name, len, column)
}

/// Reads keys from `input`, whose length is `len` if that is known. Errors and notices start with
/// `name`. In a table, `column` is a heading or a number from 1; `all` takes every cell.
pub fn parse(
    input: impl Read,
    name: &str,
    len: Option<u64>,
    column: Option<&str>,
) -> Result<KeyFile> {
    let mut file = parse_unsorted(input, name, len, column).with_context(|| name.to_owned())?;
    file.keys.sort_unstable();
    file.keys.dedup();
    file.notices.iter_mut().for_each(|notice| notice.insert_str(0, &format!("{name}: ")));
    Ok(file)
}

fn parse_unsorted(
    input: impl Read,
    name: &str,
    len: Option<u64>,
    column: Option<&str>,
) -> Result<KeyFile> {
    let (prefix, input) = peek(input)?;
    let Some(encoding) = encoding::of_text(&prefix) else {
        let keys = binary::read(BufReader::new(input), &prefix, name, len)?;
        return Ok(KeyFile { keys, notices: Vec::new() });
    };
    let (prefix, mut text) = peek(encoding::decode(input, encoding))?;
    let layout = Layout::of(&String::from_utf8_lossy(&prefix))?;
    io::copy(&mut text.by_ref().take(layout.body_offset as u64), &mut io::sink())?;
    let mut notices: Vec<String> = Vec::new();
    let keys = match column {
        Some(column) if layout.is_table() && layout.names(column) => {
            table::read(text, &layout, column, &mut notices)?
        }
        Some("all") => list::read(BufReader::new(text), &layout, true, &mut notices)?,
        Some(column) if layout.is_table() => table::read(text, &layout, column, &mut notices)?,
        _ => list::read(BufReader::new(text), &layout, false, &mut notices)?,
    };
    Ok(KeyFile { keys, notices })
}

/// The first bytes of `input`, and all of it still to be read.
fn peek(mut input: impl Read) -> io::Result<(Vec<u8>, impl Read)> {
    let mut prefix: Vec<u8> = Vec::new();
    input.by_ref().take(PREFIX as u64).read_to_end(&mut prefix)?;
    Ok((prefix.clone(), Cursor::new(prefix).chain(input)))
}

#[cfg(test)]
mod tests;
