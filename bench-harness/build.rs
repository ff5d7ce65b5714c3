//! Records the commit and the compiler, for results to carry.

use std::env;
use std::process::Command;

fn output(program: &str, arguments: &[&str]) -> Option<String> {
    let output = Command::new(program).args(arguments).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

fn commit() -> Option<String> {
    if let Ok(packaged) = std::fs::read_to_string(".cargo_vcs_info.json") {
        return packaged.split('"').skip_while(|word| *word != "sha1").nth(2).map(str::to_owned);
    }
    // A copy of the source may lie inside some other repository.
    output("git", &["ls-files", "--error-unmatch", "build.rs"])?;
    let log = output("git", &["rev-parse", "--git-path", "logs/HEAD"])?;
    for watched in [&*log, "src", "../btree/src", "../runtime/src"] {
        println!("cargo::rerun-if-changed={watched}");
    }
    output("git", &["describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"])
}

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let compiler = env::var("RUSTC").ok().and_then(|rustc| output(&rustc, &["--version"]));
    for (name, value) in [("BWAY_COMMIT", commit()), ("BWAY_COMPILER", compiler)] {
        value.inspect(|value| println!("cargo::rustc-env={name}={value}"));
    }
}
