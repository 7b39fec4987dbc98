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
const MOST_INNER_PIECES: usize = 32;

/// Fewer parts than this are dropped one at a time.
const SHORTEST_RUN: usize = 4;

impl Draft {
    pub fn edits(&self, piece: usize) -> Vec<Edit> {
        let role = self.role(piece);
        let replace = |text| vec![(self.range(piece), text)];
        let mut edits: Vec<Edit> = self.replacements(piece).into_iter().map(replace).collect();
        if !matches!(role, Role::File | Role::Sequence | Role::Let) || self.parts(piece).len() > 2 {
            edits.extend(self.without_many_parts(piece));
            let positions = (0..self.parts(piece).len()).rev();
            edits.extend(positions.map(|position| vec![self.without_part(piece, position)]));
        }
        match role {
            Role::Phrase | Role::Let => {
                edits.extend(self.inline(piece));
                edits.extend(self.without_first_binding(piece));
                edits.extend(self.without_last_binding(piece));
                edits.extend(self.unwrap_module(piece));
                edits.extend(self.apply_functor(piece));
            }
            Role::Binding => {
                edits.extend(self.without_parameters(piece));
                edits.extend(self.without_rec(piece));
            }
            Role::Apply => edits.extend(self.without_arguments(piece)),
            Role::Field => edits.push(self.without_field(piece)),
            _ => {}
        }
        edits
    }

    /// Drops each half of a long list of parts, then each quarter, and so on. The first part stays.
    fn without_many_parts(&self, piece: usize) -> Vec<Edit> {
        let positions: Vec<usize> = (1..self.parts(piece).len()).collect();
        let lengths = std::iter::successors(Some(positions.len()), |length| Some(length / 2));
        let runs = lengths
            .take_while(|length| *length >= SHORTEST_RUN)
            .flat_map(|it| positions.rchunks(it));
        runs.map(|run| run.iter().map(|position| self.without_part(piece, *position)).collect())
            .collect()
    }

