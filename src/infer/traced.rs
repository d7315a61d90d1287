//! One small program at each stage of inference. `docs/architecture.md` points to the snapshots.

use super::graph::{Graph, Term, TermId};
use super::*;
use crate::check::Document;
use crate::maxsat::Clause;
use crate::source::Sources;
use crate::syntax::ast::{ExprKind, SlotKind};

const PROGRAM: &str = "\
(define (id x) x)
(define (get b) (unbox b))
(id #t)
(repeat (i 0 99) (sum 0) (+ sum (get (box (id i)))))";

struct Tracer<'a> {
    analysis: &'a Analysis<'a>,
    graph: &'a Graph,
    search: &'a Search<'a>,
}

#[test]
fn one_program_is_traced_through_each_stage() {
    let document = Document::well_typed(&Sources::single("traced", PROGRAM)).unwrap();
    let options = Options::default();
    let analysis = Analysis::new(&document, options.mode);
    let graph = constraints(&analysis, &options, &FxHashSet::default());
    let search = Search::everywhere(&graph, &analysis, &options);
    let tracer = Tracer { analysis: &analysis, graph: &graph, search: &search };
    for (stage, lines) in [
        ("1_values", tracer.values()),
        ("2_flows", tracer.flows()),
        ("3_choices", tracer.choices(|_| true)),
        ("4_clauses", tracer.clauses()),
        ("5_model", tracer.choices(|var| search.model[var])),
    ] {
        let text = format!("{PROGRAM}\n\n{}", lines.join("\n"));
        let mut settings = insta::Settings::clone_current();
        settings.set_snapshot_path("../../docs/traced");
        settings.set_prepend_module_to_snapshot(false);
        settings.set_omit_expression(true);
        settings.bind(|| insta::assert_snapshot!(stage, text));
    }
}

impl Tracer<'_> {
    fn values(&self) -> Vec<String> {
        let describe = |expr: ExprId| {
            let [all, surviving] = [self.analysis.all(), self.analysis.surviving()].map(|flow| {
                flow.heads(flow.of(expr))
                    .map(|head| head.to_string())
                    .collect::<Vec<_>>()
                    .join(" or ")
            });
            let runs = self.analysis.frequencies().of(expr);
            format!(
                "{:20} weighs {runs:3}; is {all}; if the run goes on, {surviving}",
                self.text(expr)
            )
        };
        let exprs = &self.analysis.document.program.exprs;
        let is_plain = |&expr: &ExprId| {
            matches!(exprs[expr].kind, ExprKind::Variable(_) | ExprKind::Apply(..))
        };
        exprs.indices().filter(is_plain).map(describe).collect()
    }

    fn flows(&self) -> Vec<String> {
        let describe = |flow: &graph::Flow| {
            let [source, target] = flow.ends().map(|end| self.term(end));
            format!("{:20} {source} ⇝ {target}", self.text(flow.expr))
        };
        self.graph.flows.iter().map(describe).collect()
    }

    fn choices(&self, is_shown: impl Fn(Var) -> bool) -> Vec<String> {
        let shown = self.search.model.indices().filter(|&var| is_shown(var));
        shown.map(|var| self.choice(var)).collect()
    }

    fn clauses(&self) -> Vec<String> {
        let (formula, problem) = (&self.search.formula, self.search.formula.problem());
        let rules = problem.rules.iter().map(|rule| format!("{:24} {}", "Rule", self.clause(rule)));
        let goals = problem.goals.iter().enumerate().map(|(index, goal)| {
            let clauses: Vec<String> = goal.clauses.iter().map(|it| self.clause(it)).collect();
            format!("{:24} {}", format!("{:?}", formula.purpose(index).aim), clauses.join("; "))
        });
        rules.chain(goals).collect()
    }

    fn clause(&self, clause: &Clause) -> String {
        let given: Vec<String> = clause.given().map(|var| self.choice(var)).collect();
        match (given.join(" and "), clause.then.map(|var| self.choice(var))) {
            (given, Some(then)) if given.is_empty() => then,
            (given, Some(then)) => format!("if {given} then {then}"),
            (given, None) => format!("not: {given}"),
        }
    }

    fn choice(&self, var: Var) -> String {
        let choice = self.search.spread.choices.all[self.search.formula.choice(var)];
        format!("{} is {}", self.term(choice.owner), choice.head)
    }

    fn term(&self, term: TermId) -> String {
        let Document { sources, program, .. } = self.analysis.document;
        let slot = self.graph.slots.position(|slot| slot.term == term).map(|id| &program.slots[id]);
        match (self.graph.term(term), slot) {
            (Term::Fixed { head, .. }, _) => format!("{head:?}"),
            (_, Some(slot)) => {
                let name = slot.name.map_or("?", |name| sources.slice(name));
                if slot.kind == SlotKind::Return { format!("result({name})") } else { name.into() }
            }
            (_, None) => format!("hole{}", term.index()),
        }
    }

    fn text(&self, expr: ExprId) -> &str {
        let Document { sources, program, .. } = self.analysis.document;
        sources.slice(program.exprs[expr].span)
    }
}
