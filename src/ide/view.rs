//! A study as seen from the texts of now, which may have changed since it began.

use std::cell::OnceCell;
use std::ops::Range;
use std::path::Path;

use super::shift::Shift;
use super::{Snapshot, Stage, Study};
use crate::source::{SourceFile, Span};

#[derive(Clone, Copy)]
pub struct FileRef<'a> {
    pub path: &'a Path,
    pub identity: &'a Path,
    /// As it is now.
    pub text: &'a str,
}

#[derive(Clone)]
pub struct Place<'a> {
    pub file: FileRef<'a>,
    pub range: Range<usize>,
}

pub struct View<'a> {
    snapshot: &'a Snapshot,
    pub study: &'a Study,
    /// The position of the snapshot's own file in the program.
    pub own: usize,
    shifts: Vec<OnceCell<Shift>>,
}

impl Snapshot {
    pub fn file(&self) -> FileRef<'_> {
        let text = self.buffers.text(&self.identity).unwrap_or_default();
        FileRef { path: &self.path, identity: &self.identity, text }
    }

    /// The newest study that has come as far as a stage.
    pub(super) fn view(&self, stage: Stage) -> Option<View<'_>> {
        View::new(self, self.history.studies().find(|study| study.stage() >= stage)?)
    }

    pub(super) fn current(&self) -> Option<View<'_>> {
        View::new(self, self.history.study()?)
    }
}

impl<'a> View<'a> {
    fn new(snapshot: &'a Snapshot, study: &'a Study) -> Option<Self> {
        let shifts = vec![OnceCell::new(); study.project.files.len()];
        Some(Self { snapshot, study, own: study.position(&snapshot.identity)?, shifts })
    }

    /// The snapshot's own file, as the study has it.
    pub fn source(&self) -> &'a SourceFile {
        &self.study.project.sources.files()[self.own]
    }

    pub fn is_own(&self, span: Span) -> bool {
        self.source().span().contains(span.start())
    }

    /// Where some of the study's text is now, unless it has been edited.
    pub fn place(&self, span: Span) -> Option<Place<'a>> {
        let sources = &self.study.project.sources;
        let position = sources.file_index(span.start());
        let start = sources.files()[position].span().start();
        let range = self.shift(position).forward(span.start() - start..span.end() - start)?;
        Some(Place { file: self.file(position), range })
    }

    /// Where an offset of the snapshot's own file was in the study.
    pub fn offset(&self, offset: usize) -> Option<usize> {
        Some(self.source().span().start() + self.shift(self.own).backward(offset)?)
    }

    fn file(&self, position: usize) -> FileRef<'a> {
        let file = &self.study.project.files[position];
        let text = self.snapshot.buffers.text(&file.identity).unwrap_or(&file.source.text);
        FileRef { path: &file.path, identity: &file.identity, text }
    }

    fn shift(&self, position: usize) -> &Shift {
        self.shifts[position].get_or_init(|| {
            let old = &self.study.project.sources.files()[position];
            let forms = self.study.document().map_or(&[][..], |it| &it.program.forms);
            let (whole, start) = (old.span(), old.span().start());
            let own = forms.iter().map(|form| form.span).filter(|it| whole.contains(it.start()));
            let own: Vec<_> = own.map(|span| span.start() - start..span.end() - start).collect();
            Shift::new(&old.text, self.file(position).text, &own)
        })
    }
}
