//! Splits a migration's edits into groups, any set of which keeps the promise.
//!
//! ```text
//! (lambda (x) (x (+ x 1)))  ->  (lambda ([x : (Int -> Dyn)]) (x (+ (ann x Dyn) 1)))
//! ```
//!
//! A program whose types all lie between the input's and the output's does what both do. So by
//! default each edit stands alone. Nodes that *vary* between the two are put in one group wherever
//! a mixture of old and new would be outside that argument:
//!
//! - a wrap or a written `Dyn` holds a type back, and so goes with whatever makes that type;
//! - a type that gets less precise goes with all that meets it;
//! - a function, tuple or cell is held at only old types or only new ones, since a cast between the
//!   two would cost a proxy or a copy, and might be of a class that Grift gets wrong;
//! - a cast on which a quirk depends is all old or all new.

use index_vec::{IndexVec, define_index_type, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Plain;
use crate::base::cancel;
use crate::base::union_find::UnionFind;
use crate::check::{Node, Target};
use crate::quirks::{self, Demand};
use crate::syntax::ast::{Annotation, ExprId, Program, SlotId};
use crate::types::{Relation, Ty, Types};
use crate::values::{Analysis, SiteId, ValueFlow, Values};

/// The slots that get an annotation, and the expressions that get a wrap.
pub type Group = Vec<Node>;

define_index_type! {
    /// The expressions, then the slots, and then the sites.
    struct Member = u32;
}

pub fn groups(plain: &Plain) -> Vec<Group> {
    let program = &plain.migrated.input().program;
    let nodes =
        || program.exprs.indices().map(Node::Expr).chain(program.slots.indices().map(Node::Slot));
    let mut grouper = Grouper::new(plain, nodes());
    nodes().for_each(|node| grouper.by_types(node));

    let start = &plain.migrated.start;
    let (analysis, own) = (Analysis::new(start.current(), plain.options.mode), start.input_exprs());
    for (expr, &own) in own.iter_enumerated() {
        grouper.by_values(own, analysis.all().of(expr), analysis.all());
    }
    for restriction in quirks::restrictions(&analysis) {
        match restriction.demand {
            Demand::SameCast(expr) => grouper.join_cast(own[expr], None),
            Demand::NoCast { expr, if_typed } => {
                grouper.join_cast(own[expr], if_typed.map(|operator| own[operator]));
            }
            // These types are the same before and after.
            Demand::SameType(_) | Demand::SameVariable(_) | Demand::Everything => {}
        }
    }

    let (mut groups, mut positions) = (Vec::<Group>::new(), FxHashMap::default());
    for node in nodes().filter(|&node| plain.edits(node)) {
        let set = grouper.sets.find(grouper.member(node));
        let position = *positions.entry(set).or_insert(groups.len());
        groups.resize_with(positions.len(), Vec::new);
        groups[position].push(node);
    }
    groups
}

struct Grouper<'a> {
    plain: &'a Plain,
    program: &'a Program,
    types: Types,
    /// Each node's type before and after, inside any wrap.
    versions: IndexVec<Member, [Ty; 2]>,
    sets: UnionFind<Member>,
    is_tied: IndexVec<Member, bool>,
    /// `None` stands for the values that unseen code supplies.
    sites: FxHashMap<Option<SiteId>, Member>,
    held: FxHashSet<(Option<SiteId>, Ty)>,
}

impl<'a> Grouper<'a> {
    fn new(plain: &'a Plain, nodes: impl Iterator<Item = Node> + Clone) -> Self {
        let (input, output) = (plain.migrated.input(), plain.migrated.output());
        let mut types = Types::new(input.program.notation());
        let old = types.import(&input.typing.types, nodes.clone().map(|it| input.typing.of(it)));
        let new = types.import(&output.typing.types, nodes.map(|it| plain.after(it)));
        Self {
            plain,
            program: &input.program,
            types,
            sets: UnionFind::new(old.len()),
            is_tied: index_vec![false; old.len()],
            versions: old.into_iter().zip(new).map(Into::into).collect(),
            sites: FxHashMap::default(),
            held: FxHashSet::default(),
        }
    }

    fn by_types(&mut self, node: Node) {
        cancel::check();
        let versions = self.versions[self.member(node)];
        if self.plain.edits(node) || self.is_structural(versions) {
            self.tie(node);
        }
        let sources = self.sources(node);
        if sources.iter().any(|&source| self.is_loosened(source)) {
            self.join(sources.into_iter().chain([node]));
        }
        if let Node::Expr(expr) = node
            && let Some(target) = self.plain.derivation.targets[expr]
            && (self.is_structural(self.expected(target))
                || self.is_loosened(node)
                || self.is_loosened(target.node))
        {
            self.join_cast(expr, None);
        }
    }

