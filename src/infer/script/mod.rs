//! A search as an SMT-LIB 2 script, which a person can read and the `z3` command can replay.
//!
//! It holds the whole problem, with what unification and the presolve would have settled.

pub(super) mod names;

use std::fmt::{self, Display, Formatter};

use index_vec::IndexVec;

use super::Search;
use super::encode::{Ground, Purpose};
use super::graph::{Ban, FlowId};
use crate::base::options::Prefer;
use crate::check::Document;
use crate::cost::Aim;
use crate::diagnostic::printable;
use crate::maxsat::{Clause, SCRIPT_SETTINGS, SETTINGS, Setting, Var};
use crate::syntax::ast::ExprId;
use names::{Address, Names};

/// The variables in one group of ties. Each weighs as much as all after it, and one more.
const TIES_IN_A_GROUP: usize = 20;

pub struct Script<'a> {
    search: &'a Search<'a>,
    document: &'a Document,
    address: Address<'a>,
    prefer: Prefer,
    names: IndexVec<Var, String>,
}

impl<'a> Script<'a> {
    pub fn new(
        search: &'a Search<'a>,
        document: &'a Document,
        address: Address<'a>,
        prefer: Prefer,
    ) -> Self {
        let names = Names::new(search, document, address).of_variables(search);
        Self { search, document, address, prefer, names }
    }

    fn choices(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(
            out,
            "\n; Each choice says that a hole takes a head. With none, the hole is Dyn."
        )?;
        let Search { spread, formula, .. } = self.search;
        for (var, name) in self.names.iter_enumerated() {
            write!(out, "(declare-const |{name}| Bool)")?;
            let choice = spread.choices.all[formula.choice(var)];
            let mut parts = choice.children().flat_map(|child| spread.choices.of(child));
            if parts.any(|part| formula.variable(part) == Some(var)) {
                write!(out, " ; whole: {}", self.search.show(choice.owner, |it| it == var))?;
            }
            writeln!(out)?;
        }
        Ok(())
    }

    fn rules(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "\n; The rules, which make every model safe.")?;
        for (index, rule) in self.search.formula.problem().rules.iter().enumerate() {
            let ground = self.ground(self.search.formula.ground(index));
            writeln!(out, "(assert {}) ; {ground}", self.clause(rule))?;
        }
        Ok(())
    }

    fn goals(&self, aim: Aim, out: &mut Formatter) -> fmt::Result {
        let (formula, (group, meaning)) = (&self.search.formula, (aim.name(), aim.meaning()));
        writeln!(out, "\n; The aim `{group}`: {meaning}.")?;
        for (index, goal) in formula.problem().goals.iter().enumerate() {
            let purpose = formula.purpose(index);
            if purpose.aim == aim {
                let wanted = all_of(goal.clauses.iter().map(|it| self.clause(it)).collect());
                let (weight, why) = (purpose.amount, self.purpose(purpose));
                writeln!(out, "(assert-soft {wanted} :weight {weight} :id {group}) ; {why}")?;
            }
        }
        Ok(())
    }

    fn ties(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "\n; Of equal models, the one that takes the earlier choice wins.")?;
        for (group, names) in (1..).zip(self.names.raw.chunks(TIES_IN_A_GROUP)) {
            for (position, name) in names.iter().enumerate() {
                let weight = 1 << (names.len() - 1 - position);
                writeln!(out, "(assert-soft |{name}| :weight {weight} :id ties-{group}) ; tie")?;
            }
        }
        Ok(())
    }

    fn clause(&self, clause: &Clause) -> String {
        let name = |var: Var| format!("|{}|", self.names[var]);
        let given: Vec<String> = clause.given().map(name).collect();
        match clause.then.map(name) {
            Some(then) if given.is_empty() => then,
            Some(then) => format!("(=> {} {then})", all_of(given)),
            None => format!("(not {})", all_of(given)),
        }
    }

    fn ground(&self, ground: Ground) -> String {
        match ground {
            Ground::Structure => {
                "structure: a hole has one head, and a part needs its whole".into()
            }
            Ground::Source(flow) => {
                format!("source: {} gains no check that can fail", self.flow(flow))
            }
            Ground::Use(flow, _) => format!("use: {} keeps its check", self.flow(flow)),
            Ground::Same(flow) => format!("same: {} gives Grift a type", self.flow(flow)),
            Ground::Banned(Ban::Unspellable(_)) => "ban: the type's name is shadowed".into(),
            Ground::Banned(Ban::SuppliedData { .. }) => "ban: a caller may supply any data".into(),
        }
    }

    fn purpose(&self, Purpose { aim, event, place, .. }: Purpose) -> String {
        let rule = event.map_or(aim.name().into(), |event| format!("no {}", event.noun()));
        place.map_or(rule.clone(), |expr| format!("{rule} at {}", self.place(expr)))
    }

    fn flow(&self, flow: FlowId) -> String {
        let flow = self.search.spread.choices.graph.flows[flow];
        format!("the {} at {}", flow.role.noun(), self.place(flow.expr))
    }

    fn place(&self, expr: ExprId) -> String {
        printable(&(self.address)(self.document.program.exprs[expr].span)).to_string()
    }
}

impl Display for Script<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "(set-option :opt.priority lex) ; each group counts before all later ones")?;
        for Setting { name, value, reason } in SETTINGS.iter().chain(&SCRIPT_SETTINGS) {
            writeln!(out, "(set-option :opt.{name} {value}) ; {reason}")?;
        }
        if self.names.is_empty() {
            return writeln!(out, "\n; No hole can take a type.\n(check-sat)\n(get-model)");
        }
        self.choices(out)?;
        self.rules(out)?;
        for aim in Aim::in_order(self.prefer) {
            self.goals(aim, out)?;
        }
        self.ties(out)?;
        writeln!(out, "\n(check-sat)\n(get-objectives)\n(get-model)")
    }
}

fn all_of(mut formulas: Vec<String>) -> String {
    match formulas.len() {
        1 => formulas.remove(0),
        _ => format!("(and {})", formulas.join(" ")),
    }
}
