use std::io::{self, Read};

use super::{PREFIX, parse, parse_within};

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

/// In the cases below, ` / ` stands for a line end, and an empty column for none.
fn spelt_out<'a>(text: &str, column: &'a str) -> (String, Option<&'a str>) {
    (text.replace(" / ", "\n"), Some(column).filter(|column| !column.is_empty()))
}

/// `notice` is part of one of the notices. If it is empty, there are none.
#[track_caller]
fn assert_all_read(cases: &[(&str, &str, &[u64], &str)]) {
    for &(text, column, keys, notice) in cases {
        let (text, column) = spelt_out(text, column);
        let file = parse(text.as_bytes(), "f", None, column).expect(&text);
        let notices: String = file.notices.join("\n");
        assert_eq!(file.keys, keys, "{text:?}");
        assert!(
            notices.contains(notice) && notices.is_empty() == notice.is_empty(),
            "{text:?}: {notices}"
        );
    }
}

#[track_caller]
fn assert_all_refused(cases: &[(&str, &str, usize, &str)]) {
    for &(text, column, line, cause) in cases {
        let (text, column) = spelt_out(text, column);
        assert!(read(&text, column).is_err(), "{text:?}");
        assert_refused(text, column, &format!("line {line}"), cause);
    }
}

#[test]
fn the_line_with_the_named_heading_is_the_header() {
    assert_all_read(&[
        ("#,id / 1,501", "id", &[501], ""),
        ("#,id / 1,501", "#", &[1], ""),
        ("id,2023,2024 / 501,1,2", "id", &[501], ""),
        ("id,2023,2024 / 501,1,2", "2024", &[2], "is a heading"),
        ("name,id / Ann, / Bob,502", "id", &[502], "empty cells in column 2: 1, from line 2"),
        ("Report / Rows,1 /  / a,id,b / x,501,2", "id", &[501], "line 2: \"Rows,1\" is a heading"),
        ("Sorted by id / id n / 501 7", "id", &[501], "line 1"),
        ("\"order\nid\",n / 501,7", "order\nid", &[501], ""),
        ("# Nodes: 4 Edges: 2 / # From\tTo / 1\t2 / 3\t4", "To", &[2, 4], ""),
        ("# a b / 1\t2 / 3\t4", "a", &[1, 3], ""),
        ("#a,b / 1,2", "a", &[1], ""),
        ("sep=; / a,b;c / 1,2;3", "c", &[3], ""),
        ("name,id", "id", &[], ""),
    ]);
    assert_all_refused(&[
        ("id / abc / 5", "id", 2, "not a key"),
        ("1,2 / id,n / 3,4", "id", 1, "the header is below it"),
        ("id,id / 1,2", "id", 1, "several columns are called"),
        ("id,2023 / 1,2", "key", 1, "no column"),
    ]);
}

#[test]
fn a_numbered_column_has_one_header_at_most() {
    assert_all_read(&[
        ("501,7", "1", &[501], "one row"),
        ("Report,, / name,id,x / Ann,501,2", "2", &[501], "line 2: \"name,id,x\" is a heading"),
        ("Export of 2024 / 1 2 / 3 4", "1", &[1, 3], "line 1"),
        ("My edge list /  / 1 2 / 3 4", "2", &[2, 4], "line 1"),
        ("Ann 501 / Bob 502", "2", &[501, 502], "is a row"),
        ("1;2,5 / 2;3,5", "1", &[1, 2], ""),
    ]);
    assert_all_refused(&[
        ("name,id / Ann,-5 / Bob,502", "2", 2, "negative"),
        ("name,id / Ann,x / Bob,502", "2", 2, "not a key"),
        ("Ann,-5 / Bob,502", "2", 1, "negative"),
        ("id,7 / 501,1", "2", 1, "a header or a row"),
        ("name,2023,2024 / Ann,1,2", "2", 1, "a header or a row"),
        (",0,1 / 0,501,7", "2", 1, "a header or a row"),
        ("x|y 501", "2", 1, "a row with no key"),
        ("501, / 502,", "2", 1, "no heading and no key"),
    ]);
}

