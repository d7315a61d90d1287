//! Where each variable lives. A closure holds copies of the variables that it uses, and no others.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::code::Whereabouts;
use crate::base::components::components;
use crate::base::limits::descend;
use crate::syntax::ast::{Binding, ExprId, ExprKind, Program, VariableId};

pub struct Places {
    /// For each local variable, the depth of its function and its index among that one's locals.
    homes: IndexVec<VariableId, Option<(usize, u32)>>,
    /// The top level, then each function that is being compiled.
    functions: Vec<Function>,
    uses: IndexVec<VariableId, Vec<ExprId>>,
}

#[derive(Default)]
struct Function {
    locals: u32,
    captured: FxHashMap<VariableId, u32>,
    /// Where the function around this one has each variable that is copied.
    sources: Vec<Whereabouts>,
}

impl Places {
    pub fn new(program: &Program) -> Self {
        let mut uses = index_vec![Vec::new(); program.variables.len()];
        for (id, expr) in program.exprs.iter_enumerated() {
            if let ExprKind::Variable(variable) = expr.kind {
                uses[variable].push(id);
            }
        }
        Self { homes: index_vec![None; uses.len()], functions: vec![Function::default()], uses }
    }

    /// Splits a `letrec` into groups, each after those that it captures. Lambdas that name each
    /// other share their captures, so that they form no cycle of objects.
    pub fn groups(
        &self,
        bindings: &[Binding],
        is_lambda: impl Fn(&Binding) -> bool,
    ) -> Vec<Vec<Binding>> {
        let mut named = vec![Vec::new(); bindings.len()];
        for (member, binding) in bindings.iter().enumerate() {
            for &used in &self.uses[binding.variable] {
                // An expression is numbered after its parts, and after the values before it.
                let user = bindings.partition_point(|binding| binding.value < used);
                if bindings.get(user).is_some_and(&is_lambda) {
                    named[user].push(member);
                }
            }
        }
        let group =
            |members: Vec<usize>| members.into_iter().map(|member| bindings[member]).collect();
        components(&named).into_iter().map(group).collect()
    }

    /// A local variable's index in the function that binds it.
    pub fn local(&self, variable: VariableId) -> u32 {
        self.homes[variable].map_or(0, |(_, index)| index)
    }

    /// `None` for a top-level variable.
    pub fn find(&mut self, variable: VariableId) -> Option<Whereabouts> {
        let home = self.homes[variable]?;
        Some(self.reach(variable, home, self.functions.len() - 1))
    }

    pub fn bind(&mut self, variables: &[VariableId]) {
        let depth = self.functions.len() - 1;
        for &variable in variables {
            self.homes[variable] = Some((depth, self.functions[depth].locals));
            self.functions[depth].locals += 1;
        }
    }

    pub fn unbind(&mut self, variables: &[VariableId]) {
        let depth = self.functions.len() - 1;
        self.functions[depth].locals -= variables.len() as u32;
    }

    /// Starts a lambda, or a group of them, whose `members` come before the copies.
    pub fn open(&mut self, members: &[VariableId]) {
        let captured = members.iter().copied().zip(0..).collect();
        self.functions.push(Function { captured, ..Function::default() });
    }

    /// Ends what was opened last, and returns the places to copy from.
    pub fn close(&mut self) -> Vec<Whereabouts> {
        self.functions.pop().unwrap_or_default().sources
    }

    fn reach(&mut self, variable: VariableId, home: (usize, u32), depth: usize) -> Whereabouts {
        if depth == home.0 {
            return Whereabouts::Local(home.1);
        }
        if let Some(&index) = self.functions[depth].captured.get(&variable) {
            return Whereabouts::Captured(index);
        }
        let source = descend(|| self.reach(variable, home, depth - 1));
        let function = &mut self.functions[depth];
        let index = function.captured.len() as u32;
        function.captured.insert(variable, index);
        function.sources.push(source);
        Whereabouts::Captured(index)
    }
}
