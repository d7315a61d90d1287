//! Joins the versions of a definition that have the same text and types, and use the same versions
//! of other definitions. Those that are left get their names.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::naming::purpose;
use super::{groups, name_of, place_for_copies, uses_of};
use crate::base::options::Powers;
use crate::check::Document;
use crate::diagnostic::{Diagnostic, Severity, quote};
use crate::refactor::names::Names;
use crate::refactor::splice::Edit;
use crate::refactor::{Candidate, Stage};
use crate::source::Span;
use crate::syntax::ast::ExprId;
use crate::values::{Analysis, Content, StopId};

/// All that tells one version from another.
#[derive(PartialEq, Eq, Hash)]
struct Identity<'a> {
    original: usize,
    shape: u64,
    /// The text between the names of versions.
    text: Vec<&'a str>,
    /// What each use names: a form outside the group, or a position in it.
    named: Vec<Result<usize, usize>>,
}

pub fn candidates(stage: &Stage) -> Vec<Candidate> {
    let document @ Document { sources, program, .. } = stage.analysis.document;
    let origin = |form: usize| stage.origin(name_of(document, form));
    let forms: Vec<usize> = (0..program.forms.len()).collect();
    let definitions: Vec<&[usize]> = forms
        .chunk_by(|&one, &other| origin(one) == origin(other))
        .filter(|it| it.len() > 1)
        .collect();
    let mut originals = vec![None; forms.len()];
    for versions in &definitions {
        versions.iter().for_each(|&form| originals[form] = Some(versions[0]));
    }
    let uses = uses_of(document, |form| originals[form].is_some());
    let homes = find_homes(stage, &originals, &uses);
    let is_live = live(&originals, &uses, &homes);

    let (mut namer, mut names) = (Names::new(document), FxHashMap::default());
    let exports: FxHashMap<_, _> = program.exports.iter().copied().collect();
    let mut is_used_abroad = vec![false; forms.len()];
    for &(span, form) in forms.iter().filter(|&&form| is_live[form]).flat_map(|&form| &uses[form]) {
        let home = sources.file_at(program.forms[form].span.start());
        is_used_abroad[homes[form]] |= !home.span().contains(span.start());
    }
    let mut candidates = Vec::new();
    for versions in definitions {
        let (original, mut edits, mut copies) =
            (name_of(document, versions[0]), Vec::new(), Vec::new());
        names.insert(versions[0], sources.slice(original).to_owned());
        for (&earlier, &form) in versions.iter().zip(&versions[1..]) {
            if is_live[form] {
                let stem = namer.stem(sources.slice(original));
                let name =
                    namer.fresh(format!("{stem}/{}", purpose(stage, &namer, form, versions[0])));
                edits.push(Edit::new(name_of(document, form), &name));
                copies.push(quote(&name));
                names.insert(form, name);
            } else {
                let after = program.forms[earlier].span;
                let start = if earlier == versions[0] {
                    place_for_copies(sources, after).0
                } else {
                    after.end()
                };
                edits.push(Edit::new(Span::new(start, program.forms[form].span.end()), ""));
            }
            if let Some(word) = program.forms[form].definition.and_then(|(it, _)| exports.get(&it))
            {
                let name = names.get(&form).filter(|_| is_used_abroad[form]);
                let text = name.map_or(String::new(), |name| format!(" {name}"));
                edits.push(Edit::new(Span::new(word.start() - 1, word.end()), text));
            }
        }
        let note = (!copies.is_empty()).then(|| {
            let message =
                format!("{} is copied as {}", quote(sources.slice(original)), copies.join(", "));
            Diagnostic::new(Severity::Note, message).label(original, "")
        });
        let is_asked = note.is_some() && stage.has(Powers::SPECIALIZE, original);
        let power = if is_asked { Powers::SPECIALIZE } else { Powers::empty() };
        candidates.push(Candidate { place: original, power, note, edits });
    }
    for form in forms.into_iter().filter(|&form| is_live[form] && !uses[form].is_empty()) {
        let renamed = uses[form].iter().filter(|&&(_, named)| originals[named] != Some(named));
        let edits = renamed.map(|&(span, named)| Edit::new(span, &names[&homes[named]])).collect();
        let place = program.forms[form].span;
        candidates.push(Candidate { place, power: Powers::empty(), note: None, edits });
    }
    candidates
}

/// For each form, the first version that is the same as it.
fn find_homes(
    stage: &Stage,
    originals: &[Option<usize>],
    uses: &[Vec<(Span, usize)>],
) -> Vec<usize> {
    let (analysis, document) = (stage.analysis, stage.analysis.document);
    let companions = analysis.graph().nearest(|stop| !analysis.companions(stop).is_empty());
    let mut classes: Vec<usize> = (0..originals.len()).collect();
    let mut known: FxHashMap<Vec<Identity>, Vec<usize>> = FxHashMap::default();
    for group in groups(uses) {
        let identity = |&form: &usize| {
            let (span, (_, value)) =
                (document.program.forms[form].span, document.program.forms[form].definition?);
            let names =
                std::iter::once(name_of(document, form)).chain(uses[form].iter().map(|it| it.0));
            let (mut text, mut from) = (Vec::new(), span.start());
            for name in names.chain([Span::at(span.end())]) {
                text.push(document.sources.slice(Span::new(from, name.start())));
                from = name.end();
            }
            let named = uses[form]
                .iter()
                .map(|(_, named)| group.binary_search(named).map_err(|_| classes[*named]));
            let shape = analysis.families().shape(&served(analysis, &companions, value));
            Some(Identity { original: originals[form]?, shape, text, named: named.collect() })
        };
        let Some(identities) = group.iter().map(identity).collect() else { continue };
        let alike = known.entry(identities).or_insert_with(|| group.clone());
        group.iter().zip(alike).for_each(|(&form, class)| classes[form] = *class);
    }
    let mut firsts = FxHashMap::default();
    classes.iter().enumerate().map(|(form, &class)| *firsts.entry(class).or_insert(form)).collect()
}

/// What a definition is, or if it only gives a placeholder, what that stands among.
fn served(
    analysis: &Analysis,
    companions: &IndexVec<StopId, Option<StopId>>,
    value: ExprId,
) -> Content {
    let program = &analysis.document.program;
    let result = program.unascribed(
        program.lambda(value).filter(|it| it.parameters.is_empty()).map_or(value, |it| it.body),
    );
    match companions[StopId::from(result)]
        .filter(|_| analysis.placeholders().is_placeholder(result))
    {
        Some(meeting) => analysis.companions(meeting),
        None => analysis.content(value.into()),
    }
}

/// An original always stays, and a copy if something that stays uses it.
fn live(originals: &[Option<usize>], uses: &[Vec<(Span, usize)>], homes: &[usize]) -> Vec<bool> {
    let is_root = |&form: &usize| originals[form].is_none_or(|original| original == form);
    let mut pending: Vec<usize> = (0..originals.len()).filter(is_root).collect();
    let mut is_live = vec![false; originals.len()];
    while let Some(form) = pending.pop() {
        if !std::mem::replace(&mut is_live[form], true) {
            pending.extend(uses[form].iter().map(|&(_, named)| homes[named]));
        }
    }
    is_live
}
