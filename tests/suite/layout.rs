//! `--line-width`.

use grift_migrate::{Language, Options, migrate};
use proptest::prelude::*;

use crate::properties::any_options;
use crate::support::sandbox::Sandbox;
use crate::support::sexp::{self, Sexp};
use crate::support::{corpus, generate, options, programs_in, read, refactoring_variants, seeded};

#[track_caller]
fn laid_out(words: &str, program: &str) -> String {
    let args: Vec<&str> = words.split(' ').collect();
    let output = Sandbox::new().run_args(&args, program.as_bytes()).exits(0).out;
    assert_eq!(Sandbox::new().run_args(&args, output.as_bytes()).out, output);
    output
}

#[test]
fn a_signature_breaks_as_a_whole_and_a_type_by_its_structure() {
    let program = "(define (twice f start) (f (f start)))\n\
                   (twice (lambda (pair) pair) (tuple 1.5 (tuple 1 #t)))\n";
    insta::assert_snapshot!(laid_out("--line-width 60", program));
}

#[test]
fn lines_move_with_what_they_were_aligned_with() {
    let program = "\
(define (f a) (let ([b a] ; first
                          ; and more
                    [c a])
  (+ b
     c)))
(define (g a) (+ a
                 ; a remark
                 (f 1)))
(print-int (g
                      1))
";
    insta::assert_snapshot!(laid_out("--line-width 80", program));
}

#[test]
fn a_body_comes_down_rather_than_push_its_lines_past_the_margin() {
    let program =
        "(define (f a) (if #t\n                  (+ a (+ a (+ a a)))\n                  a))\n(f 1)";
    let expected =
        "(define (f [a : Int]) : Int\n  (if #t\n      (+ a (+ a (+ a a)))\n      a))\n(f 1)";
    assert_eq!(laid_out("--line-width 40", program), expected);
}

#[test]
fn tabs_line_ends_and_comments_survive() {
    let program = "(let ()\r\n\t(let ([f (lambda (first second) #| a\r\n b |# (+ first second))]) ; c\r\n\t\t(f 1 2)))\r\n";
    let output = laid_out("--line-width 50", program);
    assert!(output.contains("([first : Int]\r\n\t                  [second : Int])"), "{output}");
    assert!(output.contains("#| a\r\n b |#") && output.ends_with("; c\r\n\t\t(f 1 2)))\r\n"));
    assert!(!output.replace("\r\n", "").contains('\n'));
}

#[test]
fn a_remark_keeps_its_column_or_makes_way() {
    let output =
        laid_out("--line-width 60", "(define (f a)                 ; in a column\n  (+ a 1))");
    assert_eq!(output, "(define (f [a : Int]) : Int   ; in a column\n  (+ a 1))");
    let remark = "; a remark that is far too long for the line";
    let output = laid_out("--line-width 60", &format!("(define (f a) {remark}\n  (+ a 1))"));
    assert_eq!(output, format!("(define (f [a : Int]) : Int\n{remark}\n  (+ a 1))"));
}

#[test]
fn what_did_not_change_or_is_kept_stays_however_long() {
    let long = "(+ 1 (+ 2 (+ 3 (+ 4 (+ 5 (+ 6 (+ 7 8)))))))";
    let kept = "((lambda (one two) (+ one two)) 1 2) ; grift-migrate: keep";
    let program = format!("(define (f a)\n  {long}\n  {kept}\n  a)\n(f {long})");
    let output = laid_out("--line-width 30", &program);
    assert_eq!(output, program.replace("(f a)", "(f [a : Int]) : Int"));
}

#[test]
fn a_form_that_shares_a_definitions_line_takes_its_own() {
    let output = laid_out("--line-width 40", "(define (f a) (+ a 1)) (print-int (f 1))");
    assert_eq!(output, "(define (f [a : Int]) : Int (+ a 1))\n(print-int (f 1))");
}

#[test]
fn the_papers_language_is_laid_out() {
    let program = "let add = fun f . fun x . if true then f x + 1 else\n                          f (x + 1) in add (fun y . y) 1";
    insta::assert_snapshot!(laid_out("--language gtlc --line-width 40", program));
}

#[test]
fn a_line_that_has_grown_long_gets_the_option_mentioned() {
    let parameters: Vec<String> = (0..12).map(|it| format!("p{it}")).collect();
    let program = format!("(define (f {}) 1)\n(f {})", parameters.join(" "), "1 ".repeat(12));
    let sandbox = Sandbox::with(&[("a.grift", &program), ("b.grift", &"; -".repeat(60))]);
    sandbox.run("--diff a.grift").says("a line has grown to 154 columns; `--line-width 100`");
    for words in ["--diff a.grift --line-width 100", "--diff a.grift --line-width 0", "b.grift"] {
        assert!(!sandbox.run(words).exits(0).err.contains("--line-width"));
    }
}

