//! Keeps only the programs that every correct compiler must agree on, and that it can be given.
//!
//! To rule out overflow as a program is built would take a `mod` round every sum. So a draft is run
//! instead. A sum that overflows is replaced by a constant, and any other fault means a new draft.

use super::{Feature, Features, Generator};
use crate::{Campaign, Plan, Source, Tester};
use stagewise_eval::Doubt;
use stagewise_syntax::Frontend;

/// Large drafts seldom pass, so they get smaller after this many.
const PATIENCE: u64 = 20;

impl Generator {
    pub(super) fn sieved(&self, frontend: &Frontend, seed: u64) -> Source {
        let mut tester = Tester::new(Plan::Nothing);
        tester.leeway = self.leeway;
        tester.limits.fuel = Campaign::FUEL * (1 + self.size as u64 / 1000);
        let mut generator =
            Generator { features: self.features.without(Feature::Sharing), ..*self };
        for attempt in 0..PATIENCE * 10 {
            if let Some(source) = self.mended(&tester, frontend, generator.draft(seed, attempt)) {
                return source;
            }
            if attempt >= PATIENCE {
                generator.size -= generator.size / 8;
            }
        }
        Generator { features: Features::INTS, size: 1, ..*self }.draft(seed, 0)
    }

    fn mended(&self, tester: &Tester, frontend: &Frontend, mut source: Source) -> Option<Source> {
        loop {
            let input = source.load(frontend).ok()?;
            let doubts = tester.doubts(&input);
            if doubts.is_empty() {
                let can_be_given = self.dialect.translate(frontend, &source).is_ok();
                return (can_be_given && tester.reliances(&input).is_empty()).then_some(source);
            }
            // Later doubts may only follow from the first.
            let (Doubt::Overflow, span) = doubts[0] else { return None };
            let range = span.range().filter(|range| range.len() > " 1 ".len())?;
            source.text.splice(range, *b" 1 ");
        }
    }
}