#[test]
fn a_hash_starts_a_comment_only_where_it_cannot_start_a_row() {
    assert_all_read(&[
        ("Name,Id / #1001,501 / #1002,502", "Id", &[501, 502], ""),
        ("#1001,501 / #1002,502", "2", &[501, 502], ""),
        ("id,n / 1,7 / # a note, here / #note / 3,9", "id", &[1, 3], "comments: 2, from line 3"),
        ("#ID / 1 / #TODO later / #4 / 5", "", &[1, 5], "comments: 3"),
        ("\"# a, b\" / 3 / 5", "", &[3, 5], ""),
    ]);
    assert_all_refused(&[
        ("name,id / Ann,501 / # Bob,502", "id", 3, "a comment or a row"),
        ("a,id / 1,501 / #2,502", "id", 3, "a comment or a row"),
        ("id,a / 501,1 / #502,2", "id", 3, "not a key"),
        ("Name,Id / #1001,501", "all", 2, "a comment or a row"),
        ("#1001,501 / #1002,502", "", 1, "follows a #"),
        ("#,id / 1,501", "", 1, "several columns"),
    ]);
    for error in ["#SPILL!", "#NV", "#Н/Д", "#¿NOMBRE?", "#名前?", "#Name?", "#N/A N/A", "#YOK"]
    {
        assert_refused(format!("id\n1\n{error}\n5"), None, "line 3", "spreadsheet error");
        assert_refused(format!("id,n\n1,2\n{error},3"), Some("id"), "line 3", "not a key");
    }
}

#[test]
fn no_quote_swallows_a_row_unseen() {
    assert_all_read(&[
        ("id,note / 501,5\" disk / 502, \"a, \"\"b\"\"\"", "id", &[501, 502], ""),
        ("id,note / 501,\"a / 502,b\" / 503,x", "id", &[501, 503], "look like rows: 1"),
    ]);
    assert_all_refused(&[
        ("id,note / 501,ok / 502,\"big disk / 503,x", "id", 3, "never closes"),
        ("id,note / 501,\"a / 502,\"b / 503,x", "id", 2, "on line 3"),
    ]);
}

#[test]
fn cells_are_not_taken_from_the_wrong_column() {
    assert_all_read(&[
        ("id,n / 501,7 / 502", "id", &[501, 502], "lack their last cells: 1"),
        ("n,id / 7,501, / 8,502,", "id", &[501, 502], ""),
        ("name  id   n / Ann   501  7 / Bob        8 /       503  9", "id", &[501, 503], "empty"),
    ]);
    assert_all_refused(&[
        ("501,7,8 / 502,4 / 503,9,1", "1", 2, "the first has 3"),
        ("id / 1,234 / 2,345", "id", 2, "several cells"),
        ("id / 1,234 / 2,345", "1", 2, "thousands"),
        ("id / 1,5 / 2,25", "1", 2, "decimal comma"),
        ("1 000 / 2 500", "1", 1, "thousands"),
        ("id,n / 1,234, / 5,6", "id", 2, "more than"),
        ("name id n / Ann 501 7 / Bob 8", "id", 3, "line up"),
        ("name     id   n / Unit 5        7 / Bob      502  8", "id", 2, "line up"),
        ("user id  n / 501      7", "id", 1, "no row has"),
    ]);
}

#[test]
fn a_total_is_not_taken_for_a_key_in_silence() {
    assert_all_refused(&[("name,id / Ann,501 / Bob,502 / Total:,1003", "id", 4, "total")]);
    assert_all_read(&[
        ("name,id / Ann,501 / Bob,502 / ,1003", "id", &[501, 502, 1003], "line 4: the last key"),
        ("name,id / BP,5 / Total,6 / Eni,7", "id", &[5, 6, 7], "labelled as totals: 1"),
    ]);
}

