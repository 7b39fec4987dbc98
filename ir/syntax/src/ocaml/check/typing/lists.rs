//! `[a; b]`, as an expression or a pattern. It stands for `a :: b :: []`, and a program may have
//! constructors of its own with those names.

use super::data::check_arity;
use super::*;
use crate::ocaml::ast::Path;
use std::sync::LazyLock;

static CONS: LazyLock<Path> = LazyLock::new(|| path("::"));
static NIL: LazyLock<Path> = LazyLock::new(|| path("[]"));

fn path(name: &str) -> Path {
    Path { span: Span::GENERATED, qualifiers: vec![], name: Name::new(Span::GENERATED, name) }
}

/// The constructors of one list.
pub struct Spine {
    /// Each `::`, with the type of its element.
    pub cells: Vec<(Representation, Ty)>,
    pub end: Representation,
}

impl<'a> Typer<'a> {
    /// The constructors of a list of `length` elements. `fit` gives the types of the
    /// arguments of one, in an expression or a pattern of some type.
    pub(super) fn spine(
        &mut self,
        at: Span,
        length: usize,
        mut expected: Ty,
        mut fit: impl FnMut(&mut Self, &Constructor<'a>, Ty) -> Result<Vec<Ty>>,
    ) -> Result<Spine> {
        let mut cells = Vec::with_capacity(length);
        loop {
            let is_end = cells.len() == length;
            let constructor =
                self.choose_constructor(if is_end { &NIL } else { &CONS }, expected)?;
            check_arity(at, &constructor, if is_end { 0 } else { 2 })?;
            let fields = fit(self, &constructor, expected)?;
            if !is_end && constructor.owner == TypeId::LIST {
                // All the rest is an ordinary list, whose elements have one type.
                cells.resize(length, (Representation::Block(Con::CONS), fields[0]));
                return Ok(Spine { cells, end: Representation::Block(Con::NIL) });
            }
            let representation = constructor.representation.clone();
            let [head, tail] = fields[..] else { return Ok(Spine { cells, end: representation }) };
            cells.push((representation, head));
            expected = tail;
        }
    }
}
