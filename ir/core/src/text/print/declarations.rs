//! Types and exceptions. A field whose type is not known, or would not read back, is `_`.

use super::layout::{Doc, Layout};
use crate::text::declared::Declared;
use crate::text::names::as_word;
use crate::text::read::{TypeLevel, is_type};
use crate::{Con, ConKind};
use pretty::DocAllocator;
use smol_str::SmolStr;

impl<'a> Layout<'a> {
    pub(super) fn declaration(self, Declared { note, body }: Declared<'_>) -> Doc<'a> {
        let symbols = self.printer.symbols();
        let kind = body.map(|con| symbols.constructor(con).kind);
        let datatype = body.and_then(|con| symbols.datatype(con));
        let name = match (body, datatype, note) {
            (_, Some(datatype), _) => as_word(&datatype.name),
            (Some(con), ..) if kind == Some(ConKind::Record) => {
                self.printer.names.constructor(con).into()
            }
            (Some(con), ..) => return self.extension(con),
            (None, _, note) => as_word(note.map_or("t", |note| &note.name)),
        };
        let keyword = match (kind, note) {
            (Some(ConKind::Function), _) => "type closure",
            (_, Some(note)) if note.is_joined => "and",
            _ => "type",
        };
        let parameters = parameters(note.map_or(&[], |note| &note.parameters));
        let mut doc = self.keyword(keyword) + format!(" {parameters}{name}");
        if let Some(manifest) = note.and_then(|note| note.manifest.as_ref()) {
            let manifest = readable(Some(manifest), TypeLevel::Whole).to_owned();
            doc = doc + " =" + self.wrapped(self.text(manifest)).nest(2);
        }
        let body = match (body, datatype) {
            (_, Some(datatype)) => self.cases(&datatype.constructors),
            (Some(record), None) => self.record_type(record),
            (None, None) => return doc,
        };
        (doc + " =" + (self.line() + body).nest(2)).group()
    }

    fn cases(self, family: &[Con]) -> Doc<'a> {
        let cases = family.iter().filter(|con| !self.hides(**con)).map(|con| self.case(*con));
        let cases: Vec<Doc<'a>> = cases.collect();
        let rest = self.elision(family.len() - cases.len());
        let first_bar = self.text("| ").flat_alt(self.nil());
        first_bar + self.arena.intersperse(cases.into_iter().chain(rest), self.line() + "| ")
    }

    /// `exception E`, or `type _ t += E : int t`.
    fn extension(self, con: Con) -> Doc<'a> {
        let head = match self.result_type(con).and_then(extended_type) {
            Some(head) => self.keyword("type") + format!(" {head} += "),
            None => self.keyword("exception") + " ",
        };
        head + self.case(con)
    }

    fn case(self, con: Con) -> Doc<'a> {
        let name = self.constructor(con);
        match (self.arguments_type(con), self.result_type(con)) {
            (None, None) => name,
            (Some(arguments), None) => name + " " + self.keyword("of") + " " + arguments,
            (None, Some(result)) => name + " : " + result,
            (Some(arguments), Some(result)) => {
                name + " : " + arguments + " ->" + self.wrapped(self.text(result)).nest(4)
            }
        }
    }

    fn result_type(self, con: Con) -> Option<&'a str> {
        let ty = self.printer.symbols().notes().result_types.get(&con)?;
        is_type(ty, TypeLevel::Factor).then_some(ty)
    }

    fn arguments_type(self, con: Con) -> Option<Doc<'a>> {
        let symbols = self.printer.symbols();
        let constructor = symbols.constructor(con);
        if let Some(&record) = symbols.notes().inline_records.get(&con) {
            return Some(self.record_type(record).group().nest(4));
        }
        let stamp = (constructor.kind == ConKind::LocalException).then_some("stamp");
        let count = constructor.arity.unwrap_or(0);
        if count == 0 {
            return None;
        }
        let field = |index| match self.field_type(con, index, TypeLevel::Factor) {
            // As the first field of an exception, this word would make it a local one.
            "stamp" if constructor.kind == ConKind::Exception => "(stamp)",
            other => other,
        };
        let fields = stamp.into_iter().chain((0..).map(field)).take(count);
        Some(self.filled(fields.map(|field| self.text(field)), " *").nest(4))
    }

    fn record_type(self, con: Con) -> Doc<'a> {
        let declared = &self.printer.symbols().constructor(con).fields;
        let fields = declared.iter().enumerate().map(|(index, field)| {
            let prefix = if field.mutable { self.keyword("mutable") + " " } else { self.nil() };
            let named = prefix + self.field_name(con, index);
            match self.field_type(con, index, TypeLevel::Whole) {
                "_" => named,
                ty => named + " : " + ty,
            }
        });
        self.text("{ ")
            + self.arena.intersperse(fields, self.text(";") + self.line()).group().nest(2)
            + " }"
    }

    fn field_type(self, con: Con, index: usize, level: TypeLevel) -> &'a str {
        let types = self.printer.symbols().notes().field_types.get(&con);
        readable(types.and_then(|types| types.get(index)), level)
    }

    /// Whether `con` stands for a library function, and the library is not being printed.
    pub(super) fn hides(self, con: Con) -> bool {
        let constructor = self.printer.symbols().constructor(con);
        !self.printer.library
            && constructor.kind == ConKind::Function
            && constructor.span.is_library()
    }

    /// What stands in for the cases that are hidden.
    pub(super) fn elision(self, hidden: usize) -> Option<Doc<'a>> {
        (hidden > 0).then(|| self.text("… ") + self.comment(format!("{hidden} from the library")))
    }
}

/// The `(_, _) t` that a constructor extends if it gives `(int, 'a) t`, unless that is `exn`.
fn extended_type(result: &str) -> Option<String> {
    let (arguments, name) = result.rsplit_once(' ').unwrap_or(("", result));
    let is_name = name.chars().all(|c| c.is_ascii_alphanumeric() || "._'".contains(c));
    if !is_name || name.starts_with(['_', '\'']) || name == "exn" {
        return None;
    }
    let mut count = usize::from(!arguments.is_empty());
    let mut depth = 0;
    for character in arguments.chars().filter(|_| arguments.ends_with(')')) {
        depth += i32::from(character == '(') - i32::from(character == ')');
        count += usize::from(character == ',' && depth == 1);
    }
    Some(parameters(&vec!["_".into(); count]) + name)
}

fn readable(ty: Option<&SmolStr>, level: TypeLevel) -> &str {
    ty.filter(|ty| is_type(ty, level)).map_or("_", SmolStr::as_str)
}

/// `'a ` or `('a, 'b) `
fn parameters(names: &[SmolStr]) -> String {
    let names: Vec<&str> =
        names.iter().map(|name| readable(Some(name), TypeLevel::Variable)).collect();
    match names[..] {
        [] => String::new(),
        [only] => format!("{only} "),
        _ => format!("({}) ", names.join(", ")),
    }
}
