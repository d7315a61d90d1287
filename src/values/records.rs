//! Vectors of a constant length, with the fields that are set before anything else can see them.
//!
//! ```text
//! (let ([p (vector 3 #f)])      ; or a call of a helper that makes one so
//!   (vector-set! p 0 x)
//!   (vector-set! p 1 y)
//!   p)                          ; a record of x, y and #f
//! ```

use rustc_hash::{FxHashMap, FxHashSet};

use super::bindings::{Binder, Bindings};
use super::terms::{TermId, Terms};
use crate::base::limits::RECORD_FIELDS;
use crate::check::{Document, Typing};
use crate::syntax::ast::{ExprId, ExprKind, Program, VariableId};
use crate::syntax::builtins::{Action, CellOperation};
use crate::types::Ty;

/// How many helpers may stand between a record and its `vector`.
pub const HELPERS: usize = 3;

#[derive(Clone)]
pub struct Record {
    pub operation: CellOperation,
    pub length: u32,
    pub initial: ExprId,
    /// The index and the value of each field that is set, in the order of evaluation.
    pub fields: Vec<(u32, ExprId)>,
    /// The `let` that names it, and the writes with which its body starts.
    pub setting: Option<(ExprId, Vec<ExprId>)>,
}

impl Record {
    /// In the order of evaluation.
    pub fn values(&self) -> impl Iterator<Item = ExprId> {
        [self.initial].into_iter().chain(self.fields.iter().map(|&(_, value)| value))
    }

    /// The expression that gives a field its first value.
    pub fn source(&self, index: u32) -> ExprId {
        self.fields.iter().rfind(|(at, _)| *at == index).map_or(self.initial, |&(_, value)| value)
    }
}

#[derive(Default)]
pub struct Records {
    by_maker: FxHashMap<ExprId, Record>,
    first_writes: FxHashSet<ExprId>,
    settings: FxHashSet<ExprId>,
}

impl Records {
    pub fn new(
        document: &Document,
        bindings: &Bindings,
        terms: &mut Terms,
        helpers: usize,
    ) -> Self {
        let program = &document.program;
        let mut finder = Finder { program, typing: &document.typing, bindings, terms };
        let mut records = Self::default();
        for (id, expr) in program.exprs.iter_enumerated() {
            let Some((maker, draft)) = finder.draft(id, helpers) else { continue };
            let length = finder.terms.count(draft.length).filter(|&it| it <= RECORD_FIELDS);
            if length.is_some_and(|length| draft.record.fields.iter().any(|it| it.0 >= length)) {
                continue;
            }
            for &write in draft.record.setting.iter().flat_map(|(_, writes)| writes) {
                records.settings.insert(write);
                records.first_writes.extend(finder.only_served_by(write));
            }
            let Some(length) = length else { continue };
            // A helper that knows the length makes the record itself.
            if !matches!(expr.kind, ExprKind::Apply(..)) || draft.is_sized_by_caller {
                records.by_maker.insert(maker, Record { length, ..draft.record });
            }
        }
        records
    }

    /// A maker is a `vector`, or the call of a helper that is told the length, or whose record goes on
    /// to be set.
    pub fn made_by(&self, maker: ExprId) -> Option<&Record> {
        self.by_maker.get(&maker)
    }

    /// Whether it is a write, or the call of a helper, that gives a field its first value.
    pub fn sets(&self, expr: ExprId) -> bool {
        self.settings.contains(&expr)
    }

    pub fn is_first_write(&self, write: ExprId) -> bool {
        self.first_writes.contains(&write)
    }
}

/// A record whose length may still depend on a helper's parameters.
struct Draft {
    length: TermId,
    is_sized_by_caller: bool,
    record: Record,
}

struct Finder<'a> {
    program: &'a Program,
    typing: &'a Typing,
    bindings: &'a Bindings,
    terms: &'a mut Terms,
}

