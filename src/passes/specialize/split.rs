//! Makes a version of each shared definition for each path of uses, the shortest paths first, while
//! there is room. A recursive call stays within its own version.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::stateless::Stateless;
use super::{Use, groups, uses_of};
use crate::base::limits::{LEAST_SCRATCH, SCRATCH_EXPRS, SCRATCH_FACTOR};
use crate::passes::{Note, Stage};
use crate::syntax::ast::{Binding, ExprId, ExprKind, VariableId};
use crate::tree::{Draft, Form};
use crate::types::Head;
use crate::values::Values;

/// Forms that use each other. One that cannot be copied is a group with one version.
struct Group {
    forms: Vec<usize>,
    size: usize,
    /// Some use has the original already.
    is_taken: bool,
    /// For each version, the version that each use in the forms names.
    versions: Vec<Vec<usize>>,
}

pub fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    // Unseen callers could reach a copy too, so it would gain no type.
    if stage.is_library() && !stage.program.is_modular {
        return Vec::new();
    }
    let is_shared = shared_definitions(stage);
    let mut uses = uses_of(stage.tree, |form| is_shared[form]);
    let is_pinned = take_fixed_uses(stage, &mut uses);
    let groups = plan_versions(stage, &uses, &is_pinned);
    if groups.iter().any(|group| group.versions.len() > 1) {
        write(stage, draft, &groups, &uses);
    }
    Vec::new()
}

fn plan_versions(stage: &Stage, uses: &[Vec<Use>], is_pinned: &[bool]) -> Vec<Group> {
    let (mut all, mut group_of) = (Vec::new(), vec![0; uses.len()]);
    for forms in groups(uses) {
        forms.iter().for_each(|&form| group_of[form] = all.len());
        let size = forms.iter().map(|&form| stage.tree.exprs_of(form).count()).sum();
        all.push(Group { forms, size, is_taken: true, versions: vec![Vec::new()] });
    }
    for (user, uses) in uses.iter().enumerate() {
        for &(_, form) in uses.iter().filter(|&&(_, form)| group_of[form] != group_of[user]) {
            let group = &mut all[group_of[form]];
            group.is_taken = group.forms.iter().any(|&form| is_pinned[form]);
        }
    }

    let mut roots: Vec<usize> = (0..all.len()).filter(|&id| all[id].is_taken).collect();
    roots.sort_by_key(|&id| all[id].forms[0]);
    let mut pending: VecDeque<(usize, usize)> = roots.into_iter().map(|id| (id, 0)).collect();
    let mut room = room(stage);
    while let Some((id, version)) = pending.pop_front() {
        let named = all[id].forms.iter().flat_map(|&form| &uses[form]);
        for used in named.map(|&(_, form)| group_of[form]).collect::<Vec<_>>() {
            let group = &mut all[used];
            let target = if used == id {
                version
            } else if !std::mem::replace(&mut group.is_taken, true) {
                pending.push_back((used, 0));
                0
            } else if room >= group.size {
                room -= group.size;
                group.versions.push(Vec::new());
                pending.push_back((used, group.versions.len() - 1));
                group.versions.len() - 1
            } else {
                0
            };
            all[id].versions[version].push(target);
        }
    }
    all
}

/// The expressions that may still be copied.
fn room(stage: &Stage) -> usize {
    let tree = stage.tree;
    let originals = (0..tree.forms.len()).filter(|&form| !tree.forms[form].is_copy);
    let own: usize = originals.map(|form| tree.exprs_of(form).count()).sum();
    let copied = stage.program.exprs.len() - own;
    (SCRATCH_FACTOR * own).clamp(LEAST_SCRATCH, SCRATCH_EXPRS).saturating_sub(copied)
}

