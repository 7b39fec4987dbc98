//! The types and exceptions that a program declares, and the values of those types.

use super::tree::{Expr, Name, Phrase};
use super::types::{Constructor, Declared, Kind, Type};
use super::{Builder, Feature};
use std::rc::Rc;

impl Builder {
    pub(super) fn declarations(&mut self) -> Vec<Phrase> {
        self.bind_library();
        let looks_generated = self.has(Feature::Names) && self.dice.chance(50);
        let mut phrases = vec![];
        if self.has(Feature::Variants) {
            self.variant = self.tree_cases(match looks_generated {
                true => ["Done", "V", "E", "Fun1"],
                false => ["Empty", "Leaf", "Node", "Mark"],
            });
            let mut names: Vec<Name> = self.variant.iter().map(|case| case.name.clone()).collect();
            // Only the other features write its name in a type.
            names.extend((!self.features.is_basic()).then(|| "tree".into()));
            let text = format!("type tree = {}", alternatives(&self.variant, "tree"));
            phrases.push(Phrase::Declaration(text, names));
        }
        if self.has(Feature::Exceptions) {
            let own = if looks_generated { "Return" } else { "Found" };
            let own = Constructor::new(own, vec![Type::Int]);
            self.exceptions = vec![own.clone(), own.clone(), Constructor::new("Not_found", vec![])];
            phrases.push(exception(&own));
        }
        let mut kinds = vec![];
        kinds.extend(self.has(Feature::Records).then_some(Kind::Record));
        kinds.extend(self.has(Feature::Datatypes).then_some(Kind::Variant));
        kinds.extend(self.has(Feature::Tags).then_some(Kind::Tags));
        kinds.extend(self.wants(Feature::Datatypes, 15).then_some(Kind::Extensible));
        kinds.extend(self.wants(Feature::Records, 25).then_some(Kind::Record));
        self.dice.shuffle(&mut kinds);
        phrases.extend(kinds.into_iter().map(|kind| self.declare_type(kind)));
        if self.has(Feature::Exceptions) && self.has(Feature::Containers) {
            let other = self.new_exception();
            phrases.push(exception(&other));
            self.exceptions.extend([other.clone(), other]);
        }
        phrases.extend(self.declare_effects());
        phrases.extend(self.declare_gadts());
        phrases.extend(self.declare_machine());
        phrases
    }

    /// A constant, a leaf, a node, and sometimes a fourth case with the shape of an earlier one.
    fn tree_cases(&mut self, names: [&str; 4]) -> Vec<Constructor> {
        let node = match self.dice.below(3) {
            0 => vec![Type::Variant, Type::Variant],
            1 => vec![Type::Variant, self.base_type(), Type::Variant],
            _ => vec![Type::Int, Type::Variant],
        };
        let mut shapes = vec![vec![], vec![Type::Int], node];
        match self.dice.below(4) {
            0 => shapes.push(vec![]),
            1 => shapes.push(vec![Type::Int]),
            2 => shapes.push(vec![self.base_type(), Type::Int]),
            _ => {}
        }
        names.into_iter().zip(shapes).map(|(name, fields)| Constructor::new(name, fields)).collect()
    }

    pub(super) fn new_exception(&mut self) -> Constructor {
        let mut fields = self.field_types(0);
        // Or the digest of an exception would need its own.
        fields.retain(|ty| !ty.contains(&|part| *part == Type::Exn));
        Constructor::new(self.unique("Stop"), fields)
    }

