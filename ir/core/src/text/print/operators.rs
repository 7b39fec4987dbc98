//! Operations: infix operators, calls, primitives and constructors.

use super::Role;
use super::layout::{Context, Doc, Layout};
use crate::text::names::builtin_word;
use crate::text::notation::{Level, infix_level, is_operator};
use crate::{Con, ConKind, Const, Kind, Prim, Term};

/// A term that is written `left operator right`.
#[derive(Clone, Copy)]
pub(super) struct Infix<'a, 't> {
    left: &'t Term,
    operator: &'a str,
    /// The operator as a term, when it is the user's own.
    function: Option<&'t Term>,
    right: &'t Term,
}

impl<'a, 't> Infix<'a, 't> {
    pub(super) fn builtin(left: &'t Term, operator: &'a str, right: &'t Term) -> Self {
        Infix { left, operator, function: None, right }
    }

    fn level(self) -> Level {
        infix_level(self.operator).unwrap_or(Level::Comparison)
    }
}

impl<'a> Layout<'a> {
    /// How tightly a term binds, unless it is one of those that swallow what follows.
    pub(super) fn level(self, term: &Term) -> Level {
        if let Some(infix) = self.as_infix(term) {
            return infix.level();
        }
        match term.kind() {
            Kind::Const(constant) if is_negative(constant) => Level::Negation,
            Kind::Var(_) | Kind::Const(_) => Level::Atom,
            Kind::If(..) => Level::Statement,
            Kind::Prim(Prim::SetField(..) | Prim::ArraySet, _) => Level::Assignment,
            Kind::Prim(Prim::Negate | Prim::FloatNegate, _) => Level::Negation,
            Kind::Prim(Prim::Field(Con::TUPLE, 0 | 1), _) => Level::Application,
            Kind::Prim(Prim::Field(..) | Prim::ArrayGet | Prim::StringGet, _) => Level::Selection,
            Kind::Construct(Con::TUPLE | Con::ARRAY | Con::CONS, _) => Level::Atom,
            Kind::Construct(Con::REF | Con::BYTES, _) => Level::Application,
            Kind::Construct(con, _) if self.is_record(*con) => Level::Atom,
            Kind::Construct(_, fields) if fields.is_empty() => Level::Selection,
            _ => Level::Application,
        }
    }

