//! Parts the checks from the types. Each check of a base type that may fail is written where it
//! happens. Then the types of free sites check nothing, so they go, and cannot stand in a pass's way.
//!
//! ```text
//! (define (twice [n : Int]) (tuple n n))   ->   (define (twice n) (ann (tuple n n) Dyn))
//! (twice (unbox anything))                      (twice (ann (unbox anything) Int))
//! ```
//!
//! Only `--optimize` and `build` take back the types that the author wrote.

use super::fixed::{Fixed, Written};
use super::{Note, Pass, Stage};
use crate::base::options::Powers;
use crate::syntax::ast::{Annotation, Binding, ExprId, ExprKind, SlotId};
use crate::syntax::builtins::Action;
use crate::tree::Draft;
use crate::types::{Head, Spelling, Ty};
use crate::values::{Access, in_order};

pub const LOOSEN: Pass = Pass { name: "loosen", powers: Powers::TYPING, run };

fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    let written = if stage.has(Powers::LOOSEN) { Written::MayGo } else { Written::Stay };
    let mut loosener = Loosener { stage, fixed: &Fixed::new(stage, written), written, draft };
    for expr in stage.program.exprs.indices() {
        if !loosener.fixed.is_frozen(expr) {
            loosener.expr(expr);
        }
    }
    for binding in stage.program.definitions() {
        if !loosener.fixed.is_frozen(binding.value) {
            loosener.binding(*binding);
        }
    }
    Vec::new()
}

struct Loosener<'a, 'd> {
    stage: &'a Stage<'a>,
    fixed: &'a Fixed,
    written: Written,
    draft: &'a mut Draft<'d>,
}

impl Loosener<'_, '_> {
    fn expr(&mut self, expr: ExprId) {
        if self.stage.program.is_maker(expr) {
            match self.fixed.is_free(self.stage.analysis().all().made_by(expr)) {
                true => self.free_maker(expr),
                false => self.fixed_maker(expr),
            }
        }
        match self.stage.kind(expr) {
            ExprKind::Let(all, _) | ExprKind::Letrec(all, _) => {
                all.iter().for_each(|&binding| self.binding(binding))
            }
            ExprKind::Repeat(repeat) => self.binding(Binding { value: expr, ..repeat.accumulator }),
            &ExprKind::Ascribe { operand, slot, .. } => {
                let must_stay = self.fixed.may_fail(operand) || self.fixed.is_pinned(expr);
                if !must_stay {
                    self.erase_unless_fixed(slot, expr);
                } else if let Some(check) = self.check_on(operand)
                    && self.fixed.target(operand) != Some(check)
                {
                    self.draft.annotate(slot, check);
                }
            }
            _ => {}
        }
        if let Some(access) = self.stage.analysis().access(expr) {
            self.name_hidden_checks(expr, access);
        }
        self.name_check(expr);
    }

    fn free_maker(&mut self, maker: ExprId) {
        let kind = self.stage.kind(maker);
        if let ExprKind::Lambda(_) = kind {
            return kind.slots().into_iter().for_each(|slot| self.erase(slot));
        }
        if !self.is_ascribed(maker, Ty::DYN) {
            self.ascribe(maker, Ty::DYN);
        }
    }

    /// Grift takes its type from its parts, and theirs may go.
    fn fixed_maker(&mut self, maker: ExprId) {
        let (kind, typing) = (self.stage.kind(maker), &self.stage.tree.document.typing);
        if let ExprKind::Lambda(lambda) = kind {
            return self.write_out(lambda.result);
        }
        for part in in_order(kind) {
            let is_literal = matches!(self.stage.kind(part), ExprKind::Literal(_));
            if self.is_base(typing.exprs[part]) && !is_literal {
                self.ascribe(part, typing.exprs[part]);
            }
        }
    }

    fn binding(&mut self, Binding { variable, slot, value }: Binding) {
        match slot {
            Some(slot) if self.fixed.is_pinned_variable(variable) => self.write_out(slot),
            Some(slot) => self.erase_unless_fixed(slot, value),
            None => {}
        }
    }

    /// The type that an operand is cast to may go, unless its form needs it, as `+` does.
    fn name_check(&mut self, expr: ExprId) {
        let Some(target) = self.check_on(expr) else { return };
        if self.fixed.target(expr).is_some_and(|old| self.is_ascribed(expr, old)) {
            return;
        }
        let is_check = self.fixed.may_fail(expr) && self.is_base(target) && !self.is_needed(expr);
        let is_structural = self.fixed.is_pinned(expr) || self.fixed.family_checked(expr).is_some();
        if is_check || is_structural && self.draft.types.can_write(target, Spelling::default()) {
            self.ascribe(expr, target);
        } else if let Some(head) =
            self.draft.types.head(target).filter(|&it| self.nothing_passes(expr, it))
        {
            let ground = self.draft.types.ground(head);
            self.ascribe(expr, ground);
            self.ascribe(expr, Ty::DYN);
        }
    }

