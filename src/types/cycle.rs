//! Mutually recursive types as a system of equations, and how to solve it with `Rec`.
//!
//! ```text
//! list = (Tuple Int link)        list = (Rec s (Tuple Int (Ref s)))
//! link = (Ref list)        ->    link = (Ref (Rec s (Tuple Int (Ref s))))
//! ```
//!
//! A few members, the *knots*, get a `Rec`. They are eliminated in one fixed order (Bekić), so a
//! member has one spelling wherever unfolding leads to it.

use super::{Children, Form, Head, Node, Ty, Types};
use crate::base::components::on_cycles;
use crate::base::limits::{TYPE_SIZE, descend};

/// Each knot can double the text.
const MOST_KNOTS: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Part {
    /// The type that this equation of the system defines.
    Inner(usize),
    Outer(Ty),
}

impl Part {
    pub fn through(self, meanings: &[Part]) -> Part {
        if let Part::Inner(position) = self { meanings[position] } else { self }
    }

    pub fn ty(self) -> Option<Ty> {
        if let Part::Outer(ty) = self { Some(ty) } else { None }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Equation {
    pub head: Head,
    pub parts: Children<Part>,
}

impl Equation {
    pub fn through(&self, meanings: &[Part]) -> Self {
        Self { head: self.head, parts: self.parts.iter().map(|it| it.through(meanings)).collect() }
    }

    pub fn inner(&self) -> Vec<usize> {
        let position = |part: &Part| if let Part::Inner(at) = part { Some(*at) } else { None };
        self.parts.iter().filter_map(position).collect()
    }
}

/// A strongly connected system whose members all differ, in an order that depends only on them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Cycle(Vec<Equation>);

impl Cycle {
    /// Merges equal members by partition refinement, and says where each one went.
    pub fn smallest(equations: Vec<Equation>, types: &Types) -> (Self, Vec<usize>) {
        if equations.len() > TYPE_SIZE {
            let positions = (0..equations.len()).collect();
            return (Self(equations), positions);
        }
        let fingerprint = |part: &Part| part.ty().map(|ty| types.nodes[ty].fingerprint);
        let (mut positions, mut count) = (vec![0; equations.len()], 0);
        loop {
            let blocks: Vec<Part> = positions.iter().copied().map(Part::Inner).collect();
            let signature = |(equation, &block): (&Equation, &usize)| {
                let parts = equation.parts.iter().map(|it| (fingerprint(it), it.through(&blocks)));
                (block, equation.head, parts.collect::<Children<_>>())
            };
            let signatures: Vec<_> = equations.iter().zip(&positions).map(signature).collect();
            let mut distinct: Vec<_> = signatures.iter().collect();
            distinct.sort_unstable();
            distinct.dedup();
            if distinct.len() == count {
                let members = distinct.into_iter().map(|(_, head, parts)| Equation {
                    head: *head,
                    parts: parts.iter().map(|&(_, part)| part).collect(),
                });
                return (Self(members.collect()), positions);
            }
            count = distinct.len();
            positions = signatures.iter().map(|it| distinct.partition_point(|&d| d < it)).collect();
        }
    }

    pub fn equations(&self) -> &[Equation] {
        &self.0
    }

    /// The members, if this only goes round a cycle that it also refers to.
    pub fn as_unrolling(&self, types: &Types) -> Option<Vec<Ty>> {
        let outer = self.0.iter().flat_map(|equation| &equation.parts).filter_map(|it| it.ty());
        let mut starts = outer.filter(|&ty| !types.is_finite(ty)).flat_map(|ty| types.parts(ty));
        starts.find_map(|start| self.laid_over(start, types))
    }

    fn laid_over(&self, start: Ty, types: &Types) -> Option<Vec<Ty>> {
        let (mut members, mut pending) = (vec![None; self.0.len()], vec![(Part::Inner(0), start)]);
        while let Some((part, ty)) = pending.pop() {
            match part {
                Part::Outer(outer) if outer == ty => {}
                Part::Inner(at) if members[at] == Some(ty) => {}
                Part::Inner(at) if members[at].is_none() && types.head(ty)? == self.0[at].head => {
                    members[at] = Some(ty);
                    let children = types.children(ty).iter().copied();
                    pending.extend(self.0[at].parts.iter().copied().zip(children));
                }
                _ => return None,
            }
        }
        members.into_iter().collect()
    }

    /// A type for each member.
    pub fn spell(&self, types: &mut Types) -> Vec<Ty> {
        let spelled = self.knots().and_then(|knots| {
            let mut speller = Speller { cycle: self, types, knots, open: Vec::new(), size: 0 };
            (0..self.0.len()).map(|member| speller.whole(member)).collect()
        });
        spelled.unwrap_or_else(|| self.unspelled(types))
    }

    /// Members that between them lie on every loop, those that break the most first.
    fn knots(&self) -> Option<Vec<usize>> {
        let mut knots = Vec::new();
        while self.0.len() <= TYPE_SIZE && knots.len() <= MOST_KNOTS {
            // Grift's cell operations do not look through `Rec`, and a cell's content that starts
            // with one is the hardest to spell alike.
            let unfitness = |&member: &usize| {
                let head = self.0[member].head;
                let left = self.looping(&[&knots[..], &[member]].concat()).len();
                (head.is_cell(), left, !head.is_tuple(), self.is_content(member))
            };
            let Some(knot) = self.looping(&knots).into_iter().min_by_key(unfitness) else {
                return Some(knots);
            };
            knots.push(knot);
        }
        None
    }

    /// The members that lie on a loop which passes no knot.
    fn looping(&self, knots: &[usize]) -> Vec<usize> {
        let mut edges: Vec<Vec<usize>> = self.0.iter().map(Equation::inner).collect();
        knots.iter().for_each(|&knot| edges[knot].clear());
        on_cycles(&edges)
    }

    fn is_content(&self, member: usize) -> bool {
        self.0.iter().any(|it| it.head.is_cell() && it.parts[0] == Part::Inner(member))
    }

    fn unspelled(&self, types: &mut Types) -> Vec<Ty> {
        let first = types.nodes.next_idx();
        let ty = |part: &Part| match *part {
            Part::Inner(position) => first + position,
            Part::Outer(ty) => ty,
        };
        let node = |Equation { head, parts }: &Equation| Node {
            head: Some(*head),
            children: parts.iter().map(ty).collect(),
            size: u32::MAX,
            ..Node::leaf(Form::Unspelled)
        };
        self.0.iter().map(|equation| types.nodes.push(node(equation))).collect()
    }
}

struct Speller<'a> {
    cycle: &'a Cycle,
    types: &'a mut Types,
    knots: Vec<usize>,
    /// The rank among the knots of each `Rec` that is being spelled, the outermost first.
    open: Vec<usize>,
    size: usize,
}

impl Speller<'_> {
    fn whole(&mut self, member: usize) -> Option<Ty> {
        self.size = 0;
        self.member(member)
    }

    fn member(&mut self, member: usize) -> Option<Ty> {
        let Some(rank) = self.knots.iter().position(|&knot| knot == member) else {
            return self.constructor(member);
        };
        // A knot was eliminated before those of lower rank, so it is out of sight inside them.
        let nearest = self.open.iter().rposition(|&open| open <= rank);
        if let Some(level) = nearest.filter(|&level| self.open[level] == rank) {
            return Some(self.types.variable(level));
        }
        self.open.push(rank);
        let body = self.constructor(member);
        self.open.pop();
        Some(self.types.bind(self.open.len(), body?))
    }

    fn constructor(&mut self, member: usize) -> Option<Ty> {
        self.size += 1;
        if self.size > 2 * TYPE_SIZE {
            return None;
        }
        let Equation { head, parts } = &self.cycle.0[member];
        let child = |part: &Part| match *part {
            Part::Inner(member) => descend(|| self.member(member)),
            Part::Outer(ty) => Some(ty),
        };
        let children = parts.iter().map(child).collect::<Option<_>>()?;
        Some(self.types.make(*head, children))
    }
}
