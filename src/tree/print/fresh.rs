//! Lays out a node that a pass made.

use super::{Position, Printer};
use crate::source::Span;
use crate::syntax::ast::{
    Binding, ExprId, ExprKind, Lambda, Literal, Logic, Repeat, SlotId, Switch,
};
use crate::values::in_order;

impl Printer<'_> {
    pub(super) fn fresh(&mut self, expr: ExprId) {
        let kind = self.kind(expr);
        match kind {
            ExprKind::Literal(literal) => return self.write(expr, &spell(*literal)),
            ExprKind::Variable(variable) => {
                return self.output.write(self.span(expr), &self.names[*variable]);
            }
            ExprKind::Sequence(..) => return self.list(expr, "", &in_order(kind)),
            ExprKind::Apply(..) => self.list(expr, "(", &in_order(kind)),
            ExprKind::If(..) => self.list(expr, "(if ", &in_order(kind)),
            ExprKind::Tuple(fields) => self.list(expr, "(tuple ", fields),
            ExprKind::Cell(operation, operands) => {
                self.list(expr, &format!("({} ", operation.name()), operands)
            }
            ExprKind::Project(tuple, index) => {
                self.list(expr, "(tuple-proj ", &[*tuple]);
                self.write(expr, &format!(" {index}"));
            }
            ExprKind::Ascribe { operand, slot, label } => {
                self.list(expr, "(ann ", &[*operand]);
                self.write(expr, " ");
                self.type_of(*slot, self.span(expr));
                if let Some(label) = label {
                    self.write(expr, &format!(" \"{label}\""));
                }
            }
            ExprKind::Primitive(primitive, operands) => {
                let space = if operands.is_empty() { "" } else { " " };
                self.list(expr, &format!("({}{space}", primitive.name()), operands)
            }
            ExprKind::Logic(Logic::Not, operand) => self.list(expr, "(not ", operand),
            ExprKind::Time(timed) => self.list(expr, "(time ", &[*timed]),
            ExprKind::Lambda(lambda) => self.fresh_function(expr, "(lambda (", lambda),
            ExprKind::Let(bindings, body) => self.fresh_let(expr, "(let (", bindings, *body),
            ExprKind::Letrec(bindings, body) => self.fresh_let(expr, "(letrec (", bindings, *body),
            ExprKind::Switch(switch) => self.fresh_switch(expr, switch),
            ExprKind::Repeat(repeat) => self.fresh_repeat(expr, repeat),
            ExprKind::Logic(..) | ExprKind::Fix(_) | ExprKind::AddOrJoin(_) => {
                unreachable!("no pass makes one")
            }
        }
        self.write(expr, ")");
    }

    /// `x : T e`
    pub(super) fn fresh_binding(&mut self, binding: Binding) {
        let value = binding.value;
        self.output.write(self.span(value), &self.names[binding.variable]);
        if let Some(slot) = binding.slot {
            self.fresh_annotation(value, slot);
        }
        self.list(value, " ", &[value]);
    }

    /// All but its last bracket.
    pub(super) fn fresh_function(&mut self, expr: ExprId, opening: &str, lambda: &Lambda) {
        self.write(expr, opening);
        for (position, &(variable, slot)) in lambda.parameters.iter().enumerate() {
            self.write(expr, if position == 0 { "[" } else { " [" });
            self.output.write(self.span(expr), &self.names[variable]);
            self.fresh_annotation(expr, slot);
            self.write(expr, "]");
        }
        self.write(expr, ")");
        self.fresh_annotation(expr, lambda.result);
        self.write(expr, self.gap);
        self.expr(lambda.body, Position::Body);
    }

    fn fresh_let(&mut self, expr: ExprId, opening: &str, bindings: &[Binding], body: ExprId) {
        self.write(expr, opening);
        for (position, &binding) in bindings.iter().enumerate() {
            self.write(expr, if position == 0 { "[" } else { " [" });
            self.fresh_binding(binding);
            self.write(expr, "]");
        }
        self.write(expr, ")");
        self.write(expr, self.gap);
        self.expr(body, Position::Body);
    }

    fn fresh_repeat(&mut self, expr: ExprId, repeat: &Repeat) {
        self.list(expr, &format!("(repeat ({} ", self.names[repeat.index]), &repeat.bounds);
        self.write(expr, ") (");
        self.fresh_binding(repeat.accumulator);
        self.list(expr, ") ", &[repeat.body]);
    }

    fn fresh_switch(&mut self, expr: ExprId, switch: &Switch) {
        self.list(expr, "(switch ", &[switch.subject]);
        for (position, &branch) in switch.branches.iter().enumerate() {
            let numbers = switch.cases.get(position).map(|case| {
                let numbers: Vec<String> = case.iter().map(i64::to_string).collect();
                format!("({})", numbers.join(" "))
            });
            self.list(expr, &format!(" [{} ", numbers.as_deref().unwrap_or("else")), &[branch]);
            self.write(expr, "]");
        }
    }

    fn fresh_annotation(&mut self, expr: ExprId, slot: SlotId) {
        if self.tree.program().slots[slot].written().is_some() {
            self.write(expr, " : ");
            self.type_of(slot, self.span(expr));
        }
    }

    /// Parts that were neighbours in the source keep the comments and the layout between them.
    fn list(&mut self, expr: ExprId, opening: &str, parts: &[ExprId]) {
        self.write(expr, opening);
        for (position, &part) in parts.iter().enumerate() {
            if position > 0 {
                let (end, start) = (self.span(parts[position - 1]).end(), self.span(part).start());
                match self.neighbours.get(&end) == Some(&start) {
                    true => self.output.copy(Span::new(end, start)),
                    false => self.write(expr, " "),
                }
            }
            self.expr(part, Position::Expression);
        }
    }
}

pub fn spell(literal: Literal) -> String {
    match literal {
        Literal::Int(number) => number.to_string(),
        Literal::Float(number) if number.is_nan() => "+nan.0".into(),
        Literal::Float(number) if number.is_infinite() => format!("{number:+}.0"),
        Literal::Float(number) => format!("#i{number}"),
        Literal::Bool(true) => "#t".into(),
        Literal::Bool(false) => "#f".into(),
        Literal::Char(0) => "#\\nul".into(),
        Literal::Char(code) => format!("#\\u{code:04x}"),
        Literal::Unit | Literal::Filler | Literal::Str => "()".into(),
    }
}
