//! The `grift-migrate` command.

fn main() -> std::process::ExitCode {
    grift_migrate::main()
}