    fn declare_type(&mut self, kind: Kind) -> Phrase {
        let name = self.unique(if kind == Kind::Record { "item" } else { "shape" });
        let count = self.dice.between(1, 4);
        let cases: Vec<Constructor> = match kind {
            Kind::Record => vec![self.record_case()],
            _ => (0..self.stretched(count, 200)).map(|at| self.variant_case(kind, at)).collect(),
        };
        let body = alternatives(&cases, &name);
        let text = match kind {
            Kind::Extensible => format!("type {name} = ..\ntype {name} += {body}"),
            Kind::Tags => format!("type {name} = [ {body} ]"),
            _ => format!("type {name} = {body}"),
        };
        let labels = cases.iter().flat_map(|case| &case.labels).map(|(label, _)| label);
        let names = cases.iter().map(|case| &case.name).chain(labels).chain([&name]);
        let names = names.filter(|name| !name.is_empty()).cloned().collect();
        self.declared.push(Type::Declared(Rc::new(Declared { name, kind, cases })));
        Phrase::Declaration(text, names)
    }

    fn record_case(&mut self) -> Constructor {
        let mut fields = self.field_types(1);
        // OCaml unboxes a record of floats.
        if self.wants(Feature::Floats, 15) {
            fields.fill(Type::Float);
        }
        let mut label = |_| (self.unique("field"), self.wants(Feature::Effects, 40));
        Constructor { name: "".into(), labels: (0..fields.len()).map(&mut label).collect(), fields }
    }

    fn variant_case(&mut self, kind: Kind, position: usize) -> Constructor {
        let name = self.unique(if kind == Kind::Tags { "`Tag" } else { "Case" });
        let mut case =
            Constructor::new(name, if position < 8 { self.field_types(0) } else { vec![] });
        if position > 0 && self.dice.chance(25) {
            case.fields.push(Type::Itself);
        }
        if kind != Kind::Tags && self.wants(Feature::Records, 20) {
            case.labels = (0..case.fields.len()).map(|_| (self.unique("part"), false)).collect();
        }
        case
    }

    fn field_types(&mut self, least: usize) -> Vec<Type> {
        let count = self.dice.between(least, 2 + least);
        let depth = usize::from(self.has(Feature::Containers));
        let count = if least > 0 { self.stretched(count, 20) } else { count };
        // A wide type of wide types would have huge values.
        (0..count).map(|at| self.any_type(if at < 3 { depth } else { 0 })).collect()
    }

    pub(super) fn declared_value(&mut self, goal: &Type, size: usize) -> Expr {
        let mut value = self.construct(goal, size);
        match &mut value {
            Expr::Record(base, fields) => {
                self.dice.shuffle(fields);
                if size > 1 && self.dice.chance(35) {
                    fields.truncate(self.dice.between(1, fields.len()));
                    *base = Some(Box::new(self.expr(goal, size / 2)));
                }
            }
            _ if goal.kind() == Some(Kind::Tags) && self.dice.chance(10) => {
                return Expr::Annotated(Box::new(value), format!(":> {goal}"));
            }
            _ => {}
        }
        value
    }
}

fn exception(case: &Constructor) -> Phrase {
    Phrase::Declaration(format!("exception {}", declare(case, "")), vec![case.name.clone()])
}

fn alternatives(cases: &[Constructor], own_type: &str) -> String {
    cases.iter().map(|case| declare(case, own_type)).collect::<Vec<_>>().join(" | ")
}

/// The case as it is written in the declaration of `own_type`.
pub(super) fn declare(case: &Constructor, own_type: &str) -> String {
    let text = |ty: &Type| if *ty == Type::Itself { own_type.to_owned() } else { ty.to_string() };
    let field = |((name, is_mutable), ty): (&(Name, bool), &Type)| {
        format!("{}{name} : {}", if *is_mutable { "mutable " } else { "" }, text(ty))
    };
    let fields = match case.labels.iter().zip(&case.fields).map(field).collect::<Vec<_>>() {
        labelled if labelled.is_empty() => {
            case.fields.iter().map(text).collect::<Vec<_>>().join(" * ")
        }
        labelled => format!("{{ {} }}", labelled.join("; ")),
    };
    match (case.name.as_str(), fields.as_str()) {
        (text, "") | ("", text) => text.to_owned(),
        (name, fields) => format!("{name} of {fields}"),
    }
}
