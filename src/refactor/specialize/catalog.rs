//! The definitions that may be copied, and the uses that may be pointed at a copy.

use index_vec::{IndexVec, define_index_type};
use rustc_hash::{FxHashMap, FxHashSet};

use super::shape::Shapes;
use crate::base::components::components;
use crate::base::limits::descend;
use crate::base::options::{Mode, Options};
use crate::check::Document;
use crate::refactor::splice::end_of;
use crate::source::{Sources, Span, line_ending};
use crate::syntax::ast::{Binding, ExprId, ExprKind, Program, VariableId};
use crate::values::Analysis;

define_index_type! { pub struct GroupId = u32; }

pub struct Catalog<'a> {
    pub document: &'a Document,
    /// In the order of the text.
    pub definitions: Vec<Definition>,
    /// Each comes after those that it uses.
    pub groups: IndexVec<GroupId, Group>,
    /// The uses that stand in none of the definitions.
    pub roots: Vec<Use>,
    /// The program without the copies that it has already, and those.
    pub own_size: Size,
    pub copied_size: Size,
}

pub struct Definition {
    pub name: Span,
    pub form: Span,
    pub group: GroupId,
    /// Where its copies go, and what stands before each.
    pub end: usize,
    pub separator: String,
    pub uses: Vec<Use>,
}

/// Definitions that use each other, and so are copied together. Most are alone.
#[derive(Default)]
pub struct Group {
    pub members: Vec<usize>,
    /// The other group that each outward use names.
    pub uses: Vec<GroupId>,
    /// Some use of it cannot be changed, or cannot be seen.
    pub is_pinned: bool,
    pub size: Size,
}

#[derive(Clone, Copy)]
pub struct Use {
    pub span: Span,
    pub definition: usize,
    /// Its position among the outward uses of its group, or among the roots.
    pub outward: Option<usize>,
}

/// Neither measure changes when a program is annotated.
#[derive(Clone, Copy, Default)]
pub struct Size {
    pub exprs: usize,
    pub lines: usize,
}

impl std::ops::AddAssign for Size {
    fn add_assign(&mut self, more: Self) {
        self.exprs += more.exprs;
        self.lines += more.lines;
    }
}

/// A top-level definition.
struct Form {
    binding: Binding,
    span: Span,
    size: Size,
    has_kept_text: bool,
}

impl<'a> Catalog<'a> {
    pub fn new(document: &'a Document, options: &Options) -> Self {
        let mut forms = if options.specialize { forms(document) } else { Vec::new() };
        let (own_size, copied_size) = sizes(document, &forms);
        let analysis = Analysis::new(document, options.mode);
        if !forms.is_empty() {
            let mut shapes = Shapes::new(&analysis);
            forms.retain(|form| {
                let value = form.binding.value;
                let may_hold_placeholder =
                    options.fill_placeholders && is_tuple(&document.program, value);
                !form.has_kept_text && (may_hold_placeholder || shapes.is_mixed(value))
            });
        }
        let (definitions, groups, roots) = Default::default();
        let mut catalog = Self { document, definitions, groups, roots, own_size, copied_size };
        catalog.link(&forms, options.mode);
        catalog
    }

    fn link(&mut self, forms: &[Form], mode: Mode) {
        let Document { sources, program, .. } = self.document;
        let positions: FxHashMap<VariableId, usize> =
            forms.iter().enumerate().map(|(index, form)| (form.binding.variable, index)).collect();
        let exports =
            program.interface.iter().filter(|_| program.is_modular || mode != Mode::Precise);
        let mut pinned: Vec<usize> =
            exports.filter_map(|name| positions.get(name).copied()).collect();
        let mut uses = vec![Vec::new(); forms.len()];
        for expr in &program.exprs {
            let ExprKind::Variable(variable) = expr.kind else { continue };
            let Some(&definition) = positions.get(&variable) else { continue };
            let file = sources.file_at(forms[definition].span.start()).span();
            if expr.wrapper.is_none() || !file.contains(expr.span.start()) {
                pinned.push(definition);
                continue;
            }
            let list = form_at(forms, expr.span).map_or(&mut self.roots, |form| &mut uses[form]);
            list.push(Use { span: expr.span, definition, outward: None });
        }
        self.roots.sort_by_key(|root| root.span);
        self.roots.iter_mut().enumerate().for_each(|(index, root)| root.outward = Some(index));

        let targets = |uses: &Vec<Use>| uses.iter().map(|used| used.definition).collect();
        let rings = components(&uses.iter().map(targets).collect::<Vec<_>>());
        let mut group_of = vec![GroupId::new(0); forms.len()];
        for members in rings {
            members.iter().for_each(|&member| group_of[member] = self.groups.next_idx());
            self.groups.push(Group { members, ..Group::default() });
        }
        pinned.into_iter().for_each(|pinned| self.groups[group_of[pinned]].is_pinned = true);
        for ((form, mut uses), &id) in forms.iter().zip(uses).zip(&group_of) {
            let group = &mut self.groups[id];
            uses.sort_by_key(|used| used.span);
            for used in uses.iter_mut().filter(|used| group_of[used.definition] != id) {
                used.outward = Some(group.uses.len());
                group.uses.push(group_of[used.definition]);
            }
            group.size += form.size;
            let (end, separator) = place_for_copies(sources, form.span);
            let name = program.variables[form.binding.variable];
            let form = form.span;
            self.definitions.push(Definition { name, form, group: id, end, separator, uses });
        }
    }

