//! Several families of lists, records and variants that share their helpers, in many
//! representations. Some runs read a field under the wrong tag, and some walk off the end of a list.

use super::{Generated, Generator, MUST_STOP};

/// Each defines `end`, `kons`, `end?`, `kar` and `kdr`. Those at the end can also `set-kdr!`.
const LISTS: &[&str] = &[
    "(define end : Dyn (tuple #f () ())) (define (kons x l) (tuple #t x l))
     (define (end? l) (not (tuple-proj l 0))) (define (kar l) (tuple-proj l 1)) (define (kdr l) (tuple-proj l 2))",
    "(define end : Dyn (tuple #\\e)) (define (kons x l) (tuple #\\k x l))
     (define (end? l) (= (char->int (tuple-proj l 0)) 101)) (define (kar l) (tuple-proj l 1)) (define (kdr l) (tuple-proj l 2))",
    "(define end : Dyn (tuple 0 0 0)) (define (kons x l) (tuple (+ (tuple-proj l 0) 1) x l))
     (define (end? l) (< (tuple-proj l 0) 1)) (define (kar l) (tuple-proj l 1)) (define (kdr l) (tuple-proj l 2))",
    "(define end : Dyn (tuple 0 ())) (define (kons x l) (tuple 1 (tuple x l))) (define (end? l) (= 0 (tuple-proj l 0)))
     (define (kar l) (tuple-proj (tuple-proj l 1) 0)) (define (kdr l) (tuple-proj (tuple-proj l 1) 1))",
    "(define end : Dyn (tuple #f #f #t)) (define (kons x l) (tuple x l #f))
     (define (end? l) (tuple-proj l 2)) (define (kar l) (tuple-proj l 0)) (define (kdr l) (tuple-proj l 1))",
    "(define (end e p) (e)) (define (kons x l) (lambda (e p) (p x l))) (define (stop) (ann (ann 0 Dyn) Unit))
     (define (end? l) (l (lambda () #t) (lambda (x r) #f)))
     (define (kar l) (l stop (lambda (x r) x))) (define (kdr l) (l stop (lambda (x r) r)))",
    "(define (stop) (ann (ann 0 Dyn) Unit)) (define (end m) (if (= m 0) (ann #t Dyn) (stop)))
     (define (kons x l) (let ([rest (box l)]) (lambda (m) (cond [(= m 0) (ann #f Dyn)] [(= 1 m) x]
       [(or (= m 2) (= m 4)) (unbox rest)] [else (ann (lambda (r) (box-set! rest r)) Dyn)]))))
     (define (end? l) (l 0)) (define (kar l) (l 1)) (define (kdr l) (l 2)) (define (set-kdr! l r) ((l 3) r))",
    "(define end (vector 0 (ann 0 Dyn))) (define (kons x l) (let ([c (vector 2 x)]) (vector-set! c 1 l) c))
     (define (end? l) (= (vector-length l) 0)) (define (kar l) (vector-ref l 0)) (define (kdr l) (vector-ref l 1))
     (define (set-kdr! l r) (vector-set! l 1 r))",
    "(define end (tagged 0 0)) (define (kons x l) (let ([c (tagged 1 2)]) (vector-set! c 2 l) (vector-set! c 1 x) c))
     (define (end? l) (= (vector-ref l 0) 0)) (define (kar l) (vector-ref l 1)) (define (kdr l) (vector-ref l 2))
     (define (set-kdr! l r) (vector-set! l 2 r))",
    "(define end : Dyn (tuple #t 0 (box (ann #f Dyn)))) (define (kons x l) (tuple #f x (box l)))
     (define (end? l) (tuple-proj l 0)) (define (kar l) (tuple-proj l 1)) (define (kdr l) (unbox (tuple-proj l 2)))
     (define (set-kdr! l r) (box-set! (tuple-proj l 2) r))",
];

const TAGGED: &str = "(define (tagged tag size)
  (let ([r (vector (+ size 1) (ann #f Dyn))]) (vector-set! r 0 tag) r))";

/// Each is written only if it is used, and stands before those that it uses.
const HELPERS: &[(&str, &str)] = &[
    ("rev", "(define (rev l) (lfold kons end l))"),
    ("lfold", "(define (lfold f z l) (if (end? l) z (lfold f (f (kar l) z) (kdr l))))"),
    (
        "lmap",
        "(define (lmap f l) (if (end? l) l (let ([y (f (kar l))]) (kons y (lmap f (kdr l))))))",
    ),
    ("ldrop", "(define (ldrop l n) (if (= n 0) l (ldrop (kdr l) (- n 1))))"),
    ("build", "(define (build n f) (repeat (i 0 n) (l : Dyn end) (let ([x (f i)]) (kons x l))))"),
    (
        "each",
        "(define (each f l) (let ([rest (if (end? l) l (kdr l))]) (if (end? l) () (begin (f (kar l)) (each f rest)))))",
    ),
    ("noisy", "(define (noisy n x) (print-int n) x)"),
    ("whole-number", "(define (whole-number [n : Int]) 0)"),
    ("slot-set!", "(define (slot-set! r i x) (vector-set! r i x))"),
    ("slot", "(define (slot r i) (vector-ref r i))"),
];

/// A kind of value: one made from the Int `i`, and a use of `@` that prints.
#[derive(Clone)]
struct Kind {
    make: String,
    show: String,
}

const SCALARS: &[(&str, &str)] = &[
    ("(+ i 1)", "(print-int @)"),
    ("(int->float i)", "(print-int (float->int @))"),
    ("(< i 1)", "(print-bool @)"),
    ("(int->char (+ i 97))", "(display-char @)"),
    ("(lambda (k) (+ k i))", "(print-int (@ 1))"),
    ("(box i)", "(print-int (unbox @))"),
    ("(tuple i 2.5)", "(print-int (tuple-proj @ 0))"),
];

impl Kind {
    fn shown(&self, value: &str) -> String {
        self.show.replace('@', value)
    }
}

impl Generator<'_> {
    pub fn families(mut self) -> Generated {
        let lists = self.dice.pick(LISTS);
        let mut client = String::new();
        for _ in 0..=self.dice.below(3) {
            let (name, element) = (self.fresh("list"), self.kind(2));
            let show = format!("(lambda (x) {})", element.shown("x"));
            client += &format!(
                "(define {name} (build (+ 2 (%% (read-int) 2)) (lambda (i) {})))\n",
                element.make
            );
            for _ in 0..=self.dice.below(2) {
                client += &self.use_of_list(&name, &element, lists.contains("set-kdr!"));
                client += "\n";
            }
            client += &format!("(each {show} {name})\n");
        }
        let mut library = std::mem::take(&mut self.top_level);
        let mut helpers = String::new();
        for (name, text) in HELPERS {
            if [&library, &client, &helpers].iter().any(|it| it.contains(&format!("({name} "))) {
                let keep = if self.dice.one_in(40) { " ; grift-migrate: keep" } else { "" };
                helpers += &format!("{text}{keep}\n");
            }
        }
        library = format!("{TAGGED}\n{lists}\n{helpers}{library}");
        Generated { library, client: client + "(print-int 0)\n", shadows: false }
    }

    fn use_of_list(&mut self, list: &str, element: &Kind, can_set: bool) -> String {
        let show = format!("(lambda (x) {})", element.shown("x"));
        let stop: String = MUST_STOP.chars().map(|it| format!("(display-char #\\{it}) ")).collect();
        let steps = self.dice.below(7);
        match self.dice.below(24) {
            0 | 1 => format!("(each {show} (rev {list}))"),
            2 | 3 => {
                let other = self.kind(1);
                let change =
                    format!("(lambda (x) (let ([i 1]) {} {}))", element.shown("x"), other.make);
                format!("(each (lambda (x) {}) (lmap {change} {list}))", other.shown("x"))
            }
            4 => format!("(begin {stop}(print-bool (end? (ldrop {list} {steps}))))"),
            5 => format!("(begin {stop}(ldrop {list} {steps}) (print-int 5))"),
            6 => element.shown(&format!("(kar (ldrop {list} {}))", steps / 2)),
            7 | 8 if can_set => format!("(set-kdr! {list} (ldrop {list} 2))"),
            9 => format!("(print-int (lfold (lambda (x n) (+ n 1)) 0 {list}))"),
            10 => format!(
                "(begin {stop}(whole-number (ann {} Dyn)) (print-int 7))",
                self.dice.pick(&["1", "2", "#t"])
            ),
            11 => format!("(let ([i 0]) (each {show} (kons {} (kdr {list}))))", element.make),
            12 => self.shared_local(element),
            13 => self.table(element),
            14 => self.early_read(element),
            16 => self.pairs(element),
            17 => self.object(element),
            18 => self.turns(list, &show),
            19 => self.folding(list, &show),
            20 => self.second_end(),
            15 => format!(
                "(let ([b (box (ann #f Dyn))]) (if (< (read-int) {steps}) () (box-set! b (tuple 1 2))) \
                 (ann (unbox b) (Tuple Dyn Dyn)) (print-int 4))"
            ),
            _ => format!("(each {show} {list})"),
        }
    }

    /// Tuples that only go into calls, out of them, and round a loop.
    fn pairs(&mut self, kind: &Kind) -> String {
        let [step, total] = ["step", "total"].map(|it| self.fresh(it));
        let (make, show) = (self.field(kind), kind.shown("(tuple-proj p 0)"));
        let again =
            self.dice.pick(&["(- i 1)", "(- i (tuple-proj (STEP 0) 1))"]).replace("STEP", &step);
        self.top_level += &format!(
            "(define ({step} i) (if (< i 2) (tuple {make} (noisy 3 1) i) ({step} {again})))
             (define ({total} p n) (if (= n 0) (begin {show} (tuple-proj p 2))
               ({total} (tuple (tuple-proj p 0) n (+ (tuple-proj p 1) (tuple-proj p 2))) (- n 1))))\n"
        );
        format!(
            "(let ([q (repeat (i 0 (tuple-proj ({step} 3) 1)) (q (tuple 1 2)) \
               (let ([n ({total} ({step} (+ i 2)) 2)]) (if (< n 0) q (tuple (tuple-proj q 1) (+ n (tuple-proj q 0))))))]) \
             (print-int (- (tuple-proj q 0) (tuple-proj q 1))))"
        )
    }

    /// An object that hands some messages on, and is sometimes sent one that is no constant.
    fn object(&mut self, kind: &Kind) -> String {
        let [make, send] = ["make", "send"].map(|it| self.fresh(it));
        let message = self.dice.pick(&["1", "1", "7", "(%% (read-int) 2)"]);
        let value = self.field(kind);
        self.top_level += &format!(
            "(define ({make} i parent) (let ([n (box 0)]) (letrec ([self (lambda (m) (switch m [(0) (ann {value} Dyn)]
               [(1) (begin (box-set! n (+ 1 (unbox n))) (ann (unbox n) Dyn))] [(2) (ann self Dyn)] [else (parent m)]))]) self)))
             (define ({send} o m) (o m))\n"
        );
        format!(
            "(let ([o ({make} 1 (lambda (m) (if (= m 7) (ann 70 Dyn) (ann m Dyn))))]) {} \
             (print-int ({send} (o 2) {message})) (print-int (o 1)) (print-int (o 9)))",
            kind.shown("(o 0)")
        )
    }

    /// Functions that call each other, of which one is a value too.
    fn turns(&mut self, list: &str, show: &str) -> String {
        let [one, other] = ["one", "other"].map(|it| self.fresh(it));
        self.top_level += &format!(
            "(define ({one} f l) (if (end? l) () (begin (f (kar l)) ({other} f (kdr l)))))
             (define ({other} f l) (if (end? l) () (let ([g (lambda (h) (h f (kdr l)))]) (g {one}))))\n"
        );
        format!(
            "(let ([ways (vector 2 {one})]) ((vector-ref ways 1) {show} {list}) ({other} {show} {list}))"
        )
    }

    /// A recursion that hands on its function, or swaps it, with work that may be dropped or fail.
    fn folding(&mut self, list: &str, show: &str) -> String {
        let (walk, next) = (self.fresh("walk"), self.dice.pick(&["f g", "f g", "g f"]));
        let check = self.dice.pick(&["Int", "Int", "Int", "Bool"]);
        self.top_level += &format!(
            "(define ({walk} f g l) (if (end? l) () (begin (f (kar l)) ({walk} {next} (kdr l)))))\n"
        );
        format!(
            "(let ([count (lambda () (box 0))]) (let ([a (count)] [b (count)]) \
             ({walk} {show} (lambda (x) (box-set! a (+ 1 (unbox a)))) {list}) \
             (ann (ann (unbox a) Dyn) {check}) (print-int (+ (unbox a) (unbox b)))))"
        )
    }

    /// A branch that hands on a sentinel, or sometimes another value with its tag.
    fn second_end(&mut self) -> String {
        let [stop, last] = ["stop", "last"].map(|it| self.fresh(it));
        let tag = self.dice.below(2);
        self.top_level += &format!(
            "(define {stop} : Dyn (tuple 0 0 0))
             (define ({last} v) (if (= (tuple-proj v 0) 0) v (tuple-proj v 2)))\n"
        );
        format!(
            "(repeat (i 0 2) (u ()) (print-int (tuple-proj \
             ({last} (if (= i 0) {stop} (ann (tuple {tag} (+ i 4) {stop}) Dyn))) 1)))"
        )
    }

    /// A local function that is used at two types.
    fn shared_local(&mut self, one: &Kind) -> String {
        let uses = [one.clone(), self.kind(0)]
            .map(|kind| kind.shown(&format!("(unbox (wrap {}))", kind.make)));
        format!("(let ([i 1] [wrap (lambda (x) (print-int 6) (box x))]) {})", uses.join(" "))
    }

    /// A vector that a loop fills, though sometimes not all of it, or not before it is read.
    fn table(&mut self, element: &Kind) -> String {
        let [start, stop] = self.dice.pick(&[["0", "n"], ["0", "n"], ["1", "n"], ["0", "(- n 1)"]]);
        let peek = if self.dice.one_in(5) { "(print-bool (vector-ref v i))" } else { "" };
        let (make, show) = (&element.make, element.shown("(vector-ref v i)"));
        format!(
            "(let ([n (+ 2 (%% (read-int) 2))]) (let ([v (vector n (ann #f Dyn))]) \
             (repeat (i {start} {stop}) (u ()) (begin {peek} (vector-set! v i {make}))) \
             (repeat (i 0 n) (u ()) (begin {show} ()))))"
        )
    }

    /// A field that is read before the tag is tested.
    fn early_read(&mut self, one: &Kind) -> String {
        let other = self.kind(0);
        let [makes, shows] =
            [[&one.make, &other.make].map(String::clone), [one, &other].map(|it| it.shown("x"))];
        format!(
            "(repeat (i 0 2) (u ()) (let ([v (if (= i 0) (ann (tuple 0 {}) Dyn) (ann (tuple 1 {}) Dyn))]) \
             (let ([x (tuple-proj v 1)]) (if (= (tuple-proj v 0) {}) (begin {} ()) (begin {} ())))))",
            makes[0],
            makes[1],
            usize::from(self.dice.one_in(6)),
            shows[0],
            shows[1]
        )
    }

    fn kind(&mut self, depth: usize) -> Kind {
        match self.dice.below(if depth == 0 { 1 } else { 6 }) {
            0 | 1 => {
                let (make, show) = self.dice.pick(SCALARS);
                Kind { make: make.into(), show: show.into() }
            }
            2 => {
                let inner = self.kind(depth - 1);
                let show = format!("(each (lambda (y) {}) @)", inner.shown("y"));
                Kind { make: format!("(build i (lambda (i) {}))", inner.make), show }
            }
            3 => self.record_vector(depth - 1),
            _ => self.variants(depth - 1),
        }
    }

    /// Its value is sometimes computed with an effect, whose order must stay.
    fn field(&mut self, kind: &Kind) -> String {
        match self.dice.one_in(4) {
            true => format!("(noisy {} {})", self.dice.below(9), kind.make),
            false => kind.make.clone(),
        }
    }

    fn record_vector(&mut self, depth: usize) -> Kind {
        let [make, show, shared] = ["make", "show", "shared"].map(|it| self.fresh(it));
        let kinds: Vec<Kind> = (0..2 + self.dice.below(2)).map(|_| self.kind(depth)).collect();
        let [set, get] = self.dice.pick(&[["vector-set!", "vector-ref"], ["slot-set!", "slot"]]);
        let size = kinds.len();
        let new = match self.dice.below(3) {
            0 => format!("(tagged 3 {size})"),
            _ => format!("(vector {} (ann {} Dyn))", size + 1, self.dice.pick(&["3", "0"])),
        };
        let (mut sets, mut uses) = (Vec::new(), String::new());
        for (at, kind) in (1..).zip(&kinds) {
            sets.insert(
                self.dice.below(sets.len() + 1),
                format!("({set} r {at} {})", self.field(kind)),
            );
            if self.dice.one_in(3) {
                uses += &format!(" (let ([i 2]) ({set} r {at} {}))", self.field(kind));
            }
            uses += &format!(" {}", kind.shown(&format!("({get} r {at})")));
        }
        match self.dice.below(8) {
            0 => sets.insert(1, "(print-int (vector-ref r 0))".into()),
            1 => sets.push(format!("({set} r 0 (+ 1 ({get} r 0)))")),
            _ => {}
        }
        uses += match self.dice.below(8) {
            0 => " (print-int (vector-length r))",
            1 => " (print-int (vector-ref r (%% (read-int) 1)))",
            2 | 3 => {
                " (vector-set! r 0 4) (if (= (vector-ref r 0) 3) () (print-int (vector-ref r 0)))"
            }
            _ => "",
        };
        self.top_level += &format!(
            "(define ({make} i) (let ([r {new}]) {} r))\n(define ({show} r){uses})\n",
            sets.join(" ")
        );
        if self.dice.one_in(4) {
            self.top_level += &format!("(define {shared} (box (ann #f Dyn)))\n");
            let make = format!("(begin (box-set! {shared} ({make} i)) (unbox {shared}))");
            return Kind { make, show: format!("({show} @)") };
        }
        Kind { make: format!("({make} i)"), show: format!("({show} @)") }
    }

    fn variants(&mut self, depth: usize) -> Kind {
        let [make, show] = ["make", "show"].map(|it| self.fresh(it));
        let count = 2 + self.dice.below(2);
        let (mut makers, mut cases) = (Vec::new(), Vec::new());
        for tag in 0..count {
            let (mut fields, mut uses) = (String::new(), "(print-int 8)".to_owned());
            for at in 1..=self.dice.below(4) {
                let part = format!("(tuple-proj v {at})");
                if tag > 0 && self.dice.one_in(3) {
                    fields += &format!(" ({make} (- i 1))");
                    uses += &format!(" ({show} {part})");
                } else {
                    let kind = self.kind(depth);
                    fields += &format!(" {}", self.field(&kind));
                    uses += &format!(" {}", kind.shown(&part));
                }
            }
            makers.push(format!("(ann (tuple {tag}{fields}) Dyn)"));
            cases.push(format!("(begin {uses} ())"));
        }
        if self.dice.one_in(12) {
            cases.swap(0, 1);
        }
        let choice = |branches: &[String], subject: &str, is_switch: bool| {
            let label = |tag: usize| match (tag + 1 == count, is_switch) {
                (true, _) => "else".into(),
                (_, true) => format!("({tag})"),
                _ => format!("(= {subject} {tag})"),
            };
            let arms =
                branches.iter().enumerate().map(|(tag, it)| format!(" [{} {it}]", label(tag)));
            let opening = if is_switch { format!("switch {subject}") } else { "cond".into() };
            format!("({opening}{})", arms.collect::<String>())
        };
        let first = match self.dice.below(10) {
            0 => "(ann v (Tuple Int))",
            1 => "(if (< (read-int) 99) v (tuple 0))",
            2 => "(if (= (tuple-proj v 0) 1) (tuple-proj v 1) v)",
            _ => "",
        };
        let (made, shown) = (
            choice(&makers, &format!("(%% i {count})"), true),
            choice(&cases, "t", self.dice.one_in(2)),
        );
        self.top_level += &format!(
            "(define ({make} i) {made})\n(define ({show} v) {first} (let ([t (tuple-proj v 0)]) {shown}))\n"
        );
        Kind { make: format!("({make} i)"), show: format!("({show} @)") }
    }
}
