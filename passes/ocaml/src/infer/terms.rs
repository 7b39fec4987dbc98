//! The typing rules of terms. Each makes its term fit the type that is expected of it.

use super::{Fact, Typing};
use crate::prepare::callees;
use crate::types::{Head, Shape, Ty};
use stagewise_core::{Binding, Con, ConKind, Const, Kind, Prim, Term, deep};

impl Typing<'_> {
    pub(super) fn infer(&mut self, term: &Term) -> Ty {
        let ty = self.types.fresh();
        self.check(term, ty);
        ty
    }

    pub(super) fn check(&mut self, term: &Term, expected: Ty) {
        term.by_cases(|kind, _| match kind {
            Kind::Var(var) => {
                let scheme = self.type_of(*var).unwrap_or_else(|| self.library_scheme(*var));
                self.bind(*var, scheme);
                let found = self.types.instantiate(scheme);
                self.expect(term, found, expected);
            }
            Kind::Const(constant) => {
                let found = self.format_literal(term).unwrap_or_else(|| self.constant(constant));
                self.expect(term, found, expected);
            }
            Kind::Lambda(params, body) => {
                let params: Vec<Ty> = params.iter().map(|param| self.bind_fresh(*param)).collect();
                let result = self.types.fresh();
                let found = self.types.arrow(&params, result);
                self.expect(term, found, expected);
                self.check(body, result);
            }
            Kind::Call(function, arguments) => self.call(function, arguments, expected),
            Kind::Let(var, value, body) => {
                let ty = self.deeper(|this| this.infer(value));
                match var {
                    Some(var) => {
                        self.generalize(&[(ty, Some(value))]);
                        self.bind(*var, ty);
                    }
                    None => _ = self.facts.insert(term.id(), Fact::Type(ty)),
                }
                self.check(body, expected);
            }
            Kind::LetRec(group, body) => {
                self.recursive(group);
                self.check(body, expected);
            }
            Kind::If(condition, yes, no) => {
                let found = self.infer(condition);
                self.check(yes, expected);
                self.check(no, expected);
                // An integer is a condition too, and only the branches may show that it is one.
                // In a checked source it is none, whatever a cast has made of its type.
                let is_integer = self.types.head(found) == Some(Head::Predefined("int"))
                    && !self.prepared.declared.is_checked;
                let wanted = if is_integer { found } else { self.types.base("bool") };
                self.expect(condition, found, wanted);
                self.facts.insert(term.id(), Fact::Type(wanted));
            }
            Kind::Prim(prim, operands) => self.primitive(term, *prim, operands, expected),
            Kind::Construct(con, fields) => self.construct(term, *con, fields, expected),
            Kind::Match(subject, arms) => self.match_(term, subject, arms, expected),
            Kind::Raise(exception) => self.check_base(exception, "exn"),
            Kind::Try(body, var, handler) => {
                self.check(body, expected);
                let exn = self.types.base("exn");
                self.bind(*var, exn);
                self.check(handler, expected);
            }
            Kind::Callcc(var, body) => {
                let continuation = self.types.predefined("cont", &[expected]);
                self.bind(*var, continuation);
                self.check(body, expected);
            }
            Kind::Throw(target, value) => {
                let thrown = self.infer(value);
                let continuation = self.types.predefined("cont", &[thrown]);
                self.check(target, continuation);
            }
        });
    }

    /// What is checked last gets the cast. That should be a local function if there is one, since it
    /// may have been polymorphic, and one cast then serves for all its arguments.
    fn call(&mut self, function: &Term, arguments: &[Term], expected: Ty) {
        let types = self.types.fresh_list(arguments.len());
        let called = self.types.arrow(&types, expected);
        let head = callees(function).find_map(Term::as_var);
        let is_polymorphic =
            head.is_some_and(|var| self.type_of(var).is_none_or(|ty| self.types.is_generic(ty)));
        let is_apply = head.is_some_and(|var| self.prepared.classes.applied_by.contains_key(&var));
        let mut steps: Vec<(&Term, Ty)> = arguments.iter().zip(types).collect();
        steps.rotate_left(usize::from(is_apply));
        steps.insert(if is_polymorphic || is_apply { 0 } else { steps.len() }, (function, called));
        steps.into_iter().for_each(|(term, ty)| self.check(term, ty));
    }

    pub(super) fn check_base(&mut self, term: &Term, name: &'static str) {
        let ty = self.types.base(name);
        self.check(term, ty);
    }

    pub(super) fn constant(&mut self, constant: &Const) -> Ty {
        self.types.base(match constant {
            Const::Unit => "unit",
            Const::Bool(_) => "bool",
            Const::Char(_) => "char",
            Const::Float(_) => "float",
            Const::String(_) => "string",
            Const::Int32(_) => "int32",
            Const::Int64(_) => "int64",
            _ => "int",
        })
    }

    fn recursive(&mut self, group: &[Binding]) {
        let members: Vec<(Ty, Option<&Term>)> = self.deeper(|this| {
            let outline = |Binding { var, value }: &'_ Binding| {
                let ty = this.outline(value);
                this.bind(*var, ty);
                ty
            };
            let types: Vec<Ty> = group.iter().map(outline).collect();
            group.iter().zip(&types).for_each(|(member, ty)| this.check(&member.value, *ty));
            types.into_iter().zip(group).map(|(ty, member)| (ty, Some(&member.value))).collect()
        });
        self.generalize(&members);
    }

    /// What the type of a recursive value is sure to look like. A `let rec` cannot define a cast,
    /// so a clash must fall on the uses.
    pub(super) fn outline(&mut self, value: &Term) -> Ty {
        match value.kind() {
            Kind::Lambda(params, _) => {
                let (params, result) = (self.types.fresh_list(params.len()), self.types.fresh());
                self.types.arrow(&params, result)
            }
            Kind::Construct(con, fields) => self.constructor(*con, fields.len()).1,
            _ => self.types.fresh(),
        }
    }

    fn construct(&mut self, term: &Term, con: Con, fields: &[Term], expected: Ty) {
        if self.is_record(con) {
            return self.record(term, con, fields, expected);
        }
        let (types, found) = self.constructor(con, fields.len());
        self.expect(term, found, expected);
        // `knot` starts each cell with `()`, which is never read.
        if self.prepared.knots.contains(&term.id()) {
            self.facts.insert(term.id(), Fact::Type(types[0]));
            return;
        }
        let class = self.prepared.classes.of.get(&con);
        let mut fields: Vec<(&Term, Ty)> = fields.iter().zip(types).collect();
        // The environment of a closure may be recursive, and its code never is.
        if class.is_some_and(|class| self.prepared.classes.all[*class].is_closure) {
            fields.reverse();
        }
        fields.into_iter().for_each(|(field, ty)| self.check(field, ty));
    }

    fn record(&mut self, term: &Term, con: Con, fields: &[Term], expected: Ty) {
        let (arguments, found) = self.owner(con);
        self.expect(term, found, expected);
        for (index, field) in fields.iter().enumerate() {
            self.check_field(con, index, &arguments, field);
        }
    }

    /// A polymorphic field needs a value that is as general. If one is not, the field is given up.
    pub(super) fn check_field(&mut self, con: Con, index: usize, arguments: &[Ty], value: &Term) {
        let (mut universals, ty) = self.deeper(|this| this.field(con, index, arguments));
        if universals.is_empty() {
            return self.check(value, ty);
        }
        self.deeper(|this| this.check(value, ty));
        self.generalize(&[(ty, Some(value))]);
        let count = universals.len();
        universals.iter_mut().for_each(|variable| *variable = self.types.resolve(*variable));
        universals.sort_unstable();
        universals.dedup();
        universals
            .retain(|ty| matches!(self.types.shape(*ty), Shape::Var) && self.types.is_generic(*ty));
        if universals.len() < count {
            self.learnt.opaque.insert((con, index));
        }
    }

    /// Whether OCaml sees that evaluating `term` makes no mutable block.
    pub(crate) fn is_value(&mut self, term: &Term) -> bool {
        let is_call = matches!(self.facts.get(&term.id()), Some(Fact::Format));
        if self.is_cast(term) || is_call {
            return false;
        }
        let parts: Vec<&Term> = match term.kind() {
            Kind::Var(_) | Kind::Const(_) | Kind::Lambda(..) => return true,
            _ if let Some(known) = self.values.get(&term.id()) => return *known,
            Kind::Construct(Con::ARRAY, items) => return items.is_empty(),
            Kind::Construct(con, _) if con.is_mutable() => return false,
            Kind::Prim(Prim::Field(con, _), record) if self.is_record(*con) => vec![&record[0]],
            Kind::Construct(_, fields) => fields.iter().collect(),
            Kind::Let(Some(_), value, body) => vec![value, body],
            Kind::LetRec(group, body) => group.iter().map(|one| &one.value).chain([body]).collect(),
            Kind::If(_, yes, no) => vec![yes, no],
            _ => return false,
        };
        let is_value = deep(|| parts.into_iter().all(|part| self.is_value(part)));
        self.values.insert(term.id(), is_value);
        is_value
    }

    pub(super) fn is_record(&self, con: Con) -> bool {
        self.symbols.constructor(con).kind == ConKind::Record && con != Con::REF
    }
}
