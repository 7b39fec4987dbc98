//! Finds the comments that go with each definition and declaration of a structure.
//!
//! A comment goes with the phrase after it, unless it starts on the line where one has just ended.

use super::ast::{Binding, Item, ItemKind, Module, ModuleKind, PatternKind};
use super::lex;
use stagewise_core::{Notes, Span, Subject, deep};

pub fn note_comments(items: &[&Item], text: &[u8], notes: &mut Notes) {
    let mut finder = Finder { text, notes, at: 0, last: None, waiting: vec![] };
    items.iter().for_each(|item| finder.item(item));
    finder.advance(text.len());
    finder.finish_last();
}

struct Finder<'f> {
    text: &'f [u8],
    notes: &'f mut Notes,
    /// How far the text has been searched.
    at: usize,
    /// The phrase that ends there, with its comments so far.
    last: Option<(Span, Subject, Vec<String>)>,
    /// The comments for the next phrase.
    waiting: Vec<String>,
}

impl Finder<'_> {
    fn item(&mut self, item: &Item) {
        match &item.kind {
            ItemKind::Expr(_) => self.phrase(item.span, item.span, Subject::Nothing),
            ItemKind::Let(group) => group.bindings.iter().for_each(|one| self.binding(one)),
            ItemKind::Types { declarations, .. } => {
                declarations
                    .iter()
                    .for_each(|one| self.phrase(one.span, one.name.span, Subject::Name));
            }
            ItemKind::Exception(one) => self.phrase(item.span, one.name.span, Subject::Name),
            ItemKind::Module(_, module) | ItemKind::Include(module) => self.module(module),
            ItemKind::RecursiveModules(all) => all.iter().for_each(|one| self.module(&one.body)),
            // What is not printed takes its comments with it.
            _ => self.phrase(item.span, Span::GENERATED, Subject::Nothing),
        }
    }

    fn binding(&mut self, binding: &Binding) {
        match &*binding.pattern.kind {
            PatternKind::Any => self.phrase(binding.span, binding.span, Subject::Nothing),
            PatternKind::Construct(path, None) if path.name.text == "()" => {
                self.phrase(binding.span, binding.span, Subject::Unit);
            }
            _ => self.phrase(binding.span, binding.pattern.span, Subject::Name),
        }
    }

    fn module(&mut self, module: &Module) {
        deep(|| match &*module.kind {
            ModuleKind::Structure(items) => {
                self.advance(module.span.range().map_or(0, |range| range.start));
                items.iter().for_each(|item| self.item(item));
            }
            ModuleKind::Functor(_, body) | ModuleKind::Constraint(body, _) => self.module(body),
            _ => self.phrase(module.span, Span::GENERATED, Subject::Nothing),
        });
    }

    /// Passes the phrase written at `whole`, whose comments are kept under `key`.
    fn phrase(&mut self, whole: Span, key: Span, subject: Subject) {
        let Some(range) = whole.range() else { return };
        self.advance(range.start);
        self.finish_last();
        self.last = Some((key, subject, std::mem::take(&mut self.waiting)));
        self.at = self.at.max(range.end);
    }

    /// Shares out the comments up to `end`.
    fn advance(&mut self, end: usize) {
        let start = self.at;
        self.at = end.max(start);
        let gap = &self.text[start..self.at];
        if !gap.contains(&b'*') {
            return;
        }
        let line_end = gap.iter().position(|byte| *byte == b'\n').map_or(start, |at| start + at);
        for range in lex::comments(self.text, start..self.at) {
            let inside = &self.text[range.start + 2..range.end - 2];
            let from_latin1 = |_| inside.iter().copied().map(char::from).collect();
            let comment = str::from_utf8(inside).map_or_else(from_latin1, str::to_owned);
            match &mut self.last {
                Some((.., own)) if range.start < line_end => own.push(comment),
                _ => self.waiting.push(comment),
            }
        }
    }

    fn finish_last(&mut self) {
        if let Some((key, subject, comments)) = self.last.take() {
            self.notes.remark(key, subject, comments);
        }
    }
}