    /// Such a cast fixes no site, so the type that it is to may go.
    fn nothing_passes(&self, expr: ExprId, head: Head) -> bool {
        let values = self.stage.analysis().all().of(expr);
        self.fixed.may_fail(expr)
            && !head.is_base()
            && !self.fixed.holds(values)
            && values.sites().len() == 0
    }

    /// The type that an expression is cast to. A cast that only looks at a head gets the ground type,
    /// since the types inside are about to go.
    fn check_on(&mut self, expr: ExprId) -> Option<Ty> {
        let target = self.fixed.target(expr)?;
        if self.fixed.is_pinned(expr) || self.fixed.family_checked(expr).is_none() {
            return Some(target);
        }
        let head = self.draft.types.head(target)?;
        Some(self.draft.types.ground(head))
    }

    /// A typed function or cell checks what it is given, even by way of Dyn.
    fn name_hidden_checks(&mut self, expr: ExprId, access: Access) {
        let (analysis, typing) = (self.stage.analysis(), &self.stage.tree.document.typing);
        let (flow, operands) = (analysis.all(), in_order(self.stage.kind(expr)));
        let given = match self.stage.kind(expr) {
            _ if typing.exprs[access.whole] != Ty::DYN || flow.of(access.whole).is_unknown() => {
                return;
            }
            ExprKind::Apply(..) => &operands[1..],
            _ if access.action == Action::Write => &operands[operands.len() - 1..],
            _ => return,
        };
        for (position, &operand) in given.iter().enumerate() {
            let Some(ty) = self.type_made_at(access, position).filter(|&ty| self.is_base(ty))
            else {
                continue;
            };
            let may_fail =
                flow.heads(flow.of(operand)).any(|head| typing.types.head(ty) != Some(head));
            let are_quiet =
                |later: &[ExprId]| later.iter().all(|&it| analysis.effects(it).is_quiet());
            if may_fail && typing.exprs[operand] == Ty::DYN && are_quiet(&given[position + 1..]) {
                self.draft.surround(operand, |draft, value| draft.at(expr).ascribe(value, ty));
            }
        }
    }

    /// The type that each function or cell at an access was made with, for one of its children.
    fn type_made_at(&self, access: Access, child: usize) -> Option<Ty> {
        let (flow, typing) = (self.stage.analysis().all(), &self.stage.tree.document.typing);
        let mut common = None;
        for site in flow.of(access.whole).sites().map(|site| flow.site(site)) {
            let ty = *typing.types.children(typing.exprs[site.maker]).get(child)?;
            if site.is_merged || site.head != access.head || *common.get_or_insert(ty) != ty {
                return None;
            }
        }
        common
    }

    /// Whether the form round an operand checks it, whatever the types are.
    fn is_needed(&self, operand: ExprId) -> bool {
        let parent = self.stage.analysis().tree().parent(operand);
        parent.is_some_and(|parent| match self.stage.kind(parent) {
            ExprKind::Primitive(..) | ExprKind::Logic(..) => true,
            ExprKind::If(test, _) => *test == operand,
            ExprKind::Switch(switch) => switch.subject == operand,
            ExprKind::Repeat(repeat) => repeat.bounds.contains(&operand),
            ExprKind::Cell(operation, operands) => {
                operation.action == Action::Read || operands.last() != Some(&operand)
            }
            _ => false,
        })
    }

    fn erase_unless_fixed(&mut self, slot: SlotId, value: ExprId) {
        let (flow, typing) = (self.stage.analysis().all(), &self.stage.tree.document.typing);
        let is_named =
            self.is_base(typing.slots[slot]) || self.fixed.family_checked(value).is_some();
        let is_check = self.fixed.may_fail(value) && !is_named;
        if !self.fixed.holds(flow.of(value)) && !is_check {
            self.erase(slot);
        }
    }

    fn erase(&mut self, slot: SlotId) {
        let (tree, program) = (self.stage.tree, self.stage.program);
        let may_go = self.written == Written::MayGo || tree.new_type(slot).is_some();
        let is_typed = tree.document.typing.slots[slot] != Ty::DYN;
        if may_go && is_typed && program.slots[slot].written().is_some() {
            self.draft.annotate(slot, Ty::DYN);
        }
    }

    fn write_out(&mut self, slot: SlotId) {
        let ty = self.stage.tree.document.typing.slots[slot];
        if self.stage.program.slots[slot].annotation == Annotation::Inferred && self.is_base(ty) {
            self.draft.annotate(slot, ty);
        }
    }

    fn ascribe(&mut self, expr: ExprId, ty: Ty) {
        self.draft.surround(expr, |draft, inner| draft.ascribe(inner, ty));
    }

    fn is_ascribed(&self, expr: ExprId, ty: Ty) -> bool {
        self.stage.analysis().tree().parent(expr).is_some_and(|parent| {
            matches!(self.stage.kind(parent), ExprKind::Ascribe { .. })
                && self.stage.tree.document.typing.exprs[parent] == ty
        })
    }

    fn is_base(&self, ty: Ty) -> bool {
        self.draft.types.head(ty).is_some_and(|head| head.is_base())
    }
}
