//! Turns a placeholder among tuples into a dummy tuple, with a mark that each read tests for.
//!
//! ```text
//! (define slots (vector 9 #f))    ->   (define no-pair (tuple filler filler #f))
//!                                      (define slots (vector 9 no-pair))
//! (tuple x y)                          (tuple x y #t)
//! (tuple-proj p 0)                     (begin (if (tuple-proj p 2) () fail) (tuple-proj p 0))
//! ```
//!
//! A run fails just where it did. It is safe if no other family's reads can get the placeholder.

use std::collections::BTreeMap;

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use super::variants::{self, Key};
use super::{Note, NoteKind, Pass, Stage, words};
use crate::base::options::Powers;
use crate::syntax::ast::{ExprId, ExprKind, Literal};
use crate::tree::Draft;
use crate::types::Ty;
use crate::values::{FamilyId, Stop, StopId};

pub const MARK: Pass = Pass { name: "mark", powers: Powers::RESHAPE, run };

/// How a family's dummy is known: by a tag that no variant has, or else by a new last field.
#[derive(Clone, Copy)]
struct Mark {
    key: Key,
    tag: i64,
    width: usize,
}

/// The families whose reads a value can go on to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Readers {
    None,
    Only(FamilyId),
    Others,
}

fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    let flow = stage.analysis().all();
    let (mut marks, mut notes) = (FxHashMap::default(), Vec::new());
    for (family, placeholders) in placeholders_by_family(stage) {
        let mark = Mark::new(stage, family);
        mark.replace(stage, draft, family, &placeholders);
        marks.insert(family, mark);
        let (subject, place) = words::subject(stage, family);
        let message = format!("{subject} is reshaped: a dummy takes the place of its placeholders");
        notes.push(Note::new(NoteKind::Reshaped, message, place));
    }
    for (_, site) in flow.sites() {
        let mark = marks.get(&stage.analysis().families().of_site(flow.made_by(site.maker)));
        if let (Some(mark), ExprKind::Tuple(fields)) = (mark, stage.kind(site.maker))
            && fields.len() < mark.width
        {
            let is_real = draft.at(site.maker).literal(Literal::Bool(true));
            let marked = draft.tuple(fields.iter().copied().chain([is_real]).collect());
            draft.replace(site.maker, marked);
        }
    }
    for (expr, access, family) in stage.projections() {
        let Some(mark) = family.and_then(|family| marks.get(&family)) else { continue };
        let ExprKind::Project(_, index) = *stage.kind(expr) else { continue };
        if flow.of(access.whole).bases().next().is_some() {
            let mut bindings = Vec::new();
            let tuple =
                variants::reusable(stage, draft.at(expr), "node", access.whole, &mut bindings);
            let (test, read) =
                (mark.key.refuse(draft, tuple, &[mark.tag]), draft.project(tuple, index));
            let checked = draft.sequence(vec![test], read);
            let checked = draft.with(bindings, checked);
            draft.replace(expr, checked);
        }
    }
    notes
}

impl Mark {
    fn new(stage: &Stage, family: FamilyId) -> Self {
        let width = stage.analysis().families().get(family).children.len();
        match variants::tags(stage, family) {
            Some((key, tags)) if !key.is_bool => {
                Self { key, tag: tags.values().min().map_or(0, |least| least - 1), width }
            }
            _ => Self { key: Key { field: width, is_bool: true }, tag: 0, width: width + 1 },
        }
    }

    fn replace(self, stage: &Stage, draft: &mut Draft, family: FamilyId, placeholders: &[ExprId]) {
        let (name, mut dummies) =
            (format!("no-{}", words::of_family(stage, family)), FxHashMap::default());
        for &placeholder in placeholders {
            let file = draft.at(placeholder).file();
            let dummy = *dummies.entry(file).or_insert_with(|| {
                let mut fields: Vec<ExprId> = (0..self.width).map(|_| draft.filler()).collect();
                let tag =
                    if self.key.is_bool { Literal::Bool(false) } else { Literal::Int(self.tag) };
                fields[self.key.field] = draft.literal(tag);
                let tuple = draft.tuple(fields);
                let tuple = draft.ascribe(tuple, Ty::DYN);
                draft.constant(&name, Ty::DYN, tuple)
            });
            let dummy = draft.variable(dummy);
            draft.replace(placeholder, dummy);
        }
    }
}

fn placeholders_by_family(stage: &Stage) -> BTreeMap<FamilyId, Vec<ExprId>> {
    let analysis = stage.analysis();
    let mut placeholders: Vec<ExprId> = stage.program.exprs.indices().collect();
    placeholders.retain(|&expr| analysis.placeholders().is_placeholder(expr));
    let mut by_family = BTreeMap::<FamilyId, Vec<ExprId>>::new();
    if placeholders.is_empty() {
        return by_family;
    }
    let meetings = analysis.graph().nearest(|stop| !analysis.companions(stop).is_empty());
    let (readers, overread) = (readers(stage), overread_families(stage));
    for placeholder in placeholders {
        let stop = StopId::from(placeholder);
        let Some(id) = meetings[stop].and_then(|it| analysis.companions(it).only_family()) else {
            continue;
        };
        let family = analysis.families().get(id);
        if family.head().is_tuple()
            && !family.is_ragged
            && !overread.contains(&id)
            && stage.fixed().is_open(id)
            && !stage.fixed().is_frozen(placeholder)
            && [Readers::None, Readers::Only(id)].contains(&readers[stop])
        {
            by_family.entry(id).or_default().push(placeholder);
        }
    }
    by_family
}

/// Those with a read past their last field, which a mark would let succeed.
fn overread_families(stage: &Stage) -> FxHashSet<FamilyId> {
    let mut overread = FxHashSet::default();
    for (_, access, family) in stage.projections() {
        let width = |family| stage.analysis().families().get(family).children.len() as u32;
        overread.extend(family.filter(|&family| access.position >= Some(width(family))));
    }
    overread
}

/// Follows base values backwards from all that would treat a tuple in their place differently.
fn readers(stage: &Stage) -> IndexVec<StopId, Readers> {
    let (analysis, fixed) = (stage.analysis(), stage.fixed());
    let (flow, graph, types) = (analysis.all(), analysis.graph(), &analysis.document.typing.types);
    let mut pending = Vec::new();
    for (_, access, family) in stage.projections() {
        pending.push((StopId::from(access.whole), family.map_or(Readers::Others, Readers::Only)));
    }
    for (stop, &place) in graph.stops.iter_enumerated() {
        let is_checked = match place {
            Stop::Part(site, _) => !fixed.is_free(site),
            Stop::Expr(expr) => {
                let target = fixed.target(expr).and_then(|target| types.head(target));
                fixed.is_frozen(expr) || target.is_some_and(|head| head.is_tuple())
            }
        };
        pending.extend(is_checked.then_some((stop, Readers::Others)));
    }
    let mut readers = index_vec![Readers::None; graph.stops.len()];
    while let Some((stop, more)) = pending.pop() {
        let all =
            if [Readers::None, more].contains(&readers[stop]) { more } else { Readers::Others };
        let has_bases = graph.values(flow, stop).bases().next().is_some();
        if has_bases && std::mem::replace(&mut readers[stop], all) != all {
            pending.extend(graph.before(stop).iter().map(|&earlier| (earlier, all)));
        }
    }
    readers
}
