//! Format strings. A literal gets the type of its holes, and at run time stays a string.

use super::*;
use crate::ocaml::ast::ExprKind as Written;
use stagewise_core::format::{self, FormatError, Operand};
use std::collections::VecDeque;

impl<'a> Typer<'a> {
    /// The type of the literal `text`, where a format is wanted.
    pub(super) fn format_type(&mut self, at: Span, text: &[u8]) -> Result<Ty> {
        let operands = format::scanned_operands(text).map_err(|error| refusal(at, error))?;
        let [channel, printed, read, result] = [(); 4].map(|()| self.types.fresh());
        let mut readers = read;
        let function = self.holes_type(&operands, [channel, printed, result], &mut readers);
        Ok(self.types.named(TypeId::FORMAT, &[function, channel, printed, readers, read, result]))
    }

    /// The type of a function that takes `operands`. `readers` gets a parameter for each `%r`.
    fn holes_type(
        &mut self,
        operands: &[Operand],
        [channel, printed, result]: [Ty; 3],
        readers: &mut Ty,
    ) -> Ty {
        let types = &mut self.types;
        operands.iter().rfold(result, |mut rest, operand| {
            let parameter = match operand {
                Operand::Printer => {
                    let value = types.fresh();
                    rest = types.arrow(value, rest);
                    let printer = types.arrow(value, printed);
                    types.arrow(channel, printer)
                }
                Operand::Action => types.arrow(channel, printed),
                Operand::Reader | Operand::DroppedReader => {
                    let value = types.fresh();
                    let reader = types.arrow(channel, value);
                    *readers = types.arrow(reader, *readers);
                    if *operand == Operand::DroppedReader {
                        return rest;
                    }
                    value
                }
                Operand::Int32 => types.base(TypeId::INT32),
                Operand::Int64 => types.base(TypeId::INT64),
                Operand::Float => types.base(TypeId::FLOAT),
                Operand::String => types.base(TypeId::STRING),
                Operand::Char => types.base(TypeId::CHAR),
                Operand::Bool => types.base(TypeId::BOOL),
                _ => types.base(TypeId::INT),
            };
            types.arrow(parameter, rest)
        })
    }

    /// Makes `Printf.printf "…"` and its kin a primitive, and takes the format off `arguments`.
    /// The program then needs none of the library's interpreter of formats.
    pub(super) fn direct_printf(
        &mut self,
        function: &'a ast::Expr,
        arguments: &mut VecDeque<(&'a Label, &'a ast::Expr)>,
    ) -> Result<Option<(Callee, Ty)>> {
        if !matches!(&*function.kind, Written::Var(path) if path.name.text.ends_with("printf")) {
            return Ok(None);
        }
        let (printf, sprintf) = (Builtin::Prim(Prim::Printf), Builtin::Prim(Prim::Sprintf));
        let origin = self.library_origin(function)?;
        let (builtin, result, position) = match origin {
            Some(("Printf", "printf")) => (printf, TypeId::UNIT, 0),
            Some(("Printf", "eprintf")) => (Builtin::Eprintf, TypeId::UNIT, 0),
            Some(("Printf", "sprintf") | ("Format", "sprintf" | "asprintf")) => {
                (sprintf, TypeId::STRING, 0)
            }
            Some(("Printf", "fprintf")) => match self.library_origin(arguments[0].1)? {
                Some(("Stdlib", "stdout")) => (printf, TypeId::UNIT, 1),
                Some(("Stdlib", "stderr")) => (Builtin::Eprintf, TypeId::UNIT, 1),
                _ => return Ok(None),
            },
            _ => return Ok(None),
        };
        let Some(&(Label::Positional, literal)) = arguments.get(position) else { return Ok(None) };
        let Written::Const(constant @ Const::String(text)) = &*literal.kind else {
            return Ok(None);
        };
        let operands = format::operands(text).map_err(|error| refusal(literal.span, error))?;
        let has_directives = matches!(origin, Some(("Format", _))) && text.contains(&b'@');
        if has_directives
            || operands.iter().any(|o| matches!(o, Operand::Printer | Operand::Action))
        {
            return Ok(None);
        }
        arguments.drain(..=position);
        let result = self.types.base(result);
        let ty = self.holes_type(&operands, [result; 3], &mut { result });
        let span = self.span(function.span.to(literal.span));
        let arity = operands.len() + 1;
        let partial = Partial { span, builtin, arity, ty, operands: vec![] };
        let format = build::constant(self.span(literal.span), constant.clone());
        Ok(Some((self.lower.add_operand(partial, format), ty)))
    }
}

fn refusal(at: Span, error: FormatError) -> Diagnostic {
    match error {
        FormatError::Unsupported(feature) => Diagnostic::unsupported(at, feature),
        _ => Diagnostic::error(at, error.to_string()),
    }
}
