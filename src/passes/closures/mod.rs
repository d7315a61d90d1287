//! Turns closures that only stand for data into tuples, which can then have types like any data.
//!
//! While they are closures, value flow mixes all that they hold, and so cannot tell which calls are
//! theirs. So the pass guesses, and value flow on the new tree is the judge: each new tuple must reach
//! only new projections, and nothing else with parts may reach those. Both runs then keep in step.
//! What breaks that rule is left out of the next guess.

mod cases;
mod judge;
mod methods;

use rustc_hash::{FxHashMap, FxHashSet};

use super::fixed::Reason;
use super::{Note, Pass, Stage};
use crate::base::options::Powers;
use crate::source::Span;
use crate::syntax::ast::{Binding, ExprId, ExprKind, Lambda};
use crate::tree::Draft;
use crate::types::{Head, Ty};
use crate::values::{SiteId, tail_parts};

pub const CLOSURES: Pass = Pass { name: "closures", powers: Powers::BUILD, run };

const GUESSES: usize = 8;

/// By their places, so that the copies of a lambda or a call change alike.
#[derive(Default)]
struct Guess {
    left_out: FxHashSet<Span>,
    /// Lambdas that are sent messages, though they test none.
    drafted: FxHashSet<Span>,
    lambdas: FxHashMap<Span, Style>,
    calls: FxHashMap<Span, Style>,
    /// The casts that only look for a function, and that go if nothing but new tuples gets there.
    checks: FxHashMap<Span, Style>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    Methods,
    /// With so many parameters.
    Cases(usize),
}

fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    let mut guess = Guess::default();
    for _ in 0..GUESSES {
        let mut trial = Draft::new(stage.tree);
        guess.write(stage, &mut trial);
        if guess.calls.is_empty() {
            break;
        }
        let tree = trial.finish();
        if !tree.document.typing.errors.is_empty() {
            break;
        }
        if judge::holds_or_is_mended(&mut guess, &Stage::new(&tree, stage.plan)) {
            guess.write(stage, draft);
            break;
        }
    }
    Vec::new()
}

impl Guess {
    fn write(&mut self, stage: &Stage, draft: &mut Draft) {
        (self.lambdas, self.calls, self.checks) = Default::default();
        cases::write(stage, draft, self);
        methods::write(stage, draft, self);
        self.drop_checks(stage, draft);
    }

    fn drop_checks(&mut self, stage: &Stage, draft: &mut Draft) {
        let (flow, typing) = (stage.analysis().all(), &stage.tree.document.typing);
        for (cast, expr) in
            stage.program.exprs.iter_enumerated().filter(|_| !self.lambdas.is_empty())
        {
            let (&ExprKind::Ascribe { operand, .. }, ty) = (&expr.kind, typing.exprs[cast]) else {
                continue;
            };
            let can_go = matches!(typing.types.head(ty), Some(Head::Function(_)))
                && typing.types.children(ty).iter().all(|&part| part == Ty::DYN)
                && !(stage.fixed().is_pinned(cast)
                    || stage.fixed().is_frozen(cast)
                    || self.left_out.contains(&expr.span));
            let mut sites = flow
                .of(cast)
                .sites()
                .map(|site| flow.site(site))
                .filter(|it| Some(it.head) == typing.types.head(ty));
            if can_go
                && let Some(&style) =
                    sites.find_map(|site| self.lambdas.get(&stage.span(site.maker)))
            {
                let unchecked = draft.at(cast).ascribe(operand, Ty::DYN);
                draft.replace(cast, unchecked);
                self.checks.insert(expr.span, style);
            }
        }
    }

