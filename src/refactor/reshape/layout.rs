//! Gives each field of each variant a column of the family's one tuple.
//!
//! The fields that one operation may take must share a column. A read takes only those that pass
//! the tests round it, and that hold something which its uses accept. Other fields share a column
//! only if they have one type.

use std::collections::BTreeMap;

use index_vec::define_index_type;
use rustc_hash::{FxHashMap, FxHashSet};

use super::survey::Survey;
use crate::base::limits::RECORD_FIELDS;
use crate::base::union_find::UnionFind;
use crate::syntax::ast::ExprId;
use crate::syntax::builtins::Action;
use crate::types::Head;
use crate::values::{Access, Analysis, Content, Kinds, Seeker, SiteId};

define_index_type! { struct FieldId = u32; }

/// A variant, and a position in it.
pub type Field = (SiteId, usize);

pub struct Layout {
    pub survey: Survey,
    pub columns: Vec<Column>,
    /// A field that holds only placeholders has none.
    pub column_of: FxHashMap<Field, usize>,
    /// The fields that each access takes. It has none if no run that finishes uses its value.
    taken: FxHashMap<ExprId, Vec<Field>>,
}

#[derive(Clone, Default)]
pub struct Column {
    pub role: Role,
    pub content: Content,
    /// It is written once its record is made.
    pub is_boxed: bool,
    pub link: Option<Link>,
    /// A run may read junk from it and still finish.
    pub may_give_junk: bool,
    /// Reading it makes sure that the tuple is no dummy.
    pub is_checked: bool,
    /// The position that each variant has here.
    pub fields: BTreeMap<SiteId, usize>,
    /// The variants that have no field here, though a run may read theirs here and finish.
    pub must_answer: FxHashSet<SiteId>,
}

/// How a column that closes a cycle of types is held.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Link {
    /// Behind a closure, which the links of one type share.
    Thunk,
    Dyn,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    Data,
    /// What `vector-length` gave.
    Length,
    /// False only in a dummy.
    IsReal,
}

impl Layout {
    /// `None` if the family has no shape that is worth having.
    pub fn new(analysis: &Analysis, survey: Survey) -> Option<Self> {
        let (flow, family) = (analysis.all(), analysis.families().get(survey.family));
        let own_fields = |&site: &SiteId| {
            flow.site(site).parts_at(flow.site(site).head, None).map(move |at| (site, at))
        };
        let fields: Vec<Field> = family.members.iter().flat_map(own_fields).collect();
        let id = |field: &Field| FieldId::new(fields.partition_point(|it| it < field));
        let (mut sets, mut taken) = (UnionFind::new(fields.len()), FxHashMap::default());
        let mut written = Vec::new();
        for &(expr, access) in survey.accesses.iter().filter(|(_, it)| it.action != Action::Length)
        {
            let own = fields_taken(analysis, expr, access);
            // A read at any index becomes a choice among reads at each.
            for alike in own.chunk_by(|one, other| one.1 == other.1) {
                alike.iter().for_each(|field| _ = sets.union(id(&alike[0]), id(field)));
            }
            written.extend(own.iter().filter(|_| access.action == Action::Write).copied());
            taken.insert(expr, own);
        }
        let is_uniform = family.head().is_tuple()
            && !family.is_ragged
            && !family.children.iter().any(Content::is_mixed);
        if is_uniform {
            fields.iter().for_each(|field| _ = sets.union(id(&(fields[0].0, field.1)), id(field)));
        }

        let mut groups: BTreeMap<(usize, FieldId), Column> = BTreeMap::new();
        for field @ &(site, position) in &fields {
            let group = groups.entry((position, sets.find(id(field)))).or_default();
            group.content.absorb(&analysis.content(analysis.graph().part(site, position)));
            group.fields.insert(site, position);
        }
        for field in written {
            groups.entry((field.1, sets.find(id(&field)))).or_default().is_boxed = true;
        }
        let needed: FxHashSet<FieldId> =
            taken.values().flatten().map(|it| sets.find(id(it))).collect();
        groups.retain(|(_, id), group| {
            is_uniform || needed.contains(id) || !group.content.is_empty()
        });

        let mut layout =
            Self { survey, columns: Vec::new(), column_of: FxHashMap::default(), taken };
        if layout.survey.accesses.iter().any(|(_, access)| access.action == Action::Length) {
            let content = Content { bases: Kinds::of(Head::Int), ..Content::default() };
            layout.columns.push(Column { role: Role::Length, content, ..Column::default() });
        }
        groups.into_iter().for_each(|((position, _), group)| layout.place(position, group));
        layout.is_worth_having(analysis).then_some(layout)
    }

