//! A derivation as a LaTeX document, with the `ebproof` package.
//!
//! A tree that would not fit the page is cut into named parts. Each part is one paragraph that uses
//! no macro of ours, so it can be pasted into any document that loads the same packages.

use super::{Derivation, Inference, wrapping};
use std::collections::VecDeque;
use std::fmt::Write;

/// The most characters across a part and lines up it. A part that wide is shrunk by about a fifth.
const WIDEST: usize = 130;
const NARROWEST: usize = 30;
const HIGHEST: usize = 30;
/// A judgment is broken into lines of this length, and cut off after so many.
const LINE_LENGTH: usize = 100;
const MOST_LINES: usize = 30;
/// The width of a part's name, of a rule's, and of the space after a premise.
const NAME_WIDTH: usize = 4;
const RULE_WIDTH: usize = 8;
const GAP: usize = 3;
/// With more premises than this, all are named and the rule shows only the first and the last.
const MOST_PREMISES: usize = 12;

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[a4paper,margin=15mm]{geometry}
\usepackage[T1]{fontenc}
\usepackage{lmodern,amssymb,adjustbox,ebproof}
\setlength{\parindent}{0pt}
\setlength{\parskip}{4ex}
\begin{document}
\small
";

impl Derivation {
    /// A complete document for `pdflatex`.
    pub fn to_latex(&self) -> String {
        self.to_latex_within(WIDEST)
    }

    /// As [`to_latex`](Self::to_latex), in parts that are at most about `width` characters wide.
    pub fn to_latex_within(&self, width: usize) -> String {
        let width = width.clamp(NARROWEST, WIDEST);
        let line_length = LINE_LENGTH.min(width - RULE_WIDTH);
        let is_cut = self.cuts(width, line_length);
        let mut document = Document {
            derivation: self,
            is_cut,
            line_length,
            text: PREAMBLE.to_owned(),
            named: 0,
            later: VecDeque::new(),
        };
        for root in &self.roots {
            let heading = root.name.as_ref().map(|name| code(&format!("let {name} =")));
            document.part(heading, root.inference);
            while let Some((number, index)) = document.later.pop_front() {
                document.part(Some(format!("${} =$", name(number))), index);
            }
        }
        document.legend();
        // A document with nothing in it would give no page.
        let filler = if self.roots.is_empty() { "\\null\n" } else { "" };
        document.text + filler + "\n\\end{document}\n"
    }

    /// Which inferences start a part of their own. Premises come later in the list, so going
    /// backwards measures them first; the largest are cut off until their conclusion fits.
    fn cuts(&self, widest: usize, line_length: usize) -> Vec<bool> {
        let mut is_cut = vec![false; self.inferences.len()];
        let mut sizes = vec![(0, 0); self.inferences.len()];
        for (index, inference) in self.inferences.iter().enumerate().rev() {
            let conclusion = wrap(&inference.conclusion(), line_length);
            let conditions: usize =
                inference.conditions.iter().map(|c| breadth(&wrap(c, line_length)) + GAP).sum();
            let mut premises = inference.premises.clone();
            premises.sort_by_key(|premise| std::cmp::Reverse(sizes[*premise].0));
            let mut above = conditions + premises.iter().map(|p| sizes[*p].0 + GAP).sum::<usize>();
            for &premise in &premises {
                let (width, height) = sizes[premise];
                if above > widest
                    || height + conclusion.len() > HIGHEST
                    || premises.len() > MOST_PREMISES
                {
                    is_cut[premise] = true;
                    sizes[premise] = (NAME_WIDTH, 1);
                    above = above + NAME_WIDTH - width;
                }
            }
            let width = above
                .saturating_sub(GAP)
                .min(widest)
                .max(breadth(&conclusion) + inference.rule.len());
            let height = premises.iter().map(|premise| sizes[*premise].1).max().unwrap_or(0);
            sizes[index] = (width, height + conclusion.len());
        }
        is_cut
    }
}

struct Document<'d> {
    derivation: &'d Derivation,
    is_cut: Vec<bool>,
    line_length: usize,
    text: String,
    /// How many parts have been named, and those that are still to be written.
    named: usize,
    later: VecDeque<(usize, usize)>,
}

