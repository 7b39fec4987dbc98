//! From Core to JSON. Each variable and each constructor gets a name that no other has.

use super::{AS_WRITTEN, FLAT, constants};
use crate::notes::Remark;
use crate::text::declared::Declared;
use crate::text::names::{Audience, Names};
use crate::{Arm, Binding, Con, ConKind, Const, Item, Kind, Nested, Pattern, Prim, Program};
use crate::{Span, Subject, Symbols, Term, Var, deep};
use rustc_hash::FxHashMap;
use serde::Serialize;
use smol_str::{SmolStr, format_smolstr};

pub(super) fn program(program: &Program) -> String {
    let symbols = &program.symbols;
    let declared = Names::new(program, Audience::Json).declared;
    let mut writer = Writer {
        out: vec![],
        version: if symbols.is_as_written() { AS_WRITTEN } else { FLAT },
        symbols,
        constructors: constructor_names(symbols, &declared),
        vars: vec![None; symbols.var_count()],
        taken: Taken::default(),
    };
    let all = if symbols.is_as_written() {
        Declared::all(symbols, &declared)
    } else {
        let opens_a_type =
            |con: &Con| symbols.datatype(*con).is_none_or(|t| t.constructors[0] == *con);
        declared
            .into_iter()
            .filter(opens_a_type)
            .map(|con| Declared { note: None, body: Some(con) })
            .collect()
    };
    writer.lines(all, Writer::declaration);
    writer.raw(",\n\"definitions\":").lines(&program.items, Writer::item);
    writer.raw(",\n\"result\":").term(&program.result);
    writer.remark(symbols.remark_on(None, &program.result)).raw("}\n");
    format!("{{\"version\":{},\n\"types\":{}", writer.version, String::from_utf8_lossy(&writer.out))
}

/// How many things have been given each name.
#[derive(Default)]
struct Taken<'p>(FxHashMap<&'p str, u32>);

impl<'p> Taken<'p> {
    fn distinct(&mut self, name: &'p str) -> SmolStr {
        let count = self.0.entry(name).and_modify(|count| *count += 1).or_insert(1);
        if *count == 1 && !name.contains('#') {
            name.into()
        } else {
            format_smolstr!("{name}#{count}")
        }
    }
}

fn constructor_names(symbols: &Symbols, declared: &[Con]) -> FxHashMap<Con, SmolStr> {
    let predefined = symbols.constructors().take_while(|con| con.is_predefined());
    let mut taken = Taken::default();
    let name = |con| (con, taken.distinct(&symbols.constructor(con).name));
    predefined.chain(declared.iter().copied()).map(name).collect()
}

struct Writer<'p> {
    out: Vec<u8>,
    /// The oldest that has all that has been written.
    version: i64,
    symbols: &'p Symbols,
    constructors: FxHashMap<Con, SmolStr>,
    vars: Vec<Option<SmolStr>>,
    taken: Taken<'p>,
}

