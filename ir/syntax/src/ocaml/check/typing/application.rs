//! Applications: each argument is paired with the parameter that has its label.

use super::*;
use crate::ocaml::ast::ExprKind as Written;
use crate::ocaml::check::lower::Slot;
use std::collections::VecDeque;

type Argument<'a> = (&'a Label, &'a ast::Expr);

/// What an application gives to one parameter.
enum Supply<'a> {
    Written(Argument<'a>),
    /// An optional parameter that a later positional argument passes over.
    Default,
    /// Nothing yet: the result takes this parameter.
    Omitted,
}

impl<'a> Typer<'a> {
    pub(super) fn callee(&mut self, written: &'a ast::Expr) -> Result<(Callee, Ty)> {
        deep(|| match &*written.kind {
            Written::Var(path) => {
                let value = match self.find(Space::Value, path, &|_, _| true)? {
                    Some(entry) => self.value_of(entry, &path.name.text)?,
                    None => return self.source_constant(path),
                };
                self.use_value(written.span, value)
            }
            Written::Apply(function, arguments) => {
                self.application(written.span, function, arguments)
            }
            _ => self.infer(written).map(|(expr, ty)| (Callee::Expr(expr), ty)),
        })
    }

    pub(super) fn operator(&mut self, name: &'a ast::Name) -> Result<(Callee, Ty)> {
        let region = Region::Scope(self.scope());
        let Some(entry) = self.search(region, (Space::Value, &name.text), &|_, _| true)? else {
            return Err(Diagnostic::error(name.span, format!("unbound value {name}")));
        };
        let value = self.value_of(entry, &name.text)?;
        self.use_value(name.span, value)
    }

    pub(super) fn use_value(&mut self, at: Span, value: Value) -> Result<(Callee, Ty)> {
        let ty = self.types.instantiate(value.scheme);
        let span = self.span(at);
        self.check_type_size(at)?;
        let callee = match value.meaning {
            Meaning::Var(var) => {
                self.recursion.note_use(super::recursive::Promise::Value(var));
                Callee::Expr(build::variable(span, var))
            }
            Meaning::Builtin(builtin, arity) => {
                match builtin {
                    _ if self.context.in_library() => {}
                    Builtin::Identity => self.types.note_identity(value.scheme),
                    // Nothing ties the answer of a `shift` to the type of its `reset`.
                    Builtin::Prim(Prim::Shift | Prim::Reset) => self.types.note_unchecked(ty),
                    _ => {}
                }
                Callee::Partial(Partial { span, builtin, arity, ty, operands: vec![] })
            }
        };
        Ok((callee, ty))
    }

    fn application(
        &mut self,
        at: Span,
        mut function: &'a ast::Expr,
        written: &'a [(Label, ast::Expr)],
    ) -> Result<(Callee, Ty)> {
        let mut arguments: VecDeque<Argument> = written.iter().map(|(l, a)| (l, a)).collect();
        let mut is_piped = false;
        // OCaml checks `x |> f` and `f @@ x` as `f x`, so labels and formats work through them.
        if let [(Label::Positional, left), (Label::Positional, right)] = written {
            match self.application_operator(function)? {
                Some(Builtin::Pipe) if has_own_type(right) => {
                    (function, arguments, is_piped) = (right, [(&POSITIONAL, left)].into(), true);
                }
                Some(Builtin::Apply) if has_own_type(left) => {
                    (function, arguments) = (left, [(&POSITIONAL, right)].into());
                }
                _ => {}
            }
        }
        let (callee, ty) = match self.direct_printf(function, &mut arguments)? {
            Some(printf) => printf,
            None => self.callee(function)?,
        };
        let (slots, result) = self.fill_slots(function.span, ty, arguments)?;
        let apply = if is_piped { Lowering::piped } else { Lowering::assemble };
        let span = self.span(at);
        Ok((apply(&mut self.lower, span, callee, slots), result))
    }

    fn application_operator(&mut self, function: &'a ast::Expr) -> Result<Option<Builtin>> {
        let Written::Var(path) = &*function.kind else { return Ok(None) };
        if !matches!(&*path.name.text, "|>" | "@@") {
            return Ok(None);
        }
        Ok(match self.lookup(Space::Value, path)? {
            Entry::Value(Value { meaning: Meaning::Builtin(builtin, _), .. }) => Some(builtin),
            _ => None,
        })
    }

    /// Checks the arguments of a function of type `ty`, and gives the type of the application.
    fn fill_slots(
        &mut self,
        function: Span,
        ty: Ty,
        arguments: VecDeque<Argument<'a>>,
    ) -> Result<(Vec<Slot<'a>>, Ty)> {
        let (supplies, mut result) = self.pair_arguments(function, ty, arguments)?;
        for (label, parameter, supply) in supplies.iter().rev() {
            if let Supply::Omitted = supply {
                result = self.types.make(Shape::Arrow(label, *parameter, result));
            }
        }
        let mut slots = Vec::with_capacity(supplies.len());
        for (label, parameter, supply) in supplies {
            let argument = match (label, supply) {
                (_, Supply::Omitted) => None,
                (_, Supply::Default) => {
                    Some(build::construct(self.span(function), Con::NONE, vec![]))
                }
                (Label::Optional(_), Supply::Written((Label::Named(_), written))) => {
                    let content = self.types.option_content(parameter);
                    let given = self.argument(written, content)?;
                    Some(build::construct(given.span, Con::SOME, vec![given]))
                }
                (_, Supply::Written((_, written))) => Some(self.argument(written, parameter)?),
            };
            slots.push(Slot { label, argument });
        }
        Ok((slots, result))
    }