impl Document<'_> {
    fn part(&mut self, heading: Option<String>, index: usize) {
        self.text += "\n\\begin{adjustbox}{max width=\\linewidth}\n";
        self.text.extend(heading.map(|heading| heading + "\\quad\n"));
        self.text += "\\begin{prooftree}\n";
        self.inference(&self.derivation.inferences[index], 1);
        self.text += "\\end{prooftree}\n\\end{adjustbox}\n";
    }

    /// The recursion is no deeper than a part is high.
    fn inference(&mut self, inference: &Inference, depth: usize) {
        let mut count = inference.premises.len();
        if count > MOST_PREMISES {
            let numbers: Vec<usize> = inference.premises.iter().map(|p| self.put_off(*p)).collect();
            self.hypothesis(
                &format!("{} \\quad\\cdots\\quad {}", name(numbers[0]), name(self.named)),
                depth,
            );
            count = 1;
        } else {
            inference.premises.iter().for_each(|premise| self.premise(*premise, depth + 1));
        }
        let length = self.line_length;
        let conditions = inference.conditions.iter().map(|condition| judgment(condition, length));
        for extra in conditions.chain(inference.elided.then(|| "\\vdots".to_owned())) {
            self.hypothesis(&extra, depth + 1);
            count += 1;
        }
        let rule = escape(&inference.rule);
        let conclusion = judgment(&inference.conclusion(), length);
        let indent = 2 * depth;
        _ = writeln!(
            self.text,
            "{:indent$}\\infer{{{count}}}[{{\\scriptsize {rule}}}]{{{conclusion}}}",
            ""
        );
    }

    fn premise(&mut self, index: usize, depth: usize) {
        if self.is_cut[index] {
            let number = self.put_off(index);
            self.hypothesis(&name(number), depth);
        } else {
            self.inference(&self.derivation.inferences[index], depth);
        }
    }

    fn hypothesis(&mut self, math: &str, depth: usize) {
        _ = writeln!(self.text, "{:indent$}\\hypo{{{math}}}", "", indent = 2 * depth);
    }

    fn put_off(&mut self, index: usize) -> usize {
        self.named += 1;
        self.later.push_back((self.named, index));
        self.named
    }

    fn legend(&mut self) {
        let lines = self.derivation.definitions.iter().flat_map(|text| text.lines());
        let length = self.line_length;
        let lines = lines.flat_map(|line| wrap(line, length));
        for (index, line) in lines.enumerate() {
            self.text += if index == 0 { "\nwhere" } else { "" };
            _ = write!(self.text, "\\newline\n\\mbox{{\\quad{}}}", code(&line));
            // One endless paragraph would exhaust TeX's memory.
            self.text += if index % 200 == 199 { "\n\n\\mbox{}" } else { "" };
        }
        self.text += "\n";
    }
}

fn name(number: usize) -> String {
    format!("\\mathcal{{D}}_{{{number}}}")
}

fn judgment(text: &str, length: usize) -> String {
    match &wrap(text, length)[..] {
        [line] => code(line),
        lines => {
            let rows: Vec<String> = lines.iter().map(|line| code(line)).collect();
            format!("\\begin{{array}}[b]{{@{{}}l@{{}}}}{}\\end{{array}}", rows.join("\\\\ "))
        }
    }
}

/// `text` in lines of at most `length` characters.
fn wrap(text: &str, length: usize) -> Vec<String> {
    let mut lines = wrapping::wrap(text, "", "    ", length);
    if lines.len() > MOST_LINES {
        lines.splice(MOST_LINES - 2..lines.len() - 1, ["    …".to_owned()]);
    }
    lines
}

fn breadth(lines: &[String]) -> usize {
    lines.iter().map(|line| line.chars().count()).max().unwrap_or(0)
}

fn code(text: &str) -> String {
    format!("\\texttt{{{}}}", escape(text))
}

/// `text` for LaTeX's text mode, where nothing in it is a command or forms a ligature.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    let mut previous = ' ';
    for c in text.chars() {
        match (c, symbol(c)) {
            (_, Some(math)) => _ = write!(escaped, "${math}$"),
            ('₀'..='₉', _) => _ = write!(escaped, "$_{}$", u32::from(c) - u32::from('₀')),
            ('\\', _) => escaped += "\\textbackslash{}",
            ('^', _) => escaped += "\\textasciicircum{}",
            ('~', _) => escaped += "\\textasciitilde{}",
            ('`', _) => escaped += "\\textasciigrave{}",
            ('\'', _) => escaped += "\\textquotesingle{}",
            ('"', _) => escaped += "\\textquotedbl{}",
            ('{' | '}' | '$' | '&' | '#' | '%' | '_', _) => escaped.extend(['\\', c]),
            (' ', _) if previous == ' ' => escaped += "\\ ",
            ('-' | '<' | '>' | ',', _) if previous == c => escaped.extend(['{', '}', c]),
            (' '..='~' | 'À'..='ÿ', _) => escaped.push(c),
            _ => _ = write!(escaped, "\\textbackslash{{}}u\\{{{:X}\\}}", u32::from(c)),
        }
        previous = c;
    }
    escaped
}

fn symbol(c: char) -> Option<&'static str> {
    Some(match c {
        '⇓' => "\\Downarrow",
        '↓' => "\\downarrow",
        '↑' => "\\uparrow",
        '→' => "\\rightarrow",
        '↦' => "\\mapsto",
        '⊢' => "\\vdash",
        '⊥' => "\\bot",
        '∞' => "\\infty",
        '∅' => "\\emptyset",
        '⟨' => "\\langle",
        '⟩' => "\\rangle",
        '…' => "\\ldots",
        '·' => "\\cdot",
        '×' => "\\times",
        '÷' => "\\div",
        '≠' => "\\neq",
        '≤' => "\\leq",
        '≥' => "\\geq",
        '□' => "\\square",
        'ℓ' => "\\ell",
        'δ' => "\\delta",
        'η' => "\\eta",
        'κ' => "\\kappa",
        'λ' => "\\lambda",
        'ρ' => "\\rho",
        'σ' => "\\sigma",
        'ω' => "\\omega",
        '′' => "'",
        '³' => "^3",
        '²' => "^2",
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_text_becomes_a_command() {
        assert_eq!(
            escape(r"\input{x}$%#&_ --  é日 ℓ₁"),
            r"\textbackslash{}input\{x\}\$\%\#\&\_ -{}- \ é\textbackslash{}u\{65E5\} $\ell$$_1$"
        );
    }
}
