//! Gives each field of each variant a column of the family's one tuple.
//!
//! The fields that one operation may take must share a column. A read takes only those that pass
//! the tests round it, and that hold something which its uses accept. Other fields share a column
//! only if they have one type.

use std::collections::{BTreeMap, BTreeSet};

use index_vec::define_index_type;
use rustc_hash::{FxHashMap, FxHashSet};

use super::price;
use super::survey::{Obstacle, Survey};
use crate::base::limits::RECORD_FIELDS;
use crate::base::options::Powers;
use crate::base::union_find::UnionFind;
use crate::passes::Stage;
use crate::passes::variants::{self, Key};
use crate::syntax::ast::{ExprId, Literal};
use crate::syntax::builtins::Action;
use crate::types::Head;
use crate::values::{Access, Content, Kinds, SiteId, Stop, StopId};

/// A vector is no record if more than this share of its accesses have no constant index.
const INDEXED_SHARE: f64 = 0.125;

define_index_type! { struct FieldId = u32; }

/// A variant, and a position in it.
pub type Field = (SiteId, usize);

pub struct Layout<'a> {
    pub survey: &'a Survey,
    pub columns: Vec<Column>,
    /// A field that holds only placeholders, and that no access takes, has none.
    column_of: FxHashMap<Field, usize>,
    /// The fields that each access takes, in the order of their positions.
    taken: FxHashMap<ExprId, Vec<Field>>,
    /// What tells the variants apart where an access must, with each one's constant.
    pub key: Option<(Key, FxHashMap<SiteId, i64>)>,
}

#[derive(Clone, Default)]
pub struct Column {
    pub role: Role,
    pub content: Content,
    /// It is written once its record is made.
    pub is_boxed: bool,
    /// The position that each variant has here.
    pub fields: BTreeMap<SiteId, usize>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    Data,
    /// What `vector-length` gave.
    Length,
    /// A number for each variant, where no other field tells them apart.
    Variant,
}

/// What an access at a constant position finds in one variant.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Finding {
    Field,
    /// A field that holds nothing which the read's uses accept.
    Junk,
    Nothing,
}

impl<'a> Layout<'a> {
    pub fn new(stage: &Stage, survey: &'a Survey) -> Result<Self, Obstacle> {
        if let Some(obstacle) = survey.obstacle.or_else(|| often_indexed(stage, survey)) {
            return Err(obstacle);
        }
        let mut taken = FxHashMap::default();
        for &(expr, access) in survey.accesses.iter().filter(|(_, it)| it.action != Action::Length)
        {
            taken.insert(expr, fields_taken(stage, expr, access));
        }
        let (columns, column_of) = Default::default();
        let mut layout = Self { survey, columns, column_of, taken, key: None };
        if survey.accesses.iter().any(|(_, access)| access.action == Action::Length) {
            layout.add_numbers(Role::Length);
        }
        for (position, group) in layout.groups(stage) {
            layout.place(position, group);
        }
        layout.choose_a_key(stage);
        if layout.columns.len() > RECORD_FIELDS as usize {
            return Err(Obstacle::TooWide);
        }
        if survey.is_of_vectors(stage) && !price::pays(stage, &layout) {
            return Err(Obstacle::Dearer);
        }
        Ok(layout)
    }

    /// The column that an access at one position goes to.
    pub fn column(&self, access: ExprId, position: usize) -> Option<usize> {
        let field = self.taken[&access].iter().find(|&&(_, at)| at == position)?;
        Some(self.column_of[field])
    }

    /// For each variant that gets to an access with a constant position.
    pub fn findings(&self, stage: &Stage, expr: ExprId, access: Access) -> Vec<(SiteId, Finding)> {
        let (flow, mut findings) = (stage.analysis().all(), Vec::new());
        let Some(position) = access.position.map(|it| it as usize) else { return findings };
        for site in
            flow.of(access.whole).sites().filter(|&it| flow.site(it).is_taken_for(access.head))
        {
            findings.push(match self.taken[&expr].contains(&(site, position)) {
                true => (site, Finding::Field),
                false if flow.site(site).parts_at(access.head, access.position).is_empty() => {
                    (site, Finding::Nothing)
                }
                false => (site, Finding::Junk),
            });
        }
        findings
    }

