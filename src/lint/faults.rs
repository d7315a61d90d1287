//! The checks that one visit of an expression makes, and whether every value fails them.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::limits::descend;
use crate::check::Document;
use crate::diagnostic::Code;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::syntax::builtins::{Action, CellOperation};
use crate::types::{Head, Ty};
use crate::values::{Analysis, FrameId, Site, ValueFlow, Values, Visit};

/// How far inside a tuple a cast is followed.
const FIELD_DEPTH: usize = 3;

/// One check, by the expression whose value it looks at.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Fault {
    pub operand: ExprId,
    pub check: Check,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Check {
    /// A value is cast to a type that it cannot have.
    ///
    /// ```text
    /// (define (half n) (quotient n 2))
    /// (half 2.5)
    /// ```
    Cast(Ty),
    /// A tuple is too narrow, or is no tuple: `(tuple-proj (id (tuple 1 2)) 2)`.
    Field(usize),
    /// What is called is no function, or takes another number of arguments: `((id 1) 2)`.
    Call(usize),
    /// A box or vector operation gets something else: `(unbox (id 1))`.
    Cell(Head),
    /// A constant index lies outside a vector of known length: `(vector-ref (vector 2 0) 2)`.
    Index(ExprId),
    /// A call through Dyn passes what the parameter's type refuses: `((id (lambda ([n : Int]) n)) #t)`.
    Argument,
    /// A cell is written through Dyn with what its type refuses: `(box-set! (id (box 0)) #t)`.
    Store,
}

impl Check {
    pub fn code(self, found: &[Head]) -> Code {
        match self {
            Self::Field(_) if found.iter().all(|head| head.is_tuple()) => Code::MissingField,
            Self::Call(_) if found.iter().all(|it| matches!(it, Head::Function(_))) => Code::Arity,
            Self::Call(_) => Code::NotAFunction,
            Self::Index(_) => Code::OutOfBounds,
            _ => Code::DoomedUse,
        }
    }
}

pub struct Judge<'a> {
    document: &'a Document,
    flow: &'a ValueFlow,
    casts: FxHashMap<ExprId, Ty>,
    /// Each has been reported as a static type error.
    culprits: FxHashSet<ExprId>,
}

impl<'a> Judge<'a> {
    pub fn new(analysis: &'a Analysis, flow: &'a ValueFlow) -> Self {
        let (document, typing) = (analysis.document, &analysis.document.typing);
        let casts = typing.casts.iter().filter_map(|cast| Some((cast.expr, cast.target?)));
        let casts = casts.filter(|&(_, target)| target != Ty::DYN).collect();
        let culprits =
            typing.errors.iter().flat_map(|error| error.culprits.iter().copied()).collect();
        Self { document, flow, casts, culprits }
    }

