//! Finds the families of tuples and vectors that have no type as they are, with all that makes them
//! and takes them apart, and with anything that stands in the way of another shape.

use std::collections::BTreeMap;

use crate::base::options::Powers;
use crate::passes::Stage;
use crate::passes::fixed::Reason;
use crate::source::Span;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::syntax::builtins::Action;
use crate::types::Head;
use crate::values::{Access, FamilyId, Record, SiteId, StopId, in_order};

/// How far back the family of a dead access is sought.
const DEAD_STOPS: usize = 16;

pub struct Survey {
    pub family: FamilyId,
    pub makers: Vec<ExprId>,
    /// But for the writes that give a record its first values.
    pub accesses: Vec<(ExprId, Access)>,
    /// How often those run.
    pub heat: f64,
    pub obstacle: Option<Obstacle>,
}

#[derive(Clone, Copy)]
pub enum Obstacle {
    Fixed(Reason, Span),
    /// An array has no fields to tell apart.
    Array(ExprId),
    /// Once it was a tuple, an operation that fails on it now would not.
    MeetsTuples(ExprId),
    Busy(ExprId),
    Recursive,
    TooWide,
    Dearer,
}

pub fn untyped_families(stage: &Stage) -> Vec<Survey> {
    let (analysis, flow) = (stage.analysis(), stage.analysis().all());
    let mut surveys = BTreeMap::new();
    for (_, site) in flow.sites() {
        let id = analysis.families().of_site(flow.made_by(site.maker));
        if needs_a_shape(stage, id) {
            let survey = surveys.entry(id).or_insert_with(|| Survey::new(stage, id));
            survey.add_maker(stage, site.maker);
        }
    }
    for expr in
        stage.program.exprs.indices().filter(|&it| !stage.facts().records.is_first_write(it))
    {
        let Some(access) = analysis.access(expr) else { continue };
        let family = site_taken(stage, access).map(|site| analysis.families().of_site(site));
        if let Some(survey) = family.and_then(|family| surveys.get_mut(&family)) {
            survey.add_access(stage, expr, access);
        }
        for stray in flow.of(access.whole).sites().filter(|&it| is_stray(stage, it, access)) {
            for id in [Some(analysis.families().of_site(stray)), family].into_iter().flatten() {
                if let Some(survey) = surveys.get_mut(&id).filter(|it| it.is_of_vectors(stage)) {
                    survey.obstacle.get_or_insert(Obstacle::MeetsTuples(expr));
                }
            }
        }
    }
    // In text that is to be read, a change must be worth the reading. A build wants its labels too.
    surveys.into_values().filter(|survey| survey.heat > 0.0 || stage.has(Powers::BUILD)).collect()
}

fn needs_a_shape(stage: &Stage, id: FamilyId) -> bool {
    let family = stage.analysis().families().get(id);
    let is_record = |&site: &SiteId| stage.analysis().all().site(site).length.is_some();
    match family.head() {
        Head::Tuple(_) => !family.is_plain,
        Head::Cell(cell) if cell.is_vector() => {
            family.children[0].is_mixed()
                || family.is_recursive && family.members.iter().all(is_record)
        }
        _ => false,
    }
}

/// Whether an access fails on a tuple or a vector only because it is for the other kind.
fn is_stray(stage: &Stage, site: SiteId, access: Access) -> bool {
    let site = stage.analysis().all().site(site);
    let is_data = |head: Head| head.is_tuple() || matches!(head, Head::Cell(it) if it.is_vector());
    is_data(site.head) && is_data(access.head) && !site.is_taken_for(access.head)
}

impl Survey {
    fn new(stage: &Stage, family: FamilyId) -> Self {
        let (fixed, families) = (stage.fixed(), stage.analysis().families());
        let maker = stage.span(stage.analysis().all().site(family).maker);
        let obstacle = match fixed.reason(family) {
            Some((reason, place)) => Some(Obstacle::Fixed(reason, place)),
            None if !fixed.is_open(family) => Some(Obstacle::Fixed(Reason::Written, maker)),
            None if !stage.plan.options.recursive_types && families.holds_itself(family) => {
                Some(Obstacle::Recursive)
            }
            None => None,
        };
        Self { family, makers: Vec::new(), accesses: Vec::new(), heat: 0.0, obstacle }
    }

    pub fn is_of_vectors(&self, stage: &Stage) -> bool {
        stage.analysis().families().get(self.family).head().is_cell()
    }

    fn add_maker(&mut self, stage: &Stage, maker: ExprId) {
        self.makers.push(maker);
        let obstacle = match stage.analysis().record(maker) {
            Some(record) => {
                (!can_be_rebuilt(stage, maker, record)).then_some(Obstacle::Busy(maker))
            }
            None => self.is_of_vectors(stage).then_some(Obstacle::Array(maker)),
        };
        self.obstacle = self.obstacle.or(obstacle);
    }

    fn add_access(&mut self, stage: &Stage, expr: ExprId, access: Access) {
        self.accesses.push((expr, access));
        self.heat += stage.analysis().frequencies().of(expr);
        let index = in_order(stage.kind(expr)).get(1).copied();
        let obstacle = match (access.position, index) {
            _ if stage.fixed().is_frozen(expr) => {
                Some(Obstacle::Fixed(Reason::Kept, stage.span(expr)))
            }
            (None, _) if access.action == Action::Write => Some(Obstacle::Array(expr)),
            (Some(_), Some(index)) if !stage.is_inert(index) => Some(Obstacle::Busy(expr)),
            _ => None,
        };
        self.obstacle = self.obstacle.or(obstacle);
    }
}

/// A site that an access takes. If the tests round it let none through, one that they stop.
fn site_taken(stage: &Stage, access: Access) -> Option<SiteId> {
    let (flow, graph) = (stage.analysis().all(), stage.analysis().graph());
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

/// The new tuple computes only the record's values, so all else that made it must be inert. A name
/// that a helper puts in must be in reach.
fn can_be_rebuilt(stage: &Stage, maker: ExprId, record: &Record) -> bool {
    let values: Vec<ExprId> = record.values().collect();
    let writes = record.setting.iter().flat_map(|(_, writes)| writes.iter().copied());
    let mut operands =
        [maker].into_iter().chain(writes).flat_map(|step| in_order(stage.kind(step)));
    let is_in_reach = |&value: &ExprId| match stage.kind(stage.program.unascribed(value)) {
        ExprKind::Variable(variable) if stage.tree.form_of(value) != stage.tree.form_of(maker) => {
            stage.can_name(stage.program.variables[*variable], maker)
        }
        _ => true,
    };
    operands.all(|operand| values.contains(&operand) || stage.is_inert(operand))
        && values.iter().all(is_in_reach)
}
