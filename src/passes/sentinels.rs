//! Names a sentinel where a branch hands it on through a variable.
//!
//! ```text
//! (if (null? l) l (cons ...))   ->   (if (null? l) nil (cons ...))
//! ```
//!
//! As it was, a `map` joins the families of its argument and its result. The name can be copied.
//! It is safe where every value is one top-level constant, or a copy of that.

use rustc_hash::FxHashMap;

use super::{Note, Pass, Stage};
use crate::base::options::Powers;
use crate::source::Span;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::tree::Draft;
use crate::types::Ty;
use crate::values::{SiteId, tail_parts};

pub const NAME_SENTINELS: Pass = Pass { name: "name-sentinels", powers: Powers::RESHAPE, run };

fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    let (tree, program, constants) = (stage.tree, stage.program, constants(stage));
    let mut originals = FxHashMap::default();
    for (position, form) in tree.forms.iter().enumerate() {
        if let Some(binding) = form.definition {
            originals
                .entry(program.variables[binding.variable])
                .or_insert((position, binding.variable));
        }
    }
    let joins = program.exprs.iter().map(|expr| tail_parts(&expr.kind)).filter(|it| it.len() > 1);
    for &branch in joins.flatten() {
        let Some(name) = sentinel_at(stage, &constants, branch) else { continue };
        let (home, sentinel) = originals[&name];
        if home < tree.form_of(branch) && stage.can_name(name, branch) {
            let sentinel = draft.at(branch).variable(sentinel);
            let sentinel = draft.ascribe(sentinel, Ty::DYN);
            draft.replace(branch, sentinel);
        }
    }
    Vec::new()
}

/// For each site, the name of the one top-level value that it stands for, with its copies.
fn constants(stage: &Stage) -> FxHashMap<SiteId, Option<Span>> {
    let (program, flow) = (stage.program, stage.analysis().all());
    let mut names = FxHashMap::default();
    for binding in program.definitions().filter(|binding| binding.slot.is_some()) {
        names.insert(program.unascribed(binding.value), program.variables[binding.variable]);
    }
    let mut constants = FxHashMap::default();
    for (_, site) in flow.sites() {
        let own = names.get(&site.maker).copied();
        let common = constants.entry(flow.made_by(site.maker)).or_insert(own);
        common.take_if(|common| Some(*common) != own);
    }
    constants
}

fn sentinel_at(
    stage: &Stage,
    constants: &FxHashMap<SiteId, Option<Span>>,
    branch: ExprId,
) -> Option<Span> {
    let ExprKind::Variable(variable) = *stage.kind(branch) else { return None };
    stage.facts().guards.narrowing(branch)?;
    let values = stage.analysis().all().of(branch);
    let name = constants[&values.sites().next()?]?;
    let is_alone = values.sites().all(|site| constants[&site] == Some(name));
    let is_named_already = stage.program.variables[variable] == name;
    let has_others = values.bases().next().is_some();
    (is_alone && !has_others && !is_named_already && !stage.fixed().holds(values)).then_some(name)
}
