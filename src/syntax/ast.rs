//! The syntax tree. Nodes live in flat tables, so dropping a deep tree takes no stack.

use index_vec::{IndexVec, define_index_type};
use serde::Serialize;

use super::builtins::{Action, CellOperation, Primitive};
use super::directive::Directive;
use crate::base::language::Language;
use crate::base::limits::descend;
use crate::source::{Regions, Sources, Span};
use crate::types::{Head, Name, Names, Notation};

define_index_type! { pub struct ExprId = u32; }
define_index_type! { pub struct SlotId = u32; }
define_index_type! { pub struct VariableId = u32; }
define_index_type! { pub struct TypeId = u32; }

/// A whole program. Modules are joined, each after those it imports.
#[derive(Debug, Default)]
pub struct Program {
    pub language: Language,
    pub tops: Vec<Top>,
    pub exprs: IndexVec<ExprId, Expr>,
    pub slots: IndexVec<SlotId, SlotSyntax>,
    pub types: IndexVec<TypeId, TypeExpr>,
    /// Where each variable is bound. The top-level ones come first.
    pub variables: IndexVec<VariableId, Span>,
    /// What other code may use: the exports of modules, or else every top-level definition.
    pub interface: Vec<VariableId>,
    pub is_modular: bool,
    /// Every top-level form, in the order of the text.
    pub forms: Vec<Form>,
    /// The last word or clause before the forms of each module.
    pub headers: Vec<Span>,
    /// Where a module's header names each definition that it exports.
    pub exports: Vec<(VariableId, Span)>,
    /// Plain `box`, `vector`, `Ref` and `Vect` were read as the monotonic ones.
    pub monotonic_references: bool,
    /// The variables that capture a name which Grift's expander puts into the program.
    pub captured: Vec<VariableId>,
    /// The names that a module exports but does not define, where that is tolerated.
    pub stale_exports: Vec<Span>,
    /// The names that the author's annotations use.
    pub spelled: Names,
    /// The comments that address us.
    pub directives: Vec<Directive>,
    /// The text that must not change.
    pub kept: Regions,
    /// The text in which `lint` reports nothing.
    pub allowed: Regions,
    /// How many of the variables are top-level ones.
    pub top_level_variables: usize,
    /// In a draft: how many syntax errors it has, and what is in scope at the cursor, the innermost last.
    pub overlooked_errors: usize,
    pub at_cursor: Option<Vec<VariableId>>,
}

#[derive(Debug)]
pub enum Top {
    /// Consecutive function definitions, which see each other.
    Functions(Vec<Binding>),
    Value(Binding),
    Expression(ExprId),
}

#[derive(Clone, Copy, Debug)]
pub struct Form {
    pub span: Span,
    /// The variable that it defines, with its value.
    pub definition: Option<(VariableId, ExprId)>,
}

