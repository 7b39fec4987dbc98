//! Structures, signatures and functors. A module's members come into scope under their paths.

use super::declarations::declare;
use super::scope::{Usage, Variable};
use super::tree::{Expr, Phrase};
use super::types::{Constructor, Type};
use super::{Builder, Feature};
use smol_str::format_smolstr;

/// What a structure defines.
struct Members {
    phrases: Vec<Phrase>,
    values: Vec<Variable>,
    exception: Option<Constructor>,
}

impl Builder {
    /// The phrases that define a module or two, whose members are left in scope.
    pub(super) fn module(&mut self, size: usize) -> Vec<Phrase> {
        if self.dice.chance(35) {
            return self.functor(size);
        }
        let mut name = self.unique("M");
        let members = self.members(size);
        let signature = self.dice.chance(40).then(|| signature(&members)).flatten();
        let constraint = signature.map_or(String::new(), |text| format!(" : {text}"));
        let mut phrases = vec![Phrase::Structure(
            format!("module {name}{constraint} ="),
            members.phrases.clone(),
        )];
        if self.dice.chance(25) {
            let body = self.dice.pick(&["@", "struct include @ end"]).replace('@', &name);
            name = self.unique("M");
            phrases.push(Phrase::Text(format!("module {name} = {body}")));
        }
        self.bind_members(&name, &members);
        phrases
    }

    /// `let module M = … in …`
    pub(super) fn local_module(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let (mark, exceptions) = (self.scope.len(), self.exceptions.len());
        let phrases = self.module(size / 2);
        let body = self.body(mark, goal, size / 2);
        self.exceptions.truncate(exceptions);
        let within = |body, phrase| Expr::Within(Box::new(phrase), Box::new(body));
        Some(phrases.into_iter().rfold(body, within))
    }

    /// A functor, and one or two applications. Each has state and an exception of its own.
    fn functor(&mut self, size: usize) -> Vec<Phrase> {
        let (name, parameter) = (self.unique("Make"), self.unique("X"));
        let ty = self.any_type(2);
        let mark = self.scope.len();
        let given = Variable::pinned(format_smolstr!("{parameter}.given"), ty.clone());
        self.bind(Variable {
            raises: self.has(Feature::Exceptions) && !ty.is_first_order(),
            ..given
        });
        let members = self.members(size / 2);
        self.unbind(mark);
        // `let module` has no room for a parameter before its `=`.
        let head = format!("module {name} = functor ({parameter} : sig val given : {ty} end) ->");
        let mut phrases = vec![Phrase::Structure(head, members.phrases.clone())];
        for _ in 0..self.dice.between(1, 2) {
            let (argument, instance) = (self.unique("M"), self.unique("M"));
            let mark = self.scope.len();
            let value = self.annotated_value(&ty, size / 4);
            let alias = Phrase::Text(format!("let given = {}", self.scope[mark].name));
            self.unbind(mark);
            phrases.push(Phrase::Structure(format!("module {argument} ="), vec![value, alias]));
            phrases.push(Phrase::Text(format!("module {instance} = {name} ({argument})")));
            self.bind_members(&instance, &members);
        }
        phrases
    }

    fn members(&mut self, size: usize) -> Members {
        let (mark, exceptions) = (self.scope.len(), self.exceptions.len());
        let mut phrases = vec![];
        let exception = self.wants(Feature::Exceptions, 30).then(|| self.new_exception());
        if let Some(exception) = &exception {
            phrases.push(Phrase::Text(format!("exception {}", declare(exception, ""))));
            self.exceptions.extend([exception.clone(), exception.clone()]);
        }
        let count = self.dice.between(1, 2);
        for _ in 0..count {
            match self.dice.below(10) {
                0 if size >= 12 => phrases.extend(self.module(size / count)),
                0..5 => {
                    let ty = self.any_type(1);
                    phrases.push(self.annotated_value(&ty, size / count));
                }
                _ => phrases.push(Phrase::Let(self.function_definition(size / count))),
            }
        }
        let mut values = self.scope[mark..].to_vec();
        values.retain(|value| value.hidden == 0);
        self.unbind(mark);
        self.exceptions.truncate(exceptions);
        Members { phrases, values, exception }
    }

    fn bind_members(&mut self, module: &str, members: &Members) {
        for value in &members.values {
            let name = match is_word(&value.name) && self.dice.chance(85) {
                true => format_smolstr!("{module}.{}", value.name),
                false => format_smolstr!("(let open {module} in {})", value.name),
            };
            self.bind(Variable { name, pinned: true, ..value.clone() });
        }
        let qualified = |case: &Constructor| {
            Constructor::new(format_smolstr!("{module}.{}", case.name), case.fields.clone())
        };
        self.exceptions.extend(members.exception.iter().map(qualified));
    }
}

/// `sig … end`, if every member has a type that is easy to write.
fn signature(members: &Members) -> Option<String> {
    let mut text = "sig".to_owned();
    text.extend(members.exception.iter().map(|case| format!(" exception {}", declare(case, ""))));
    for value in &members.values {
        let counter = match value.usage {
            _ if !value.generic.is_empty() || !is_word(&value.name) => return None,
            Usage::Plain => "",
            Usage::Counted => "int -> ",
            _ => return None,
        };
        text += &format!(" val {} : {counter}{}", value.name, value.ty);
    }
    Some(text + " end")
}

fn is_word(name: &str) -> bool {
    name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '\'')
}
