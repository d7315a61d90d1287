//! Takes as few as it can of some changes that are on offer, until a critic has no complaint.
//!
//! The program with every offer taken is the *goal*, and is trusted. So only a type that is stricter
//! than the goal's can be at fault, and the offers that it was made from get the blame. Those are
//! taken, round after round. Then each is put back, if that brings no complaint.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Cast, Changes, Derivation, Node, Typing, check_changed};
use crate::base::cancel;
use crate::syntax::ast::{ExprId, Program, SlotId};
use crate::types::{Ty, Types};

/// How many expressions may be checked for the sake of putting offers back: some seconds' work.
const TRIAL_WORK: usize = 30_000_000;

/// The type that a node has, or that it is cast to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Claim {
    pub node: Node,
    pub ty: Ty,
    /// The goal's in the same place, and the one that is cast. A head that either has is right.
    pub trusted: [Ty; 2],
}

pub trait Critic {
    /// Whether the type may refuse a value that gets there, in a part where no trusted one does.
    fn refuses(&mut self, types: &Types, claim: Claim) -> bool;

    /// The expressions whose casts, or lack of one, the compiler would run wrongly.
    fn miscast(&mut self, typing: &Typing) -> FxHashSet<ExprId>;

    /// Whether a static error at this expression is to stay.
    fn excuses(&self, expr: ExprId) -> bool;
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Complaint {
    Type(Node),
    /// Of an expression together with what is expected of it.
    Meeting(ExprId),
}

pub struct Chooser<'a, C> {
    program: &'a Program,
    derivation: Derivation,
    critic: C,
    offers: Changes,
    goal: Goal,
    taken: Changes,
    /// With the offers that are taken. Its store has every type.
    typing: Typing,
    complaints: FxHashSet<Complaint>,
    trial_work: usize,
}

pub struct Choice {
    pub taken: Changes,
    pub offers: Changes,
    /// With the offers that were taken.
    pub typing: Typing,
    /// There was no time to try putting each back.
    pub is_cut_short: bool,
}

struct Goal {
    typing: Typing,
    targets: FxHashMap<ExprId, Ty>,
    /// What the goal is at fault for too.
    faults: FxHashSet<ExprId>,
}

impl<'a, C: Critic> Chooser<'a, C> {
    /// The offers are annotations and wraps, whose types are in `types`.
    pub fn new(program: &'a Program, offers: Changes, types: Types, mut critic: C) -> Self {
        let mut goal = check_changed(program, &offers, types);
        let mut faults = critic.miscast(&goal);
        faults.extend(goal.errors.iter().flat_map(|error| &error.subjects));
        let targets =
            goal.casts.iter().filter_map(|cast| Some((cast.expr, cast.target?))).collect();
        let types = std::mem::replace(&mut goal.types, Types::new(program.notation()));
        Self {
            program,
            derivation: Derivation::new(program),
            critic,
            offers,
            goal: Goal { typing: goal, targets, faults },
            taken: Changes::default(),
            typing: check_changed(program, &Changes::default(), types),
            complaints: FxHashSet::default(),
            trial_work: 0,
        }
    }

    pub fn typing(&self) -> &Typing {
        &self.typing
    }

    pub fn taken(&self) -> &Changes {
        &self.taken
    }

    pub fn finish(self) -> Choice {
        let is_cut_short = self.trial_work > TRIAL_WORK;
        Choice { taken: self.taken, offers: self.offers, typing: self.typing, is_cut_short }
    }

    /// If there is any complaint, takes the offers for some slots, and then the fewest others.
    pub fn choose(&mut self, certain: impl IntoIterator<Item = SlotId>) {
        if self.check().is_empty() {
            return;
        }
        certain.into_iter().for_each(|slot| self.take(Node::Slot(slot)));
        let mut on_trial = Vec::new();
        loop {
            self.complaints = self.check();
            let mut blamed: Vec<Node> =
                self.complaints.iter().flat_map(|&it| self.blame(it)).collect();
            blamed.sort_unstable();
            blamed.dedup();
            if blamed.is_empty() {
                break;
            }
            blamed.iter().for_each(|&node| self.take(node));
            on_trial.extend(blamed);
        }
        // What stands in the text is better changed than added to, and a wrap is better than a Dyn.
        on_trial.sort_by_key(|&node| (!self.is_written(node), matches!(node, Node::Slot(_))));
        for node in on_trial.into_iter().rev() {
            self.attempt(|taken| match node {
                Node::Slot(slot) => _ = taken.annotations.remove(&slot),
                Node::Expr(expr) => _ = taken.wraps.remove(&expr),
            });
        }
        self.check();
    }

