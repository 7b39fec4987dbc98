//! Module types and signatures.

use super::declaration::TypePhrase;
use super::{Parsed, Parser};
use crate::ocaml::ast::{
    ModuleType, ModuleTypeKind, Name, Refinement, RefinementKind, Specification, SpecificationKind,
};
use crate::ocaml::lex::Token::{self, *};

impl Parser<'_> {
    pub(super) fn module_type(&mut self) -> Parsed<ModuleType> {
        self.nested(|parser| {
            let parameters = if parser.eat(Functor) || parser.at_functor_parameter() {
                parser.functor_head()?
            } else {
                let start = parser.mark();
                let first = parser.refined_module_type()?;
                if !parser.eat(Arrow) {
                    return Ok(first);
                }
                vec![(start, Some((Name::new(first.span, "_"), first)))]
            };
            let result = parser.module_type()?;
            parser.abstracted(parameters, result, ModuleTypeKind::Functor)
        })
    }

    fn at_functor_parameter(&self) -> bool {
        self.peek() == OpenParen && (self.ahead(1) == CloseParen || self.ahead(2) == Colon)
    }

    fn refined_module_type(&mut self) -> Parsed<ModuleType> {
        let start = self.mark();
        let mut result = self.simple_module_type()?;
        while self.eat(With) {
            self.wrap()?;
            let mut refinements = vec![self.refinement()?];
            // Any other `and` belongs to a `module rec`.
            while matches!(self.ahead(1), Type | Module) && self.eat(And) {
                refinements.push(self.refinement()?);
            }
            result = self.node(start, ModuleTypeKind::With(result, refinements));
        }
        Ok(result)
    }

    fn simple_module_type(&mut self) -> Parsed<ModuleType> {
        let start = self.mark();
        let kind = if self.eat(Sig) {
            let specifications = self.specifications()?;
            self.close(End, start)?;
            ModuleTypeKind::Signature(specifications)
        } else if self.eat(OpenParen) {
            let inner = self.module_type()?;
            return self.close(CloseParen, start).map(|()| inner);
        } else if self.eat(Module) {
            self.expect(Type)?;
            self.expect(Of)?;
            ModuleTypeKind::Of(self.module()?)
        } else if matches!(self.peek(), Upper | Lower) {
            ModuleTypeKind::Path(self.extended_path(false)?)
        } else {
            return Err(self.expected("a module type"));
        };
        Ok(self.node(start, kind))
    }

    fn refinement(&mut self) -> Parsed<Refinement> {
        let start = self.mark();
        if self.eat(Type) {
            let parameters = self.type_parameters()?;
            let path = self.path(Lower)?;
            let sign = self.refinement_sign()?;
            let declaration = self.refined_type(start, parameters, path.name.clone())?;
            let kind = RefinementKind::Type(declaration);
            return Ok(Refinement { path, destructive: sign == Assign, kind });
        }
        if !self.eat(Module) {
            return Err(self.expected("`type` or `module`"));
        }
        let is_module_type = self.eat(Type);
        let path = self.extended_path(false)?;
        let destructive = self.refinement_sign()? == Assign;
        let kind = match is_module_type {
            true => RefinementKind::ModuleType(self.nested(Self::simple_module_type)?),
            false => RefinementKind::Module(self.extended_path(false)?),
        };
        Ok(Refinement { path, destructive, kind })
    }

    fn refinement_sign(&mut self) -> Parsed<Token> {
        let sign = if self.peek() == Assign { Assign } else { Equal };
        self.expect(sign).map(|()| sign)
    }

    pub(super) fn specifications(&mut self) -> Parsed<Vec<Specification>> {
        let mut specifications = vec![];
        loop {
            while self.eat(DoubleSemicolon) {}
            let start = self.mark();
            let Some(kind) = self.specification()? else { return Ok(specifications) };
            let span = self.since(start);
            self.attributes();
            specifications.push(Specification { span, kind });
        }
    }

    fn specification(&mut self) -> Parsed<Option<SpecificationKind>> {
        Ok(Some(match self.peek() {
            Val => {
                let (name, annotation) = self.value_description()?;
                SpecificationKind::Value(name, annotation)
            }
            External => {
                let (name, annotation, _) = self.external()?;
                SpecificationKind::External(name, annotation)
            }
            Type => match self.type_phrase(true)? {
                TypePhrase::Declarations { recursive, declarations } => {
                    SpecificationKind::Types { recursive, declarations }
                }
                TypePhrase::Substitutions(all) => SpecificationKind::LocalTypes(all),
                TypePhrase::Extension(extension) => SpecificationKind::Extension(extension),
            },
            Let => return Err(self.mistake("a signature has no `let`", "write `val name : type`")),
            _ if self.eat(Exception) => SpecificationKind::Exception(self.constructor()?),
            _ if self.eat(Include) => SpecificationKind::Include(self.module_type()?),
            _ if self.eat(Open) => {
                self.eat(Bang);
                SpecificationKind::Open(self.extended_path(false)?)
            }
            _ if self.eat(Module) => self.module_specification()?,
            _ => return Ok(None),
        }))
    }

    fn module_specification(&mut self) -> Parsed<SpecificationKind> {
        if self.eat(Rec) {
            let one = |parser: &mut Self| {
                let name = parser.module_binder()?;
                parser.expect(Colon)?;
                let signature = parser.module_type()?;
                parser.attributes();
                Ok((name, signature))
            };
            return self.separated(And, one).map(SpecificationKind::RecursiveModules);
        }
        if self.eat(Type) {
            let name = self.any_name()?;
            if self.peek() == Assign {
                return Err(self.unsupported("`module type S := …` in a signature"));
            }
            return Ok(SpecificationKind::ModuleType(name, self.after(Equal, Self::module_type)?));
        }
        let name = self.module_binder()?;
        if self.eat(Assign) {
            return Ok(SpecificationKind::LocalModule(name, self.extended_path(false)?));
        }
        if let Some(path) = self.after(Equal, |parser| parser.path(Upper))? {
            let alias = ModuleType::new(path.span, ModuleTypeKind::Alias(path));
            return Ok(SpecificationKind::Module(name, alias));
        }
        let parameters = self.functor_parameters()?;
        self.expect(Colon)?;
        let result = self.module_type()?;
        let module_type = self.abstracted(parameters, result, ModuleTypeKind::Functor)?;
        Ok(SpecificationKind::Module(name, module_type))
    }
}
