//! `Rec`: binding its variable, unfolding it, and rolling it up again.
//!
//! A `Rec` is built from the inside: its body mentions a [`Types::variable`], which
//! [`Types::bind`] then binds. Once no variable is left unbound, the type has a head and children.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Form, Node, Ty, Types};
use crate::base::limits::descend;

#[derive(Clone, Debug, Default)]
pub struct Binders {
    interned: FxHashMap<Form, Ty>,
    /// The `Rec` that unfolds to each type.
    rolled: FxHashMap<Ty, Ty>,
}

/// What a substitution replaces.
#[derive(Clone, Copy)]
enum Substitution {
    /// The pending variable of this level, by a bound one.
    Bind(u32),
    /// The outermost bound variable, by what it stands for.
    Unfold(Ty),
}

impl Types {
    /// The variable of a `Rec` that is being built inside `level` others.
    pub fn variable(&mut self, level: usize) -> Ty {
        self.intern(Form::Pending(level as u32))
    }

    /// `(Rec x body)` for the innermost pending variable, or just the body if it has no use for it.
    pub fn bind(&mut self, level: usize, mut body: Ty) -> Ty {
        if self.nodes[body].pending as usize <= level {
            return body;
        }
        // Two binders in a row name the same type.
        if let Form::Rec { body: inner } = self.nodes[body].form {
            let variable = self.variable(level);
            body = self.substitute(inner, Substitution::Unfold(variable));
        }
        let body = self.substitute(body, Substitution::Bind(level as u32));
        let rec = self.intern(Form::Rec { body });
        if self.nodes[rec].pending > 0 {
            self.unfold(rec);
        }
        rec
    }

    /// The `Rec` that this type is the unfolding of, or else the type.
    pub fn rolled(&self, ty: Ty) -> Ty {
        self.binders.rolled.get(&ty).copied().unwrap_or(ty)
    }

    /// The same type, spelled with its head first.
    pub fn unfolded(&mut self, ty: Ty) -> Ty {
        match self.head(ty) {
            Some(head) if self.is_rec(ty) => self.make(head, self.children(ty).into()),
            _ => ty,
        }
    }

    fn intern(&mut self, form: Form) -> Ty {
        if let Some(&known) = self.binders.interned.get(&form) {
            return known;
        }
        let mut node = Node::leaf(form);
        if let Form::Rec { body } = form {
            let Node { size, bound, pending, fingerprint, .. } = self.nodes[body];
            let (bound, fingerprint) = (bound - 1, FxBuildHasher.hash_one(fingerprint));
            node = Node { size, bound, pending, fingerprint, ..node };
        }
        let is_closed = node.bound == 0 && node.pending == 0;
        let ty = self.nodes.push(node);
        self.binders.interned.insert(form, ty);
        if is_closed {
            self.unfold(ty);
        }
        ty
    }

    fn unfold(&mut self, rec: Ty) {
        let Form::Rec { body } = self.nodes[rec].form else { return };
        let unfolding = self.substitute(body, Substitution::Unfold(rec));
        let Node { head, children, .. } = self.nodes[unfolding].clone();
        (self.nodes[rec].head, self.nodes[rec].children) = (head, children);
        self.binders.rolled.insert(unfolding, rec);
    }

    fn substitute(&mut self, ty: Ty, substitution: Substitution) -> Ty {
        self.substitute_under(ty, 0, substitution, &mut FxHashMap::default())
    }

    /// `depth` counts the `Rec`s that have been entered.
    fn substitute_under(
        &mut self,
        ty: Ty,
        depth: u32,
        substitution: Substitution,
        done: &mut FxHashMap<(Ty, u32), Ty>,
    ) -> Ty {
        let Node { form, head, bound, pending, .. } = self.nodes[ty];
        let mentions_it = match substitution {
            Substitution::Bind(level) => pending > level,
            Substitution::Unfold(_) => bound > depth,
        };
        if !mentions_it {
            return ty;
        }
        if let Some(&known) = done.get(&(ty, depth)) {
            return known;
        }
        let result = descend(|| match (form, head, substitution) {
            (Form::Rec { body }, ..) => {
                let body = self.substitute_under(body, depth + 1, substitution, done);
                self.intern(Form::Rec { body })
            }
            (_, Some(head), _) => {
                let mut children = self.children(ty).to_vec();
                for child in &mut children {
                    *child = self.substitute_under(*child, depth, substitution, done);
                }
                self.make(head, children)
            }
            (_, None, Substitution::Bind(_)) => self.intern(Form::Bound(depth)),
            (_, None, Substitution::Unfold(rec)) => rec,
        });
        done.insert((ty, depth), result);
        result
    }
}
