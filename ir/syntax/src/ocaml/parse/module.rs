//! Files, structures and module expressions.

use super::binding::Annotation;
use super::declaration::TypePhrase;
use super::{Mark, Parsed, Parser};
use crate::ocaml::ast::{self, Expr, ExprKind, FunctorParameter, Item, ItemKind, ModuleKind, Name};
use crate::ocaml::lex::Token::*;

impl Parser<'_> {
    pub(super) fn file(&mut self, take: &mut dyn FnMut(Item)) -> Parsed<()> {
        self.items(take)?;
        if self.peek() == EndOfFile { Ok(()) } else { Err(self.expected("a definition")) }
    }

    /// Phrases, up to the first token that starts none.
    fn items(&mut self, take: &mut dyn FnMut(Item)) -> Parsed<()> {
        // An expression is a phrase only at the start and after `;;`.
        let mut may_be_expr = true;
        loop {
            while self.eat(DoubleSemicolon) {
                may_be_expr = true;
            }
            let start = self.mark();
            let Some(kind) = self.nested(|parser| parser.item(may_be_expr))? else { return Ok(()) };
            let span = self.since(start);
            self.attributes();
            take(Item { span, kind });
            may_be_expr = false;
        }
    }

    fn item(&mut self, may_be_expr: bool) -> Parsed<Option<ItemKind>> {
        Ok(Some(match self.peek() {
            Let if !matches!(self.ahead(1), Module | Exception | Open) => {
                self.let_item(may_be_expr)?
            }
            Type => match self.type_phrase(false)? {
                TypePhrase::Declarations { recursive, declarations } => {
                    ItemKind::Types { recursive, declarations }
                }
                TypePhrase::Extension(extension) => ItemKind::Extension(extension),
                TypePhrase::Substitutions(_) => return Err(self.expected("`=`")),
            },
            External => {
                let (name, annotation, primitive) = self.external()?;
                ItemKind::External(name, annotation, primitive)
            }
            _ if self.eat(Exception) => ItemKind::Exception(self.extension_constructor()?),
            _ if self.eat(Include) => ItemKind::Include(self.module()?),
            _ if self.eat(Open) => {
                self.eat(Bang);
                ItemKind::Open(self.module()?)
            }
            _ if self.eat(Module) => self.module_item()?,
            _ if !self.at_expr() => return Ok(None),
            _ if may_be_expr => ItemKind::Expr(self.sequence()?),
            OpenExtension | Object | New => return Err(self.expected("a definition")),
            _ => {
                let help = "put `;;` or `let () =` before it, or join it to the last with `;`";
                return Err(self.mistake("an expression cannot follow a definition", help));
            }
        }))
    }

    /// A definition, unless an `in` shows it to be an expression.
    fn let_item(&mut self, may_be_expr: bool) -> Parsed<ItemKind> {
        let start = self.mark();
        let bindings = self.bindings()?;
        if !may_be_expr || self.peek() != In {
            return Ok(ItemKind::Let(bindings));
        }
        let kind = ExprKind::Let(bindings, self.let_body(start)?);
        Ok(ItemKind::Expr(Expr::new(self.since(start), kind)))
    }

    fn module_item(&mut self) -> Parsed<ItemKind> {
        if self.eat(Type) {
            return Ok(ItemKind::ModuleType(
                self.any_name()?,
                self.after(Equal, Self::module_type)?,
            ));
        }
        if self.eat(Rec) {
            return self.separated(And, Self::recursive_module).map(ItemKind::RecursiveModules);
        }
        self.module_binding().map(|(name, module)| ItemKind::Module(name, module))
    }

    fn recursive_module(&mut self) -> Parsed<ast::RecursiveModule> {
        let (name, mut module) = self.module_binding()?;
        self.attributes();
        match std::mem::replace(&mut *module.kind, ModuleKind::Structure(vec![])) {
            ModuleKind::Constraint(body, signature) => {
                Ok(ast::RecursiveModule { name, signature, body })
            }
            _ => {
                let message = "a recursive module needs a signature";
                Err(stagewise_core::Diagnostic::error(module.span, message).into())
            }
        }
    }

    /// `M (X : S) : T = m`
    pub(super) fn module_binding(&mut self) -> Parsed<(Name, ast::Module)> {
        let name = self.module_binder()?;
        let parameters = self.functor_parameters()?;
        let signature = self.after(Colon, Self::module_type)?;
        self.expect(Equal)?;
        let mut body = self.module()?;
        if let Some(signature) = signature {
            body = ast::Module::new(body.span, ModuleKind::Constraint(body, signature));
        }
        Ok((name, self.abstracted(parameters, body, ModuleKind::Functor)?))
    }

    /// Any number of `(X : S)` and `()`.
    pub(super) fn functor_parameters(&mut self) -> Parsed<Vec<(Mark, FunctorParameter)>> {
        let mut parameters = vec![];
        while self.peek() == OpenParen {
            let opening = self.advance();
            let mut parameter = None;
            if self.peek() != CloseParen {
                let name = self.module_binder()?;
                self.expect(Colon)?;
                parameter = Some((name, self.module_type()?));
            }
            self.close(CloseParen, opening)?;
            parameters.push((opening, parameter));
        }
        Ok(parameters)
    }

    /// `body` inside one `functor` for each parameter.
    pub(super) fn abstracted<K: ast::NodeKind>(
        &mut self,
        parameters: Vec<(Mark, FunctorParameter)>,
        body: ast::Node<K>,
        functor: fn(FunctorParameter, ast::Node<K>) -> K,
    ) -> Parsed<ast::Node<K>> {
        parameters.into_iter().rev().try_fold(body, |body, (start, parameter)| {
            self.wrap().map(|()| self.node(start, functor(parameter, body)))
        })
    }

    /// The `(X : S) ->` that follows `functor`.
    pub(super) fn functor_head(&mut self) -> Parsed<Vec<(Mark, FunctorParameter)>> {
        if self.peek() != OpenParen {
            return Err(self.expected("a parameter such as `(X : S)`"));
        }
        let parameters = self.functor_parameters()?;
        self.expect(Arrow).map(|()| parameters)
    }

    pub(super) fn module(&mut self) -> Parsed<ast::Module> {
        self.nested(|parser| {
            if let Some(parameters) = parser.after(Functor, Self::functor_head)? {
                let body = parser.module()?;
                return parser.abstracted(parameters, body, ModuleKind::Functor);
            }
            let start = parser.mark();
            let mut module = parser.simple_module()?;
            while parser.peek() == OpenParen {
                parser.wrap()?;
                let argument = parser.functor_argument()?;
                module = parser.node(start, ModuleKind::Apply(module, argument));
            }
            Ok(module)
        })
    }

    fn functor_argument(&mut self) -> Parsed<ast::Module> {
        if self.ahead(1) != CloseParen {
            return self.simple_module();
        }
        let start = self.advance();
        self.advance();
        Ok(self.node(start, ModuleKind::Structure(vec![])))
    }

    fn simple_module(&mut self) -> Parsed<ast::Module> {
        let start = self.mark();
        let kind = if self.eat(Struct) {
            let mut items = vec![];
            self.items(&mut |item| items.push(item))?;
            self.close(End, start)?;
            ModuleKind::Structure(items)
        } else if (self.peek(), self.ahead(1)) == (OpenParen, Val) {
            self.at += 2;
            let package = self.expr()?;
            let stated = self.after(Colon, Self::package_type)?;
            let annotation = Annotation::new(stated, self.after(Coerce, Self::package_type)?);
            self.close(CloseParen, start)?;
            ModuleKind::Unpack(annotation.apply(package))
        } else if self.eat(OpenParen) {
            let inner = self.module()?;
            let signature = self.after(Colon, Self::module_type)?;
            self.close(CloseParen, start)?;
            let Some(signature) = signature else { return Ok(inner) };
            ModuleKind::Constraint(inner, signature)
        } else if self.peek() == Upper {
            ModuleKind::Path(self.path(Upper)?)
        } else {
            return Err(self.expected("a module"));
        };
        Ok(self.node(start, kind))
    }
}
