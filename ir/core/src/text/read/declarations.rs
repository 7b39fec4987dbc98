//! Declarations of types and exceptions.

use super::lexer::{Token, shown_name};
use super::{Read, Reader, TypeLevel};
use crate::{Con, Field, Span, Subject, TypeNote};
use smol_str::SmolStr;

/// `Node of tree * _`, or `Node of { … }`, or `Node : tree -> tree`
struct Case {
    written: SmolStr,
    shown: String,
    span: Span,
    types: Vec<SmolStr>,
    record: Option<Vec<WrittenField>>,
    result: Option<SmolStr>,
}

/// `mutable name : ty`
struct WrittenField {
    mutable: bool,
    name: SmolStr,
    ty: SmolStr,
}

impl Reader {
    /// What follows `type`.
    pub(super) fn type_group(&mut self, comments: Vec<String>) -> Read<()> {
        self.type_declaration(false, comments)?;
        while self.eat("and") {
            self.meet_sugar();
            self.type_declaration(true, self.comments_before(self.at - 1))?;
        }
        Ok(())
    }

    fn type_declaration(&mut self, is_joined: bool, comments: Vec<String>) -> Read<()> {
        let position = self.symbols.constructors().len();
        let is_function = matches!((self.peek(), self.ahead(1)), (Token::Name(word), Token::Name(_)) if word == "closure");
        self.at += usize::from(is_function);
        let parameters = self.type_parameters()?;
        let span = self.span();
        let name = self.name()?;
        if self.eat("+=") {
            self.meet_sugar();
            return self.exception_declaration(comments);
        }
        let starts_body = |reader: &Reader| {
            matches!(reader.ahead(1), Token::Constructor(_))
                || reader.is_ahead(1, "|")
                || reader.is_ahead(1, "{")
        };
        let has_manifest = !starts_body(self) && self.eat("=");
        let manifest = has_manifest.then(|| self.type_text(TypeLevel::Whole)).transpose()?;
        let body = self.eat("=").then(|| self.type_body(&name, is_function, span)).transpose()?;
        if has_manifest || body.is_none() || !parameters.is_empty() {
            self.meet_sugar();
        }
        if span.range().is_some() {
            let note = TypeNote { name, span, parameters, manifest, body, is_joined, position };
            self.symbols.notes_mut().types.push(note);
        }
        self.remark(span, Subject::Name, comments);
        Ok(())
    }

    fn type_parameters(&mut self) -> Read<Vec<SmolStr>> {
        let parameter = |reader: &mut Reader| reader.type_text(TypeLevel::Variable);
        if self.eat("(") {
            let parameters = self.separated(",", parameter)?;
            return self.expect(")").map(|()| parameters);
        }
        let has_one = self.is_at("_") || matches!(self.peek(), Token::TypeVariable(_));
        has_one.then(|| parameter(self)).into_iter().collect()
    }

    /// Declares a record or a variant, and gives its first constructor.
    fn type_body(&mut self, name: &str, is_function: bool, span: Span) -> Read<Con> {
        if self.is_at("{") {
            let fields = self.written_fields()?;
            return Ok(self.declare_record(name, fields, span));
        }
        self.eat("|");
        let cases = self.separated("|", Reader::case)?;
        let declared = cases.iter().map(|case| (case.shown.as_str(), case.types.len(), case.span));
        let cons = match is_function {
            true => self.symbols.declare_functions(name, declared),
            false => self.symbols.declare_variant(name, declared),
        };
        cases.into_iter().zip(&cons).for_each(|(case, con)| self.enter(case, *con));
        Ok(cons[0])
    }

    pub(super) fn exception_declaration(&mut self, comments: Vec<String>) -> Read<()> {
        let mut case = self.case()?;
        let con = if case.types.first().is_some_and(|field| field == "stamp") {
            case.types.remove(0);
            self.symbols.declare_local_exception(&case.shown, case.types.len(), case.span)
        } else {
            self.symbols.declare_exception(&case.shown, case.types.len(), case.span)
        };
        self.remark(case.span, Subject::Name, comments);
        self.enter(case, con);
        Ok(())
    }

    fn case(&mut self) -> Read<Case> {
        let span = self.span();
        let Token::Constructor(written) = self.peek().clone() else {
            return Err(self.expected("a constructor"));
        };
        self.at += 1;
        let shown = shown_name(&written);
        let mut case = Case { shown, written, span, types: vec![], record: None, result: None };
        let has_result = self.eat(":");
        if has_result || self.eat("of") {
            case.record = self.is_at("{").then(|| self.written_fields()).transpose()?;
            case.types = match case.record {
                Some(_) => vec!["_".into()],
                None => self.separated("*", |reader| reader.type_text(TypeLevel::Factor))?,
            };
        }
        if has_result {
            self.meet_sugar();
            case.result = match (&case.record, case.types.len()) {
                (None, 1) if !self.is_at("->") => case.types.pop(),
                _ => Some(self.expect("->").and_then(|()| self.type_text(TypeLevel::Factor))?),
            };
        }
        Ok(case)
    }

    /// Makes the name of `case` mean `con`.
    fn enter(&mut self, case: Case, con: Con) {
        if let Some(fields) = case.record {
            self.meet_sugar();
            let record = self.declare_record(&case.shown, fields, case.span);
            self.symbols.notes_mut().inline_records.insert(con, record);
        }
        self.note_types(con, case.types);
        self.symbols.notes_mut().result_types.extend(case.result.map(|result| (con, result)));
        self.constructors.insert(case.written, con);
    }

    fn written_fields(&mut self) -> Read<Vec<WrittenField>> {
        self.expect("{")?;
        let fields = self.separated(";", |reader| {
            let mutable = reader.eat("mutable");
            let name = reader.name()?;
            let ty = if reader.eat(":") { reader.type_text(TypeLevel::Whole)? } else { "_".into() };
            Ok(WrittenField { mutable, name, ty })
        })?;
        self.expect("}").map(|()| fields)
    }

    fn declare_record(&mut self, name: &str, fields: Vec<WrittenField>, span: Span) -> Con {
        let declared = fields
            .iter()
            .map(|field| Field { name: shown_name(&field.name).into(), mutable: field.mutable });
        let con = self.symbols.declare_record(name, declared.collect(), span);
        self.fields.extend(
            fields.iter().zip(0..).map(|(field, index)| (field.name.clone(), (con, index))),
        );
        self.note_types(con, fields.into_iter().map(|field| field.ty).collect());
        con
    }

    fn note_types(&mut self, con: Con, types: Vec<SmolStr>) {
        if !self.text.is_empty() {
            self.symbols.notes_mut().field_types.insert(con, types);
        }
    }
}
