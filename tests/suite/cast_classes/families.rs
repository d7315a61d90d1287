//! The types that are tried, in families that one value can be held at.

use super::ty::Ty;

pub struct Family {
    /// The row of the table that counts its known cases.
    pub group: &'static str,
    /// The most precise type of the value.
    pub shape: Ty,
    /// The types that it is held at, starting with Dyn.
    pub views: Vec<Ty>,
    /// Whether some view does not fit the value, so that a cast may fail.
    pub has_misfit: bool,
}

pub const DYN: usize = 0;

pub const NARROWED: &str = "narrowed";

/// A constructor with `_` for the one child that varies. Only the first `DISTINCT` nest three deep.
const CONSTRUCTORS: [&str; 8] = [
    "(Tuple Int _)",
    "(-> _)",
    "(_ -> Int)",
    "(GRef _)",
    "(MRef _)",
    "(Tuple _)",
    "(GVect _)",
    "(MVect _)",
];
const DISTINCT: usize = 5;

/// Equations for two types, `A` and `B`, whose solution needs one binder.
const ONE_BINDER: [[&str; 2]; 13] = [
    ["(Tuple Int B)", "(-> A)"],
    ["(Tuple Int (GRef B))", "(-> A)"],
    ["(Tuple Int B)", "(A -> Int)"],
    ["(Int -> B)", "(Tuple Int A)"],
    ["(Tuple Int B)", "(A -> A)"],
    ["(Tuple B Int B)", "(-> A)"],
    ["(Tuple Int B)", "(GVect (-> A))"],
    ["(Tuple Int (GRef (Tuple B)))", "(-> A)"],
    ["(Tuple Int B)", "(GRef A)"],
    ["(Tuple Int B)", "(GVect A)"],
    ["(Int -> B)", "(GRef (Tuple Int A))"],
    ["(Tuple Int B)", "(MRef (-> A))"],
    ["(Tuple (MVect Int) Int B)", "(-> A)"],
];

const TWO_BINDERS: [[&str; 2]; 5] = [
    ["(Tuple Int (-> A) B)", "(-> (Tuple A Int B))"],
    ["(Tuple Int B (-> A))", "(Tuple Int (-> B))"],
    ["(Tuple Int (A -> B))", "(Tuple Int (B -> A))"],
    ["(Tuple Int (-> A) (GRef (-> B)))", "(Tuple (-> B) (-> A))"],
    ["(Tuple Int (-> B))", "(Tuple (GVect B) (GRef A))"],
];

/// Where a recursive type is put, so that its casts are made and composed inside another.
const SURROUNDINGS: [&str; 7] = [
    "(-> (Tuple Int _))",
    "((Tuple _ Int) -> Int)",
    "(GRef (Tuple Int _))",
    "(GRef _)",
    "(GVect (Int -> _))",
    "(Tuple Int (GRef (-> _)))",
    "(Tuple Int (MVect _))",
];

pub fn all() -> Vec<Family> {
    let mut families = Vec::new();
    for depth in 1..=3 {
        let constructors = if depth < 3 { &CONSTRUCTORS[..] } else { &CONSTRUCTORS[..DISTINCT] };
        families.extend(nestings(constructors, depth).iter().map(|nest| finite(nest, depth)));
    }
    for nest in [1, 2].map(|depth| nestings(&CONSTRUCTORS[..DISTINCT], depth)).concat() {
        families.push(misfits(&nest, ["Int", "Dyn", "Bool"]));
        // Grift does not check the arity of a call on Dyn, as an untyped callee would make here.
        let is_in_parameter = nest.contains("-> Int)");
        let third = if is_in_parameter { "(GRef Int)" } else { "(Int -> Int)" };
        families.push(misfits(&nest, ["(-> Int)", "(Tuple Dyn)", third]));
        families.push(misfits(&nest, ["(Tuple Int Int)", "(Tuple Dyn Int)", "(Tuple Int)"]));
    }
    for field in ["Int", "(Int -> Int)", "(GRef Int)", "(Tuple Int Int)"] {
        let views = ["(Tuple _ Int)", "(Tuple Dyn Int)", "(Tuple _)", "(Tuple Dyn)"];
        let views = views.map(|view| view.replace('_', field));
        families.push(Family { has_misfit: true, ..family(NARROWED, &views) });
    }
    for (group, list) in [("one binder", &ONE_BINDER[..]), ("two binders", &TWO_BINDERS)] {
        families.extend(list.iter().map(|&equations| recursive(group, equations)));
        for &equations in &list[..3] {
            families.extend(SURROUNDINGS.map(|around| surrounded(group, equations, around)));
        }
    }
    let [stream, ..] = spellings(ONE_BINDER[0]);
    for around in ["_", "(-> _)", "(_ -> Int)", "(GRef (Tuple _))"] {
        families.push(misfits(around, [&stream, "(Tuple Int (-> Bool))", "Int"]));
        let idle = ["(Tuple Int)", "(Rec a (Tuple Int))", "(Rec a (Tuple Dyn))", "(Tuple Dyn)"];
        families.push(family("one binder", &idle.map(|inner| around.replace('_', inner))));
    }
    families
}

