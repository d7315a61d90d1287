//! Writes a plan into the text.

use rustc_hash::{FxHashMap, FxHashSet};

use super::catalog::{Catalog, Use, defined_names, stem};
use super::plan::Plan;
use crate::check::Document;
use crate::refactor::Change;
use crate::refactor::splice::{Splice, SpliceMap};
use crate::source::{Sources, Span};

/// `None` if the plan has no copy.
pub fn write(catalog: &Catalog, plan: &Plan) -> Option<((Sources, SpliceMap), Vec<Change>)> {
    let live = plan.live(catalog);
    if live.iter().all(|versions| versions.len() == 1) {
        return None;
    }
    let mut namer = Namer::new(catalog.document);
    let (mut names, mut changes) = (FxHashMap::default(), Vec::new());
    for (index, definition) in catalog.definitions.iter().enumerate() {
        let mut copies = Vec::new();
        for &version in &live[definition.group][1..] {
            let name = namer.fresh(definition.name, plan.versions[definition.group][version].word);
            copies.push(name.clone());
            names.insert((index, version), name);
        }
        changes
            .extend((!copies.is_empty()).then_some(Change::Copy { name: definition.name, copies }));
    }
    let renamed = |used: &Use, targets: &[usize], own: usize| {
        let version = used.outward.map_or(own, |index| targets[index]);
        Some((used.span, names.get(&(used.definition, version))?.as_str()))
    };

    let mut splice = Splice::new(&catalog.document.sources);
    let mut roots =
        catalog.roots.iter().filter_map(|root| renamed(root, &plan.roots, 0)).peekable();
    for (index, definition) in catalog.definitions.iter().enumerate() {
        while let Some((span, name)) = roots.next_if(|&(span, _)| span < definition.form) {
            splice.replace(span, name);
        }
        let uses = |version: usize| {
            let targets = &plan.versions[definition.group][version].targets;
            definition.uses.iter().filter_map(move |used| renamed(used, targets, version))
        };
        let versions = &live[definition.group];
        uses(versions[0]).for_each(|(span, name)| splice.replace(span, name));
        for &version in &versions[1..] {
            splice.replace(Span::at(definition.end), &definition.separator);
            let name = (definition.name, names[&(index, version)].as_str());
            splice.copy(definition.form, std::iter::once(name).chain(uses(version)));
        }
    }
    roots.for_each(|(span, name)| splice.replace(span, name));
    Some((splice.finish(), changes))
}

/// Makes names that no variable has, in any scope of any module.
struct Namer<'a> {
    sources: &'a Sources,
    defined: FxHashSet<&'a str>,
    taken: FxHashSet<String>,
    counts: FxHashMap<String, usize>,
}

impl<'a> Namer<'a> {
    fn new(document: &'a Document) -> Self {
        let Document { sources, program, .. } = document;
        let names = program.variables.iter().map(|&name| sources.slice(name));
        let taken = names.filter(|name| name.contains('/')).map(unescaped).collect();
        Self { sources, defined: defined_names(document), taken, counts: FxHashMap::default() }
    }

    fn fresh(&mut self, original: Span, word: &str) -> String {
        let first = format!("{}/{word}", stem(self.sources.slice(original), &self.defined));
        let count = self.counts.entry(first.clone()).or_default();
        loop {
            *count += 1;
            let name = if *count == 1 { first.clone() } else { format!("{first}{count}") };
            if self.taken.insert(unescaped(&name)) {
                return name;
            }
        }
    }
}

fn unescaped(name: &str) -> String {
    name.replace(['|', '\\'], "")
}
