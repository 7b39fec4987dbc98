//! Flat Core as Scheme. A list is a list, and any other block is a vector, with a symbol first if it
//! is a variant. A reference that never escapes is a variable that is assigned.

use super::Lacks;
use super::page::{Doc, Named, Page, Written, lacks, plain_relation};
use pretty::Arena;
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::{Arm, Con, ConKind, Const, Kind, Operands, Pattern, Prim, Program, Relation};
use stagewise_core::{Binding, Item, Symbols, Term, Var};

const RESERVED: &str =
    "begin car case cdr cond cons else guard import lambda let letrec modulo not quote string";

struct Scheme<'a> {
    page: Page<'a>,
    symbols: &'a Symbols,
    /// The references that are written as variables.
    assigned: FxHashSet<Var>,
}

pub(super) fn write(program: &Program) -> Result<String, Lacks> {
    let is_data = |one: &Binding| one.value.as_lambda().is_none();
    if program
        .items
        .iter()
        .any(|item| matches!(item, Item::LetRec(group) if group.iter().any(is_data)))
    {
        return Err("recursive data".to_owned());
    }
    let arena = Arena::new();
    let page = Page::new(&arena, program, include_str!("runtime.scm"), RESERVED);
    let mut scheme =
        Scheme { assigned: assigned(program, &page.uses), page, symbols: &program.symbols };
    let mut phrases = vec![];
    for (var, value) in program.phrases() {
        match var {
            Some(var) => phrases.push(scheme.definition(var, value)?),
            None => phrases.extend((!value.is_atom()).then(|| scheme.term(value)).transpose()?),
        }
    }
    Ok(format!("(import (scheme base) (scheme write))\n{}", scheme.page.finish(phrases)))
}

/// The local references that are only ever read and assigned.
fn assigned(program: &Program, uses: &FxHashMap<Var, usize>) -> FxHashSet<Var> {
    let mut others = FxHashMap::default();
    program.walk(|term| match term.kind() {
        Kind::Let(Some(var), value, _) if matches!(value.kind(), Kind::Construct(Con::REF, _)) => {
            others.insert(*var, uses.get(var).copied().unwrap_or(0));
        }
        _ => {}
    });
    program.walk(|term| {
        if let Kind::Prim(Prim::Field(Con::REF, _) | Prim::SetField(Con::REF, _), operands) =
            term.kind()
            && let Some(count) = operands[0].as_var().and_then(|var| others.get_mut(&var))
        {
            *count -= 1;
        }
    });
    others.into_iter().filter(|(_, count)| *count == 0).map(|(var, _)| var).collect()
}

impl<'a> Scheme<'a> {
    /// `(head part …)`
    fn form(&self, head: impl Into<String>, parts: impl IntoIterator<Item = Doc<'a>>) -> Doc<'a> {
        self.page.lines([self.page.text(head)].into_iter().chain(parts)).parens().hang(2)
    }

    fn call(&mut self, head: impl Into<String>, terms: &[Term]) -> Written<'a> {
        let parts: Vec<_> = terms.iter().map(|term| self.term(term)).collect::<Result<_, _>>()?;
        Ok(self.form(head, parts))
    }

    fn name(&mut self, var: Var) -> String {
        self.page.variable(self.symbols, var)
    }

    fn names(&mut self, vars: &[Var]) -> String {
        vars.iter().map(|var| self.name(*var)).collect::<Vec<_>>().join(" ")
    }

