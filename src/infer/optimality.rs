//! Checks the solver against brute force on small programs that do not loop.
//!
//! The brute force tries every small type in every hole, and judges safety and cost from the types
//! themselves. It uses neither the choices nor their formula.

use index_vec::IndexVec;
use proptest::prelude::*;

use super::evidence::Evidence;
use super::graph::{Fit, Flow, Graph, TermId};
use super::*;
use crate::check::Document;
use crate::source::Sources;
use crate::types::{Head, Relation, Ty, Types};

const MAX_HOLES: usize = 7;

fn program() -> impl Strategy<Value = String> {
    let leaf = prop::sample::select(&["a", "b", "a", "b", "1", "#t"][..]).prop_map(String::from);
    let forms = [
        "(+ @ ~)",
        "(@ ~)",
        "(if #t @ ~)",
        "(begin @ ~)",
        "(lambda (b) @)",
        "(let ([b @]) ~)",
        "(box @)",
        "(unbox @)",
        "(not @)",
    ];
    let expr = leaf.prop_recursive(3, 6, 2, move |inner| {
        let fill = |(form, one, other): (&str, String, String)| {
            form.replace('@', &one).replace('~', &other)
        };
        (prop::sample::select(forms.to_vec()), inner.clone(), inner).prop_map(fill)
    });
    let argument =
        || prop::sample::select(&["1", "#t", "(lambda (x) x)", "(lambda (x) 1)", "(box 1)"][..]);
    (expr, prop::collection::vec((argument(), argument()), 0..3)).prop_map(|(body, calls)| {
        let calls: String = calls.iter().map(|(a, b)| format!("(f {a} {b})")).collect();
        format!("(define (f a b) {body}) {calls}")
    })
}

struct Judge<'a> {
    graph: &'a Graph,
    types: Types,
    holes: Vec<TermId>,
    assigned: IndexVec<TermId, Option<Ty>>,
    /// The slots that count: a type for any other would be invented.
    counted: Vec<TermId>,
}

impl Judge<'_> {
    fn ty(&mut self, term: TermId) -> Option<Ty> {
        let Some(head) = self.graph.head(term) else { return self.assigned[term] };
        let children =
            self.graph.children(term).iter().map(|&child| self.ty(child)).collect::<Option<_>>()?;
        Some(self.types.make(head, children))
    }

    /// A side is a type, with its term for as long as the input spells that type out.
    fn is_safe(
        &self,
        source: (Option<TermId>, Ty),
        target: (Option<TermId>, Ty),
        depth: usize,
    ) -> bool {
        let head = match (self.types.head(source.1), self.types.head(target.1)) {
            (None, Some(_)) if target.0.is_none_or(|term| self.graph.is_hole(term)) => {
                return false;
            }
            (Some(one), Some(other)) if one != other => return false,
            (Some(head), _) | (_, Some(head)) if depth > 0 => head,
            _ => return true,
        };
        (0..head.child_count()).all(|position| {
            let [from, to] = [source, target].map(|(term, ty)| {
                let term = term.and_then(|term| self.graph.children(term).get(position).copied());
                (term, self.types.children(ty).get(position).copied().unwrap_or(Ty::DYN))
            });
            let is_parameter = matches!(head, Head::Function(count) if position < count as usize);
            (is_parameter || self.is_safe(from, to, depth - 1))
                && (!is_parameter && !matches!(head, Head::Cell(_))
                    || self.is_safe(to, from, depth - 1))
        })
    }

    /// `None` if the flow is not allowed; otherwise whether it needs a cast, as far as is known.
    fn needs_cast(&mut self, flow: &Flow) -> Option<bool> {
        let (Some(source), Some(target)) = (self.ty(flow.source), self.ty(flow.target)) else {
            return Some(false);
        };
        let is_same = self.types.holds(source, Relation::Equal, target);
        let fits = match flow.fit {
            Fit::Use => {
                is_same
                    || source == Ty::DYN
                        && self.types.children(target).iter().all(|&child| child == Ty::DYN)
            }
            Fit::Follow => is_same || target == Ty::DYN && flow.may_wrap,
            Fit::Beside if target == Ty::DYN => source == Ty::DYN || flow.may_wrap,
            Fit::Beside => self.types.holds(source, Relation::RefinedBy, target),
            _ => true,
        };
        (fits && self.is_safe((Some(flow.source), source), (Some(flow.target), target), 6))
            .then_some(!is_same)
    }

    /// Casts, then slots left at Dyn.
    fn cost(&mut self) -> Option<(usize, usize)> {
        let casts = self
            .graph
            .flows
            .iter()
            .map(|flow| self.needs_cast(flow).map(usize::from))
            .sum::<Option<_>>()?;
        Some((
            casts,
            self.counted.iter().filter(|&&hole| self.assigned[hole] == Some(Ty::DYN)).count(),
        ))
    }

    fn finds_better(&mut self, next: usize, candidates: &[Ty], best: (usize, usize)) -> bool {
        if self.cost().is_none_or(|cost| cost >= best) {
            return false;
        }
        let Some(&hole) = self.holes.get(next) else { return true };
        let found = candidates.iter().any(|&ty| {
            self.assigned[hole] = Some(ty);
            self.finds_better(next + 1, candidates, best)
        });
        self.assigned[hole] = None;
        found
    }
}

