//! A derivation as text: a proof tree if that fits the page, and otherwise an outline.

use super::wrapping::wrap;
use super::{Derivation, Inference};
use crate::semantics::notation::subscripted;
use stagewise_core::Const;
use std::collections::VecDeque;
use unicode_width::UnicodeWidthStr;

/// The space between premises.
const GAP: usize = 3;
/// A tree higher than this is not drawn, and an outline deeper than this goes on under a name.
const DEEPEST: usize = 16;
const NARROWEST: usize = 20;

impl Derivation {
    /// The derivation for a terminal or a plain handout, at most `width` columns wide, if that
    /// is at least 20.
    pub fn to_text(&self, width: usize) -> String {
        let width = width.max(NARROWEST);
        let mut named = 0;
        let trees = self.roots.iter().map(|root| {
            let heading =
                root.name.as_ref().map(|name| fitted(&format!("let {name} ="), "", width));
            let lines = match self.draw(root.inference, width, DEEPEST) {
                Some(tree) => tree.lines,
                None => self.outline(root.inference, width, &mut named),
            };
            lines
                .iter()
                .fold(heading.unwrap_or_default(), |text, line| text + line.trim_end() + "\n")
        });
        let legend = self.definitions.iter().map(|text| fitted(text, "  ", width));
        let legend =
            (!self.definitions.is_empty()).then(|| format!("where\n{}", String::from_iter(legend)));
        trees.chain(legend).collect::<Vec<_>>().join("\n")
    }

    /// As [`to_text`](Self::to_text), and then what the run printed, if anything.
    pub fn to_text_with_output(&self, output: &[u8], width: usize) -> String {
        if output.is_empty() {
            return self.to_text(width);
        }
        let prints = format!("prints {}", Const::string(output));
        format!("{}\n{}", self.to_text(width), fitted(&prints, "", width.max(NARROWEST)))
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
    fn outline(&self, root: usize, width: usize, named: &mut usize) -> Vec<String> {
        let mut indenter = Indenter { lines: vec![], later: VecDeque::new(), width, named };
        indenter.add(self, root, "", "", 0);
        while let Some((name, index)) = indenter.later.pop_front() {
            indenter.lines.extend([String::new(), format!("{name} =")]);
            indenter.add(self, index, "", "", 0);
        }
        indenter.lines
    }
}

/// The lines of `text`, each after `margin` and broken if it is too wide.
fn fitted(text: &str, margin: &str, width: usize) -> String {
    let lines = text.lines().flat_map(|line| {
        let words = line.trim_start();
        let indent = line.len() - words.len();
        let first = margin.to_owned()
            + &spaces(if line.width() + margin.len() <= width {
                indent
            } else {
                indent.min(width / 3)
            });
        wrap(words, &first, &format!("{first}    "), width)
    });
    lines.map(|line| line + "\n").collect()
}

struct Indenter<'n> {
    lines: Vec<String>,
    later: VecDeque<(String, usize)>,
    width: usize,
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
        // The branches take at most a third of the line.
        if depth >= DEEPEST.min(self.width / 6) && !inference.premises.is_empty() {
            *self.named += 1;
            let name = subscripted('D', *self.named);
            self.write(&format!("{}   by {name}", inference.conclusion()), branch, stem, false);
            return self.later.push_back((name, index));
        }
        let rule = if inference.rule.is_empty() {
            String::new()
        } else {
            format!("   ({})", inference.rule)
        };
        let elision = if inference.elided { " ⋮" } else { "" };
        let count = inference.premises.len() + inference.conditions.len();
        self.write(&format!("{}{rule}{elision}", inference.conclusion()), branch, stem, count > 0);
        // Which arm fits is known before the premise for its body.
        let later = usize::from(inference.rule == "Match").min(inference.premises.len());
        let (before, after) = inference.premises.split_at(inference.premises.len() - later);
        let conditions = inference.conditions.iter().map(Above::Condition);
        let [before, after] = [before, after].map(|part| part.iter().copied().map(Above::Premise));
        for (position, above) in before.chain(conditions).chain(after).enumerate() {
            let (branch, below) =
                if position + 1 == count { ("└ ", "  ") } else { ("├ ", "│ ") };
            let (branch, below) = (format!("{stem}{branch}"), format!("{stem}{below}"));
            match above {
                Above::Premise(premise) => {
                    self.add(derivation, premise, &branch, &below, depth + 1)
                }
                Above::Condition(text) => self.write(text, &branch, &below, false),
            }
        }
    }

    fn write(&mut self, text: &str, branch: &str, stem: &str, has_branches: bool) {
        let rest = format!("{stem}{}   ", if has_branches { '│' } else { ' ' });
        self.lines.extend(wrap(text, branch, &rest, self.width));
    }
}

/// What stands above the bar of a rule.
enum Above<'d> {
    Premise(usize),
    Condition(&'d String),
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
