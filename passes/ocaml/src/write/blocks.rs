//! The terms that build data. Those that stand for functions may be wrapped in one: see `guards`.

use super::Writer;
use crate::infer::Fact;
use crate::prepare::library::as_lazy;
use crate::types::Head;
use rustc_hash::FxHashSet;
use stagewise_core::{Con, Item, Kind, Program, Span, Term, Var};

impl Writer<'_> {
    pub(super) fn construct(&mut self, term: &Term, con: Con, fields: &[Term]) -> Term {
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
            // A `let rec` may not call the careful functions.
            Con::REF if self.is_careful && self.recursive_blocks.contains(&term.id()) => {
                self.external(span, "Stdlib.ref", fields)
            }
            Con::ARRAY if self.recursive_blocks.contains(&term.id()) => span.construct(con, fields),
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
}

fn list(span: Span, items: Vec<Term>) -> Term {
    let cons = |tail, head| span.construct(Con::CONS, [head, tail]);
    items.into_iter().rfold(span.construct(Con::NIL, []), cons)
}

/// The [`Term::id`] of each block that a `let rec` defines.
pub(super) fn recursive_blocks(program: &Program) -> FxHashSet<usize> {
    let mut waiting: Vec<&Term> = vec![];
    for item in &program.items {
        if let Item::LetRec(group) = item {
            waiting.extend(group.iter().map(|binding| &binding.value));
        }
    }
    program.walk(|term| {
        if let Kind::LetRec(group, _) = term.kind() {
            waiting.extend(group.iter().map(|binding| &binding.value));
        }
    });
    let mut blocks = FxHashSet::default();
    while let Some(term) = waiting.pop() {
        if let Kind::Construct(_, fields) = term.kind() {
            blocks.insert(term.id());
            waiting.extend(fields);
        }
    }
    blocks
}
