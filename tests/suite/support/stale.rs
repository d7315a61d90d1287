//! Ways to make a program's types stale: spoil them, or edit its code.

use super::sexp::{self, Sexp};

/// Endless random numbers.
pub type Dice<'a> = &'a mut dyn Iterator<Item = usize>;

const BASES: [&str; 5] = ["Int", "Float", "Bool", "Char", "Unit"];

fn below(count: usize, dice: Dice) -> usize {
    dice.next().unwrap() % count
}

fn parsed(text: &str, lead: &str) -> Sexp {
    Sexp { lead: lead.into(), ..sexp::read(text).items.remove(0) }
}

fn text(node: &Sexp) -> String {
    node.write()[node.lead.len()..].into()
}

/// Children first, so that what `change` writes is not visited.
fn each(node: &mut Sexp, change: &mut dyn FnMut(&mut Sexp)) {
    node.items.iter_mut().for_each(|item| each(item, change));
    change(node);
}

fn each_type(program: &mut Sexp, change: &mut dyn FnMut(&mut Sexp)) {
    each(program, &mut |list| {
        for index in 2..list.operands().len() {
            let is_ascribed = index == 2 && list.items[0].text == "ann";
            if (is_ascribed || list.items[index - 1].text == ":") && list.items[index].text != "Dyn"
            {
                change(&mut list.items[index]);
            }
        }
    });
}

/// Makes some of the types that `untyped` lacks wrong, or all of them if there are no more.
pub fn spoil(untyped: &str, migrated: &str, count: usize, dice: Dice) -> String {
    let (mut program, mut own, mut left) = (sexp::read(migrated), Vec::new(), 0);
    each_type(&mut sexp::read(untyped), &mut |ty| own.push(text(ty)));
    let is_ours = |ty: &Sexp| own.is_empty() || !own.contains(&text(ty));
    each_type(&mut program, &mut |ty| left += usize::from(is_ours(ty)));
    let mut wanted = count.min(left);
    each_type(&mut program, &mut |ty| {
        if is_ours(ty) {
            if below(left, dice) < wanted {
                spoil_type(ty, dice);
                wanted -= 1;
            }
            left -= 1;
        }
    });
    program.write()
}

/// Changes one base type in it, or drops its last field, or replaces it all.
fn spoil_type(ty: &mut Sexp, dice: Dice) {
    let mut leaves = 0;
    each(ty, &mut |part| leaves += usize::from(BASES.contains(&part.text.as_str())));
    let (way, shift) = (below(6, dice), 1 + below(BASES.len() - 1, dice));
    if way == 0 && matches!(ty.texts()[..], ["Tuple", _, _, ..]) {
        ty.items.remove(ty.items.len() - 2);
    } else if leaves == 0 || way == 1 && !ty.items.is_empty() {
        *ty = parsed(BASES[shift], &ty.lead);
    } else {
        let (chosen, mut seen) = (below(leaves, dice), 0);
        each(ty, &mut |part| {
            let Some(base) = BASES.iter().position(|&base| base == part.text) else { return };
            if seen == chosen {
                part.text = BASES[(base + shift) % BASES.len()].into();
            }
            seen += 1;
        });
    }
}

/// One edit of the code, which can be made to a program and to its migration alike.
#[derive(Debug)]
pub enum Edit {
    /// The tuples of one width get a field.
    AddField {
        width: usize,
    },
    /// A parameter is passed as a Float, and turned back at each use.
    IntToFloat {
        function: String,
        position: usize,
    },
    AddCaller(String),
}

impl Edit {
    /// `kind` picks among the three. The edit may well break the program.
    pub fn choose(kind: usize, migrated: &str, dice: Dice) -> Option<Self> {
        let (mut program, mut all) = (sexp::read(migrated), Vec::new());
        let constants = program.operands().iter().filter_map(|form| match form.texts()[..] {
            ["define", name, ..] if name != "(" => Some(name.to_owned()),
            _ => None,
        });
        let constants: Vec<String> = constants.collect();
        each(&mut program, &mut |list| match (kind, &list.texts()[..]) {
            (0, ["tuple", fields @ ..]) => all.push(Self::AddField { width: fields.len() }),
            (1, ["define", "(", ..]) => {
                for (position, formal) in list.items[1].operands().iter().enumerate() {
                    if let [_, ":", "Int"] = formal.texts()[..] {
                        all.push(Self::IntToFloat {
                            function: list.items[1].items[0].text.clone(),
                            position,
                        });
                    }
                }
            }
            (2, ["define", "(", ..]) => {
                let [name, formals @ ..] = list.items[1].operands() else { return };
                let mut operand = |formal: &Sexp| match (&formal.texts()[..], below(3, dice)) {
                    ([_, _, "Int"], 0) => "0".to_owned(),
                    ([_, _, "("] | [], 0 | 1) if !constants.is_empty() => {
                        constants[below(constants.len(), dice)].clone()
                    }
                    _ => ["#\\a", "#i1.5", "#t", "(tuple 1 #t)"][below(4, dice)].to_owned(),
                };
                let operands: Vec<String> = formals.iter().map(&mut operand).collect();
                if formals.iter().any(|formal| !formal.items.is_empty()) {
                    all.push(Self::AddCaller(format!("({} {})", name.text, operands.join(" "))));
                }
            }
            _ => {}
        });
        (!all.is_empty()).then(|| all.swap_remove(below(all.len(), dice)))
    }

    pub fn apply(&self, source: &str) -> String {
        let mut program = sexp::read(source);
        let wrap = |node: &mut Sexp, operator: &str| {
            *node = parsed(&format!("({operator} {})", text(node)), &node.lead)
        };
        match self {
            Self::AddCaller(call) => format!("{source}\n{call}\n"),
            &Self::AddField { width } => {
                each(&mut program, &mut |list| {
                    if list.texts().first() == Some(&"tuple") && list.texts().len() == width + 1 {
                        list.items.insert(width + 1, parsed("#\\z", " "));
                    }
                });
                program.write()
            }
            Self::IntToFloat { function, position } => {
                each(&mut program, &mut |list| {
                    if let ["define", "(", ..] = list.texts()[..] {
                        let header = &mut list.items[1];
                        if header.items[0].text != *function {
                            return;
                        }
                        // The header was taken for a call.
                        header.items[*position] =
                            Sexp { lead: " ".into(), ..header.items[*position].items[1].clone() };
                        let formal = &header.items[*position];
                        let name = formal.items.first().unwrap_or(formal).text.clone();
                        for form in &mut list.items[2..] {
                            each(form, &mut |atom| {
                                if atom.text == name {
                                    wrap(atom, "float->int");
                                }
                            });
                        }
                    } else if list.texts().first() == Some(&function.as_str())
                        && list.texts().len() > *position
                    {
                        wrap(&mut list.items[*position], "int->float");
                    }
                });
                program.write()
            }
        }
    }
}
