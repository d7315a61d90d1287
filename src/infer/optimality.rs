//! Checks the solver against brute force on small programs, in two ways.
//!
//! The judge tries every small type in every hole, and tells safety and cost from the types
//! themselves. It uses neither the choices nor their formula, and knows nothing of loops.
//! The ranking tries every model of the formula, and sorts them aim by aim, with no weights.

use index_vec::IndexVec;
use proptest::prelude::*;

use super::evidence::Evidence;
use super::graph::{Fit, Flow, Graph, Role, TermId};
use super::*;
use crate::base::options::Prefer;
use crate::check::Document;
use crate::cost::Aim;
use crate::maxsat::Model;
use crate::source::Sources;
use crate::types::{Head, Relation, Ty, Types};

const MAX_HOLES: usize = 7;
const MAX_CHOICES: usize = 12;
const RANKS: usize = 6;

fn preference() -> impl Strategy<Value = Prefer> {
    prop::sample::select(&[Prefer::Speed, Prefer::Types, Prefer::Casts][..])
}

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
    prefer: Prefer,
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

    /// Whether a flow hands a value to a function or cell that is Dyn, or may yet be.
    fn goes_into_dyn(&mut self, flow: &Flow) -> bool {
        let graph = self.graph;
        let mut uses = graph.flows.iter().filter(|it| it.fit == Fit::Use);
        let receiver = uses.find(|it| graph.children(it.target).contains(&flow.target));
        matches!(flow.role, Role::Argument | Role::Content)
            && receiver.is_some_and(|it| self.ty(it.source).is_none_or(|ty| ty == Ty::DYN))
    }

    /// What is preferred comes first. `None` if the types are not safe.
    fn cost(&mut self) -> Option<(usize, usize)> {
        let mut casts = 0;
        for flow in &self.graph.flows {
            let is_counted = self.prefer != Prefer::Casts || !self.goes_into_dyn(flow);
            casts += usize::from(self.needs_cast(flow)? && is_counted);
        }
        let is_dyn = |hole: &&TermId| self.assigned[**hole] == Some(Ty::DYN);
        let dyn_slots = self.counted.iter().filter(is_dyn).count();
        Some(if self.prefer == Prefer::Types { (dyn_slots, 0) } else { (casts, dyn_slots) })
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

/// Every model, the best first.
fn ranked_models(search: &Search, prefer: Prefer) -> Vec<Model> {
    let (formula, problem) = (&search.formula, search.formula.problem());
    let model = |bits: usize| (0..problem.variables).map(|bit| bits >> bit & 1 == 1).collect();
    let mut models: Vec<Model> = (0..1 << problem.variables).map(model).collect();
    models.retain(|model| problem.rules.iter().all(|rule| rule.holds(|var| model[var])));
    let loss = |model: &Model, aim: Aim| -> u64 {
        let lost =
            (0..problem.goals.len()).filter(|&it| !problem.goals[it].is_met(|var| model[var]));
        lost.map(|goal| formula.purpose(goal)).filter(|it| it.aim == aim).map(|it| it.amount).sum()
    };
    models.sort_by_cached_key(|model| {
        (Aim::in_order(prefer).map(|aim| loss(model, aim)), std::cmp::Reverse(model.raw.clone()))
    });
    models
}

fn slot_types(graph: &Graph, solution: &Solution) -> Vec<String> {
    graph.slots.iter().map(|slot| solution.types.show(solution.terms[slot.term])).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { max_global_rejects: u32::MAX, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn no_small_assignment_beats_the_solver(text in program(), rigid: bool, presolve: bool, prefer in preference()) {
        let document = Document::well_typed(&Sources::single("test", text));
        prop_assume!(document.is_ok());
        let (document, options) = (document.unwrap(), Options { rigid, presolve, prefer, ..Options::default() });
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
        let mut judge = Judge { graph: &graph, prefer, types: solution.types, holes: graph.holes().collect(), assigned, counted };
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

    #[test]
    fn the_best_and_the_runners_up_come_in_the_order_of_the_aims(text in program(), loops: bool, prefer in preference()) {
        let text = if loops { format!("{text} (repeat (i 0 99) (u ()) (begin (f i i) ()))") } else { text };
        let document = Document::well_typed(&Sources::single("test", text));
        prop_assume!(document.is_ok());
        let (document, options) = (document.unwrap(), Options { prefer, ..Options::default() });
        let analysis = Analysis::new(&document, options.mode);
        let task = Task::new(&analysis, &options);
        let best = infer(&task, &mut Monitor::default());
        let (graph, classes) = (&best.graph, Classes::all_searched(&best.graph));
        let search = Search::everywhere(graph, &analysis, &options);
        prop_assume!(search.model.len() <= MAX_CHOICES);

        let mut expected = Vec::new();
        for model in ranked_models(&search, prefer) {
            let is_taken = |choice| search.is_taken(choice, &model);
            let solution = Solution::new(&document.typing, &search.spread.choices, &classes, is_taken);
            let types = slot_types(graph, &solution);
            if expected.len() < RANKS && !expected.contains(&types) {
                expected.push(types);
            }
        }
        let (mut found, mut runners_up) = (vec![slot_types(graph, &best.solution)], RunnersUp::new(&task, &best));
        while found.len() < RANKS && let Ok(next) = runners_up.try_next(2) {
            prop_assume!(next.is_some());
            found.extend(next.map(|it| slot_types(graph, &it.inference.solution)));
        }
        prop_assert_eq!(found, expected);
    }
}
