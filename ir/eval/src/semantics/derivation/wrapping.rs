//! Breaks text that is too wide into lines.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// `text` in lines of at most `width` columns. The first starts with `first` and the rest with `rest`.
pub(super) fn wrap(mut text: &str, first: &str, rest: &str, width: usize) -> Vec<String> {
    let mut lines = vec![];
    let mut margin = first;
    loop {
        let end = line_end(text, width.saturating_sub(margin.width()));
        lines.push(format!("{margin}{}", text[..end].trim_end()));
        text = text[end..].trim_start();
        if text.is_empty() {
            return lines;
        }
        margin = rest;
    }
}

/// Where to break: before the `⇓` or `⊢` of a judgment if one is in reach, or else at the space that is
/// inside the fewest brackets. A line takes at least one character.
fn line_end(text: &str, room: usize) -> usize {
    let mut used = 0;
    let mut depth = 0isize;
    let mut best: Option<(isize, usize)> = None;
    for (at, letter) in text.char_indices() {
        let sign = [" ⇓", " ⊢"].iter().position(|sign| text[at..].starts_with(sign));
        if letter == ' ' && at > 0 && (sign.is_some() || used > room / 2) {
            let rank = sign.map_or(depth, |sign| isize::MIN + sign as isize);
            best = best.filter(|(other, _)| *other < rank).or(Some((rank, at)));
        }
        used += letter.width().unwrap_or(1);
        if used > room && at > 0 {
            return best.map_or_else(
                || text[..at].rfind(' ').filter(|at| *at > 0).unwrap_or(at),
                |(_, at)| at,
            );
        }
        depth += isize::from("([{⟨".contains(letter)) - isize::from(")]}⟩".contains(letter));
    }
    text.len()
}
