//! The invariants of every Core program. The pipeline checks them after every pass.

use crate::nested::UNEQUAL_SIDES;
use crate::{Arm, Binding, Con, ConKind, Const, Diagnostic, Item, Kind, Pattern, Prim, Program};
use crate::{Effects, Nested, Span, Symbols, Term, Var, deep};

type Verdict = Result<(), Diagnostic>;

/// Checks that each variable is bound once and used in scope, that primitives and constructors have
/// the right number of operands, and that each `let rec` defines what a `let rec` may.
/// A program may have `callcc` or effect handlers, but not both.
pub fn verify(program: &Program) -> Result<(), Diagnostic> {
    verified_size(program).map(drop)
}

/// As [`verify`], and gives [`Program::size`] without a second walk.
pub fn verified_size(program: &Program) -> Result<usize, Diagnostic> {
    let symbols = &program.symbols;
    let scope = vec![Scope::Unbound; symbols.var_count()];
    let mut verifier = Verifier { symbols, scope, size: 0, control: Effects::PURE };
    for (var, term) in program.phrases() {
        verifier.bind(var.as_slice(), term.span())?;
    }
    for item in &program.items {
        if let Item::LetRec(bindings) = item {
            recursive_values_are_flat(bindings, Span::GENERATED)?;
        }
    }
    program.phrases_ahead().try_for_each(|(_, term)| verifier.term(term))?;
    Ok(verifier.size)
}

#[derive(Clone, Copy, PartialEq)]
enum Scope {
    Unbound,
    Open,
    Closed,
}

struct Verifier<'p> {
    symbols: &'p Symbols,
    scope: Vec<Scope>,
    size: usize,
    /// The effects of the control operators met so far.
    control: Effects,
}

