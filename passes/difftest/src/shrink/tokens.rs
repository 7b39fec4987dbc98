//! Shrinking by lines, brackets and tokens, for the languages that have no outline.

use super::Search;
use super::draft::{Edit, apply, is_word_byte};
use std::ops::Range;

/// The longest run of tokens that is dropped from the middle of a line.
const LONGEST_RUN: usize = 8;

impl Search<'_> {
    pub(super) fn by_tokens(&mut self, mut text: Vec<u8>) -> Vec<u8> {
        loop {
            let before = tokens(&text).len();
            text = self.without_runs(text, lines);
            let mut all = tokens(&text);
            let mut position = 0;
            loop {
                let places = (position..all.len()).map(|at| (at, edits(&text, &all[at..])));
                let edits = places.flat_map(|(at, edits)| edits.into_iter().map(move |e| (at, e)));
                let candidates = edits.map(|(at, edit)| (at, apply(&text, edit)));
                let Some((at, smaller)) = self.first_failing(candidates, |_| true) else { break };
                (position, all, text) = (at, tokens(&smaller), smaller);
            }
            if all.len() == before {
                return text;
            }
        }
    }
}

/// Edits that start at the first of `tokens`. Each leaves fewer tokens.
fn edits(text: &[u8], tokens: &[Range<usize>]) -> Vec<Edit> {
    let run = |length: usize| tokens[0].start..tokens[length - 1].end;
    let mut depth = 0;
    let depths = tokens.iter().map(|token| {
        depth += i32::from(b"({[".contains(&text[token.start]));
        depth -= i32::from(b")}]".contains(&text[token.start]));
        depth
    });
    let within = depths.take_while(|depth| *depth >= 0).enumerate();
    let balanced = within.filter(|(_, depth)| *depth == 0).map(|(index, _)| index + 1);
    let lengths: Vec<usize> = balanced.take(LONGEST_RUN).collect();
    let mut edits: Vec<Edit> = vec![];
    for &length in lengths.iter().rev() {
        edits.push(vec![(run(length), vec![])]);
        if length > 1 {
            edits.push(vec![(run(length), b"0".to_vec())]);
        }
    }
    if let Some(&length) = lengths.first().filter(|length| **length > 1) {
        edits.push(vec![(run(1), vec![]), (tokens[length - 1].clone(), vec![])]);
    }
    edits
}

fn lines(text: &[u8]) -> Vec<Range<usize>> {
    ranges(text.split_inclusive(|byte| *byte == b'\n')).collect()
}

fn tokens(text: &[u8]) -> Vec<Range<usize>> {
    let joined = |a: &u8, b: &u8| is_word_byte(a) && is_word_byte(b) || b & 0xc0 == 0x80;
    ranges(text.chunk_by(joined)).filter(|range| !text[range.start].is_ascii_whitespace()).collect()
}

/// Where each of the consecutive `chunks` of a text is.
fn ranges<'t>(chunks: impl Iterator<Item = &'t [u8]>) -> impl Iterator<Item = Range<usize>> {
    chunks.scan(0, |end, chunk| {
        *end += chunk.len();
        Some(*end - chunk.len()..*end)
    })
}