impl Finder<'_> {
    /// The new vector that is the value of `expr`, or that it names, with its maker.
    fn draft(&mut self, expr: ExprId, helpers: usize) -> Option<(ExprId, Draft)> {
        match &self.program.exprs[expr].kind {
            ExprKind::Cell(operation, operands) if operation.action == Action::Make => {
                let &[length, initial] = &operands[..] else { return None };
                let (operation, fields) = (*operation, Vec::new());
                let record = Record { operation, length: 0, initial, fields, setting: None };
                Some((
                    expr,
                    Draft { length: self.terms.of(length), is_sized_by_caller: false, record },
                ))
            }
            ExprKind::Apply(operator, operands) => {
                Some((expr, self.of_helper(*operator, operands, helpers.checked_sub(1)?)?))
            }
            ExprKind::Let(bindings, body) => {
                let [binding] = bindings[..] else { return None };
                let ExprKind::Sequence(effects, _) = &self.program.exprs[*body].kind else {
                    return None;
                };
                let value = self.program.unascribed(binding.value);
                if matches!(self.program.exprs[value].kind, ExprKind::Let(..)) {
                    return None;
                }
                let (maker, mut draft) = self.draft(value, helpers)?;
                let (mut writes, cell) = (Vec::new(), draft.record.operation);
                for &effect in effects {
                    let Some(field) =
                        self.first_write(effect, binding.variable, cell, writes.len())
                    else {
                        break;
                    };
                    draft.record.fields.push(field);
                    writes.push(effect);
                }
                draft.record.setting = Some((expr, writes));
                draft.record.setting.take_if(|(_, writes)| writes.is_empty());
                draft.record.setting.is_some().then_some((maker, draft))
            }
            _ => None,
        }
    }

    /// The index and the value that `write` stores in `record`, if nothing else up to there names
    /// that. So many `earlier` writes have named it once each.
    fn first_write(
        &mut self,
        write: ExprId,
        record: VariableId,
        maker: CellOperation,
        earlier: usize,
    ) -> Option<(u32, ExprId)> {
        let (operation, [vector, index, value]) = self.as_write(write)?;
        let uses_so_far = self.bindings.uses(record).partition_point(|&used| used < write);
        let is_named_once = uses_so_far == earlier + 1 && value != vector;
        let is_record =
            self.program.variable(vector) == Some(record) && operation.cell == maker.cell;
        let index = self.terms.count(self.terms.of(index))?;
        (is_record && is_named_once).then_some((index, value))
    }

    /// The operands of a `vector-set!`, or of a call that only hands its arguments to one.
    fn as_write(&self, write: ExprId) -> Option<(CellOperation, [ExprId; 3])> {
        let program = self.program;
        match &program.exprs[write].kind {
            ExprKind::Cell(operation, operands) => {
                Some((*operation, operands[..].try_into().ok()?))
            }
            ExprKind::Apply(operator, arguments) => {
                let setter = self.bindings.callee(program, *operator, arguments.len())?;
                let ExprKind::Cell(operation, operands) = &program.exprs[setter.body].kind else {
                    return None;
                };
                let given = |operand: ExprId| {
                    let name = program.variable(operand)?;
                    Some(arguments[setter.parameters.iter().position(|it| it.0 == name)?])
                };
                let &[vector, index, value] = &operands[..] else { return None };
                let (vector, index, value) =
                    (given(vector)?, given(index).unwrap_or(index), given(value)?);
                let are_inert = arguments.iter().all(|&it| it == value || program.is_atom(it));
                are_inert.then_some((*operation, [vector, index, value]))
            }
            _ => None,
        }
    }

    /// The `vector-set!` that runs for this write and for nothing else.
    fn only_served_by(&self, write: ExprId) -> Option<ExprId> {
        let ExprKind::Apply(operator, arguments) = &self.program.exprs[write].kind else {
            return Some(write);
        };
        let calls = self.bindings.every_call(self.program.variable(*operator)?)?;
        Some(self.bindings.callee(self.program, *operator, arguments.len())?.body)
            .filter(|_| calls.len() == 1)
    }

    /// What a call makes, in terms of its arguments, if the callee only makes a record of them.
    fn of_helper(
        &mut self,
        operator: ExprId,
        operands: &[ExprId],
        helpers: usize,
    ) -> Option<Draft> {
        let program = self.program;
        let callee = self.bindings.callee(program, operator, operands.len())?;
        if !operands.iter().all(|&operand| program.is_atom(operand)) {
            return None;
        }
        let body = program.unascribed(callee.body);
        let (_, Draft { length, mut record, .. }) = self.draft(body, helpers)?;
        if record
            .setting
            .take()
            .is_some_and(|(whole, writes)| !is_only_set(program, whole, &writes))
        {
            return None;
        }
        // A type would check what goes into the vector, at the helper's `vector` and not the call.
        let slots = callee.parameters.iter().map(|&(_, slot)| slot).chain([callee.result]);
        let mut types = slots.map(|slot| self.typing.slots[slot]);
        if self.typing.exprs[record.initial] != Ty::DYN || types.any(|ty| ty != Ty::DYN) {
            return None;
        }
        let parameters = callee.parameters.iter().map(|&(parameter, _)| parameter);
        let given: Vec<(VariableId, ExprId)> = parameters.zip(operands.iter().copied()).collect();
        let outside = |source: ExprId| match program.variable(source) {
            None => program.is_atom(source).then_some(source),
            Some(variable) => match given.iter().find(|(parameter, _)| *parameter == variable) {
                Some(&(_, argument)) => Some(argument),
                None => {
                    matches!(self.bindings.binder(variable), Binder::Value(_)).then_some(source)
                }
            },
        };
        record.initial = outside(record.initial)?;
        for (_, value) in &mut record.fields {
            *value = outside(*value)?;
        }
        let arguments: Vec<_> = given.iter().map(|&(name, it)| (name, self.terms.of(it))).collect();
        let is_sized_by_caller = self.terms.count(length).is_none();
        Some(Draft { length: self.terms.called(length, &arguments), is_sized_by_caller, record })
    }
}

/// Whether a `let` does nothing but these writes, and then gives its record.
pub fn is_only_set(program: &Program, whole: ExprId, writes: &[ExprId]) -> bool {
    let ExprKind::Let(bindings, body) = &program.exprs[whole].kind else { return false };
    let ExprKind::Sequence(effects, last) = &program.exprs[*body].kind else { return false };
    effects.len() == writes.len() && program.variable(*last) == Some(bindings[0].variable)
}
