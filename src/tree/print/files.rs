//! Lays out the top-level forms: each in the file that it came from, or all in one.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Namer, Names, OriginMap, Position, Printer};
use crate::check::Document;
use crate::source::{SourceFile, Sources, Span, line_ending};
use crate::syntax::ast::{Binding, ExprKind};
use crate::tree::{Form, Tree};

/// A form, with the section that it is of.
#[derive(Clone, Copy)]
struct Item<'a> {
    form: &'a Form,
    tree: &'a Tree,
    names: &'a Names<'a>,
}

fn items<'a>(trees: &'a [Tree], names: &'a [Names<'a>]) -> Vec<Item<'a>> {
    let mut items = Vec::new();
    for (tree, names) in trees.iter().zip(names) {
        items.extend(tree.forms.iter().map(|form| Item { form, tree, names }));
    }
    items
}

/// Each module in its own file. A copy follows its original, and is exported if another uses it.
pub fn separate(trees: &[Tree], source: &Document) -> (Sources, OriginMap) {
    let names = Namer::name_all(trees, source, false);
    let (mut printer, mut forms) =
        (Printer::new(&trees[0], source, &names[0]), items(trees, &names));
    let exports = exports(&forms, trees, source);
    forms.sort_by_key(|item| item.form.span);
    let mut texts = Vec::new();
    for file in source.sources.files() {
        let first = forms.partition_point(|item| item.form.span.start() < file.span().start());
        let last = forms.partition_point(|item| item.form.span.start() < file.span().end());
        printer.file(file, &forms[first..last], &exports);
        texts.push(printer.output.end_file(end_of(file)));
    }
    (source.sources.with_texts(texts), printer.output.map)
}

/// One file with no `module` in it. Each form brings the comments that stood before it.
pub fn joined(trees: &[Tree], source: &Document) -> String {
    let names = Namer::name_all(trees, source, true);
    let (mut printer, mut previous) = (Printer::new(&trees[0], source, &names[0]), None);
    printer.gap = "\n  ";
    for item @ Item { form, .. } in items(trees, &names) {
        let is_first_version = previous.replace(form.span) != Some(form.span);
        if is_first_version && !form.is_new() {
            printer.comments_before(form.span);
        }
        printer.form(item);
        printer.output.write(form.span, "\n");
    }
    printer.output.end_file(0)
}

/// For each word of an `exports` list, the names that it now stands for.
fn exports<'a>(forms: &[Item<'a>], trees: &[Tree], source: &Document) -> Vec<(Span, Vec<&'a str>)> {
    let mut used_abroad = FxHashSet::default();
    for tree in trees {
        for expr in &tree.program().exprs {
            if let ExprKind::Variable(variable) = expr.kind
                && let name = tree.program().variables[variable]
                && !tree.are_in_one_file(expr.span, name)
            {
                used_abroad.insert((name, variable));
            }
        }
    }
    let mut versions = FxHashMap::<Span, Vec<&str>>::default();
    for Item { form, tree, names } in forms {
        let Some(Binding { variable, .. }) = form.definition else { continue };
        let name = tree.program().variables[variable];
        if !form.is_copy || used_abroad.contains(&(name, variable)) {
            versions.entry(name).or_default().push(&names[variable]);
        }
    }
    let mut exports = Vec::new();
    for &(variable, word) in &source.program.exports {
        exports
            .extend(versions.get(&source.program.variables[variable]).map(|it| (word, it.clone())));
    }
    exports.sort_unstable();
    exports
}

