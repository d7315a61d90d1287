//! Chooses where one line breaks, with Wadler's algorithm. Tokens go in as their widths alone, so
//! nothing but white space can come out changed.

use pretty::{Arena, DocAllocator, DocBuilder};

use super::outline::{Joint, Outline, Style};

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

/// A token, and the gap before it.
pub struct Item {
    pub joint: Joint,
    pub gap: usize,
    /// The gap is less than it is in the text.
    pub is_narrowed: bool,
    pub width: usize,
    /// The room that the lines which hang from it need.
    pub reach: usize,
    /// It is a comment after the line's code.
    pub is_remark: bool,
}

/// For each item, its column if it starts a new line. `first` is the first item's token, and
/// `columns` has the place of each token so far.
pub fn choose(
    outline: &Outline,
    first: usize,
    items: &[Item],
    columns: &[usize],
    width: usize,
) -> Vec<Option<usize>> {
    let start = columns[first];
    // Code makes room for a short remark. A long one goes under the code, if it has to.
    let remark = items.last().filter(|last| last.is_remark && last.width > width / 3);
    let code = &items[..items.len() - usize::from(remark.is_some())];
    let arena = Arena::new();
    let doc = Builder::new(&arena, outline, columns, width).line(first, code);
    let mut printed = String::new();
    if arena.text(" ".repeat(start)).append(doc).render_fmt(width, &mut printed).is_err() {
        return vec![None; items.len()];
    }

    let (mut rest, mut new_lines) = (printed.as_str(), Vec::new());
    for item in code {
        let (gap, token) = rest.split_at(rest.len() - rest.trim_start().len());
        new_lines.push(gap.rsplit_once('\n').map(|(_, indentation)| indentation.len()));
        rest = &token[item.width..];
    }
    if let Some(remark) = remark {
        let end = printed.rsplit('\n').next().map_or(0, str::len) + remark.gap + remark.width;
        let under = new_lines.iter().rev().find_map(|&column| column).unwrap_or(start);
        let column = [under, start].into_iter().find(|column| column + remark.width <= width);
        new_lines.push(column.filter(|_| end > width));
    }
    new_lines
}

struct Builder<'a> {
    arena: &'a Arena<'a>,
    outline: &'a Outline,
    columns: &'a [usize],
    width: usize,
    /// Stands for the blocks that began on earlier lines.
    base: Frame<'a>,
    /// The blocks that began on this line and are still open.
    open: Vec<Frame<'a>>,
}

/// A block, as far as it has come.
struct Frame<'a> {
    piece: Piece<'a>,
    style: Style,
    last: usize,
    /// What comes before its next piece.
    next: Gap,
    /// Where its last piece would end if everything broke, if that piece is a token. What is tight
    /// after a block is counted in that block's need.
    end: Option<usize>,
    /// How far past the end of this line the lines that hang from its pieces go.
    overhang: usize,
}

#[derive(Clone, Copy)]
struct Gap {
    joint: Joint,
    width: usize,
    /// The column to break to, for a block that began on an earlier line.
    column: usize,
}

/// A token or a finished block.
struct Piece<'a> {
    doc: Doc<'a>,
    /// Its width on one line.
    flat: usize,
    /// The width that it needs to break well.
    need: usize,
}

impl<'a> Builder<'a> {
    fn new(arena: &'a Arena<'a>, outline: &'a Outline, columns: &'a [usize], width: usize) -> Self {
        let base = Frame::new(arena, Style::indented(0), usize::MAX);
        Self { arena, outline, columns, width, base, open: Vec::new() }
    }

