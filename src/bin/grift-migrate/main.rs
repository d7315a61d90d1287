//! The `grift-migrate` command.

#[cfg(all(target_os = "linux", not(feature = "vendored")))]
mod lazy_z3;

fn main() -> std::process::ExitCode {
    grift_migrate::main()
}
