//! A file's tokens, with the places between them where a line may break. Each language draws one.

use crate::source::{SourceFile, Span, line_ending};

pub struct Outline {
    pub tokens: Vec<Token>,
    /// By their first token, the outer first. The very first is the whole file.
    pub blocks: Vec<Block>,
}

#[derive(Clone, Copy)]
pub struct Token {
    pub span: Span,
    pub is_comment: bool,
    /// What may become of the gap before it.
    pub joint: Joint,
    /// The innermost block that holds that gap.
    pub block: usize,
    /// The brackets round it.
    pub depth: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Joint {
    Tight,
    /// Breaks if its block does not fit on the line.
    Line,
    /// Breaks if the next item does not fit on the line.
    Fill,
    /// Breaks only if the next item would be cramped, even with breaks of its own.
    Hang,
}

/// Tokens that are indented together.
#[derive(Clone, Copy)]
pub struct Block {
    pub first: usize,
    pub last: usize,
    pub parent: usize,
    pub style: Style,
}

#[derive(Clone, Copy)]
pub struct Style {
    /// How far right of its first token the block's later lines start.
    pub indent: usize,
    /// It breaks whenever the block round it does.
    pub follows_parent: bool,
}

impl Style {
    pub const fn indented(indent: usize) -> Self {
        Self { indent, follows_parent: false }
    }

    pub const fn following(self) -> Self {
        Self { follows_parent: true, ..self }
    }
}

/// Takes a file's code in order, and finds the comments between.
pub struct Sketch<'a> {
    file: &'a SourceFile,
    line_comment: &'static str,
    line_ending: char,
    outline: Outline,
    /// The blocks that start at the next token.
    opening: Vec<Style>,
    current: usize,
    depth: usize,
    joint: Joint,
}

impl<'a> Sketch<'a> {
    pub fn new(file: &'a SourceFile, line_comment: &'static str) -> Self {
        let whole = Block { first: 0, last: usize::MAX, parent: 0, style: Style::indented(0) };
        Self {
            file,
            line_comment,
            line_ending: line_ending(&file.text),
            outline: Outline { tokens: Vec::new(), blocks: vec![whole] },
            opening: Vec::new(),
            current: 0,
            depth: 0,
            joint: Joint::Tight,
        }
    }

    /// Sets the joint before the next token. It is tight otherwise.
    pub fn joint(&mut self, joint: Joint) {
        self.joint = joint;
    }

    pub fn open(&mut self, style: Style) {
        self.opening.push(style);
    }

    pub fn close(&mut self) {
        let block = &mut self.outline.blocks[self.current];
        block.last = self.outline.tokens.len() - 1;
        self.current = block.parent;
    }

    pub fn token(&mut self, span: Span) {
        let follows_comment = self.comments_until(span.start());
        let joint = std::mem::replace(&mut self.joint, Joint::Tight);
        let (text, first) = (self.file.slice(span), self.outline.tokens.len());
        self.push(span, false, if follows_comment { Joint::Tight } else { joint });
        match text {
            "(" | "[" | "{" => self.depth += 1,
            ")" | "]" | "}" => self.depth -= 1,
            _ => {}
        }
        for style in self.opening.drain(..) {
            self.outline.blocks.push(Block { first, last: first, parent: self.current, style });
            self.current = self.outline.blocks.len() - 1;
        }
    }

    pub fn finish(mut self) -> Outline {
        self.comments_until(self.file.span().end() - 1);
        self.outline
    }

    fn push(&mut self, span: Span, is_comment: bool, joint: Joint) {
        let (block, depth) = (self.current, self.depth);
        self.outline.tokens.push(Token { span, is_comment, joint, block, depth });
    }

    /// A line comment is a token. From any other comment on, all up to the next code is one token.
    fn comments_until(&mut self, end: usize) -> bool {
        let last = self.outline.tokens.last();
        let start = last.map_or(self.file.span().start(), |token| token.span.end());
        let mut rest = self.file.slice(Span::new(start, end)).trim_start();
        let has_comments = !rest.is_empty();
        while !rest.is_empty() {
            let line = rest.split(self.line_ending).next().unwrap_or(rest);
            let comment = if rest.starts_with(self.line_comment) { line } else { rest }.trim_end();
            let start = end - rest.len();
            self.push(Span::new(start, start + comment.len()), true, Joint::Tight);
            rest = rest[comment.len()..].trim_start();
        }
        has_comments
    }
}
