//! Makes a version of each shared definition for each path of uses, as far as there is room. A
//! recursive call stays within its own version.

use rustc_hash::FxHashMap;

use super::stateless::Stateless;
use super::versions::{self, Group, Versions};
use super::{Use, groups, uses_of};
use crate::base::limits::{LEAST_SIZE, SCRATCH_EXPRS};
use crate::passes::{Note, Stage};
use crate::syntax::ast::{Binding, ExprId, ExprKind, VariableId};
use crate::tree::{Draft, Form};
use crate::types::Head;
use crate::values::Values;

pub fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    // Unseen callers could reach a copy too, so it would gain no type.
    if stage.is_library() && !stage.program.is_modular {
        return Vec::new();
    }
    let is_shared = shared_definitions(stage);
    let mut uses = uses_of(stage.tree, |form| is_shared[form]);
    let is_pinned = take_fixed_uses(stage, &mut uses);
    let groups = groups(&uses);
    let (room, spare) = room(stage);
    let versions = versions::plan(&described(stage, &groups, &uses, &is_pinned), room, spare);
    if let Some(versions) = versions.filter(|all| all.iter().any(|versions| versions.len() > 1)) {
        write(stage, draft, &groups, &versions, &uses);
    }
    Vec::new()
}

fn described(
    stage: &Stage,
    groups: &[Vec<usize>],
    uses: &[Vec<Use>],
    is_pinned: &[bool],
) -> Vec<Group> {
    let (mut all, mut group_of) = (Vec::<Group>::new(), vec![0; uses.len()]);
    for (id, forms) in groups.iter().enumerate() {
        forms.iter().for_each(|&form| group_of[form] = id);
        let size = forms.iter().map(|&form| stage.tree.exprs_of(form).count()).sum();
        let named = forms.iter().flat_map(|&form| &uses[form]);
        let named: Vec<usize> = named.map(|&(_, form)| group_of[form]).collect();
        for &used in named.iter().filter(|&&used| used != id) {
            all[used].is_root = groups[used].iter().any(|&form| is_pinned[form]);
        }
        all.push(Group { size, uses: named, is_root: true });
    }
    all
}

/// The expressions that may still be copied, and some to spare for the sentinels of a later run.
fn room(stage: &Stage) -> (usize, usize) {
    let tree = stage.tree;
    let originals = (0..tree.forms.len()).filter(|&form| !tree.forms[form].is_copy);
    let own: usize = originals.map(|form| tree.exprs_of(form).count()).sum();
    let most = usize::min(stage.plan.scratch * own.max(LEAST_SIZE), SCRATCH_EXPRS);
    let copied = stage.program.exprs.len() - own;
    (most.saturating_sub(copied), most / 8)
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

fn write(
    stage: &Stage,
    draft: &mut Draft,
    groups: &[Vec<usize>],
    versions: &Versions,
    uses: &[Vec<Use>],
) {
    let forms = &stage.tree.forms;
    let mut names: Vec<Vec<VariableId>> = vec![Vec::new(); forms.len()];
    for (group, versions) in groups.iter().zip(versions) {
        for &form in group {
            let Some(Binding { variable, .. }) = forms[form].definition else { continue };
            names[form].push(variable);
            names[form].extend((1..versions.len()).map(|_| draft.twin(variable)));
        }
    }
    let mut copies: Vec<Vec<Form>> = vec![Vec::new(); forms.len()];
    for (group, versions) in groups.iter().zip(versions) {
        for (version, targets) in versions.iter().enumerate() {
            let all = group.iter().flat_map(|&form| &uses[form]).zip(targets);
            let renamed: FxHashMap<ExprId, VariableId> = (all.filter(|&(_, &target)| target > 0))
                .map(|(&(used, form), &target)| (used, names[form][target]))
                .collect();
            if version == 0 {
                renamed
                    .iter()
                    .for_each(|(&used, &name)| draft.revise(used, ExprKind::Variable(name)));
                continue;
            }
            for &form in group {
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