    fn definition(&mut self, var: Var, value: &Term) -> Written<'a> {
        let (head, value) = match value.as_lambda() {
            Some((params, body)) => {
                (format!("define ({} {})", self.name(var), self.names(params)), body)
            }
            None => (format!("define {}", self.name(var)), value),
        };
        self.call(head, std::slice::from_ref(value))
    }

    /// `(keyword ((name value) …) body)`
    fn binding(&self, keyword: &str, bindings: Vec<Doc<'a>>, body: Doc<'a>) -> Doc<'a> {
        let bindings = self.page.listed(["(", "", ")"], bindings);
        self.page.lines([self.page.text(format!("{keyword} ")) + bindings, body]).parens().hang(2)
    }

    fn bound(&mut self, var: Var, mut value: &Term) -> Written<'a> {
        if let (Kind::Construct(_, contents), true) = (value.kind(), self.assigned.contains(&var)) {
            value = &contents[0];
        }
        let name = self.name(var);
        self.call(name, std::slice::from_ref(value))
    }

    fn term(&mut self, term: &Term) -> Written<'a> {
        term.by_cases(|kind, _| match kind {
            Kind::Var(var) => Ok(self.name(*var)).map(|name| self.page.text(name)),
            Kind::Const(value) => constant(value)
                .map_or_else(|| lacks(self.symbols, term), |it| Ok(self.page.text(it))),
            Kind::Lambda(params, body) => {
                let head = format!("lambda ({})", self.names(params));
                self.call(head, std::slice::from_ref(body))
            }
            Kind::Call(function, arguments) => {
                let parts = [function].into_iter().chain(arguments).map(|part| self.term(part));
                let parts = parts.collect::<Result<_, _>>()?;
                Ok(self.page.listed(["(", "", ")"], parts))
            }
            Kind::Let(None, ..) => {
                let (mut parts, mut last) = (vec![], term);
                while let Kind::Let(None, first, rest) = last.kind() {
                    parts.push(first.clone());
                    last = rest;
                }
                self.call("begin", &[parts, vec![last.clone()]].concat())
            }
            Kind::Let(Some(_), ..) => {
                let (mut bindings, mut last) = (vec![], term);
                while let Kind::Let(Some(var), value, rest) = last.kind() {
                    bindings.push(self.bound(*var, value)?);
                    last = rest;
                }
                let (keyword, body) =
                    (if bindings.len() > 1 { "let*" } else { "let" }, self.term(last)?);
                Ok(self.binding(keyword, bindings, body))
            }
            Kind::LetRec(group, body)
                if group.iter().all(|one| one.value.as_lambda().is_some()) =>
            {
                let bindings = group.iter().map(|one| self.bound(one.var, &one.value));
                let (bindings, body) = (bindings.collect::<Result<_, _>>()?, self.term(body)?);
                Ok(self.binding("letrec", bindings, body))
            }
            Kind::If(test, yes, no) => self.call("if", &[test, yes, no].map(Term::clone)),
            Kind::Prim(prim, operands) => self.primitive(term, *prim, operands),
            Kind::Construct(con, fields) => self.construct(term, *con, fields),
            Kind::Match(subject, arms) => self.match_(term, subject, arms),
            Kind::Raise(exception) => self.call("raise", std::slice::from_ref(exception)),
            Kind::Try(body, var, handler) => {
                let (name, handler) =
                    (self.name(*var), self.call("#t", std::slice::from_ref(handler))?);
                let parts = [self.form(name, [handler]), self.term(body)?];
                Ok(self.form("guard", parts))
            }
            Kind::Callcc(var, body) => {
                self.call("call/cc", &[term.span().lambda([*var], body.clone())])
            }
            Kind::Throw(target, value) => {
                self.term(&term.span().call(target.clone(), [value.clone()]))
            }
            Kind::LetRec(..) => lacks(self.symbols, term),
        })
    }

    /// The symbol that the blocks of `con` start with, if they have one.
    fn tag(&mut self, con: Con) -> Option<String> {
        let constructor = self.symbols.constructor(con);
        match constructor.kind {
            ConKind::Record | ConKind::Builtin => None,
            _ if con.is_predefined() => Some(format!("'{}", constructor.name)),
            _ => Some(format!("'{}", self.page.name(Named::Constructor(con), &constructor.name))),
        }
    }

    fn construct(&mut self, term: &Term, con: Con, fields: &[Term]) -> Written<'a> {
        match (con, self.tag(con)) {
            (Con::NIL, _) => Ok(self.page.text("'()")),
            (Con::CONS, _) => self.call("cons", fields),
            (Con::BYTES, _) => lacks(self.symbols, term),
            (_, Some(tag)) if fields.is_empty() => Ok(self.page.text(tag)),
            (_, Some(tag)) => self.call(format!("vector {tag}"), fields),
            (_, None) => self.call("vector", fields),
        }
    }

    /// Every variable has another name, so the subject can always be called `value`.
    fn match_(&mut self, term: &Term, subject: &Term, arms: &[Arm]) -> Written<'a> {
        let mut clauses = vec![];
        for arm in arms {
            let (test, offset) = match &arm.pattern {
                Pattern::Any => ("else".to_owned(), 0),
                Pattern::Const(value) => match constant(value) {
                    Some(value) => (format!("(equal? value {value})"), 0),
                    None => return lacks(self.symbols, term),
                },
                Pattern::Construct(Con::NIL, _) => ("(null? value)".to_owned(), 0),
                Pattern::Construct(Con::CONS, _) => ("(pair? value)".to_owned(), 0),
                Pattern::Construct(con, vars) => match self.tag(*con) {
                    Some(tag) if vars.is_empty() => (format!("(eq? value {tag})"), 0),
                    Some(tag) => (format!("(has_tag? value {tag})"), 1),
                    None => ("else".to_owned(), 0),
                },
            };
            let mut fields = vec![];
            for (index, var) in arm.pattern.vars().iter().enumerate() {
                let part = match arm.pattern {
                    _ if !self.page.uses.contains_key(var) => continue,
                    Pattern::Construct(Con::CONS, _) => {
                        format!("({} value)", ["car", "cdr"][index])
                    }
                    _ => format!("(vector-ref value {})", index + offset),
                };
                let name = self.name(*var);
                fields.push(self.page.text(format!("({name} {part})")));
            }
            let body = self.term(&arm.body)?;
            let body = if fields.is_empty() { body } else { self.binding("let", fields, body) };
            if test == "else" && clauses.is_empty() {
                let subject = self.call("value", std::slice::from_ref(subject))?;
                return Ok(self.binding("let", vec![subject], body));
            }
            clauses.push(self.form(&test, [body]));
            if test == "else" {
                break;
            }
        }
        let subject = self.call("value", std::slice::from_ref(subject))?;
        Ok(self.binding("let", vec![subject], self.form("cond", clauses)))
    }

    fn primitive(&mut self, term: &Term, prim: Prim, operands: &[Term]) -> Written<'a> {
        use Prim::*;
        let span = term.span();
        let number = |n: u32| span.constant(Const::Int(n.into()));
        let variable = operands[0].as_var().filter(|var| self.assigned.contains(var));
        let function = match prim {
            Field(..) if variable.is_some() => return self.term(&operands[0]),
            Field(_, index) => {
                return self.call("vector-ref", &[operands[0].clone(), number(index)]);
            }
            SetField(_, index) => {
                let assignment = match variable {
                    Some(_) => self.call("set!", operands)?,
                    None => self.call(
                        "vector-set!",
                        &[operands[0].clone(), number(index), operands[1].clone()],
                    )?,
                };
                return Ok(self.form("begin", [assignment, self.page.text("'unit")]));
            }
            Compare(Relation::Equal, Operands::Plain | Operands::Checked) => "equal?",
            Compare(Relation::NotEqual, known) if known != Operands::Unknown => {
                return self.call("not", &[span.prim(Compare(Relation::Equal, known), operands)]);
            }
            _ if let Some(relation) = plain_relation(term) => {
                let name = Compare(relation, Operands::Plain).name();
                let is_char =
                    |operand: &Term| matches!(operand.kind(), Kind::Const(Const::Char(_)));
                &if operands.iter().any(is_char) { format!("char{name}?") } else { name.to_owned() }
            }
            And if *operands[1].kind() == Kind::Const(Const::Int(127)) => {
                return self.call("modulo", &[operands[0].clone(), number(128)]);
            }
            PrintNewline => {
                let newline = span.prim(PrintString, [span.constant(Const::string("\n"))]);
                return self.term(&if operands[0].is_atom() {
                    newline
                } else {
                    span.sequence(operands[0].clone(), newline)
                });
            }
            Add | Subtract | Multiply | Not => prim.name(),
            Negate => "-",
            Divide => "divide",
            Modulo => "rest_of",
            Same => "eqv?",
            CharCode => "char->integer",
            UnsafeChr => "integer->char",
            Concat => "string-append",
            StringLength => "string-length",
            StringGet => "string_get",
            StringOfInt => "number->string",
            UnsafeStringMake => "make-string",
            UnsafeArrayMake => "make-vector",
            ArrayLength => "vector-length",
            ArrayGet | UnsafeArrayGet => "array_get",
            ArraySet | UnsafeArraySet => "array_set",
            PrintString | PrintInt | PrintChar => "show",
            _ => return lacks(self.symbols, term),
        };
        self.call(function, operands)
    }
}

/// What Scheme prints for a character past ASCII depends on its locale, so there are none.
fn constant(value: &Const) -> Option<String> {
    let escaped = |byte: &u8| match byte {
        b'"' | b'\\' | b'\n' | b'\t' | b'\r' => Some(byte.escape_ascii().to_string()),
        b' '..=b'~' => Some(char::from(*byte).to_string()),
        _ => None,
    };
    Some(match value {
        Const::Unit => "'unit".to_owned(),
        Const::Bool(value) => if *value { "#t" } else { "#f" }.to_owned(),
        Const::Int(n) => n.to_string(),
        Const::Char(byte) if byte.is_ascii_alphanumeric() => format!("#\\{}", char::from(*byte)),
        Const::Char(byte) if byte.is_ascii() => format!("#\\x{byte:x}"),
        Const::String(bytes) => {
            format!("\"{}\"", bytes.iter().map(escaped).collect::<Option<String>>()?)
        }
        _ => return None,
    })
}
