//! Moves local functions to the top level, where their closures are made once.
//!
//! ```text
//! (define (f n)                                   (define (go i n) (... (go (+ i 1) n)))
//!   (letrec ([go (lambda (i) (... n ...))])  ->   (define (f n) (go 0 n))
//!     (go 0)))
//! ```
//!
//! A function that is only called by its name gets its free variables as operands. Any other can move
//! only if it has none. No variable is ever assigned, so an operand is as good as a capture.

use std::collections::{BTreeMap, BTreeSet};

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::movable::KnownFunction;
use super::{Note, Pass, Stage};
use crate::base::options::Powers;
use crate::syntax::ast::{Binding, ExprId, ExprKind, VariableId};
use crate::tree::Draft;
use crate::values::in_order;

pub const LIFT: Pass = Pass { name: "lift", powers: Powers::BUILD, run };

/// With more operands than this, the calls cost more than the closure.
const MOST_FREE: usize = 16;

/// The local variables that each lambda uses and does not bind. A lambda with too many has no entry.
type Free = BTreeMap<ExprId, BTreeSet<VariableId>>;

fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    let (movable, tree) = (stage.movable(), stage.analysis().tree());
    let mut lifted: FxHashMap<VariableId, KnownFunction> = FxHashMap::default();
    for function in
        movable.known_functions(stage).into_iter().filter(|it| tree.parent(it.value).is_some())
    {
        lifted.insert(function.variable, function);
    }
    let free = free_variables(stage, &mut lifted);
    let mut moved: BTreeMap<ExprId, VariableId> =
        lifted.values().map(|it| (it.value, it.variable)).collect();
    for function in lifted.values() {
        draft.rename(function.variable, stage.tree.name(function.variable));
        for &call in function.calls {
            let mut operands = in_order(stage.kind(call))[1..].to_vec();
            operands.extend(free[&function.value].iter().map(|&it| draft.at(call).variable(it)));
            let longer = draft.at(call).call(function.variable, operands);
            draft.replace(call, longer);
        }
    }
    drop_bindings(stage, draft, &lifted);
    for (&lambda, _) in free.iter().filter(|(_, free)| free.is_empty()) {
        let is_in_letrec =
            tree.parent(lambda).is_some_and(|it| matches!(stage.kind(it), ExprKind::Letrec(..)));
        if movable.holds(lambda)
            && !is_in_letrec
            && !moved.contains_key(&lambda)
            && stage.may_run_often(lambda)
        {
            let name = draft.at(lambda).new_variable("f");
            let reference = draft.variable(name);
            draft.replace(lambda, reference);
            moved.insert(lambda, name);
        }
    }

    let typing = &stage.tree.document.typing;
    for (value, name) in moved {
        let lambda = stage.program.lambda(value).expect("only lambdas move");
        let own = lambda.parameters.iter().map(|&(parameter, _)| parameter);
        let parameters: Vec<_> =
            own.chain(free[&value].iter().copied()).map(|it| (it, typing.variables[it])).collect();
        for &(parameter, _) in &parameters {
            draft.rename(parameter, stage.tree.name(parameter));
        }
        let function =
            draft.at(value).function(&parameters, typing.slots[lambda.result], lambda.body);
        draft.define_before(
            stage.tree.form_of(value),
            Binding { variable: name, slot: None, value: function },
        );
    }
    Vec::new()
}

/// As they will be once the functions are lifted. Takes out of those each that would have too many.
fn free_variables(stage: &Stage, lifted: &mut FxHashMap<VariableId, KnownFunction>) -> Free {
    let binders = binders(stage);
    let direct = directly_free(stage, &binders);
    loop {
        let free = through_lifted(&direct, &binders, lifted);
        let count = lifted.len();
        lifted.retain(|_, function| free.contains_key(&function.value));
        if lifted.len() == count {
            return free;
        }
    }
}

/// The form that binds each local variable.
fn binders(stage: &Stage) -> IndexVec<VariableId, Option<ExprId>> {
    let mut binders = index_vec![None; stage.program.variables.len()];
    for (id, expr) in stage.program.exprs.iter_enumerated() {
        expr.kind.binders().into_iter().for_each(|variable| binders[variable] = Some(id));
    }
    binders
}

fn directly_free(stage: &Stage, binders: &IndexVec<VariableId, Option<ExprId>>) -> Free {
    let (program, tree) = (stage.program, stage.analysis().tree());
    let lambdas = program.exprs.indices().filter(|&it| program.lambda(it).is_some());
    let mut free: Free = lambdas.map(|lambda| (lambda, BTreeSet::new())).collect();
    for (id, expr) in program.exprs.iter_enumerated() {
        let ExprKind::Variable(variable) = expr.kind else { continue };
        let mut function = tree.function(id);
        // A form comes after its parts.
        while let Some(lambda) = function.filter(|&lambda| Some(lambda) < binders[variable]) {
            let is_new = free.entry(lambda).or_default().insert(variable);
            function = tree.function(lambda).filter(|_| is_new);
        }
    }
    free
}

/// Whatever names a lifted function needs that one's free variables instead.
fn through_lifted(
    direct: &Free,
    binders: &IndexVec<VariableId, Option<ExprId>>,
    lifted: &FxHashMap<VariableId, KnownFunction>,
) -> Free {
    let (mut free, mut users) = (Free::new(), FxHashMap::<ExprId, Vec<ExprId>>::default());
    let mut pending = Vec::new();
    for (&lambda, variables) in direct {
        free.insert(lambda, BTreeSet::new());
        for &variable in variables {
            match lifted.get(&variable) {
                Some(function) => users.entry(function.value).or_default().push(lambda),
                None => pending.push((lambda, variable)),
            }
        }
    }
    while let Some((lambda, variable)) = pending.pop() {
        let own = free.entry(lambda).or_default();
        if Some(lambda) < binders[variable] && own.len() <= MOST_FREE && own.insert(variable) {
            pending.extend(users.get(&lambda).into_iter().flatten().map(|&user| (user, variable)));
        }
    }
    free.retain(|_, variables| variables.len() <= MOST_FREE);
    free
}

fn drop_bindings(stage: &Stage, draft: &mut Draft, lifted: &FxHashMap<VariableId, KnownFunction>) {
    for (id, expr) in stage.program.exprs.iter_enumerated() {
        let (ExprKind::Let(bindings, body) | ExprKind::Letrec(bindings, body)) = &expr.kind else {
            continue;
        };
        let left: Box<[Binding]> =
            bindings.iter().copied().filter(|it| !lifted.contains_key(&it.variable)).collect();
        let shorter = match expr.kind {
            _ if left.len() == bindings.len() => continue,
            _ if left.is_empty() => *body,
            ExprKind::Let(..) => draft.at(id).add(ExprKind::Let(left, *body)),
            _ => draft.at(id).add(ExprKind::Letrec(left, *body)),
        };
        draft.replace(id, shorter);
    }
}
