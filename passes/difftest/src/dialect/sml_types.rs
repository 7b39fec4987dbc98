//! The declarations that a program in Standard ML needs.

use super::Lacks;
use super::page::{Doc, Named};
use super::sml::Sml;
use rustc_hash::FxHashSet;
use stagewise_core::declared_types::{Body, Type};
use stagewise_core::{Con, ConKind, deep};

impl<'a> Sml<'a> {
    /// The name of a constructor, which will be declared. A record is a datatype of one case.
    pub fn constructor(&mut self, con: Con) -> Result<String, Lacks> {
        let constructor = self.symbols.constructor(con);
        Ok(match (con, constructor.kind) {
            (Con::NONE | Con::SOME, _) => constructor.name.to_uppercase(),
            (Con::NIL | Con::REF, _) => constructor.name.to_string(),
            (Con::NOT_FOUND | Con::DIVISION_BY_ZERO | Con::FAILURE | Con::INVALID_ARGUMENT, _)
            | (Con::MATCH_FAILURE | Con::ASSERT_FAILURE, _) => constructor.name.to_string(),
            (_, ConKind::Variant | ConKind::Record | ConKind::Exception)
                if !con.is_predefined() =>
            {
                self.mentioned.push(con);
                self.page.name(Named::Constructor(con), &constructor.name)
            }
            _ => return Err(format!("`{}`", constructor.name)),
        })
    }

    /// The datatypes, which may mention each other, and then the exceptions.
    pub fn declarations(&mut self) -> Result<Vec<Doc<'a>>, Lacks> {
        let declared = &self.symbols.notes().declared;
        let mut done = FxHashSet::default();
        let (mut datatypes, mut exceptions) = (vec![], vec![]);
        while let Some(con) = self.mentioned.pop() {
            if done.contains(&con) {
                continue;
            }
            if self.symbols.constructor(con).kind == ConKind::Exception {
                done.insert(con);
                exceptions.push(format!("exception {}", self.case_text(con, &[])?));
            } else if let Some(outcome) =
                self.symbols.datatype(con).filter(|_| self.symbols.is_outcome(con))
            {
                done.extend(&outcome.constructors);
                let [returned, raised] =
                    [0, 1].map(|at| self.constructor(outcome.constructors[at]));
                let name = self
                    .page
                    .name(Named::Type(declared.declarations.len() + con.index()), "outcome");
                datatypes.push(format!("'a {name} = {} of 'a | {} of exn", returned?, raised?));
            } else {
                let owner = declared.constructors.get(&con).and_then(|signature| signature.owner);
                let Some((owner, Body::Data(family))) =
                    owner.map(|it| (it, &declared.declarations[it].body))
                else {
                    return Err("a type that is not declared".to_owned());
                };
                done.extend(family);
                datatypes.push(self.datatype(owner, family)?);
            }
        }
        let keywords = ["datatype"].into_iter().chain(std::iter::repeat("and"));
        let datatypes = keywords.zip(datatypes).map(|(keyword, text)| format!("{keyword} {text}"));
        Ok(datatypes.chain(exceptions).map(|text| self.page.text(text)).collect())
    }

    fn datatype(&mut self, number: usize, family: &[Con]) -> Result<String, Lacks> {
        let declaration = &self.symbols.notes().declared.declarations[number];
        let parameters: Vec<String> =
            (0..declaration.parameters.len()).map(|at| format!("'a{at}")).collect();
        let cases = family.iter().map(|con| self.case_text(*con, &parameters));
        let cases = cases.collect::<Result<Vec<_>, _>>()?.join(" | ");
        let name = self.page.name(Named::Type(number), &declaration.name);
        Ok(format!("{} = {cases}", applied(&parameters, &name)))
    }

    fn case_text(&mut self, con: Con, parameters: &[String]) -> Result<String, Lacks> {
        let name = self.constructor(con)?;
        let signature =
            self.symbols.notes().declared.constructors.get(&con).ok_or("untyped programs")?;
        let mut fields = vec![];
        for (index, (universals, ty)) in signature.fields.iter().enumerate() {
            let ty = if *universals > 0 {
                Err("a polymorphic field".to_owned())
            } else {
                self.ty(ty, parameters)
            }?;
            fields.push(match self.is_record(con).then(|| self.field(con, index)) {
                Some((label, cell)) => format!("{label} : {ty} {cell}").trim_end().to_owned(),
                None => ty,
            });
        }
        Ok(match fields.len() {
            0 => name,
            _ if self.is_record(con) => format!("{name} of {{{}}}", fields.join(", ")),
            _ => format!("{name} of {}", fields.join(" * ")),
        })
    }

    fn ty(&mut self, ty: &Type, parameters: &[String]) -> Result<String, Lacks> {
        let mut all = |types: &[Type]| -> Result<Vec<String>, Lacks> {
            types.iter().map(|ty| deep(|| self.ty(ty, parameters))).collect()
        };
        Ok(match ty {
            Type::Variable(index) => parameters.get(*index).ok_or("an extensible type")?.clone(),
            Type::Tuple(parts) => format!("({})", all(parts)?.join(" * ")),
            Type::Function(from, to) => {
                format!("({} -> {})", all(from)?.join(" * "), all(std::slice::from_ref(to))?[0])
            }
            Type::Predefined(
                name @ ("float" | "bytes" | "int32" | "int64" | "cont" | "format6"),
                _,
            ) => {
                return Err(format!("the type `{name}`"));
            }
            Type::Predefined(name, arguments) => applied(&all(arguments)?, name),
            Type::Declared(number, arguments) => {
                let arguments = all(arguments)?;
                let declaration = &self.symbols.notes().declared.declarations[*number];
                match &declaration.body {
                    Body::Alias(meaning) => deep(|| self.ty(meaning, &arguments))?,
                    Body::Data(family) if !family.is_empty() => {
                        self.mentioned.push(family[0]);
                        applied(
                            &arguments,
                            &self.page.name(Named::Type(*number), &declaration.name),
                        )
                    }
                    // Its cases are declared as exceptions.
                    Body::Extensible => "exn".to_owned(),
                    _ => return Err(format!("the type `{}`", declaration.name)),
                }
            }
            _ => return Err("polymorphic variants".to_owned()),
        })
    }
}

fn applied(arguments: &[String], name: &str) -> String {
    match arguments {
        [] => name.to_owned(),
        [only] => format!("{only} {name}"),
        _ => format!("({}) {name}", arguments.join(", ")),
    }
}
