//! Many programs in one file, so that the compiler builds its run time's casts once for all.
//!
//! Each program becomes a function, nested as the compiler itself nests a top level: a `letrec` for
//! consecutive functions, a `let` for a variable and a `begin` for an expression. These are typed as
//! the `define`s are. What differs is that nothing is echoed, and that the programs share the
//! compiler's tables of types and casts. So only a program alone can prove a difference.

use crate::support::sexp::{self, Sexp};

/// No program may define `let`, `letrec` or `begin` at its top level.
pub fn joined(sources: &[&str]) -> String {
    let (mut text, mut cases) = (String::new(), String::new());
    for (index, source) in sources.iter().enumerate() {
        let body = nested(sexp::read(source).operands());
        text += &format!("(define (joined-program-{index}) : Int\n{body})\n");
        cases += &format!(" [({index}) (joined-program-{index})]");
    }
    text + &format!("(let ([index (read-int)]) (read-char) (switch index{cases} [else 0]))\n")
}

/// The input on which the joined file runs one of its programs.
pub fn selecting(index: usize, input: &[u8]) -> Vec<u8> {
    [format!("{index} ").as_bytes(), input].concat()
}

/// The last `0` keeps the last expression out of tail position, as at the top level.
fn nested(forms: &[Sexp]) -> String {
    let Some((first, rest)) = forms.split_first() else { return "0".into() };
    let functions: Vec<String> = forms.iter().map_while(function_binding).collect();
    if !functions.is_empty() {
        return format!(
            "(letrec ({})\n{})",
            functions.join("\n"),
            nested(&forms[functions.len()..])
        );
    }
    match first.operands() {
        [define, binding @ ..] if define.text == "define" => {
            format!("(let ([{}])\n{})", write(binding), nested(rest))
        }
        _ => format!("(begin {}\n{})", first.write(), nested(rest)),
    }
}

fn function_binding(form: &Sexp) -> Option<String> {
    let [define, header, body @ ..] = form.operands() else { return None };
    let (name, formals) = header.operands().split_first()?;
    if define.text != "define" {
        return None;
    }
    Some(format!("[{} (lambda ({}){})]", name.text, write(formals), write(body)))
}

fn write(items: &[Sexp]) -> String {
    items.iter().map(Sexp::write).collect()
}

#[test]
fn a_joined_program_has_the_casts_and_the_run_of_the_program_alone() {
    use crate::support::behaviour::FEW_STEPS;
    use crate::support::generate::{self, INPUT};

    let mut sources: Vec<String> = Vec::new();
    for program in crate::support::samples(generate::programs(false)).take(100) {
        sources.push(program.whole());
    }
    let observe = |source: &str, input: &[u8]| {
        let run = grift_migrate::run(source, input, FEW_STEPS).ok()?;
        let casts = grift_migrate::typecheck(source).ok()?.len();
        Some((run.output, std::mem::discriminant(&run.ending), casts))
    };
    for source in &sources {
        let among_others = joined(&["(print-int 1)", source, "(print-int 2)"]);
        assert_eq!(
            observe(&among_others, &selecting(1, INPUT)),
            observe(source, INPUT),
            "{source}"
        );
    }
}
