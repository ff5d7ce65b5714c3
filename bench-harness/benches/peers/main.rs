//! bway beside its peers, in interleaved rounds. It prints the tables of `docs/performance.md`.
//!
//! `cargo bench --bench peers -- [--write] [SECTION...]`, where `--write` also puts them in that page.

mod cliffs;
mod footprint;
mod in_place;
mod limits;
mod operations;
mod race;
mod single;

use std::fs;

type Section = (&'static str, fn() -> String);

/// Memory comes first, while the allocator has nothing left over from the others.
const SECTIONS: [Section; 8] = [
    ("memory", footprint::memory),
    ("operations", operations::against_peers),
    ("limits", operations::against_limits),
    ("workers", operations::against_no_pool),
    ("cliffs", cliffs::generated),
    ("real", cliffs::real),
    ("single", single::table),
    ("scale", footprint::scale),
];
const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/performance.md");

fn main() -> std::io::Result<()> {
    let (flags, wanted): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|it| it.starts_with('-'));
    // `cargo test --benches` runs this without the flag.
    if !flags.iter().any(|flag| flag == "--bench") {
        return Ok(());
    }
    for (name, run) in
        SECTIONS.iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|it| it == name))
    {
        let table = run();
        println!("## {name}\n\n{table}");
        if flags.iter().any(|flag| flag == "--write") {
            let (page, start) = (fs::read_to_string(PAGE)?, format!("<!-- {name} -->\n"));
            if let Some((before, rest)) = page.split_once(&start)
                && let Some((_, after)) = rest.split_once("<!-- end -->")
            {
                fs::write(PAGE, format!("{before}{start}{table}<!-- end -->{after}"))?;
            }
        }
    }
    Ok(())
}
