//! The SOSD benchmark's form: a little-endian `u64` count, then that many little-endian keys.

use std::io::{self, BufRead, ErrorKind};

use anyhow::{Context, Result, anyhow, bail};

use super::keys::Keys;

const HEADER: u64 = 8;

/// Other things that are not text, by their first bytes, each with its remedy.
const FOREIGN: &[(&[u8], &str)] = &[
    (b"\x1F\x8B", "gzip data; pipe it through `gzip -dc` and read `-`"),
    (b"\x28\xB5\x2F\xFD", "zstd data; pipe it through `zstd -dc` and read `-`"),
    (b"\xFD7zXZ", "xz data; pipe it through `xz -dc` and read `-`"),
    (b"PK\x03\x04", "a zip archive or a spreadsheet; unpack it, or save it as CSV"),
    (b"\xD0\xCF\x11\xE0", "a spreadsheet; save it as CSV"),
    (b"\x93NUMPY", "a NumPy array; save it with `savetxt(..., fmt=\"%d\")`"),
    (b"\xFF\xFE\0\0", "UTF-32 text; save it as UTF-8"),
    (b"\0\0\xFE\xFF", "UTF-32 text; save it as UTF-8"),
];

pub(super) fn read(
    input: impl BufRead,
    prefix: &[u8],
    name: &str,
    len: Option<u64>,
    keys: &mut Keys,
) -> Result<()> {
    // SOSD marks the width only in the name. Half a file of wide keys has the length of narrow ones.
    let outcome = match name.trim_end_matches(".bin").ends_with("uint32") {
        true => read_keys(input, len, keys, |bytes| u32::from_le_bytes(bytes).into()),
        false => read_keys(input, len, keys, u64::from_le_bytes),
    };
    outcome.map_err(|error| match FOREIGN.iter().find(|(magic, _)| prefix.starts_with(magic)) {
        Some((_, what)) => anyhow!("byte 0: this is {what}"),
        None => error,
    })
}

fn read_keys<const WIDTH: usize>(
    mut input: impl BufRead,
    len: Option<u64>,
    keys: &mut Keys,
    key: impl Fn([u8; WIDTH]) -> u64,
) -> Result<()> {
    let Some(count) = next(&mut input)?.map(u64::from_le_bytes) else {
        bail!("byte 0: this is not text, and too short for the 8-byte count of a binary key file");
    };
    let end = u128::from(HEADER) + u128::from(count) * WIDTH as u128;
    let too_short = |held: u64| {
        anyhow!(
            "byte {}: the binary header claims {count} keys, but the file holds only {held}; it is \
             truncated or not a key file, so fetch it again or save the keys as text. Keys of 32 \
             bits need a file whose name ends in uint32",
            HEADER + held * WIDTH as u64
        )
    };
    if let Some(len) = len.filter(|&len| u128::from(len) < end) {
        return Err(too_short(len.saturating_sub(HEADER) / WIDTH as u64));
    }
    // A pipe's header cannot be checked first, so there the keys grow only as they arrive.
    // So they do if there is no room for all, since they may be repeats.
    if len.is_some() {
        keys.reserve(count as usize);
    }
    for held in 0..count {
        let bytes: [u8; WIDTH] = next(&mut input)?.ok_or_else(|| too_short(held))?;
        keys.push(key(bytes)).with_context(|| format!("byte {}", HEADER + held * WIDTH as u64))?;
    }
    if !input.fill_buf()?.is_empty() {
        bail!(
            "byte {end}: the binary header claims {count} keys, but more data follows them; a \
             binary key file is a little-endian u64 count and then exactly that many keys"
        );
    }
    Ok(())
}

/// The next `N` bytes, unless the input ends first.
fn next<const N: usize>(input: &mut impl BufRead) -> io::Result<Option<[u8; N]>> {
    let mut bytes = [0; N];
    match input.read_exact(&mut bytes) {
        Err(error) if error.kind() == ErrorKind::UnexpectedEof => Ok(None),
        outcome => outcome.map(|()| Some(bytes)),
    }
}
