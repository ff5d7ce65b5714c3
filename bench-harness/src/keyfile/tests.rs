use super::parse;

const KEYS: [u64; 4] = [3, 17, 1000, u64::MAX];

fn read(bytes: impl AsRef<[u8]>, column: Option<&str>) -> Result<Vec<u64>, String> {
    let bytes = bytes.as_ref();
    let [file, pipe] = [Some(bytes.len() as u64), None].map(|len| {
        parse(bytes, "f", len, column).map(|file| file.keys).map_err(|error| format!("{error:#}"))
    });
    assert_eq!(file, pipe);
    file
}

fn sosd(count: u64, keys: &[u64]) -> Vec<u8> {
    [count].iter().chain(keys).flat_map(|word| word.to_le_bytes()).collect()
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, column: Option<&str>, place: &str, cause: &str) {
    let message = read(bytes, column).unwrap_err();
    assert!(message.starts_with(&format!("f: {place}")) && message.contains(cause), "{message}");
}

#[test]
fn lists_in_many_spellings() {
    for text in [
        "3\n17\n1000\nMAX\n",
        "\u{FEFF}3\r\n17\r\n1000\r\nMAX",
        "3\r17\r1000\rMAX\r\u{1A}",
        "MAX, 1000,17 ;3;;3;",
        "[\n  3,\n  17, 1000,\n  MAX\n]",
        "3, 17,\n1000, MAX\n",
        "Export of 2024\n\n\"id\"\n\"3\"\n'17\n=\"1000\"\n MAX \n",
        "# a, b\n0x3 0X11 # 99\n\n1000.0\t+3 MAX",
        "sep=;\nid;\n3;\n17;\n1000;\nMAX;\n",
    ] {
        let text = text.replace("MAX", &u64::MAX.to_string());
        assert_eq!(read(&text, None), Ok(KEYS.into()), "{text:?}");
        for unit in [u16::to_le_bytes, u16::to_be_bytes] {
            let utf16: Vec<u8> = text.encode_utf16().flat_map(unit).collect();
            assert_eq!(read(utf16, None), Ok(KEYS.into()), "{text:?}");
        }
    }
    assert_eq!(read(b"Schl\xFCssel\n3\n", None), Ok(vec![3]));
}

#[test]
fn nothing_is_the_empty_set() {
    for text in ["", "\n \n", "# none\n", "id\n", "\u{FEFF}", "\0\0\0\0\0\0\0\0"] {
        assert_eq!(read(text, None), Ok(vec![]), "{text:?}");
    }
}

#[test]
fn a_line_may_be_longer_than_any_buffer() {
    let text: String = (0..100_000).map(|key| format!("{key},")).collect();
    assert_eq!(read(&text, Some("1")), Ok((0..100_000).collect()));
    assert_refused(text + "x", None, "line 1, item 100001", "not a key");
}

#[test]
fn what_is_not_a_key_is_refused_with_its_line() {
    for (bad, cause) in [
        ("-17", "negative"),
        ("18446744073709551616", "too large"),
        ("1.84467E+19", "rounded"),
        ("9007199254740993.0", "rounded"),
        ("2.5", "whole number"),
        ("1.000", "thousands"),
        ("\"1,000\"", "thousands"),
        ("1,234", "thousands"),
        ("1 234 567", "thousands"),
        ("5;1,234", "thousands"),
        ("5, 1,234", "thousands"),
        ("n/a", "not a key"),
        ("#N/A", "spreadsheet error"),
    ] {
        assert_refused(format!("id\r\n\r\n3\r\n{bad}\r\n42"), None, "line 4", cause);
        assert_refused(format!("{bad}\n42"), None, "line 1", cause);
    }
    assert_refused("keys: 3 17", None, "line 1", "not a key");
    assert_refused("1,000", None, "line 1", "thousands");
}

#[test]
fn a_table_needs_its_column() {
    for text in
        ["ID,count\n3,900\n17,\n", "Title\n\nID; count\n3; 900\n17;\n", "ID  count\n3  900\n17"]
    {
        assert_refused(text, None, "line", "--column");
        assert_eq!(read(text, Some("id")), Ok(vec![3, 17]));
        assert_eq!(read(text, Some("2")), Ok(vec![900]));
        assert_eq!(read(text, Some("all")), Ok(vec![3, 17, 900]));
        assert_refused(text, Some("key"), "line", "\"ID\", \"count\"");
        assert_refused(text, Some("3"), "line", "no column 3");
    }
    assert_refused("3\t9\n17\t8\n", None, "line 1", "--column");
    assert_eq!(read("3\t9\n17\t8\n", Some("2")), Ok(vec![8, 9]));
    assert_eq!(read("name,id\n\"Lee, A\",3\nKim,17\n", Some("id")), Ok(vec![3, 17]));
    for name in ["\"two\nlines\"", "a\tb", "a;b"] {
        assert_eq!(read(format!("name,id\n{name},3\nKim,17"), Some("id")), Ok(vec![3, 17]));
    }
    assert_eq!(read("Lee,3\nKim,17\n", Some("2")), Ok(vec![3, 17]));
    assert_refused("name,id\nKim,17\nLee,1,000\n", Some("id"), "line 3", "more than");
    assert_refused("n,id\r\nKim,17\r\n\r\nLee,x\r\n", Some("id"), "line 4, column 2", "not a key");
    assert_refused("n,id\rKim,17\r\rLee,x\r", Some("id"), "line 4, column 2", "not a key");
    assert_eq!(read("3\n17\n", Some("id")), Ok(vec![3, 17]));
}

#[test]
fn binary_files_hold_what_their_header_claims() {
    assert_eq!(read(sosd(4, &KEYS), None), Ok(KEYS.into()));
    // Counts that start like text, like a byte-order mark, and like gzip.
    for count in [0x31, 0x3100, 0x3131, 0xFEFF, 0xFFFE, 0x8B1F] {
        let keys: Vec<u64> = (0..count).collect();
        assert_eq!(read(sosd(count, &keys), None), Ok(keys));
    }
    for count in [5, 1 << 40, 1 << 61, u64::MAX] {
        assert_refused(sosd(count, &KEYS), None, "byte 40", "holds only 4");
    }
    assert_refused(sosd(3, &KEYS), None, "byte 32", "more data");
    assert_refused(b"\x1F\x8B\x08\0\0\0\0\0\0\x03", None, "byte 0", "gzip");
    let narrow = [&2u64.to_le_bytes()[..], &7u32.to_le_bytes(), &9u32.to_le_bytes()].concat();
    assert_eq!(parse(&narrow[..], "books_uint32", Some(16), None).unwrap().keys, [7, 9]);
}

#[test]
fn a_character_that_is_cut_off_at_the_end_is_refused_with_its_line() {
    for padding in 0..70 {
        let text = [b"a,b\n1,2\n3,", &b" ".repeat(padding)[..], b"\xD1"].concat();
        assert_refused(text, Some("2"), "line 3", "not a key");
    }
}
