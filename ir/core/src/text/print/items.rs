//! The top level: declarations, definitions and the result.

use super::layout::{Context, Doc, Layout, Page};
use super::{Insert, Printer, Role};
use crate::notes::Remark;
use crate::text::declared::Declared;
use crate::text::notation::comment_length;
use crate::{Con, Nested, Pattern, ahead, map_each};
use crate::{Const, Item, Kind, MANY_PHRASES, Prim, Program, Span, Subject, Symbols, Term, Var};
use pretty::Arena;
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

pub(super) fn print(printer: &Printer<'_>, page: &mut Page) {
    let symbols = printer.symbols();
    // A pass may make several definitions of one, and the first of them gets the comments.
    let mut seen = FxHashSet::default();
    let mut is_new = |remark: &Remark| seen.insert(remark.span);
    let mut file = None;
    print_inserts(printer, page, &inserts(printer, 0, &mut file));
    let declarations = match printer.dialect {
        Some(_) => vec![],
        None => Declared::all(symbols, &printer.names.declared),
    };
    let is_alone = declarations.is_empty() && printer.program.items.is_empty();
    let mut waiting = Waiting(declarations.into());
    if !symbols.notes().has_files() {
        let all = waiting.take(symbols, usize::MAX, &mut is_new, &mut file);
        all.iter().for_each(|declaration| declaration.print(printer, page));
    }
    let definitions = definitions(printer, &mut waiting, &mut is_new, &mut file);
    if printer.marks || definitions.len() < MANY_PHRASES {
        definitions.iter().for_each(|definition| definition.print(printer, page));
    } else {
        print_in_parallel(printer, page, &definitions);
    }
    let rest = waiting.take(symbols, usize::MAX, &mut is_new, &mut file);
    rest.iter().for_each(|declaration| declaration.print(printer, page));
    let Program { items, result, .. } = printer.program;
    let implied = Program::last_defined(items).map_or(Kind::Const(Const::Unit), Kind::Var);
    if printer.dialect.is_none() && (is_alone || *result.kind() != implied) {
        let prefix = if is_alone { "" } else { ";; " };
        heading(printer, page, next_file(symbols, &mut file, place(symbols, None, result)));
        item(printer, page, false, |page| {
            comments(printer, page, symbols.remark_on(None, result).filter(|r| is_new(r)));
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

/// The file that `span` is in, unless that is the `current` one, which it then becomes.
fn next_file<'p>(
    symbols: &'p Symbols,
    current: &mut Option<&'p str>,
    span: Span,
) -> Option<&'p str> {
    symbols.notes().file_at(span).filter(|file| current.replace(file) != Some(file))
}

/// Where `let var = value` came from.
fn place(symbols: &Symbols, var: Option<Var>, value: &Term) -> Span {
    let of_name = var.map(|var| symbols.span(var)).filter(|span| span.range().is_some());
    let of_value = || symbols.notes().has_files().then(|| value.first_place())?;
    of_name.or_else(of_value).unwrap_or(Span::GENERATED)
}

/// Starts the part that came from `file`.
fn heading(printer: &Printer<'_>, page: &mut Page, file: Option<&str>) {
    let Some(file) = file else { return };
    page.start_paragraph();
    page.edge(printer.marks, Some(Role::Comment));
    page.push(&bracketed(&format!(" ---- {file} ---- "), true));
    page.edge(printer.marks, None);
    page.push("\n");
}

/// An insert, and the file whose part it starts, if any.
type Headed<'p> = (&'p Insert, Option<&'p str>);

/// What an OCaml file has after this many of the program's items.
fn inserts<'p>(printer: &Printer<'p>, place: usize, file: &mut Option<&'p str>) -> Vec<Headed<'p>> {
    let all = printer.dialect.map_or(&[][..], |dialect| &dialect.inserts);
    let from_here = &all[all.partition_point(|insert| insert.place < place)..];
    let here = from_here.iter().take_while(|insert| insert.place == place);
    here.map(|insert| (insert, next_file(printer.symbols(), file, insert.span))).collect()
}

fn print_inserts(printer: &Printer<'_>, page: &mut Page, inserts: &[Headed<'_>]) {
    for &(Insert { text, span, .. }, file) in inserts {
        heading(printer, page, file);
        item(printer, page, span.is_library(), |page| {
            comments(printer, page, printer.symbols().notes().on_name(*span));
            page.push(text);
        });
    }
}

fn comments(printer: &Printer<'_>, page: &mut Page, remark: Option<&Remark>) {
    for comment in remark.into_iter().flat_map(|remark| &remark.comments) {
        page.edge(printer.marks, Some(Role::Comment));
        page.push(&bracketed(comment, printer.dialect.is_some()));
        page.edge(printer.marks, None);
        page.push("\n");
    }
}

/// `(* comment *)`, which ends where it should and holds nothing that a terminal would act on.
fn bracketed(comment: &str, is_for_ocaml: bool) -> String {
    let is_harmless = |c: &char| !c.is_control() || matches!(c, '\n' | '\t');
    let mut comment: String = comment.chars().filter(is_harmless).collect();
    if is_for_ocaml && may_open_string(&comment) {
        comment = comment.replace('"', "''").replace('{', "{ ");
    }
    let whole = format!("(*{comment}*)");
    if comment_length(whole.as_bytes()) == Some(whole.len()) {
        return whole;
    }
    format!("(*{} *)", comment.replace("(*", "( *").replace("*)", "* )").trim_end())
}

/// Whether OCaml, which reads the strings inside a comment, might not find the end of one.
fn may_open_string(comment: &str) -> bool {
    let is_subtle = |piece| comment.contains(piece);
    comment.matches('"').count() % 2 == 1
        || comment.contains('"') && ["\\", "'\"", "(*"].into_iter().any(is_subtle)
        || comment.split('{').skip(1).any(|rest| {
            rest.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || "_%.".contains(c))
                .starts_with('|')
        })
}