fn nestings(constructors: &[&str], depth: usize) -> Vec<String> {
    if depth == 0 {
        return vec!["_".into()];
    }
    let mut nests = Vec::new();
    for inner in nestings(constructors, depth - 1) {
        nests.extend(constructors.iter().map(|outer| outer.replace('_', &inner)));
    }
    nests
}

fn finite(nest: &str, depth: usize) -> Family {
    let mut views = vec![nest.replace('_', "Int"), blurred(nest).replace('_', "Int")];
    views.extend(cuts(&views[0], depth));
    family("finite", &views)
}

fn misfits(nest: &str, leaves: [&str; 3]) -> Family {
    let views = leaves.map(|leaf| nest.replace('_', leaf));
    Family { has_misfit: true, ..family("different heads", &views) }
}

fn recursive(group: &'static str, [a, b]: [&str; 2]) -> Family {
    let mut views = spellings([a, b]).to_vec();
    let [from_a, from_b, ..] = spellings([&blurred(a), &blurred(b)]);
    views.extend([from_a, from_b]);
    // These differ from the shape in their first round only.
    for start in [views[0].clone(), views[1].clone()] {
        let rest = bind('B', &b.replace('A', &start));
        views.push(blurred(a).replace('A', &start).replace('B', &rest));
    }
    views.extend(cuts(&views[0], 3));
    family(group, &views)
}

fn surrounded(group: &'static str, [a, b]: [&str; 2], around: &str) -> Family {
    let [from_a, from_b, ..] = spellings([a, b]);
    let [with_dyn, ..] = spellings([&blurred(a), &blurred(b)]);
    let cut = Ty::parse(&from_a).cut(2).to_string();
    let inners = [&from_a, &from_b, &with_dyn, &cut, "Dyn"];
    let mut views = inners.map(|inner| around.replace('_', inner)).to_vec();
    views.extend([from_a, from_b].map(|inner| blurred(around).replace('_', &inner)));
    family(group, &views)
}

/// `A` with its cycle starting at `A`, starting at `B`, and going round twice.
fn spellings([a, b]: [&str; 2]) -> [String; 3] {
    let round = a.replace('B', &bind('B', b));
    let from_a = bind('A', &round);
    let only_b = bind('B', &b.replace('A', &bind('A', a)));
    let from_b = bind('A', &a.replace('B', &only_b));
    [from_a, from_b, bind('A', &round.replace('A', &round))]
}

fn bind(unknown: char, body: &str) -> String {
    if !body.contains(unknown) {
        return body.into();
    }
    let name = unknown.to_lowercase().to_string();
    format!("(Rec {name} {})", body.replace(unknown, &name))
}

fn blurred(text: &str) -> String {
    text.replace("Int", "Dyn")
}

fn cuts(shape: &str, deepest: usize) -> Vec<String> {
    (1..=deepest).map(|depth| Ty::parse(shape).cut(depth).to_string()).collect()
}

/// The first text is the shape.
fn family(group: &'static str, texts: &[String]) -> Family {
    let mut views = vec![Ty::Dyn];
    for view in texts.iter().map(|text| Ty::parse(text).rerolled()) {
        if !views.contains(&view) {
            views.push(view);
        }
    }
    Family { group, shape: views[1].clone(), views, has_misfit: false }
}
