//! The call graph. A function is known by its site, so merged lambdas count as one.

use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;

use super::{SiteId, Tree, ValueFlow};
use crate::base::components::components;
use crate::syntax::ast::{ExprId, ExprKind, Program};
use crate::types::Head;

pub struct CallGraph {
    /// The calls that may reach each function.
    callers: IndexVec<SiteId, SmallVec<[ExprId; 4]>>,
    groups: Vec<Group>,
}

/// Functions that call each other, or one that is in no such ring.
pub struct Group {
    pub functions: SmallVec<[SiteId; 4]>,
    pub is_recursive: bool,
}

impl CallGraph {
    pub(super) fn new(program: &Program, tree: &Tree, flow: &ValueFlow) -> Self {
        let mut callers = index_vec![SmallVec::new(); flow.site_count()];
        let mut calls = vec![Vec::new(); flow.site_count()];
        for call in program.exprs.indices() {
            for callee in Self::callees(program, flow, call) {
                callers[callee].push(call);
                if let Some(caller) = tree.function(call) {
                    calls[flow.made_by(caller).index()].push(callee.index());
                }
            }
        }
        let group = |members: Vec<usize>| Group {
            is_recursive: members.len() > 1 || calls[members[0]].contains(&members[0]),
            functions: members.into_iter().map(SiteId::new).collect(),
        };
        let is_of_functions =
            |group: &Group| matches!(flow.site(group.functions[0]).head, Head::Function(_));
        Self {
            callers,
            groups: components(&calls).into_iter().map(group).filter(is_of_functions).collect(),
        }
    }

    /// The known functions that an expression may call, if it is a call.
    pub fn callees<'a>(
        program: &'a Program,
        flow: &'a ValueFlow,
        call: ExprId,
    ) -> impl Iterator<Item = SiteId> + 'a {
        let called = match &program.exprs[call].kind {
            ExprKind::Apply(operator, operands) => {
                Some((*operator, Head::function(operands.len())))
            }
            _ => None,
        };
        called.into_iter().flat_map(move |(operator, head)| {
            flow.of(operator).sites().filter(move |&id| flow.site(id).head == head)
        })
    }

    pub fn callers(&self, function: SiteId) -> &[ExprId] {
        &self.callers[function]
    }

    /// Each group comes after those that it calls.
    pub fn groups(&self) -> &[Group] {
        &self.groups
    }
}
