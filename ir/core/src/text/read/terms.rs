//! Binders and control: `let` and `if`, and the keyword that any other term starts with.

use super::lexer::Token;
use super::{Read, Reader};
use crate::text::notation::{Level, is_operator};
use crate::{Arm, Binding, Con, Const, Diagnostic, Kind, Pattern, Span, Term, Var, deep};

/// Deep enough for the CPS of any source that is accepted, and shallow enough to fit in memory.
const DEEPEST_NESTING: usize = 1_000_000;

impl Reader {
    /// `a; b`, the loosest kind of term.
    pub(super) fn sequence(&mut self) -> Read<Term> {
        let terms = self.separated(";", Reader::statement)?;
        let joined = terms
            .into_iter()
            .rev()
            .reduce(|rest, first| first.span().to(rest.span()).sequence(first, rest));
        joined.ok_or_else(|| self.expected("a term"))
    }

    pub(super) fn statement(&mut self) -> Read<Term> {
        self.nested(|reader| {
            let start = reader.span();
            let kind = match reader.symbol() {
                "let" => reader.let_in()?,
                "rec" => reader.rec()?,
                "fun" => {
                    reader.at += 1;
                    reader.lambda()?
                }
                "function" => {
                    reader.at += 1;
                    reader.by_cases()?
                }
                "if" => reader.conditional()?,
                "match" => {
                    reader.between("match", "with").and_then(|value| reader.match_cases(value))?
                }
                "try" => reader.between("try", "with").and_then(|body| reader.try_cases(body))?,
                _ if reader.is_at_loop() => return reader.written_loop(),
                _ => return reader.assignment(),
            };
            Ok(Term::new(reader.since(start), kind))
        })
    }

    pub(super) fn nested<T>(&mut self, read: impl FnOnce(&mut Reader) -> Read<T>) -> Read<T> {
        if self.depth == DEEPEST_NESTING {
            let message = format!("terms are nested more than {DEEPEST_NESTING} deep");
            return Err(Diagnostic::limit(self.span(), message));
        }
        self.depth += 1;
        let term = deep(|| read(self));
        self.depth -= 1;
        term
    }

    fn between(&mut self, before: &str, after: &str) -> Read<Term> {
        self.expect(before)?;
        let term = self.sequence()?;
        self.expect(after).map(|()| term)
    }

    fn let_in(&mut self) -> Read<Kind> {
        let start = self.span();
        let vars = self.group();
        let name = format!("let{}", self.symbol());
        if is_operator(&name)
            && let Some(operator) = self.lookup(&name)
        {
            return self.let_operator(start, operator);
        }
        if self.eat("rec") {
            let bindings = self.recursive_bindings(&vars)?;
            self.expect("in")?;
            let body = self.sequence()?;
            vars.iter().for_each(|var| self.unbind(*var));
            return Ok(Kind::LetRec(bindings, body));
        }
        if self.is_at_let_pattern() {
            self.meet_sugar();
            let pattern = self.pattern()?;
            let value = self.between("=", "in")?;
            let body = self.under(pattern.vars(), Reader::sequence)?;
            return Ok(Kind::Match(value, vec![Arm { pattern, body }]));
        }
        let vars = self.binders()?;
        let value = self.function("=")?;
        self.expect("in")?;
        let body = self.under(&vars, Reader::sequence)?;
        Ok(match vars[..] {
            [var] => Kind::Let(Some(var), value, body),
            _ => Kind::Match(
                value,
                vec![Arm { pattern: Pattern::Construct(Con::TUPLE, vars), body }],
            ),
        })
    }

    /// `* x = a in b`, after a `let` at `start`.
    fn let_operator(&mut self, start: Span, operator: Var) -> Read<Kind> {
        self.meet_sugar();
        self.at += 1;
        let pattern =
            self.binder_before(0, &["="]).is_none().then(|| self.pattern()).transpose()?;
        let param = if pattern.is_some() { self.symbols.fresh("p") } else { self.binder()? };
        let value = self.between("=", "in")?;
        let body =
            self.under(pattern.as_ref().map_or(&[param][..], Pattern::vars), Reader::sequence)?;
        let span = self.since(start);
        let body = match pattern {
            Some(pattern) => span.match_(span.var(param), [Arm { pattern, body }]),
            None => body,
        };
        Ok(self
            .operator_call(span, span.var(operator), value, span.lambda([param], body))
            .kind()
            .clone())
    }