    fn line(mut self, first: usize, items: &[Item]) -> Doc<'a> {
        let blocks = &self.outline.blocks[1..];
        let mut blocks = blocks[blocks.partition_point(|it| it.first < first)..].iter().peekable();
        let mut rest: usize = items.iter().map(|item| item.gap + item.width).sum();
        for ((token, item), tail) in (first..).zip(items).zip(tails(items)) {
            let block = self.outline.blocks[self.outline.tokens[token].block];
            let is_old = self.open.is_empty();
            let column = if is_old { self.columns[block.first] + block.style.indent } else { 0 };
            rest -= item.gap;
            let frame = self.frame();
            frame.next = Gap { joint: item.joint, width: item.gap, column };
            frame.overhang = frame.overhang.max(item.reach.saturating_sub(rest));
            rest -= item.width;

            while let Some(block) = blocks.next_if(|block| block.first == token) {
                self.open.push(Frame::new(self.arena, block.style, block.last));
            }
            let doc = self.arena.text("x".repeat(item.width));
            self.add(
                Piece { doc, flat: item.width, need: item.reach.max(item.width + tail) },
                true,
            );
            while self.frame().last == token {
                self.close(tail);
            }
        }
        while !self.open.is_empty() {
            self.close(0);
        }
        self.base.finished(self.arena).doc.group()
    }

    fn frame(&mut self) -> &mut Frame<'a> {
        self.open.last_mut().unwrap_or(&mut self.base)
    }

    /// `tail` is the width of what must follow the block on its line.
    fn close(&mut self, tail: usize) {
        let Some(frame) = self.open.pop() else { return };
        let Style { indent, follows_parent } = frame.style;
        let Piece { doc, flat, need } = frame.finished(self.arena);
        let doc = doc.nest(indent as isize).align();
        // What is short reads best whole.
        let is_short = !follows_parent && flat <= self.width * 2 / 5;
        let need = if is_short { need.max(flat + tail) } else { need };
        self.add(Piece { doc: if follows_parent { doc } else { doc.group() }, flat, need }, false);
    }

    fn add(&mut self, piece: Piece<'a>, is_token: bool) {
        let (arena, width) = (self.arena, self.width);
        let frame = self.frame();
        let gap = frame.next;
        let spaces = arena.text(" ".repeat(gap.width)).into_doc();
        // Past the margin no break helps, and each would only lengthen the text.
        let newline = arena
            .nesting(
                move |indent| if indent < width { arena.hardline().into_doc() } else { spaces },
            )
            .into_doc();
        let is_roomy = move |column| column + gap.width + piece.need <= width;
        let broken = match gap.joint {
            Joint::Tight => DocBuilder(arena, spaces.into()),
            Joint::Line | Joint::Fill => DocBuilder(arena, newline.into()),
            Joint::Hang => {
                arena.column(move |column| if is_roomy(column) { spaces } else { newline })
            }
        };
        let doc = broken.flat_alt(spaces).append(piece.doc).nest(gap.column as isize);
        let doc = if gap.joint == Joint::Fill { doc.group() } else { doc };

        let start = match gap.joint {
            Joint::Tight => frame.end.map(|end| end + gap.width),
            _ => Some(frame.style.indent),
        };
        frame.end = start.filter(|_| is_token).map(|start| start + piece.flat);
        frame.piece.need = frame.piece.need.max(start.map_or(0, |start| start + piece.need));
        frame.piece.flat += gap.width + piece.flat;
        frame.piece.doc = frame.piece.doc.clone().append(doc);
    }
}

impl<'a> Frame<'a> {
    fn new(arena: &'a Arena<'a>, style: Style, last: usize) -> Self {
        let piece = Piece { doc: arena.nil(), flat: 0, need: 0 };
        let next = Gap { joint: Joint::Tight, width: 0, column: 0 };
        Self { piece, style, last, next, end: Some(0), overhang: 0 }
    }

    /// A block does not fit unless what hangs from it does, so that takes up room on its line.
    fn finished(self, arena: &'a Arena<'a>) -> Piece<'a> {
        let overhang = arena.nil().flat_alt(arena.text(" ".repeat(self.overhang)));
        Piece { doc: self.piece.doc.append(overhang), ..self.piece }
    }
}

/// For each item, the width of those after it that cannot be parted from it.
fn tails(items: &[Item]) -> Vec<usize> {
    let mut tails = vec![0; items.len()];
    for (index, item) in items.iter().enumerate().skip(1).rev() {
        if item.joint == Joint::Tight {
            tails[index - 1] = item.gap + item.width + tails[index];
        }
    }
    tails
}
