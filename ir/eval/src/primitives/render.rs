//! Values as OCaml's toplevel writes them, on one line.
//!
//! Stages are compared by this text, so it depends on nothing but the value, and leaves something
//! out only when the value is cyclic or the text passes a generous size.

use super::call::{Answer, Call};
use super::numerals::{decimal, string_of_float, with_point};
use super::sprintf::quoted;
use super::store::{Block, View};
use crate::heap::{Heap, Shape};
use stagewise_core::{Con, ConKind, Const, Symbols, deep};

const LONGEST_RENDERING: usize = 1 << 20;
const LONGEST_DESCRIPTION: usize = 60;
/// A longer cycle is written round and round until the text is full.
const LONGEST_CYCLE: usize = 64;

/// The text of a result or an uncaught exception.
pub(crate) fn render<H: Heap>(value: &H::Value, heap: &H, symbols: &Symbols) -> String {
    render_within(LONGEST_RENDERING, value, heap, symbols)
}

/// The start of that text, short enough for a message.
pub(crate) fn describe<H: Heap>(value: &H::Value, heap: &H, symbols: &Symbols) -> String {
    render_within(LONGEST_DESCRIPTION, value, heap, symbols)
}

fn render_within<H: Heap>(room: usize, value: &H::Value, heap: &H, symbols: &Symbols) -> String {
    let (view, value) = View::of(heap, value);
    let mut writer = Writer { heap, symbols, view, room, text: String::new(), ancestors: vec![] };
    if writer.value(&value, false).is_err() {
        writer.text.push_str("...");
    }
    writer.text
}

struct Writer<'a, H: Heap> {
    heap: &'a H,
    symbols: &'a Symbols,
    view: View<H::Value>,
    room: usize,
    text: String,
    /// The blocks that hold the value being written, outermost first.
    ancestors: Vec<H::Value>,
}

/// The text has reached its size.
struct Full;

impl<H: Heap> Writer<'_, H> {
    /// An argument of a constructor is put in parentheses unless it is atomic.
    fn value(&mut self, value: &H::Value, is_argument: bool) -> Result<(), Full> {
        let text = match self.heap.shape(value) {
            Shape::Unit => "()".to_owned(),
            Shape::Bool(b) => b.to_string(),
            Shape::Int(n) => n.to_string(),
            Shape::Int32(n) => format!("{n}l"),
            Shape::Int64(n) => format!("{n}L"),
            Shape::Char(c) => Const::Char(c).to_string(),
            Shape::Float(x) => float(x),
            Shape::String(bytes) => Const::string(&bytes[..bytes.len().min(self.room)]).to_string(),
            Shape::Function => "<fun>".to_owned(),
            Shape::Block(..) if self.is_ancestor(value) => "<cycle>".to_owned(),
            Shape::Block(..) => {
                let Some(block) = self.view.block(self.heap, value) else {
                    return self.write("<location>");
                };
                let depth = self.ancestors.len();
                self.ancestors.push(value.clone());
                deep(|| self.block(&block, is_argument))?;
                self.ancestors.truncate(depth);
                return Ok(());
            }
        };
        let is_negative = text.starts_with('-') || text == "neg_infinity";
        self.enclosed(is_argument && is_negative, |writer| writer.write(&text))
    }

    fn block(&mut self, block: &Block<H::Value>, is_argument: bool) -> Result<(), Full> {
        let constructor = self.symbols.constructor(block.con);
        match (block.con, constructor.kind) {
            (_, ConKind::Function) => self.write("<fun>"),
            (Con::LOCATION, _) => self.write("<location>"),
            (Con::TUPLE, _) => self.fields(block, 0, ["(", ", ", ")"]),
            (Con::ARRAY, _) => self.fields(block, 0, ["[|", "; ", "|]"]),
            (Con::BYTES, _) => self.enclosed(is_argument, |writer| writer.bytes(block)),
            (Con::CONS, _) if block.length == 2 => self.list(block.clone()),
            (_, ConKind::Record) => self.fields(block, 0, ["{", "; ", "}"]),
            (_, kind) => {
                let first = usize::from(kind == ConKind::LocalException);
                if block.length <= first {
                    return self.write(&constructor.name);
                }
                let name = if constructor.name == "::" { "(::)" } else { &constructor.name };
                self.enclosed(is_argument, |writer| {
                    writer.write(name)?;
                    writer.write(" ")?;
                    if block.length - first > 1 {
                        return writer.fields(block, first, ["(", ", ", ")"]);
                    }
                    writer.value(&writer.view.field(writer.heap, block, first), true)
                })
            }
        }
    }

    fn fields(
        &mut self,
        block: &Block<H::Value>,
        first: usize,
        [open, separator, close]: [&str; 3],
    ) -> Result<(), Full> {
        self.write(open)?;
        for index in first..block.length {
            if index > first {
                self.write(separator)?;
            }
            if let Some(field) = self.symbols.constructor(block.con).fields.get(index) {
                self.write(&field.name)?;
                self.write(" = ")?;
            }
            self.value(&self.view.field(self.heap, block, index), false)?;
        }
        self.write(close)
    }

    fn list(&mut self, mut cell: Block<H::Value>) -> Result<(), Full> {
        self.write("[")?;
        loop {
            self.value(&self.view.field(self.heap, &cell, 0), false)?;
            let tail = self.view.field(self.heap, &cell, 1);
            match self.view.block(self.heap, &tail) {
                Some(next) if next.con == Con::NIL => break,
                Some(next) if next.con == Con::CONS && next.length == 2 => {
                    self.write("; ")?;
                    if self.is_ancestor(&tail) {
                        self.write("<cycle>")?;
                        break;
                    }
                    self.ancestors.push(tail);
                    cell = next;
                }
                _ => {
                    self.write(" | ")?;
                    self.value(&tail, false)?;
                    break;
                }
            }
        }
        self.write("]")
    }

    fn bytes(&mut self, block: &Block<H::Value>) -> Result<(), Full> {
        match self.view.characters(self.heap, block, 0..block.length.min(self.room)) {
            Some(bytes) => self.write(&format!("Bytes.of_string {}", Const::string(bytes))),
            None => self.fields(block, 0, ["bytes [|", "; ", "|]"]),
        }
    }

    fn is_ancestor(&self, value: &H::Value) -> bool {
        self.ancestors.iter().rev().take(LONGEST_CYCLE).any(|block| self.heap.same(block, value))
    }

    fn enclosed(
        &mut self,
        in_parentheses: bool,
        inside: impl FnOnce(&mut Self) -> Result<(), Full>,
    ) -> Result<(), Full> {
        self.write(if in_parentheses { "(" } else { "" })?;
        inside(self)?;
        self.write(if in_parentheses { ")" } else { "" })
    }

    fn write(&mut self, text: &str) -> Result<(), Full> {
        let fitting = text.floor_char_boundary(self.room);
        self.text.push_str(&text[..fitting]);
        self.room -= fitting;
        if fitting < text.len() { Err(Full) } else { Ok(()) }
    }
}

