//! Chooses the places that stay Dyn though they hold one family.
//!
//! A value pays a boxing each time that it enters Dyn. So one that comes from Dyn and goes back there
//! had better stay there on the way. Each crossing has a price, and the best choice is a least cut.

use index_vec::Idx;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Common, Shapes};
use crate::cost::prices;
use crate::maxsat::{Network, Var, Weight};
use crate::syntax::ast::{Binding, ExprId, ExprKind};
use crate::syntax::builtins::Action;
use crate::types::Head;
use crate::values::{FamilyId, Stop, StopId, tail_parts};

/// Prices are whole numbers, and outweigh the wish for a type where nothing else decides.
const SCALE: f64 = 1024.0;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Place {
    Typed,
    Dyn,
    Child(FamilyId, usize),
    /// The result of the functions in one loop of tail calls.
    Result(usize),
    /// The variable that holds this expression's values.
    Variable(ExprId),
}

pub fn dyn_places(shapes: &Shapes) -> FxHashSet<Place> {
    let mut numbers = FxHashMap::<Place, Var>::default();
    let mut crossings = Vec::new();
    for (value, to) in destinations(shapes) {
        for leaf in leaves(shapes, value) {
            let from = source(shapes, leaf);
            for place in [from, to] {
                let next = Var::from_usize(numbers.len());
                numbers.entry(place).or_insert(next);
            }
            crossings.push((from, to, shapes.stage.analysis().frequencies().of(leaf).max(1.0)));
        }
    }

    let mut network = Network::new(numbers.len());
    for (&place, &number) in &numbers {
        match place {
            Place::Typed => network.charge(number, Network::UNLIMITED),
            Place::Dyn => network.credit(number, Network::UNLIMITED),
            _ => network.charge(number, 1),
        }
    }
    for (from, to, runs) in crossings.into_iter().filter(|(from, to, _)| from != to) {
        let price = |each: u32| (runs * f64::from(each) * SCALE) as Weight;
        network.connect(numbers[&from], numbers[&to], price(prices::BOXING));
        network.connect(numbers[&to], numbers[&from], price(prices::ACCESS_ON_DYN));
    }
    let typed: FxHashSet<Var> = network.least_cut().into_iter().collect();
    numbers
        .into_iter()
        .filter(|(_, number)| !typed.contains(number))
        .map(|(place, _)| place)
        .collect()
}

/// Each expression whose value goes to a place with a type of its own.
fn destinations(shapes: &Shapes) -> Vec<(ExprId, Place)> {
    let (stage, graph) = (shapes.stage, shapes.stage.analysis().graph());
    let mut destinations = FxHashSet::default();
    for (stop, &part) in
        graph.stops.iter_enumerated().filter(|(_, it)| matches!(it, Stop::Part(..)))
    {
        for &value in graph.before(stop) {
            destinations.insert((ExprId::new(value.index()), place_of(shapes, part)));
        }
    }
    let of_binding =
        |binding: &Binding| (binding.value, place_of(shapes, Stop::Expr(binding.value)));
    destinations.extend(stage.program.definitions().map(of_binding));
    for (id, expr) in stage.program.exprs.iter_enumerated() {
        match &expr.kind {
            ExprKind::Let(bindings, _) => destinations.extend(bindings.iter().map(of_binding)),
            ExprKind::Repeat(repeat) => {
                let accumulator = place_of(shapes, Stop::Expr(id));
                destinations
                    .extend([repeat.accumulator.value, repeat.body].map(|it| (it, accumulator)));
            }
            _ => {
                destinations.extend(stage.analysis().access(id).map(|it| (it.whole, Place::Typed)))
            }
        }
    }
    destinations.into_iter().collect()
}

/// The expressions that give one its functions, tuples and cells, and that are no mere branches.
fn leaves(shapes: &Shapes, value: ExprId) -> Vec<ExprId> {
    let (mut pending, mut leaves) = (vec![value], Vec::new());
    while let Some(expr) = pending.pop() {
        match tail_parts(shapes.stage.kind(expr)) {
            _ if shapes.stage.analysis().all().of(expr).sites().len() == 0 => {}
            [] => leaves.push(expr),
            parts => pending.extend(parts),
        }
    }
    leaves
}

fn source(shapes: &Shapes, leaf: ExprId) -> Place {
    let (stage, graph) = (shapes.stage, shapes.stage.analysis().graph());
    match (stage.kind(leaf), graph.before(StopId::from(leaf))) {
        _ if stage.program.is_maker(leaf) => Place::Typed,
        (ExprKind::Repeat(_), _) => place_of(shapes, Stop::Expr(leaf)),
        (ExprKind::Variable(_), &[binder]) => place_of(shapes, graph.stops[binder]),
        (_, &[part, ..])
            if stage.analysis().access(leaf).is_some_and(|it| it.action == Action::Read) =>
        {
            place_of(shapes, graph.stops[part])
        }
        _ => Place::Dyn,
    }
}

fn place_of(shapes: &Shapes, stop: Stop) -> Place {
    let (program, flow) = (shapes.stage.program, shapes.stage.analysis().all());
    match stop {
        Stop::Expr(value) => match shapes.common(flow.of(value)) {
            Common::Family(_) if program.lambda(value).is_some() => Place::Typed,
            Common::Family(_) => Place::Variable(value),
            _ => Place::Dyn,
        },
        Stop::Part(site, position) => {
            let family = shapes.families.of_site(site);
            let child = if flow.site(site).head.is_cell() { 0 } else { position };
            match shapes.children[family].get(child) {
                Some(Common::Family(_)) => shapes.place_of_child(family, child),
                _ => Place::Dyn,
            }
        }
    }
}

impl Shapes<'_> {
    pub(super) fn place_of_child(&self, family: FamilyId, child: usize) -> Place {
        match self.families.get(family).head() {
            Head::Function(count) if child == count as usize => {
                Place::Result(self.loops[family.index()])
            }
            _ => Place::Child(family, child),
        }
    }
}
