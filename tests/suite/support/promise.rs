//! The whole promise, for any program. A test of what a migration does to a program's behaviour goes
//! through [`migrate`]. Those of reports, files and limits call the library or the binary themselves.

use std::collections::HashSet;

use grift_migrate::{Migration, Options, Slot, SlotKind};

use super::behaviour::{Trial, lets_failures_go_on};
use super::sexp::{self, Sexp};

pub const STEPS: u64 = 200_000_000;

/// Migrates a program, and panics unless the migration keeps the promise.
#[track_caller]
pub fn migrate(source: &str, options: &Options, input: &[u8]) -> Migration {
    migrate_for(source, Trial { options, input, may_be_endless: false })
}

/// The same for a generated program, which may be endless.
#[track_caller]
pub fn migrate_generated(source: &str, options: &Options) -> Migration {
    migrate_for(source, Trial::generated(options))
}

#[track_caller]
fn migrate_for(source: &str, trial: Trial) -> Migration {
    let options = trial.options;
    let migration =
        grift_migrate::migrate(source, options).unwrap_or_else(|error| panic!("{error}\n{source}"));
    if let Err(broken) = check(source, &migration, trial) {
        panic!("{broken}\n{options:?}\n--- input\n{source}\n--- output\n{}", migration.output);
    }
    migration
}

fn check(source: &str, migration: &Migration, trial: Trial) -> Result<(), String> {
    let options = trial.options;
    let output = &migration.output;
    let is_well_typed = grift_migrate::typecheck_with(source, options).is_ok();
    grift_migrate::typecheck_with(output, options)
        .map_err(|error| format!("the output is ill typed: {error}"))?;
    if !options.specialize && !options.reshape && !lets_failures_go_on(options) {
        check_annotations(source, migration, options, is_well_typed)?;
    }
    if is_well_typed {
        trial.compare(source, output)?;
        trial.keeps_the_cast_rule(source, output)?;
    }
    let again = grift_migrate::migrate(output, options).map_err(|error| error.to_string())?.output;
    if again == *output { Ok(()) } else { Err(format!("a second migration gives\n{again}")) }
}

fn check_annotations(
    source: &str,
    migration: &Migration,
    options: &Options,
    is_well_typed: bool,
) -> Result<(), String> {
    let output = &migration.output;
    if !only_annotations_changed(source, output, !options.rigid || !is_well_typed) {
        return Err("something other than annotations and wraps changed".into());
    }
    // What Grift infers for a lambda or a tuple may be given up for speed, but only by saying Dyn.
    let says_more_dyn = |slot: &Slot| {
        matches!(slot.kind, SlotKind::Return | SlotKind::Binding) && slot.after.contains("Dyn")
    };
    let is_lost = |slot: &&Slot| !is_refinement(&slot.before, &slot.after) && !says_more_dyn(slot);
    if let Some(slot) = migration.slots.iter().find(is_lost) {
        return Err(format!("{slot:?} lost precision"));
    }
    if !options.recursive_types && output.matches("(Rec ").count() > source.matches("(Rec ").count()
    {
        return Err("a recursive type was written".into());
    }
    Ok(())
}

pub fn behaves_alike(before: &str, after: &str, input: &[u8]) -> Result<(), String> {
    Trial { options: &Options::default(), input, may_be_endless: false }.compare(before, after)
}

pub fn only_annotations_changed(old: &str, new: &str, allows_wraps: bool) -> bool {
    same_but_for_types(&sexp::read(old), &sexp::read(new), allows_wraps)
}

fn same_but_for_types(old: &Sexp, new: &Sexp, allows_wraps: bool) -> bool {
    let inner = |index: usize| same_but_for_types(old, &new.items[index], allows_wraps);
    old.text == "Dyn"
        || old.text == new.text && same_items(&old.items, &new.items, allows_wraps)
        || match new.texts()[..] {
            [name, ":", _] if new.text == "[" && name == old.text && old.items.is_empty() => true,
            ["ann" | ":", _, "Dyn"] => allows_wraps && inner(1),
            _ => false,
        }
}

fn same_items(old: &[Sexp], mut new: &[Sexp], allows_wraps: bool) -> bool {
    // A list gains at most one annotation, and a variable may be named `:` too.
    let mut has_gained = new.len() > old.len();
    for old in old {
        if has_gained && new.len() > 2 && new[0].text == ":" && new[1].text != ":" {
            has_gained = false;
            new = &new[2..];
        }
        let Some((first, rest)) = new.split_first() else { return false };
        let keeps_layout = first.lead == old.lead || old.lead.is_empty() && first.lead == " ";
        if !keeps_layout || !same_but_for_types(old, first, allows_wraps) {
            return false;
        }
        new = rest;
    }
    new.is_empty()
}

/// Whether `after` is `before` with some `Dyn`s filled in. A type too large to show is passed.
pub fn is_refinement(before: &str, after: &str) -> bool {
    let [before, after] = [before, after].map(|ty| sexp::read(ty).items.remove(0));
    let (mut pending, mut assumed) = (vec![(before, after)], HashSet::new());
    while let Some((before, after)) = pending.pop() {
        let (before, after) = (unfold(before), unfold(after));
        if before.text == "Dyn" || [&before, &after].iter().any(|ty| ty.texts().contains(&"…")) {
            continue;
        }
        if before.text != after.text || before.items.len() != after.items.len() {
            return false;
        }
        if assumed.insert((before.clone(), after.clone())) {
            pending.extend(before.items.into_iter().zip(after.items));
        }
    }
    true
}

fn unfold(ty: Sexp) -> Sexp {
    match ty.operands() {
        [binder, variable, body] if binder.text == "Rec" => {
            unfold(substitute(body, &variable.text, &ty))
        }
        _ => ty,
    }
}

fn substitute(ty: &Sexp, variable: &str, value: &Sexp) -> Sexp {
    match ty.texts()[..] {
        _ if ty.text == variable => value.clone(),
        ["Rec", rebound, _] if rebound == variable => ty.clone(),
        _ => Sexp {
            lead: String::new(),
            text: ty.text.clone(),
            items: ty.items.iter().map(|item| substitute(item, variable, value)).collect(),
        },
    }
}

#[test]
fn each_part_of_the_check_can_fail() {
    assert!(only_annotations_changed(
        "(lambda (x) x) ; c",
        "(lambda ([x : Int]) : Dyn (ann x Dyn)) ; c",
        true
    ));
    assert!(!only_annotations_changed("(lambda (x) x)", "(lambda (x) (ann x Dyn))", false));
    assert!(!only_annotations_changed("(lambda (x) x) ; c", "(lambda (x) x)", true));
    assert!(!only_annotations_changed("(ann 1 Int)", "(ann 1 Bool)", true));
    assert!(is_refinement("(Tuple Dyn (-> Dyn))", "(Rec s (Tuple Int (-> s)))"));
    assert!(!is_refinement("(Rec s (Tuple Int (-> s)))", "(Tuple Int (-> Dyn))"));
    assert!(behaves_alike("(print-int 1)", "(print-int (ann (ann #t Dyn) Int))", b"").is_err());
}