/// The first of three precisions that reads back as the same float.
fn float(x: f64) -> String {
    if !x.is_finite() {
        return Const::Float(x).to_string();
    }
    let numeral = |precision| decimal(x.abs(), b'g', precision);
    let exact = [12, 15].into_iter().map(numeral).find(|text| text.parse() == Ok(x.abs()));
    let sign = if x.is_sign_negative() { "-" } else { "" };
    with_point(format!("{sign}{}", exact.unwrap_or_else(|| numeral(18))))
}

impl<H: Heap> Call<'_, '_, '_, H> {
    /// `Printexc` has no types to go by: it writes an immediate value as its number, and `_` for a
    /// block.
    pub fn string_of_exception(&mut self) -> Answer<H> {
        let (view, exception) = self.view(0);
        let block = view.block(self.heap, &exception);
        let block = block.ok_or_else(|| self.expected(0, "an exception"))?;
        // OCaml says which effect was not handled.
        let name = &self.context.symbols.constructor(block.con).name;
        let effect = (name == "Stdlib.Effect.Unhandled" && block.length == 1)
            .then(|| view.block(self.heap, &view.field(self.heap, &block, 0)));
        let text = match effect.flatten() {
            Some(effect) => {
                [name.as_bytes(), b"(", &self.exception_text(&view, effect)?, b")"].concat()
            }
            None => self.exception_text(&view, block)?,
        };
        self.give_string(&text)
    }

    fn exception_text(&self, view: &View<H::Value>, block: Block<H::Value>) -> Answer<H, Vec<u8>> {
        let constructor = self.context.symbols.constructor(block.con);
        let first = usize::from(constructor.kind == ConKind::LocalException);
        let mut text = constructor.name.as_bytes().to_vec();
        let (block, first) = match self.inline_record(view, &block, first) {
            Some(record) => (record, 0),
            None => (block, first),
        };
        for index in first..block.length {
            text.extend_from_slice(if index == first { b"(" } else { b", " });
            text.extend(self.exception_argument(view, &view.field(self.heap, &block, index)));
            self.context.check_length(text.len())?;
        }
        text.extend((block.length > first).then_some(b')'));
        Ok(text)
    }

    /// The one argument of an exception, if it is an inline record. That is named after its case.
    fn inline_record(
        &self,
        view: &View<H::Value>,
        exception: &Block<H::Value>,
        first: usize,
    ) -> Option<Block<H::Value>> {
        let only =
            (exception.length == first + 1).then(|| view.field(self.heap, exception, first))?;
        let record = view.block(self.heap, &only)?;
        let [outer, inner] =
            [exception.con, record.con].map(|con| self.context.symbols.constructor(con));
        let [case, name] =
            [outer, inner].map(|con| con.name.rsplit('.').next().unwrap_or_default());
        (inner.kind == ConKind::Record && name.trim_start_matches('_') == case).then_some(record)
    }

    fn exception_argument(&self, view: &View<H::Value>, value: &H::Value) -> Vec<u8> {
        let kind = |con| self.context.symbols.constructor(con).kind;
        let is_case = |con| matches!(kind(con), ConKind::Variant | ConKind::Polymorphic);
        let number = match (self.heap.shape(value), view.block(self.heap, value)) {
            (Shape::String(bytes), _) => return quoted(bytes, b'"'),
            (Shape::Float(x), _) => return string_of_float(x).into_bytes(),
            (Shape::Unit, _) => 0,
            (Shape::Bool(b), _) => b.into(),
            (Shape::Char(c), _) => c.into(),
            (Shape::Int(n), _) => n,
            (_, Some(block)) if block.con == Con::BYTES => {
                let bytes = view.characters(self.heap, &block, 0..block.length);
                return quoted(&bytes.unwrap_or_default(), b'"');
            }
            (Shape::Block(con, 0), _) if is_case(con) => self.context.symbols.constructor(con).tag,
            _ => return b"_".to_vec(),
        };
        number.to_string().into_bytes()
    }
}