#[derive(Clone, Copy, Debug)]
pub struct Binding {
    pub variable: VariableId,
    /// `None` where no type can be written: in a function definition, or the paper's `let`.
    pub slot: Option<SlotId>,
    pub value: ExprId,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub span: Span,
    pub kind: ExprKind,
    /// The keyword that can wrap it in an ascription, if it has text of its own that may change.
    pub wrapper: Option<Name>,
    /// The source does not spell it out, as the `begin` round a body.
    pub is_implied: bool,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Literal(Literal),
    Variable(VariableId),
    Lambda(Lambda),
    Apply(ExprId, Box<[ExprId]>),
    Primitive(&'static Primitive, Box<[ExprId]>),
    /// The paper's overloaded `+?`: it adds two Ints or joins two strings.
    AddOrJoin([ExprId; 2]),
    Cell(CellOperation, Box<[ExprId]>),
    Logic(Logic, Box<[ExprId]>),
    Let(Box<[Binding]>, ExprId),
    Letrec(Box<[Binding]>, ExprId),
    /// The paper's `(fix f e)`.
    Fix(Binding),
    Sequence(Box<[ExprId]>, ExprId),
    Time(ExprId),
    /// A `cond` is a chain of these, as it is in Grift.
    If(ExprId, [ExprId; 2]),
    Switch(Box<Switch>),
    Ascribe {
        operand: ExprId,
        slot: SlotId,
        label: Option<Box<str>>,
    },
    Repeat(Box<Repeat>),
    Tuple(Box<[ExprId]>),
    Project(ExprId, usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Literal {
    Int(i64),
    Float(f64),
    Bool(bool),
    Char(u8),
    Unit,
    /// Its characters are those between the quotes of its span.
    Str,
    /// What a pass puts where no run looks. It runs as `()`, and value flow does not see it.
    Filler,
}

#[derive(Clone, Debug)]
pub struct Lambda {
    pub parameters: Box<[(VariableId, SlotId)]>,
    pub result: SlotId,
    pub body: ExprId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Logic {
    And,
    Or,
    Not,
}

#[derive(Clone, Debug)]
pub struct Switch {
    pub subject: ExprId,
    /// The numbers that select each branch but the last, which is `else`.
    pub cases: Vec<Vec<i64>>,
    pub branches: Vec<ExprId>,
}

#[derive(Clone, Copy, Debug)]
pub struct Repeat {
    pub index: VariableId,
    pub bounds: [ExprId; 2],
    pub accumulator: Binding,
    pub body: ExprId,
}

/// A place where a type is, or could be, written.
#[derive(Clone, Debug)]
pub struct SlotSyntax {
    pub kind: SlotKind,
    /// The variable, or for a return the function, if it has a name.
    pub name: Option<Span>,
    /// The formal, the bound name, the parameter list or the ascription.
    pub site: Span,
    pub annotation: Annotation,
    /// The top-level definition around it.
    pub owner: Option<VariableId>,
    pub shadowed: Names,
    /// Its text must not change.
    pub kept: bool,
}

/// The kinds of place where a type can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SlotKind {
    /// A function's parameter.
    Parameter,
    /// A function's result.
    Return,
    /// A variable of `let`, `letrec`, `define` or `fix`.
    Binding,
    /// The accumulator of a `repeat`.
    Accumulator,
    /// The type in `(ann e T)` or `(: e T)`.
    Ascription,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Annotation {
    /// An ascription has no colon before its type.
    Written { has_colon: bool, ty: TypeId },
    /// Omitted, which here means Dyn.
    Dynamic,
    /// Omitted, and Grift takes the type of the expression.
    Inferred,
}

#[derive(Clone, Debug)]
pub struct TypeExpr {
    pub span: Span,
    pub kind: TypeKind,
}

#[derive(Clone, Debug)]
pub enum TypeKind {
    Dyn {
        shadowed: Names,
    },
    Constructor(Head, Box<[TypeId]>),
    Rec(TypeId),
    /// A use of the variable that this `Rec` binds.
    Bound(TypeId),
}

impl Expr {
    /// Whether inference may choose to wrap it. Wrapping an ascription would add a layer on every run.
    pub fn takes_a_wrap(&self) -> bool {
        self.wrapper == Some(Name::Ann) && !matches!(self.kind, ExprKind::Ascribe { .. })
    }

    /// Its wrap, for a message.
    pub fn wrap_as_written(&self) -> Option<String> {
        Some(format!("`({} e Dyn)`", self.wrapper?.text()))
    }
}

impl Literal {
    /// Whether it is what programmers write where any value will do.
    pub fn is_conventional(self) -> bool {
        match self {
            Self::Unit | Self::Bool(false) | Self::Int(0 | -1) | Self::Char(0) => true,
            Self::Float(number) => number == 0.0,
            _ => false,
        }
    }

    /// The conventional literal of a base type.
    pub fn plainest(head: Head) -> Self {
        match head {
            Head::Int => Self::Int(0),
            Head::Float => Self::Float(0.0),
            Head::Bool => Self::Bool(false),
            Head::Char => Self::Char(0),
            _ => Self::Unit,
        }
    }

    pub fn head(self) -> Head {
        match self {
            Literal::Int(_) => Head::Int,
            Literal::Float(_) => Head::Float,
            Literal::Bool(_) => Head::Bool,
            Literal::Char(_) => Head::Char,
            Literal::Unit | Literal::Filler => Head::Unit,
            Literal::Str => Head::Str,
        }
    }
}

impl SlotKind {
    pub(crate) fn noun(self) -> &'static str {
        match self {
            SlotKind::Parameter => "parameter",
            SlotKind::Return => "return",
            SlotKind::Binding => "binding",
            SlotKind::Accumulator => "accumulator",
            SlotKind::Ascription => "ascription",
        }
    }
}

impl SlotSyntax {
    pub fn written(&self) -> Option<TypeId> {
        match self.annotation {
            Annotation::Written { ty, .. } => Some(ty),
            _ => None,
        }
    }

    /// An offset that is inside the slot's own function or binding, after any name.
    pub fn offset(&self) -> usize {
        self.site.end() - 1
    }

    /// What a report points at.
    pub fn span(&self) -> Span {
        self.name.filter(|_| self.kind == SlotKind::Parameter).unwrap_or(self.site)
    }

    pub fn name<'a>(&self, sources: &'a Sources) -> &'a str {
        let anonymous = if self.kind == SlotKind::Ascription { "ann" } else { "lambda" };
        self.name.map_or(anonymous, |name| sources.slice(name))
    }

    /// The slot in a sentence: "parameter `x`", "the return of `f`".
    pub fn describe(&self, sources: &Sources) -> String {
        let name = crate::diagnostic::quote(self.name(sources));
        match (self.kind, self.name) {
            (SlotKind::Return, Some(_)) => format!("the return of {name}"),
            (SlotKind::Return, None) => "the return of this lambda".into(),
            (SlotKind::Ascription, _) => "this ascription".into(),
            (kind, _) => format!("{} {name}", kind.noun()),
        }
    }
}

impl Program {
    pub fn notation(&self) -> Notation {
        Notation { language: self.language, monotonic_references: self.monotonic_references }
    }

