//! What the text alone says of each variable: what it is bound to, and who calls it.

use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;

use crate::base::options::Mode;
use crate::syntax::ast::{Binding, ExprId, ExprKind, Lambda, Program, VariableId};

#[derive(Clone, Copy)]
pub enum Binder {
    Value(ExprId),
    /// Of the function with this name, at this position.
    Parameter(VariableId, usize),
    Other,
}

pub struct Bindings {
    binders: IndexVec<VariableId, Binder>,
    uses: IndexVec<VariableId, SmallVec<[ExprId; 2]>>,
    /// `None` for a variable that has any other use.
    calls: IndexVec<VariableId, Option<SmallVec<[ExprId; 2]>>>,
}

impl Bindings {
    pub fn new(program: &Program, mode: Mode) -> Self {
        let count = program.variables.len();
        let mut bindings = Self {
            binders: index_vec![Binder::Other; count],
            uses: index_vec![SmallVec::new(); count],
            calls: index_vec![Some(SmallVec::new()); count],
        };
        program.definitions().for_each(|&binding| bindings.bind(program, binding));
        for (id, expr) in program.exprs.iter_enumerated() {
            match &expr.kind {
                ExprKind::Variable(variable) => bindings.uses[*variable].push(id),
                ExprKind::Apply(operator, _) => {
                    if let ExprKind::Variable(function) = program.exprs[*operator].kind {
                        bindings.calls[function].get_or_insert_default().push(id);
                    }
                }
                ExprKind::Let(bound, _) => bound.iter().for_each(|&it| bindings.bind(program, it)),
                ExprKind::Letrec(bound, _) => {
                    // Any other value may be read before it is there.
                    let functions = bound.iter().filter(|it| program.lambda(it.value).is_some());
                    functions.for_each(|&it| bindings.bind(program, it));
                }
                _ => {}
            }
        }
        for (calls, uses) in bindings.calls.iter_mut().zip(&bindings.uses) {
            calls.take_if(|calls| calls.len() < uses.len());
        }
        if mode != Mode::Precise {
            program.interface.iter().for_each(|&variable| bindings.calls[variable] = None);
        }
        bindings
    }

    pub fn binder(&self, variable: VariableId) -> Binder {
        self.binders[variable]
    }

    /// What a definition, a `let` or a `letrec` gives it.
    pub fn value(&self, variable: VariableId) -> Option<ExprId> {
        let Binder::Value(value) = self.binders[variable] else { return None };
        Some(value)
    }

    /// In the order of the tree.
    pub fn uses(&self, variable: VariableId) -> &[ExprId] {
        &self.uses[variable]
    }

    /// The calls of a function that is only ever called by its name.
    pub fn every_call(&self, function: VariableId) -> Option<&[ExprId]> {
        self.calls[function].as_deref()
    }

    /// The lambda that an operator names, if it takes so many operands.
    pub fn callee<'p>(
        &self,
        program: &'p Program,
        operator: ExprId,
        operands: usize,
    ) -> Option<&'p Lambda> {
        let ExprKind::Variable(function) = program.exprs[operator].kind else { return None };
        let Binder::Value(value) = self.binders[function] else { return None };
        program.lambda(value).filter(|lambda| lambda.parameters.len() == operands)
    }

    fn bind(&mut self, program: &Program, Binding { variable, value, .. }: Binding) {
        self.binders[variable] = Binder::Value(value);
        let parameters = program.lambda(value).map_or(&[][..], |lambda| &lambda.parameters);
        for (position, &(parameter, _)) in parameters.iter().enumerate() {
            self.binders[parameter] = Binder::Parameter(variable, position);
        }
    }
}
