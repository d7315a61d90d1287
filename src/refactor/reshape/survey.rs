//! Finds the families that may be reshaped, with all that makes them and takes them apart.

use std::collections::BTreeMap;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashSet;

use super::layout::Layout;
use super::write::KEYWORDS;
use crate::check::{Changes, Document, check_changed};
use crate::refactor::Stage;
use crate::refactor::names::Names;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::syntax::builtins::Action;
use crate::types::{Ty, Types};
use crate::values::{Access, Analysis, FamilyId, SiteId, StopId};

/// How far back the family of a dead access is sought.
const DEAD_STOPS: usize = 16;

pub struct Survey {
    pub family: FamilyId,
    pub makers: Vec<ExprId>,
    /// But for the writes that give a record its first values.
    pub accesses: Vec<(ExprId, Access)>,
}

/// The tuples and records that are used often, and that nothing else sees.
pub fn free_families(stage: &Stage, names: &Names) -> Vec<Survey> {
    let (analysis, program) = (stage.analysis, &stage.analysis.document.program);
    let (flow, families) = (analysis.all(), analysis.families());
    let mut surveys: BTreeMap<FamilyId, Survey> = BTreeMap::new();
    let mut is_barred = seen_by_kept_text(analysis);
    for (id, site) in flow.sites() {
        let family = families.of_site(flow.made_by(site.maker));
        let is_data = site.head.is_tuple() || site.length.is_some();
        is_barred[family] |= !is_data || flow.site(id).escapes || flow.site(id).is_narrowed;
        if !is_barred[family] && !families.get(family).is_plain {
            let empty = || Survey { family, makers: Vec::new(), accesses: Vec::new() };
            surveys.entry(family).or_insert_with(empty).makers.push(site.maker);
        }
    }
    let is_first_write = |expr| analysis.facts().is_some_and(|it| it.records.is_first_write(expr));
    for expr in program.exprs.indices().filter(|&expr| !is_first_write(expr)) {
        let Some(access) = analysis.access(expr) else { continue };
        let values = flow.of(access.whole);
        let site = site_taken(analysis, access);
        let Some(survey) = site.and_then(|it| surveys.get_mut(&families.of_site(it))) else {
            continue;
        };
        is_barred[survey.family] |=
            values.is_unknown() || access.position.is_none() && access.action == Action::Write;
        survey.accesses.push((expr, access));
    }

    let can_be_written = |expr: ExprId| {
        let expr = &program.exprs[expr];
        expr.wrapper.is_some()
            && stage.is_open(expr.span)
            && names.are_keywords(KEYWORDS, expr.span)
    };
    let is_free = |survey: &Survey| {
        let mut accesses = survey.accesses.iter().map(|&(expr, _)| expr);
        !is_barred[survey.family]
            && (stage.options.recursive_types || !families.holds_itself(survey.family))
            && accesses.clone().any(|expr| analysis.frequencies().of(expr) > 0.0)
            && accesses.all(can_be_written)
            && survey.makers.iter().all(|&it| can_be_written(it) && can_move(analysis, names, it))
    };
    surveys.into_values().filter(is_free).collect()
}

/// A site that an access takes. If the tests round it let none through, one that they stop.
fn site_taken(analysis: &Analysis, access: Access) -> Option<SiteId> {
    let (flow, graph) = (analysis.all(), analysis.graph());
    let mut stops = vec![StopId::from(access.whole)];
    for next in 0..DEAD_STOPS {
        let values = graph.values(flow, *stops.get(next)?);
        if !values.is_empty() {
            return values.sites().find(|&site| flow.site(site).is_taken_for(access.head));
        }
        stops.extend(graph.before(stops[next]).iter().take(DEAD_STOPS));
    }
    None
}

/// A name that a helper puts into a record must mean the same where the helper is called.
fn can_move(analysis: &Analysis, names: &Names, maker: ExprId) -> bool {
    let Document { sources, program, .. } = analysis.document;
    let Some(record) = analysis.record(maker) else { return true };
    let whole = program.exprs[record.setting.as_ref().map_or(maker, |(whole, _)| *whole)].span;
    let writes = record.setting.iter().flat_map(|(_, writes)| writes);
    let mut values = record.fields.iter().map(|&(_, value)| value).chain([record.initial]);
    writes.into_iter().all(|&write| program.exprs[write].wrapper.is_some())
        && values.all(|value| {
            let is_at_home = whole.contains(program.exprs[value].span.start());
            program.variable(value).filter(|_| !is_at_home).is_none_or(|variable| {
                let name = program.variables[variable];
                let definition = program.forms[program.form_at(name.start())].definition;
                definition.is_some_and(|(defined, _)| defined == variable)
                    && sources.file_index(name.start()) == sources.file_index(whole.start())
                    && !names.may_be_local(sources.slice(name), whole)
            })
        })
}

/// The families that kept text holds, or can reach through what it holds.
fn seen_by_kept_text(analysis: &Analysis) -> IndexVec<FamilyId, bool> {
    let (program, flow, families) =
        (&analysis.document.program, analysis.all(), analysis.families());
    let is_kept = |&expr: &ExprId| {
        program.exprs[expr].wrapper.is_none()
            && matches!(program.exprs[expr].kind, ExprKind::Variable(_))
    };
    let held = program.exprs.indices().filter(is_kept).flat_map(|expr| flow.of(expr).sites());
    let mut pending: Vec<FamilyId> = held.map(|site| families.of_site(site)).collect();
    let mut is_seen = index_vec![false; flow.site_count()];
    while let Some(family) = pending.pop() {
        if !std::mem::replace(&mut is_seen[family], true) {
            pending.extend(families.get(family).children.iter().flat_map(|it| &it.families));
        }
    }
    is_seen
}

/// Gives up each family that a cast would still check against its old shape: for a type that the
/// author wrote, or that Grift takes from a tuple which stays as it is.
pub fn drop_those_checked(stage: &Stage, layouts: &mut Vec<Layout>) {
    let (analysis, program) = (stage.analysis, &stage.analysis.document.program);
    let (flow, families) = (analysis.all(), analysis.families());
    while !layouts.is_empty() {
        let wraps = layouts.iter().flat_map(|layout| &layout.survey.makers).copied().collect();
        let changes = Changes { wraps, ..Changes::default() };
        let typing = check_changed(program, &changes, Types::new(program.notation()));
        let holdings = flow.holdings_of(&typing.types, typing.casts.iter().copied());
        let mut checked = FxHashSet::default();
        for held in holdings.into_iter().filter(|held| held.is_target) {
            checked.extend(held.site.map(|site| families.of_site(site)));
        }
        // Grift joins two monotonic vectors only if their types are identical.
        let refused = typing
            .errors
            .iter()
            .flat_map(|error| &error.culprits)
            .map(|&it| stage.region(program.exprs[it].span));
        let refused: FxHashSet<_> = refused.collect();
        let count = layouts.len();
        layouts.retain(|Layout { survey, .. }| {
            let is_typed = |(_, access): &(_, Access)| typing.exprs[access.whole] != Ty::DYN;
            !(checked.contains(&survey.family)
                || survey.accesses.iter().any(is_typed)
                || refused.contains(&stage.region(program.exprs[survey.makers[0]].span)))
        });
        if layouts.len() == count {
            return;
        }
    }
}
