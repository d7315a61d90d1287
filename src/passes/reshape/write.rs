//! Writes a family's makers and accesses in its new layout. Each new tuple is Dyn, as the old was.

use super::layout::{Column, Finding, Layout, Role, junk};
use crate::passes::Stage;
use crate::passes::variants::reusable;
use crate::syntax::ast::{ExprId, ExprKind, Literal};
use crate::syntax::builtins::Action;
use crate::tree::Draft;
use crate::types::{Cell, Ty};
use crate::values::{Access, SiteId, in_order, is_only_set};

pub fn family(stage: &Stage, draft: &mut Draft, layout: &Layout) {
    let mut writer = Writer { stage, draft, layout };
    for &maker in &layout.survey.makers {
        writer.maker(maker);
    }
    for &(expr, access) in &layout.survey.accesses {
        writer.draft.at(expr);
        if let Some(new) = writer.access(expr, access) {
            writer.draft.replace(expr, new);
        }
    }
}

struct Writer<'a, 'd> {
    stage: &'a Stage<'a>,
    draft: &'a mut Draft<'d>,
    layout: &'a Layout<'a>,
}

impl Writer<'_, '_> {
    fn maker(&mut self, maker: ExprId) {
        let site = self.stage.analysis().all().made_by(maker);
        self.draft.at(maker);
        let Some(record) = self.stage.analysis().record(maker) else {
            let fields = in_order(self.stage.kind(maker));
            let tuple = self.tuple(site, &fields, |position| fields[position]);
            return self.draft.replace(maker, tuple);
        };
        let values: Vec<ExprId> = record.values().collect();
        let tuple = self.tuple(site, &values, |position| record.source(position as u32));
        match &record.setting {
            Some((whole, writes)) if is_only_set(self.stage.program, *whole, writes) => {
                self.draft.replace(*whole, tuple)
            }
            Some((whole, writes)) => {
                self.draft.replace(maker, tuple);
                self.drop_first_steps(*whole, writes.len());
            }
            None => self.draft.replace(maker, tuple),
        }
    }

    fn drop_first_steps(&mut self, setting: ExprId, count: usize) {
        let ExprKind::Let(_, body) = *self.stage.kind(setting) else { return };
        let ExprKind::Sequence(effects, last) = self.stage.kind(body) else { return };
        let rest = self.draft.at(body).sequence(effects[count..].to_vec(), *last);
        self.draft.replace(body, rest);
    }

    /// `values` are in the order in which they were computed, and each is still computed once, so.
    fn tuple(&mut self, site: SiteId, values: &[ExprId], at: impl Fn(usize) -> ExprId) -> ExprId {
        let columns = &self.layout.columns;
        let source = |column: &Column| column.fields.get(&site).copied().map(&at);
        let is_busy = |value: &ExprId| !self.stage.is_inert(*value);
        let busy: Vec<ExprId> = values.iter().copied().filter(is_busy).collect();
        let mut bindings = Vec::new();
        if !columns.iter().filter_map(source).filter(is_busy).eq(busy.iter().copied()) {
            for &value in &busy {
                self.draft.bind("field", value, &mut bindings);
            }
        }

        let mut fields = Vec::new();
        for column in columns {
            let Some(mut value) = source(column) else {
                fields.push(self.field_without_a_source(site, column));
                continue;
            };
            if let Some(binding) = bindings.iter().find(|binding| binding.value == value) {
                value = self.draft.variable(binding.variable);
            }
            fields.push(if column.is_boxed { self.draft.boxed(value) } else { value });
        }
        let tuple = self.draft.tuple(fields);
        let tuple = self.draft.ascribe(tuple, Ty::DYN);
        self.draft.with(bindings, tuple)
    }

    fn field_without_a_source(&mut self, site: SiteId, column: &Column) -> ExprId {
        let number = match column.role {
            Role::Length => self.stage.analysis().all().site(site).length.map(i64::from),
            Role::Variant => self.layout.key.as_ref().map(|(_, numbers)| numbers[&site]),
            Role::Data => None,
        };
        match number {
            Some(number) => self.draft.literal(Literal::Int(number)),
            None => self.draft.filler(),
        }
    }

    /// `None` if it can stay as it is.
    fn access(&mut self, expr: ExprId, access: Access) -> Option<ExprId> {
        let operands = in_order(self.stage.kind(expr));
        match (access.action, access.position) {
            (Action::Length, _) => {
                let length = self.draft.project(access.whole, 0);
                Some(self.draft.ascribe(length, Ty::INT))
            }
            (Action::Write, _) => Some(self.write(expr, access, operands[2])),
            (_, Some(position)) => self.read(expr, access, position as usize),
            (_, None) => Some(self.read_at_any_index(expr, access, operands[1])),
        }
    }

