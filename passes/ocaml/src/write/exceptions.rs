//! Exceptions, and the cases of other extensible types.

use super::Writer;
use super::names::Entity;
use super::types::{Level, Variables};
use stagewise_core::{Con, ConKind, Span, Term};

impl Writer<'_> {
    /// Those that must be declared, oldest first, given the constructors that are `mentioned`.
    pub(super) fn extensions(&self, mentioned: &[Con]) -> Vec<Con> {
        let is_extension = |con: &Con| {
            let is_written = self.symbols.notes().field_types.contains_key(con);
            matches!(
                self.symbols.constructor(*con).kind,
                ConKind::Exception | ConKind::LocalException
            ) && (is_written || mentioned.binary_search(con).is_ok())
                && self.typing.prepared.declared.constructors.contains_key(con)
                && self.names.native_path(*con).is_none()
        };
        self.symbols.constructors().filter(is_extension).collect()
    }

    /// `exception E of int`, or `type t += A`.
    pub(super) fn extension(&mut self, con: Con) -> (String, Span) {
        let span = self.symbols.constructor(con).span;
        let declared = &self.typing.prepared.declared;
        let variables = &mut Variables::default();
        let Some(owner) = declared.constructors[&con].owner else {
            return (format!("exception {}", self.case(con, &[], variables)), span);
        };
        let names = declared.declarations[owner].parameters.iter().map(|name| &**name);
        let parameters = self.parameters(names, variables);
        let name = self.mention(Entity::Declared(owner));
        let left = self.applied(&name, &parameters, variables);
        (format!("type {left} += {}", self.case(con, &parameters, variables)), span)
    }

    /// `value`, or a stand-in if it turns out to be no exception.
    pub(super) fn as_exception(&mut self, value: Term) -> Term {
        if self.doubts_exceptions {
            self.external(value.span(), "as_exception", [value])
        } else {
            value
        }
    }

    /// Makes `Printexc` show exceptions as the source did: with their paths, and without stamps.
    pub(super) fn exception_printer(&mut self, extensions: &[Con]) -> Option<String> {
        let declared = &self.typing.prepared.declared;
        let exceptions = extensions.iter().filter(|con| declared.constructors[con].owner.is_none());
        let arms: Vec<String> = exceptions.map(|con| self.printer_arm(*con)).collect();
        (!arms.is_empty()).then(|| {
            self.reserved.insert("shown_as".into());
            format!(
                "let () =\n  Printexc.register_printer (function\n{}    | _ -> None)",
                arms.concat()
            )
        })
    }

    fn printer_arm(&mut self, con: Con) -> String {
        let constructor = self.symbols.constructor(con).clone();
        let name = self.names.constructor(con);
        let shown = stagewise_core::Const::string(&*constructor.name);
        let stamp = if constructor.kind == ConKind::LocalException { "_, " } else { "" };
        let record = self.symbols.notes().inline_records.get(&con).copied();
        let mut types = self.typing.constructor(record.unwrap_or(con), 0).0;
        types.drain(..usize::from(record.is_none() && !stamp.is_empty()));
        if record.is_none() && stamp.is_empty() || types.is_empty() {
            let rest = if constructor.arity == Some(0) { "" } else { " _" };
            let value = if stamp.is_empty() { "e" } else { "Exit" };
            let alias = if stamp.is_empty() { " as e" } else { "" };
            return format!("    | {name}{rest}{alias} -> shown_as {shown} {value}\n");
        }
        // Its arguments are shown by way of an exception that has just those.
        let vars: Vec<String> = (1..=types.len()).map(|index| format!("x{index}")).collect();
        let pattern = record.map_or(vars.join(", "), |record| {
            let field = |(index, var)| format!("{} = {var}", self.names.field(record, index));
            format!("{{ {} }}", vars.iter().enumerate().map(field).collect::<Vec<_>>().join("; "))
        });
        let types = self.each(&types, Level::Factor, &mut Variables::default()).join(" * ");
        format!(
            "    | {name} ({stamp}{pattern}) ->\n        let exception E of {types} in\n        shown_as {shown} (E ({}))\n",
            vars.join(", ")
        )
    }
}