    /// Removes those of some ascriptions that can go.
    pub fn unwrap(&mut self, ascriptions: impl IntoIterator<Item = SlotId>) {
        for slot in ascriptions {
            self.attempt(|taken| _ = taken.unwrapped.insert(slot));
        }
        self.check();
    }

    /// Keeps a change if it brings no new complaint.
    fn attempt(&mut self, change: impl FnOnce(&mut Changes)) {
        self.trial_work += self.program.exprs.len();
        if self.trial_work > TRIAL_WORK {
            return;
        }
        let before = self.taken.clone();
        change(&mut self.taken);
        if !self.check().is_subset(&self.complaints) {
            self.taken = before;
        }
    }

    fn take(&mut self, node: Node) {
        match node {
            Node::Slot(slot) => {
                _ = self.taken.annotations.insert(slot, self.offers.annotations[&slot])
            }
            Node::Expr(expr) => _ = self.taken.wraps.insert(expr),
        }
    }

    fn check(&mut self) -> FxHashSet<Complaint> {
        cancel::check();
        let Self { program, critic, goal, typing, .. } = self;
        let types = std::mem::replace(&mut typing.types, Types::new(program.notation()));
        *typing = check_changed(program, &self.taken, types);

        let mut faults = critic.miscast(typing);
        for error in &typing.errors {
            if !error.culprits.iter().any(|&culprit| critic.excuses(culprit)) {
                faults.extend(&error.subjects);
            }
        }
        let mut complaints: FxHashSet<Complaint> =
            faults.difference(&goal.faults).copied().map(Complaint::Meeting).collect();
        let mut refuses = |node, ty, trusted: [Ty; 2]| {
            !trusted.contains(&ty) && critic.refuses(&typing.types, Claim { node, ty, trusted })
        };
        // A new cell's type holds for all that is put in it later. That of any other expression is
        // true if the casts before it pass.
        let exprs = program.exprs.indices().filter(|&it| program.makes_a_cell(it)).map(Node::Expr);
        for node in exprs.chain(program.slots.indices().map(Node::Slot)) {
            if refuses(node, typing.of(node), [goal.typing.of(node), Ty::DYN]) {
                complaints.insert(Complaint::Type(node));
            }
        }
        for &Cast { expr, source, target, .. } in &typing.casts {
            let trusted = goal.targets.get(&expr).copied().unwrap_or(goal.typing.exprs[expr]);
            if target.is_some_and(|target| refuses(Node::Expr(expr), target, [trusted, source])) {
                complaints.insert(Complaint::Meeting(expr));
            }
        }
        complaints
    }

    /// The open offers that made the types of a complaint what they are: those for written types, if any.
    fn blame(&self, complaint: Complaint) -> Vec<Node> {
        let mut pending = match complaint {
            Complaint::Type(node) => vec![(node, Vec::new())],
            Complaint::Meeting(expr) => self.derivation.sides(expr),
        };
        let (mut open, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some((node, part)) = pending.pop() {
            let differs = self.typing.of(node) != self.goal.typing.of(node);
            if !differs || !seen.insert((node, part.last().copied())) {
                continue;
            }
            if has(&self.offers, node) && !has(&self.taken, node) {
                open.push(node);
            }
            pending.extend(self.derivation.sources_of_part(self.program, node, part));
        }
        if open.iter().any(|&node| self.is_written(node)) {
            open.retain(|&node| self.is_written(node));
        }
        open
    }

    fn is_written(&self, node: Node) -> bool {
        matches!(node, Node::Slot(slot) if self.program.slots[slot].written().is_some())
    }
}

fn has(changes: &Changes, node: Node) -> bool {
    match node {
        Node::Slot(slot) => changes.annotations.contains_key(&slot),
        Node::Expr(expr) => changes.wraps.contains(&expr),
    }
}
