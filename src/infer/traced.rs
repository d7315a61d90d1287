//! One small program at each stage of inference. `docs/architecture.md` points to the snapshots.

use super::graph::{Graph, TermId};
use super::script::Script;
use super::script::names::Names;
use super::*;
use crate::check::Document;
use crate::source::{Sources, Span};
use crate::syntax::ast::ExprKind;

const PROGRAM: &str = "\
(define (id x) x)
(define (get b) (unbox b))
(id #t)
(repeat (i 0 99) (sum 0) (+ sum (get (box (id i)))))";

struct Tracer<'a> {
    analysis: &'a Analysis<'a>,
    graph: &'a Graph,
    names: Names,
}

#[test]
fn one_program_is_traced_through_each_stage() {
    let document = Document::well_typed(&Sources::single("traced", PROGRAM)).unwrap();
    let options = Options::default();
    let analysis = Analysis::new(&document, options.mode);
    let graph = constraints(&Task::new(&analysis, &options), &FxHashSet::default());
    let search = Search::everywhere(&graph, &analysis, &options);
    let address = |span: Span| document.sources.place_in_program(span.start());
    let names = Names::new(&search, &document, &address);
    let choices = names.of_variables(&search);
    let taken = choices.iter().zip(&search.model).filter(|&(_, &is_taken)| is_taken);
    let script = Script::new(&search, &document, &address, options.prefer);
    let tracer = Tracer { analysis: &analysis, graph: &graph, names };
    for (stage, lines) in [
        ("1_values", tracer.values()),
        ("2_flows", tracer.flows()),
        ("3_choices", choices.raw.clone()),
        ("4_clauses", vec![script.to_string()]),
        ("5_model", taken.map(|(name, _)| name.clone()).collect()),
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

    fn term(&self, term: TermId) -> String {
        self.graph.head(term).map_or_else(|| self.names.of_term(term), |head| head.to_string())
    }

    fn text(&self, expr: ExprId) -> &str {
        let Document { sources, program, .. } = self.analysis.document;
        sources.slice(program.exprs[expr].span)
    }
}
