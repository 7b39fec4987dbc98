//! Applications: labelled arguments are put in the order of the function's parameters.
//!
//! ```text
//! f ~b:y ~a:x     f x y                             where f : a:_ -> b:_ -> _
//! f ~b:y          let v = y in fun a -> f a v
//! g ~c:z x        g (Some z) None x                 where g : ?c:_ -> ?d:_ -> _ -> _
//! ```

use super::builtins::{Builtin, Partial};
use super::scope::{Entry, Meaning, Space, Value};
use super::types::{POSITIONAL, Shape, Ty};
use super::{Checker, Result, build};
use crate::ocaml::ast::{self, ExprKind as Written, Label};
use crate::tree::{Case, Definition, Expr, ExprKind};
use stagewise_core::{Con, Diagnostic, Span, Var, deep};
use std::collections::VecDeque;

/// An expression that may be applied further.
pub enum Callee {
    Expr(Expr),
    /// A builtin that still lacks operands.
    Partial(Partial),
}

type Argument<'a> = (&'a Label, &'a ast::Expr);

/// What an application gives to one parameter.
enum Supply<'a> {
    Written(Argument<'a>),
    /// An optional parameter that a later positional argument passes over.
    Default,
    /// Nothing yet: the result takes this parameter.
    Omitted,
}

/// A parameter, with its argument unless that is omitted.
struct Slot<'a> {
    label: &'a Label,
    argument: Option<Expr>,
}