/// The declarations that are still to come. They are all first, except that in a program of several
/// files each waits for the part of its own file.
struct Waiting<'p>(VecDeque<Declared<'p>>);

struct Declaration<'p> {
    declared: Declared<'p>,
    remark: Option<&'p Remark>,
    /// The file whose part it starts, if any.
    file: Option<&'p str>,
}

impl<'p> Waiting<'p> {
    /// How many must come before `item`: those that it uses, and those of the files up to its own.
    fn needed_by(&self, symbols: &Symbols, item: &Item) -> usize {
        if self.0.is_empty() {
            return 0;
        }
        let (mut latest, mut end) = (None, None);
        for (var, value) in item.definitions() {
            value.walk(&mut |term| latest = latest.max(latest_constructor(symbols, term)));
            end = end.max(symbols.notes().end_of_file(place(symbols, var, value)));
        }
        let is_needed = |one: &&Declared<'_>| {
            let start = one.span(symbols).range().map_or(0, |range| range.start);
            one.note.map(|note| note.position).or(one.body.map(Con::index)) <= latest
                || Some(start) < end
        };
        self.0.iter().take_while(is_needed).count()
    }

    fn take(
        &mut self,
        symbols: &'p Symbols,
        count: usize,
        is_new: &mut impl FnMut(&Remark) -> bool,
        file: &mut Option<&'p str>,
    ) -> Vec<Declaration<'p>> {
        let place = |declared: Declared<'p>| {
            let span = declared.span(symbols);
            let remark = symbols.notes().on_name(span).filter(|r| is_new(r));
            Declaration { declared, remark, file: next_file(symbols, file, span) }
        };
        self.0.drain(..count.min(self.0.len())).map(place).collect()
    }
}

/// The highest index among the constructors that the node `term` names.
fn latest_constructor(symbols: &Symbols, term: &Term) -> Option<usize> {
    let mut latest = None;
    let mut note = |con: Con| match symbols.template(con) {
        None => latest = latest.max(Some(con.index())),
        Some(template) => template.walk(&mut |part| {
            if let Nested::Construct(con, _) = part {
                latest = latest.max(Some(con.index()));
            }
        }),
    };
    match term.kind() {
        Kind::Construct(con, _) | Kind::Prim(Prim::Field(con, _) | Prim::SetField(con, _), _) => {
            note(*con);
        }
        Kind::Match(_, arms) => arms.iter().for_each(|arm| {
            if let Pattern::Construct(con, _) = arm.pattern {
                note(con);
            }
        }),
        _ => {}
    }
    latest
}

