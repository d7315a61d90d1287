//! Writes the plainest value that has the type of some others. Making it has no effect.

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

use super::routes::{Bases, Routes, Station};
use crate::base::limits::SAMPLE_SIZE;
use crate::check::Document;
use crate::syntax::ast::{ExprKind, Program};
use crate::types::{Cell, Head};
use crate::values::{Analysis, SiteId, ValueFlow};

pub struct Sampler<'a> {
    program: &'a Program,
    flow: &'a ValueFlow,
    routes: &'a Routes<'a>,
    /// The base types at each place, apart from those of placeholders.
    firm: &'a IndexVec<Station, Bases>,
    /// A keyword that is among these may mean something else.
    variables: FxHashSet<&'a str>,
}

/// One value as it is being written.
struct Writing {
    /// The sites of each value round the current one, the outermost first.
    around: Vec<Vec<SiteId>>,
    room: usize,
}

pub fn literal(head: Head) -> &'static str {
    match head {
        Head::Int => "0",
        Head::Float => "#i0",
        Head::Bool => "#f",
        Head::Char => "#\\a",
        _ => "()",
    }
}

impl<'a> Sampler<'a> {
    pub fn new(
        analysis: &'a Analysis,
        routes: &'a Routes,
        firm: &'a IndexVec<Station, Bases>,
    ) -> Self {
        let Document { sources, program, .. } = analysis.document;
        let name = |&name| sources.slice(name).trim_matches('|');
        let variables = program.variables.iter().map(name).collect();
        Self { program, flow: analysis.all(), routes, firm, variables }
    }

    /// `None` unless the values at `place` have one head, other than `own`, and a finite type.
    pub fn instead_of(&self, own: Head, place: Station) -> Option<String> {
        matches!(self.heads(&[place])?[..], [head] if head != own).then_some(())?;
        self.value(&[place], &mut Writing { around: Vec::new(), room: SAMPLE_SIZE })
    }

    fn value(&self, places: &[Station], progress: &mut Writing) -> Option<String> {
        progress.room = progress.room.checked_sub(1)?;
        let sites = self.sites(places);
        let recurs = |around: &Vec<SiteId>| sites.iter().any(|site| around.contains(site));
        if progress.around.first().is_some_and(recurs) {
            return None;
        }
        let head = match self.heads(places)?[..] {
            [] => {
                let placeholders = places.iter().flat_map(|&at| self.routes.values(at).bases());
                placeholders.max().unwrap_or(Head::Unit)
            }
            [head] if !progress.around.iter().any(recurs) => head,
            _ => return self.form("ann", &format!("() {}", self.keyword("Dyn")?)),
        };
        let Some(&first) = sites.first() else { return Some(literal(head).into()) };
        progress.around.push(sites.clone());
        let mut part = |position: usize| {
            let parts: Vec<_> = sites.iter().map(|&id| self.routes.part(id, position)).collect();
            self.value(&parts, progress)
        };
        let text = match head {
            Head::Function(count) => {
                let parameters: Vec<String> = (1..=count).map(|at| format!("_{at}")).collect();
                self.keyword("begin").and(self.keyword("Dyn"))?;
                self.form(
                    "lambda",
                    &format!("({}) {}", parameters.join(" "), part(count as usize)?),
                )
            }
            Head::Cell(cell) => {
                let is_plain = matches!(self.program.exprs[self.flow.site(first).maker].kind,
                    ExprKind::Cell(operation, _) if operation.is_plain);
                let prefix = match (is_plain, cell.is_monotonic()) {
                    (true, _) => "",
                    (false, true) => "m",
                    (false, false) => "g",
                };
                let (name, size) = if matches!(cell, Cell::Ref | Cell::MRef) {
                    ("box", "")
                } else {
                    ("vector", "0 ")
                };
                self.form(&format!("{prefix}{name}"), &format!("{size}{}", part(0)?))
            }
            _ => {
                let fields: Option<Vec<String>> = (0..head.child_count()).map(part).collect();
                self.form("tuple", &fields?.join(" "))
            }
        };
        progress.around.pop();
        text
    }

    /// `None` if anything may be there.
    fn heads(&self, places: &[Station]) -> Option<Vec<Head>> {
        let is_firm = |&head: &Head| places.iter().any(|&place| self.firm[place].contains(head));
        let made = self.sites(places).into_iter().map(|site| self.flow.site(site).head);
        let mut heads: Vec<Head> = Head::BASE.into_iter().filter(is_firm).chain(made).collect();
        heads.dedup();
        places.iter().all(|&place| !self.routes.values(place).is_unknown()).then_some(heads)
    }

    fn sites(&self, places: &[Station]) -> Vec<SiteId> {
        let mut sites: Vec<_> =
            places.iter().flat_map(|&at| self.routes.values(at).sites()).collect();
        sites.sort_unstable();
        sites.dedup();
        sites
    }

    fn form(&self, keyword: &str, operands: &str) -> Option<String> {
        Some(format!("({} {operands})", self.keyword(keyword)?))
    }

    fn keyword<'k>(&self, keyword: &'k str) -> Option<&'k str> {
        (!self.variables.contains(keyword)).then_some(keyword)
    }
}
