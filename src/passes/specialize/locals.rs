//! Copies a small local function for each way in which it is called, if its arguments are mixed.
//!
//! ```text
//! (let ([put (lambda (tag x) ...)])          (let ([put (lambda (tag x) ...)]
//!                                      ->          [put/char (lambda (tag x) ...)])
//!   (put NUMBER 1) (put LETTER #\a))           (put NUMBER 1) (put/char LETTER #\a))
//! ```

use super::copied;
use super::naming::Namer;
use crate::base::limits::{LOCAL_COPIES, LOCAL_COPY_EXPRS};
use crate::passes::{Note, Stage, words};
use crate::syntax::ast::{Binding, ExprId, ExprKind};
use crate::tree::Draft;
use crate::values::in_order;

pub fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    let (mut namer, mut notes) = (Namer::new(stage.tree), Vec::new());
    for (id, expr) in stage.program.exprs.iter_enumerated() {
        let (ExprKind::Let(bindings, body) | ExprKind::Letrec(bindings, body)) = &expr.kind else {
            continue;
        };
        let is_simple = |it: &Binding| stage.program.lambda(it.value).is_some();
        let is_letrec = matches!(expr.kind, ExprKind::Letrec(..));
        if stage.tree.forms[stage.tree.form_of(id)].is_kept
            || is_letrec && !bindings.iter().all(is_simple)
        {
            continue;
        }
        let mut all = Vec::new();
        for &binding in bindings {
            all.push(binding);
            let mut names = Vec::new();
            for Way { calls, word } in other_ways(stage, binding).unwrap_or_default() {
                names.push(namer.fresh(format!("{}/{word}", stage.tree.name(binding.variable))));
                all.push(copy(stage, draft, binding, &calls, &names[names.len() - 1]));
            }
            if !names.is_empty() {
                notes.push(copied(stage.tree, stage.program.variables[binding.variable], &names));
            }
        }
        if all.len() > bindings.len() {
            let form = if is_letrec { ExprKind::Letrec } else { ExprKind::Let };
            draft.revise(id, form(all.into(), *body));
        }
    }
    notes
}

/// Calls whose arguments have the same types, and the same constants with names, as tags have.
struct Way {
    calls: Vec<ExprId>,
    word: String,
}

/// All but the first. The function's own calls stay within each copy.
fn other_ways(stage: &Stage, binding: Binding) -> Option<Vec<Way>> {
    let (program, analysis, facts) = (stage.program, stage.analysis(), stage.facts());
    let lambda = program.lambda(binding.value)?;
    let mixed = lambda.parameters.iter().position(|&(_, slot)| {
        let content = analysis.content(analysis.graph().of_slot(slot));
        content.is_mixed() && analysis.families().sole(&content).is_none()
    })?;
    let own = first_part(stage, binding.value)..binding.value;
    if own.end.index() - own.start.index() > LOCAL_COPY_EXPRS {
        return None;
    }
    let (mut keys, mut ways) = (Vec::new(), Vec::new());
    for &call in facts.bindings.every_call(binding.variable)?.iter().filter(|&it| !own.contains(it))
    {
        let ExprKind::Apply(_, operands) = stage.kind(call) else { return None };
        let argument = |&it: &ExprId| {
            let tag = facts.terms.constant(it).filter(|_| program.variable(it).is_some());
            (analysis.families().shape(&analysis.content(it.into())), tag)
        };
        let key: Vec<_> = operands.iter().map(argument).collect();
        let position = keys.iter().position(|known| *known == key).unwrap_or(keys.len());
        if position == keys.len() {
            let word = words::word(stage, &analysis.content((*operands.get(mixed)?).into()));
            keys.push(key);
            ways.push(Way { calls: Vec::new(), word });
        }
        ways[position].calls.push(call);
    }
    (2..=LOCAL_COPIES).contains(&ways.len()).then(|| ways.split_off(1))
}

/// The first of the expressions inside one, which are numbered from there up to it.
fn first_part(stage: &Stage, mut expr: ExprId) -> ExprId {
    while let Some(part) = in_order(stage.kind(expr)).into_iter().min() {
        expr = part;
    }
    expr
}

fn copy(
    stage: &Stage,
    draft: &mut Draft,
    binding: Binding,
    calls: &[ExprId],
    name: &str,
) -> Binding {
    let variable = draft.twin(binding.variable);
    draft.rename(variable, name);
    for &call in calls {
        draft.revise(in_order(stage.kind(call))[0], ExprKind::Variable(variable));
    }
    let mut rename =
        |used| (stage.program.variable(used) == Some(binding.variable)).then_some(variable);
    Binding { variable, value: draft.copy(binding.value, &mut rename), ..binding }
}
