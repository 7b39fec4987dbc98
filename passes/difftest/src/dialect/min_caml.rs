//! Core as the one expression that min-caml takes. Every function is a `let rec` and gets all its
//! arguments, which is what `uncurry` leaves. A reference is an array of one.

use super::Lacks;
use super::page::{Doc, Page, Written, lacks, plain_relation};
use pretty::Arena;
use stagewise_core::{Binding, Con, Const, Item, Kind, Operands, Pattern, Prim, Program, Symbols};
use stagewise_core::{Term, Var};
use stagewise_transform::{PassOptions, Pipeline};

/// It has no multiplication. No step of this one is further from 0 than its result.
const RUNTIME: &str = "\
let rec times a b =
  if b < 0 then 0 - times a (0 - b - 1) - a else if b = 0 then 0 else
  let rec double p x = if p > b - p then x + times a (b - p) else double (p + p) (x + x) in
  double 1 a in";

const RESERVED: &str = "and as asr assert begin class constraint do done downto end exception external \
    false for fun function functor include inherit initializer land lazy lor lsl lsr lxor match method mod \
    module mutable new nonrec not object of open or print_int print_newline private sig struct to true try \
    type val virtual when while with lambda";

struct MinCaml<'a> {
    page: Page<'a>,
    symbols: &'a Symbols,
}

pub(super) fn write(program: &Program) -> Result<String, Lacks> {
    let pipeline =
        Pipeline::parse("uncurry", &PassOptions::default()).map_err(|it| it.to_string())?;
    let program = pipeline.finish(program.clone()).map_err(|it| it.to_string())?.program;
    let arena = Arena::new();
    let page = Page::new(&arena, &program, RUNTIME, RESERVED);
    let mut writer = MinCaml { page, symbols: &program.symbols };
    let mut phrases = vec![];
    for item in &program.items {
        phrases.push(match item {
            Item::Let(var, value) => writer.definition(*var, value)?,
            Item::LetRec(group) => writer.recursive(group)?,
        });
    }
    if !program.result.is_atom() {
        phrases.push(writer.definition(None, &program.result)?);
    }
    phrases.push(writer.page.text("()"));
    Ok(writer.page.finish(phrases))
}

impl<'a> MinCaml<'a> {
    fn names(&mut self, vars: &[Var], between: &str) -> String {
        vars.iter()
            .map(|var| self.page.variable(self.symbols, *var))
            .collect::<Vec<_>>()
            .join(between)
    }

