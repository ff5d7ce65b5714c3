//! The `bway` command.

fn main() -> std::process::ExitCode {
    bway_bench::cli::main()
}
