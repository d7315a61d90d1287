//! Tells the user a family's shape before and after.

use super::layout::{Column, Layout, Link};
use crate::diagnostic::{Diagnostic, Severity, quote};
use crate::refactor::Stage;
use crate::refactor::names::Names;
use crate::types::Head;
use crate::values::{Content, SiteId};

/// The most variants that are shown.
const VARIANTS: usize = 6;

pub fn note(stage: &Stage, names: &Names, layout: &Layout) -> Diagnostic {
    let (analysis, id) = (stage.analysis, layout.survey.family);
    let (document, flow) = (analysis.document, analysis.all());
    let describe = |content: &Content| match content.only_family() {
        Some(family) if family == id => "self".into(),
        None if content.is_mixed() || content.is_empty() => "Dyn".into(),
        None => content.bases.bases().map(|base| format!("{base:?}")).collect(),
        Some(_) => format!("<{}>", names.word(stage, content)),
    };
    let variant = |&site: &SiteId| {
        let field = |position: usize| {
            let content = analysis.content(analysis.graph().part(site, position));
            if content.is_empty() { " _".into() } else { format!(" {}", describe(&content)) }
        };
        let head = flow.site(site).head;
        let fields: String = flow.site(site).parts_at(head, None).map(field).collect();
        format!(
            "`({}{fields})`",
            if matches!(head, Head::Tuple(_)) { "tuple" } else { "vector of" }
        )
    };
    let mut before: Vec<String> = analysis.families().get(id).members.iter().map(variant).collect();
    before.sort_unstable();
    before.dedup();
    if before.len() > VARIANTS {
        before.splice(VARIANTS.., ["others".to_owned()]);
    }
    let field = |columns: Vec<usize>| {
        let Column { content, is_boxed, link, .. } = &layout.columns[columns[0]];
        let text =
            if *is_boxed { format!("(Ref {})", describe(content)) } else { describe(content) };
        match link {
            None => format!(" {text}"),
            Some(Link::Dyn) => " Dyn".into(),
            Some(Link::Thunk) => {
                format!(" ({}-> {text})", if columns.len() > 1 { "Int " } else { "" })
            }
        }
    };
    let after: String = layout.fields().into_iter().map(field).collect();

    let spans = layout
        .survey
        .makers
        .iter()
        .map(|&it| (flow.site(flow.made_by(it)).width(), document.program.exprs[it].span));
    let (_, place) = spans
        .min_by_key(|&(width, span)| (std::cmp::Reverse(width), stage.origin(span)))
        .expect("a family has a maker");
    let owner = document.program.forms[document.program.form_at(place.start())].definition;
    let name = owner.map(|(it, _)| stage.origin(document.program.variables[it]));
    let subject = name.map_or("this data".into(), |it| {
        format!("the data of {}", quote(stage.regions.document.sources.slice(it)))
    });
    Diagnostic::new(Severity::Note, format!("{subject} is reshaped as `(Tuple{after})`"))
        .label(place, "")
        .note(format!("it was {}", before.join(" or ")))
        .note("a run that failed on a missing or mistyped field may now go on")
}
