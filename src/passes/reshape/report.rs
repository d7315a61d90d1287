//! Tells the user a family's shape before and after, or why it keeps its shape.

use super::layout::{Column, Layout};
use super::survey::{Obstacle, Survey};
use crate::base::limits::RECORD_FIELDS;
use crate::passes::{Note, NoteKind, Stage, words};
use crate::values::{Content, FamilyId, SiteId};

/// The most variants that are shown.
const VARIANTS: usize = 6;

pub fn reshaped(stage: &Stage, layout: &Layout) -> Note {
    let family = layout.survey.family;
    let members = &stage.analysis().families().get(family).members;
    let mut before: Vec<String> =
        members.iter().map(|&site| variant(stage, family, site)).collect();
    before.sort_unstable();
    before.dedup();
    if before.len() > VARIANTS {
        before.splice(VARIANTS.., ["others".to_owned()]);
    }
    let field = |Column { content, is_boxed, .. }: &Column| match is_boxed {
        true => format!(" (Ref {})", describe(stage, family, content)),
        false => format!(" {}", describe(stage, family, content)),
    };
    let after: String = layout.columns.iter().map(field).collect();
    let (subject, place) = words::subject(stage, family);
    let message = format!("{subject} is reshaped as `(Tuple{after})`");
    let Note { kind, report } = Note::new(NoteKind::Reshaped, message, place);
    Note { kind, report: report.note(format!("it was {}", before.join(" or "))) }
}

/// `None` for a family that is seldom used, or whose own fields each have one type.
pub fn left_alone(stage: &Stage, survey: &Survey, obstacle: Obstacle) -> Option<Note> {
    let family = stage.analysis().families().get(survey.family);
    let has_a_type =
        !(family.is_ragged || family.is_recursive || family.children.iter().any(Content::is_mixed));
    if survey.heat == 0.0 || has_a_type {
        return None;
    }
    let at = |why: &str, expr| (why.to_owned(), Some(stage.span(expr)));
    let (why, witness) = match obstacle {
        Obstacle::Fixed(reason, place) => (reason.describe().to_owned(), Some(place)),
        Obstacle::Array(expr) => {
            at("it mixes types, and its length or an index is no constant", expr)
        }
        Obstacle::MeetsTuples(expr) => {
            at("one operation may get both tuples and these vectors", expr)
        }
        Obstacle::Busy(expr) => at("computing its length or an index may fail", expr),
        Obstacle::Recursive => ("it is recursive, and `--no-rec` is set".into(), None),
        Obstacle::TooWide => (format!("it would need over {RECORD_FIELDS} fields"), None),
        Obstacle::Dearer => {
            ("the boxes for its fields would cost more than its casts".into(), None)
        }
    };
    let (subject, place) = words::subject(stage, survey.family);
    let mut note = Note::new(NoteKind::LeftAlone, format!("{subject} is left alone: {why}"), place);
    note.report.labels.extend(witness.filter(|&it| it != place).map(|it| (it, "here".into())));
    Some(note)
}

fn variant(stage: &Stage, family: FamilyId, id: SiteId) -> String {
    let (analysis, site) = (stage.analysis(), stage.analysis().all().site(id));
    let mut text = String::from(if site.head.is_tuple() { "`(tuple" } else { "`(vector of" });
    for position in site.parts_at(site.head, None) {
        let content = analysis.content(analysis.graph().part(id, position));
        text += " ";
        text += &if content.is_empty() { "_".into() } else { describe(stage, family, &content) };
    }
    text + ")`"
}

fn describe(stage: &Stage, own: FamilyId, content: &Content) -> String {
    match content.only_family() {
        Some(family) if family == own => "self".into(),
        Some(_) => format!("<{}>", words::word(stage, content)),
        None if content.is_mixed() || content.is_empty() => "Dyn".into(),
        None => content.bases.bases().map(|base| format!("{base:?}")).collect(),
    }
}
