//! Judges a guess by the value flow of its tree, and mends it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Guess, Style};
use crate::passes::Stage;
use crate::source::Span;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::types::Head;
use crate::values::{SiteId, Values};

/// The makers that each site stands for, each with its style if it was a lambda.
type Makers = FxHashMap<SiteId, Vec<(ExprId, Option<Style>)>>;

/// One kind of mistake is mended at a time, since each may be the cause of the next.
pub(super) fn holds_or_is_mended(guess: &mut Guess, trial: &Stage) -> bool {
    let (flow, mut makers) = (trial.analysis().all(), Makers::default());
    for (_, site) in flow.sites() {
        let own = style(trial, site.maker, &guess.lambdas).filter(|_| site.head.is_tuple());
        makers.entry(flow.made_by(site.maker)).or_default().push((site.maker, own));
    }
    let (mut wrong, mut mixed, mut drafted, mut right) =
        (Vec::new(), Vec::new(), Vec::new(), FxHashSet::default());
    for (expr, values, needed) in uses(guess, trial) {
        let is_check = matches!(trial.kind(expr), ExprKind::Ascribe { .. });
        if values.is_unknown() || is_check && !flow.heads(values).all(|head| needed.tells(head)) {
            wrong.push(trial.span(expr));
        }
        for &(maker, own) in values
            .sites()
            .filter(|&it| needed.tells(flow.site(it).head))
            .flat_map(|site| &makers[&site])
        {
            let takes_one = trial.program.lambda(maker).is_some_and(|it| it.parameters.len() == 1);
            if own == Some(needed) {
                right.insert(trial.span(expr));
            } else if needed == Style::Methods
                && takes_one
                && !guess.drafted.contains(&trial.span(maker))
            {
                drafted.push((trial.span(expr), trial.span(maker)));
            } else {
                mixed.push(trial.span(expr));
            }
        }
    }
    // A call that no new tuple gets to was never one of theirs.
    let places = mixed.iter().copied().chain(drafted.iter().map(|&(call, _)| call));
    wrong.extend(places.filter(|call| !right.contains(call)));
    if wrong.is_empty() && !drafted.is_empty() {
        guess.drafted.extend(drafted.into_iter().map(|(_, lambda)| lambda));
        return false;
    }
    if wrong.is_empty() {
        wrong = if mixed.is_empty() { strays(guess, trial, &makers) } else { mixed };
    }
    guess.left_out.extend(&wrong);
    wrong.is_empty()
}

fn style(trial: &Stage, expr: ExprId, styles: &FxHashMap<Span, Style>) -> Option<Style> {
    styles.get(&trial.span(expr)).copied().filter(|_| trial.tree.is_new(expr))
}

/// What stands for a call or a check, with the values that get there and the style that it needs.
fn uses<'a>(guess: &Guess, trial: &'a Stage) -> Vec<(ExprId, &'a Values, Style)> {
    let mut uses = Vec::new();
    for (id, expr) in trial.program.exprs.iter_enumerated() {
        let (operand, styles) = match expr.kind {
            ExprKind::Project(tuple, _) => (tuple, &guess.calls),
            ExprKind::Ascribe { operand, .. } => (operand, &guess.checks),
            _ => continue,
        };
        uses.extend(
            style(trial, id, styles).map(|it| (id, trial.analysis().all().of(operand), it)),
        );
    }
    uses
}

/// The lambdas whose tuples get to any other operation or check.
fn strays(guess: &Guess, trial: &Stage, makers: &Makers) -> Vec<Span> {
    let (flow, typing) = (trial.analysis().all(), &trial.tree.document.typing);
    let mut uses: FxHashSet<(SiteId, Head)> = FxHashSet::default();
    for expr in trial.program.exprs.indices() {
        let Some(access) = trial.analysis().access(expr) else { continue };
        if !access.head.is_tuple() || style(trial, expr, &guess.calls).is_none() {
            uses.extend(flow.of(access.whole).sites().map(|site| (site, access.head)));
        }
    }
    for cast in &typing.casts {
        if let Some(head) = cast.target.and_then(|target| typing.types.head(target)) {
            uses.extend(flow.of(cast.expr).sites().map(|site| (site, head)));
        }
    }
    uses.extend(flow.sites().filter(|(_, site)| site.escapes).map(|(id, site)| (id, site.head)));
    let mut places = Vec::new();
    for (site, head) in uses {
        let astray = makers
            .get(&site)
            .into_iter()
            .flatten()
            .filter(|(_, own)| own.is_some_and(|it| it.tells(head)));
        places.extend(astray.map(|&(maker, _)| trial.span(maker)));
    }
    places
}

impl Style {
    /// Whether a head could be the lambda's or the tuple's. With any other, both fail alike.
    fn tells(self, head: Head) -> bool {
        let parameters = if let Self::Cases(count) = self { count } else { 1 };
        head.is_tuple() || head == Head::function(parameters)
    }
}
