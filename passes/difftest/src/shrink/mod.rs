//! Makes a failing program smaller while it keeps failing.
//!
//! The shrinker edits text, guided by an outline of its syntax, so it takes any program that can
//! be read and keeps the author's names. It knows nothing of failures: its caller judges each
//! candidate, and a candidate that does not type-check fails to fail.

mod counterexample;
mod draft;
mod edits;
mod tidy;
mod tokens;

pub use counterexample::Counterexample;
pub(crate) use counterexample::size;

use draft::{Draft, Edit, apply};
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use stagewise_syntax::Language;
use std::ops::Range;

type Test<'a> = &'a (dyn Fn(&[u8]) -> bool + Sync);

/// The smallest text found for which `still_fails` holds. Once `give_up` holds, the best so far.
fn shrink(
    text: &[u8],
    language: Language,
    screen: Option<Test<'_>>,
    still_fails: Test<'_>,
    give_up: &(dyn Fn() -> bool + Sync),
) -> Vec<u8> {
    let mut search = Search { still_fails, give_up, screen, tried: FxHashSet::default() };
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
    still_fails: Test<'a>,
    give_up: &'a (dyn Fn() -> bool + Sync),
    /// Where a trial runs a compiler, a quick test to pass first, so that no thread is left idle.
    screen: Option<Test<'a>>,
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
        tidied.filter(|text| (self.still_fails)(text)).unwrap_or(draft.text)
    }

    /// Shrinks each piece as far as it goes. The last phrase is first, as it uses the others.
    fn sweep(&mut self, mut draft: Draft) -> Draft {
        for position in (0..draft.parts(0).len()).rev() {
            let mut offset = 0;
            while let Some(&phrase) = draft.parts(0).get(position)
                && phrase + offset < draft.inside(phrase).end
                && !(self.give_up)()
            {
                match self.lighter(&draft, draft.edits(phrase + offset)) {
                    Some(lighter) => draft = lighter,
                    None => offset += 1,
                }
            }
        }
        draft
    }

    fn lighter(&mut self, draft: &Draft, edits: Vec<Edit>) -> Option<Draft> {
        let weight = draft.weight();
        let texts = edits.into_iter().map(|edit| apply(&draft.text, edit));
        let is_lighter =
            |text: &[u8]| Draft::new(text.to_vec()).is_some_and(|d| d.weight() < weight);
        Draft::new(self.first_failing(texts.collect(), is_lighter)?)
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
            while end > 0 && !(self.give_up)() {
                let start = end.saturating_sub(length);
                let candidate =
                    apply(&text, vec![(units[start].start..units[end - 1].end, vec![])]);
                if let Some(smaller) = self.first_failing(vec![candidate], |_| true) {
                    units = split(&smaller);
                    text = smaller;
                }
                end = start.min(units.len());
            }
            length /= 2;
        }
        text
    }

    /// The first candidate that is worth trying and fails, whatever the number of threads.
    fn first_failing(
        &mut self,
        mut candidates: Vec<Vec<u8>>,
        is_worth_trying: impl Fn(&[u8]) -> bool + Sync,
    ) -> Option<Vec<u8>> {
        use std::hash::BuildHasher;
        let hash = |text: &Vec<u8>| rustc_hash::FxBuildHasher.hash_one(text);
        candidates.retain(|text| !self.tried.contains(&hash(text)));
        let fails =
            |text: &[u8]| !(self.give_up)() && is_worth_trying(text) && (self.still_fails)(text);
        let mut screened = (0..candidates.len()).filter(|at| {
            let text = &candidates[*at];
            self.screen.is_none_or(|passes| is_worth_trying(text) && passes(text))
        });
        // Small batches, or threads would start on candidates that are rarely needed.
        let next_batch = || screened.by_ref().take(rayon::current_num_threads()).collect();
        let found = std::iter::repeat_with(next_batch)
            .take_while(|batch: &Vec<usize>| !batch.is_empty())
            .find_map(|batch| batch.into_par_iter().find_first(|at| fails(&candidates[*at])));
        self.tried.extend(candidates[..found.unwrap_or(candidates.len())].iter().map(hash));
        found.map(|index| candidates.swap_remove(index))
    }
}
