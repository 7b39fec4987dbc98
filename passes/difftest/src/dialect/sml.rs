//! Core as Standard ML. Both go from left to right, so each term keeps its shape.

use super::Lacks;
use super::page::{Doc, Named, Page, Written, lacks, plain_relation};
use pretty::Arena;
use stagewise_core::{Arm, Binding, Con, ConKind, Const, Item, Kind, Nested, Operands, Prim};
use stagewise_core::{Pattern, Program, Relation, Symbols, Term, Var, deep};
use stagewise_transform::flatten;

const RESERVED: &str = "datatype exception fn fun of raise abstype and andalso as before case div do else end eqtype false functor handle \
    if in include infix infixr let local mod nil nonfix not o op open orelse rec ref sharing sig \
    signature struct structure true type val where while with withtype ord chr unit bool char list \
    option array NONE SOME";

pub(super) struct Sml<'a> {
    pub page: Page<'a>,
    pub symbols: &'a Symbols,
    /// The constructors that must be declared.
    pub mentioned: Vec<Con>,
}

pub(super) fn write(program: &Program) -> Result<String, Lacks> {
    let program = program.map(with_plain_patterns);
    let arena = Arena::new();
    let page = Page::new(&arena, &program, include_str!("runtime.sml"), RESERVED);
    let mut sml = Sml { page, symbols: &program.symbols, mentioned: vec![] };
    let mut phrases = vec![];
    for item in &program.items {
        phrases.push(match item {
            Item::Let(var, value) => sml.definition(*var, value)?,
            Item::LetRec(group) => sml.functions(group)?,
        });
    }
    if !program.result.is_atom() {
        phrases.push(sml.definition(None, &program.result)?);
    }
    let declarations = sml.declarations()?;
    Ok(sml.page.finish([declarations, phrases].concat()))
}

/// Standard ML has no guards, and no patterns for ranges, arrays or alternatives.
fn with_plain_patterns(symbols: &mut Symbols, term: &Term) -> Term {
    let is_plain = |arm: &Arm| {
        let mut is_plain = arm.guard().is_none();
        arm.pattern.nested(symbols).walk(&mut |part| {
            is_plain &= !matches!(
                part,
                Nested::Or(_) | Nested::Range(..) | Nested::Construct(Con::ARRAY, _)
            );
        });
        is_plain
    };
    if !matches!(term.kind(), Kind::Match(_, arms) if !arms.iter().all(is_plain)) {
        return term.map(|child| with_plain_patterns(symbols, child));
    }
    let flat = flatten(&Program::new(std::mem::take(symbols), vec![], term.clone()));
    *symbols = flat.symbols.clone();
    flat.result.clone()
}

impl<'a> Sml<'a> {
    fn binder(&mut self, var: Var) -> String {
        if self.page.uses.contains_key(&var) {
            self.page.variable(self.symbols, var)
        } else {
            "_".into()
        }
    }

    fn parameters(&mut self, params: &[Var]) -> String {
        match &params.iter().map(|param| self.binder(*param)).collect::<Vec<_>>()[..] {
            [only] => only.clone(),
            several => format!("({})", several.join(", ")),
        }
    }