impl Writer<'_> {
    fn declaration(&mut self, declared: Declared<'_>) {
        match declared.body {
            Some(con) => self.type_body(con),
            None => {
                _ = self
                    .open("abbreviation")
                    .entry("name", &declared.note.map(|note| note.name.as_str()))
            }
        }
        if let Some(note) = declared.note {
            self.key("params").strings(&note.parameters);
            self.entry("equals", &note.manifest.as_deref()).entry("and", &note.is_joined);
        }
        let span = declared.span(self.symbols);
        self.remark(self.symbols.notes().on_name(span)).close(span);
    }

    fn type_body(&mut self, con: Con) {
        let constructor = self.symbols.constructor(con);
        if let Some(datatype) = self.symbols.datatype(con) {
            self.open(if constructor.kind == ConKind::Function { "functions" } else { "variant" });
            self.entry("name", datatype.name.as_str());
            self.key("constructors").list(&datatype.constructors, |this, case| {
                this.raw("{\"name\":").constructor(*case);
                this.entry("arity", &this.symbols.constructor(*case).arity)
                    .contents(*case)
                    .raw("}");
            });
            return;
        }
        if constructor.kind == ConKind::Record {
            self.open("record").key("name").constructor(con);
            self.key("fields").list(&constructor.fields, |this, field| {
                this.raw("{\"name\":").value(field.name.as_str());
                this.entry("mutable", &field.mutable).raw("}");
            });
        } else {
            let is_local = constructor.kind == ConKind::LocalException;
            self.open(if is_local { "local_exception" } else { "exception" });
            self.key("name").constructor(con);
            self.entry("arity", &constructor.arity);
        }
        self.contents(con);
    }

    /// What the fields of `con` were said to hold.
    fn contents(&mut self, con: Con) -> &mut Self {
        let notes = self.symbols.notes();
        if !self.symbols.is_as_written() {
            return self;
        }
        if let Some(types) = notes.field_types.get(&con) {
            self.key("of").strings(types);
        }
        if let Some(result) = notes.result_types.get(&con) {
            self.entry("gives", result.as_str());
        }
        if let Some(&record) = notes.inline_records.get(&con) {
            self.key("record").type_body(record);
            self.raw("}");
        }
        self
    }

    fn remark(&mut self, remark: Option<&Remark>) -> &mut Self {
        let Some(remark) = remark.filter(|_| self.symbols.is_as_written()) else { return self };
        if remark.subject == Subject::Unit {
            self.entry("unit", &true);
        }
        self.entry("comments", &remark.comments)
    }

    fn strings(&mut self, all: &[SmolStr]) -> &mut Self {
        self.list(all, |this, text| _ = this.value(text.as_str()))
    }

    fn item(&mut self, item: &Item) {
        match item {
            Item::Let(var, value) => {
                self.open("let").binder(*var).child("value", value);
                self.remark(self.symbols.remark_on(*var, value));
                self.close(var.map_or(Span::GENERATED, |var| self.symbols.span(var)));
            }
            Item::LetRec(bindings) => self.open("letrec").bindings(bindings).close(Span::GENERATED),
        }
    }

    fn term(&mut self, term: &Term) {
        deep(|| self.kind(term.kind()).close(term.span()));
    }

    fn kind(&mut self, kind: &Kind) -> &mut Self {
        match kind {
            Kind::Var(var) => self.open("var").binder(Some(*var)),
            Kind::Const(constant) => self.open("const").constant(constant),
            Kind::Lambda(params, body) => {
                self.open("lambda").names("params", params).child("body", body)
            }
            Kind::Call(function, args) => self.open("call").child("function", function).args(args),
            Kind::Let(var, value, body) => {
                self.open("let").binder(*var).child("value", value).child("body", body)
            }
            Kind::LetRec(bindings, body) => {
                self.open("letrec").bindings(bindings).child("body", body)
            }
            Kind::If(condition, yes, no) => {
                self.open("if").child("condition", condition).child("then", yes).child("else", no)
            }
            Kind::Prim(prim, args) => {
                self.open("prim").entry("op", prim.name());
                if let Prim::Field(con, index) | Prim::SetField(con, index) = prim {
                    self.key("constructor").constructor(*con).entry("index", index);
                }
                self.args(args)
            }
            Kind::Construct(con, args) => {
                self.open("construct").key("constructor").constructor(*con).args(args)
            }
            Kind::Match(value, arms) => {
                self.open("match").child("value", value).key("arms").list(arms, Writer::arm)
            }
            Kind::Raise(value) => self.open("raise").child("value", value),
            Kind::Try(body, var, handler) => {
                self.open("try").child("body", body).binder(Some(*var)).child("handler", handler)
            }
            Kind::Callcc(var, body) => self.open("callcc").binder(Some(*var)).child("body", body),
            Kind::Throw(continuation, value) => {
                self.open("throw").child("continuation", continuation).child("value", value)
            }
        }
    }

    fn arm(&mut self, arm: &Arm) {
        if !arm.is_flat(self.symbols) {
            self.version = AS_WRITTEN;
        }
        self.raw("{\"pattern\":");
        match &arm.pattern {
            Pattern::Construct(con, vars) if arm.pattern.is_flat(self.symbols) => {
                self.open("constructor")
                    .key("constructor")
                    .constructor(*con)
                    .names("names", vars)
                    .raw("}");
            }
            other => self.nested(&other.nested(self.symbols)),
        }
        if let Some(guard) = arm.guard() {
            self.child("guard", guard);
        }
        self.child("body", arm.result()).raw("}");
    }

    fn nested(&mut self, pattern: &Nested) {
        deep(|| match pattern {
            Nested::Any => self.open("any"),
            Nested::Var(var) => self.open("var").binder(Some(*var)),
            Nested::Alias(inner, var) => {
                self.open("alias").key("pattern").nested(inner);
                self.binder(Some(*var))
            }
            Nested::Const(constant) => self.open("literal").constant(constant),
            Nested::Range(low, high) => self.open("range").entry("low", low).entry("high", high),
            Nested::Construct(con, fields) => self
                .open("block")
                .key("constructor")
                .constructor(*con)
                .key("fields")
                .list(fields, Writer::nested),
            Nested::Or(sides) => self.open("or").key("sides").list(sides, Writer::nested),
        })
        .raw("}");
    }

    fn bindings(&mut self, bindings: &[Binding]) -> &mut Self {
        self.key("bindings").list(bindings, |this, Binding { var, value }| {
            this.raw("{\"name\":").var(*var);
            this.child("value", value);
            this.remark(this.symbols.remark_on(Some(*var), value));
            this.close(this.symbols.span(*var));
        })
    }

    fn constant(&mut self, constant: &Const) -> &mut Self {
        let (name, value) = constants::write(constant);
        self.entry("type", name).entry("value", &value)
    }

    fn constructor(&mut self, con: Con) -> &mut Self {
        let name =
            self.constructors.get(&con).unwrap_or(&self.symbols.constructor(con).name).clone();
        self.value(name.as_str())
    }

    fn binder(&mut self, var: Option<Var>) -> &mut Self {
        match var {
            Some(var) => self.key("name").var(var),
            None => self.entry("name", &()),
        }
    }

    fn names(&mut self, key: &str, vars: &[Var]) -> &mut Self {
        self.key(key).list(vars, |this, var| _ = this.var(*var))
    }

    fn var(&mut self, var: Var) -> &mut Self {
        let fresh = || self.taken.distinct(self.symbols.name(var));
        let name = self.vars[var.index()].get_or_insert_with(fresh).clone();
        self.value(name.as_str())
    }

    fn child(&mut self, key: &str, term: &Term) -> &mut Self {
        self.key(key).term(term);
        self
    }

    fn args(&mut self, terms: &[Term]) -> &mut Self {
        self.key("args").list(terms, Writer::term)
    }

    fn open(&mut self, kind: &str) -> &mut Self {
        self.raw("{\"kind\":\"").raw(kind).raw("\"")
    }

    fn close(&mut self, span: Span) {
        if let Some(range) = span.range() {
            self.entry("span", &[range.start, range.end]);
        } else if span.is_library() {
            self.entry("span", "library");
        }
        self.raw("}");
    }

    fn list<T>(
        &mut self,
        all: impl IntoIterator<Item = T>,
        write: impl Fn(&mut Self, T),
    ) -> &mut Self {
        self.raw("[");
        for (index, element) in all.into_iter().enumerate() {
            write(self.raw(if index == 0 { "" } else { "," }), element);
        }
        self.raw("]")
    }

    fn lines<T>(&mut self, all: impl IntoIterator<Item = T>, write: impl Fn(&mut Self, T)) {
        self.list(all, |this, element| write(this.raw("\n "), element));
    }

    /// Starts an entry that is not the first of its object.
    fn key(&mut self, key: &str) -> &mut Self {
        self.raw(",\"").raw(key).raw("\":")
    }

    fn entry(&mut self, key: &str, value: &(impl Serialize + ?Sized)) -> &mut Self {
        self.key(key).value(value)
    }

    fn value(&mut self, value: &(impl Serialize + ?Sized)) -> &mut Self {
        serde_json::to_writer(&mut self.out, value).expect("plain data can be written to memory");
        self
    }

    fn raw(&mut self, text: &str) -> &mut Self {
        self.out.extend_from_slice(text.as_bytes());
        self
    }
}
