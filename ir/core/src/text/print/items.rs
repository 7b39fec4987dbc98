//! The top level: declarations, definitions and the result.

use super::layout::{Context, Doc, Layout, Page};
use super::{Printer, Role};
use crate::text::names::as_word;
use crate::{
    Con, ConKind, Const, Item, Kind, MANY_PHRASES, Prim, Program, Symbols, Term, Var, ahead,
    map_each,
};
use pretty::{Arena, DocAllocator};

pub(super) fn print(printer: &Printer<'_>, page: &mut Page) {
    let symbols = printer.symbols();
    for &con in &printer.names.declared {
        let family = symbols.datatype(con).map_or(std::slice::from_ref(&con), |d| &d.constructors);
        if family[0] == con {
            let library = family.iter().all(|case| symbols.constructor(*case).span.is_library());
            item(printer, page, library, |page| {
                write(printer, page, |layout| layout.declaration(family))
            });
        }
    }
    let definitions = definitions(printer);
    if printer.marks || definitions.len() < MANY_PHRASES {
        definitions.iter().for_each(|definition| definition.print(printer, page));
    } else {
        print_in_parallel(printer, page, &definitions);
    }
    let Program { items, result, .. } = printer.program;
    let implied = Program::last_defined(items).map_or(Kind::Const(Const::Unit), Kind::Var);
    let is_alone = printer.names.declared.is_empty() && items.is_empty();
    if is_alone || *result.kind() != implied {
        let prefix = if is_alone { "" } else { ";; " };
        item(printer, page, false, |page| {
            write(printer, page, |layout| {
                layout.text(prefix) + layout.term(result, Context::TOP).nest(prefix.len() as isize)
            });
        });
    }
}

fn item(printer: &Printer<'_>, page: &mut Page, library: bool, content: impl FnOnce(&mut Page)) {
    if printer.library || !library {
        page.start_paragraph();
        page.edge(printer.marks, Some(Role::Item { library }));
        content(page);
        page.edge(printer.marks, None);
        page.push("\n");
    }
}

/// One `let` or `and` of the top level.
struct Definition<'p> {
    keyword: &'static str,
    var: Option<Var>,
    value: &'p Term,
    /// The item that it is the first of, if any.
    opens: Option<Role>,
    is_last: bool,
}

fn definitions<'p>(printer: &Printer<'p>) -> Vec<Definition<'p>> {
    let is_library =
        |(var, value): &(Option<Var>, &Term)| is_library(printer.symbols(), *var, value);
    let mut all = vec![];
    for item in &printer.program.items {
        let mut opens = Some(Role::Item { library: item.definitions().all(|d| is_library(&d)) });
        let mut keyword = if matches!(item, Item::LetRec(_)) { "let rec" } else { "let" };
        let mut shown = item.definitions().filter(|d| printer.library || !is_library(d)).peekable();
        while let Some((var, value)) = shown.next() {
            all.push(Definition {
                keyword,
                var,
                value,
                opens: opens.take(),
                is_last: shown.peek().is_none(),
            });
            keyword = "and";
        }
    }
    all
}

impl Definition<'_> {
    fn print(&self, printer: &Printer<'_>, page: &mut Page) {
        page.start_paragraph();
        page.edge(printer.marks && self.opens.is_some(), self.opens);
        write(printer, page, |layout| {
            let name = self.var.map_or(layout.text("_"), |var| layout.binder(var));
            layout
                .definition(layout.keyword(self.keyword) + " " + name, self.value, Context::TOP)
                .group()
        });
        page.edge(printer.marks && self.is_last, None);
        page.push("\n");
    }
}

/// Definitions are laid out apart from each other, so threads can share them.
fn print_in_parallel(printer: &Printer<'_>, page: &mut Page, definitions: &[Definition<'_>]) {
    let print = |run: &[Definition<'_>]| {
        let mut page = Page::default();
        ahead(run.iter(), |definition| definition.value)
            .for_each(|definition| definition.print(printer, &mut page));
        page.finish().text
    };
    for text in map_each(definitions.chunks(MANY_PHRASES).collect(), print) {
        page.start_paragraph();
        page.push(&text);
    }
}

/// Each definition has an arena of its own, so that its document stays small enough for the cache.
fn write(
    printer: &Printer<'_>,
    page: &mut Page,
    build: impl for<'a> FnOnce(Layout<'a>) -> Doc<'a>,
) {
    let arena = Arena::new();
    page.write(build(Layout::new(printer, &arena, true)), printer.width);
}

fn is_library(symbols: &Symbols, var: Option<Var>, value: &Term) -> bool {
    let is_bare_assignment = matches!(value.kind(), Kind::Prim(Prim::SetField(..), _));
    value.span().is_library()
        && var.map_or(is_bare_assignment, |var| symbols.span(var).range().is_none())
}

impl<'a> Layout<'a> {
    fn declaration(self, family: &[Con]) -> Doc<'a> {
        let symbols = self.printer.symbols();
        let constructor = symbols.constructor(family[0]);
        let Some(datatype) = symbols.datatype(family[0]) else {
            return match constructor.kind {
                ConKind::Record => self.record_type(family[0]),
                _ => self.keyword("exception") + " " + self.case(family[0]),
            };
        };
        let keyword = if constructor.kind == ConKind::Function { "type closure" } else { "type" };
        let cases = family.iter().filter(|con| !self.hides(**con)).map(|con| self.case(*con));
        let cases: Vec<Doc<'a>> = cases.collect();
        let rest = self.elision(family.len() - cases.len());
        let first_bar = self.text("| ").flat_alt(self.nil());
        let cases = self.arena.intersperse(cases.into_iter().chain(rest), self.line() + "| ");
        let head = self.keyword(keyword) + format!(" {} =", as_word(&datatype.name));
        (head + (self.line() + first_bar + cases).nest(2)).group()
    }

    fn case(self, con: Con) -> Doc<'a> {
        let constructor = self.printer.symbols().constructor(con);
        let mut fields = vec!["_"; constructor.arity.unwrap_or(0)];
        match (fields.first_mut(), constructor.kind) {
            (None, _) => return self.constructor(con),
            (Some(first), ConKind::LocalException) => *first = "stamp",
            _ => {}
        }
        self.constructor(con) + " " + self.keyword("of") + " " + fields.join(" * ")
    }

    fn record_type(self, con: Con) -> Doc<'a> {
        let names = &self.printer.names;
        let declared = &self.printer.symbols().constructor(con).fields;
        let fields = declared.iter().zip(names.fields(con)).map(|(field, name)| {
            let prefix = if field.mutable { self.keyword("mutable") + " " } else { self.nil() };
            prefix + name.as_str()
        });
        let head = self.keyword("type") + " " + names.constructor(con);
        head + " = { " + self.filled(fields, ";").nest(2) + " }"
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
