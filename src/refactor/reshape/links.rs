//! Chooses the columns that go behind a thunk, so that recursive data has a type with a value.
//!
//! Grift has no type aliases, so where many families hold each other, their links are Dyn instead.
//!
//! Where a variant lacks the link, its thunk fails. Where it had junk there, a run may carry that
//! about and still finish, so its thunk gives a dummy. The reads that junk could reach then check
//! for a dummy, and a walk off the end of a list stops just where it did.

use index_vec::index_vec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::layout::{Column, Layout, Link, Role};
use crate::base::components::component_numbers;
use crate::base::limits::LINKED_TYPE_SIZE;
use crate::refactor::Stage;
use crate::syntax::builtins::Action;
use crate::types::Head;
use crate::values::{Analysis, Content, FamilyId, Kinds, Seeker};

pub fn break_cycles(analysis: &Analysis, layouts: &mut [Layout]) {
    let families = analysis.families();
    let mut holds = vec![Vec::new(); analysis.all().site_count()];
    let mut is_laid_out = index_vec![false; holds.len()];
    layouts.iter().for_each(|layout| is_laid_out[layout.survey.family] = true);
    for (id, family) in families.iter().filter(|&(id, _)| !is_laid_out[id]) {
        if !family.is_ragged && !matches!(family.head(), Head::Function(_)) {
            let held = family.children.iter().filter_map(Content::only_family);
            holds[id.index()].extend(held.map(FamilyId::index));
        }
    }
    // Each is a column that could be a link: its layout, its position, its holder and what it holds.
    let mut columns = Vec::new();
    for (index, layout) in layouts.iter().enumerate() {
        for (position, column) in layout.columns.iter().enumerate() {
            let held = column.content.only_family();
            columns
                .extend(held.map(|it| (index, position, layout.survey.family.index(), it.index())));
        }
    }
    let mut all = holds.clone();
    columns.iter().for_each(|&(.., holder, held)| all[holder].push(held));
    let ring = component_numbers(&all);
    columns.retain(|&(.., holder, held)| ring[holder] == ring[held]);

    let mut heat: FxHashMap<(usize, usize), f64> = FxHashMap::default();
    for (index, layout) in layouts.iter().enumerate() {
        for &(expr, access) in
            layout.survey.accesses.iter().filter(|(_, it)| it.action != Action::Length)
        {
            let column = access.position.and_then(|at| layout.column(expr, at as usize));
            column.into_iter().for_each(|at| {
                *heat.entry((index, at)).or_default() += analysis.frequencies().of(expr)
            });
        }
    }
    // The hottest columns get the first chance to stay plain, and those that are Dyn the last.
    let heat = |&(index, at, ..): &(usize, usize, usize, usize)| {
        heat.get(&(index, at)).copied().unwrap_or(0.0)
    };
    columns.sort_by(|one, other| heat(other).total_cmp(&heat(one)));
    columns.sort_by_key(|&(index, at, ..)| layouts[index].is_dyn_already(analysis, at));
    for &(index, position, holder, held) in &columns {
        match leads_to(&holds, &ring, held, holder) {
            true => layouts[index].columns[position].link = Some(Link::Thunk),
            false => holds[holder].push(held),
        }
    }
    let sprawling: FxHashSet<usize> = (columns.iter())
        .filter(|&&(.., holder, held)| {
            holder != held && spelled_size(&all, holder, &mut Vec::new()) > LINKED_TYPE_SIZE
        })
        .map(|&(.., holder, _)| ring[holder])
        .collect();
    for &(index, position, holder, held) in
        columns.iter().filter(|it| sprawling.contains(&ring[it.2]))
    {
        let column = &mut layouts[index].columns[position];
        if holder != held
            && (is_laid_out[held] || families.get(FamilyId::new(held)).head().is_tuple())
        {
            column.link = column.link.and(Some(Link::Dyn));
        }
    }
    for &(index, position, ..) in &columns {
        let column = &mut layouts[index].columns[position];
        let is_real =
            |&site: &_, at: &mut _| !analysis.content(analysis.graph().part(site, *at)).is_empty();
        if column.link.is_some() && !column.may_give_junk && !column.is_boxed {
            column.fields.retain(is_real);
        }
    }
    let mut fed_junk = FxHashSet::default();
    for &(index, position, ..) in &columns {
        fed_junk.extend(reached_by_junk(analysis, &layouts[index].columns[position]));
    }
    let in_doubt = layouts.iter_mut().filter(|layout| fed_junk.contains(&layout.survey.family));
    in_doubt.for_each(|layout| check_for_dummies(analysis, layout));
}