impl Verifier<'_> {
    fn term(&mut self, term: &Term) -> Verdict {
        self.size += 1;
        let span = term.span();
        match term.kind() {
            Kind::Var(var) => self.is_in_scope(*var, span),
            Kind::Const(constant) => integer_fits(constant, span),
            kind => deep(|| self.compound(kind, span)),
        }
    }

    fn compound(&mut self, kind: &Kind, span: Span) -> Verdict {
        self.has_one_kind_of_control(kind, span)?;
        match kind {
            Kind::Lambda(params, body) => {
                require(!params.is_empty(), span, "a function needs a parameter")?;
                return self.under(params, body);
            }
            Kind::Let(var, value, body) => {
                return self.term(value).and_then(|()| self.under(var.as_slice(), body));
            }
            Kind::Try(body, var, handler) => {
                return self.term(body).and_then(|()| self.under(&[*var], handler));
            }
            Kind::Callcc(var, body) => return self.under(&[*var], body),
            Kind::LetRec(bindings, body) => {
                recursive_values_are_flat(bindings, span)?;
                let vars: Vec<Var> = bindings.iter().map(|binding| binding.var).collect();
                self.bind(&vars, span)?;
                bindings.iter().try_for_each(|binding| self.term(&binding.value))?;
                return self.term(body).map(|()| self.close(&vars));
            }
            Kind::Match(scrutinee, arms) => {
                self.term(scrutinee)?;
                return Arm::ahead(arms).try_for_each(|arm| {
                    self.pattern(&arm.pattern, span)?;
                    self.bind(arm.pattern.vars(), arm.body.span())?;
                    if let Kind::Prim(Prim::When, parts) = arm.body.kind() {
                        count_is(2, parts.len(), "when", span)?;
                        self.size += 1;
                        self.term(&parts[0])?;
                    }
                    self.term(arm.result()).map(|()| self.close(arm.pattern.vars()))
                });
            }
            Kind::Call(_, arguments) => {
                require(!arguments.is_empty(), span, "a call needs an argument")?;
            }
            Kind::Prim(Prim::When, _) => require(false, span, "a guard must be in an arm")?,
            Kind::Prim(prim, operands) => self.primitive_fits(*prim, operands.len(), span)?,
            Kind::Construct(con, fields) => {
                self.constructor_fits(*con, fields.len(), span)?;
                require(self.symbols.template(*con).is_none(), span, "a template makes no block")?;
            }
            _ => {}
        }
        let mut verdict = Ok(());
        kind.for_each_child(|child| {
            if verdict.is_ok() {
                verdict = self.term(child);
            }
        });
        verdict
    }

    /// Nothing settles whether a `callcc` should capture the handlers around it.
    fn has_one_kind_of_control(&mut self, kind: &Kind, span: Span) -> Verdict {
        match kind {
            Kind::Callcc(..) | Kind::Throw(..) => self.control = self.control | Effects::CONTROL,
            Kind::Prim(prim, _) => self.control = self.control | prim.effects(),
            _ => return Ok(()),
        }
        if self.control.intersects(Effects::CONTROL) && self.control.intersects(Effects::HANDLE) {
            let mixture = "callcc together with effect handlers or shift";
            return Err(Diagnostic::unsupported(span, mixture));
        }
        Ok(())
    }

    fn under(&mut self, vars: &[Var], body: &Term) -> Verdict {
        self.bind(vars, body.span())?;
        self.term(body).map(|()| self.close(vars))
    }

    fn bind(&mut self, vars: &[Var], span: Span) -> Verdict {
        for &var in vars {
            if self.state(var, span)? != Scope::Unbound {
                let name = self.symbols.name(var);
                return Err(Diagnostic::error(span, format!("`{name}` is bound in two places")));
            }
            self.scope[var.index()] = Scope::Open;
        }
        Ok(())
    }

    fn close(&mut self, vars: &[Var]) {
        vars.iter().for_each(|var| self.scope[var.index()] = Scope::Closed);
    }

    fn state(&self, var: Var, span: Span) -> Result<Scope, Diagnostic> {
        let foreign = || Diagnostic::error(span, "a variable is not in the program's symbols");
        self.scope.get(var.index()).copied().ok_or_else(foreign)
    }

    fn is_in_scope(&self, var: Var, span: Span) -> Verdict {
        if self.state(var, span)? == Scope::Open {
            return Ok(());
        }
        Err(Diagnostic::error(span, format!("`{}` is not in scope", self.symbols.name(var))))
    }

    fn is_declared(&self, con: Con, span: Span) -> Verdict {
        let declared = con.index() < self.symbols.constructors().len();
        require(declared, span, "a constructor is not in the program's symbols")
    }

    fn primitive_fits(&self, prim: Prim, operands: usize, span: Span) -> Verdict {
        if let Prim::Field(con, index) | Prim::SetField(con, index) = prim {
            self.is_declared(con, span)?;
            let field = self.symbols.constructor(con).fields.get(index as usize);
            if matches!(prim, Prim::SetField(..)) {
                require(field.is_some_and(|f| f.mutable), span, "this field is not mutable")?;
            }
            let exists = field.is_some() || con == Con::TUPLE || con == Con::CLOSURE;
            require(exists, span, "only records, tuples and closures have fields to read")?;
        }
        match prim.arity() {
            Some(arity) => count_is(arity, operands, prim.name(), span),
            None => require(operands > 0, span, "this primitive needs a format"),
        }
    }

    fn constructor_fits(&self, con: Con, fields: usize, span: Span) -> Verdict {
        self.is_declared(con, span)?;
        let constructor = self.symbols.constructor(con);
        match (con, constructor.arity) {
            (_, Some(arity)) => count_is(arity, fields, &constructor.name, span),
            (Con::TUPLE, _) => require(fields >= 2, span, "a tuple needs two fields"),
            (Con::CLOSURE, _) => require(fields >= 1, span, "a closure needs its code"),
            (Con::ARRAY | Con::BYTES, _) => Ok(()),
            _ => Err(Diagnostic::error(span, "only `Store` primitives make locations and views")),
        }
    }

    fn pattern(&self, pattern: &Pattern, span: Span) -> Verdict {
        match pattern {
            Pattern::Construct(con, vars) => {
                self.constructor_fits(*con, vars.len(), span)?;
                let Some(template) = self.symbols.template(*con) else {
                    let rule = "a flat pattern cannot open a record, an array or a closure";
                    return require(self.symbols.is_flat(*con), span, rule);
                };
                let mut verdict = Ok(());
                template.walk(&mut |part| {
                    verdict = verdict.clone().and_then(|()| self.part(part, span))
                });
                verdict
            }
            Pattern::Const(constant) => integer_fits(constant, span),
            Pattern::Any => Ok(()),
        }
    }

    fn part(&self, part: &Nested, span: Span) -> Verdict {
        match part {
            Nested::Construct(con, fields) => {
                self.constructor_fits(*con, fields.len(), span)?;
                let is_record = self.symbols.constructor(*con).kind == ConKind::Record;
                let opens = is_record || *con == Con::ARRAY || self.symbols.is_flat(*con);
                require(opens, span, "a pattern cannot open bytes or a closure")
            }
            Nested::Const(constant) => integer_fits(constant, span),
            _ => require(part.has_matching_sides(), span, UNEQUAL_SIDES),
        }
    }
}

fn recursive_values_are_flat(bindings: &[Binding], span: Span) -> Verdict {
    require(!bindings.is_empty(), span, "a `let rec` needs a definition")?;
    bindings.iter().try_for_each(|binding| {
        let rule = "a `let rec` defines functions, and constructors of variables and constants";
        require(binding.is_flat(), binding.value.span(), rule)
    })
}

fn integer_fits(constant: &Const, span: Span) -> Verdict {
    let fits = !matches!(constant, Const::Int(n) if n << 1 >> 1 != *n);
    require(fits, span, "this integer does not fit in 63 bits")
}

fn count_is(expected: usize, given: usize, name: &str, span: Span) -> Verdict {
    if expected == given {
        return Ok(());
    }
    let plural = if expected == 1 { "" } else { "s" };
    Err(Diagnostic::error(span, format!("`{name}` takes {expected} operand{plural}, not {given}")))
}

fn require(holds: bool, span: Span, otherwise: &str) -> Verdict {
    if holds { Ok(()) } else { Err(Diagnostic::error(span, otherwise)) }
}