impl Declaration<'_> {
    fn print(&self, printer: &Printer<'_>, page: &mut Page) {
        let symbols = printer.symbols();
        let is_library = |con: &_| symbols.constructor(*con).span.is_library();
        let library = self.declared.body.is_some_and(|con| match symbols.datatype(con) {
            Some(datatype) => datatype.constructors.iter().all(is_library),
            None => is_library(&con),
        });
        heading(printer, page, self.file);
        item(printer, page, library, |page| {
            comments(printer, page, self.remark);
            write(printer, page, |layout| layout.declaration(self.declared))
        });
    }
}

/// One `let` or `and` of the top level.
struct Definition<'p> {
    /// Those that come just before it.
    declarations: Vec<Declaration<'p>>,
    keyword: &'static str,
    var: Option<Var>,
    value: &'p Term,
    remark: Option<&'p Remark>,
    /// The file whose part it starts, if any.
    file: Option<&'p str>,
    /// The item that it is the first of, if any.
    opens: Option<Role>,
    /// If it is the last of its item, what comes after that.
    closes: Option<Vec<Headed<'p>>>,
}

fn definitions<'p>(
    printer: &Printer<'p>,
    waiting: &mut Waiting<'p>,
    is_new: &mut impl FnMut(&Remark) -> bool,
    file: &mut Option<&'p str>,
) -> Vec<Definition<'p>> {
    let is_library =
        |(var, value): &(Option<Var>, &Term)| is_library(printer.symbols(), *var, value);
    let mut all = vec![];
    for (item, count) in printer.program.items.iter().zip(1..) {
        let mut opens = Some(Role::Item { library: item.definitions().all(|d| is_library(&d)) });
        let mut keyword = if matches!(item, Item::LetRec(_)) { "let rec" } else { "let" };
        let mut shown = item.definitions().filter(|d| printer.library || !is_library(d)).peekable();
        while let Some((var, value)) = shown.next() {
            let needed = opens.map_or(0, |_| waiting.needed_by(printer.symbols(), item));
            all.push(Definition {
                declarations: waiting.take(printer.symbols(), needed, is_new, file),
                keyword,
                var,
                value,
                remark: printer.symbols().remark_on(var, value).filter(|r| is_new(r)),
                file: next_file(printer.symbols(), file, place(printer.symbols(), var, value)),
                opens: opens.take(),
                closes: shown.peek().is_none().then(|| inserts(printer, count, file)),
            });
            keyword = "and";
        }
    }
    all
}

impl Definition<'_> {
    fn print(&self, printer: &Printer<'_>, page: &mut Page) {
        self.declarations.iter().for_each(|declaration| declaration.print(printer, page));
        heading(printer, page, self.file);
        page.start_paragraph();
        page.edge(printer.marks && self.opens.is_some(), self.opens);
        comments(printer, page, self.remark);
        let is_unit = match printer.dialect {
            Some(dialect) => dialect.units.contains(&self.value.id()),
            None => self.remark.is_some_and(|remark| remark.subject == Subject::Unit),
        };
        write(printer, page, |layout| {
            let nameless = layout.text(if is_unit { "()" } else { "_" });
            let name = self.var.map_or(nameless, |var| layout.binder(var));
            let start = layout.keyword(self.keyword) + " " + name;
            match self.var.and_then(|var| layout.annotation(var)) {
                Some(ty) => layout.annotated(start + ty, self.value).group(),
                None => layout.definition(start, self.value, Context::TOP).group(),
            }
        });
        page.edge(printer.marks && self.closes.is_some(), None);
        page.push("\n");
        self.closes.iter().for_each(|inserts| print_inserts(printer, page, inserts));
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
    symbols.notes().is_generated(place(symbols, var, value))
        || value.span().is_library()
            && var.map_or(is_bare_assignment, |var| symbols.span(var).range().is_none())
            && value.first_place().is_none()
}