    /// The column that an access at one position goes to.
    pub fn column(&self, access: ExprId, position: usize) -> Option<usize> {
        let field = self.taken[&access].iter().find(|&&(_, at)| at == position)?;
        Some(self.column_of[field])
    }

    /// The columns in each field of the new tuple.
    pub fn fields(&self) -> Vec<Vec<usize>> {
        let mut fields: Vec<Vec<usize>> = Vec::new();
        let key = |index: usize| {
            let Column { link, content, is_boxed, .. } = &self.columns[index];
            (*link == Some(Link::Thunk)).then_some((content, is_boxed))
        };
        for index in 0..self.columns.len() {
            match fields
                .iter_mut()
                .find(|field| key(index).is_some() && key(field[0]) == key(index))
            {
                Some(field) => field.push(index),
                None => fields.push(vec![index]),
            }
        }
        fields
    }

    pub fn is_dyn_already(&self, analysis: &Analysis, column: usize) -> bool {
        let children = &analysis.families().get(self.survey.family).children;
        self.columns[column]
            .fields
            .values()
            .all(|&at| children.get(at).is_some_and(|it| it.is_unknown))
    }

    pub fn changes_anything(&self, analysis: &Analysis) -> bool {
        let family = analysis.families().get(self.survey.family);
        let is_as_before = |(position, column): (usize, &Column)| {
            let is_dyn = self.is_dyn_already(analysis, position);
            column.role == Role::Data
                && column.link.is_none_or(|it| it == Link::Dyn && is_dyn)
                && column.fields.values().all(|&at| at == position)
        };
        family.head() != Head::tuple(self.columns.len())
            || family.is_ragged
            || !self.columns.iter().enumerate().all(is_as_before)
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

    pub fn find_those_that_must_answer(&mut self, analysis: &Analysis, seeker: &mut Seeker) {
        for &(expr, access) in
            self.survey.accesses.iter().filter(|(_, it)| it.action == Action::Read)
        {
            for (site, position) in analysis.all().reached(access) {
                if let Some(index) = self.column(expr, position)
                    && let column = &mut self.columns[index]
                    && let is_hole = column.fields.get(&site) != Some(&position)
                    && (is_hole || analysis.all().of_part(site, position).bases().next().is_some())
                    && !seeker.is_taken_apart(expr)
                {
                    column.may_give_junk = true;
                    column.must_answer.extend(is_hole.then_some(site));
                }
            }
        }
    }

    /// A vector whose elements have one type has a type already, and one that is often indexed is no
    /// record.
    fn is_worth_having(&self, analysis: &Analysis) -> bool {
        let family = analysis.families().get(self.survey.family);
        let accesses = self.survey.accesses.iter().filter(|(_, it)| it.action != Action::Length);
        let indexed = accesses.clone().filter(|(_, access)| access.position.is_none()).count();
        let is_record = (family.children[0].is_mixed() || family.is_recursive)
            && (indexed == 0 || 8 * indexed <= accesses.count() && family.members.len() == 1);
        (1..=RECORD_FIELDS as usize).contains(&self.columns.len())
            && (family.head().is_tuple() || is_record)
    }
}

/// In the order of their positions.
fn fields_taken(analysis: &Analysis, expr: ExprId, access: Access) -> Vec<Field> {
    let (flow, accepted) = (analysis.all(), analysis.placeholders().accepted(expr.into()));
    let matters = |&(site, position): &Field| {
        let values = flow.of_part(site, position);
        access.action == Action::Write
            || values.is_unknown()
            || flow.heads(values).any(|head| accepted.contains(head))
            || accepted == Kinds::NONE
                && !analysis.content(analysis.graph().part(site, position)).is_empty()
    };
    let mut fields: Vec<Field> = flow.reached(access).filter(matters).collect();
    fields.sort_by_key(|&(_, position)| position);
    fields
}
