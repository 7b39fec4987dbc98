//! From the graph of types to the trees that messages and signatures show.

use super::{Shape, Ty, TypeBody, TypeId, Types};
use crate::ocaml::ast::Label;
use crate::signature::{Tag, Type};
use smol_str::{SmolStr, format_smolstr};

/// A type is cut short after this many nodes.
const SIZE_SHOWN: usize = 300;

impl Types<'_> {
    /// The type of a value, in which a variable that is not polymorphic is `'_a`.
    pub fn describe_scheme(&mut self, scheme: Ty) -> Type {
        Describer { marks_weak: true, ..Describer::new(self) }.whole(scheme)
    }

    /// The text of each type, with the same names for the variables that they share.
    pub fn describe_together<const N: usize>(&mut self, types: [Ty; N]) -> [String; N] {
        let mut describer = Describer::new(self);
        types.map(|ty| describer.whole(ty).to_string())
    }

    /// As [`Types::describe_together`], but an abbreviation comes with what it stands for.
    pub fn describe_with_expansions(&mut self, types: [Ty; 2]) -> [String; 2] {
        let mut describer = Describer::new(self);
        types.map(|ty| {
            let expanded = describer.types.expand(ty);
            let (text, expanded) = (describer.whole(ty), describer.whole(expanded));
            if text == expanded { text.to_string() } else { format!("{text} = {expanded}") }
        })
    }
}

struct Describer<'t, 'a> {
    types: &'t mut Types<'a>,
    /// The nodes that have been given a name, in order.
    named: Vec<Ty>,
    /// The variants that the present node is inside, and whether each has been met within itself.
    enclosing: Vec<(Ty, bool)>,
    marks_weak: bool,
    budget: usize,
}

impl<'t, 'a> Describer<'t, 'a> {
    fn new(types: &'t mut Types<'a>) -> Self {
        Describer { types, named: vec![], enclosing: vec![], marks_weak: false, budget: 0 }
    }

    fn whole(&mut self, ty: Ty) -> Type {
        self.budget = SIZE_SHOWN;
        self.part(ty)
    }

    fn part(&mut self, ty: Ty) -> Type {
        let ty = self.types.resolve(ty);
        if self.budget == 0 {
            return Type::Elided;
        }
        self.budget -= 1;
        match self.types.shape(ty) {
            Shape::Var | Shape::Link(_) => Type::Variable(self.name(ty)),
            Shape::Rigid("") => Type::Named(format_smolstr!("${}", self.name(ty)), vec![]),
            Shape::Rigid(name) => Type::Named(name.into(), vec![]),
            Shape::Arrow(label, mut parameter, result) => {
                if let (Label::Optional(_), Shape::Named(TypeId::OPTION, content)) =
                    (label, self.types.shape(parameter))
                {
                    parameter = self.types.list(content)[0];
                }
                let label = match label {
                    Label::Positional => SmolStr::default(),
                    Label::Named(name) => format_smolstr!("{name}:"),
                    Label::Optional(name) => format_smolstr!("?{name}:"),
                };
                Type::Arrow(label, Box::new(self.part(parameter)), Box::new(self.part(result)))
            }
            Shape::Tuple(parts) => Type::Tuple(self.parts(self.types.list(parts).to_vec())),
            // A re-export such as `'a List.t` is better known by the name of its original.
            Shape::Named(id, _)
                if self.types.is_abbreviation(id)
                    && !matches!(self.types[id].definition, TypeBody::Abstract) =>
            {
                let original = self.types.unfold(ty);
                original.map_or(Type::Elided, |original| self.part(original))
            }
            Shape::Named(id, arguments) if let Some(package) = self.types[id].package.clone() => {
                let arguments = self.parts(self.types.list(arguments).to_vec());
                let mut text = format!("(module {}", self.types[id].name);
                for (index, (name, ty)) in package.constraints.iter().zip(arguments).enumerate() {
                    text +=
                        &format!(" {} type {name} = {ty}", if index == 0 { "with" } else { "and" });
                }
                Type::Named((text + ")").into(), vec![])
            }
            Shape::Named(id, arguments) => Type::Named(
                self.types[id].name.clone(),
                self.parts(self.types.list(arguments).to_vec()),
            ),
            Shape::Variant(row) => self.variant(ty, row),
        }
    }

    fn parts(&mut self, parts: Vec<Ty>) -> Vec<Type> {
        parts.into_iter().take(SIZE_SHOWN).map(|part| self.part(part)).collect()
    }

    fn variant(&mut self, ty: Ty, row: usize) -> Type {
        if let Some((_, is_recursive)) = self.enclosing.iter_mut().find(|(outer, _)| *outer == ty) {
            *is_recursive = true;
            return Type::Variable(self.name(ty));
        }
        self.enclosing.push((ty, false));
        let row = self.types.rows[row].clone();
        let tags = row.tags.iter().map(|(name, tag)| Tag {
            name: (*name).into(),
            required: tag.required,
            argument: tag.argument.map(|argument| self.part(argument)),
        });
        let variant = Type::Variant(tags.collect(), row.closed);
        match self.enclosing.pop() {
            Some((_, true)) => Type::Alias(Box::new(variant), self.name(ty)),
            _ => variant,
        }
    }

    fn name(&mut self, ty: Ty) -> SmolStr {
        let index = self.named.iter().position(|&known| known == ty).unwrap_or_else(|| {
            self.named.push(ty);
            self.named.len() - 1
        });
        let is_weak =
            !self.types.is_generic(ty) && !matches!(self.types.shape(ty), Shape::Rigid(_));
        let weak = if self.marks_weak && is_weak { "_" } else { "" };
        match (char::from(b'a' + (index % 26) as u8), index / 26) {
            (letter, 0) => format_smolstr!("{weak}{letter}"),
            (letter, round) => format_smolstr!("{weak}{letter}{round}"),
        }
    }
}
