//! Declarations of types, exceptions and externals, which structures and signatures share.

use super::name::qualified;
use super::{Mark, Parsed, Parser};
use crate::ocaml::ast::{
    self, Constructor, ConstructorKind, Field, Name, Path, TypeDeclaration, TypeDefinition,
    TypeExtension, TypeParameter, Variance,
};
use crate::ocaml::lex::Token::{self, *};

/// What a phrase that starts with `type` turns out to be.
pub(super) enum TypePhrase {
    Declarations { recursive: bool, declarations: Vec<TypeDeclaration> },
    Substitutions(Vec<TypeDeclaration>),
    Extension(TypeExtension),
}

impl Parser<'_> {
    pub(super) fn type_phrase(&mut self, in_signature: bool) -> Parsed<TypePhrase> {
        let start = self.advance();
        let recursive = !self.eat(Nonrec);
        let parameters = self.type_parameters()?;
        let is_qualified = self.peek() == Upper && matches!(self.ahead(1), Dot | OpenParen);
        if is_qualified || self.ahead(1) == PlusEqual {
            return self.extension(parameters).map(TypePhrase::Extension);
        }
        let name = self.name(Lower)?;
        let sign = if in_signature && self.peek() == Assign { Assign } else { Equal };
        let mut declarations = vec![self.type_declaration(start, parameters, name, sign)?];
        while self.peek() == And {
            let start = self.advance();
            let parameters = self.type_parameters()?;
            let name = self.name(Lower)?;
            declarations.push(self.type_declaration(start, parameters, name, sign)?);
        }
        Ok(match sign {
            Assign => TypePhrase::Substitutions(declarations),
            _ => TypePhrase::Declarations { recursive, declarations },
        })
    }

    pub(super) fn type_parameters(&mut self) -> Parsed<Vec<TypeParameter>> {
        let start = self.mark();
        if self.eat(OpenParen) {
            let parameters = self.separated(Comma, Self::type_parameter)?;
            return self.close(CloseParen, start).map(|()| parameters);
        }
        let has_one = matches!(self.peek(), Quote | Underscore) || self.at_variance();
        Ok(if has_one { vec![self.type_parameter()?] } else { vec![] })
    }

    fn at_variance(&self) -> bool {
        let marks = self.bytes(self.current());
        !marks.is_empty() && marks.iter().all(|mark| b"+-!".contains(mark))
    }

    fn type_parameter(&mut self) -> Parsed<TypeParameter> {
        let mut variance = Variance::Unstated;
        let mut is_injective = false;
        while self.at_variance() {
            let marks = self.take().text;
            is_injective |= marks.contains('!');
            match marks.trim_matches('!') {
                "+" => variance = Variance::Covariant,
                "-" => variance = Variance::Contravariant,
                _ => {}
            }
        }
        let name = if self.peek() == Underscore { self.take() } else { self.type_variable()? };
        Ok(TypeParameter { name, variance, is_injective })
    }

    /// What follows the name of a type, starting with `sign` unless the type is abstract.
    fn type_declaration(
        &mut self,
        start: Mark,
        parameters: Vec<TypeParameter>,
        name: Name,
        sign: Token,
    ) -> Parsed<TypeDeclaration> {
        let mut declaration = abstract_type(parameters, name);
        if self.eat(sign) {
            declaration.private = self.eat(Private);
            if !self.at_type_definition() {
                declaration.manifest = Some(self.type_expr()?);
            }
            if declaration.manifest.is_none() || self.eat(Equal) {
                declaration.private |= self.eat(Private);
                declaration.definition = self.type_definition()?;
            }
        }
        let constraints = self.type_constraints()?;
        let span = self.since(start);
        Ok(TypeDeclaration { span, constraints, attributes: self.attributes(), ..declaration })
    }

    /// What follows the `=` or `:=` of `with type t`.
    pub(super) fn refined_type(
        &mut self,
        start: Mark,
        parameters: Vec<TypeParameter>,
        name: Name,
    ) -> Parsed<TypeDeclaration> {
        Ok(TypeDeclaration {
            private: self.eat(Private),
            manifest: Some(self.type_expr()?),
            constraints: self.type_constraints()?,
            span: self.since(start),
            ..abstract_type(parameters, name)
        })
    }

    fn type_constraints(&mut self) -> Parsed<Vec<(ast::Type, ast::Type)>> {
        let mut constraints = vec![];
        while let Some(left) = self.after(Constraint, Self::type_expr)? {
            self.expect(Equal)?;
            constraints.push((left, self.type_expr()?));
        }
        Ok(constraints)
    }

    fn at_type_definition(&self) -> bool {
        match (self.peek(), self.ahead(1)) {
            (Upper, next) => !matches!(next, Dot | OpenParen),
            (Bar | OpenBrace | DotDot | True | False, _) => true,
            (OpenBracket, CloseBracket) | (OpenParen, CloseParen | Cons) => true,
            _ => false,
        }
    }

    fn type_definition(&mut self) -> Parsed<TypeDefinition> {
        if self.eat(DotDot) {
            return Ok(TypeDefinition::Extensible);
        }
        if self.peek() == OpenBrace {
            return self.field_declarations().map(TypeDefinition::Record);
        }
        if self.eat(Bar) && self.peek() != Lower && !self.at_type_definition() {
            return Ok(TypeDefinition::Variant(vec![]));
        }
        self.separated(Bar, Self::constructor).map(TypeDefinition::Variant)
    }

    fn field_declarations(&mut self) -> Parsed<Vec<Field>> {
        let opening = self.advance();
        if self.peek() == CloseBrace {
            return Err(self.expected("a field"));
        }
        self.elements(opening, CloseBrace, |parser| {
            let mutable = parser.eat(Mutable);
            let name = parser.name(Lower)?;
            parser.expect(Colon)?;
            Ok(Field { name, mutable, annotation: parser.polymorphic_type()? })
        })
    }

    /// `C`, `C of t * u`, `C of { f : t }` or `C : t * u -> r`
    pub(super) fn constructor(&mut self) -> Parsed<Constructor> {
        let name = self.constructor_name().ok_or_else(|| self.expected(Upper.description()))?;
        if self.eat(Colon) {
            return self.constructor_with_result(name);
        }
        let kind = self.after(Of, Self::constructor_arguments)?;
        if self.peek() == Arrow {
            let help = format!("write `{name} of (a -> b)`");
            return Err(self.mistake("a function type after `of` needs parentheses", &help));
        }
        Ok(Constructor { name, kind: kind.unwrap_or(ConstructorKind::Tuple(vec![])), result: None })
    }

    fn constructor_arguments(&mut self) -> Parsed<ConstructorKind> {
        match self.peek() {
            OpenBrace => self.field_declarations().map(ConstructorKind::Record),
            _ => self.separated(Star, Self::applied_type).map(ConstructorKind::Tuple),
        }
    }

    fn constructor_with_result(&mut self, name: Name) -> Parsed<Constructor> {
        self.quantifier()?;
        let mut kind = self.constructor_arguments()?;
        let result = match &mut kind {
            ConstructorKind::Tuple(only) if only.len() == 1 && self.peek() != Arrow => only.pop(),
            _ => Some(self.expect(Arrow).and_then(|()| self.applied_type())?),
        };
        Ok(Constructor { name, kind, result })
    }

    /// A constructor of an exception or an extension, which may be `C = M.D`.
    pub(super) fn extension_constructor(&mut self) -> Parsed<Constructor> {
        if (self.peek(), self.ahead(1)) != (Upper, Equal) {
            return self.constructor();
        }
        let name = self.take();
        self.advance();
        let kind = ConstructorKind::Rebind(self.constructor_path()?);
        Ok(Constructor { name, kind, result: None })
    }

    fn constructor_path(&mut self) -> Parsed<Path> {
        let qualifiers = self.qualifiers();
        let name = self.constructor_name().ok_or_else(|| self.expected("a constructor"))?;
        Ok(qualified(qualifiers, name))
    }

    fn extension(&mut self, parameters: Vec<TypeParameter>) -> Parsed<TypeExtension> {
        let path = self.extended_path(true)?;
        self.expect(PlusEqual)?;
        self.eat(Private);
        self.eat(Bar);
        let constructors = self.separated(Bar, Self::extension_constructor)?;
        Ok(TypeExtension { path, parameters, constructors })
    }

    /// The `name : t` that follows `val` or `external`.
    pub(super) fn value_description(&mut self) -> Parsed<(Name, ast::Type)> {
        self.advance();
        let name = self.value_name()?;
        self.expect(Colon)?;
        Ok((name, self.polymorphic_type()?))
    }

    /// `external name : t = "primitive"`
    pub(super) fn external(&mut self) -> Parsed<(Name, ast::Type, Name)> {
        let (name, annotation) = self.value_description()?;
        self.expect(Equal)?;
        let span = self.current().span();
        let primitive = match self.peek() {
            String if let stagewise_core::Const::String(bytes) = self.constant()? => {
                Name::new(span, std::string::String::from_utf8_lossy(&bytes))
            }
            _ => return Err(self.expected("a string")),
        };
        while self.eat(String) {}
        Ok((name, annotation, primitive))
    }
}

fn abstract_type(parameters: Vec<TypeParameter>, name: Name) -> TypeDeclaration {
    TypeDeclaration {
        span: name.span,
        name,
        parameters,
        manifest: None,
        private: false,
        definition: TypeDefinition::Abstract,
        constraints: vec![],
        attributes: vec![],
    }
}