    /// Joins an expression with each value that it holds, down to the leaves of its types.
    fn by_values<'v>(&mut self, expr: ExprId, values: &'v Values, flow: &'v ValueFlow) {
        let (node, unknown) = (Node::Expr(expr), Values::unknown());
        let member = self.member(node);
        if !self.is_structural(self.versions[member]) || !self.varies(node) {
            return;
        }
        let mut pending = self.versions[member].map(|ty| (values, ty)).to_vec();
        while let Some((values, ty)) = pending.pop() {
            let Some(head) = self.types.head(ty).filter(|head| !head.is_base()) else { continue };
            let sites = values.sites().filter(|&site| flow.site(site).head.passes_for(head));
            for site in sites.map(Some).chain(values.is_unknown().then_some(None)) {
                let value = *self.sites.entry(site).or_insert_with(|| self.sets.push());
                self.sets.union(member, value);
                if !self.held.insert((site, ty)) {
                    continue;
                }
                for (position, &child) in self.types.children(ty).iter().enumerate() {
                    let parts = site.map_or(0..1, |it| flow.site(it).parts_typed_by(position));
                    let part = |at| site.map_or(&unknown, |site| flow.of_part(site, at));
                    pending.extend(parts.map(|at| (part(at), child)));
                }
            }
        }
    }

    fn join_cast(&mut self, expr: ExprId, also: Option<ExprId>) {
        let target = self.plain.derivation.targets[expr].map(|target| target.node);
        self.join([Some(Node::Expr(expr)), target, also.map(Node::Expr)].into_iter().flatten());
    }

    /// Makes those of the nodes that vary do so together.
    fn join(&mut self, nodes: impl Iterator<Item = Node>) {
        let varying: SmallVec<[Node; 4]> = nodes.filter(|&node| self.varies(node)).collect();
        for &node in &varying {
            self.tie(node);
            self.sets.union(self.member(varying[0]), self.member(node));
        }
    }

    /// Joins a node with all that its type is made from, so that it has its old type or its new one.
    fn tie(&mut self, node: Node) {
        let mut pending: SmallVec<[Node; 8]> = SmallVec::from_elem(node, 1);
        while let Some(node) = pending.pop() {
            let member = self.member(node);
            if !self.varies(node) || std::mem::replace(&mut self.is_tied[member], true) {
                continue;
            }
            for source in self.sources(node) {
                if self.varies(source) {
                    self.sets.union(member, self.member(source));
                    pending.push(source);
                }
            }
        }
    }

    fn sources(&self, node: Node) -> SmallVec<[Node; 4]> {
        let derivation = &self.plain.derivation;
        match node {
            Node::Expr(expr) => derivation.sources(self.program, expr),
            Node::Slot(slot) => {
                let value = derivation.values[slot].filter(|_| self.is_ever_inferred(slot));
                value.map(Node::Expr).into_iter().collect()
            }
        }
    }

    /// To annotate a `letrec` binding, or wrap its lambda, makes Grift infer the lambda's return.
    fn is_ever_inferred(&self, slot: SlotId) -> bool {
        let after = &self.plain.migrated.output().program.slots[self.plain.slot(slot)];
        [&self.program.slots[slot], after].iter().any(|it| it.annotation == Annotation::Inferred)
    }

    /// A recursive type may stay the same and still change its spelling.
    fn varies(&self, node: Node) -> bool {
        let [old, new] = self.versions[self.member(node)];
        let has_an_edited_signature = match node {
            Node::Expr(expr) if self.program.lambda(expr).is_some() => {
                self.sources(node).into_iter().any(|slot| self.plain.edits(slot))
            }
            _ => false,
        };
        old != new
            || !self.types.is_finite(new)
            || self.plain.edits(node)
            || has_an_edited_signature
    }

    fn is_loosened(&self, node: Node) -> bool {
        let [old, bare] = self.versions[self.member(node)];
        let is_wrapped = matches!(node, Node::Expr(_)) && self.plain.edits(node);
        let new = if is_wrapped { Ty::DYN } else { bare };
        old != new && !self.types.holds(old, Relation::RefinedBy, new)
    }

    fn expected(&self, Target { node, child }: Target) -> [Ty; 2] {
        let part = |ty: Ty, at: usize| self.types.children(ty).get(at).copied().unwrap_or(Ty::DYN);
        self.versions[self.member(node)].map(|ty| child.map_or(ty, |at| part(ty, at)))
    }

    fn is_structural(&self, versions: [Ty; 2]) -> bool {
        versions.iter().any(|&ty| self.types.head(ty).is_some_and(|head| !head.is_base()))
    }

    fn member(&self, node: Node) -> Member {
        Member::new(match node {
            Node::Expr(expr) => expr.index(),
            Node::Slot(slot) => self.program.exprs.len() + slot.index(),
        })
    }
}