    fn read(&mut self, expr: ExprId, access: Access, position: usize) -> Option<ExprId> {
        let column = self.layout.column(expr, position);
        let findings = self.layout.findings(self.stage, expr, access);
        if let Some(index) = column.filter(|_| findings.iter().all(|it| it.1 == Finding::Field)) {
            let stays = access.head.is_tuple() && index == position;
            return (!stays).then(|| self.field(access.whole, index));
        }

        let mut bindings = Vec::new();
        let tuple = reusable(self.stage, self.draft, "node", access.whole, &mut bindings);
        let mut steps = self.refuse_those_lacking(tuple, &findings);
        let junky = self.tags_of(&findings, Finding::Junk);
        let has_junk = findings.iter().any(|it| it.1 == Finding::Junk);
        let junk = junk(self.stage, expr).filter(|_| has_junk).map(|it| self.draft.dynamic(it));
        let value = match (column.map(|index| self.field(tuple, index)), junk, &self.layout.key) {
            (Some(field), Some(junk), Some((key, _))) => {
                key.choose(self.draft, tuple, &junky, [junk, field])
            }
            (Some(field), ..) => field,
            (None, junk, _) => {
                // It still fails on what is no tuple.
                steps.push(self.draft.project(tuple, 0));
                junk.unwrap_or_else(|| self.draft.filler())
            }
        };
        let body = self.draft.sequence(steps, value);
        Some(self.draft.with(bindings, body))
    }

    /// Finding the box may fail, so the value is computed first.
    fn write(&mut self, expr: ExprId, access: Access, stored: ExprId) -> ExprId {
        let findings = self.layout.findings(self.stage, expr, access);
        let values = self.stage.analysis().all().of(access.whole);
        let is_sure = findings.iter().all(|it| it.1 == Finding::Field)
            && values.sites().len() == findings.len()
            && values.bases().next().is_none();
        let (mut tuple, mut value, mut bindings) = (access.whole, stored, Vec::new());
        if !is_sure {
            tuple = reusable(self.stage, self.draft, "node", tuple, &mut bindings);
            value = reusable(self.stage, self.draft, "value", value, &mut bindings);
        }
        let steps = self.refuse_those_lacking(tuple, &findings);
        let write = match access.position.and_then(|it| self.layout.column(expr, it as usize)) {
            Some(index) => {
                let cell = self.draft.project(tuple, index);
                self.draft.cell(Cell::Ref, Action::Write, &[cell, value])
            }
            None => self.draft.failure(Ty::UNIT, None),
        };
        let body = self.draft.sequence(steps, write);
        self.draft.with(bindings, body)
    }

    /// The family has one variant.
    fn read_at_any_index(&mut self, expr: ExprId, access: Access, index: ExprId) -> ExprId {
        let (mut bindings, mut cases) = (Vec::new(), Vec::new());
        let tuple = reusable(self.stage, self.draft, "node", access.whole, &mut bindings);
        for (_, position) in self.stage.analysis().all().reached(access) {
            let value = match (self.layout.column(expr, position), junk(self.stage, expr)) {
                (Some(column), _) => self.field(tuple, column),
                (None, junk) => {
                    let check = self.draft.project(tuple, 0);
                    let junk = self.draft.dynamic(junk.unwrap_or(Literal::Unit));
                    self.draft.sequence(vec![check], junk)
                }
            };
            cases.push((vec![position as i64], value));
        }
        let (failure, filler) = (self.draft.failure(Ty::UNIT, None), self.draft.filler());
        let out_of_bounds = self.draft.sequence(vec![failure], filler);
        let choice = self.draft.switch(index, cases, out_of_bounds);
        self.draft.with(bindings, choice)
    }

    /// The step that stops the run on a variant without the field, if one may come.
    fn refuse_those_lacking(
        &mut self,
        tuple: ExprId,
        findings: &[(SiteId, Finding)],
    ) -> Vec<ExprId> {
        let lacking = findings.iter().filter(|it| it.1 == Finding::Nothing).count();
        match &self.layout.key {
            _ if lacking == findings.len() => vec![self.draft.failure(Ty::UNIT, None)],
            Some((key, _)) if lacking > 0 => {
                let tags = self.tags_of(findings, Finding::Nothing);
                vec![key.refuse(self.draft, tuple, &tags)]
            }
            _ => Vec::new(),
        }
    }

    /// In order.
    fn tags_of(&self, findings: &[(SiteId, Finding)], wanted: Finding) -> Vec<i64> {
        let Some((_, constants)) = &self.layout.key else { return Vec::new() };
        let sites = findings.iter().filter(|it| it.1 == wanted);
        let mut tags: Vec<i64> = sites.map(|(site, _)| constants[site]).collect();
        tags.sort_unstable();
        tags.dedup();
        tags
    }

    fn field(&mut self, tuple: ExprId, index: usize) -> ExprId {
        let field = self.draft.project(tuple, index);
        if self.layout.columns[index].is_boxed { self.draft.unbox(field) } else { field }
    }
}
