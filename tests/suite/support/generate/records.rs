//! Lists, trees and records that refer to each other through thunks, boxes and vectors. Each kind
//! of record has one shape, its sentinel included, so their types are mutually recursive.

use super::route::Cargo;
use super::spelling::Graph;
use super::{Generated, Generator};

/// A way to hold a value. In the texts, `@` is the value, `%` the holder and `~` the prefix of a cell.
struct Holder {
    /// Its type's layers, from the outside in.
    layers: &'static [&'static str],
    make: &'static str,
    open: &'static str,
    /// What a sentinel has in its place.
    empty: &'static str,
    set: Option<&'static str>,
}

const THUNK: Holder =
    Holder { layers: &["(-> @)"], make: "(lambda () @)", open: "(%)", empty: "never", set: None };

const BOXED_TUPLE: Holder = Holder {
    layers: &["(~Ref @)", "(Tuple Int @)"],
    make: "(~box (tuple 1 @))",
    open: "(tuple-proj (~unbox %) 1)",
    empty: "(~box (same 0))",
    set: Some("(~box-set! % (tuple 2 @))"),
};

const HOLDERS: [Holder; 8] = [
    THUNK,
    THUNK,
    BOXED_TUPLE,
    BOXED_TUPLE,
    Holder {
        layers: &["(~Ref @)", "(-> @)"],
        make: "(~box (lambda () @))",
        open: "((~unbox %))",
        empty: "(~box never)",
        set: Some("(~box-set! % (lambda () @))"),
    },
    Holder {
        layers: &["(~Ref @)"],
        make: "(~box @)",
        open: "(~unbox %)",
        empty: "(~box (same 0))",
        set: Some("(~box-set! % @)"),
    },
    Holder {
        layers: &["(~Vect @)"],
        make: "(~vector 1 @)",
        open: "(~vector-ref % 0)",
        empty: "(~vector 0 (same 0))",
        set: Some("(~vector-set! % 0 @)"),
    },
    Holder {
        layers: &["(~Vect @)", "(Tuple @)"],
        make: "(~vector 1 (tuple @))",
        open: "(tuple-proj (~vector-ref % 0) 0)",
        empty: "(~vector 0 (same 0))",
        set: Some("(~vector-set! % 0 (tuple @))"),
    },
];

/// A holder of a record. A record is a tuple of a flag that sentinels lack, a number and its links.
#[derive(Clone, Copy)]
struct Link {
    holder: &'static Holder,
    prefix: &'static str,
    target: usize,
}

/// The links of each kind of record. A kind's number is also its node in the graph.
struct Schema {
    records: Vec<Vec<Link>>,
    graph: Graph,
}

struct Record<'a>(&'a Graph, usize);

/// A record in a holder, whose type is the node.
struct Held<'a>(&'a Graph, Link, usize);