    pub fn changes_anything(&self, stage: &Stage) -> bool {
        let family = stage.analysis().families().get(self.survey.family);
        let is_as_before = |(position, column): (usize, &Column)| {
            column.fields.len() == family.members.len()
                && column.fields.values().all(|&at| at == position)
        };
        family.is_ragged
            || family.head() != Head::tuple(self.columns.len())
            || !self.columns.iter().enumerate().all(is_as_before)
    }

    /// The fields that must share a column, by position.
    fn groups(&self, stage: &Stage) -> Vec<(usize, Column)> {
        let (analysis, flow) = (stage.analysis(), stage.analysis().all());
        let mut fields: Vec<Field> = Vec::new();
        for &site in &analysis.families().get(self.survey.family).members {
            fields
                .extend(flow.site(site).parts_at(flow.site(site).head, None).map(|at| (site, at)));
        }
        let id = |field: &Field| FieldId::new(fields.partition_point(|it| it < field));
        let mut sets = UnionFind::new(fields.len());
        // A read at any index becomes a choice among reads at each.
        for alike in self.taken.values().flat_map(|it| it.chunk_by(|one, other| one.1 == other.1)) {
            alike.iter().for_each(|field| _ = sets.union(id(&alike[0]), id(field)));
        }

        let mut groups: BTreeMap<(usize, FieldId), Column> = BTreeMap::new();
        for field @ &(site, position) in &fields {
            let group = groups.entry((position, sets.find(id(field)))).or_default();
            group.content.absorb(&analysis.content(analysis.graph().part(site, position)));
            group.fields.insert(site, position);
        }
        let mut needed = FxHashSet::default();
        for (expr, access) in &self.survey.accesses {
            for field in self.taken.get(expr).into_iter().flatten() {
                let key = (field.1, sets.find(id(field)));
                groups.entry(key).or_default().is_boxed |= access.action == Action::Write;
                needed.insert(key);
            }
        }
        // In text that is kept, the author may yet want a field that nothing reads.
        let is_wanted = |group: &Column| !stage.has(Powers::BUILD) && !group.content.is_empty();
        groups.retain(|key, group| needed.contains(key) || is_wanted(group));
        groups.into_iter().map(|((position, _), group)| (position, group)).collect()
    }

    /// Puts some fields in a column of their type that is free, and if it can, at their position.
    fn place(&mut self, position: usize, group: Column) {
        let is_free = |column: &Column| {
            (column.role, &column.content, column.is_boxed)
                == (Role::Data, &group.content, group.is_boxed)
                && group.fields.keys().all(|site| !column.fields.contains_key(site))
        };
        let free = self.columns.iter().enumerate().filter(|(_, column)| is_free(column));
        let best = free.min_by_key(|(_, column)| !column.fields.values().any(|&at| at == position));
        let index = best.map_or(self.columns.len(), |(index, _)| index);
        self.column_of.extend(group.fields.iter().map(|(&site, &at)| ((site, at), index)));
        match self.columns.get_mut(index) {
            Some(column) => column.fields.extend(group.fields),
            None => self.columns.push(group),
        }
    }

    fn add_numbers(&mut self, role: Role) -> Key {
        let content = Content { bases: Kinds::of(Head::Int), ..Content::default() };
        self.columns.push(Column { role, content, ..Column::default() });
        Key { field: self.columns.len() - 1, is_bool: false }
    }

    /// The author's tag or the length, if that is enough for every access. Otherwise a new field.
    fn choose_a_key(&mut self, stage: &Stage) {
        let accesses = self.survey.accesses.iter();
        let all: Vec<_> =
            accesses.map(|&(expr, access)| self.findings(stage, expr, access)).collect();
        let is_enough = |constant: &dyn Fn(SiteId) -> i64| {
            all.iter().all(|findings| {
                let pairs: BTreeSet<_> =
                    findings.iter().map(|&(site, it)| (constant(site), it)).collect();
                pairs.iter().map(|&(constant, _)| constant).collect::<BTreeSet<_>>().len()
                    == pairs.len()
            })
        };
        if is_enough(&|_| 0) && !self.columns.is_empty() {
            return;
        }
        let mut candidates = [self.tags(stage), self.lengths(stage)].into_iter().flatten();
        self.key = candidates.find(|(_, constants)| is_enough(&|site| constants[&site]));
        if self.key.is_none() {
            self.key = Some((self.add_numbers(Role::Variant), self.numbers(stage)));
        }
    }