    /// Whether the language has a place to write the slot's type.
    pub fn has_place(&self, slot: SlotId) -> bool {
        self.slots[slot].kind != SlotKind::Return || self.language.has_result_annotations()
    }

    /// The slots that a user can see.
    pub fn places(&self) -> impl Iterator<Item = (SlotId, &SlotSyntax)> {
        self.slots.iter_enumerated().filter(|&(id, _)| self.has_place(id))
    }

    /// The same, in the order of the text.
    pub fn places_in_order(&self) -> Vec<SlotId> {
        let mut slots: Vec<SlotId> = self.places().map(|(slot, _)| slot).collect();
        slots.sort_by_key(|&slot| self.slots[slot].span().start());
        slots
    }

    pub fn lambda(&self, expr: ExprId) -> Option<&Lambda> {
        match &self.exprs[expr].kind {
            ExprKind::Lambda(lambda) => Some(lambda),
            _ => None,
        }
    }

    /// The expression inside any ascriptions.
    pub fn unascribed(&self, mut expr: ExprId) -> ExprId {
        while let ExprKind::Ascribe { operand, .. } = self.exprs[expr].kind {
            expr = operand;
        }
        expr
    }

    /// The variable that an expression is, inside any ascriptions.
    pub fn variable(&self, expr: ExprId) -> Option<VariableId> {
        match self.exprs[self.unascribed(expr)].kind {
            ExprKind::Variable(variable) => Some(variable),
            _ => None,
        }
    }

    /// Whether it is a variable or a literal, inside any ascriptions.
    pub fn is_atom(&self, expr: ExprId) -> bool {
        matches!(
            self.exprs[self.unascribed(expr)].kind,
            ExprKind::Variable(_) | ExprKind::Literal(_)
        )
    }

    /// Whether it is a lambda, a tuple, or an expression that makes a cell.
    pub fn is_maker(&self, expr: ExprId) -> bool {
        self.makes_a_cell(expr)
            || matches!(self.exprs[expr].kind, ExprKind::Lambda(_) | ExprKind::Tuple(_))
    }

