//! Regions: the top-level forms that share data. Rewrites in two regions cannot feel each other, so
//! one trial judges them all.

use index_vec::{IndexVec, define_index_type, index_vec};

use crate::base::union_find::UnionFind;
use crate::check::Document;
use crate::source::Span;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::types::Head;
use crate::values::{Analysis, Values};

define_index_type! {
    /// A region is named by the position of its first form.
    pub struct RegionId = u32;
}

pub struct Regions<'a> {
    pub document: &'a Document,
    of_form: IndexVec<RegionId, RegionId>,
}

impl<'a> Regions<'a> {
    pub fn new(analysis: &Analysis<'a>) -> Self {
        let (document, program) = (analysis.document, &analysis.document.program);
        let mut shared = index_vec![None; program.variables.len()];
        for (position, form) in program.forms.iter().enumerate() {
            if let Some((variable, value)) = form.definition
                && !deals_in_scalars(analysis, value)
            {
                shared[variable] = Some(RegionId::new(position));
            }
        }
        let mut sets = UnionFind::new(program.forms.len().max(1));
        for expr in &program.exprs {
            if let ExprKind::Variable(variable) = expr.kind
                && let Some(definition) = shared[variable]
            {
                sets.union(definition, RegionId::new(program.form_at(expr.span.start())));
            }
        }
        Self { document, of_form: sets.into_representatives() }
    }

    pub fn at(&self, span: Span) -> RegionId {
        self.of_form[self.document.program.form_at(span.start())]
    }

    /// A table with an entry for each region.
    pub fn table<T: Clone>(&self, entry: T) -> IndexVec<RegionId, T> {
        index_vec![entry; self.of_form.len()]
    }
}

/// Whether a value is of one base type, or a function between such. One that may be a name for a
/// placeholder is not, since it stands among other data.
pub fn deals_in_scalars(analysis: &Analysis, value: ExprId) -> bool {
    let (program, flow) = (&analysis.document.program, analysis.all());
    let constant =
        program.lambda(value).filter(|it| it.parameters.is_empty()).map_or(value, |it| it.body);
    if matches!(program.exprs[program.unascribed(constant)].kind, ExprKind::Literal(it) if it.is_conventional())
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