impl Generator<'_> {
    pub fn linked_records(mut self) -> Generated {
        self.is_bare |= self.dice.one_in(4);
        let prefix = self.dice.pick(&["", "", "", "g", "g", "m"]);
        let mut schema = self.schema(prefix);
        // Sparse annotations leave the migration casts to add, and few for the input to crash on.
        let was_bare = self.is_bare;
        self.is_bare |= self.dice.one_in(2);
        for kind in 0..schema.records.len() {
            self.define_record(&schema, kind);
        }
        self.is_bare = was_bare;
        let client =
            (0..=self.dice.below(2)).map(|_| self.use_record(&mut schema, prefix)).collect();
        self.finish_routes(client)
    }

    fn schema(&mut self, prefix: &'static str) -> Schema {
        let count = self.dice.pick(&[1, 1, 2, 2, 3]);
        let is_lazy = self.dice.one_in(3);
        let mut schema = Schema { records: Vec::new(), graph: Graph::default() };
        for kind in 0..count {
            let mut links = vec![self.link((kind + 1) % count, prefix, is_lazy)];
            if count < 3 && self.dice.one_in(3) {
                let target = self.dice.below(count);
                links.push(self.link(target, prefix, is_lazy));
            }
            schema.graph.add(&format!("(Tuple Bool Int{})", " @".repeat(links.len())), Vec::new());
            schema.records.push(links);
        }
        for (kind, links) in schema.records.iter().enumerate() {
            for link in links {
                let node = link.add_to(&mut schema.graph);
                schema.graph.attach(kind, node);
            }
        }
        schema
    }

    fn link(&mut self, target: usize, prefix: &'static str, is_lazy: bool) -> Link {
        let holder = if is_lazy { &THUNK } else { &HOLDERS[self.dice.below(HOLDERS.len())] };
        Link { holder, prefix, target }
    }

    /// Defines `buildK` and `showK`. All are functions, so that every kind sees the others.
    fn define_record(&mut self, schema: &Schema, kind: usize) {
        let links = &schema.records[kind];
        let (mut empties, mut fields, mut shows) = (String::new(), String::new(), String::new());
        for (index, link) in links.iter().enumerate() {
            let Link { holder, target, .. } = link;
            let has_bare_dummy = self.is_bare && self.dice.one_in(2) && link.prefix == "g";
            let empty = link.fill(holder.empty, "", "");
            empties += " ";
            empties += &if has_bare_dummy { empty.replace("(same 0)", "0") } else { empty };
            fields += " ";
            fields += &link.fill(holder.make, "", &format!("(build{target} (- n 1))"));
            let next = link.fill(holder.open, &format!("(tuple-proj x {})", index + 2), "");
            shows += &format!(" (show{target} {next} (- n 1))");
        }
        let record = Record(&schema.graph, kind);
        let (end, node) = (format!("(tuple #f 0{empties})"), format!("(tuple #t n{fields})"));
        let is_endless = links.iter().all(|link| link.holder.set.is_none()) && self.dice.one_in(2);
        let body = if is_endless {
            node
        } else {
            let [end, node] = [end, node].map(|value| self.helper(&format!("n) {value}")));
            format!("(if (< n 1) ({end} n) ({node} n))")
        };
        let (result, formal) = (self.maybe_type(&record), self.formal_for("x", &record));
        self.top_level += &format!(
            "(define (build{kind} n){result} {body})\n(define (show{kind} {formal} n) \
             (if (and (< 0 n) (tuple-proj x 0)) (begin (print-int (tuple-proj x 1)){shows}) ()))\n"
        );
    }

    fn use_record(&mut self, schema: &mut Schema, prefix: &'static str) -> String {
        let kind = self.dice.below(schema.records.len());
        let outer = self.link(kind, prefix, false);
        let node = outer.add_to(&mut schema.graph);
        let (record, held) = (Record(&schema.graph, kind), Held(&schema.graph, outer, node));
        match self.dice.below(5) {
            0 => {
                let value = record.make(self);
                format!("(show{kind} {} 3)\n", self.route(value, &record, 3))
            }
            1 => self.relink(schema, kind),
            2 => self.share_with_a_lookalike(&held),
            _ => {
                let value = held.make(self);
                let value = self.route(value, &held, 2);
                let show = |_: &mut Self, held: &str| {
                    format!("(show{kind} {} 3)", outer.fill(outer.holder.open, held, ""))
                };
                self.using(&value, &held, show) + "\n"
            }
        }
    }

    /// Points a record's first link elsewhere: at the record itself, if it is of the right kind.
    fn relink(&mut self, schema: &Schema, kind: usize) -> String {
        let (record, link) = (Record(&schema.graph, kind), schema.records[kind][0]);
        let value = record.make(self);
        let old = self.constant(&value);
        let routed = self.route(old.clone(), &record, 2);
        let Some(set) = link.holder.set else { return format!("(show{kind} {routed} 3)\n") };
        let next = match link.target == kind {
            true => old.clone(),
            false => Record(&schema.graph, link.target).make(self),
        };
        let set = link.fill(set, &format!("(tuple-proj {routed} 2)"), &next);
        format!("{set}\n(show{kind} {old} 3)\n")
    }

    /// One function reads both a record and a tuple that only starts like it.
    fn share_with_a_lookalike(&mut self, held: &Held) -> String {
        let Held(graph, link, _) = *held;
        let opened = link.fill(link.holder.open, "x", "");
        let peek = self.helper(&format!("x) (print-int (tuple-proj {opened} 1))"));
        let rest = " #t".repeat(graph.arity(link.target));
        let lookalike = link.fill(link.holder.make, "", &format!("(tuple #t 9{rest})"));
        let value = held.make(self);
        format!("({peek} {})\n({peek} {lookalike})\n", self.route(value, held, 1))
    }
}

impl Link {
    fn fill(self, text: &str, holder: &str, value: &str) -> String {
        text.replace('~', self.prefix).replace('%', holder).replace('@', value)
    }

    fn add_to(self, graph: &mut Graph) -> usize {
        let mut node = self.target;
        for layer in self.holder.layers.iter().rev() {
            node = graph.add(&layer.replace('~', &self.prefix.to_uppercase()), vec![node]);
        }
        node
    }
}

impl Cargo for Record<'_> {
    fn spell(&self, generator: &mut Generator) -> String {
        self.0.spell(self.1, &mut generator.dice)
    }

    fn make(&self, generator: &mut Generator) -> String {
        format!("(build{} {})", self.1, 2 + generator.dice.below(2))
    }
}

impl Cargo for Held<'_> {
    fn spell(&self, generator: &mut Generator) -> String {
        self.0.spell(self.2, &mut generator.dice)
    }

    fn make(&self, generator: &mut Generator) -> String {
        let Self(graph, link, _) = *self;
        link.fill(link.holder.make, "", &Record(graph, link.target).make(generator))
    }
}
