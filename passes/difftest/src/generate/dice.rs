//! Random choices. They use only ChaCha's raw words, so a seed means the same for ever.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

pub(crate) struct Dice(ChaCha8Rng);

impl Dice {
    /// The dice of one `purpose` are unrelated to those of another with the same seed.
    pub fn new(seed: u64, purpose: u64) -> Dice {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        key[8..16].copy_from_slice(&purpose.to_le_bytes());
        Dice(ChaCha8Rng::from_seed(key))
    }

    /// A number in `0..bound`, or 0 if there is none.
    pub fn below(&mut self, bound: usize) -> usize {
        ((u64::from(self.0.next_u32()) * bound as u64) >> 32) as usize
    }

    /// A number in `low..=high`.
    pub fn between(&mut self, low: usize, high: usize) -> usize {
        low + self.below(high - low + 1)
    }

    /// True `percent` times in a hundred.
    pub fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// One of the choices, in proportion to its weight, unless every weight is 0.
    pub fn weighted<T: Clone>(&mut self, choices: &[(usize, T)]) -> Option<T> {
        let mut ticket = self.below(choices.iter().map(|(weight, _)| weight).sum());
        choices.iter().find_map(|(weight, choice)| {
            let wins = ticket < *weight;
            ticket = ticket.saturating_sub(*weight);
            wins.then(|| choice.clone())
        })
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).rev().for_each(|last| items.swap(last, self.below(last + 1)));
    }

    /// A number in `2..=most`, where each doubling is half as likely as the one before.
    pub fn long_tail(&mut self, most: usize) -> usize {
        let mut bound = 4;
        while bound < most && self.chance(50) {
            bound *= 2;
        }
        self.between(bound / 2, bound).min(most)
    }

    /// Shares `size` between two parts, neither of which gets less than a quarter.
    pub fn split(&mut self, size: usize) -> (usize, usize) {
        let first = self.between(size / 4, size - size / 4);
        (first, size - first)
    }
}