    pub fn makes_a_cell(&self, expr: ExprId) -> bool {
        matches!(self.exprs[expr].kind, ExprKind::Cell(operation, _) if operation.action == Action::Make)
    }

    /// Whether its value is new, and not one that it was handed.
    pub fn makes_its_value(&self, expr: ExprId) -> bool {
        use ExprKind::{AddOrJoin, Cell, Lambda, Literal, Logic, Primitive, Tuple};
        match self.exprs[expr].kind {
            Cell(operation, _) => operation.action != Action::Read,
            Literal(_) | Lambda(_) | Primitive(..) | AddOrJoin(_) | Logic(..) | Tuple(_) => true,
            _ => false,
        }
    }

    /// For each expression, the one of `bare`, which is this program without some ascriptions. Each
    /// of those stands for its operand.
    pub fn exprs_in(
        &self,
        bare: &Self,
        is_absent: impl Fn(SlotId) -> bool,
    ) -> IndexVec<ExprId, ExprId> {
        let mut origins = IndexVec::<ExprId, ExprId>::new();
        for expr in &self.exprs {
            let stands_for = match &expr.kind {
                &ExprKind::Ascribe { operand, slot, .. } if is_absent(slot) => {
                    Some(origins[operand])
                }
                // The parser drops a `begin` round a lambda, but not round a wrapped one.
                ExprKind::Sequence(effects, only) if effects.is_empty() => {
                    Some(origins[*only]).filter(|&it| bare.lambda(it).is_some())
                }
                _ => None,
            };
            let next = origins.last().map_or(ExprId::new(0), |&last| last + 1);
            origins.push(stands_for.unwrap_or(next));
        }
        origins
    }

    pub fn makers(&self) -> impl Iterator<Item = ExprId> {
        self.exprs.indices().filter(|&expr| self.is_maker(expr))
    }

    /// The lambda of a recursive binding that has no annotation, and so takes the lambda's type.
    pub fn self_typed(&self, binding: Binding) -> Option<&Lambda> {
        let inferred =
            binding.slot.is_none_or(|slot| self.slots[slot].annotation == Annotation::Inferred);
        self.lambda(binding.value).filter(|_| inferred)
    }

    /// The expression that gives `expr` its value and has text of its own: a body's last form.
    pub fn written_result(&self, expr: ExprId) -> ExprId {
        match self.exprs[expr] {
            Expr { kind: ExprKind::Sequence(_, last), wrapper: None, .. } => last,
            _ => expr,
        }
    }

    pub fn definitions(&self) -> impl Iterator<Item = &Binding> {
        self.tops.iter().flat_map(|top| match top {
            Top::Functions(bindings) => bindings.as_slice(),
            Top::Value(binding) => std::slice::from_ref(binding),
            Top::Expression(_) => &[],
        })
    }

    /// The position of the top-level form that holds an offset, or else of the next.
    pub fn form_at(&self, offset: usize) -> usize {
        let position = self.forms.partition_point(|form| form.span.end() <= offset);
        position.min(self.forms.len().saturating_sub(1))
    }

    pub fn last_expression(&self) -> Option<ExprId> {
        self.tops.iter().rev().find_map(|top| match top {
            Top::Expression(expr) => Some(*expr),
            _ => None,
        })
    }

