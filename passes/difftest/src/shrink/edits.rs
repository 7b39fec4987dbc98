//! The ways to make one piece of an OCaml program smaller, the boldest first.
//!
//! They know nothing of types or scope. Most results are rejected by the type checker, which
//! costs little, and the rest are run.

use super::draft::{Draft, Edit, is_word_byte};
use stagewise_syntax::outline::Role;
use std::collections::VecDeque;

/// The smallest value of each common type.
const SMALLEST: &[&str] = &[
    "0",
    "()",
    "1",
    "false",
    "true",
    "\"\"",
    "[]",
    "None",
    "0.",
    "'a'",
    "(0, 0)",
    "(fun _ -> 0)",
    "(fun _ -> ())",
    "(fun x -> x)",
    "(fun _ _ -> 0)",
];

/// How many of the pieces inside one are tried in its place.
const HEIRS: usize = 32;

impl Draft {
    pub fn edits(&self, piece: usize) -> Vec<Edit> {
        let role = self.role(piece);
        let mut edits: Vec<Edit> = self
            .replacements(piece)
            .into_iter()
            .map(|text| vec![(self.range(piece), text)])
            .collect();
        if !matches!(role, Role::File | Role::Sequence | Role::Let) || self.parts(piece).len() > 2 {
            let positions = (0..self.parts(piece).len()).rev();
            edits.extend(positions.map(|position| vec![self.without_part(piece, position)]));
        }
        match role {
            Role::Phrase | Role::Let => {
                edits.extend(self.inline(piece));
                edits.extend(self.without_first_binding(piece));
                edits.extend(self.unwrap_module(piece));
            }
            Role::Binding => {
                edits.extend(self.without_parameters(piece));
                edits.extend(self.without_rec(piece));
            }
            Role::Field => edits.push(self.without_field(piece)),
            _ => {}
        }
        edits
    }

    fn replacements(&self, piece: usize) -> Vec<Vec<u8>> {
        let literal = |text: &&str| text.as_bytes().to_vec();
        let heirs = |test: fn(Role) -> bool| {
            self.nearest(piece, test).into_iter().map(|heir| self.enclosed(heir))
        };
        match self.role(piece) {
            Role::Pattern => {
                [b"_".to_vec()].into_iter().chain(heirs(|r| r == Role::Pattern)).collect()
            }
            Role::Phrase => {
                let alone =
                    heirs(Role::is_expression).map(|heir| [b"let _ = ", &heir[..]].concat());
                [vec![]].into_iter().chain(alone).collect()
            }
            role if role.is_expression() => (SMALLEST.iter().map(literal))
                .chain(heirs(Role::is_expression))
                .chain(self.beta(piece))
                .chain(self.effects_alone(piece))
                .chain(self.raises().then(|| literal(&"(raise Not_found)")))
                .collect(),
            _ => vec![],
        }
    }

    /// A program without exceptions gains none, since the code under test may lack them.
    fn raises(&self) -> bool {
        self.text.windows(5).any(|word| word == b"raise")
    }

    /// The pieces inside `piece` that pass `test`, the outermost first.
    fn nearest(&self, piece: usize, test: fn(Role) -> bool) -> Vec<usize> {
        let mut queue: VecDeque<usize> = self.parts(piece).iter().copied().collect();
        let outermost_first = std::iter::from_fn(|| {
            let next = queue.pop_front()?;
            queue.extend(self.parts(next));
            Some(next)
        });
        outermost_first.filter(|part| test(self.role(*part))).take(HEIRS).collect()
    }

    /// `let _ = a in b` for two parts, or a part and a constant, keeps effects but not types.
    fn effects_alone(&self, piece: usize) -> Vec<Vec<u8>> {
        let mut parts = self.nearest(piece, Role::is_expression);
        parts.retain(|part| {
            !matches!(self.role(*part), Role::Variable | Role::Constant | Role::Fun)
        });
        parts.truncate(4);
        let pairs = parts.iter().flat_map(|&first| {
            let later = parts
                .iter()
                .filter(move |part| !self.inside(first).contains(part) && **part != first);
            let rests = [b"0".to_vec(), b"()".to_vec()]
                .into_iter()
                .chain(later.map(|part| self.enclosed(*part)));
            rests.map(move |rest| [b"(let _ = ", self.source(first), b" in ", &rest, b")"].concat())
        });
        pairs.collect()
    }

    /// `(fun x y -> e) a b` becomes `(let x = a in fun y -> e) b`, and so does a `match` of one case.
    fn beta(&self, piece: usize) -> Option<Vec<u8>> {
        let (&first, rest) = self.parts(piece).split_first()?;
        let let_ = |pattern: usize, value: usize, body: &[u8]| {
            [b"(let ", &self.enclosed(pattern)[..], b" = ", self.source(value), b" in ", body, b")"]
                .concat()
        };
        if let [case] = rest
            && let (Role::Case, &[pattern, body]) = (self.role(*case), self.parts(*case))
        {
            return Some(let_(pattern, first, self.source(body)));
        }
        if (self.role(piece), self.role(first)) != (Role::Apply, Role::Fun) {
            return None;
        }
        let (&parameter, function) = self.parts(first).split_first()?;
        let (&argument, arguments) = rest.split_first()?;
        let mut text = let_(parameter, argument, &self.function(function)?);
        arguments.iter().for_each(|more| text.extend([b" ", self.source(*more)].concat()));
        Some([b"(", &text[..], b")"].concat())
    }

