//! What the untyped code holds against a type.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::{Claim, Critic, Document, Node, Typing};
use crate::lint::Survey;
use crate::quirks::{Classifier, OperandOrder};
use crate::syntax::ast::ExprId;
use crate::types::{Head, Ty, Types};
use crate::values::{Analysis, Fates, Reach, Stray, Strays, ValueFlow, Visit};

pub struct Evidence<'a> {
    untyped: &'a Document,
    witnesses: Vec<Witness<'a>>,
    /// Flows without paths. Each merges other sites, so one may clear a type that a witness doubts.
    alibis: Vec<Strays<'a>>,
    verdicts: FxHashMap<Claim, bool>,
    order: OperandOrder,
    /// The calls that take their operands in reverse, with no types.
    reversed: FxHashSet<ExprId>,
    /// What the input already has wrong, which is its author's affair.
    miscast_before: FxHashSet<ExprId>,
    /// Each head that some type loses, with the one that it gets.
    pub replaced: FxHashSet<(Head, Head)>,
}

/// One flow along paths.
struct Witness<'a> {
    flow: &'a ValueFlow,
    strays: Strays<'a>,
    fates: Fates<'a>,
}

impl<'a> Evidence<'a> {
    pub fn new(input: &Document, analyses: &'a [Analysis<'a>; 2], surveys: &'a [Survey]) -> Self {
        let untyped = analyses[0].document;
        let witness = |Survey { flow, doomed }: &'a Survey| Witness {
            flow,
            strays: Strays::new(&untyped.program, flow),
            fates: Fates::new(untyped, flow, doomed).with_checks_of(input),
        };
        let order = OperandOrder::new(&analyses[0]);
        let mut evidence = Self {
            untyped,
            witnesses: surveys.iter().map(witness).collect(),
            alibis: analyses.iter().map(|it| Strays::new(&untyped.program, it.all())).collect(),
            verdicts: FxHashMap::default(),
            reversed: order.reversed(&untyped.typing),
            order,
            miscast_before: FxHashSet::default(),
            replaced: FxHashSet::default(),
        };
        evidence.miscast_before = evidence.miscast(&input.typing);
        evidence
    }

    /// Whether an expression or a parameter has a value that fails with no types too.
    pub fn is_doomed(&self, node: Node) -> bool {
        self.witnesses
            .iter()
            .any(|witness| witness.strays.holds_a_doomed_value(node, &witness.fates))
    }

    /// The head of a value that a type refuses, and the expression that makes it.
    pub fn origin(
        &mut self,
        types: &Types,
        node: Node,
        ty: Ty,
        trusted: Ty,
    ) -> Option<(Head, ExprId)> {
        let (flow, stray) = self.stray(types, Claim { node, ty, trusted: [trusted, Ty::DYN] })?;
        let program = &self.untyped.program;
        let is_origin = |visit: Visit| program.makes_its_value(visit.expr);
        Some((stray.found?, flow.origin(stray, is_origin)?))
    }

    fn stray(&mut self, types: &Types, claim: Claim) -> Option<(&'a ValueFlow, Stray)> {
        for Witness { flow, strays, fates } in &mut self.witnesses {
            let counts = |stray: Stray| match stray.found {
                // An unseen caller does not contradict what the author asks of it.
                None => false,
                Some(_) if fates.is_doomed(stray) => false,
                // A tuple that is cut down would fail the cast to a type that has been widened.
                Some(head) if head.passes_for(stray.wanted) => {
                    self.replaced.contains(&(stray.wanted, head)) || fates.loses_a_field(stray)
                }
                Some(_) => stray.is_alone || !fates.is_unwanted(stray),
            };
            if let Some(stray) = strays.find(types, claim, Reach::Cast, counts) {
                return Some((flow, stray));
            }
        }
        None
    }
}

impl Critic for &mut Evidence<'_> {
    fn refuses(&mut self, types: &Types, claim: Claim) -> bool {
        if let Some(&known) = self.verdicts.get(&claim) {
            return known;
        }
        let verdict = self.stray(types, claim).is_some()
            && !self.alibis.iter_mut().any(|it| it.are_absent(types, claim));
        self.verdicts.insert(claim, verdict);
        verdict
    }

    fn miscast(&mut self, typing: &Typing) -> FxHashSet<ExprId> {
        Evidence::miscast(self, typing)
    }

    fn excuses(&self, expr: ExprId) -> bool {
        self.is_doomed(Node::Expr(expr))
    }
}

impl Evidence<'_> {
    fn miscast(&self, typing: &Typing) -> FxHashSet<ExprId> {
        let mut exprs = self.order.unlike(typing, &self.reversed);
        let mut classifier = Classifier::new(&typing.types);
        for cast in typing.casts.iter().filter(|_| self.untyped.program.language.has_quirks()) {
            if cast.target.is_some_and(|target| classifier.of_folded(cast.source, target).is_some())
            {
                exprs.insert(cast.expr);
            }
        }
        &exprs - &self.miscast_before
    }
}
