//! Whether a record is cheaper as a tuple. It sheds its boxings and checks, but each field that is
//! written, and each link, needs a box of its own.

use super::layout::{Column, Layout};
use crate::cost::prices;
use crate::passes::Stage;
use crate::syntax::ast::ExprId;
use crate::syntax::builtins::Action;
use crate::types::Head;

pub fn pays(stage: &Stage, layout: &Layout) -> bool {
    let (analysis, flow) = (stage.analysis(), stage.analysis().all());
    let runs = |expr: ExprId| analysis.frequencies().of(expr).max(1.0);
    let (mut as_vector, mut as_tuple) = (0.0, 0.0);
    for &maker in &layout.survey.makers {
        let site = flow.made_by(maker);
        let own = || layout.columns.iter().filter(|column| column.fields.contains_key(&site));
        let boxings = own().filter(|column| is_boxed_as_dyn(column)).count() as u32;
        let boxes = own().filter(|it| it.is_boxed || is_link(stage, layout, it)).count() as u32;
        let length = flow.site(site).length.unwrap_or_default() as usize;
        as_vector += runs(maker) * f64::from(prices::vector(length) + boxings * prices::BOXING);
        as_tuple +=
            runs(maker) * f64::from(prices::tuple(layout.columns.len()) + boxes * prices::BOX);
    }
    for &(expr, access) in &layout.survey.accesses {
        let column = access.position.and_then(|position| layout.column(expr, position as usize));
        let Some(column) = column.map(|index| &layout.columns[index]) else { continue };
        let conversion = match access.action {
            Action::Write if is_boxed_as_dyn(column) => prices::BOXING,
            Action::Write => prices::TAG,
            _ => prices::ACCESS_ON_DYN,
        };
        as_vector += runs(expr) * f64::from(conversion);
    }
    as_tuple <= as_vector
}

fn is_boxed_as_dyn(column: &Column) -> bool {
    let content = &column.content;
    !content.is_mixed() && (!content.families.is_empty() || content.bases.contains(Head::Float))
}

fn is_link(stage: &Stage, layout: &Layout, column: &Column) -> bool {
    column.content.only_family() == Some(layout.survey.family) && stage.plan.options.recursive_types
}
