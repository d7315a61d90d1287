//! Whether two versions of a program do the same, by the interpreter's imitation of the compiler.

use grift_migrate::probe::{self, Flags};
use grift_migrate::{Ending, Language, Options};

use super::generate::{INPUT, MUST_STOP};
use super::promise::STEPS;

/// Nearly every generated program that ends does so within this many steps.
pub const FEW_STEPS: u64 = 100_000;

/// How to run the two versions.
#[derive(Clone, Copy)]
pub struct Trial<'a> {
    pub options: &'a Options,
    pub input: &'a [u8],
    /// Both may run on, once they have printed all that they will. Otherwise a limit is an error.
    pub may_be_endless: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum End {
    Finishes,
    Fails,
    RunsOn,
}

impl<'a> Trial<'a> {
    pub fn generated(options: &'a Options) -> Self {
        Self { options, input: INPUT, may_be_endless: true }
    }

    /// The default flags miss some failures, so there only a correct program has to agree. Where
    /// placeholders are filled, a run that failed may go on.
    pub fn compare(self, before: &str, after: &str) -> Result<(), String> {
        let reference = self.observe_both(Flags::Reference, before, after)?;
        let [(printed, end), (printed_after, _)] = &reference;
        if lets_failures_go_on(self.options)
            && !printed.ends_with(MUST_STOP)
            && *end == End::Fails
            && printed_after.starts_with(printed)
        {
            return Ok(());
        }
        same("reference", &reference)?;
        if reference[0].1 != End::Finishes {
            return Ok(());
        }
        let default = self.observe_both(Flags::Default, before, after)?;
        if default[0].1 == End::Finishes { same("default", &default) } else { Ok(()) }
    }

    /// A value that meets a class of casts which is not known to work may have no new cast.
    pub fn keeps_the_cast_rule(self, before: &str, after: &str) -> Result<(), String> {
        if self.options.language != Language::Grift {
            return Ok(());
        }
        let steps = if self.may_be_endless { FEW_STEPS } else { STEPS };
        let audit = |source, steps| {
            probe::audit(source, self.input, steps, self.options).map_err(|error| error.to_string())
        };
        let new = audit(after, steps)?;
        if new.untried.is_empty() && new.uncompilable == 0 {
            return Ok(());
        }
        // A run that goes on past its failure meets casts of the author's that the input never did.
        if lets_failures_go_on(self.options) {
            let [old, new] = self.observe_both(Flags::Reference, before, after)?;
            if old.1 == End::Fails && old != new {
                return Ok(());
            }
        }
        // The input has more casts, and so needs more steps to get as far.
        let old = audit(before, 50 * steps)?;
        match new.untried.difference(&old.casts).next() {
            Some(cast) => Err(format!("the new cast from {cast} is not known to work")),
            None if new.uncompilable > 0 && old.uncompilable == 0 => {
                Err("the compiler cannot compile the output".into())
            }
            None => Ok(()),
        }
    }

    fn observe_both(
        self,
        flags: Flags,
        old: &str,
        new: &str,
    ) -> Result<[(String, End); 2], String> {
        let within =
            |steps| Ok([self.observe(flags, old, steps)?, self.observe(flags, new, steps)?]);
        if !self.may_be_endless {
            return within(STEPS);
        }
        // Casts take steps, so a limit can fall between the ends of two runs that agree.
        let quick = within(FEW_STEPS)?;
        if quick[0] == quick[1] { Ok(quick) } else { within(50 * FEW_STEPS) }
    }

    fn observe(self, flags: Flags, source: &str, steps: u64) -> Result<(String, End), String> {
        let (run, _) = probe::run_with(source, self.input, steps, flags, self.options)
            .map_err(|error| error.to_string())?;
        let end = match run.ending {
            Ending::Finished => End::Finishes,
            Ending::Limit(_) if self.may_be_endless => End::RunsOn,
            Ending::Limit(limit) => return Err(limit.message),
            _ => End::Fails,
        };
        Ok((String::from_utf8_lossy(&run.output).into_owned(), end))
    }
}

pub fn lets_failures_go_on(options: &Options) -> bool {
    options.fill_placeholders || options.optimize
}

fn same(flags: &str, [before, after]: &[(String, End); 2]) -> Result<(), String> {
    if before == after {
        return Ok(());
    }
    Err(format!("under the {flags} flags, the run was {before:?} and is {after:?}"))
}

#[test]
fn an_endless_run_agrees_only_with_one_that_prints_the_same() {
    let options = Options::default();
    let agree = |before: &str, after: &str| {
        let [before, after] = [before, after].map(|rest| format!("(define (spin) (spin)) {rest}"));
        Trial::generated(&options).compare(&before, &after).is_ok()
    };
    assert!(agree("(print-int 1) (spin)", "(print-int 1) (spin) (print-int 2)"));
    assert!(!agree("(print-int 1) (spin)", "(spin)"));
    assert!(!agree("(spin)", "(ann (ann #t Dyn) Int) (spin)"));
    assert!(!agree("(spin)", "0"));
}

#[test]
fn a_new_cast_of_a_class_that_may_crash_breaks_the_rule() {
    let options = Options::default();
    let keeps = |before: &str, after: &str| {
        Trial::generated(&options).keeps_the_cast_rule(before, after).is_ok()
    };
    let cast = |value: &str, ty: &str| format!("(ann (ann {value} Dyn) {ty})");
    let [guarded, monotonic] =
        [("(box 1)", "(Ref Dyn)"), ("(mbox 1)", "(MRef Dyn)")].map(|(value, ty)| cast(value, ty));
    assert!(keeps("(box 1)", &guarded));
    assert!(!keeps("(mbox 1)", &monotonic));
    assert!(keeps(&monotonic, &monotonic));
    let narrowed = cast("(tuple 1 2 3)", "(Tuple Int Int)");
    assert!(!keeps(&narrowed, &cast(&narrowed, "(Tuple Int)")));
    assert!(!keeps("0", "(flexpt 1.5 2.5)"));
}

#[test]
fn a_new_cast_on_a_tail_call_shows_under_the_default_flags() {
    let before =
        "(define (sub a b) (- a b)) (define (f) (sub (read-int) (read-int))) (print-int (f))";
    let after = before.replace("(sub a b)", "(sub a b) : Int");
    let difference = Trial::generated(&Options::default()).compare(before, &after).unwrap_err();
    assert!(difference.contains("default flags"), "{difference}");
}