impl<'a> Checker<'a> {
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
        let Some(entry) = self.find_unqualified((Space::Value, &name.text))? else {
            return Err(Diagnostic::error(name.span, format!("unbound value {name}")));
        };
        let value = self.value_of(entry, &name.text)?;
        self.use_value(name.span, value)
    }

    fn use_value(&mut self, at: Span, value: Value) -> Result<(Callee, Ty)> {
        let (ty, span) = (self.types.instantiate(value.scheme), self.span(at));
        self.check_type_size(at)?;
        let callee = match value.meaning {
            Meaning::Var(var) => Callee::Expr(build::variable(span, var)),
            Meaning::Builtin(builtin, arity) => {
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
        let (mut slots, result) = self.fill_slots(function.span, ty, arguments)?;
        let (span, mut first) = (self.span(at), vec![]);
        if is_piped && !self.is_inert(&callee) {
            let given = slots.iter_mut().filter_map(|slot| slot.argument.as_mut());
            given.filter(|a| !build::is_value(a)).for_each(|a| self.name_operand(a, &mut first));
        }
        let mut applied = self.assemble(span, callee, slots);
        if !first.is_empty() {
            applied = Callee::Expr(build::lets(span, first, self.finish_callee(applied)));
        }
        Ok((applied, result))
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
                    let content = self.option_content(parameter);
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
        let (mut supplies, mut ty) = (Vec::with_capacity(arguments.len()), function_type);
        while let Some(&(next_label, next)) = arguments.front() {
            let Shape::Arrow(label, parameter, result) = self.types.head(ty) else {
                let (arrow, ..) = self.fresh_arrow(next_label);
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
                arguments.iter().position(|(given, _)| label_name(given) == label_name(label))
            };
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
        match label_name(extra.0) {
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
        let mut function = self.finish_callee(callee);
        let (mut rest, mut optional) = (found, 0);
        while let Shape::Arrow(Label::Optional(_), _, result) = self.types.head(rest) {
            (rest, optional) = (result, optional + 1);
        }
        let then_plain =
            matches!(self.types.head(rest), Shape::Var | Shape::Arrow(Label::Positional, ..));
        if optional == 0 || !then_plain {
            return self.expect(written.span, found, expected).map(|()| function);
        }
        self.expect(written.span, rest, expected)?;
        let (span, x, mut first) = (function.span, self.symbols.fresh("x"), vec![]);
        self.name_operand(&mut function, &mut first);
        let nones = (0..optional).map(|_| build::construct(span, Con::NONE, vec![]));
        let body = self.call(span, Callee::Expr(function), nones.chain([build::variable(span, x)]));
        Ok(build::lets(span, first, build::lambda(span, x, body)))
    }

    /// Applies `callee` up to the first omitted parameter, and waits for that in a `fun`.
    fn assemble(&mut self, span: Span, callee: Callee, mut slots: Vec<Slot<'a>>) -> Callee {
        let given = |slots: Vec<Slot>| slots.into_iter().filter_map(|slot| slot.argument).collect();
        let Some(gap) = slots.iter().position(|slot| slot.argument.is_none()) else {
            return self.apply_all(span, callee, given(slots));
        };
        let mut rest = slots.split_off(gap);
        // OCaml does not call a function on optional arguments alone, nor evaluate them yet.
        let only_optional = slots.iter().all(|slot| matches!(slot.label, Label::Optional(_)));
        let (now, mut later) = if only_optional { (vec![], slots) } else { (slots, vec![]) };
        let (mut function, mut first) = (self.call::<Vec<_>>(span, callee, given(now)), vec![]);
        self.name_operand(&mut function, &mut first);
        for argument in rest.iter_mut().filter_map(|slot| slot.argument.as_mut()) {
            self.name_operand(argument, &mut first);
        }
        let parameter = self.symbols.fresh(label_name(rest[0].label).unwrap_or("x"));
        rest[0].argument = Some(build::variable(span, parameter));
        later.append(&mut rest);
        let body = deep(|| self.assemble(span, Callee::Expr(function), later));
        let body = self.finish_callee(body);
        Callee::Expr(build::lets(span, first, build::lambda(span, parameter, body)))
    }

    fn apply_all(&mut self, span: Span, mut callee: Callee, arguments: Vec<Expr>) -> Callee {
        let mut remaining = arguments.len();
        for argument in arguments {
            remaining -= 1;
            let so_far = |start: Span| if remaining == 0 { span } else { start.to(argument.span) };
            callee = match callee {
                Callee::Expr(function) => {
                    Callee::Expr(build::apply(so_far(function.span), function, argument))
                }
                Callee::Partial(mut partial) => {
                    partial.span = so_far(partial.span);
                    self.add_operand(partial, argument)
                }
            };
        }
        match callee {
            // `&&` and `||` skip their second operand only when they get both at once.
            Callee::Partial(Partial { builtin: Builtin::And | Builtin::Or, .. }) => {
                Callee::Expr(self.finish_callee(callee))
            }
            _ => callee,
        }
    }

    /// `callee` applied to `arguments`.
    pub(super) fn call<A>(&mut self, span: Span, callee: Callee, arguments: A) -> Expr
    where
        A: IntoIterator<Item = Expr>,
    {
        let applied = self.apply_all(span, callee, arguments.into_iter().collect());
        self.finish_callee(applied)
    }

    pub(super) fn finish_callee(&mut self, callee: Callee) -> Expr {
        match callee {
            Callee::Expr(expr) => expr,
            Callee::Partial(partial) => self.eta_expand(partial),
        }
    }

    /// Replaces `operand` by a variable that `definitions` gives its value, unless it is an atom.
    pub(super) fn name_operand(&mut self, operand: &mut Expr, definitions: &mut Vec<Definition>) {
        if !build::is_atom(operand) {
            let var = self.symbols.fresh("v");
            let value = std::mem::replace(operand, build::variable(operand.span, var));
            definitions.push(build::definition(var, value));
        }
    }

    /// Remembers how many arguments `value` takes before it does anything.
    pub(super) fn note_arity(&mut self, var: Var, mut value: &Expr) {
        let mut arity = 0;
        while let ExprKind::Function(cases, failure) = &*value.kind {
            arity += 1;
            match (&cases[..], failure) {
                ([Case { pattern, guard: None, body }], None) if build::is_name(pattern) => {
                    value = body
                }
                _ => break,
            }
        }
        if arity > 1 {
            self.arities.insert(var, arity);
        }
    }

    /// Whether evaluating `callee` does nothing, as with `List.map f`.
    pub(super) fn is_inert(&self, callee: &Callee) -> bool {
        let mut function = match callee {
            Callee::Partial(partial) => return partial.operands.iter().all(build::is_value),
            Callee::Expr(expr) if build::is_value(expr) => return true,
            Callee::Expr(expr) => expr,
        };
        let mut given = 0;
        while let ExprKind::Apply(inner, argument) = &*function.kind
            && build::is_value(argument)
        {
            (function, given) = (inner, given + 1);
        }
        matches!(*function.kind, ExprKind::Var(var) if self.arities.get(&var) > Some(&given))
    }
}

fn label_name(label: &Label) -> Option<&str> {
    match label {
        Label::Positional => None,
        Label::Named(name) | Label::Optional(name) => Some(name),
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