#[test]
fn a_table_with_gaps_is_not_a_list() {
    assert_all_refused(&[
        ("501,7 / 502, / 503,9", "", 1, "table with empty cells"),
        ("501\t7 / 502\t / 503\t9", "", 1, "table with empty cells"),
        ("501,7,8 / 502,,9 / 503", "", 1, "table with empty cells"),
        ("501, / ,9", "", 1, "different columns"),
        ("501,7 / 502 / 503,9", "", 1, "decimal comma"),
        ("name;id / Ann;", "", 1, "several columns"),
    ]);
    assert_all_read(&[("1,2,3 / 4,5", "", &[1, 2, 3, 4, 5], "if this is a table")]);
}

#[test]
fn a_list_is_read_whatever_column_the_table_beside_it_needs() {
    for column in ["id", "1", "2"] {
        for text in
            ["3\n17\n", "key\n3\n17", "# by id\n3\n17", "[3, 17]", "[\n\t3,\n\t17\n]", "3,\n17"]
        {
            assert_eq!(read(text, Some(column)), Ok(vec![3, 17]), "{text:?}");
        }
        let line: String = (0..101).map(|key| format!("{key} ")).collect();
        assert_eq!(read(line, Some(column)), Ok((0..101).collect()));
    }
}

#[test]
fn a_second_column_is_noticed_however_late_it_comes() {
    let (top, line) = ("5\n".repeat(PREFIX), format!("line {}", PREFIX + 2));
    for last in ["6,7", "6 7", ",7", "\t7"] {
        for column in ["id", "1", "2"] {
            assert_refused(format!("id\n{top}{last}"), Some(column), &line, "several cells");
        }
    }
    assert_eq!(read(format!("a,b\n{top}6,7"), Some("b")), Ok(vec![7]));
}

#[test]
fn huge_input_gets_a_short_message() {
    for (start, filler, column, cause) in [
        ("", b'7', None, "too long for a key"),
        ("", b'x', Some("id"), "as a header must"),
        ("id,n\n1,", b',', Some("id"), "more than 100000 cells"),
        ("n,id\n1,", b'7', Some("id"), "too long for a key"),
    ] {
        let text: Vec<u8> = [start.as_bytes(), &vec![filler; 200_000]].concat();
        let message: String = read(text, column).unwrap_err();
        assert!(message.contains(cause) && message.len() < 200, "{message:.300}");
    }
    assert!(read("a,b\n1,2", Some(&"x".repeat(100_000))).unwrap_err().len() < 200);
    assert_eq!(read(format!("id,n\n1,{}\n2,y", "x".repeat(200_000)), Some("id")), Ok(vec![1, 2]));

    let endless = io::BufReader::new(b"1,".chain(io::repeat(b'x')));
    let error = super::rows::Rows::new(endless, b',').read(&mut Default::default()).unwrap_err();
    assert!(format!("{error:#}").starts_with("line 1: the row is longer than 64 MiB"));
}

#[test]
fn only_distinct_keys_must_fit_in_memory() {
    let forms = |keys: &[u64]| -> [(Vec<u8>, Option<&str>); 3] {
        let lines = |end: &str| -> Vec<u8> {
            keys.iter().flat_map(|key| format!("{key}{end}").into_bytes()).collect()
        };
        [(lines("\n"), None), (lines(",x\n"), Some("1")), (sosd(keys.len() as u64, keys), None)]
    };
    for distinct in [1, 300, 5000] {
        let keys: Vec<u64> = (0..5000).map(|index| index % distinct).collect();
        for (bytes, column) in forms(&keys) {
            for len in [Some(bytes.len() as u64), None] {
                match parse_within(&bytes[..], "f", len, column, 8000) {
                    Ok(file) => {
                        assert!(distinct < 1000 && file.keys == Vec::from_iter(0..distinct))
                    }
                    Err(error) => {
                        assert!(distinct > 1000 && format!("{error:#}").contains("memory is full"))
                    }
                }
            }
        }
    }
}
