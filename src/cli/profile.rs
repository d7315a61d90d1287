//! `run --profile`: each top-level form's share of what a run would have paid under the compiler.

use std::fmt::Write;

use crate::check::Document;
use crate::cost::{Cost, paid};
use crate::diagnostic::{count, printable};
use crate::run::Profile;

/// Forms with less than this share are only counted.
const LEAST_SHARE: f64 = 0.0005;

pub fn table(document: &Document, profile: &Profile) -> String {
    let Document { program, sources, .. } = document;
    let (mut forms, mut all) = (vec![Cost::default(); program.forms.len()], Cost::default());
    for (expr, cost) in paid(document, profile).into_iter_enumerated() {
        if let Some(form) = forms.get_mut(program.form_at(program.exprs[expr].span.start())) {
            *form += cost;
        }
        all += cost;
    }
    let mut rows: Vec<_> =
        program.forms.iter().zip(forms).filter(|(_, cost)| cost.total() > 0.0).collect();
    rows.sort_by(|one, other| other.1.total().total_cmp(&one.1.total()));
    let shown = rows.partition_point(|(_, cost)| cost.total() >= LEAST_SHARE * all.total());

    let mut table = String::from("  share   casts  allocation    rest\n");
    let mut add_row = |cost: Cost, what: &str| {
        let [share, casts, allocation, rest] =
            [cost.total(), cost.casts, cost.allocation, cost.rest]
                .map(|it| 100.0 * it / all.total().max(1.0));
        _ = writeln!(table, "{share:6.1}% {casts:6.1}% {allocation:10.1}% {rest:6.1}%  {what}");
    };
    for (form, cost) in &rows[..shown] {
        let name =
            form.definition.map_or("an expression", |(it, _)| sources.slice(program.variables[it]));
        add_row(*cost, &format!("{} at {}", printable(name), sources.address(form.span.start())));
    }
    if shown < rows.len() {
        let mut others = Cost::default();
        rows[shown..].iter().for_each(|&(_, cost)| others += cost);
        add_row(others, &count(rows.len() - shown, "other form"));
    }
    add_row(all, &format!("in all, an estimated {:.0} instructions", all.total()));
    table.trim_end().into()
}