    /// Goes along the parameters of `function_type` until every argument has found its own.
    #[expect(clippy::type_complexity, reason = "each parameter's label, type and supply")]
    fn pair_arguments(
        &mut self,
        function: Span,
        function_type: Ty,
        mut arguments: VecDeque<Argument<'a>>,
    ) -> Result<(Vec<(&'a Label, Ty, Supply<'a>)>, Ty)> {
        let labels_are_left_out = self.is_total_without_labels(function_type, &arguments);
        let mut supplies = Vec::with_capacity(arguments.len());
        let mut ty = function_type;
        while let Some(&(next_label, next)) = arguments.front() {
            let Shape::Arrow(label, parameter, result) = self.types.head(ty) else {
                let (arrow, ..) = self.types.fresh_arrow(next_label);
                if self.types.unify(ty, arrow).is_err() {
                    let error =
                        self.misapplied(function, function_type, (next_label, next), &supplies);
                    self.type_error(error)?;
                }
                ty = arrow;
                continue;
            };
            let is_optional = matches!(label, Label::Optional(_));
            let position = if labels_are_left_out {
                (!is_optional).then_some(0)
            } else {
                arguments.iter().position(|(given, _)| given.name() == label.name())
            };
            // A parameter that waits is looked at again for each one before it.
            let passed = position.unwrap_or(arguments.len() + supplies.len());
            self.budget.charge(function, Work::Revisits, passed)?;
            let supply = match position.and_then(|position| arguments.remove(position)) {
                Some(argument) => Supply::Written(argument),
                None if is_optional && arguments.iter().any(|(l, _)| **l == Label::Positional) => {
                    Supply::Default
                }
                None => Supply::Omitted,
            };
            supplies.push((label, parameter, supply));
            ty = result;
        }
        Ok((supplies, ty))
    }

    /// Labels may be left out when a function gets all its required arguments at once.
    fn is_total_without_labels(&mut self, mut ty: Ty, arguments: &VecDeque<Argument>) -> bool {
        let mut required = 0;
        while let Shape::Arrow(label, _, result) = self.types.head(ty)
            && required <= arguments.len()
        {
            required += usize::from(!matches!(label, Label::Optional(_)));
            ty = result;
        }
        required == arguments.len()
            && !matches!(self.types.head(ty), Shape::Var)
            && arguments.iter().all(|(label, _)| **label == Label::Positional)
    }

    fn misapplied(
        &mut self,
        function: Span,
        ty: Ty,
        extra: Argument,
        supplies: &[(&Label, Ty, Supply)],
    ) -> Diagnostic {
        let [ty] = self.types.describe_together([ty]);
        match extra.0.name() {
            _ if supplies.is_empty() => {
                let message = format!("this expression has type {ty}, so it cannot be applied");
                Diagnostic::error(function, message)
            }
            Some(name) => {
                let message = format!("a function of type {ty} takes no argument ~{name}");
                // As in OCaml, the argument is at fault only if the function could still take one.
                let is_partial = supplies.iter().any(|(.., s)| matches!(s, Supply::Omitted));
                Diagnostic::error(if is_partial { extra.1.span } else { function }, message)
            }
            None => {
                let message =
                    format!("this function has type {ty}, and is given too many arguments");
                Diagnostic::error(function, message).with_help("is a `;` missing?")
            }
        }
    }

    /// Checks an argument. Where a plain function is expected, one that starts with optional
    /// parameters gets `None` for them.
    pub(super) fn argument(&mut self, written: &'a ast::Expr, expected: Ty) -> Result<Expr> {
        let wants_function =
            matches!(self.types.head(expected), Shape::Arrow(Label::Positional, ..));
        if !wants_function || !has_own_type(written) {
            return self.expression(written, expected);
        }
        let (callee, found) = self.callee(written)?;
        let function = self.lower.finish_callee(callee);
        let mut rest = found;
        let mut optional = 0;
        while let Shape::Arrow(Label::Optional(_), _, result) = self.types.head(rest) {
            (rest, optional) = (result, optional + 1);
        }
        let then_plain =
            matches!(self.types.head(rest), Shape::Var | Shape::Arrow(Label::Positional, ..));
        if optional == 0 || !then_plain {
            return self.expect(written.span, found, expected).map(|()| function);
        }
        self.expect(written.span, rest, expected)?;
        Ok(self.lower.without_optionals(function, optional))
    }

    /// `__FILE__` and its kin, or else the error for a `path` that names no value.
    fn source_constant(&mut self, path: &'a ast::Path) -> Result<(Callee, Ty)> {
        let span = self.span(path.span);
        let Some(parts) = self.lower.source_constant(&path.name.text, span) else {
            return Err(self.unbound(Space::Value, path)?);
        };
        let types: Vec<Ty> =
            parts.iter().map(|c| self.types.base(TypeId::of_constant(c))).collect();
        let mut parts: Vec<Expr> = parts.into_iter().map(|c| build::constant(span, c)).collect();
        Ok(match types[..] {
            [only] => (Callee::Expr(parts.remove(0)), only),
            _ => {
                (Callee::Expr(build::construct(span, Con::TUPLE, parts)), self.types.tuple(&types))
            }
        })
    }
}

/// Whether OCaml infers the type of `written` without looking at what is expected.
fn has_own_type(written: &ast::Expr) -> bool {
    match &*written.kind {
        Written::Var(_) | Written::Apply(..) | Written::Field(..) => true,
        Written::Constraint(..) | Written::Coerce(..) => true,
        Written::Sequence(_, last) | Written::Open(_, last) => deep(|| has_own_type(last)),
        Written::If(_, yes, Some(no)) => deep(|| has_own_type(yes) && has_own_type(no)),
        _ => false,
    }
}