    /// `let head = value in`
    fn binding(&mut self, head: String, value: &Term) -> Written<'a> {
        let (head, value) = match value.as_lambda() {
            Some((params, body)) => (format!("rec {head} {}", self.names(params, " ")), body),
            None => (head, value),
        };
        let value = self.term(value)?;
        Ok(self.page.hanging([self.page.text(format!("let {head} =")), value + " in"]))
    }

    fn definition(&mut self, var: Option<Var>, value: &Term) -> Written<'a> {
        let unnamed = if value.as_lambda().is_some() { "lambda" } else { "_" };
        let head = var.map_or(unnamed.to_owned(), |var| self.names(&[var], ""));
        self.binding(head, value)
    }

    fn recursive(&mut self, group: &[Binding]) -> Written<'a> {
        match group {
            [only] if only.value.as_lambda().is_some() => {
                self.definition(Some(only.var), &only.value)
            }
            _ => Err("mutual recursion".to_owned()),
        }
    }

    fn atom(&mut self, term: &Term) -> Written<'a> {
        let is_closed = term.is_atom() || matches!(term.kind(), Kind::Construct(Con::TUPLE, _));
        self.term(term).map(|doc| if is_closed { doc } else { doc.parens() })
    }

    fn call(&mut self, function: Doc<'a>, arguments: &[Term]) -> Written<'a> {
        let arguments: Vec<_> =
            arguments.iter().map(|it| self.atom(it)).collect::<Result<_, _>>()?;
        Ok(self.page.hanging([function].into_iter().chain(arguments)))
    }

    fn term(&mut self, term: &Term) -> Written<'a> {
        term.by_cases(|kind, span| {
            let (first, rest) = match kind {
                Kind::Let(var, value, body) => (self.definition(*var, value)?, body),
                Kind::LetRec(group, body) => (self.recursive(group)?, body),
                Kind::Match(subject, arms) => match &arms[..] {
                    [arm] if matches!(arm.pattern, Pattern::Construct(Con::TUPLE, _)) => {
                        let head = format!("({})", self.names(arm.pattern.vars(), ", "));
                        (self.binding(head, subject)?, &arm.body)
                    }
                    [arm] if arm.pattern.vars().is_empty() => {
                        (self.definition(None, subject)?, &arm.body)
                    }
                    _ => return lacks(self.symbols, term),
                },
                Kind::Lambda(..) => {
                    let parts = [self.definition(None, term)?, self.page.text("lambda")];
                    return Ok(self.page.lines(parts).align());
                }
                Kind::Construct(Con::REF, contents) => {
                    return self.call(
                        self.page.text("Array.make"),
                        &[span.constant(Const::Int(1)), contents[0].clone()],
                    );
                }
                _ => return self.simple(term),
            };
            let rest = self.term(rest)?;
            Ok(self.page.lines([first, rest]).align())
        })
    }

    fn simple(&mut self, term: &Term) -> Written<'a> {
        Ok(match term.kind() {
            Kind::Var(var) => {
                Ok::<_, Lacks>(self.names(&[*var], "")).map(|name| self.page.text(name))?
            }
            Kind::Const(Const::Int(n)) if *n < 0 => self.page.text(format!("({n})")),
            Kind::Const(value @ (Const::Unit | Const::Bool(_) | Const::Int(_))) => {
                self.page.text(value.to_string())
            }
            Kind::Call(function, arguments) => {
                self.atom(function).and_then(|it| self.call(it, arguments))?
            }
            Kind::If(test, yes, no) => {
                let parts =
                    [("if", self.term(test)?), ("then", self.atom(yes)?), ("else", self.atom(no)?)];
                self.page
                    .lines(
                        parts.map(|(word, part)| self.page.hanging([self.page.text(word), part])),
                    )
                    .align()
            }
            Kind::Construct(Con::TUPLE, fields) => {
                let fields =
                    fields.iter().map(|field| self.atom(field)).collect::<Result<_, _>>()?;
                self.page.listed(["(", ",", ")"], fields)
            }
            Kind::Construct(Con::ARRAY, items) if !items.is_empty() => self.array(items)?,
            Kind::Prim(prim, operands) => self.primitive(term, *prim, operands)?,
            _ => return lacks(self.symbols, term),
        })
    }

    /// `let a = Array.make 2 x in a.(1) <- y; a`. No variable is called `double`, as the runtime has it.
    fn array(&mut self, items: &[Term]) -> Written<'a> {
        let make = self.page.text(format!("let double = Array.make {}", items.len()));
        let mut parts = vec![self.call(make, &items[..1])? + " in"];
        for (index, item) in items.iter().enumerate().skip(1) {
            parts.push(self.page.text(format!("double.({index}) <- ")) + self.atom(item)? + ";");
        }
        parts.push(self.page.text("double"));
        Ok(self.page.lines(parts).align())
    }

    fn primitive(&mut self, term: &Term, prim: Prim, operands: &[Term]) -> Written<'a> {
        use Prim::*;
        let operator = match prim {
            Multiply => return self.call(self.page.text("times"), operands),
            Negate => return self.call(self.page.text("0 -"), operands),
            Not | PrintInt | PrintNewline => {
                return self.call(self.page.text(prim.name()), operands);
            }
            UnsafeArrayMake => return self.call(self.page.text("Array.make"), operands),
            Field(Con::REF, _) => return Ok(self.atom(&operands[0])? + ".(0)"),
            SetField(Con::REF, _) => ".(0) <-",
            ArrayGet | ArraySet => {
                let place = self.atom(&operands[0])? + "." + self.term(&operands[1])?.parens();
                let Some(value) = operands.get(2) else { return Ok(place) };
                return self.call(place + " <-", std::slice::from_ref(value));
            }
            Add | Subtract => &format!(" {}", prim.name()),
            _ => match plain_relation(term) {
                Some(relation) => &format!(" {}", Compare(relation, Operands::Plain).name()),
                None => return lacks(self.symbols, term),
            },
        };
        let left = self.atom(&operands[0])? + self.page.text(operator);
        self.call(left, &operands[1..])
    }
}