impl<'a> Printer<'a> {
    fn file(&mut self, file: &SourceFile, forms: &[Item<'a>], exports: &[(Span, Vec<&str>)]) {
        let mut from = file.span().start();
        for (word, names) in exports.iter().filter(|(word, _)| file.span().contains(word.start())) {
            self.output.copy(Span::new(from, word.start()));
            // The output puts a space between two names.
            names.iter().for_each(|name| self.output.write_or_copy(*word, name));
            from = word.end();
        }
        let (constants, forms) = forms.split_at(forms.partition_point(|item| item.form.is_new()));
        if let (false, Some(first)) = (constants.is_empty(), forms.first()) {
            from = self.constants(file, constants, from, first.form.span.start());
        }
        for versions in forms.chunk_by(|one, other| one.form.span == other.form.span) {
            let span = versions[0].form.span;
            self.output.copy(Span::new(from, span.start()));
            self.form(versions[0]);
            from = span.end();
            if versions.len() == 1 {
                continue;
            }
            let (end, separator) = place_for_copies(file, span);
            self.output.copy(Span::new(from, end));
            for &copy in &versions[1..] {
                self.output.write(Span::at(end), &separator);
                self.form(copy);
            }
            from = end;
        }
        self.output.copy(Span::new(from, end_of(file)));
    }

    /// Prints the text from `from` on, with the constants before the form at `first`. Says how far
    /// it got.
    fn constants(
        &mut self,
        file: &SourceFile,
        constants: &[Item<'a>],
        from: usize,
        first: usize,
    ) -> usize {
        let header = self.source.program.headers.iter().find(|it| file.span().contains(it.start()));
        let start = header.map_or(from, |header| header.end());
        let (lead, ending) = (file.slice(Span::new(start, first)), file.line_ending());
        let indent = &lead[lead.trim_end_matches([' ', '\t']).len()..];
        let place = start + after_opening_comment(lead, &ending);
        let follows_header = header.is_some() && place == start;
        self.output.copy(Span::new(from, place));
        for &constant in constants {
            self.output.write(Span::at(place), if follows_header { &ending } else { "" });
            self.output.write(Span::at(place), indent);
            self.form(constant);
            self.output.write(Span::at(place), if follows_header { "" } else { &ending });
        }
        self.output.write(Span::at(place), if follows_header { "" } else { &ending });
        place
    }

    fn comments_before(&mut self, form: Span) {
        let (program, file) = (&self.source.program, self.source.sources.file_at(form.start()));
        let previous =
            program.form_at(form.start()).checked_sub(1).map(|it| program.forms[it].span);
        let header = || program.headers.iter().copied().find(|it| file.span().contains(it.start()));
        let before = previous.filter(|it| file.span().contains(it.start())).or_else(header);
        let start = before.map_or(file.span().start(), Span::end);
        let gap = file.slice(Span::new(start, form.start())).trim_start_matches([' ', '\t', '\r']);
        let gap = gap.strip_prefix('\n').unwrap_or(gap);
        self.output.copy(Span::new(form.start() - gap.len(), form.start()));
    }

    fn form(&mut self, Item { form, tree, names }: Item<'a>) {
        self.turn_to(tree, names);
        if let (true, Some(constant)) = (form.is_new(), form.definition) {
            self.output.write(form.span, "(define ");
            self.fresh_binding(constant);
            return self.output.write(form.span, ")");
        }
        if let Some(Binding { variable, slot: None, value }) = form.definition
            && let Some(lambda) = tree.program().lambda(value).filter(|_| tree.is_new(value))
        {
            let space = if lambda.parameters.is_empty() { "" } else { " " };
            self.fresh_function(value, &format!("(define ({}{space}", names[variable]), lambda);
            return self.output.write(form.span, ")");
        }
        let program = &self.source.program;
        let mut rest = form.span;
        let old = program.forms[program.form_at(form.span.start())].definition;
        match form.definition.zip(old) {
            Some((new, (variable, value))) if form.is_function() => {
                let lambdas = self.tree.program().lambda(new.value).zip(program.lambda(value));
                let (lambda, old) = lambdas.expect("a function's definition stays a lambda");
                self.binder(new.variable, variable, &mut rest);
                self.function(lambda, old, &mut rest);
            }
            Some((new, (variable, _))) => self.binding(new, self.definitions[variable], &mut rest),
            None => return self.expr(form.value, Position::Expression),
        }
        self.output.copy(rest);
    }
}

fn end_of(file: &SourceFile) -> usize {
    file.span().end() - 1
}

/// Right after the form, so that Grift sees the same functions as consecutive. A form that has its
/// lines to itself gets copies that do too.
fn place_for_copies(file: &SourceFile, form: Span) -> (usize, String) {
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
    let gap = if file.slice(form).contains(newline) { newline } else { "" };
    (form.end() + comment.len(), format!("{newline}{gap}{}", &before[above.len()..]))
}

/// The offset after the first blank line of a file, if only `;` comments that are not for us stand
/// before it. Otherwise 0, so that no comment is parted from its form.
fn after_opening_comment(lead: &str, ending: &str) -> usize {
    let blank = ending.repeat(2);
    let is_prose = |line: &str| line.starts_with(';') && !line.contains("grift-migrate");
    let opening =
        lead.split_once(&blank).filter(|(opening, _)| opening.split(ending).all(is_prose));
    opening.map_or(0, |(opening, _)| opening.len() + blank.len())
}
