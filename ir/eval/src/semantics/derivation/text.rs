//! A derivation as text: a proof tree if that fits the page, and otherwise an outline.

use super::{Derivation, Inference};
use crate::semantics::notation::subscripted;
use std::collections::VecDeque;
use unicode_width::UnicodeWidthStr;

/// The space between premises.
const GAP: usize = 3;
/// A tree higher than this is not drawn, and an outline deeper than this goes on under a name.
const DEEPEST: usize = 16;

impl Derivation {
    /// The derivation for a terminal or a plain handout, `width` columns wide where it can be.
    pub fn to_text(&self, width: usize) -> String {
        let mut named = 0;
        let trees = self.roots.iter().map(|root| {
            let heading = root.name.as_ref().map(|name| format!("let {name} =\n"));
            let lines = match self.draw(root.inference, width, DEEPEST) {
                Some(tree) => tree.lines,
                None => self.outline(root.inference, &mut named),
            };
            lines
                .iter()
                .fold(heading.unwrap_or_default(), |text, line| text + line.trim_end() + "\n")
        });
        let legend =
            self.definitions.iter().map(|text| format!("  {}\n", text.replace('\n', "\n  ")));
        let legend =
            (!self.definitions.is_empty()).then(|| format!("where\n{}", String::from_iter(legend)));
        trees.chain(legend).collect::<Vec<_>>().join("\n")
    }

    /// The premises side by side over a bar, if all that fits.
    fn draw(&self, index: usize, width: usize, height: usize) -> Option<Drawing> {
        let inference = &self.inferences[index];
        let mut above = Drawing::default();
        for &premise in &inference.premises {
            above = above.beside(self.draw(premise, width, height.checked_sub(1)?)?);
            (above.width <= width).then_some(())?;
        }
        let extras =
            inference.conditions.iter().cloned().chain(inference.elided.then(|| "⋮".to_owned()));
        let above = extras.map(Drawing::line).fold(above, Drawing::beside);
        Some(above.over(inference)).filter(|tree| tree.width <= width)
    }

    /// Each conclusion, with its premises indented below it.
    fn outline(&self, root: usize, named: &mut usize) -> Vec<String> {
        let mut indenter = Indenter { lines: vec![], later: VecDeque::new(), named };
        indenter.add(self, root, "", "", 0);
        while let Some((name, index)) = indenter.later.pop_front() {
            indenter.lines.extend([String::new(), format!("{name} =")]);
            indenter.add(self, index, "", "", 0);
        }
        indenter.lines
    }
}

struct Indenter<'n> {
    lines: Vec<String>,
    later: VecDeque<(String, usize)>,
    /// How many parts have been given a name.
    named: &'n mut usize,
}

impl Indenter<'_> {
    /// `branch` starts the line of this inference, and `stem` the lines below it.
    fn add(
        &mut self,
        derivation: &Derivation,
        index: usize,
        branch: &str,
        stem: &str,
        depth: usize,
    ) {
        let inference = &derivation.inferences[index];
        if depth >= DEEPEST && !inference.premises.is_empty() {
            *self.named += 1;
            let name = subscripted('D', *self.named);
            self.lines.push(format!("{branch}{}   by {name}", inference.conclusion()));
            return self.later.push_back((name, index));
        }
        let rule = if inference.rule.is_empty() {
            String::new()
        } else {
            format!("   ({})", inference.rule)
        };
        let elision = if inference.elided { " ⋮" } else { "" };
        self.lines.push(format!("{branch}{}{rule}{elision}", inference.conclusion()));
        let count = inference.premises.len() + inference.conditions.len();
        for position in 0..count {
            let (branch, below) =
                if position + 1 == count { ("└ ", "  ") } else { ("├ ", "│ ") };
            let (branch, below) = (format!("{stem}{branch}"), format!("{stem}{below}"));
            match inference.premises.get(position) {
                Some(&premise) => self.add(derivation, premise, &branch, &below, depth + 1),
                None => self
                    .lines
                    .push(branch + &inference.conditions[position - inference.premises.len()]),
            }
        }
    }
}

/// Lines of text, and the columns that the judgments on the last of them take.
#[derive(Default)]
struct Drawing {
    lines: Vec<String>,
    width: usize,
    foot: std::ops::Range<usize>,
}

impl Drawing {
    fn line(text: String) -> Drawing {
        Drawing { width: text.width(), foot: 0..text.width(), lines: vec![text] }
    }

    /// `right` after this one, their last lines level.
    fn beside(self, right: Drawing) -> Drawing {
        if self.lines.is_empty() {
            return right;
        }
        let height = self.lines.len().max(right.lines.len());
        let offset = self.width + GAP;
        let padded =
            |lines: Vec<String>| vec![String::new(); height - lines.len()].into_iter().chain(lines);
        let rows = padded(self.lines).zip(padded(right.lines));
        Drawing {
            lines: rows
                .map(|(left, right)| format!("{left}{}{right}", spaces(offset - left.width())))
                .collect(),
            width: offset + right.width,
            foot: self.foot.start..offset + right.foot.end,
        }
    }

    /// These premises over a bar and the conclusion, which is centred below them.
    fn over(self, inference: &Inference) -> Drawing {
        let conclusion = inference.conclusion();
        let length = conclusion.width().max(self.foot.len());
        let overhang = (length - self.foot.len()) / 2;
        let shift = overhang.saturating_sub(self.foot.start);
        let start = self.foot.start + shift - overhang;
        let foot = start + (length - conclusion.width()) / 2;
        let mut lines: Vec<String> = self.lines.iter().map(|line| spaces(shift) + line).collect();
        lines.push(format!("{}{} {}", spaces(start), "─".repeat(length), inference.rule));
        lines.push(spaces(foot) + &conclusion);
        let width = lines.iter().map(|line| line.width()).max().unwrap_or(0);
        Drawing { lines, width, foot: foot..foot + conclusion.width() }
    }
}

fn spaces(count: usize) -> String {
    " ".repeat(count)
}
