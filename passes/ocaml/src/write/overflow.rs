//! OCaml allows a variant 246 constructors with fields, and a class of continuations may have more.
//! Those of such a class are put into groups, and `C (x)` is written `More1 (C (x))`.

use super::Writer;
use stagewise_core::{Con, Nested, Pattern, Span, Term};

pub(super) const MOST_CASES: usize = 246;

/// Some constructors of a class, which have a type of their own under one constructor.
pub(super) struct Part {
    pub(super) wrapper: Con,
    pub(super) members: Vec<Con>,
}

impl Writer<'_> {
    /// Divides each class that is too large.
    pub(super) fn divide_classes(&mut self) {
        for class in &self.typing.prepared.classes.all {
            let has_fields = |con: &Con| self.symbols.constructor(*con).arity != Some(0);
            let mut cases: Vec<Con> =
                class.constructors.iter().copied().filter(has_fields).collect();
            let mut parts = vec![];
            while cases.len() > MOST_CASES {
                let before = parts.len();
                parts.extend(cases.chunks(MOST_CASES).map(|members| self.part(members)));
                cases = parts[before..].iter().map(|part| part.wrapper).collect();
            }
            self.parts.push(parts);
        }
    }

    fn part(&mut self, members: &[Con]) -> Part {
        let wrapper = self.symbols.declare_variant("more", [("More", 1, Span::GENERATED)])[0];
        self.names.invent_constructor(wrapper, "More");
        self.wrappers.extend(members.iter().map(|member| (*member, wrapper)));
        Part { wrapper, members: members.to_vec() }
    }

    /// The constructors that `con` is under, from the innermost.
    fn wrappers_of(&self, con: Con) -> Vec<Con> {
        std::iter::successors(self.wrappers.get(&con), |con| self.wrappers.get(con))
            .copied()
            .collect()
    }

    pub(super) fn block(&self, span: Span, con: Con, fields: Vec<Term>) -> Term {
        let wrap = |inner, wrapper| span.construct(wrapper, [inner]);
        self.wrappers_of(con).into_iter().fold(span.construct(con, fields), wrap)
    }

    pub(super) fn pattern(&mut self, pattern: &Pattern) -> Pattern {
        let wrappers = match pattern {
            Pattern::Construct(con, _) if self.wrappers.contains_key(con) => self.wrappers_of(*con),
            _ => return pattern.clone(),
        };
        let wrap = |inner, wrapper| Nested::Construct(wrapper, vec![inner]);
        wrappers.into_iter().fold(pattern.nested(&self.symbols), wrap).to_pattern(&mut self.symbols)
    }
}