/// The forms that may be copied, and that hold data which has no type as it is.
fn shared_definitions(stage: &Stage) -> Vec<bool> {
    let analysis = stage.analysis();
    let (stateless, families) = (Stateless::new(stage), analysis.families());
    let is_shared = |form: &Form| {
        let mut sites = analysis.all().of(form.value).sites();
        let is_placeholder =
            analysis.placeholders().is_placeholder(stage.program.unascribed(form.value));
        form.definition.is_some()
            && !form.is_kept
            && (is_placeholder || sites.any(|site| !families.get(families.of_site(site)).is_plain))
            && !deals_in_scalars(stage, form.value)
            && stateless.holds_of(form.value)
    };
    stage.tree.forms.iter().map(is_shared).collect()
}

/// Whether a value is of one base type, or a function between such. One that may be a name for a
/// placeholder is not, since it stands among other data.
fn deals_in_scalars(stage: &Stage, value: ExprId) -> bool {
    let (program, flow) = (stage.program, stage.analysis().all());
    let constant =
        program.lambda(value).filter(|it| it.parameters.is_empty()).map_or(value, |it| it.body);
    if matches!(stage.kind(program.unascribed(constant)), ExprKind::Literal(it) if it.is_conventional())
    {
        return false;
    }
    let is_scalar = |values: &Values| {
        !values.is_unknown() && values.sites().len() == 0 && values.bases().count() < 2
    };
    let is_on_scalars = |site| {
        let is_function = matches!(flow.site(site).head, Head::Function(_));
        is_function && (0..flow.site(site).width()).all(|at| is_scalar(flow.of_part(site, at)))
    };
    let values = flow.of(value);
    is_scalar(values) || values.sites().len() == 1 && values.sites().all(is_on_scalars)
}

/// Removes the uses that cannot be pointed at a copy. Says which definitions have such a use, or
/// one that we cannot see.
fn take_fixed_uses(stage: &Stage, uses: &mut [Vec<Use>]) -> Vec<bool> {
    let (tree, homes) = (stage.tree, stage.tree.homes());
    let mut is_pinned = vec![false; tree.forms.len()];
    for &variable in stage.program.interface.iter().filter(|_| stage.is_library()) {
        is_pinned[homes[variable]] = true;
    }
    for (user, uses) in tree.forms.iter().zip(uses) {
        uses.retain(|&(_, form)| {
            let is_abroad = !tree.are_in_one_file(user.span, tree.forms[form].span);
            let is_fixed = user.is_kept || is_abroad && stage.is_library();
            is_pinned[form] |= is_fixed;
            !is_fixed
        });
    }
    is_pinned
}

fn write(stage: &Stage, draft: &mut Draft, groups: &[Group], uses: &[Vec<Use>]) {
    let forms = &stage.tree.forms;
    let mut names: Vec<Vec<VariableId>> = vec![Vec::new(); forms.len()];
    for group in groups {
        for &form in &group.forms {
            let Some(Binding { variable, .. }) = forms[form].definition else { continue };
            names[form].push(variable);
            names[form].extend((1..group.versions.len()).map(|_| draft.twin(variable)));
        }
    }
    let mut copies: Vec<Vec<Form>> = vec![Vec::new(); forms.len()];
    for group in groups {
        for (version, targets) in group.versions.iter().enumerate() {
            let all = group.forms.iter().flat_map(|&form| &uses[form]).zip(targets);
            let renamed: FxHashMap<ExprId, VariableId> = (all.filter(|&(_, &target)| target > 0))
                .map(|(&(used, form), &target)| (used, names[form][target]))
                .collect();
            if version == 0 {
                renamed
                    .iter()
                    .for_each(|(&used, &name)| draft.revise(used, ExprKind::Variable(name)));
                continue;
            }
            for &form in &group.forms {
                let value = draft.copy(forms[form].value, &mut |used| renamed.get(&used).copied());
                let definition = forms[form].definition.map(|it| Binding {
                    variable: names[form][version],
                    value,
                    ..it
                });
                copies[form].push(Form { definition, value, is_copy: true, ..forms[form] });
            }
        }
    }
    draft.add_copies(copies);
}
