//! Telling text from binary, and decoding text to UTF-8.

use std::io::{self, BufReader, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

/// The encoding of a file that starts with `prefix`, or `None` if it is not text.
///
/// A binary count can start like a byte-order mark, so the mark alone decides nothing. A legacy
/// code page counts as UTF-8: its digits are the same, and it can only differ in a heading.
pub(super) fn of_text(prefix: &[u8]) -> Option<&'static Encoding> {
    let is_text = |unit: u16| matches!(unit, 0x09..=0x0D | 0x1A | 0x1B | 0x20..=0xFFFD);
    let units = |from: fn([u8; 2]) -> u16| prefix.as_chunks().0.iter().map(move |&pair| from(pair));
    match prefix {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => {
            units(u16::from_le_bytes).all(is_text).then_some(UTF_16LE)
        }
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => {
            units(u16::from_be_bytes).all(is_text).then_some(UTF_16BE)
        }
        // Damage further on is reported with its line.
        _ => {
            prefix.iter().take(16).all(|&byte| byte < 0xFE && is_text(byte.into())).then_some(UTF_8)
        }
    }
}

/// UTF-8 without a byte-order mark, each line ending in LF. What cannot be decoded becomes U+FFFD.
pub(super) fn decode(input: impl Read, encoding: &'static Encoding) -> impl Read {
    let text =
        DecodeReaderBytesBuilder::new().encoding(Some(encoding)).strip_bom(true).build(input);
    // Given a buffer of a few bytes, the decoder can lose the end of the last character.
    LineFeeds { text: BufReader::new(text), after_return: false }.chain(&b"\n"[..])
}

/// Turns CR and CRLF into LF.
struct LineFeeds<R> {
    text: R,
    after_return: bool,
}

impl<R: Read> Read for LineFeeds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let (len, mut kept) = (self.text.read(buffer)?, 0);
            for index in 0..len {
                let byte = buffer[index];
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += usize::from(byte != b'\n' || !self.after_return);
                self.after_return = byte == b'\r';
            }
            if kept > 0 || len == 0 {
                return Ok(kept);
            }
        }
    }
}
