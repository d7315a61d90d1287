//! Makes a version of each shared definition for each path of uses, the shortest paths first, while
//! there is room. A recursive call stays within its own version.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};

use super::stateless::Stateless;
use super::{groups, name_of, place_for_copies, uses_of};
use crate::base::limits::{LEAST_SCRATCH, SCRATCH_EXPRS, SCRATCH_FACTOR};
use crate::base::options::{Mode, Powers};
use crate::check::Document;
use crate::refactor::names::Names;
use crate::refactor::regions::deals_in_scalars;
use crate::refactor::splice::{Edit, Text};
use crate::refactor::{Candidate, Stage, form_sizes};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Form};

/// Forms that use each other. One that cannot be copied is a group with one version.
struct Group {
    forms: Vec<usize>,
    size: usize,
    /// Some use has the original already.
    is_taken: bool,
    /// For each version, the version that each use in the forms names.
    versions: Vec<Vec<usize>>,
}

pub fn candidates(stage: &Stage) -> Vec<Candidate> {
    let document @ Document { program, .. } = stage.analysis.document;
    // Unseen callers could reach a copy too, so it would gain no type.
    if stage.options.mode != Mode::Precise && !program.is_modular {
        return Vec::new();
    }
    let is_shared = shared_definitions(stage);
    let mut uses = uses_of(document, |form| is_shared[form]);
    let is_pinned = take_fixed_uses(stage, &mut uses);
    let (sizes, mut group_of) = (form_sizes(document), vec![0; program.forms.len()]);
    let mut groups: Vec<Group> = (groups(&uses).into_iter().enumerate())
        .map(|(id, forms)| {
            forms.iter().for_each(|&form| group_of[form] = id);
            let size = forms.iter().map(|&form| sizes[form].all).sum();
            Group { forms, size, is_taken: true, versions: vec![Vec::new()] }
        })
        .collect();
    for (user, uses) in uses.iter().enumerate() {
        let others =
            uses.iter().map(|&(_, form)| group_of[form]).filter(|&it| it != group_of[user]);
        others.for_each(|id| groups[id].is_taken = false);
    }

    let mut regions: BTreeMap<_, (usize, VecDeque<_>)> = BTreeMap::new();
    for (id, group) in groups.iter_mut().enumerate() {
        group.is_taken |= group.forms.iter().any(|&form| is_pinned[form]);
        let region = stage.region(program.forms[group.forms[0]].span);
        let (size, roots) = regions.entry(region).or_default();
        *size += group.size;
        roots.extend(group.is_taken.then_some((id, 0)));
    }
    let mut room = SCRATCH_EXPRS;
    for (size, mut pending) in regions.into_values() {
        let floor = room.saturating_sub(LEAST_SCRATCH.max(SCRATCH_FACTOR * size));
        pending.make_contiguous().sort_by_key(|&(id, _)| groups[id].forms[0]);
        while let Some((id, version)) = pending.pop_front() {
            let named: Vec<usize> = groups[id]
                .forms
                .iter()
                .flat_map(|&form| &uses[form])
                .map(|&(_, form)| group_of[form])
                .collect();
            for used in named {
                let group = &mut groups[used];
                let target = if used == id {
                    version
                } else if !std::mem::replace(&mut group.is_taken, true) {
                    pending.push_back((used, 0));
                    0
                } else if room >= floor + group.size {
                    room -= group.size;
                    group.versions.push(Vec::new());
                    pending.push_back((used, group.versions.len() - 1));
                    group.versions.len() - 1
                } else {
                    0
                };
                groups[id].versions[version].push(target);
            }
        }
    }
    write(stage, &groups, &uses)
}