fn small_types(types: &mut Types) -> Vec<Ty> {
    let leaves = [Ty::DYN, Ty::INT, Ty::BOOL];
    let mut all = leaves.to_vec();
    for one in leaves {
        all.push(types.make(Head::Cell(crate::types::Cell::Ref), vec![one]));
        all.extend(leaves.map(|other| types.make(Head::Function(1), vec![one, other])));
    }
    all
}

proptest! {
    #![proptest_config(ProptestConfig { max_global_rejects: u32::MAX, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn no_small_assignment_beats_the_solver(text in program(), rigid: bool, presolve: bool) {
        let document = Document::well_typed(&Sources::single("test", text));
        prop_assume!(document.is_ok());
        let (document, options) = (document.unwrap(), Options { rigid, presolve, ..Options::default() });
        let analysis = Analysis::new(&document, options.mode);
        prop_assume!(!analysis.frequencies().any_is_noticeable());
        let mut graph = rules::constraints(&document.program, &options, &FxHashSet::default());
        // The judge knows neither doomed uses nor joins of constructors with children.
        graph.flows.iter_mut().for_each(|flow| flow.may_wrap &= matches!(flow.fit, Fit::Follow | Fit::Beside));
        prop_assume!(graph.flows.iter().all(|flow| flow.fit != Fit::Join || flow.target.is_constant()));
        prop_assume!(graph.holes().count() <= MAX_HOLES);

        let task = Task::new(&analysis, &options);
        let Inference { graph, solution, .. } = solve_until_approved(graph, None, &task, &mut Monitor::default());
        prop_assume!(graph.pinned().next().is_none());
        let choices = Search::everywhere(&graph, &analysis, &options).spread.choices;
        let counted = graph.blanks.iter().map(|blank| blank.hole).filter(|&hole| choices.of(hole).next().is_some()).collect();
        let assigned = solution.terms.iter().copied().map(Some).collect();
        let mut judge = Judge { graph: &graph, types: solution.types, holes: graph.holes().collect(), assigned, counted };
        let cost = judge.cost();
        // An answer that rests on value flow is past this judge, and left to the interpreter.
        let proves = |flow: &Flow| judge.assigned[flow.source] != judge.assigned[flow.target];
        let evidence = Evidence::new(&graph, &document.program, analysis.surviving());
        let sees_through = graph.flows.iter().any(proves) && graph.holes().any(|hole| evidence.proved(hole).is_some());
        prop_assume!(cost.is_some() || !sees_through);
        prop_assert!(cost.is_some(), "the solver's answer is unsafe");

        judge.assigned.iter_mut().for_each(|ty| *ty = None);
        let candidates = small_types(&mut judge.types);
        prop_assert!(!judge.finds_better(0, &candidates, cost.unwrap()), "brute force beats {cost:?}");
    }
}