#[test]
fn the_deepest_nesting_is_laid_out_in_proportion() {
    for (open, close) in [("(lambda (y) (+ y ", "))"), ("(+ x\n", ") "), ("(if #t\n", " x)")] {
        let program =
            format!("(define (f x) {}x{}) (f 1)", open.repeat(9_000), close.repeat(9_000));
        let output = Sandbox::new().run_args(&["--line-width", "80"], program.as_bytes()).exits(0);
        assert!(output.out.len() < 10 * program.len(), "{open}");
    }
}

/// The lines that are new and too long, though they have more than one token.
fn avoidably_long<'a>(source: &str, output: &'a str, width: usize) -> Vec<&'a str> {
    let is_long = |line: &&str| line.chars().count() > width && line.trim().contains(' ');
    output.lines().filter(is_long).filter(|line| !source.contains(line)).collect()
}

#[test]
#[ignore = "a long run"]
fn no_line_that_changed_in_the_corpus_is_too_long() {
    let Some(corpus) = corpus() else { return };
    for path in ["dynamic", "realistic"].iter().flat_map(|it| programs_in(corpus.join(it))) {
        for optimize in [false, true] {
            let options = options(|it| (it.line_width, it.optimize) = (Some(100), optimize));
            let output = migrate(&read(&path), &options).unwrap().output;
            assert_eq!(avoidably_long(&read(&path), &output, 100), [""; 0], "{path:?}");
        }
    }
}

fn tokens_and_comments(node: &Sexp, all: &mut Vec<String>) {
    all.extend(node.lead.lines().map(str::trim).filter(|it| !it.is_empty()).map(String::from));
    all.push(node.text.clone());
    node.items.iter().for_each(|item| tokens_and_comments(item, all));
}

/// The text with some of its spaces made into other gaps.
fn roughened(text: &str, coins: &[u8], mark: &str) -> String {
    let gap = |coin: u8| match coin {
        0 => "\n".into(),
        1 => "\n\t".into(),
        2 => format!(" {mark} a (remark\r\n     "),
        3 => "\n\n            ".into(),
        4 => "   ".into(),
        _ => " ".to_owned(),
    };
    let spaced = |line: &str| {
        if line.contains([';', '"', '\\', '|', '/']) {
            return line.to_owned();
        }
        let words = line.split(' ').zip(coins.iter().cycle().skip(line.len()));
        words.map(|(word, &coin)| word.to_owned() + &gap(coin)).collect()
    };
    text.split('\n').map(spaced).collect::<Vec<_>>().join("\n")
}

fn assert_only_layout_differs(source: &str, mut options: Options, width: usize) {
    let Ok(plain) = migrate(source, &options) else { return };
    options.line_width = Some(width);
    let output = migrate(source, &options).unwrap_or_else(|it| panic!("{it}\n{source}")).output;
    let [before, after] = [&plain.output, &output].map(|text| {
        let mut all = Vec::new();
        match options.language {
            Language::Grift => tokens_and_comments(&sexp::read(text), &mut all),
            _ => all = text.lines().flat_map(paper_tokens).collect(),
        }
        all
    });
    assert_eq!(before, after, "{source}");
    assert!(plain.output != source || output == source, "{source}");
    assert_eq!(migrate(&output, &options).unwrap().output, output, "{options:?}\n{source}");
}

/// Words, single marks, and the line's comment.
fn paper_tokens(line: &str) -> Vec<String> {
    let (code, comment) = line.split_at(line.find("//").unwrap_or(line.len()));
    let spaced = |it: char| if it.is_alphanumeric() { it.into() } else { format!(" {it} ") };
    let code: String = code.chars().map(spaced).collect();
    code.split_whitespace()
        .chain(Some(comment.trim()))
        .filter(|it| !it.is_empty())
        .map(String::from)
        .collect()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn layout_changes_only_white_space(
        (program, options) in prop_oneof![
            4 => (generate::programs(true), any_options()),
            1 => (generate::refactorable_programs(true), prop::sample::select(refactoring_variants())),
        ],
        coins in prop::collection::vec(0..40_u8, 1..60),
        width in 1..120_usize,
    ) {
        assert_only_layout_differs(&roughened(&program.whole(), &coins, ";"), options, width);
    }

    #[test]
    fn layout_changes_only_white_space_in_the_papers_language(
        program in generate::gtlc::programs(),
        coins in prop::collection::vec(0..40_u8, 1..60),
        width in 1..120_usize,
    ) {
        let options = options(|it| it.language = Language::Gtlc);
        assert_only_layout_differs(&roughened(&program.text, &coins, "//"), options, width);
    }
}
