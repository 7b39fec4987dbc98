//! `let` and `fun`: bindings, parameters and annotations.

use super::expr::variable;
use super::{Mark, Parsed, Parser};
use crate::ocaml::ast::{
    self, Binding, Bindings, Expr, ExprKind, Name, OperatorBinding, Parameter, Pattern, PatternKind,
};
use crate::ocaml::lex::Token::{self, *};

/// `: t`, `:> u`, `: t :> u`, or nothing.
pub(super) struct Annotation {
    stated: Option<ast::Type>,
    coerced: Option<ast::Type>,
}

impl Annotation {
    pub(super) fn new(stated: Option<ast::Type>, coerced: Option<ast::Type>) -> Self {
        Annotation { stated, coerced }
    }

    pub(super) fn apply(self, expr: Expr) -> Expr {
        match (self.stated, self.coerced) {
            (None, None) => expr,
            (Some(stated), None) => Expr::new(expr.span, ExprKind::Constraint(expr, stated)),
            (stated, Some(coerced)) => {
                Expr::new(expr.span, ExprKind::Coerce(expr, stated, coerced))
            }
        }
    }
}

/// One thing that a function abstracts over.
enum Abstraction {
    Value(Parameter),
    Type(Name),
}

impl Parser<'_> {
    /// Every expression that starts with `let`.
    pub(super) fn let_expr(&mut self, start: Mark) -> Parsed<ExprKind> {
        if matches!(self.ahead(1), Module | Exception | Open) {
            return self.local_declaration(start);
        }
        let bindings = self.bindings()?;
        Ok(ExprKind::Let(bindings, self.let_body(start)?))
    }

    #[inline(never)]
    fn local_declaration(&mut self, start: Mark) -> Parsed<ExprKind> {
        self.advance();
        if self.eat(Module) {
            let (name, module) = self.module_binding()?;
            Ok(ExprKind::LetModule(name, module, self.let_body(start)?))
        } else if self.eat(Exception) {
            Ok(ExprKind::LetException(self.constructor()?, self.let_body(start)?))
        } else {
            self.expect(Open)?;
            self.eat(Bang);
            Ok(ExprKind::Open(self.module()?, self.let_body(start)?))
        }
    }

    pub(super) fn let_body(&mut self, start: Mark) -> Parsed<Expr> {
        if self.eat(In) { self.sequence() } else { Err(self.missing_in(start)) }
    }

    #[inline(never)]
    fn missing_in(&self, start: Mark) -> Box<stagewise_core::Diagnostic> {
        let mut error = self.unclosed(In, start);
        let follows_semicolon = self.lexeme(start.0.saturating_sub(1)).token == Semicolon;
        if let Some(help) = error.help.as_mut().filter(|help| help.ends_with("has no `in`"))
            && follows_semicolon
        {
            help.push_str("; if it is a top-level definition, remove the `;` before it");
        }
        error
    }

    /// `let [rec] p = a and q = b`
    #[inline(never)]
    pub(super) fn bindings(&mut self) -> Parsed<Bindings> {
        let start = self.advance();
        let recursive = self.eat(Rec);
        let mut bindings = vec![self.binding(start)?];
        while self.peek() == And {
            let start = self.advance();
            bindings.push(self.binding(start)?);
        }
        Ok(Bindings { recursive, bindings })
    }

    fn binding(&mut self, start: Mark) -> Parsed<Binding> {
        let (pattern, annotation, value) = self.binding_parts()?;
        let span = self.since(start);
        self.attributes();
        Ok(Binding { span, pattern, annotation, value })
    }

    fn binding_parts(&mut self) -> Parsed<(Pattern, Option<ast::Type>, Expr)> {
        let is_named = self.peek() == Lower || self.operator_length().is_some();
        let pattern = self.pattern()?;
        let is_variable = is_named && matches!(*pattern.kind, PatternKind::Var(_));
        if is_variable && self.at_parameter() {
            return Ok((pattern, None, self.function(self.mark(), Equal)?));
        }
        if self.at_parameter() && matches!(*pattern.kind, PatternKind::Construct(..)) {
            let help = "the name of a function starts with a lower-case letter";
            return Err(self.mistake("only a variable can have parameters", help));
        }
        let read_type = if is_variable { Self::binding_type } else { Self::type_expr };
        let stated = self.after(Colon, read_type)?;
        let coerced = self.after(Coerce, Self::type_expr)?;
        self.expect(Equal)?;
        let value = self.sequence()?;
        if coerced.is_some() {
            return Ok((pattern, None, Annotation { stated, coerced }.apply(value)));
        }
        Ok((pattern, stated, value))
    }

    /// `let* p = a and* q = b in body`
    pub(super) fn let_operator(&mut self, start: Mark) -> Parsed<ExprKind> {
        let mut bindings = vec![self.operator_binding()?];
        while self.peek() == AndOperator {
            bindings.push(self.operator_binding()?);
            self.wrap()?;
        }
        Ok(ExprKind::LetOperator(bindings, self.let_body(start)?))
    }

    fn operator_binding(&mut self) -> Parsed<OperatorBinding> {
        let operator = self.take();
        if self.peek() == Lower && matches!(self.ahead(1), In | AndOperator) {
            let name = self.take();
            let pattern = Pattern::new(name.span, PatternKind::Var(name.clone()));
            return Ok(OperatorBinding { operator, pattern, value: variable(name.into()) });
        }
        let (pattern, annotation, value) = self.binding_parts()?;
        Ok(OperatorBinding { operator, pattern: constrained(pattern, annotation), value })
    }

    pub(super) fn fun_expr(&mut self) -> Parsed<Expr> {
        let start = self.advance();
        if !self.at_parameter() {
            return Err(self.expected("a pattern"));
        }
        self.function(start, Arrow)
    }

    /// `x y : t = body` or `x y : t -> body`, as nested functions of which the first is at `start`.
    fn function(&mut self, start: Mark, separator: Token) -> Parsed<Expr> {
        let mut binders = self.binders()?;
        binders[0].0 = start;
        let annotation = match separator {
            Arrow => Annotation { stated: self.after(Colon, Self::applied_type)?, coerced: None },
            _ => self.annotation()?,
        };
        self.expect(separator)?;
        let mut body = annotation.apply(self.sequence()?);
        for (start, binder) in binders.into_iter().rev() {
            self.wrap()?;
            body = match binder {
                Abstraction::Value(parameter) => self.node(start, ExprKind::Fun(parameter, body)),
                Abstraction::Type(name) => self.node(start, ExprKind::NewType(name, body)),
            };
        }
        Ok(body)
    }

    fn at_parameter(&self) -> bool {
        self.at_simple_pattern() || matches!(self.peek(), Label | OptionalLabel | Tilde | Question)
    }

    #[inline(never)]
    fn binders(&mut self) -> Parsed<Vec<(Mark, Abstraction)>> {
        let mut binders = vec![];
        while self.at_parameter() {
            let start = self.mark();
            if (self.peek(), self.ahead(1)) == (OpenParen, Type) {
                self.at += 2;
                binders
                    .extend(self.names()?.into_iter().map(|name| (start, Abstraction::Type(name))));
                self.close(CloseParen, start)?;
            } else {
                binders.push((start, Abstraction::Value(self.parameter()?)));
            }
        }
        Ok(binders)
    }

    /// One or more lower-case names.
    pub(super) fn names(&mut self) -> Parsed<Vec<Name>> {
        let mut names = vec![self.name(Lower)?];
        while self.peek() == Lower {
            names.push(self.take());
        }
        Ok(names)
    }

    fn parameter(&mut self) -> Parsed<Parameter> {
        let plain = |label, pattern| Ok(Parameter { label, pattern, default: None });
        match self.peek() {
            Label => plain(ast::Label::Named(self.label_name()), self.simple_pattern()?),
            OptionalLabel => {
                let label = ast::Label::Optional(self.label_name());
                if self.peek() != OpenParen {
                    return plain(label, self.simple_pattern()?);
                }
                let opening = self.advance();
                let pattern = self.pattern()?;
                self.parameter_rest(opening, label, pattern)
            }
            mark @ (Tilde | Question) => {
                self.advance();
                let opening = (self.peek() == OpenParen).then(|| self.advance());
                let name = self.name(Lower)?;
                let label = if mark == Tilde { ast::Label::Named } else { ast::Label::Optional };
                let label = label(name.text.clone());
                let pattern = Pattern::new(name.span, PatternKind::Var(name));
                match opening {
                    Some(opening) => self.parameter_rest(opening, label, pattern),
                    None => plain(label, pattern),
                }
            }
            _ => plain(ast::Label::Positional, self.simple_pattern()?),
        }
    }

    /// The `: t = default)` of a labelled parameter, where only the `)` is needed.
    fn parameter_rest(
        &mut self,
        opening: Mark,
        label: ast::Label,
        pattern: Pattern,
    ) -> Parsed<Parameter> {
        let pattern = constrained(pattern, self.after(Colon, Self::type_expr)?);
        let default = match label {
            ast::Label::Optional(_) => self.after(Equal, Self::sequence)?,
            _ => None,
        };
        self.close(CloseParen, opening).map(|()| Parameter { label, pattern, default })
    }

    pub(super) fn annotation(&mut self) -> Parsed<Annotation> {
        let stated = self.after(Colon, Self::type_expr)?;
        Ok(Annotation { stated, coerced: self.after(Coerce, Self::type_expr)? })
    }

    /// The names of the `[@@attributes]` here.
    pub(super) fn attributes(&mut self) -> Vec<Name> {
        std::iter::from_fn(|| (self.peek() == ItemAttribute).then(|| self.take())).collect()
    }
}

pub(super) fn constrained(pattern: Pattern, annotation: Option<ast::Type>) -> Pattern {
    let Some(annotation) = annotation else { return pattern };
    Pattern::new(pattern.span.to(annotation.span), PatternKind::Constraint(pattern, annotation))
}