    pub(super) fn as_infix<'t>(self, term: &'t Term) -> Option<Infix<'a, 't>> {
        match term.kind() {
            Kind::Prim(prim, operands) => match operands.as_slice() {
                [left, right] if infix_level(prim.name()).is_some() => {
                    Some(Infix::builtin(left, prim.name(), right))
                }
                _ => None,
            },
            Kind::Construct(Con::CONS, fields) if !is_list(term) => {
                Some(Infix::builtin(&fields[0], "::", &fields[1]))
            }
            Kind::Call(..) => {
                let (function, left, right) = self.as_operator_call(term)?;
                let operator = self.printer.name(function.as_var()?);
                // `a + b` always means the primitive, so a user's own `+` stays in front.
                let is_free = infix_level(operator).is_some()
                    && is_operator(operator)
                    && (self.is_ocaml() || Prim::named(operator).is_none())
                    && !matches!(operator, "&&" | "||" | "::");
                is_free.then_some(Infix { left, operator, function: Some(function), right })
            }
            _ => self.logical(term),
        }
    }

    /// A variable and the two operands that it is called with, in the way that it is defined. The
    /// definition tells the reader whether `a @ b` is one call or two.
    pub(super) fn as_operator_call(self, term: &Term) -> Option<(&Term, &Term, &Term)> {
        let Kind::Call(callee, last) = term.kind() else { return None };
        let (function, left, right) = match (callee.kind(), last.as_slice()) {
            (Kind::Call(function, first), [right]) if let [left] = &first[..] => {
                (function, left, right)
            }
            (_, [left, right]) if self.has_sugar() => (callee, left, right),
            _ => return None,
        };
        let is_binary = self.printer.names.binary.contains(&function.as_var()?);
        (is_binary == (last.len() == 2)).then_some((function, left, right))
    }

    /// `a + b - c`, flattened, since nested groups take quadratic time to lay out.
    pub(super) fn infix_chain(self, infix: Infix<'a, '_>, at: Context) -> Doc<'a> {
        let level = infix.level();
        let rightward = level.is_right_associative();
        let mut links = vec![infix];
        let mut end = if rightward { infix.right } else { infix.left };
        let mut inner = vec![];
        loop {
            // Whether a chain of `::` is a list is known from its start, which saves a walk.
            let next = match end.kind() {
                Kind::Construct(Con::CONS, fields) if level == Level::Cons => {
                    Some(Infix::builtin(&fields[0], "::", &fields[1]))
                }
                _ => self.as_infix(end).filter(|next| next.level() == level),
            };
            let Some(next) = next else { break };
            inner.push(end);
            links.push(next);
            end = if rightward { next.right } else { next.left };
        }
        let operands = if self.printer.precedence { level.tighter() } else { Level::Negation };
        let doc = at.operand(operands).indented(|at| {
            if rightward {
                let mut doc = self.term(infix.left, at);
                for (index, link) in links.iter().enumerate() {
                    let next = match inner.get(index) {
                        Some(rest) => self.open(rest) + self.term(links[index + 1].left, at),
                        None => self.term(end, at),
                    };
                    doc += self.wrapped(self.operator(*link) + " " + next);
                }
                return doc + self.close(inner.len());
            }
            let opened = inner.iter().fold(self.nil(), |doc, term| doc + self.open(term));
            links.iter().enumerate().rev().fold(
                opened + self.term(end, at),
                |doc, (index, link)| {
                    let next = self.operator(*link) + " " + self.term(link.right, at);
                    doc + self.wrapped(next) + self.close(usize::from(index > 0))
                },
            )
        });
        doc.group()
    }

    fn operator(self, infix: Infix<'a, '_>) -> Doc<'a> {
        match infix.function.and_then(Term::as_var) {
            Some(var) => self.marked(Role::Use(var), self.text(infix.operator)),
            None => self.text(infix.operator),
        }
    }

    pub(super) fn operation(self, term: &Term, at: Context) -> Doc<'a> {
        let word = builtin_word(term.kind()).unwrap_or_default();
        let doc = match term.kind() {
            Kind::Const(constant) => return self.constant(constant),
            Kind::Call(..) => self.calls(term, at),
            Kind::Raise(exception) => self.keyword(word) + self.argument(exception, at),
            Kind::Throw(k, value) => {
                self.keyword(word) + self.argument(k, at) + self.argument(value, at)
            }
            Kind::Prim(Prim::Continue | Prim::Discontinue, operands) => {
                self.keyword(word)
                    + self.argument(&operands[0], at)
                    + self.argument(&operands[1], at)
            }
            Kind::Callcc(k, body) => {
                let function = term.span().lambda([*k], body.clone());
                self.keyword(word) + self.argument(&function, at)
            }
            Kind::Prim(Prim::Field(con, index), operands) if word.is_empty() => {
                return self.field(*con, *index, &operands[0], at);
            }
            Kind::Prim(prim, operands) if word.is_empty() => self.symbolic(*prim, operands, at),
            Kind::Prim(prim, operands) if prim.arity().is_none() => {
                self.text(word) + self.arguments(operands, at)
            }
            Kind::Prim(_, operands) => self.text(word) + self.operands(operands, at),
            Kind::Construct(con, fields) => self.construct(term, *con, fields, at),
            _ => self.nil(),
        };
        doc.group()
    }

    pub(super) fn constant(self, constant: &Const) -> Doc<'a> {
        self.marked(Role::Constant, self.text(constant.to_string()))
    }

    /// `f a (b, c)`
    fn calls(self, term: &Term, at: Context) -> Doc<'a> {
        let mut function = term;
        let mut calls = vec![];
        while let Kind::Call(callee, arguments) = function.kind()
            && (calls.is_empty()
                || self.as_infix(function).is_none() && self.as_let_operator(function).is_none())
        {
            calls.push((function, arguments));
            function = callee;
        }
        let opened = calls[1..].iter().fold(self.nil(), |doc, (call, _)| doc + self.open(call));
        // Without parentheses, a constructor would take the arguments for its own.
        let level = if matches!(function.kind(), Kind::Construct(..)) {
            Level::Atom
        } else {
            Level::Selection
        };
        let head = opened + self.term(function, at.operand(level));
        calls.iter().enumerate().rev().fold(head, |doc, (index, (_, arguments))| {
            // Only the last argument can be a continuation.
            let at = Context { in_chain: at.in_chain && index == 0, ..at };
            let arguments = match self.label(function.as_var(), calls.len() - 1 - index) {
                Some(label) => at
                    .operand(Level::Atom)
                    .indented(|at| self.wrapped(self.text(label) + self.term(&arguments[0], at))),
                None => self.arguments(arguments, at),
            };
            doc + arguments + self.close(usize::from(index > 0))
        })
    }

    /// The arguments of a call, where `f (a, b)` has two and `f ((a, b))` has one.
    fn arguments(self, arguments: &[Term], at: Context) -> Doc<'a> {
        match arguments {
            [only] if !self.is_ocaml() && matches!(only.kind(), Kind::Construct(Con::TUPLE, _)) => {
                self.text(" (") + self.term(only, at.enclosed()) + ")"
            }
            _ => self.operands(arguments, at),
        }
    }

    /// The operands of something whose arity is known, with the space before them.
    fn operands(self, operands: &[Term], at: Context) -> Doc<'a> {
        if let [only] = operands {
            return self.argument(only, at);
        }
        let plain = || self.text(" ") + self.bracketed("(", operands.iter(), ",", ")", at);
        self.with_hanging(operands, at).unwrap_or_else(plain)
    }

    fn argument(self, argument: &Term, at: Context) -> Doc<'a> {
        match argument.kind() {
            Kind::Lambda(..) => {
                let (head, body) = self.hanging(argument, self.takes_one_value(argument), at);
                at.indented(|_| self.wrapped(head)) + body
            }
            Kind::Construct(Con::TUPLE, _) => self.text(" ") + self.term(argument, at.enclosed()),
            _ => at.operand(Level::Selection).indented(|at| self.wrapped(self.term(argument, at))),
        }
    }

    pub(super) fn bracketed<'t>(
        self,
        open: &'a str,
        terms: impl Iterator<Item = &'t Term>,
        separator: &'a str,
        close: &'a str,
        at: Context,
    ) -> Doc<'a> {
        let inside = |at| self.filled(terms.map(|term| self.term(term, at)), separator);
        self.text(open) + at.operand(Level::Or).indented(inside) + close
    }

    fn field(self, con: Con, index: u32, block: &Term, at: Context) -> Doc<'a> {
        let suffix = match con {
            // A dot may follow, which would make a float of a number.
            Con::REF if matches!(block.kind(), Kind::Const(_)) => {
                return self.text("!") + self.selected(block, at);
            }
            Con::REF => return self.text("!") + self.term(block, at.operand(Level::Atom)),
            Con::CLOSURE => format!(".{index}"),
            Con::TUPLE => format!(".#{index}"),
            _ => format!(".{}", self.field_name(con, index as usize)),
        };
        self.selected(block, at) + suffix
    }

    pub(super) fn field_name(self, con: Con, index: usize) -> &'a str {
        let declared = || &self.printer.symbols().constructor(con).fields[index].name;
        self.printer.names.fields(con).get(index).unwrap_or_else(declared)
    }

    /// What stands before a dot, where a bare literal or constructor would read as something else.
    fn selected(self, block: &Term, at: Context) -> Doc<'a> {
        match block.kind() {
            Kind::Const(_) if self.level(block) == Level::Atom => {
                self.text("(") + self.term(block, at.enclosed()) + ")"
            }
            Kind::Construct(..) => self.term(block, at.operand(Level::Atom)),
            _ => self.term(block, at.operand(Level::Selection)),
        }
    }

    /// A primitive that has punctuation for a name.
    fn symbolic(self, prim: Prim, operands: &[Term], at: Context) -> Doc<'a> {
        let indexed = |open, close| {
            let index = at.enclosed().indented(|at| self.term(&operands[1], at));
            self.selected(&operands[0], at) + open + index + close
        };
        let assigned = |place: Doc<'a>, sign: &'a str, value| {
            place + sign + at.operand(Level::Or).indented(|at| self.line() + self.term(value, at))
        };
        match (prim, operands) {
            (Prim::ArrayGet, _) => indexed(".(", ")"),
            (Prim::StringGet, _) => indexed(".[", "]"),
            (Prim::ArraySet, [_, _, value]) => assigned(indexed(".(", ")"), " <-", value),
            (Prim::SetField(Con::REF, _), [cell, value]) => {
                assigned(self.term(cell, at.operand(Level::Application)), " :=", value)
            }
            (Prim::SetField(con, index), [record, value]) => {
                assigned(self.field(con, index, record, at), " <-", value)
            }
            (Prim::Negate | Prim::FloatNegate, [operand]) => {
                let sign = self.text(&prim.name()[1..]);
                match operand.kind() {
                    Kind::Var(_) => sign + self.term(operand, at),
                    _ => sign + "(" + self.term(operand, at.enclosed()) + ")",
                }
            }
            _ => self.text(prim.name()) + self.operands(operands, at),
        }
    }

    fn construct(self, term: &Term, con: Con, fields: &[Term], at: Context) -> Doc<'a> {
        match con {
            Con::TUPLE => self.bracketed("(", fields.iter(), ",", ")", at),
            Con::ARRAY => self.bracketed("[| ", fields.iter(), ";", " |]", at),
            Con::BYTES => self.bracketed("bytes [| ", fields.iter(), ";", " |]", at),
            Con::CONS => self.bracketed("[", cells(term).map(|(head, _)| head), ";", "]", at),
            Con::REF => self.text("ref") + self.operands(fields, at),
            Con::CLOSURE => {
                self.marked(Role::Constructor(con), self.text("closure"))
                    + " "
                    + match fields {
                        [only] => self.text("(") + self.term(only, at.enclosed()) + ")",
                        _ => self.bracketed("(", fields.iter(), ",", ")", at),
                    }
            }
            _ if self.is_record(con) => {
                let inside = at.operand(Level::Or).indented(|at| {
                    let fields = fields.iter().enumerate().map(|(index, value)| {
                        let name = self.field_name(con, index);
                        match value.as_var().map(|var| self.printer.name(var)) {
                            Some(own) if own == name && self.has_sugar() => self.term(value, at),
                            _ => self.text(name) + " = " + self.term(value, at),
                        }
                    });
                    self.filled(fields, ";")
                });
                self.text("{ ") + inside + " }"
            }
            _ if fields.is_empty() => self.constructor(con),
            _ => self.constructor(con) + self.operands(fields, at),
        }
    }

    pub(super) fn is_record(self, con: Con) -> bool {
        self.printer.symbols().constructor(con).kind == ConKind::Record
    }
}

/// The head and tail of each `::` in a chain.
fn cells(list: &Term) -> impl Iterator<Item = (&Term, &Term)> {
    fn cell(term: &Term) -> Option<(&Term, &Term)> {
        match term.kind() {
            Kind::Construct(Con::CONS, fields) => Some((&fields[0], &fields[1])),
            _ => None,
        }
    }
    std::iter::successors(cell(list), |(_, tail)| cell(tail))
}

fn is_list(term: &Term) -> bool {
    cells(term).last().is_some_and(|(_, tail)| matches!(tail.kind(), Kind::Construct(Con::NIL, _)))
}

fn is_negative(constant: &Const) -> bool {
    match constant {
        Const::Int(n) | Const::Int64(n) => *n < 0,
        Const::Int32(n) => *n < 0,
        Const::Float(x) => x.is_finite() && x.is_sign_negative(),
        _ => false,
    }
}
