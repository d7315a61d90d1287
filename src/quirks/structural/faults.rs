//! Finds where a migration changes a cast that meets a class which is not known to work.

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use super::class::{Classifier, REC_IN_MONOTONIC_CELL};
use crate::check::{Cast, Typing, Verdict, compare};
use crate::quirks::Quirk;
use crate::syntax::ast::{ExprId, ExprKind, Program};
use crate::syntax::builtins::Action;
use crate::types::{Head, Relation, Ty, Types};
use crate::values::{Analysis, Holding, SiteId, ValueFlow, Values, tail_parts};

/// At best this costs a proxy that nobody asked for. At worst the compiler refuses it, or crashes.
static TWO_SPELLINGS: Quirk = Quirk {
    because: "Grift would spell the recursive type in a box or vector in two ways",
    label: "",
    hint: "name the value with `let` before it goes into the cell",
};

/// With neither a site nor an expression, it lies with the values that unseen code supplies.
pub struct Fault {
    pub class: &'static Quirk,
    pub site: Option<SiteId>,
    pub expr: Option<ExprId>,
}

pub fn find(analysis: &Analysis, after: &Typing) -> Vec<Fault> {
    let (program, types) = (&analysis.document.program, &after.types);
    let [old, new] = [&analysis.document.typing, after].map(|it| conversions(program, it));
    if new.is_empty() && after.errors.is_empty() {
        return Vec::new();
    }
    let [were, are] = [&old, &new].map(|casts| casts.iter().copied().collect::<FxHashSet<_>>());
    let changed: FxHashSet<Cast> = were.symmetric_difference(&are).copied().collect();
    let mut judge = Judge { flow: analysis.all(), types, classifier: Classifier::new(types) };

    let mut faults = judge.by_value(&new);
    if !faults.is_empty() {
        let touched = judge.flow.holdings_of(types, changed.iter().copied());
        let touched: FxHashSet<Option<SiteId>> = touched.iter().map(|held| held.site).collect();
        faults.retain(|fault| touched.contains(&fault.site));
    }
    let refused = (after.errors.iter().flat_map(|error| &error.culprits)).map(|&expr| Cast {
        expr,
        source: after.exprs[expr],
        target: None,
    });
    let misspelled =
        new.iter().copied().filter(|cast| !were.contains(cast) && is_misspelled(types, cast));
    let mut placed: Vec<_> = refused.chain(misspelled).map(|it| (&TWO_SPELLINGS, it)).collect();
    placed.extend(judge.by_place(analysis, &after.casts, &changed));
    for (class, cast) in placed {
        let sites = judge.flow.holdings_of(types, [cast].into_iter()).into_iter();
        let recursive = sites.filter(|held| !types.is_finite(held.ty)).map(|held| held.site);
        let sites = recursive.filter(Option::is_some).chain([None]);
        faults.extend(sites.map(|site| Fault { class, site, expr: Some(cast.expr) }));
    }
    faults
}

/// A cast that the compiler crashes on, or that stands only for how a type is spelled.
fn is_misspelled(types: &Types, &Cast { source, target, .. }: &Cast) -> bool {
    target.filter(|&target| !types.is_finite(source) || !types.is_finite(target)).is_some_and(
        |it| {
            matches!(compare(types, source, it), Verdict::Crash(_))
                || types.holds(source, Relation::Equal, it)
        },
    )
}

/// The casts that may be structural, and one for each value that is handed to something which
/// converts it by itself: a function or cell that is Dyn, or a monotonic cell with Dyn in its type.
fn conversions(program: &Program, typing: &Typing) -> Vec<Cast> {
    let types = &typing.types;
    let hidden = |expr: ExprId, target| Cast { expr, source: typing.exprs[expr], target };
    let mut casts = typing.casts.clone();
    for expr in &program.exprs {
        match &expr.kind {
            ExprKind::Apply(operator, operands) if typing.exprs[*operator] == Ty::DYN => {
                casts.extend(operands.iter().map(|&operand| hidden(operand, None)));
            }
            ExprKind::Cell(operation, operands) if operation.action == Action::Write => {
                let (cell, stored) = (typing.exprs[operands[0]], operands[operands.len() - 1]);
                if cell == Ty::DYN
                    || operation.cell.is_monotonic() && types.parts(cell).contains(&Ty::DYN)
                {
                    casts.push(hidden(stored, types.children(cell).first().copied()));
                }
            }
            _ => {}
        }
    }
    let has_parts = |ty: Ty| !types.children(ty).is_empty();
    casts.retain(|cast| has_parts(cast.source) || cast.target.is_some_and(has_parts));
    casts
}