    /// Variants whose fields hold the same kinds of value look alike to every access.
    fn numbers(&self, stage: &Stage) -> FxHashMap<SiteId, i64> {
        let (analysis, flow) = (stage.analysis(), stage.analysis().all());
        let (mut numbers, mut by_look) = (FxHashMap::default(), FxHashMap::default());
        for &site in &analysis.families().get(self.survey.family).members {
            let look = |position: usize| {
                let kinds: Kinds = flow.heads(flow.of_part(site, position)).collect();
                (kinds, analysis.content(analysis.graph().part(site, position)).is_empty())
            };
            let look: Vec<_> =
                flow.site(site).parts_at(flow.site(site).head, None).map(look).collect();
            let next = by_look.len() as i64;
            numbers.insert(site, *by_look.entry(look).or_insert(next));
        }
        numbers
    }

    fn tags(&self, stage: &Stage) -> Option<(Key, FxHashMap<SiteId, i64>)> {
        let (key, tags) = variants::tags(stage, self.survey.family)?;
        let mut columns = tags.keys().map(|&site| self.column_of.get(&(site, key.field)));
        let first = columns.next()?;
        let field = *first.filter(|&&it| !self.columns[it].is_boxed)?;
        columns.all(|column| column == first).then_some((Key { field, ..key }, tags))
    }

    fn lengths(&self, stage: &Stage) -> Option<(Key, FxHashMap<SiteId, i64>)> {
        let field = self.columns.iter().position(|column| column.role == Role::Length)?;
        let members = &stage.analysis().families().get(self.survey.family).members;
        let length =
            |&site: &SiteId| Some((site, stage.analysis().all().site(site).length?.into()));
        Some((Key { field, is_bool: false }, members.iter().map(length).collect::<Option<_>>()?))
    }
}

/// A placeholder that none of a read's uses accepts.
pub fn junk(stage: &Stage, read: ExprId) -> Option<Literal> {
    let accepted = stage.analysis().placeholders().accepted(read.into());
    let heads = [Head::Unit, Head::Bool, Head::Int, Head::Char];
    heads.into_iter().find(|&head| !accepted.contains(head)).map(Literal::plainest)
}

fn often_indexed(stage: &Stage, survey: &Survey) -> Option<Obstacle> {
    let accesses = survey.accesses.iter().filter(|(_, access)| access.action != Action::Length);
    let indexed: Vec<_> =
        accesses.clone().filter(|(_, access)| access.position.is_none()).collect();
    let is_rare = indexed.len() as f64 <= INDEXED_SHARE * accesses.count() as f64;
    let has_variants = stage.analysis().families().get(survey.family).members.len() > 1;
    indexed.first().filter(|_| has_variants || !is_rare).map(|(expr, _)| Obstacle::Array(*expr))
}

/// Whether a value is stored, or meets others, before it is dropped.
fn finds_a_home(stage: &Stage, expr: ExprId) -> bool {
    let (flow, graph) = (stage.analysis().all(), stage.analysis().graph());
    let mut pending = graph.after(StopId::from(expr)).to_vec();
    while let Some(stop) = pending.pop() {
        let is_data = |site| !matches!(flow.site(site).head, Head::Function(_));
        if graph.before(stop).len() > 1
            || matches!(graph.stops[stop], Stop::Part(site, _) if is_data(site))
        {
            return true;
        }
        pending.extend(graph.after(stop));
    }
    false
}

fn fields_taken(stage: &Stage, expr: ExprId, access: Access) -> Vec<Field> {
    let (analysis, flow) = (stage.analysis(), stage.analysis().all());
    let accepted = analysis.placeholders().accepted(expr.into());
    let takes_all = access.action == Action::Write || junk(stage, expr).is_none();
    // Data that nothing looks into is still handed on, or its new home would have no type.
    let is_only_carried = accepted == Kinds::NONE && finds_a_home(stage, expr);
    let matters = |&(site, position): &Field| {
        let values = flow.of_part(site, position);
        takes_all
            || values.is_unknown()
            || flow.heads(values).any(|head| accepted.contains(head))
            || is_only_carried
                && !analysis.content(analysis.graph().part(site, position)).is_empty()
    };
    let mut fields: Vec<Field> = flow.reached(access).filter(matters).collect();
    fields.sort_by_key(|&(_, position)| position);
    fields
}
