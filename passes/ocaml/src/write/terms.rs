//! Rewrites each term into the Core that prints as its OCaml.

use super::Writer;
use crate::infer::Fact;
use crate::prepare::cells;
use crate::prepare::library::as_lazy;
use crate::types::{Head, Ty};
use smol_str::{SmolStr, format_smolstr};
use stagewise_core::{Arm, Con, ConKind, Const, Diagnostic, Item, Kind, Operands, Pattern, Prim};
use stagewise_core::{Relation, Span, Term, Var};

/// `ocamlopt` passes a tuple of more parameters on the stack, and such a call is no tail call.
const MOST_REGISTERS: usize = 9;

impl Writer<'_> {
    pub(super) fn term(&mut self, term: &Term) -> Term {
        let written = self.uncast(term);
        if self.typing.is_cast(term) { self.cast(written) } else { written }
    }

    pub(super) fn cast(&mut self, term: Term) -> Term {
        self.external(term.span(), "Obj.magic", [term])
    }

    pub(super) fn terms(&mut self, terms: &[Term]) -> Vec<Term> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    /// `name a b`, for a function of OCaml's library or of the runtime.
    pub(super) fn external(
        &mut self,
        span: Span,
        name: &str,
        arguments: impl IntoIterator<Item = Term>,
    ) -> Term {
        let var = *self
            .externals
            .entry(name.into())
            .or_insert_with(|| self.symbols.declare(name, Span::LIBRARY));
        arguments
            .into_iter()
            .fold(span.var(var), |function, argument| span.call(function, [argument]))
    }

    pub(super) fn impossible(&mut self, span: Span) -> Term {
        self.external(span, "assert", [span.constant(Const::Bool(false))])
    }

    fn uncast(&mut self, term: &Term) -> Term {
        term.by_cases(|kind, span| match kind {
            Kind::Const(_) if matches!(self.fact(term), Some(Fact::Format)) => {
                self.external(span, "format_of_string", [term.clone()])
            }
            Kind::Lambda(params, body) if params.len() > MOST_REGISTERS => {
                // The printer would put the pattern back in place of a generated name.
                let all = self.symbols.declare("arguments", Span::LIBRARY);
                span.lambda([all], span.let_tuple(&params[..], span.var(all), self.term(body)))
            }
            Kind::Lambda(..) => {
                let function = term.map(|body| self.term(body));
                self.as_external(&function).unwrap_or(function)
            }
            Kind::Call(..) => self.call(term),
            Kind::Let(None, first, rest) => self.statement(term, first, rest),
            Kind::Let(Some(var), value, body) => {
                let value = self.term(value);
                span.let_(*var, self.kept_boxed(*var, value), self.term(body))
            }
            Kind::If(condition, yes, no) => {
                let mut condition = self.term(condition);
                if self.head_of(term) == Some(Head::Predefined("int")) {
                    let differs = Prim::Compare(Relation::NotEqual, Operands::Plain);
                    condition =
                        self.operator(span, differs, vec![condition, span.constant(Const::Int(0))]);
                }
                span.if_(condition, self.term(yes), self.term(no))
            }
            Kind::Prim(prim, operands) => self.primitive(term, *prim, operands),
            Kind::Construct(con, fields) => self.construct(term, *con, fields),
            Kind::Match(subject, arms) => self.match_(term, subject, arms),
            Kind::Raise(exception) => {
                let exception = self.term(exception);
                self.raise(span, exception)
            }
            Kind::Callcc(..) | Kind::Throw(..) => {
                let refusal =
                    Diagnostic::error(span, "OCaml has no `callcc`, and this stage still uses it");
                self.refusal.get_or_insert(
                    refusal.with_help("convert it to CPS first, as with `--passes cps2`"),
                );
                term.clone()
            }
            _ => term.map(|child| self.term(child)),
        })
    }

    pub(super) fn fact(&self, term: &Term) -> Option<&Fact> {
        self.typing.facts.get(&term.id())
    }

    /// The head of the type that was noted for `term`.
    fn head_of(&self, term: &Term) -> Option<Head> {
        let Some(Fact::Type(ty)) = self.fact(term) else { return None };
        self.typing.types.head(*ty)
    }

    pub(super) fn raise(&mut self, span: Span, exception: Term) -> Term {
        match exception.kind() {
            Kind::Construct(Con::FAILURE, message) => {
                self.external(span, "failwith", message.clone())
            }
            Kind::Construct(Con::INVALID_ARGUMENT, message) => {
                self.external(span, "invalid_arg", message.clone())
            }
            _ => span.raise(exception),
        }
    }

    /// `print_int`, for the `fun x -> print_int x` that the checker made of it.
    fn as_external(&self, function: &Term) -> Option<Term> {
        let ([param], body) = function.as_lambda()? else { return None };
        let (params, body) = match body.as_lambda() {
            Some(([second], body)) => (vec![*param, *second], body),
            _ => (vec![*param], body),
        };
        let (callee, calls) = matches!(body.kind(), Kind::Call(..)).then(|| body.spine())?;
        let name = self.symbols.name(callee.as_var()?);
        let passes_them_on =
            calls.iter().map(|call| call[0].as_var()).eq(params.iter().copied().map(Some));
        let is_external = self.externals.get(name) == callee.as_var().as_ref()
            && !matches!(name, "Obj.magic" | "lazy" | "assert");
        (is_external && passes_them_on && self.symbols.span(*param) == Span::GENERATED)
            .then(|| callee.clone())
    }

    fn call(&mut self, term: &Term) -> Term {
        let mut calls = vec![];
        let mut callee = term;
        while let Kind::Call(function, arguments) = callee.kind()
            && (calls.is_empty() || !self.typing.is_cast(callee))
        {
            calls.push((callee.span(), &arguments[..]));
            callee = function;
        }
        calls.reverse();
        let prepared = self.typing.prepared;
        let Some(native) = callee.as_var().filter(|var| prepared.native.values.contains(var))
        else {
            let mut function = self.term(callee);
            if self.is_careful && self.gives_anything(callee, calls.len()) {
                function = self.cast(function);
            }
            return calls
                .into_iter()
                .fold(function, |function, (span, all)| span.call(function, self.terms(all)));
        };
        let labels = &prepared.declared.library[&native].labels;
        let mut given = vec![];
        for (index, (span, arguments)) in calls.into_iter().enumerate() {
            let argument = match arguments {
                [format]
                    if matches!(format.kind(), Kind::Const(_))
                        && !self.typing.is_cast(format)
                        && !self.typing.is_cast(callee) =>
                {
                    vec![format.clone()]
                }
                _ => self.terms(arguments),
            };
            let label = labels.get(index).map_or("", SmolStr::as_str);
            given
                .extend(labelled(label, argument).map(|(label, argument)| (span, label, argument)));
        }
        let mut function = self.term(callee);
        if given.iter().any(|(_, label, _)| !label.is_empty()) {
            // Each call has labels of its own, since it may leave some arguments out.
            let copy = self.symbols.copy(native);
            self.dialect
                .labels
                .insert(copy, given.iter().map(|(_, label, _)| label.clone()).collect());
            function = callee.span().var(copy);
        }
        given
            .into_iter()
            .fold(function, |function, (span, _, argument)| span.call(function, argument))
    }

    /// Whether `callee` comes to a value of any type before it has had `count` arguments. OCaml
    /// then warns that the next will not be used.
    fn gives_anything(&mut self, callee: &Term, count: usize) -> bool {
        let Some(mut ty) = callee.as_var().and_then(|var| self.typing.type_of(var)) else {
            return matches!(
                callee.kind(),
                Kind::Prim(Prim::StoreGet | Prim::Field(Con::CLOSURE, _), _)
            );
        };
        let types = &mut self.typing.types;
        let mut parameters = vec![];
        for _ in 0..count {
            let mut indices = types.indices(ty);
            let Some(result) = indices.pop() else {
                let variable = types.expand(ty);
                let is_taken =
                    parameters.into_iter().any(|ty| types.any(ty, |_, part| part == variable));
                return types.is_generic(variable) && !is_taken && !self.typing.is_cast(callee);
            };
            parameters.extend(indices);
            ty = result;
        }
        false
    }

    /// `a; b`. OCaml warns unless `a` is `()`, and even of `ignore a` if it is a function.
    fn statement(&mut self, term: &Term, first: &Term, rest: &Term) -> Term {
        let span = term.span();
        let (first, rest) = (self.term(first), self.term(rest));
        match self.head_of(term) {
            Some(Head::Function) => span.let_(self.symbols.fresh("_f"), first, rest),
            None => span.let_(self.symbols.fresh("_"), first, rest),
            Some(Head::Predefined("unit")) => span.sequence(first, rest),
            Some(_) => {
                let ignored = self.external(first.span(), "ignore", [first]);
                if *rest.kind() == Kind::Const(Const::Unit) {
                    ignored
                } else {
                    span.sequence(ignored, rest)
                }
            }
        }
    }

    /// `ocamlopt` unboxes a variable that it takes for a number, which after a cast it may not be.
    fn kept_boxed(&mut self, var: Var, value: Term) -> Term {
        let head = self.typing.type_of(var).and_then(|ty: Ty| self.typing.types.head(ty));
        let is_boxed = matches!(head, Some(Head::Predefined("float" | "int32" | "int64")));
        if self.is_careful
            && is_boxed
            && !matches!(value.kind(), Kind::Prim(..) | Kind::Const(_) | Kind::Var(_))
        {
            return self.external(value.span(), "Sys.opaque_identity", [value]);
        }
        value
    }

    fn construct(&mut self, term: &Term, con: Con, fields: &[Term]) -> Term {
        let span = term.span();
        let prepared = self.typing.prepared;
        let owner = prepared.declared.constructors.get(&con).and_then(|signature| signature.owner);
        if owner.is_some_and(|owner| prepared.native.types.contains(&owner))
            && let Some((is_delayed, content)) = as_lazy(&self.symbols, term)
        {
            let content =
                content.as_lambda().filter(|_| is_delayed).map_or(content, |(_, body)| body);
            let content = self.term(content);
            return self.external(span, "lazy", [content]);
        }
        let mut fields = self.terms(fields);
        match con {
            Con::REF => {
                if prepared.knots.contains(&term.id()) {
                    fields[0] = self.placeholder(term, span);
                }
                self.reserved.insert("ref".into());
                span.construct(con, fields)
            }
            Con::ARRAY if self.is_careful && !fields.is_empty() => {
                let name = if prepared.native.has_arrays { "Array.of_list" } else { "any_array" };
                self.external(span, name, [list(span, fields)])
            }
            Con::BYTES => {
                let items = self.external(span, "List.to_seq", [list(span, fields)]);
                self.external(span, "Bytes.of_seq", [items])
            }
            Con::CLOSURE if let Some(raw) = prepared.raw_closure => {
                self.note_obj(
                    span,
                    "closure",
                    "these closures are used in a way that hides their types",
                );
                self.reserved.insert("Closure".into());
                fields.resize(fields.len().max(2), span.unit());
                self.thunk(span, Con::TUPLE, fields, |thunk| span.construct(raw, [thunk]))
            }
            _ if prepared
                .classes
                .of
                .get(&con)
                .is_some_and(|class| self.guarded.contains(class)) =>
            {
                if fields.is_empty() {
                    span.var(self.constant_function(con))
                } else {
                    self.thunk(span, con, fields, |thunk| thunk)
                }
            }
            _ => self.block(span, con, fields),
        }
    }

    /// What a cell of `knot` holds until it is tied.
    fn placeholder(&mut self, cell: &Term, span: Span) -> Term {
        let Some(&Fact::Type(content)) = self.fact(cell) else { return span.unit() };
        if self.typing.types.head(content) == Some(Head::Function)
            && self.typing.types.class(content).is_none()
        {
            return span.lambda([self.symbols.fresh("_")], self.impossible(span));
        }
        self.note_obj(span, "knot", "this cell has no value of its type until it is tied");
        self.cast(span.unit())
    }

    /// What `wrap` makes of `fun () -> C (y, z)`. The fields are computed first.
    fn thunk(
        &mut self,
        span: Span,
        con: Con,
        fields: Vec<Term>,
        wrap: impl Fn(Term) -> Term,
    ) -> Term {
        let mut named = vec![];
        let fields: Vec<Term> =
            fields.into_iter().map(|field| self.delayed(field, &mut named)).collect();
        let thunk = wrap(span.lambda([self.symbols.fresh("()")], self.block(span, con, fields)));
        named.into_iter().rfold(thunk, |body, (var, value)| span.let_(var, value, body))
    }

    /// `field` as it may stand under a `fun`, with what it computes `named` beforehand.
    fn delayed(&mut self, field: Term, named: &mut Vec<(Var, Term)>) -> Term {
        let is_cast = |callee: &Term| {
            callee.as_var().is_some_and(|var| self.symbols.name(var) == "Obj.magic")
        };
        match field.kind() {
            _ if field.is_atom() => field,
            Kind::Call(callee, _) if !is_cast(callee) => self.named(field, named),
            Kind::Call(..) | Kind::Construct(Con::TUPLE, _) => {
                field.map(|part| self.delayed(part.clone(), named))
            }
            _ => self.named(field, named),
        }
    }

    fn named(&mut self, value: Term, named: &mut Vec<(Var, Term)>) -> Term {
        let (span, var) = (value.span(), self.symbols.fresh("v"));
        named.push((var, value));
        span.var(var)
    }

    /// A constructor without fields is the same function wherever it is written.
    fn constant_function(&mut self, con: Con) -> Var {
        *self.constants.entry(con).or_insert_with(|| {
            let name = self.symbols.constructor(con).name.to_lowercase();
            let var = self.symbols.fresh(&super::names::lower_case(&format!("{name}_fn")));
            let span = Span::GENERATED;
            let value = span.lambda([self.symbols.fresh("()")], span.construct(con, []));
            self.first_items.push(Item::Let(Some(var), value));
            var
        })
    }

    fn match_(&mut self, term: &Term, subject: &Term, arms: &[Arm]) -> Term {
        let span = term.span();
        let mut value = self.term(subject);
        if cells::as_read(&self.symbols, term).is_some() && !self.typing.is_cast(&arms[0].body) {
            return self.external(span, "Option.get", [value]);
        }
        let classes = &self.typing.prepared.classes;
        let is_guarded = |arm: &Arm| match &arm.pattern {
            Pattern::Construct(con, _) => {
                classes.of.get(con).is_some_and(|class| self.guarded.contains(class))
            }
            _ => false,
        };
        if arms.iter().any(is_guarded) {
            value = span.call(value, [span.unit()]);
        }
        let is_exception = |arm: &Arm| {
            matches!(arm.pattern, Pattern::Construct(con, _)
                if matches!(self.symbols.constructor(con).kind, ConKind::Exception | ConKind::LocalException))
        };
        if arms.iter().any(is_exception) {
            value = self.as_exception(value);
        }
        if self.coverage.doubts_rows && matches!(self.fact(term), Some(Fact::Rows(_))) {
            value = self.cast(value);
        }
        let reached = self.coverage.reached.remove(&term.id()).unwrap_or_default();
        let is_reached = |(index, _): &(usize, &Arm)| reached.get(*index) != Some(&false);
        let arm = |(_, arm): (usize, &Arm)| {
            let guard = arm.guard().map(|guard| self.term(guard));
            Arm::guarded(self.pattern(&arm.pattern), guard, self.term(arm.result()))
        };
        let mut arms: Vec<Arm> = arms.iter().enumerate().filter(is_reached).map(arm).collect();
        if arms.is_empty() || reached.last() == Some(&true) {
            arms.push(Arm { pattern: Pattern::Any, body: self.impossible(span) });
        }
        span.match_(value, arms)
    }
}

/// An argument with its label as it is written, unless it is an optional one that is left out.
fn labelled(label: &str, argument: Vec<Term>) -> Option<(SmolStr, Vec<Term>)> {
    match (label.strip_prefix('?'), argument[0].kind()) {
        _ if label.is_empty() => Some((SmolStr::default(), argument)),
        (Some(_), Kind::Construct(Con::NONE, _)) => None,
        (Some(name), Kind::Construct(Con::SOME, given)) => {
            Some((format_smolstr!("~{name}:"), given.clone()))
        }
        _ => Some((format_smolstr!("{label}:"), argument)),
    }
}

fn list(span: Span, items: Vec<Term>) -> Term {
    let cons = |tail, head| span.construct(Con::CONS, [head, tail]);
    items.into_iter().rfold(span.construct(Con::NIL, []), cons)
}
