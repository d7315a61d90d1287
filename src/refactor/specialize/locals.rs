//! Copies a small local function for each way in which it is called, if its arguments are mixed.
//!
//! ```text
//! (let ([put (lambda (tag x) ...)])          (let ([put (lambda (tag x) ...)]
//!                                      ->          [put/char (lambda (tag x) ...)])
//!   (put NUMBER 1) (put LETTER #\a))           (put NUMBER 1) (put/char LETTER #\a))
//! ```

use crate::base::limits::{LOCAL_COPIES, LOCAL_COPY_BYTES};
use crate::base::options::Powers;
use crate::check::Document;
use crate::diagnostic::{Diagnostic, Severity, quote};
use crate::refactor::names::Names;
use crate::refactor::splice::{Edit, Text};
use crate::refactor::{Candidate, Stage};
use crate::source::{Span, ink};
use crate::syntax::ast::{Binding, ExprId, ExprKind};

pub fn candidates(stage: &Stage) -> Vec<Candidate> {
    let program = &stage.analysis.document.program;
    let mut names = Names::new(stage.analysis.document);
    let bindings = program.exprs.iter().flat_map(|expr| match &expr.kind {
        ExprKind::Let(bindings, _) | ExprKind::Letrec(bindings, _) => &bindings[..],
        _ => &[],
    });
    bindings.filter_map(|&binding| copies(stage, &mut names, binding)).collect()
}

fn copies(stage: &Stage, names: &mut Names, binding: Binding) -> Option<Candidate> {
    let (analysis, Document { sources, program, .. }) = (stage.analysis, stage.analysis.document);
    let (lambda, facts) = (program.lambda(binding.value)?, analysis.facts()?);
    let (name, calls) =
        (program.variables[binding.variable], facts.bindings.every_call(binding.variable)?);
    let text = name.to(program.exprs[binding.value].span);
    let mixed = lambda.parameters.iter().position(|&(_, slot)| {
        let content = analysis.content(analysis.graph().of_slot(slot));
        content.is_mixed() && analysis.families().sole(&content).is_none()
    })?;
    let can_be_renamed = |&used: &ExprId| {
        program.exprs[used].wrapper.is_some() && !text.contains(program.exprs[used].span.start())
    };
    let is_free = stage.is_open(name) && program.exprs[binding.value].wrapper.is_some();
    let has_kept_line = sources.slice(text).contains("grift-migrate");
    let is_small = ink(sources.slice(text)) <= LOCAL_COPY_BYTES;
    if !(is_free && is_small && facts.bindings.uses(binding.variable).iter().all(can_be_renamed))
        || has_kept_line
    {
        return None;
    }

    // A call's way is the type of each argument, and each constant that has a name, as tags do.
    let (mut ways, mut edits) = (Vec::<(Vec<_>, String)>::new(), Vec::new());
    for &call in calls {
        let ExprKind::Apply(operator, operands) = &program.exprs[call].kind else { return None };
        let argument = |&it: &ExprId| {
            let tag = facts.terms.constant(it).filter(|_| program.variable(it).is_some());
            (analysis.families().shape(&analysis.content(it.into())), tag)
        };
        let way: Vec<_> = operands.iter().map(argument).collect();
        let position = ways.iter().position(|(known, _)| *known == way).unwrap_or(ways.len());
        if position == ways.len() {
            let word = names.word(stage, &analysis.content((*operands.get(mixed)?).into()));
            let wish = format!("{}/{word}", sources.slice(name));
            ways.push((way, if position == 0 { String::new() } else { names.fresh(wish) }));
        }
        if position > 0 {
            edits.push(Edit::new(program.exprs[*operator].span, &ways[position].1));
        }
    }
    if !(2..=LOCAL_COPIES).contains(&ways.len()) {
        return None;
    }

    // The bracket that closes the binding will close its last copy.
    let file = sources.file_at(name.start());
    let before = file.slice(Span::new(file.span().start(), name.start()));
    let brackets = ["[]", "()", "{}"].into_iter().find(|pair| before.ends_with(&pair[..1]))?;
    let line = before[..before.len() - 1].rsplit(['\n', '\r']).next()?;
    let ending = file.line_ending();
    let (indent, mut added) = (" ".repeat(line.chars().count()), Text::default());
    for (_, copy) in &ways[1..] {
        added.push(format!("{}{ending}{indent}{}", &brackets[1..], &brackets[..1]));
        added.push(Text::instead_of(name, copy));
        added.push(Text::copied(Span::new(name.end(), text.end())));
    }
    edits.push(Edit::new(Span::at(text.end()), added));
    let copies: Vec<String> = ways[1..].iter().map(|(_, copy)| quote(copy)).collect();
    let message = format!("{} is copied as {}", quote(sources.slice(name)), copies.join(", "));
    let note = Some(Diagnostic::new(Severity::Note, message).label(name, ""));
    let is_asked = stage.has(Powers::SPECIALIZE, name);
    Some(Candidate {
        place: name,
        power: if is_asked { Powers::SPECIALIZE } else { Powers::empty() },
        note,
        edits,
    })
}
