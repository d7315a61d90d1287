//! Hands over the fields of a result in place of a new tuple. One field is the value, and each other
//! goes by way of a *register*: a box at the top of the program.
//!
//! ```text
//! (define (split n) (tuple a b))   ->   (define (split n) (mbox-set! register b) a)
//! (split 9)                             (let ([a (split 9)]) (tuple a (munbox register)))
//! ```
//!
//! The same serves branches and the accumulator of a loop. It is safe since nothing runs between the
//! writes and the reads. Functions that call each other in tail position change together, so those
//! calls stay as they are. It pays where `simplify` then finds that the second tuple is not needed.

use rustc_hash::FxHashMap;

use super::movable::KnownFunction;
use super::registers::Registers;
use super::{Note, Pass, Stage};
use crate::base::options::Powers;
use crate::base::union_find::UnionFind;
use crate::syntax::ast::{ExprId, ExprKind, Repeat, VariableId};
use crate::tree::Draft;
use crate::values::tail_parts;

pub const RESULTS: Pass = Pass { name: "results", powers: Powers::BUILD, run };

/// What is known of some functions that call each other in tail position.
#[derive(Clone, Copy, Default)]
struct Tally {
    must_stay: bool,
    gives_a_new_one: bool,
    gives_an_old_one: bool,
    /// Some caller needs the tuple itself.
    is_kept: bool,
}

fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    let mut registers = Registers::new(stage);
    write_functions(stage, draft, &mut registers);
    for (id, expr) in
        stage.program.exprs.iter_enumerated().filter(|&(id, _)| stage.movable().holds(id))
    {
        match &expr.kind {
            ExprKind::If(..) | ExprKind::Switch(_) => {
                write_branches(stage, draft, &mut registers, id)
            }
            ExprKind::Repeat(repeat) => write_loop(stage, draft, &mut registers, id, repeat),
            _ => {}
        }
    }
    Vec::new()
}

fn write_functions(stage: &Stage, draft: &mut Draft, registers: &mut Registers) {
    let typing = &stage.tree.document.typing;
    let result_of = |function: &KnownFunction| typing.slots[function.lambda.result];
    let mut functions = stage.movable().known_functions(stage);
    functions.retain(|function| registers.can_carry(result_of(function)));
    let (tail_calls, tallies) = tally(stage, &functions);
    for function in functions {
        let (Tally { must_stay, gives_a_new_one, gives_an_old_one, is_kept }, ty) =
            (tallies[&function.variable], result_of(&function));
        // A tuple that is kept is only made elsewhere, but then `flatten` may find that it is not.
        let may_cost = is_kept && (gives_an_old_one || !typing.types.is_finite(ty));
        if must_stay || !gives_a_new_one || may_cost {
            continue;
        }
        for leaf in leaves(stage, function.lambda.body)
            .into_iter()
            .flatten()
            .filter(|it| !tail_calls.contains_key(it))
        {
            draft.surround(leaf, |draft, tuple| registers.send(draft, tuple, ty));
        }
        for &call in function.calls.iter().filter(|it| !tail_calls.contains_key(it)) {
            draft.surround(call, |draft, value| registers.receive(draft, value, ty));
        }
        let parameters: Vec<_> =
            function.lambda.parameters.iter().map(|&(it, slot)| (it, typing.slots[slot])).collect();
        let changed = draft.at(function.value).function(
            &parameters,
            registers.value_type(ty),
            function.lambda.body,
        );
        draft.replace(function.value, changed);
    }
}

/// The tail calls among some functions, each with its callee, and each function's tally.
fn tally(
    stage: &Stage,
    functions: &[KnownFunction],
) -> (FxHashMap<ExprId, VariableId>, FxHashMap<VariableId, Tally>) {
    let callees: FxHashMap<ExprId, VariableId> =
        functions.iter().flat_map(|it| it.calls.iter().map(|&call| (call, it.variable))).collect();
    let (mut loops, mut tail_calls) =
        (UnionFind::new(stage.program.variables.len()), FxHashMap::default());
    for function in functions {
        for leaf in leaves(stage, function.lambda.body).into_iter().flatten() {
            if let Some(&callee) = callees.get(&leaf) {
                loops.union(function.variable, callee);
                tail_calls.insert(leaf, callee);
            }
        }
    }
    let mut tallies = FxHashMap::<VariableId, Tally>::default();
    for function in functions {
        let tally = tallies.entry(loops.find(function.variable)).or_default();
        let leaves = leaves(stage, function.lambda.body);
        tally.must_stay |= leaves.is_none();
        for leaf in leaves.into_iter().flatten().filter(|it| !tail_calls.contains_key(it)) {
            tally.must_stay |= may_end_in_a_call(stage, leaf);
            tally.gives_a_new_one |= is_new(stage, leaf);
            tally.gives_an_old_one |= !is_new(stage, leaf);
        }
        tally.is_kept |= function
            .calls
            .iter()
            .any(|it| !tail_calls.contains_key(it) && !is_taken_apart(stage, *it));
    }
    let own =
        |function: &KnownFunction| (function.variable, tallies[&loops.find(function.variable)]);
    (tail_calls, functions.iter().map(own).collect())
}

