//! The `grift-migrate` command.

/// A migration makes millions of small objects, for which this allocator is faster than the system's.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    grift_migrate::main()
}
