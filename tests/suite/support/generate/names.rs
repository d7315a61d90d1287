//! Variables that are named like something built in. Every name in Grift can be shadowed.

use super::Generator;
use super::prelude::{ends_a_word, words};

/// A migration writes these, or Grift's expander does.
const DELICATE: &str = "begin ann : -> Dyn Int Float Bool Char Unit Tuple Rec μ s Ref GRef MRef \
    Vect GVect MVect define lambda let letrec if cond else switch and or not repeat time tuple \
    tuple-proj";

const OPERATIONS: &str = "box unbox box-set! vector vector-ref vector-set! vector-length \
    gbox gunbox gbox-set! gvector gvector-ref gvector-set! gvector-length \
    mbox munbox mbox-set! mvector mvector-ref mvector-set! mvector-length \
    + - * %/ %% %>> %<< quotient binary-and binary-or binary-xor < <= = > >= \
    fl+ fl- fl* fl/ flmodulo flexpt flmin flmax fl< fl<= fl= fl>= fl> flquotient flabs flnegate \
    flround flfloor flceiling fltruncate flsqrt flexp fllog flsin flcos fltan flasin flacos flatan \
    int->float float->int int->char char->int read-int read-float read-bool read-char \
    print-int print-bool print-char display-char print-float timer-start timer-stop timer-report \
    fix module imports exports";

impl Generator<'_> {
    /// Generates code, and now and then renames a variable that is bound inside it. The new name
    /// is one that the code does not use, so it captures nothing that can be seen.
    pub fn with_odd_name(&mut self, generate: impl FnOnce(&mut Self) -> String) -> String {
        let older = self.names;
        let code = generate(self);
        if !self.shadows || self.names == older || !self.dice.one_in(2) {
            return code;
        }
        let number = (older + 1 + self.dice.below(self.names - older)).to_string();
        let is_chosen = |word: &&str| {
            word.strip_suffix(&number).is_some_and(|prefix| {
                !prefix.is_empty() && prefix.bytes().all(|byte| byte.is_ascii_lowercase())
            })
        };
        let unused: Vec<&str> = words(self.dice.pick(&[DELICATE, DELICATE, OPERATIONS]))
            .filter(|&name| words(&code).all(|word| word != name))
            .collect();
        let new = self.dice.pick(&unused);
        let rename = |piece: &str| {
            let word = piece.trim_end_matches(ends_a_word);
            if is_chosen(&word) { piece.replace(word, new) } else { piece.into() }
        };
        code.split_inclusive(ends_a_word).map(rename).collect()
    }

    /// An expression with no annotation, under a variable that hides a name that they need.
    pub fn under_shadow(&mut self, generate: impl FnOnce(&mut Self) -> String) -> String {
        let name = self.dice.pick(&["Int", "ann", "Dyn", "Tuple", "Rec", "Ref", "Unit"]);
        let was_bare = std::mem::replace(&mut self.is_bare, true);
        let body = generate(self);
        self.is_bare = was_bare;
        format!("(let ([{name} 0]) {body})")
    }
}
