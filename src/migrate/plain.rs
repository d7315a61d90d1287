//! A migration with no rewrite and no layout, seen as separate edits of its input.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};

use super::{Migrated, migrate_document};
use crate::base::options::Options;
use crate::base::stats::Monitor;
use crate::check::{Derivation, Document, Failure, Node};
use crate::layout::{Origins, lay_out};
use crate::rewrite::{Edits, Replacement, replacements};
use crate::syntax::ast::{ExprId, ExprKind, SlotId};
use crate::types::Ty;

pub struct Plain {
    pub migrated: Migrated,
    /// Those that it was made with.
    pub options: Options,
    /// Of the input.
    pub derivation: Derivation,
    /// For each expression of the input, the output's: bare, and with any wraps.
    exprs: IndexVec<ExprId, [ExprId; 2]>,
}

impl Plain {
    /// It defers static errors even under `--strict`, so that the rest still gets its types.
    pub fn new(input: Arc<Document>, options: &Options) -> Result<Self, Failure> {
        let options = Options { strict: false, line_width: None, ..options.without_rewrites() };
        let options = options.in_effect(input.sources.language);
        let migrated = migrate_document(input, &options, &mut Monitor::default())?;
        let program = &migrated.input().program;
        let mut exprs = index_vec![[ExprId::new(0); 2]; program.exprs.len()];
        let origins = migrated.revision().input_exprs();
        for (current, &own) in origins.iter_enumerated() {
            let is_wrap = current > 0 && origins[current - 1] == own;
            exprs[own][usize::from(is_wrap)..].fill(current);
        }
        Ok(Self { derivation: Derivation::new(program), migrated, options, exprs })
    }

    /// The output's expression for one of the input, inside any wraps.
    pub fn bare(&self, expr: ExprId) -> ExprId {
        self.exprs[expr][0]
    }

    pub fn wrapped(&self, expr: ExprId) -> ExprId {
        self.exprs[expr][1]
    }

    pub fn slot(&self, slot: SlotId) -> SlotId {
        self.migrated.slots[slot].expect("only a rewrite removes a slot")
    }

    /// A node's type in the output, inside any wraps, and in the output's store of types.
    pub fn after(&self, node: Node) -> Ty {
        match node {
            Node::Expr(expr) => self.migrated.output().typing.exprs[self.bare(expr)],
            Node::Slot(slot) => self.migrated.after(slot),
        }
    }

    /// The type that the migration writes in a slot, unless that is what stands there.
    pub fn annotation(&self, slot: SlotId) -> Option<&str> {
        let old = written(self.migrated.input(), slot);
        written(self.migrated.output(), self.slot(slot)).filter(|&new| Some(new) != old)
    }

    /// Whether a slot gets an annotation, or an expression a wrap.
    pub fn edits(&self, node: Node) -> bool {
        match node {
            Node::Slot(slot) => self.annotation(slot).is_some(),
            Node::Expr(expr) => self.wrapped(expr) != self.bare(expr),
        }
    }

    /// The edits at some nodes, laid out for a width. They are safe only as whole groups.
    pub fn apply(
        &self,
        nodes: impl IntoIterator<Item = Node>,
        line_width: Option<usize>,
    ) -> Option<Vec<Replacement>> {
        let (input, mut edits) = (&self.migrated.input().sources, Edits::default());
        for node in nodes {
            self.edit(node, &mut edits)?;
        }
        let (edited, map) = edits.apply(input).ok()?;
        let Some(width) = line_width.filter(|&width| width > 0) else {
            return Some(replacements(input, &edited, |at| map.origin(at).ok()));
        };
        let document = Document::read(&edited, &mut Monitor::default()).ok()?;
        let layout = lay_out(&document, &Origins { input, of: &|at| map.origin(at) }, width);
        let (laid_out, moves) = layout.apply(&edited).ok()?;
        Some(replacements(input, &laid_out, |at| map.origin(moves.origin(at).ok()?).ok()))
    }

    fn edit(&self, node: Node, edits: &mut Edits) -> Option<()> {
        let Document { sources, program, .. } = self.migrated.input();
        match node {
            Node::Expr(expr) => {
                let around = &self.migrated.output().program.exprs
                    [self.bare(expr) + 1..self.wrapped(expr) + 1];
                for _ in around.iter().filter(|it| matches!(it.kind, ExprKind::Ascribe { .. })) {
                    edits.wrap(&program.exprs[expr])?;
                }
            }
            Node::Slot(slot) => match program.slots[slot].written() {
                Some(old) => edits.replace(program.types[old].span, self.annotation(slot)?),
                None => edits.annotate(sources, &program.slots[slot], self.annotation(slot)?),
            },
        }
        Some(())
    }
}

fn written(Document { sources, program, .. }: &Document, slot: SlotId) -> Option<&str> {
    Some(sources.slice(program.types[program.slots[slot].written()?].span))
}
