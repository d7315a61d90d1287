//! Points each use of a name at the variable that it means.

use rustc_hash::FxHashMap;

use crate::base::limits::{SUGGESTIONS, descend};
use crate::source::SourceFile;
use crate::syntax::ast::{Binding, ExprId, ExprKind, Program, VariableId};
use crate::syntax::error::{Malformation, SyntaxError, nearest_name};

pub fn resolve(
    file: &SourceFile,
    program: &mut Program,
    whole: ExprId,
) -> Result<(), Vec<SyntaxError>> {
    let (scope, uses, errors) = Default::default();
    let mut resolver = Resolver { file, program, scope, uses, errors };
    resolver.expr(whole);
    let Resolver { uses, mut errors, .. } = resolver;
    for (expr, variable) in uses {
        program.exprs[expr].kind = ExprKind::Variable(variable);
    }
    errors.sort_by_key(|error| error.span);
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}

struct Resolver<'a> {
    file: &'a SourceFile,
    program: &'a Program,
    /// The variables of each name that are in scope, the innermost last.
    scope: FxHashMap<&'a str, Vec<VariableId>>,
    uses: Vec<(ExprId, VariableId)>,
    errors: Vec<SyntaxError>,
}

impl<'a> Resolver<'a> {
    fn expr(&mut self, expr: ExprId) {
        let kind = &self.program.exprs[expr].kind;
        let (bindings, mut parts) = kind.parts();
        let values = bindings.iter().map(|binding| binding.value);
        let mut bound: Vec<VariableId> = bindings.iter().map(|binding| binding.variable).collect();
        match kind {
            ExprKind::Variable(_) => return self.look_up(expr),
            ExprKind::Lambda(lambda) => bound.push(lambda.parameters[0].0),
            ExprKind::Fix(binding) => bound.push(binding.variable),
            ExprKind::Letrec(..) => {
                self.refuse_repeats(bindings);
                parts.extend(values);
            }
            _ => values.for_each(|value| descend(|| self.expr(value))),
        }
        bound.iter().for_each(|&variable| self.namesakes(variable).push(variable));
        parts.into_iter().for_each(|part| descend(|| self.expr(part)));
        bound.iter().for_each(|&variable| _ = self.namesakes(variable).pop());
    }

    fn namesakes(&mut self, variable: VariableId) -> &mut Vec<VariableId> {
        self.scope.entry(self.file.slice(self.program.variables[variable])).or_default()
    }

    fn look_up(&mut self, expr: ExprId) {
        let span = self.program.exprs[expr].span;
        let name = self.file.slice(span);
        if let Some(&variable) = self.scope.get(name).and_then(|variables| variables.last()) {
            return self.uses.push((expr, variable));
        }
        let visible = self.scope.iter().filter(|(_, variables)| !variables.is_empty());
        let nearest = (self.errors.len() < SUGGESTIONS)
            .then(|| nearest_name(visible.map(|(&name, _)| name), name))
            .flatten();
        self.errors.push(Malformation::Unbound { name: name.into(), nearest }.at(span));
    }

    fn refuse_repeats(&mut self, bindings: &[Binding]) {
        let mut firsts = FxHashMap::default();
        for span in bindings.iter().map(|binding| self.program.variables[binding.variable]) {
            let name = self.file.slice(span);
            let first = *firsts.entry(name).or_insert(span);
            if first != span {
                self.errors.push(Malformation::DefinedTwice { name: name.into(), first }.at(span));
            }
        }
    }
}
