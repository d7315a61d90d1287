//! What a migration buys: each benchmark's run time under the real compiler, untyped, migrated and
//! typed by its authors.

use std::ffi::OsStr;
use std::path::Path;

use std::{fs, io};

use crate::compiled::{build, with_input};
use crate::compiler::REFERENCE;
use crate::measure::measure_in_turn;
use crate::{BINARY, command, name, programs_in};

pub fn run(compiler: &OsStr, benchmarks: &Path, folder: &Path) -> io::Result<()> {
    println!(
        "| Program | Untyped, s | Migrated, s | Hand-typed, s | Speed-up |\n|---|--:|--:|--:|---|"
    );
    for untyped in programs_in(&benchmarks.join("dyn"))? {
        let name = name(&untyped);
        let (migrated, input) = (folder.join("migrated.grift"), folder.join("input"));
        fs::write(&migrated, command(BINARY, &[], &untyped).output()?.stdout)?;
        fs::write(&input, large_input(&name))?;
        let sources = [untyped, migrated, benchmarks.join(format!("typed/{name}.grift"))];
        let programs = ["before", "after", "by-hand"].map(|version| folder.join(version));
        for (source, program) in sources.iter().zip(&programs) {
            build(compiler, REFERENCE, source, program)?;
        }
        let costs = measure_in_turn(5, &programs, |program| with_input(program, &input))?;
        let [before, after, by_hand] = [0, 1, 2].map(|version| costs[version].seconds);
        let bar = "█".repeat((before / after).round() as usize);
        println!(
            "| {name} | {before:.3} | {after:.3} | {by_hand:.3} | {bar} {:.1}× |",
            before / after
        );
    }
    Ok(())
}

/// An input on which the untyped program runs long enough to time.
fn large_input(name: &str) -> String {
    let numbers = |count: u64| {
        (0..count)
            .map(|index| {
                format!(" {}", index.wrapping_mul(index).wrapping_mul(2_654_435_761) % 1_000_003)
            })
            .collect::<String>()
    };
    match name {
        "array" => "100 100000".into(),
        "blackscholes" => format!(
            "20000\n{}",
            "42.00 40.00 0.1000 0.00 0.20 0.50 C 0.00 4.759423036851750055\n".repeat(20_000)
        ),
        "cps-even-odd" => "30000000".into(),
        "fft" => "524288".into(),
        "matmult" => "300".into(),
        "n_body" => "50000".into(),
        "qsort_mpairs" => format!("200000{}", numbers(400_000)),
        "quicksort" => format!("400000{}", numbers(400_000)),
        "ray" => "4".into(),
        "sieve" => "1500".into(),
        "tak" => "34 20 11".into(),
        _ => String::new(),
    }
}