/// Of the outermost of some branches.
fn write_branches(stage: &Stage, draft: &mut Draft, registers: &mut Registers, expr: ExprId) {
    let (ty, tree) = (stage.tree.document.typing.exprs[expr], stage.analysis().tree());
    if !registers.can_carry(ty)
        || stage.movable().target(expr).is_some()
        || !stage.may_run_often(expr)
    {
        return;
    }
    let mut outermost = expr;
    while let Some(parent) =
        tree.parent(outermost).filter(|&it| is_transparent(stage, it, outermost))
    {
        if tail_parts(stage.kind(parent)).len() > 1 {
            return;
        }
        outermost = parent;
    }
    let Some(leaves) = leaves(stage, expr).filter(|_| is_taken_apart(stage, expr)) else { return };
    if leaves.iter().any(|&leaf| is_new(stage, leaf)) {
        leaves
            .into_iter()
            .for_each(|leaf| draft.surround(leaf, |draft, tuple| registers.send(draft, tuple, ty)));
        draft.surround(expr, |draft, value| registers.receive(draft, value, ty));
    }
}

/// The bounds are computed after the first value is sent, so they go first.
fn write_loop(
    stage: &Stage,
    draft: &mut Draft,
    registers: &mut Registers,
    expr: ExprId,
    repeat: &Repeat,
) {
    let (ty, Repeat { index, bounds, accumulator, body }) =
        (stage.tree.document.typing.exprs[expr], *repeat);
    if !registers.can_carry(ty) || stage.movable().target(accumulator.value).is_some() {
        return;
    }
    let Some(leaves) = leaves(stage, body) else { return };
    let is_needed = |used: &ExprId| !leaves.contains(used) && !is_projected(stage, *used);
    if !leaves.iter().any(|&leaf| is_new(stage, leaf))
        || stage.movable().bindings.uses(accumulator.variable).iter().any(is_needed)
    {
        return;
    }
    leaves
        .into_iter()
        .for_each(|leaf| draft.surround(leaf, |draft, tuple| registers.send(draft, tuple, ty)));
    let mut bindings = Vec::new();
    let [first, start, stop] = [accumulator.value, bounds[0], bounds[1]].map(|operand| {
        let variable = draft.at(expr).bind("t", operand, &mut bindings);
        draft.variable(variable)
    });
    let (first, carried) = (registers.send(draft, first, ty), draft.new_variable("t"));
    let value = draft.variable(carried);
    let tuple = registers.receive(draft, value, ty);
    let tuple = draft.binding(accumulator.variable, Some(ty), tuple);
    let (body, accumulator) = (
        draft.with(vec![tuple], body),
        draft.accumulator(carried, registers.value_type(ty), first),
    );
    let the_loop = draft.add(ExprKind::Repeat(Box::new(Repeat {
        index,
        bounds: [start, stop],
        accumulator,
        body,
    })));
    let result = registers.receive(draft, the_loop, ty);
    let result = draft.with(bindings, result);
    draft.replace(expr, result);
}

/// The expressions that give one its value, and that are no mere branches. `None` if any has a cast.
fn leaves(stage: &Stage, expr: ExprId) -> Option<Vec<ExprId>> {
    let (mut pending, mut leaves) = (vec![expr], Vec::new());
    while let Some(expr) = pending.pop() {
        match (stage.kind(expr), tail_parts(stage.kind(expr))) {
            _ if stage.movable().target(expr).is_some() => return None,
            (ExprKind::Ascribe { .. }, _) | (_, []) => leaves.push(expr),
            (_, parts) => pending.extend(parts),
        }
    }
    Some(leaves)
}

fn may_end_in_a_call(stage: &Stage, leaf: ExprId) -> bool {
    let mut pending = vec![leaf];
    while let Some(expr) = pending.pop() {
        if matches!(stage.kind(expr), ExprKind::Apply(..)) {
            return true;
        }
        pending.extend(tail_parts(stage.kind(expr)));
    }
    false
}

/// Whether a leaf is a tuple that is made for no other use.
fn is_new(stage: &Stage, leaf: ExprId) -> bool {
    matches!(stage.kind(leaf), ExprKind::Tuple(_))
}

/// Whether an expression's value is only ever projected.
fn is_taken_apart(stage: &Stage, mut expr: ExprId) -> bool {
    let tree = stage.analysis().tree();
    while let Some(parent) = tree.parent(expr).filter(|&it| is_transparent(stage, it, expr)) {
        expr = parent;
    }
    let Some(ExprKind::Let(bindings, _)) = tree.parent(expr).map(|it| stage.kind(it)) else {
        return is_projected(stage, expr);
    };
    let uses = bindings
        .iter()
        .filter(|it| it.value == expr)
        .flat_map(|it| stage.movable().bindings.uses(it.variable));
    uses.copied().all(|used| is_projected(stage, used))
}

fn is_transparent(stage: &Stage, parent: ExprId, part: ExprId) -> bool {
    !matches!(stage.kind(parent), ExprKind::Ascribe { .. })
        && tail_parts(stage.kind(parent)).contains(&part)
}

fn is_projected(stage: &Stage, expr: ExprId) -> bool {
    stage
        .analysis()
        .tree()
        .parent(expr)
        .is_some_and(|it| matches!(stage.kind(it), ExprKind::Project(..)))
}