    /// The text of the function with these parameters and body, or of the body if it is alone.
    fn function(&self, parts: &[usize]) -> Option<Vec<u8>> {
        let (&body, parameters) = parts.split_last()?;
        let parameters = parameters.iter().filter(|part| self.role(**part) == Role::Pattern);
        let parameters: Vec<&[u8]> = parameters.map(|part| self.source(*part)).collect();
        Some(match parameters.is_empty() {
            true => self.enclosed(body),
            false => {
                [b"(fun ", &parameters.join(&b' ')[..], b" -> ", self.source(body), b")"].concat()
            }
        })
    }

    /// The uses of the name that `binding` defines, from `start` on. Shadowing is ignored.
    fn uses(&self, binding: usize, start: usize) -> Vec<usize> {
        let name = self.parts(binding).first().map(|pattern| self.source(*pattern));
        let is_use = |piece: &usize| {
            self.role(*piece) == Role::Variable && Some(bare(self.source(*piece))) == name
        };
        (start..self.pieces.len()).filter(is_use).collect()
    }

    /// Puts the value of a lone binding in the place of its variable, and drops the binding.
    fn inline(&self, piece: usize) -> Vec<Edit> {
        let (binding, removal) = match (self.role(piece), self.parts(piece)) {
            (Role::Phrase, &[binding]) => (binding, self.range(piece)),
            (Role::Let, &[binding, body]) => {
                (binding, self.range(binding).start..self.range(body).start)
            }
            _ => return vec![],
        };
        let value = self.parts(binding).get(1..).and_then(|parts| self.function(parts));
        let Some(value) = value.filter(|_| self.role(binding) == Role::Binding) else {
            return vec![];
        };
        let mut uses = self.uses(binding, self.inside(binding).end);
        if self.role(piece) == Role::Let {
            uses.retain(|usage| self.inside(piece).contains(usage));
        }
        // Later uses may belong to another variable of the same name.
        let counts = (1..=uses.len()).rev().filter(|count| *count == uses.len() || *count <= 2);
        let edit = |count: usize| {
            let substitutions =
                uses[..count].iter().map(|usage| (self.range(*usage), value.clone()));
            [(removal.clone(), vec![])].into_iter().chain(substitutions).collect()
        };
        counts.map(edit).collect()
    }

    /// `let rec f = … and g = …` becomes `let rec g = …`.
    fn without_first_binding(&self, piece: usize) -> Option<Edit> {
        let &[first, second, ..] = self.parts(piece) else { return None };
        let start = |binding: usize| {
            let pattern =
                self.parts(binding).first().filter(|_| self.role(binding) == Role::Binding);
            pattern.map(|pattern| self.range(*pattern).start)
        };
        Some(vec![(start(first)?..start(second)?, vec![])])
    }

    fn without_rec(&self, binding: usize) -> Option<Edit> {
        let keywords = self.range(binding).start..self.range(*self.parts(binding).first()?).start;
        self.text[keywords.clone()].starts_with(b"let").then(|| vec![(keywords, b"let ".to_vec())])
    }

    /// For each parameter of a function, drops it and the matching argument of every call.
    fn without_parameters(&self, binding: usize) -> Vec<Edit> {
        // The function of an application comes straight after it.
        let calls = self.uses(binding, binding).into_iter().map(|usage| usage - 1);
        let calls: Vec<usize> = calls.filter(|call| self.role(*call) == Role::Apply).collect();
        let edit = |position: usize| {
            let reaching = calls.iter().filter(|call| position < self.parts(**call).len());
            reaching.chain([&binding]).map(|whole| self.without_part(*whole, position)).collect()
        };
        (1..self.parts(binding).len().saturating_sub(1)).map(edit).collect()
    }

    /// Drops a field from its record type and from every record and pattern.
    fn without_field(&self, field: usize) -> Edit {
        let name = |piece: usize| self.source(piece).split(|byte| !is_word_byte(byte)).next();
        let is_same = |part: &usize| self.role(*part) == Role::Field && name(*part) == name(field);
        let removals = (0..self.pieces.len()).filter_map(|whole| {
            let position = self.parts(whole).iter().position(is_same)?;
            Some(self.without_part(whole, position))
        });
        removals.collect()
    }

    /// `module M = struct items end` becomes `items`, and `M.x` becomes `x`.
    fn unwrap_module(&self, phrase: usize) -> Option<Edit> {
        let (&name, parts) = self.parts(phrase).split_first()?;
        let mut items = parts.iter().filter(|part| self.role(**part) == Role::Phrase);
        let first = self.range(*items.next()?);
        let end = items.next_back().map_or(first.end, |last| self.range(*last).end);
        let whole = self.range(phrase);
        let prefix = [self.source(name), b"."].concat();
        let qualifiers =
            (whole.end..self.text.len()).filter(|at| self.text[*at..].starts_with(&prefix));
        let removals = qualifiers.map(|at| at..at + prefix.len());
        let removals = [whole.start..first.start, end..whole.end].into_iter().chain(removals);
        Some(removals.map(|range| (range, vec![])).collect())
    }
}

/// A name without the parentheses that earlier edits may have left round it.
fn bare(mut name: &[u8]) -> &[u8] {
    while let [b'(', inner @ .., b')'] = name
        && inner.iter().any(is_word_byte)
    {
        name = inner.trim_ascii();
    }
    name
}
