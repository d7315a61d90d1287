//! Names a sentinel where a branch hands it on through a variable.
//!
//! ```text
//! (if (null? l) l (cons ...))   ->   (if (null? l) nil (cons ...))
//! ```
//!
//! As it was, a `map` joins the families of its argument and its result. The name can be copied.

use rustc_hash::FxHashMap;

use super::names::Names;
use super::splice::Edit;
use super::{Candidate, Guarantee, Rewrite, Stage};
use crate::base::options::Powers;
use crate::check::Document;
use crate::syntax::ast::{ExprId, ExprKind, Top};
use crate::types::Ty;
use crate::values::tail_parts;

pub const NAME_SENTINELS: Rewrite = Rewrite {
    name: "name sentinels",
    powers: Powers::RESHAPE,
    guarantee: Guarantee { keeps_failures: true, keeps_casts: true },
    candidates,
};

fn candidates(stage: &Stage) -> Vec<Candidate> {
    let (analysis, document) = (stage.analysis, stage.analysis.document);
    let (Document { sources, program, typing }, flow) = (document, analysis.all());
    let mut defined = FxHashMap::default();
    for top in &program.tops {
        if let Top::Value(binding) = top {
            defined.insert(program.unascribed(binding.value), program.variables[binding.variable]);
        }
    }
    // A top-level value is made once, so a site may stand for nothing but it and its copies.
    let mut constants = FxHashMap::default();
    for (_, site) in flow.sites() {
        let own =
            defined.get(&site.maker).filter(|_| !site.is_narrowed).map(|&it| stage.origin(it));
        let common = constants.entry(flow.made_by(site.maker)).or_insert(own);
        common.take_if(|common| Some(*common) != own);
    }
    let originals: FxHashMap<_, _> = (program.definitions().collect::<Vec<_>>().into_iter().rev())
        .map(|it| (stage.origin(program.variables[it.variable]), it.variable))
        .collect();
    let names = Names::new(document);
    let branches =
        program.exprs.iter().map(|expr| tail_parts(&expr.kind)).filter(|it| it.len() > 1);
    let candidate = |&branch: &ExprId| {
        let (place, values) = (program.exprs[branch].span, flow.of(branch));
        let ExprKind::Variable(variable) = program.exprs[branch].kind else { return None };
        let origin = constants[&values.sites().next()?]?;
        let is_alone =
            values.sites().all(|site| constants[&site] == Some(origin)) && !values.is_unknown();
        let sentinel = *originals.get(&origin)?;
        let definition = program.variables[sentinel];
        let name = sources.slice(definition);
        let is_visible = program.form_at(definition.start()) < program.form_at(place.start())
            && sources.file_index(definition.start()) == sources.file_index(place.start())
            && !names.may_be_local(name, place)
            && names.are_keywords(&["ann", "Dyn"], place);
        let is_free = stage.is_open(place) && program.exprs[branch].wrapper.is_some();
        let is_tested = analysis.facts()?.guards.narrowing(branch).is_some();
        if !(is_alone && is_visible && is_free && is_tested)
            || stage.origin(program.variables[variable]) == origin
        {
            return None;
        }
        let is_dyn = typing.variables[sentinel] == Ty::DYN;
        let text = if is_dyn { name.into() } else { format!("(ann {name} Dyn)") };
        Some(Candidate {
            place,
            power: Powers::empty(),
            note: None,
            edits: vec![Edit::new(place, text)],
        })
    };
    branches.flatten().filter_map(candidate).collect()
}