struct Judge<'a> {
    flow: &'a ValueFlow,
    types: &'a Types,
    classifier: Classifier<'a>,
}

impl Judge<'_> {
    /// Each type that a site's values are cast to, against each type that they have anywhere.
    fn by_value(&mut self, casts: &[Cast]) -> Vec<Fault> {
        let mut holdings = self.flow.holdings_of(self.types, casts.iter().copied());
        holdings.sort_unstable();
        let unseen = &holdings[..holdings.partition_point(|held| held.site.is_none())];
        let mut faults = Vec::new();
        for own in holdings.chunk_by(|one, other| one.site == other.site) {
            // What goes out to unseen code may come back.
            let escaped = own[0].site.map(|id| self.flow.site(id)).filter(|site| site.escapes);
            let fits = |held: &&Holding| {
                let heads = escaped.map(|site| site.head).zip(self.types.head(held.ty));
                heads.is_some_and(|(made, held)| Head::passes_for(made, held))
            };
            let all = own.iter().chain(unseen.iter().filter(fits));
            let targets: Vec<Ty> = all.filter(|held| held.is_target).map(|held| held.ty).collect();
            let held: Vec<Ty> = own.iter().map(|held| held.ty).collect();
            let class = self.classifier.of_value(&held, &targets);
            let is_respelled = |&one: &Ty| {
                self.types.head(one).is_some_and(Head::is_cell)
                    && (targets.iter())
                        .any(|&other| one != other && self.types.holds(one, Relation::Equal, other))
            };
            let class = class.or_else(|| held.iter().any(is_respelled).then_some(&TWO_SPELLINGS));
            faults.extend(class.map(|class| Fault { class, site: own[0].site, expr: None }));
        }
        faults.extend(self.inside_recursive_cells(&faults));
        faults
    }

    /// A monotonic cell casts what it holds to a type that it works out as it runs. If that is
    /// recursive, there is no telling how it is spelled, so the cell's fault is its contents' too.
    fn inside_recursive_cells(&self, faults: &[Fault]) -> Vec<Fault> {
        let class = &REC_IN_MONOTONIC_CELL;
        let sites = faults.iter().filter(|it| it.class == class).filter_map(|it| it.site);
        let mut pending: Vec<_> =
            sites.filter(|&it| self.flow.site(it).head.is_monotonic()).collect();
        let (mut seen, mut inside) = (FxHashSet::default(), Vec::new());
        while let Some(site) = pending.pop() {
            let parts = (0..self.flow.site(site).width()).map(|at| self.flow.of_part(site, at));
            for part in parts.flat_map(Values::sites).filter(|&part| seen.insert(part)) {
                pending.push(part);
                inside.push(Fault { class, site: Some(part), expr: None });
            }
        }
        inside
    }

    /// Each cast against itself, and against each that it stands directly inside.
    fn by_place(
        &mut self,
        analysis: &Analysis,
        casts: &[Cast],
        changed: &FxHashSet<Cast>,
    ) -> Vec<(&'static Quirk, Cast)> {
        let casts: Vec<Cast> = casts.iter().copied().filter(|it| it.target.is_some()).collect();
        let around = surrounding(&analysis.document.program, &casts);
        let mut found = Vec::new();
        for first in
            (0..casts.len()).filter(|&it| !self.types.children(casts[it].source).is_empty())
        {
            let mut is_changed = false;
            let chain = || std::iter::successors(Some(first), |&it| around[it]).map(|it| casts[it]);
            let class = chain().find_map(|outer| {
                is_changed |= changed.contains(&outer);
                self.classifier.of_folded(casts[first].source, outer.target?)
            });
            if let Some(class) = class.filter(|_| is_changed) {
                found.extend(chain().map(|cast| (class, cast)));
            }
        }
        found
    }
}

/// For each cast, the position of the one that its result meets next, with nothing in between. The
/// casts of one expression come innermost first.
fn surrounding(program: &Program, casts: &[Cast]) -> Vec<Option<usize>> {
    let mut own: FxHashMap<ExprId, Vec<usize>> = FxHashMap::default();
    casts.iter().enumerate().for_each(|(at, cast)| own.entry(cast.expr).or_default().push(at));
    let mut waiting: IndexVec<ExprId, Option<usize>> = index_vec![None; program.exprs.len()];
    let mut around = vec![None; casts.len()];
    for (id, expr) in program.exprs.iter_enumerated().rev() {
        let mut next = waiting[id];
        for &position in own.get(&id).into_iter().flatten().rev() {
            around[position] = next.replace(position);
        }
        tail_parts(&expr.kind).iter().for_each(|&part| waiting[part] = next);
    }
    around
}