    /// Each check that a visit makes of some value, and whether it is sure to fail.
    pub fn verdicts(&self, visit: Visit, values: &Values, all: &mut Vec<(Fault, bool)>) {
        let Visit { frame, expr } = visit;
        let at = |expr| self.flow.at(Visit { frame, expr });
        let mut judge = |operand, values: &Values, check, fails: &dyn Fn(&Values) -> bool| {
            if !values.is_empty() && !self.culprits.contains(&operand) {
                all.push((Fault { operand, check }, !values.is_unknown() && fails(values)));
            }
        };
        let kind = &self.document.program.exprs[expr].kind;
        // A function that was cast checks its result when it returns.
        let returned =
            matches!(kind, ExprKind::Apply(..)).then(|| self.document.typing.exprs[expr]);
        if let Some(ty) = self.casts.get(&expr).copied().or(returned).filter(|&ty| ty != Ty::DYN) {
            judge(expr, values, Check::Cast(ty), &|values| self.none_fits(values, ty, FIELD_DEPTH));
        }
        let none_is =
            |head| move |all: &Values| !self.flow.heads(all).any(|it| it.passes_for(head));
        match kind {
            &ExprKind::Project(tuple, index) => {
                let needed = Head::tuple(index.saturating_add(1).min(u32::MAX as usize));
                judge(tuple, at(tuple), Check::Field(index), &none_is(needed));
            }
            ExprKind::Apply(operator, operands) => {
                let head = Head::function(operands.len());
                judge(*operator, at(*operator), Check::Call(operands.len()), &none_is(head));
                for (position, &operand) in operands.iter().enumerate() {
                    let refuses =
                        |given: &Values| self.all_refuse(at(*operator), head, position, given);
                    if self.has(at(*operator), head) {
                        judge(operand, at(operand), Check::Argument, &refuses);
                    }
                }
            }
            ExprKind::Cell(operation, operands) if operation.action != Action::Make => {
                let (cell, head) = (operands[0], Head::Cell(operation.cell));
                judge(cell, at(cell), Check::Cell(head), &none_is(head));
                if !self.has(at(cell), head) {
                    return;
                }
                if let Some(index) = index_of(*operation, operands).filter(|&it| !at(it).is_empty())
                {
                    let misses = |vectors: &Values| self.all_miss(vectors, head, frame, index);
                    judge(cell, at(cell), Check::Index(index), &misses);
                }
                if let (Action::Write, Some(&stored)) = (operation.action, operands.last()) {
                    let refuses = |given: &Values| self.all_refuse(at(cell), head, 0, given);
                    judge(stored, at(stored), Check::Store, &refuses);
                }
            }
            _ => {}
        }
    }

    /// The type that a function's parameter or a cell's content was made with.
    fn part_type(&self, site: &Site, position: usize) -> Ty {
        let typing = &self.document.typing;
        let parts = typing.types.children(typing.exprs[site.maker]);
        parts.get(position).copied().filter(|_| !site.is_merged).unwrap_or(Ty::DYN)
    }

    fn has(&self, values: &Values, head: Head) -> bool {
        values.is_unknown() || self.flow.heads(values).any(|it| it == head)
    }

    fn sites(&self, values: &'a Values, head: Head) -> impl Iterator<Item = &'a Site> {
        let flow = self.flow;
        values.sites().map(|id| flow.site(id)).filter(move |site| site.head == head)
    }

    fn all_refuse(
        &self,
        receivers: &'a Values,
        head: Head,
        position: usize,
        given: &Values,
    ) -> bool {
        let refuses = |site| self.none_fits(given, self.part_type(site, position), FIELD_DEPTH);
        !receivers.is_unknown() && self.sites(receivers, head).all(refuses)
    }

    fn all_miss(&self, vectors: &Values, head: Head, frame: FrameId, index: ExprId) -> bool {
        let indices = self.flow.at(Visit { frame, expr: index });
        if indices.is_unknown() || indices.bases().next().is_some() {
            return false;
        }
        let misses = |length: i64| {
            let mut numbers = indices.sites().map(|id| self.flow.site(id).number);
            numbers.all(|number| number.is_some_and(|it| !(0..length).contains(&it)))
        };
        let mut sites = vectors.sites().map(|id| self.flow.site(id)).filter(|it| it.head == head);
        sites.all(|site| site.known_length().is_some_and(misses))
    }

    /// A cast checks a tuple's fields at once, but the parts of a function or a cell only later.
    fn none_fits(&self, values: &Values, ty: Ty, depth: usize) -> bool {
        let types = &self.document.typing.types;
        let Some(needed) = types.head(ty) else { return false };
        let field_misfits = |site, (position, &field): (usize, &Ty)| {
            let part = self.flow.of_part(site, position);
            !part.is_empty() && descend(|| self.none_fits(part, field, depth - 1))
        };
        let misfits = |site| {
            let mut fields = types.children(ty).iter().enumerate();
            !self.flow.site(site).head.passes_for(needed)
                || needed.is_tuple() && depth > 0 && fields.any(|field| field_misfits(site, field))
        };
        !values.is_unknown()
            && values.bases().all(|head| head != needed)
            && values.sites().all(misfits)
    }
}

fn index_of(operation: CellOperation, operands: &[ExprId]) -> Option<ExprId> {
    operands.get(1).copied().filter(|_| operation.cell.is_vector())
}
