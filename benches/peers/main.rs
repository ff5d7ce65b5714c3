//! bway beside its peers, in interleaved rounds. It prints the tables of `docs/performance.md`.
//!
//! `cargo bench --bench peers -- [--write] [SECTION...]`, where `--write` also puts them in that page.

mod cliffs;
mod everyday;
mod footprint;
mod graphs;
mod in_place;
mod keys;
mod kinds;
mod limits;
mod operations;
mod race;
mod single;
mod small;

use std::process::Command;
use std::{env, fs, io};

type Section = (&'static str, fn() -> String);

const SECTIONS: [Section; 12] = [
    ("memory", footprint::memory),
    ("operations", operations::against_peers),
    ("limits", operations::against_limits),
    ("workers", operations::against_no_pool),
    ("cliffs", cliffs::generated),
    ("real", cliffs::real),
    ("single", single::table),
    ("everyday", || everyday::tables(&[3, 100, 10_000, 1_000_000, 10_000_000])),
    ("small", small::tables),
    ("kinds", || kinds::table(10_000_000)),
    ("graphs", || graphs::table(10_000_000)),
    ("scale", footprint::scale),
];
const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/performance.md");

fn main() -> io::Result<()> {
    let (flags, wanted): (Vec<String>, Vec<String>) =
        env::args().skip(1).partition(|it| it.starts_with('-'));
    // `cargo test --benches` runs this without the flag.
    if !flags.iter().any(|flag| flag == "--bench") {
        return Ok(());
    }
    let is_wanted = |(name, _): &&Section| wanted.is_empty() || wanted.iter().any(|it| it == name);
    match SECTIONS.iter().filter(is_wanted).collect::<Vec<_>>()[..] {
        [section] => run(section, flags.iter().any(|flag| flag == "--write")),
        // Each gets a process of its own, in which no other has left any memory behind.
        ref sections => sections.iter().try_for_each(|(name, _)| {
            let status = Command::new(env::current_exe()?).args(&flags).arg(name).status()?;
            status
                .success()
                .then_some(())
                .ok_or_else(|| io::Error::other(format!("{name} ended with {status}")))
        }),
    }
}

fn run((name, measure): &Section, write: bool) -> io::Result<()> {
    let table = measure();
    println!("## {name}\n\n{table}");
    // A section that could not run has only a note, which must not replace a table.
    if write && table.starts_with('|') {
        let (page, start) = (fs::read_to_string(PAGE)?, format!("<!-- {name} -->\n"));
        if let Some((before, rest)) = page.split_once(&start)
            && let Some((_, after)) = rest.split_once("<!-- end -->")
        {
            fs::write(PAGE, format!("{before}{start}{table}<!-- end -->{after}"))?;
        }
    }
    Ok(())
}
