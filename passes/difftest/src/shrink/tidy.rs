//! Clears up after the edits: needless parentheses, comments, and ragged lines.

use super::draft::{Draft, apply};
use pretty::{Arena, DocAllocator, DocBuilder};
use stagewise_core::deep;
use stagewise_syntax::outline::Role;

const WIDTH: usize = 80;

/// Tidying reads the text once for each pair of parentheses, so a long one is left alone.
const MOST_PIECES: usize = 2000;

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

/// The same program, laid out afresh.
pub(super) fn tidy(text: Vec<u8>) -> Option<Vec<u8>> {
    let draft = Draft::new(text).filter(|draft| draft.pieces.len() <= MOST_PIECES)?;
    let draft = without_needless_parentheses(draft);
    let arena = Arena::new();
    let mut text = String::new();
    for &phrase in draft.parts(0) {
        let is_bare =
            draft.parts(phrase).first().is_some_and(|part| draft.role(*part).is_expression());
        if is_bare && !text.is_empty() {
            text.push_str(";; ");
        }
        layout(&arena, &draft, phrase).render_fmt(WIDTH, &mut text).ok()?;
        text.push('\n');
    }
    // Layout works on UTF-8, so it would spoil a string or a name in Latin-1.
    let is_spoilt = text.contains(char::REPLACEMENT_CHARACTER);
    Some(if is_spoilt { draft.text } else { text.into_bytes() })
}

fn without_needless_parentheses(mut draft: Draft) -> Draft {
    for whole in 0..draft.pieces.len() {
        for part in draft.parts(whole).to_vec() {
            while let Some(plainer) = without_parentheses(&draft, whole, part) {
                draft = plainer;
            }
        }
    }
    draft
}

/// Drops one pair, if the program reads the same to a parser and no worse to a person.
fn without_parentheses(draft: &Draft, whole: usize, part: usize) -> Option<Draft> {
    let [b'(', inner @ .., b')'] = draft.source(part) else { return None };
    let is_doubled = inner.starts_with(b"(")
        && draft.parts(part).first().is_none_or(|first| {
            let before = &draft.text[draft.range(part).start..draft.range(*first).start];
            before.starts_with(b"((")
        });
    let is_last = draft.parts(whole).last() == Some(&part);
    let is_open = matches!(draft.role(part), Role::Let | Role::Fun | Role::Open);
    let helps_the_reader = match (draft.role(whole), draft.role(part)) {
        (_, Role::Tuple) => true,
        (_, Role::Pattern) => inner.contains(&b','),
        (Role::Operation | Role::Tuple, role) => is_open || role == Role::Sequence,
        (Role::Sequence, _) => is_open && !is_last,
        (Role::Open, _) => is_open,
        _ => false,
    };
    if helps_the_reader && !is_doubled {
        return None;
    }
    let plainer =
        Draft::new(apply(&draft.text, vec![(draft.range(part), inner.trim_ascii().to_vec())]))?;
    let shape = |draft: &Draft| -> Vec<_> {
        draft.pieces.iter().map(|piece| (piece.role, piece.parts.len())).collect()
    };
    (shape(&plainer) == shape(draft) && plainer.weight() == draft.weight()).then_some(plainer)
}

/// A word or a part, and whether there was space before it.
struct Chunk<'a> {
    spaced: bool,
    word: String,
    part: Option<(Role, Doc<'a>)>,
}

fn layout<'a>(arena: &'a Arena<'a>, draft: &Draft, piece: usize) -> Doc<'a> {
    if draft.role(piece) == Role::Constant {
        return arena.text(String::from_utf8_lossy(draft.source(piece)).into_owned());
    }
    let mut doc = arena.nil();
    let mut previous: Option<String> = None;
    for Chunk { spaced, word, part } in chunks(arena, draft, piece) {
        let (role, own) =
            part.map_or_else(|| (None, arena.text(word.clone())), |(role, doc)| (Some(role), doc));
        let opens_line = matches!(&*word, "|" | "else" | "done" | "end");
        let is_first_bar = word == "|" && matches!(previous.as_deref(), Some("with" | "function"));
        if is_first_bar {
            continue;
        }
        doc += match previous.as_deref() {
            None => own,
            Some("in" | ";") if matches!(draft.role(piece), Role::Let | Role::Sequence) => {
                arena.line() + own
            }
            _ if !spaced || word == ";" || word == "," || word == ")" => own,
            Some("(") => own,
            _ if opens_line || role == Some(Role::Binding) => arena.line() + own,
            _ if role == Some(Role::Phrase) => (arena.hardline() + own).nest(2),
            Some("with" | "function") if role == Some(Role::Case) => {
                arena.line() + arena.text("| ").flat_alt("") + own
            }
            _ if word == "with" && draft.role(piece) == Role::Open => {
                doc = (doc + arena.line() + own).group();
                previous = Some(word);
                continue;
            }
            Some("|" | "if" | "match" | "while") => arena.space() + own,
            _ if role.is_some_and(Role::is_expression) => (arena.line() + own).nest(2).group(),
            _ => arena.space() + own,
        };
        previous = Some(word);
    }
    doc.align().group()
}

fn chunks<'a>(arena: &'a Arena<'a>, draft: &Draft, piece: usize) -> Vec<Chunk<'a>> {
    let mut chunks = vec![];
    let mut position = draft.range(piece).start;
    for part in draft.parts(piece).iter().map(Some).chain([None]) {
        let end = part.map_or(draft.range(piece).end, |part| draft.range(*part).start);
        let between = without_comments(&String::from_utf8_lossy(&draft.text[position..end]));
        let mut spaced = false;
        for word in between.split(char::is_whitespace) {
            if !word.is_empty() {
                chunks.push(Chunk { spaced, word: word.to_owned(), part: None });
            }
            spaced = true;
        }
        if let Some(&part) = part {
            let doc = deep(|| layout(arena, draft, part));
            let spaced = between.ends_with(char::is_whitespace);
            chunks.push(Chunk { spaced, word: String::new(), part: Some((draft.role(part), doc)) });
            position = draft.range(part).end;
        }
    }
    chunks
}

fn without_comments(text: &str) -> String {
    let mut kept = String::new();
    let mut rest = text;
    let mut depth = 0;
    while let Some(next) = rest.chars().next() {
        let length = if rest.starts_with("(*") {
            depth += 1;
            2
        } else if depth > 0 && rest.starts_with("*)") {
            depth -= 1;
            kept.push(' ');
            2
        } else {
            kept.extend((depth == 0).then_some(next));
            next.len_utf8()
        };
        rest = &rest[length..];
    }
    kept
}
