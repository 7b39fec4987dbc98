//! Makes a failing program smaller while it keeps failing.
//!
//! The shrinker edits text, guided by an outline of its syntax, so it takes any program that can
//! be read and keeps the author's names. It knows nothing of failures: its caller judges each
//! candidate, and a candidate that does not type-check fails to fail.

mod constructs;
mod counterexample;
mod draft;
mod edits;
mod tidy;
mod tokens;

pub(crate) use constructs::constructs;
pub use counterexample::Counterexample;
pub(crate) use counterexample::size;

use draft::{Draft, apply};
use rustc_hash::FxHashSet;
use stagewise_syntax::Language;
use std::ops::Range;

/// Says which candidates fail as the original does.
trait Judge: Sync {
    /// How many candidates it likes to be given at a time.
    fn appetite(&self) -> usize;

    /// A quick test that a candidate must pass before it is given.
    fn admits(&self, text: &[u8]) -> bool;

    /// The position of the first that fails.
    fn first_failing(&self, candidates: &[&[u8]]) -> Option<usize>;

    /// Whether the search must end now, with the best so far.
    fn gives_up(&self) -> bool;
}

/// The smallest text found that still fails.
fn shrink(text: &[u8], language: Language, judge: &dyn Judge) -> Vec<u8> {
    let mut search = Search { judge, tried: FxHashSet::default() };
    match Draft::new(text.to_vec()) {
        Some(draft) if language == Language::OCaml => search.by_outline(draft),
        // Printed Core is often OCaml as far as syntax goes.
        Some(draft) if language == Language::Core => {
            let text = search.by_outline(draft);
            search.by_tokens(text)
        }
        _ => search.by_tokens(text.to_vec()),
    }
}

struct Search<'a> {
    judge: &'a dyn Judge,
    /// Hashes of the candidates that were tried in vain.
    tried: FxHashSet<u64>,
}

impl Search<'_> {
    fn by_outline(&mut self, mut draft: Draft) -> Vec<u8> {
        let phrases = |text: &[u8]| match Draft::new(text.to_vec()) {
            Some(draft) => draft.parts(0).iter().map(|phrase| draft.range(*phrase)).collect(),
            None => vec![],
        };
        draft = Draft::new(self.without_runs(draft.text.clone(), phrases)).unwrap_or(draft);
        loop {
            let before = draft.weight();
            draft = self.sweep(draft);
            if draft.weight() == before {
                break;
            }
        }
        let tidied = tidy::tidy(draft.text.clone());
        let fails =
            |text: &Vec<u8>| self.judge.admits(text) && self.judge.first_failing(&[text]).is_some();
        tidied.filter(fails).unwrap_or(draft.text)
    }

    /// Shrinks each piece as far as it goes. The last phrase is first, as it uses the others.
    fn sweep(&mut self, mut draft: Draft) -> Draft {
        for position in (0..draft.parts(0).len()).rev() {
            let mut offset = 0;
            while let Some(&phrase) = draft.parts(0).get(position)
                && phrase + offset < draft.inside(phrase).end
                && !self.judge.gives_up()
            {
                let pieces = phrase + offset..draft.inside(phrase).end;
                let Some((piece, lighter)) = self.lighter(&draft, pieces) else { break };
                (draft, offset) = (lighter, piece - phrase);
            }
        }
        draft
    }

    /// The first of these pieces that can be made lighter, and the result.
    fn lighter(&mut self, draft: &Draft, pieces: Range<usize>) -> Option<(usize, Draft)> {
        let weight = draft.weight();
        let edits =
            pieces.flat_map(|piece| draft.edits(piece).into_iter().map(move |e| (piece, e)));
        let texts = edits.map(|(piece, edit)| (piece, apply(&draft.text, edit)));
        let is_lighter =
            |text: &[u8]| Draft::new(text.to_vec()).is_some_and(|d| d.weight() < weight);
        let (piece, text) = self.first_failing(texts, is_lighter)?;
        Some((piece, Draft::new(text)?))
    }

    /// Drops runs of units, such as phrases or lines: long runs first, and from the end.
    fn without_runs(
        &mut self,
        mut text: Vec<u8>,
        split: impl Fn(&[u8]) -> Vec<Range<usize>>,
    ) -> Vec<u8> {
        let mut units = split(&text);
        let mut length = units.len();
        while length > 0 {
            let mut end = units.len();
            loop {
                let runs =
                    (1..=end).rev().step_by(length).map(|end| (end.saturating_sub(length), end));
                let without = |(start, end): (usize, usize)| {
                    (start, apply(&text, vec![(units[start].start..units[end - 1].end, vec![])]))
                };
                let Some((start, smaller)) = self.first_failing(runs.map(without), |_| true) else {
                    break;
                };
                (units, text) = (split(&smaller), smaller);
                end = start.min(units.len());
            }
            length /= 2;
        }
        text
    }

    /// The first candidate that is worth trying and fails, with its label. It is the same however
    /// many the judge takes at a time.
    fn first_failing<T>(
        &mut self,
        candidates: impl Iterator<Item = (T, Vec<u8>)>,
        is_worth_trying: impl Fn(&[u8]) -> bool,
    ) -> Option<(T, Vec<u8>)> {
        use std::hash::BuildHasher;
        let hash = |text: &[u8]| rustc_hash::FxBuildHasher.hash_one(text);
        let judge = self.judge;
        let mut candidates = candidates.take_while(|_| !judge.gives_up()).peekable();
        while candidates.peek().is_some() {
            let is_wanted = |(_, text): &(T, Vec<u8>)| {
                !self.tried.contains(&hash(text)) && is_worth_trying(text) && judge.admits(text)
            };
            let mut batch: Vec<_> =
                candidates.by_ref().filter(is_wanted).take(judge.appetite()).collect();
            let texts: Vec<&[u8]> = batch.iter().map(|(_, text)| &text[..]).collect();
            let found = judge.first_failing(&texts);
            self.tried.extend(texts[..found.unwrap_or(texts.len())].iter().map(|text| hash(text)));
            if let Some(found) = found {
                return Some(batch.swap_remove(found));
            }
        }
        None
    }
}