    /// The lambdas that are neither left out nor taken.
    fn candidates<'a>(&self, stage: &Stage<'a>) -> impl Iterator<Item = (ExprId, &'a Lambda)> {
        let lambdas =
            stage.program.exprs.indices().filter_map(|it| Some((it, stage.program.lambda(it)?)));
        lambdas.filter(|&(it, _)| {
            !self.left_out.contains(&stage.span(it)) && !self.lambdas.contains_key(&stage.span(it))
        })
    }

    /// The calls that may change and that may be of some sites, each with its operator and operands.
    fn calls_of<'a>(
        &self,
        stage: &Stage<'a>,
        sites: &FxHashSet<SiteId>,
    ) -> Vec<(ExprId, ExprId, &'a [ExprId])> {
        let (flow, mut calls) = (stage.analysis().all(), Vec::new());
        for (call, expr) in stage.program.exprs.iter_enumerated() {
            let ExprKind::Apply(operator, operands) = &expr.kind else { continue };
            let is_ours = |site| {
                sites.contains(&site) && flow.site(site).head.child_count() == operands.len() + 1
            };
            let can_change =
                !stage.fixed().is_frozen(call) && !stage.tree.origins[call].order_shows;
            if can_change
                && !self.left_out.contains(&expr.span)
                && !self.calls.contains_key(&expr.span)
                && flow.of(*operator).sites().any(is_ours)
            {
                calls.push((call, *operator, &operands[..]));
            }
        }
        calls
    }
}

/// Whether no check depends on a lambda's type.
fn is_free(stage: &Stage, lambda: ExprId) -> bool {
    let (fixed, types) = (stage.fixed(), &stage.tree.document.typing.slots);
    let Some(Lambda { parameters, body, .. }) = stage.program.lambda(lambda) else { return false };
    let is_plain = parameters.iter().all(|&(_, slot)| types[slot] == Ty::DYN)
        && !fixed.may_fail(*body)
        && !fixed.is_frozen(lambda);
    match fixed.reason(stage.analysis().all().made_by(lambda)) {
        None => is_plain,
        // Value flow may only have mixed it up with what is checked.
        Some((Reason::Checked, _)) => is_plain && is_only_seen_as_dyn(stage, lambda),
        Some(_) => false,
    }
}

fn is_only_seen_as_dyn(stage: &Stage, mut expr: ExprId) -> bool {
    while stage.fixed().target(expr).is_none() {
        match stage.analysis().tree().parent(expr) {
            Some(parent) if tail_parts(stage.kind(parent)) == [expr] => expr = parent,
            _ => {
                let uses = recursive_binding(stage, expr)
                    .map(|it| stage.facts().bindings.uses(it.variable));
                return uses
                    .is_some_and(|uses| uses.iter().all(|&used| is_only_seen_as_dyn(stage, used)));
            }
        }
    }
    stage.fixed().target(expr) == Some(Ty::DYN)
}

/// An expression without the forms round it that do nothing.
fn bare(stage: &Stage, mut expr: ExprId) -> ExprId {
    loop {
        expr = match *stage.kind(expr) {
            ExprKind::Ascribe { operand, .. }
                if stage.tree.document.typing.exprs[expr] == Ty::DYN =>
            {
                operand
            }
            ExprKind::Sequence(ref effects, last) if effects.is_empty() => last,
            _ => return expr,
        }
    }
}

/// A recursive binding must stay a function, so it gives the tuple when it is called.
fn replace_lambda(stage: &Stage, draft: &mut Draft, lambda: ExprId, fields: Vec<ExprId>) {
    let tuple = draft.at(lambda).tuple(fields);
    let tuple = draft.ascribe(tuple, Ty::DYN);
    let Some(binding) = recursive_binding(stage, lambda) else {
        return draft.replace(lambda, tuple);
    };
    let maker = draft.function(&[], Ty::DYN, tuple);
    draft.replace(lambda, maker);
    for &used in stage.facts().bindings.uses(binding.variable) {
        let call = draft.at(used).call(binding.variable, Vec::new());
        draft.replace(used, call);
    }
}

fn recursive_binding(stage: &Stage, lambda: ExprId) -> Option<Binding> {
    match stage.analysis().tree().parent(lambda).map(|it| stage.kind(it)) {
        Some(ExprKind::Letrec(bindings, _)) => {
            bindings.iter().copied().find(|it| it.value == lambda)
        }
        Some(_) => None,
        None => {
            stage.tree.forms[stage.tree.form_of(lambda)].definition.filter(|it| it.slot.is_none())
        }
    }
}

/// A function that is only called by its name stands for no data.
fn is_a_value(stage: &Stage, lambda: ExprId) -> bool {
    recursive_binding(stage, lambda)
        .is_none_or(|it| stage.facts().bindings.every_call(it.variable).is_none())
}