/// The forms that may be copied, and that hold data which has no type as it is.
fn shared_definitions(stage: &Stage) -> Vec<bool> {
    let (analysis, program) = (stage.analysis, &stage.analysis.document.program);
    let Some(facts) = analysis.facts() else { return vec![false; program.forms.len()] };
    let (stateless, families) = (Stateless::new(analysis, facts), analysis.families());
    let is_shared = |&Form { span, definition }: &Form| {
        let Some((_, value)) = definition.filter(|_| stage.is_open(span)) else { return false };
        let mut sites = analysis.all().of(value).sites();
        let is_placeholder = analysis.placeholders().is_placeholder(program.unascribed(value));
        (is_placeholder || sites.any(|site| !families.get(families.of_site(site)).is_plain))
            && !deals_in_scalars(analysis, value)
            && stateless.holds_of(value, stage.has(Powers::RESHAPE, span))
    };
    let mut is_shared: Vec<bool> = program.forms.iter().map(is_shared).collect();
    let is_kept = |expr: &&Expr| {
        expr.wrapper.is_none() && matches!(expr.kind, ExprKind::Variable(_) | ExprKind::Literal(_))
    };
    let kept_slots = program.slots.iter().filter(|slot| slot.kept).map(|slot| slot.site);
    for span in program.exprs.iter().filter(is_kept).map(|expr| expr.span).chain(kept_slots) {
        is_shared[program.form_at(span.start())] = false;
    }
    is_shared
}

/// Removes the uses that cannot be pointed at a copy. Says which definitions have such a use, or
/// one that we cannot see.
fn take_fixed_uses(stage: &Stage, uses: &mut [Vec<(Span, usize)>]) -> Vec<bool> {
    let Document { sources, program, .. } = stage.analysis.document;
    let is_library = stage.options.mode != Mode::Precise;
    let kept = program.exprs.iter().filter(|expr| expr.wrapper.is_none());
    let kept: FxHashSet<Span> = kept.map(|expr| expr.span).collect();
    let mut is_pinned = vec![false; program.forms.len()];
    for &variable in program.interface.iter().filter(|_| is_library) {
        is_pinned[program.form_at(program.variables[variable].start())] = true;
    }
    for uses in uses {
        uses.retain(|&(span, form)| {
            let is_abroad =
                !sources.file_at(span.start()).span().contains(program.forms[form].span.start());
            let is_fixed = kept.contains(&span) || is_abroad && is_library;
            is_pinned[form] |= is_fixed;
            !is_fixed
        });
    }
    is_pinned
}

fn write(stage: &Stage, groups: &[Group], uses: &[Vec<(Span, usize)>]) -> Vec<Candidate> {
    let document @ Document { sources, program, .. } = stage.analysis.document;
    let mut namer = Names::new(document);
    let mut names = vec![Vec::new(); program.forms.len()];
    for group in groups {
        for &form in &group.forms {
            let name = sources.slice(name_of(document, form));
            let copies = group.versions[1..].iter().map(|_| namer.fresh(format!("{name}/#")));
            names[form] = std::iter::once(String::new()).chain(copies).collect();
        }
    }
    let exports = program.exports.iter().filter(|_| stage.options.mode == Mode::Precise);
    let exports: FxHashMap<_, _> = exports.copied().collect();
    let mut candidates = Vec::new();
    for group in groups {
        let mut first_use = 0;
        for &form in &group.forms {
            let Form { span: place, definition } = program.forms[form];
            let renamed = |version: usize| {
                let named = uses[form].iter().zip(&group.versions[version][first_use..]);
                named
                    .filter(|&(_, &it)| it > 0)
                    .map(|(&(span, form), &it)| (span, &*names[form][it]))
            };
            let mut edits: Vec<Edit> =
                renamed(0).map(|(span, name)| Edit::new(span, name)).collect();
            if group.versions.len() > 1 {
                let ((end, separator), mut copies) =
                    (place_for_copies(sources, place), Text::default());
                for (version, name) in names[form].iter().enumerate().skip(1) {
                    let own = (name_of(document, form), &**name);
                    copies.push(&*separator);
                    copies.push(copy(place, std::iter::once(own).chain(renamed(version))));
                }
                edits.push(Edit::new(Span::at(end), copies));
                let export = definition.and_then(|(variable, _)| exports.get(&variable));
                edits.extend(
                    export.map(|word| Edit::new(Span::at(word.end()), names[form].join(" "))),
                );
            }
            first_use += uses[form].len();
            if !edits.is_empty() {
                candidates.push(Candidate { place, power: Powers::empty(), note: None, edits });
            }
        }
    }
    candidates
}

fn copy<'a>(form: Span, names: impl Iterator<Item = (Span, &'a str)>) -> Text {
    let (mut text, mut from) = (Text::default(), form.start());
    for (span, name) in names {
        text.push(Text::copied(Span::new(from, span.start())));
        text.push(Text::instead_of(span, name));
        from = span.end();
    }
    text.push(Text::copied(Span::new(from, form.end())));
    text
}
