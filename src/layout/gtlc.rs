//! Where the paper's language breaks: before an operator or a branch, and after a binder.

use std::cmp::Reverse;
use std::mem::discriminant;

use rustc_hash::FxHashSet;

use super::outline::{Joint, Outline, Sketch, Style};
use crate::source::{SourceFile, Span};
use crate::syntax::ast::{ExprKind, Program};
use crate::syntax::gtlc::lexer::{self, Kind, Token};

pub fn outline(file: &SourceFile, program: &Program) -> Option<Outline> {
    let mut tokens = lexer::tokens(file).ok()?.all;
    tokens.pop_if(|last| last.kind == Kind::End);
    let mut blocks = blocks(program, &tokens);
    blocks.sort_by_key(|&(span, _)| (span.start(), Reverse(span.end())));
    let mut blocks = blocks.into_iter().peekable();

    let mut sketch = Sketch::new(file, program.language.line_comment());
    let (mut ends, mut previous) = (Vec::new(), Kind::End);
    for Token { kind, span } in tokens.iter().copied() {
        sketch.joint(joint(previous, kind));
        while let Some((block, style)) = blocks.next_if(|(it, _)| it.start() <= span.start()) {
            sketch.open(style);
            ends.push(block.end());
        }
        sketch.token(span);
        while ends.pop_if(|end| *end <= span.end()).is_some() {
            sketch.close();
        }
        previous = kind;
    }
    Some(sketch.finish())
}

/// A chain of calls, of one operator or of arrows is one block.
fn blocks(program: &Program, tokens: &[Token]) -> Vec<(Span, Style)> {
    let (mut blocks, mut chains) = (Vec::new(), FxHashSet::default());
    let token_before = |it: Span| tokens[tokens.partition_point(|token| token.span < it) - 1].span;
    for expr in program.exprs.iter().rev() {
        let indent = match expr.kind {
            ExprKind::Literal(_) | ExprKind::Variable(_) => continue,
            ExprKind::Lambda(_) | ExprKind::Fix(_) | ExprKind::Apply(..) => 2,
            _ => 0,
        };
        if chains.insert((expr.span.start(), discriminant(&expr.kind))) {
            blocks.push((expr.span, Style::indented(indent)));
        }
        if let ExprKind::Let(bindings, _) | ExprKind::Letrec(bindings, _) = &expr.kind {
            for (position, binding) in bindings.iter().enumerate() {
                let name = program.variables[binding.variable];
                let start = if position == 0 { expr.span } else { token_before(name) };
                blocks.push((start.to(program.exprs[binding.value].span), Style::indented(2)));
            }
        }
    }
    let mut arrows = FxHashSet::default();
    let types = program.types.iter().rev().filter(|ty| arrows.insert(ty.span.end()));
    blocks.extend(types.map(|ty| (ty.span, Style::indented(0))));
    blocks
}

fn joint(previous: Kind, next: Kind) -> Joint {
    let word = |kind| if let Kind::Fixed(word) = kind { word } else { "an atom" };
    match (word(previous), word(next)) {
        (_, "then" | "else" | "and" | "->" | "+" | "+?" | "*") | ("." | "in" | ",", _) => {
            Joint::Line
        }
        ("an atom" | "true" | "false" | ")", "an atom" | "true" | "false" | "(") => Joint::Line,
        ("=" | ":", _) => Joint::Hang,
        _ => Joint::Tight,
    }
}