    fn definition(&mut self, var: Option<Var>, value: &Term) -> Written<'a> {
        if let (Some(var), Some(_)) = (var, value.as_lambda()) {
            return self.function("fun", var, value);
        }
        let name = var.map_or("_".to_owned(), |var| self.binder(var));
        let value = self.term(value)?;
        Ok(self.page.hanging([self.page.text(format!("val {name} =")), value]))
    }

    fn functions(&mut self, group: &[Binding]) -> Written<'a> {
        let keywords = ["fun"].into_iter().chain(std::iter::repeat("and"));
        let all =
            group.iter().zip(keywords).map(|(one, word)| self.function(word, one.var, &one.value));
        let all = all.collect::<Result<Vec<_>, _>>()?;
        Ok(self.page.lines(all))
    }

    fn function(&mut self, keyword: &str, var: Var, value: &Term) -> Written<'a> {
        let (_, body) = value.curried().last().ok_or("recursive data")?;
        let mut head = format!("{keyword} {}", self.page.variable(self.symbols, var));
        value.curried().for_each(|(params, _)| head += &format!(" {}", self.parameters(params)));
        let body = self.term(body)?;
        Ok(self.page.hanging([self.page.text(head + " ="), body]))
    }

    /// A term that can stand anywhere.
    fn atom(&mut self, term: &Term) -> Written<'a> {
        let is_closed = term.is_atom()
            || matches!(
                term.kind(),
                Kind::Let(..) | Kind::LetRec(..) | Kind::Construct(Con::TUPLE, _)
            );
        self.term(term).map(|doc| if is_closed { doc } else { doc.parens() })
    }

    /// A term that takes nothing that follows it for its own.
    fn operand(&mut self, term: &Term) -> Written<'a> {
        match term.kind() {
            Kind::Call(..) | Kind::Construct(..)
                if !matches!(term.kind(), Kind::Construct(Con::CONS, _)) =>
            {
                self.term(term)
            }
            _ => self.atom(term),
        }
    }

    fn tuple(&mut self, terms: &[Term]) -> Written<'a> {
        if let [only] = terms {
            return self.atom(only);
        }
        let parts = terms.iter().map(|term| self.term(term)).collect::<Result<_, _>>()?;
        Ok(self.page.listed(["(", ",", ")"], parts))
    }

    fn after(&self, head: impl Into<String>, body: Doc<'a>) -> Doc<'a> {
        self.page.hanging([self.page.text(head), body])
    }

    fn term(&mut self, term: &Term) -> Written<'a> {
        term.by_cases(|kind, _| match kind {
            Kind::Var(var) => {
                Ok(self.page.variable(self.symbols, *var)).map(|name| self.page.text(name))
            }
            Kind::Const(value) => match constant(value) {
                Some(text) => Ok(self.page.text(text)),
                None => lacks(self.symbols, term),
            },
            Kind::Lambda(params, body) => {
                let (name, body) = (self.parameters(params), self.term(body)?);
                Ok(self.after(format!("fn {name} =>"), body))
            }
            Kind::Call(..) => {
                let (function, calls) = term.spine();
                let mut all = vec![self.atom(function)?];
                for arguments in calls {
                    all.push(self.tuple(arguments)?);
                }
                Ok(self.page.hanging(all))
            }
            Kind::Let(None, ..) => self.sequence(term),
            Kind::Let(..) | Kind::LetRec(..) => self.block(term),
            Kind::If(test, yes, no) => {
                let parts = [
                    ("if", self.term(test)?),
                    ("then", self.operand(yes)?),
                    ("else", self.term(no)?),
                ];
                Ok(self.page.lines(parts.map(|(word, part)| self.after(word, part))).align())
            }
            Kind::Prim(prim, operands) => self.primitive(term, *prim, operands),
            Kind::Construct(con, fields) => self.construct(term, *con, fields),
            Kind::Match(subject, arms) if !arms.is_empty() => self.case(subject, arms),
            Kind::Raise(exception) => self.atom(exception).map(|it| self.after("raise", it)),
            Kind::Try(body, var, handler) => {
                let (body, name, handler) =
                    (self.operand(body)?, self.binder(*var), self.term(handler)?);
                Ok(self
                    .page
                    .lines([body, self.after(format!("handle {name} =>"), handler)])
                    .align())
            }
            _ => lacks(self.symbols, term),
        })
    }

    fn sequence(&mut self, mut term: &Term) -> Written<'a> {
        let mut parts = vec![];
        while let Kind::Let(None, first, rest) = term.kind() {
            parts.push(self.term(first)?);
            term = rest;
        }
        parts.push(self.term(term)?);
        Ok(self.page.listed(["(", ";", ")"], parts))
    }

    fn block(&mut self, mut term: &Term) -> Written<'a> {
        let mut definitions = vec![self.page.text("let")];
        while let Kind::Let(Some(_), _, rest) | Kind::LetRec(_, rest) = term.kind() {
            definitions.push(match term.kind() {
                Kind::Let(var, value, _) => self.definition(*var, value)?,
                Kind::LetRec(group, _) => self.functions(group)?,
                _ => break,
            });
            term = rest;
        }
        let body = self.term(term)?;
        let parts = [self.page.hanging(definitions), self.after("in", body), self.page.text("end")];
        Ok(self.page.lines(parts).align())
    }

    fn case(&mut self, subject: &Term, arms: &[Arm]) -> Written<'a> {
        let mut parts = vec![self.page.text("case ") + self.term(subject)? + " of"];
        for (position, arm) in arms.iter().enumerate() {
            let pattern = self.pattern(&arm.pattern.nested(self.symbols))?;
            let (bar, body) = (if position > 0 { "| " } else { "" }, self.operand(&arm.body)?);
            parts.push(self.after(format!("{bar}{pattern} =>"), body));
        }
        Ok(self.page.hanging(parts))
    }

    fn pattern(&mut self, pattern: &Nested) -> Result<String, Lacks> {
        let parts = pattern.parts().iter().map(|part| deep(|| self.pattern(part)));
        let mut parts: Vec<String> = parts.collect::<Result<_, _>>()?;
        Ok(match pattern {
            Nested::Var(var) => self.binder(*var),
            Nested::Alias(_, var) => {
                format!("({} as {})", self.page.variable(self.symbols, *var), parts[0])
            }
            Nested::Const(value) => constant(value).ok_or("a pattern for a float")?,
            Nested::Construct(Con::TUPLE, _) => format!("({})", parts.join(", ")),
            Nested::Construct(Con::CONS, _) => format!("({})", parts.join(" :: ")),
            Nested::Construct(con, _) if self.is_record(*con) => {
                for (index, part) in parts.iter_mut().enumerate() {
                    let (label, cell) = self.field(*con, index);
                    *part = format!("{label} = {cell}{part}");
                }
                format!("({} {{{}}})", self.constructor(*con)?, parts.join(", "))
            }
            Nested::Construct(con, _) if parts.is_empty() => self.constructor(*con)?,
            Nested::Construct(con, _) => {
                format!("({} ({}))", self.constructor(*con)?, parts.join(", "))
            }
            _ => "_".to_owned(),
        })
    }

    pub fn is_record(&self, con: Con) -> bool {
        self.symbols.constructor(con).kind == ConKind::Record && con != Con::REF
    }

    /// Its label, and `ref ` if it is mutable.
    pub fn field(&mut self, con: Con, index: usize) -> (String, &'static str) {
        let field = &self.symbols.constructor(con).fields[index];
        (
            self.page.name(Named::Field(con, index), &field.name),
            if field.mutable { "ref " } else { "" },
        )
    }

    fn construct(&mut self, term: &Term, con: Con, fields: &[Term]) -> Written<'a> {
        let mut parts = vec![];
        match con {
            Con::TUPLE => return self.tuple(fields),
            Con::CONS => return self.infix(&fields[0], "::", &fields[1]),
            Con::BYTES => return lacks(self.symbols, term),
            Con::ARRAY => {
                fields.iter().try_for_each(|item| self.term(item).map(|item| parts.push(item)))?;
                return Ok(self.after("Array.fromList", self.page.listed(["[", ",", "]"], parts)));
            }
            _ => {}
        }
        let name = self.constructor(con)?;
        if !self.is_record(con) {
            return if fields.is_empty() {
                Ok(self.page.text(name))
            } else {
                self.tuple(fields).map(|it| self.after(name, it))
            };
        }
        for (index, value) in fields.iter().enumerate() {
            let ((label, cell), value) = (self.field(con, index), self.atom(value)?);
            parts.push(self.page.text(format!("{label} = {cell}")) + value);
        }
        Ok(self.after(name, self.page.listed(["{", ",", "}"], parts)))
    }

    fn infix(&mut self, left: &Term, operator: &str, right: &Term) -> Written<'a> {
        let (left, right) = (self.operand(left)?, self.operand(right)?);
        Ok(self.page.hanging([left, self.page.text(format!("{operator} ")) + right]))
    }

    /// A field of a record, or the reference that holds it.
    fn slot(&mut self, con: Con, index: u32, record: &Term) -> Written<'a> {
        if con == Con::REF {
            return self.atom(record);
        }
        let (name, (label, _)) = (self.constructor(con)?, self.field(con, index as usize));
        let record = self.atom(record)?;
        Ok(self.after(format!("(fn {name} {{{label} = x, ...}} => x)"), record).parens())
    }

    fn primitive(&mut self, term: &Term, prim: Prim, operands: &[Term]) -> Written<'a> {
        use Prim::*;
        let function = match prim {
            Add | Subtract | Multiply | Concat => {
                return self.infix(&operands[0], prim.name(), &operands[1]);
            }
            // The other operand may hold functions or exceptions, for which there is no `=`.
            Compare(relation @ (Relation::Equal | Relation::NotEqual), Operands::Plain)
                if let Some(test) = as_match(term, relation == Relation::Equal, operands) =>
            {
                return self.term(&test);
            }
            _ if let Some(relation) = plain_relation(term) => {
                return self.infix(
                    &operands[0],
                    Compare(relation, Operands::Plain).name(),
                    &operands[1],
                );
            }
            // A variable that desugaring has made holds a tuple of a known, but maybe greater, length.
            Field(Con::TUPLE, index) => {
                match operands[0].as_var().map(|var| self.symbols.span(var)) {
                    Some(stagewise_core::Span::GENERATED) => &format!("#{}", index + 1),
                    _ => ["first", "second"][index.min(1) as usize],
                }
            }
            Field(con, index) => {
                let is_cell = self.symbols.constructor(con).fields[index as usize].mutable;
                return Ok(self.page.text(if is_cell { "! " } else { "" })
                    + self.slot(con, index, &operands[0])?);
            }
            SetField(con, index) => {
                let (cell, value) =
                    (self.slot(con, index, &operands[0])?, self.operand(&operands[1])?);
                return Ok(self.page.hanging([cell + " :=", value]));
            }
            And if *operands[1].kind() == Kind::Const(Const::Int(127)) => {
                return self.infix(&operands[0], "mod", &term.span().constant(Const::Int(128)));
            }
            Divide => "quotient",
            Modulo => "remainder",
            Negate => "~",
            CharCode => "ord",
            UnsafeChr => "chr",
            StringLength => "size",
            StringGet => "string_get",
            UnsafeStringMake => "string_make",
            UnsafeArrayMake => "Array.array",
            ArrayLength => "Array.length",
            ArrayGet | UnsafeArrayGet => "array_get",
            ArraySet | UnsafeArraySet => "array_set",
            PrintString => "print",
            Not | StringOfInt | PrintInt | PrintChar | PrintNewline | PrintEndline => prim.name(),
            _ => return lacks(self.symbols, term),
        };
        self.tuple(operands).map(|operands| self.after(function, operands))
    }
}