/// Whether reading a link that a variant lacks still stops the run. Only a thunk, or a Dyn link that
/// is taken apart at once, can see to that.
pub fn stops_every_walk(stage: &Stage, layout: &Layout, seeker: &mut Seeker) -> bool {
    let (analysis, own) = (stage.analysis, layout.survey.family);
    let (flow, families) = (analysis.all(), analysis.families());
    let is_next = |&held: &FamilyId| {
        let is_around = |it: &Content| it.families.contains(&own);
        held == own
            || families.get(held).members.len() == 1
                && families.get(held).children.iter().any(is_around)
            || stage.is_unrolled(own, held)
    };
    layout.survey.accesses.iter().all(|&(expr, access)| {
        let Some(column) = access.position.and_then(|at| layout.column(expr, at as usize)) else {
            return true;
        };
        let Column { link, content, may_give_junk, .. } = &layout.columns[column];
        let lacks_it = |site| {
            flow.site(site).is_taken_for(access.head)
                && flow.site(site).parts_at(access.head, access.position).is_empty()
        };
        *link == Some(Link::Thunk)
            || link.is_some() && !may_give_junk
            || !content.families.iter().any(is_next)
            || !flow.of(access.whole).sites().any(lacks_it)
            || seeker.is_taken_apart(expr)
    })
}

/// The family for which junk may come out of a link, or out of a cell behind it.
fn reached_by_junk(analysis: &Analysis, column: &Column) -> Option<FamilyId> {
    let (flow, families) = (analysis.all(), analysis.families());
    let holds_junk = |site, position| flow.of_part(site, position).bases().next().is_some();
    let mut held = column.content.only_family().filter(|_| column.link == Some(Link::Thunk))?;
    let mut has_junk = !column.must_answer.is_empty()
        || column.fields.iter().any(|(&site, &position)| holds_junk(site, position));
    if let family = families.get(held)
        && family.head().is_cell()
        && let Some(content) = family.children[0].only_family()
        && family
            .members
            .iter()
            .any(|&site| flow.site(site).length.is_none() && holds_junk(site, 0))
    {
        (held, has_junk) = (content, true);
    }
    has_junk.then_some(held)
}

/// Roughly how many constructors it takes to write a family's type, up to just past the limit.
fn spelled_size(holds: &[Vec<usize>], family: usize, around: &mut Vec<usize>) -> usize {
    if around.contains(&family) || around.len() > LINKED_TYPE_SIZE {
        return 1;
    }
    around.push(family);
    let mut size = 3;
    for &held in &holds[family] {
        if size <= LINKED_TYPE_SIZE {
            size += spelled_size(holds, held, around);
        }
    }
    around.pop();
    size
}

fn leads_to(holds: &[Vec<usize>], ring: &[usize], start: usize, goal: usize) -> bool {
    let (mut pending, mut seen) = (vec![start], FxHashSet::default());
    while let Some(next) = pending.pop() {
        if next == goal {
            return true;
        }
        if ring[next] == ring[goal] && seen.insert(next) {
            pending.extend(&holds[next]);
        }
    }
    false
}

fn check_for_dummies(analysis: &Analysis, layout: &mut Layout) {
    let flow = analysis.all();
    let mut is_reached_by_junk = false;
    for &(expr, access) in &layout.survey.accesses {
        let values = flow.of(access.whole);
        let is_junk = |site| !flow.site(site).is_taken_for(access.head);
        if values.bases().next().is_none() && !values.sites().any(is_junk) {
            continue;
        }
        let column = match access.action {
            Action::Length => Some(0),
            _ => access.position.and_then(|at| layout.column(expr, at as usize)),
        };
        if let Some(index) = column {
            (layout.columns[index].is_checked, is_reached_by_junk) = (true, true);
        }
    }
    if is_reached_by_junk {
        let content = Content { bases: Kinds::of(Head::Bool), ..Content::default() };
        layout.columns.push(Column { role: Role::IsReal, content, ..Column::default() });
    }
}
