//! The meaning of every primitive, written once for all evaluators.
//!
//! No operands make a primitive panic or hang: outside its domain it is stuck, and work that
//! depends on the size of a value is paid for in fuel.

mod call;
mod compare;
mod context;
mod hash;
mod numbers;
mod numerals;
mod render;
mod sequences;
mod sprintf;
mod store;
#[cfg(test)]
mod tests;

pub(crate) use context::Context;
pub(crate) use render::{describe, render};

use crate::heap::{Heap, Shape};
use crate::{Ending, Limit};
use call::{Answer, Call};
use stagewise_core::{Con, ConKind, Prim, Span};

/// Why a primitive gave no value.
#[derive(Clone, Debug)]
pub(crate) enum Interrupt<V> {
    /// It raises this exception.
    Raise(V),
    /// Its operands are outside its domain, for this reason. The evaluator knows the place.
    Stuck(String),
    /// The run is over.
    End(Ending),
}

impl<V> From<Limit> for Interrupt<V> {
    fn from(limit: Limit) -> Interrupt<V> {
        Interrupt::End(Ending::Limit(limit))
    }
}

/// Carries out `prim` on operands that are already values.
pub(crate) fn apply<H: Heap>(
    prim: Prim,
    operands: &[H::Value],
    heap: &mut H,
    context: &mut Context<'_, '_>,
) -> Result<H::Value, Interrupt<H::Value>> {
    if operands.is_empty() || prim.arity().is_some_and(|arity| arity != operands.len()) {
        let (name, count) = (prim.name(), operands.len());
        return Err(Interrupt::Stuck(format!("`{name}` cannot take {count} operands")));
    }
    Call { prim, operands, heap, context }.dispatch()
}

impl<H: Heap> Call<'_, '_, '_, H> {
    fn dispatch(&mut self) -> Answer<H> {
        use Prim::*;
        match self.prim {
            Field(con, index) => {
                self.check_field(con, index as usize)?;
                Ok(self.heap.field(&self.operands[0], index as usize))
            }
            SetField(con, index) => self.set_field(con, index as usize),
            Same | NotSame => {
                let same = self.heap.same(&self.operands[0], &self.operands[1]);
                self.give(Shape::Bool(same == (self.prim == Same)))
            }
            Compare(relation, _) => self.compare(relation),
            CanEqual | CanCompare => self.can_compare(),
            Hash | SeededHash => self.hash(),
            StringOfException => self.string_of_exception(),
            VariantTag | VariantArgument => self.on_variant(),

            CharCode | UnsafeChr | Concat | StringLength | StringGet | UnsafeStringGet
            | UnsafeStringMake | UnsafeStringSub | StringConcat | Digest => self.on_strings(),
            UnsafeArrayMake | UnsafeBytesMake | BytesOfString | UnsafeBytesSubString
            | ArrayLength | ArrayGet | ArraySet | UnsafeArrayGet | UnsafeArraySet
            | UnsafeArrayBlit | InBounds => self.on_arrays(),
            StoreEmpty | StoreAllocate | StoreGet | StoreSet | StoreBlit | StoreView => {
                self.on_stores()
            }

            Sprintf => {
                let (text, _) = self.sprintf()?;
                self.give_string(&text)
            }
            SplitFormat => self.split_format(),
            Printf | PrintString | PrintEndline | PrintInt | PrintChar | PrintFloat
            | PrintNewline | PrerrString | PrintAtExit | Flush => {
                self.print()?;
                self.give(Shape::Unit)
            }
            ReadChar => {
                let byte = self.context.read_byte()?;
                self.give_option(byte.map(Shape::Char))
            }
            ReadLine => {
                let line = self.context.read_line()?;
                self.give_option(line.as_deref().map(Shape::String))
            }
            FreshStamp => {
                let stamp = self.context.fresh_stamp();
                self.give(Shape::Int(stamp))
            }
            // A process reports only the low byte of its code.
            Exit => Err(Interrupt::End(Ending::Exit(i32::from(self.int(0)? as u8)))),
            Uncaught => {
                let exception = render(&self.operands[0], self.heap, self.context.symbols);
                Err(Interrupt::End(Ending::Exception(exception)))
            }
            Unsupported => {
                let feature = String::from_utf8_lossy(self.string(0)?).into_owned();
                // The evaluator knows the place.
                Err(Interrupt::End(Ending::Unsupported { feature, span: Span::GENERATED }))
            }
            _ => self.on_numbers(),
        }
    }

    fn on_variant(&mut self) -> Answer<H> {
        let Shape::Block(con, length) = self.shape(0) else {
            return Err(self.expected(0, "a variant"));
        };
        let constructor = self.context.symbols.constructor(con);
        match (self.prim, length) {
            _ if constructor.kind != ConKind::Variant => Err(self.expected(0, "a variant")),
            (Prim::VariantTag, 0) => self.give(Shape::Int(-1 - constructor.tag)),
            (Prim::VariantTag, _) => self.give(Shape::Int(constructor.tag)),
            (_, 1) => Ok(self.heap.field(&self.operands[0], 0)),
            _ => Err(self.expected(0, "a variant with one field")),
        }
    }

    fn check_field(&self, con: Con, index: usize) -> Result<(), Interrupt<H::Value>> {
        if matches!(self.shape(0), Shape::Block(found, length) if found == con && index < length) {
            return Ok(());
        }
        let constructor = self.context.symbols.constructor(con);
        let wanted = match constructor.fields.get(index) {
            _ if con == Con::REF => "a reference".to_owned(),
            Some(field) => format!("a record with the field {}", field.name),
            None => format!("a {} with a field {index}", constructor.name),
        };
        Err(self.expected(0, &wanted))
    }

    fn set_field(&mut self, con: Con, index: usize) -> Answer<H> {
        self.check_field(con, index)?;
        if !con.is_mutable() {
            return Err(self.expected(0, "a mutable block"));
        }
        self.heap.set_field(&self.operands[0], index, self.operands[1].clone());
        self.give(Shape::Unit)
    }

    fn print(&mut self) -> Result<(), Interrupt<H::Value>> {
        let text = match self.prim {
            Prim::Printf => {
                let (text, flushes) = self.sprintf()?;
                self.context.print(&text)?;
                return if flushes { self.context.flush() } else { Ok(()) };
            }
            Prim::Flush => return self.context.flush(),
            Prim::PrintInt => self.int(0)?.to_string().into_bytes(),
            Prim::PrintChar => vec![self.char(0)?],
            Prim::PrintFloat => numerals::string_of_float(self.float(0)?).into_bytes(),
            Prim::PrintNewline => vec![b'\n'],
            Prim::PrintEndline => [self.string(0)?, b"\n"].concat(),
            _ => self.string(0)?.to_vec(),
        };
        match self.prim {
            Prim::PrerrString => self.context.print_error(&text),
            Prim::PrintAtExit => Ok(self.context.print_at_exit(text)?),
            _ => self.context.print(&text),
        }
    }
}
