//! Any bytes give keys or an error, never a panic, and a file and a pipe agree.
#![no_main]

// The reader alone: with the fuzzer's instrumentation, the whole harness takes very long to build.
#[allow(dead_code)]
#[path = "../../bench-harness/src/keyfile/mod.rs"]
mod keyfile;

use keyfile::parse;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for column in [None, Some("id"), Some("2"), Some("all")] {
        let [file, pipe] =
            [Some(bytes.len() as u64), None].map(|len| parse(bytes, "f", len, column));
        match (file, pipe) {
            (Ok(file), Ok(pipe)) => {
                assert!(file.keys == pipe.keys && file.keys.is_sorted_by(|a, b| a < b))
            }
            (Err(error), Err(_)) => {
                let message = format!("{error:#}");
                assert!(
                    message.starts_with("f: line ") || message.starts_with("f: byte "),
                    "{message}"
                );
            }
            _ => panic!("a file and a pipe disagree"),
        }
    }
});