    fn replacements(&self, piece: usize) -> Vec<Vec<u8>> {
        let literal = |text: &&str| text.as_bytes().to_vec();
        let inner_pieces = |test: fn(Role) -> bool| {
            self.nearest(piece, test).into_iter().map(|inner| self.enclosed(inner))
        };
        match self.role(piece) {
            Role::Pattern => {
                [b"_".to_vec()].into_iter().chain(inner_pieces(|r| r == Role::Pattern)).collect()
            }
            Role::Phrase => {
                let alone = inner_pieces(Role::is_expression)
                    .map(|inner| [b"let _ = ", &inner[..]].concat());
                [vec![]].into_iter().chain(alone).collect()
            }
            role if role.is_expression() => (SMALLEST.iter().map(literal))
                .chain(inner_pieces(Role::is_expression))
                .chain(self.beta(piece))
                .chain(self.plainer_form(piece))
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
        outermost_first.filter(|part| test(self.role(*part))).take(MOST_INNER_PIECES).collect()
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
            rests.map(move |rest| let_(b"_", self.source(first), &rest))
        });
        pairs.collect()
    }

    /// `(fun x y -> e) a b` becomes `(let x = a in fun y -> e) b`, and so does a `match` of one case.
    fn beta(&self, piece: usize) -> Option<Vec<u8>> {
        let (&first, rest) = self.parts(piece).split_first()?;
        let bind = |pattern: usize, value: usize, body: &[u8]| {
            let_(unlabelled(self.source(pattern)), self.source(value), body)
        };
        if let [case] = rest
            && let (Role::Case, &[pattern, body]) = (self.role(*case), self.parts(*case))
        {
            return Some(bind(pattern, first, self.source(body)));
        }
        if (self.role(piece), self.role(first)) != (Role::Apply, Role::Fun) {
            return None;
        }
        let (&parameter, function) = self.parts(first).split_first()?;
        let (&argument, arguments) = rest.split_first()?;
        let labelled = self.parts(argument).first().filter(|_| self.role(argument) == Role::Other);
        let mut text = bind(parameter, *labelled.unwrap_or(&argument), &self.function(function)?);
        arguments.iter().for_each(|more| text.extend([b" ", self.source(*more)].concat()));
        Some([b"(", &text[..], b")"].concat())
    }

    /// `let _ = a in b` becomes `a; b`, and `function p -> e` becomes `fun p -> e`.
    fn plainer_form(&self, piece: usize) -> Option<Vec<u8>> {
        match (self.role(piece), self.parts(piece)) {
            (Role::Let, &[binding, body]) => {
                let value = self.enclosed(*self.parts(binding).last()?);
                Some([b"(", &value[..], b"; ", self.source(body), b")"].concat())
            }
            (Role::Open, &[case]) if self.role(case) == Role::Case => {
                let &[pattern, body] = self.parts(case) else { return None };
                Some(fun(&self.enclosed(pattern), self.source(body)))
            }
            _ => None,
        }
    }

    /// For each parameter of `(fun x y -> e) a b`, drops it and puts its argument in its place.
    fn without_arguments(&self, call: usize) -> Vec<Edit> {
        let Some((&function, arguments)) = self.parts(call).split_first() else { return vec![] };
        let Some((&body, parameters)) = self.parts(function).split_last() else { return vec![] };
        let edit = |(position, (&parameter, &argument)): (usize, (&usize, &usize))| {
            let removal = match parameters.len() {
                1 => (self.range(function).start + 1..self.range(body).start, vec![]),
                _ => self.without_part(function, position),
            };
            let uses = self.inside(function).filter(|usage| self.is_use(*usage, parameter));
            let substitutions = uses.map(|usage| (self.range(usage), self.enclosed(argument)));
            substitutions.chain([removal, self.without_part(call, position + 1)]).collect()
        };
        let pairs = parameters.iter().zip(arguments).enumerate();
        pairs.filter(|_| self.role(function) == Role::Fun).map(edit).collect()
    }

    fn is_use(&self, piece: usize, pattern: usize) -> bool {
        self.role(piece) == Role::Variable && bare(self.source(piece)) == self.source(pattern)
    }

    /// Drops the last function of `let rec f = … and g = …`, and puts it in the place of its name.
    fn without_last_binding(&self, piece: usize) -> Option<Edit> {
        let position = self.parts(piece).iter().rposition(|part| self.role(*part) == Role::Binding);
        let position = position.filter(|position| *position > 0)?;
        let binding = self.parts(piece)[position];
        let value = self.function(self.parts(binding).get(1..)?)?;
        let uses =
            self.uses(binding, piece).into_iter().map(|usage| (self.range(usage), value.clone()));
        Some(uses.chain([self.without_part(piece, position)]).collect())
    }

    /// The text of the function with these parameters and body, or of the body if it is alone.
    fn function(&self, parts: &[usize]) -> Option<Vec<u8>> {
        let (&body, parameters) = parts.split_last()?;
        let parameters = parameters.iter().filter(|part| self.role(**part) == Role::Pattern);
        let parameters: Vec<&[u8]> = parameters.map(|part| self.source(*part)).collect();
        Some(match parameters.is_empty() {
            true => self.enclosed(body),
            false => fun(&parameters.join(&b' '), self.source(body)),
        })
    }

    /// The uses of the name that `binding` defines, from `start` on. Shadowing is ignored.
    fn uses(&self, binding: usize, start: usize) -> Vec<usize> {
        let Some(&pattern) = self.parts(binding).first() else { return vec![] };
        (start..self.pieces.len()).filter(|piece| self.is_use(*piece, pattern)).collect()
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

    /// `module F (X : S) = m` and `module M = F (a)` become `module M = m`.
    fn apply_functor(&self, phrase: usize) -> Option<Edit> {
        let &[name, functor, _] = self.parts(phrase) else { return None };
        let phrases = (0..phrase).filter(|earlier| self.role(*earlier) == Role::Phrase);
        let mut names = phrases.filter_map(|earlier| self.parts(earlier).first().copied());
        let start = self.range(names.rfind(|own| self.source(*own) == self.source(functor))?).start;
        let since = &self.text[start..self.range(phrase).start];
        let head = start..start + since.iter().position(|byte| *byte == b'=')?;
        Some(vec![(head, [self.source(name), b" "].concat()), (self.range(phrase), vec![])])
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

fn let_(pattern: &[u8], value: &[u8], body: &[u8]) -> Vec<u8> {
    [b"(let ", pattern, b" = ", value, b" in ", body, b")"].concat()
}

fn fun(parameters: &[u8], body: &[u8]) -> Vec<u8> {
    [b"(fun ", parameters, b" -> ", body, b")"].concat()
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

/// The pattern in a parameter such as `~name`, `~name:p` or `~(name : t)`.
fn unlabelled(parameter: &[u8]) -> &[u8] {
    let Some(rest) = parameter.strip_prefix(b"~") else { return parameter };
    let name = rest.iter().take_while(|byte| is_word_byte(byte)).count();
    rest[name..].strip_prefix(b":").unwrap_or(rest)
}
