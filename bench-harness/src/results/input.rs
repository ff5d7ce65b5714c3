//! Reading a file of results whole, unless its contents would not fit in memory.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::machine;

pub(super) const DAMAGED: &str =
    "it is damaged, or not the results of `bway run`; restore it, or run again with --overwrite";

/// What parsing and reporting take, at a cautious guess: for each byte, and for each value.
const BYTE_COST: u64 = 4;
const VALUE_COST: u64 = 96;
const CHUNK_BYTES: u64 = 1 << 16;

/// As UTF-8, with no byte order mark.
pub(super) fn read(path: &Path) -> Result<Vec<u8>> {
    let (room, limit) = machine::available_memory().unwrap_or((u64::MAX, "the system"));
    let too_large =
        || format!("it needs more memory than {limit} leaves; open it where there is more");
    let unreadable = "cannot read it; check the path, and that you may read it";
    let file: File = File::open(path).context(unreadable)?;
    let metadata = file.metadata().context(unreadable)?;
    ensure!(metadata.len().saturating_mul(BYTE_COST) <= room, too_large());

    let mut text = DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(file);
    let (mut bytes, mut cost): (Vec<u8>, u64) = (Vec::new(), 0);
    loop {
        let len: usize =
            (&mut text).take(CHUNK_BYTES).read_to_end(&mut bytes).context(unreadable)?;
        if len == 0 {
            return Ok(bytes);
        }
        // A device or a pipe may never end.
        let may_be_json =
            || bytes.first().is_some_and(|it| *it == b'{' || it.is_ascii_whitespace());
        ensure!(metadata.is_file() || may_be_json(), DAMAGED);
        let values = bytes[bytes.len() - len..].iter().filter(|byte| b",[{".contains(byte));
        cost += len as u64 * BYTE_COST + values.count() as u64 * VALUE_COST;
        ensure!(cost <= room, too_large());
    }
}
