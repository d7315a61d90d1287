//! A tree with what is known of it. Each analysis is made when a pass first asks for it.

use std::cell::OnceCell;

use super::fixed::{Fixed, Written};
use super::movable::Movable;
use super::{Note, NoteKind, Plan};
use crate::base::limits::descend;
use crate::base::options::{Mode, Powers};
use crate::diagnostic::{Diagnostic, Severity};
use crate::source::Span;
use crate::syntax::ast::{ExprId, ExprKind, Program};
use crate::tree::Tree;
use crate::values::{Access, Analysis, Facts, FamilyId};

pub struct Stage<'a> {
    pub tree: &'a Tree,
    pub program: &'a Program,
    pub plan: Plan<'a>,
    analysis: Analysis<'a>,
    fixed: OnceCell<Fixed>,
    movable: OnceCell<Movable>,
}

impl<'a> Stage<'a> {
    pub fn new(tree: &'a Tree, plan: Plan<'a>) -> Self {
        let analysis = Analysis::sharp(&tree.document, plan.options.mode);
        Self {
            tree,
            program: tree.program(),
            plan,
            analysis,
            fixed: OnceCell::new(),
            movable: OnceCell::new(),
        }
    }

    /// A stage in which a vector is made where its `vector` stands, and never by a helper's call.
    /// So each value has the site that gives it its type.
    pub fn as_typed(&self) -> Self {
        let analysis = Analysis::sharp_as_made(&self.tree.document, self.plan.options.mode);
        Self { analysis, ..Self::new(self.tree, self.plan) }
    }

    pub fn analysis(&self) -> &Analysis<'a> {
        &self.analysis
    }

    pub fn facts(&self) -> &Facts {
        self.analysis().facts().expect("a stage's analysis is sharp")
    }

    pub fn fixed(&self) -> &Fixed {
        self.fixed.get_or_init(|| Fixed::new(self, Written::Stay))
    }

    pub fn movable(&self) -> &Movable {
        self.movable.get_or_init(|| Movable::new(self))
    }

    pub fn has(&self, powers: Powers) -> bool {
        self.plan.powers.intersects(powers)
    }

    /// Whether code that we cannot see may use the program's definitions.
    pub fn is_library(&self) -> bool {
        self.plan.options.mode != Mode::Precise
    }

    pub fn kind(&self, expr: ExprId) -> &'a ExprKind {
        &self.program.exprs[expr].kind
    }

    pub fn span(&self, expr: ExprId) -> Span {
        self.program.exprs[expr].span
    }

    /// Whether the code at `user` can be made to name what is defined at `definition`.
    pub fn can_name(&self, definition: Span, user: ExprId) -> bool {
        self.has(Powers::BUILD) || self.tree.are_in_one_file(definition, self.span(user))
    }

    /// Whether it can be dropped, repeated or moved: it has no effect, and cannot fail.
    pub fn is_inert(&self, expr: ExprId) -> bool {
        let are_inert = |parts: &[ExprId]| parts.iter().all(|&it| descend(|| self.is_inert(it)));
        !self.fixed().may_fail(expr)
            && match self.kind(expr) {
                ExprKind::Literal(_) | ExprKind::Variable(_) => true,
                ExprKind::Ascribe { operand, .. } => are_inert(&[*operand]),
                ExprKind::Primitive(_, operands) => {
                    self.facts().terms.constant(expr).is_some() && are_inert(operands)
                }
                _ => false,
            }
    }

    /// Whether it stands in a function or a loop.
    pub fn may_run_often(&self, expr: ExprId) -> bool {
        self.analysis.tree().is_repeated(expr)
    }

    /// The family whose members an access takes apart, if any gets there.
    pub fn family_at(&self, access: Access) -> Option<FamilyId> {
        let flow = self.analysis().all();
        let mut sites = flow.of(access.whole).sites();
        let taken = sites.find(|&site| flow.site(site).is_taken_for(access.head))?;
        Some(self.analysis().families().of_site(taken))
    }

    /// Each `tuple-proj`, with the family that it reads.
    pub fn projections(&self) -> impl Iterator<Item = (ExprId, Access, Option<FamilyId>)> {
        let accesses =
            self.program.exprs.indices().filter_map(|it| Some((it, self.analysis().access(it)?)));
        let projections = accesses.filter(|(_, access)| access.head.is_tuple());
        projections.map(|(expr, access)| (expr, access, self.family_at(access)))
    }
}

impl Note {
    pub fn new(kind: NoteKind, message: String, place: Span) -> Self {
        Self { kind, report: Diagnostic::new(Severity::Note, message).label(place, "") }
    }
}