/// `match a with C -> true | _ -> false`, for `a = C` or `C = a`.
fn as_match(term: &Term, is_equal: bool, operands: &[Term]) -> Option<Term> {
    let (con, other) = match (operands[0].kind(), operands[1].kind()) {
        (_, Kind::Construct(con, fields)) if fields.is_empty() => (*con, &operands[0]),
        (Kind::Construct(con, fields), _) if fields.is_empty() => (*con, &operands[1]),
        _ => return None,
    };
    let arm = |pattern, result| Arm { pattern, body: term.span().constant(Const::Bool(result)) };
    let arms = [arm(Pattern::Construct(con, vec![]), is_equal), arm(Pattern::Any, !is_equal)];
    Some(term.span().match_(other.clone(), arms))
}

fn constant(value: &Const) -> Option<String> {
    let escaped = |byte: &u8| match byte {
        b' '..=b'~' if !b"\"\\".contains(byte) => char::from(*byte).to_string(),
        _ => format!("\\{byte:03}"),
    };
    Some(match value {
        Const::Unit | Const::Bool(_) => value.to_string(),
        Const::Int(n) => n.to_string().replace('-', "~"),
        Const::Char(byte) => format!("#\"{}\"", escaped(byte)),
        Const::String(bytes) => format!("\"{}\"", bytes.iter().map(escaped).collect::<String>()),
        _ => return None,
    })
}