    /// Whether a written type has a `Dyn` in it.
    pub fn has_dyn(&self, ty: TypeId) -> bool {
        match &self.types[ty].kind {
            TypeKind::Dyn { .. } => true,
            TypeKind::Constructor(_, children) => {
                children.iter().any(|&child| descend(|| self.has_dyn(child)))
            }
            TypeKind::Rec(body) => descend(|| self.has_dyn(*body)),
            TypeKind::Bound(_) => false,
        }
    }
}

impl ExprKind {
    /// Replaces each subexpression, in the order of the text.
    pub fn map_parts(&mut self, mut map: impl FnMut(ExprId) -> ExprId) {
        use std::slice::from_mut;
        let mut each = |parts: &mut [ExprId]| parts.iter_mut().for_each(|part| *part = map(*part));
        let (first, rest): (&mut [ExprId], &mut [ExprId]) = match self {
            Self::Literal(_) | Self::Variable(_) => return,
            Self::Lambda(Lambda { body: only, .. })
            | Self::Fix(Binding { value: only, .. })
            | Self::Time(only)
            | Self::Ascribe { operand: only, .. }
            | Self::Project(only, _) => (from_mut(only), &mut []),
            Self::Primitive(_, all)
            | Self::Cell(_, all)
            | Self::Logic(_, all)
            | Self::Tuple(all) => (all, &mut []),
            Self::AddOrJoin(both) => (both, &mut []),
            Self::Apply(operator, operands) => (from_mut(operator), operands),
            Self::Sequence(effects, last) => (effects, from_mut(last)),
            Self::If(test, branches) => (from_mut(test), branches),
            Self::Switch(switch) => (from_mut(&mut switch.subject), &mut switch.branches),
            Self::Let(bindings, body) | Self::Letrec(bindings, body) => {
                bindings.iter_mut().for_each(|binding| each(from_mut(&mut binding.value)));
                (from_mut(body), &mut [])
            }
            Self::Repeat(repeat) => {
                each(&mut repeat.bounds);
                (from_mut(&mut repeat.accumulator.value), from_mut(&mut repeat.body))
            }
        };
        each(first);
        each(rest);
    }

    /// The variables that the form binds.
    pub fn binders(&self) -> Vec<VariableId> {
        match self {
            Self::Lambda(lambda) => lambda.parameters.iter().map(|&(it, _)| it).collect(),
            Self::Let(bindings, _) | Self::Letrec(bindings, _) => {
                bindings.iter().map(|binding| binding.variable).collect()
            }
            Self::Fix(binding) => vec![binding.variable],
            Self::Repeat(repeat) => vec![repeat.index, repeat.accumulator.variable],
            _ => Vec::new(),
        }
    }

    /// The form's own slots.
    pub fn slots(&self) -> Vec<SlotId> {
        match self {
            Self::Lambda(lambda) => {
                lambda.parameters.iter().map(|&(_, slot)| slot).chain([lambda.result]).collect()
            }
            Self::Let(bindings, _) | Self::Letrec(bindings, _) => {
                bindings.iter().filter_map(|binding| binding.slot).collect()
            }
            Self::Fix(binding) => binding.slot.into_iter().collect(),
            Self::Repeat(repeat) => repeat.accumulator.slot.into_iter().collect(),
            Self::Ascribe { slot, .. } => vec![*slot],
            _ => Vec::new(),
        }
    }

    /// The bindings that this form makes, and its other subexpressions.
    pub fn parts(&self) -> (&[Binding], Vec<ExprId>) {
        use std::slice::from_ref;
        match self {
            Self::Literal(_) | Self::Variable(_) => (&[], Vec::new()),
            Self::Lambda(Lambda { body: only, .. })
            | Self::Time(only)
            | Self::Ascribe { operand: only, .. }
            | Self::Project(only, _) => (&[], vec![*only]),
            Self::Apply(one, others) | Self::Sequence(others, one) => {
                (&[], [from_ref(one), others].concat())
            }
            Self::Primitive(_, all)
            | Self::Cell(_, all)
            | Self::Logic(_, all)
            | Self::Tuple(all) => (&[], all.to_vec()),
            Self::Let(bindings, body) | Self::Letrec(bindings, body) => (bindings, vec![*body]),
            Self::AddOrJoin(both) => (&[], both.to_vec()),
            Self::Fix(binding) => (&[], vec![binding.value]),
            Self::If(test, [yes, no]) => (&[], vec![*test, *yes, *no]),
            Self::Switch(switch) => (&[], [from_ref(&switch.subject), &switch.branches].concat()),
            Self::Repeat(repeat) => {
                (&[], [&repeat.bounds[..], &[repeat.accumulator.value, repeat.body]].concat())
            }
        }
    }
}
