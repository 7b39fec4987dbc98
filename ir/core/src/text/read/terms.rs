//! Binders and control: `let`, `fun`, `if`, `match` and `try`.

use super::lexer::Token;
use super::{Read, Reader};
use crate::text::notation::Level;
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
                    let params = reader.binders()?;
                    Kind::Lambda(
                        params.clone(),
                        reader.under(&params, |reader| reader.function("->"))?,
                    )
                }
                "if" => reader.conditional()?,
                "match" => Kind::Match(reader.between("match", "with")?, reader.arms()?),
                "try" => reader.try_with()?,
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
        let vars = self.group();
        if self.eat("rec") {
            let bindings = self.recursive_bindings(&vars)?;
            self.expect("in")?;
            let body = self.sequence()?;
            vars.iter().for_each(|var| self.unbind(*var));
            return Ok(Kind::LetRec(bindings, body));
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

    /// Any parameters, then `sign` and a body.
    pub(super) fn function(&mut self, sign: &str) -> Read<Term> {
        if self.eat(sign) {
            return self.sequence();
        }
        if !matches!(self.peek(), Token::Name(_)) && !matches!(self.symbol(), "(" | "_") {
            return Err(self.expected(&format!("`{sign}`")));
        }
        let start = self.span();
        let params = self.binders()?;
        let body = self.under(&params, |reader| reader.nested(|reader| reader.function(sign)))?;
        Ok(self.since(start).lambda(params, body))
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

    fn try_with(&mut self) -> Read<Kind> {
        let body = self.between("try", "with")?;
        self.eat("|");
        let start = self.span();
        let is_unit =
            self.is_at("(") && matches!(self.ahead(1), Token::Symbol(next) if next == ")");
        let is_binder = matches!(self.peek(), Token::Name(_)) || self.is_at("_") || is_unit;
        if is_binder
            && matches!(self.ahead(1 + usize::from(is_unit)), Token::Symbol(next) if next == "->")
        {
            let var = self.binder()?;
            self.expect("->")?;
            return Ok(Kind::Try(body, var, self.under(&[var], Reader::sequence)?));
        }
        let mut arms = self.arms()?;
        let span = self.since(start);
        let var = self.symbols.fresh("e");
        arms.push(Arm { pattern: Pattern::Any, body: span.raise(span.var(var)) });
        Ok(Kind::Try(body, var, span.match_(span.var(var), arms)))
    }

    fn arms(&mut self) -> Read<Vec<Arm>> {
        if self.eat(".") {
            return Ok(vec![]);
        }
        self.eat("|");
        self.separated("|", |reader| {
            let pattern = reader.pattern()?;
            reader.under(pattern.vars(), |reader| {
                let guard = reader.eat_word("when").then(|| reader.sequence()).transpose()?;
                reader.expect("->")?;
                Ok(Arm::guarded(pattern.clone(), guard, reader.sequence()?))
            })
        })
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
            "let" | "rec" | "fun" | "if" | "match" | "try" => self.statement(),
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