    /// Whether a `let` goes on with more than `x` or `(x, y)`.
    fn is_at_let_pattern(&self) -> bool {
        if !self.is_at("(") {
            return !matches!(self.peek(), Token::Name(_)) && !matches!(self.symbol(), "_" | "=");
        }
        let mut distance = 0;
        while let Some(end) = self.binder_before(distance + 1, &[",", ")"]) {
            if self.is_ahead(end, ")") {
                return false;
            }
            distance = end;
        }
        !self.is_ahead(1, ")")
    }

    /// `f x = a and g y = b`. It leaves `vars` in scope.
    pub(super) fn recursive_bindings(&mut self, vars: &[Var]) -> Read<Vec<Binding>> {
        vars.iter().for_each(|var| self.bind(*var));
        let values =
            self.separated("and", |reader| reader.name().and_then(|_| reader.function("=")))?;
        Ok(vars.iter().zip(values).map(|(&var, value)| Binding { var, value }).collect())
    }

    /// `rec f = a`, or `rec (f, g) = (a, b)`.
    fn rec(&mut self) -> Read<Kind> {
        self.at += 1;
        let vars = self.binders()?;
        self.expect("=")?;
        let value = self.under(&vars, Reader::sequence)?;
        let span = value.span();
        let (values, body) = match (&vars[..], value.kind()) {
            ([var], _) => (vec![value.clone()], span.var(*var)),
            (_, Kind::Construct(Con::TUPLE, values)) if values.len() == vars.len() => {
                let fields: Vec<Term> = vars.iter().map(|var| span.var(*var)).collect();
                (values.clone(), span.construct(Con::TUPLE, fields))
            }
            _ => return Err(Diagnostic::error(span, "expected one value for each name")),
        };
        Ok(Kind::LetRec(
            vars.into_iter().zip(values).map(|(var, value)| Binding { var, value }).collect(),
            body,
        ))
    }

    /// `x` or `(x, y)`.
    fn binders(&mut self) -> Read<Vec<Var>> {
        let is_unit = matches!(self.ahead(1), Token::Symbol(next) if next == ")");
        if is_unit || !self.eat("(") {
            return Ok(vec![self.binder()?]);
        }
        let vars = self.separated(",", Reader::binder)?;
        self.expect(")").map(|()| vars)
    }

    fn conditional(&mut self) -> Read<Kind> {
        let condition = self.between("if", "then")?;
        let yes = self.statement()?;
        let no = if self.eat("else") { self.statement()? } else { yes.span().unit() };
        Ok(Kind::If(condition, yes, no))
    }

    pub(super) fn constructor(&mut self, name: &str, applied: bool, span: Span) -> Read<Con> {
        if let Some(label) = name.strip_prefix('`') {
            let declare = || self.symbols.declare_polymorphic(label, applied);
            return Ok(*self.polymorphic.entry((label.into(), applied)).or_insert_with(declare));
        }
        let unknown = || {
            Diagnostic::error(span, format!("unknown constructor `{name}`"))
                .with_help("declare it first, as in `type t = Leaf | Node of _ * _`")
        };
        self.constructors.get(name).copied().ok_or_else(unknown)
    }

    /// An operand that may be the start of a `let`, `fun`, `if`, `match` or `try`.
    pub(super) fn operand(&mut self, level: Level) -> Read<Term> {
        match self.symbol() {
            "let" | "rec" | "fun" | "function" | "if" | "match" | "try" => self.statement(),
            _ => self.nested(|reader| reader.infix(level)),
        }
    }
}

pub(super) fn special_float(name: &str) -> Option<Const> {
    match name {
        "nan" => Some(Const::Float(f64::NAN)),
        "infinity" => Some(Const::Float(f64::INFINITY)),
        "neg_infinity" => Some(Const::Float(f64::NEG_INFINITY)),
        _ => None,
    }
}