    pub fn group_of(&self, used: Use) -> GroupId {
        self.definitions[used.definition].group
    }
}

/// The name that a copy's name was made from, or else the name itself.
pub fn stem<'n>(name: &'n str, names: &FxHashSet<&str>) -> &'n str {
    name.rsplit_once('/').map(|(stem, _)| stem).filter(|stem| names.contains(stem)).unwrap_or(name)
}

pub fn defined_names(Document { sources, program, .. }: &Document) -> FxHashSet<&str> {
    program
        .definitions()
        .map(|binding| sources.slice(program.variables[binding.variable]))
        .collect()
}

/// The definitions that have no state and no effect, in the order of the text.
fn forms(document: &Document) -> Vec<Form> {
    let Document { sources, program, .. } = document;
    let form = |&binding: &Binding| {
        let value = program.exprs[binding.value].span;
        let span = match binding.slot {
            None => value,
            Some(_) => define_around(sources, program.variables[binding.variable].to(value))?,
        };
        let (_, separator) = place_for_copies(sources, span);
        let size = Size { exprs: 0, lines: lines(sources.slice(span)) + lines(&separator) };
        Some(Form { binding, span, size, has_kept_text: false })
    };
    let constants = program.definitions().filter(|binding| is_constant(program, binding.value));
    let mut forms: Vec<Form> = constants.filter_map(form).collect();
    forms.sort_by_key(|form| form.span);
    for expr in &program.exprs {
        let Some(index) = form_at(&forms, expr.span) else { continue };
        forms[index].size.exprs += usize::from(is_counted(&expr.kind));
        forms[index].has_kept_text |= expr.wrapper.is_none()
            && matches!(expr.kind, ExprKind::Variable(_) | ExprKind::Literal(_));
    }
    for slot in program.slots.iter().filter(|slot| slot.kept) {
        form_at(&forms, slot.site).into_iter().for_each(|index| forms[index].has_kept_text = true);
    }
    forms
}

fn form_at(forms: &[Form], span: Span) -> Option<usize> {
    let index = forms.partition_point(|form| form.span.end() <= span.start());
    forms.get(index)?.span.contains(span.start()).then_some(index)
}

fn sizes(document: &Document, forms: &[Form]) -> (Size, Size) {
    let Document { sources, program, .. } = document;
    let (names, mut copied) = (defined_names(document), Size::default());
    for form in forms {
        let name = sources.slice(program.variables[form.binding.variable]);
        if stem(name, &names) != name {
            copied += form.size;
        }
    }
    let exprs = program.exprs.iter().filter(|expr| is_counted(&expr.kind)).count();
    let lines: usize = sources.files().iter().map(|file| lines(&file.text)).sum();
    let [exprs, lines] = [exprs - copied.exprs, lines.saturating_sub(copied.lines)];
    (Size { exprs: exprs.max(1), lines: lines.max(1) }, copied)
}

fn is_counted(kind: &ExprKind) -> bool {
    !matches!(kind, ExprKind::Ascribe { .. })
}

fn lines(text: &str) -> usize {
    text.matches(line_ending(text)).count()
}

/// A cast in it may fail, but then it fails in the original, which comes first.
fn is_constant(program: &Program, expr: ExprId) -> bool {
    match &program.exprs[expr].kind {
        ExprKind::Literal(_) | ExprKind::Variable(_) | ExprKind::Lambda(_) => true,
        ExprKind::Ascribe { operand, .. } => descend(|| is_constant(program, *operand)),
        ExprKind::Tuple(all) => all.iter().all(|&field| descend(|| is_constant(program, field))),
        _ => false,
    }
}

fn is_tuple(program: &Program, expr: ExprId) -> bool {
    match program.exprs[expr].kind {
        ExprKind::Ascribe { operand, .. } => descend(|| is_tuple(program, operand)),
        ref kind => matches!(kind, ExprKind::Tuple(_)),
    }
}

/// The whole of `(define x e)` from its `x e`, unless a comment is in the way.
fn define_around(sources: &Sources, inside: Span) -> Option<Span> {
    let file = sources.file_at(inside.start());
    let before = file.slice(Span::new(file.span().start(), inside.start()));
    let before =
        before.trim_end_matches(' ').strip_suffix("define")?.strip_suffix(['(', '[', '{'])?;
    let after = file.slice(Span::new(inside.end(), end_of(file)));
    let after = after.trim_start().strip_prefix([')', ']', '}'])?;
    Some(Span::new(file.span().start() + before.len(), end_of(file) - after.len()))
}

/// Right after the form, so that Grift sees the same functions as consecutive. A form that has its
/// lines to itself gets copies that do too.
fn place_for_copies(sources: &Sources, form: Span) -> (usize, String) {
    let file = sources.file_at(form.start());
    let before = file.slice(Span::new(file.span().start(), form.start()));
    let after = file.slice(Span::new(form.end(), end_of(file)));
    let (above, rest) =
        (before.trim_end_matches([' ', '\t']), after.trim_start_matches([' ', '\t']));
    let is_alone =
        (above.is_empty() || above.ends_with(['\n', '\r'])) && rest.starts_with([';', '\n', '\r']);
    let Some(line_end) = is_alone.then(|| after.find(line_ending(after))).flatten() else {
        return (form.end(), " ".into());
    };
    let comment = after[..line_end].trim_end_matches('\r');
    let newline = &after[comment.len()..=line_end];
    let gap = if sources.slice(form).contains(newline) { newline } else { "" };
    (form.end() + comment.len(), format!("{newline}{gap}{}", &before[above.len()..]))
}
