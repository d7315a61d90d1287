//! Comments that address us.

use crate::support::sandbox::{Outcome, Sandbox};

const INC: &str = "(define (inc x) (+ x 1))";
const REST: &str = "(define (dec x) (- x 1))\n(print-int (inc (dec 1)))\n";

fn on(words: &str, program: &str) -> Outcome {
    let args: Vec<&str> = words.split_whitespace().collect();
    Sandbox::new().run_args(&args, program.as_bytes()).exits(0)
}

#[test]
fn keep_file_covers_the_file_from_anywhere_in_it() {
    let twice = "(define (id x) x)\n(print-int (id 1))\n(print-bool (id #t))\n";
    for program in [
        format!(";; grift-migrate: keep file\n{INC}\n{REST}{twice}"),
        format!("{INC}\n{REST}{twice}; made by a script ; grift-migrate: keep file, as it says"),
    ] {
        for words in ["", "--optimize --line-width 10", "--annotate all", "erase"] {
            let outcome = on(words, &program);
            assert_eq!((outcome.out.as_str(), outcome.err.as_str()), (program.as_str(), ""));
        }
    }
    let program = "fun x .\n fun y . x + y // grift-migrate: keep file";
    assert_eq!(on("--language gtlc", program).out, program);
}

#[test]
fn keep_works_after_another_comment() {
    for kept in [
        format!("{INC} ; adds one ; grift-migrate: keep"),
        format!("{INC} #| adds one |# ;; grift-migrate: keep"),
        format!(";; adds one ; grift-migrate: keep\n{INC}"),
        format!("#| adds one |# ; grift-migrate: keep\n{INC}"),
    ] {
        let outcome = on("", &format!("{kept}\n{REST}"));
        assert!(
            outcome.out.starts_with(&kept) && outcome.out.contains("(dec [x : Int])"),
            "{kept}"
        );
        assert_eq!(outcome.err, "");
    }
}

/// In the first version of the format, any words after `keep` were its reason.
#[test]
fn a_reason_that_starts_with_file_still_keeps_one_form() {
    let outcome = on("", &format!("; grift-migrate: keep file numbers untyped\n{INC}\n{REST}"));
    assert!(outcome.out.contains(INC) && outcome.out.contains("(dec [x : Int])"));
    outcome.says("does not cover the whole file");
}

#[test]
fn a_directive_that_does_nothing_gets_a_warning() {
    for (comment, words) in [
        ("; grift-migrate: ignore", "unknown"),
        ("; grift-migrate: keep-file", "unknown"),
        ("; grift-migrate:", "unknown"),
        ("; grift-migrate: KEEP", "capitals"),
        ("; Grift-Migrate: keep", "capitals"),
        ("; grift-migrate keep", "needs a colon"),
        ("; so grift-migrate: keep", "in the middle"),
        ("#| grift-migrate: keep |#", "inside `#| |#`"),
        ("#|grift-migrate: ignore|#", "inside `#| |#`"),
    ] {
        let outcome = on("", &format!("{INC} {comment}\n{REST}")).says(words).says("<stdin>:1:");
        assert!(outcome.says("`; grift-migrate: keep`").out.contains("(inc [x : Int])"));
    }
    for idle in
        ["(+ 1 2) ; grift-migrate: keep", "; grift-migrate: keep\n1", "; grift-migrate: keep"]
    {
        on("", &format!("{INC}\n{REST}{idle}")).says("this `keep` covers no slot");
    }
    on("--language gtlc", "fun x . x // grift-migrate: skip").says("`// grift-migrate: keep`");
    assert_eq!(on("", &format!("; grift-migrate typed this\n{INC}\n{REST}")).err, "");
}
