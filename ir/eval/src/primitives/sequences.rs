//! Strings, arrays and bytes. Bytes are arrays of characters.

use super::call::{Answer, Call};
use super::{Interrupt, store};
use crate::heap::{Heap, Shape};
use stagewise_core::{Con, Effects, Prim};
use std::ops::Range;

/// Filling or copying this many fields takes about as long as one step.
const FIELDS_PER_STEP: u64 = 16;

impl<H: Heap> Call<'_, '_, '_, H> {
    pub fn on_strings(&mut self) -> Answer<H> {
        let text = match self.prim {
            Prim::CharCode => return self.give(Shape::Int(self.char(0)?.into())),
            Prim::UnsafeChr => return self.give(Shape::Char(self.int(0)? as u8)),
            Prim::StringLength => return self.give(Shape::Int(self.string(0)?.len() as i64)),
            Prim::StringGet | Prim::UnsafeStringGet => {
                let index = self.index(self.string(0)?.len())?;
                return self.give(Shape::Char(self.string(0)?[index]));
            }
            Prim::Concat => {
                let parts = [self.string(0)?, self.string(1)?];
                self.context.check_length(parts[0].len() + parts[1].len())?;
                parts.concat()
            }
            Prim::UnsafeStringMake => {
                let length = self.natural(0)?;
                let byte = self.char(1)?;
                self.context.check_length(length)?;
                vec![byte; length]
            }
            Prim::UnsafeStringSub => {
                let string = self.string(0)?;
                string[self.part(1, self.natural(2)?, string.len())?].to_vec()
            }
            Prim::StringConcat => self.join()?,
            Prim::Digest => {
                self.context.spend(self.string(0)?.len() as u64 / 4)?;
                md5::compute(self.string(0)?).to_vec()
            }
            _ => return Err(self.unknown()),
        };
        self.give_string(&text)
    }

    pub fn on_arrays(&mut self) -> Answer<H> {
        match self.prim {
            Prim::UnsafeArrayMake => self.make(Con::ARRAY),
            Prim::UnsafeBytesMake => self.char(1).and_then(|_| self.make(Con::BYTES)),
            Prim::BytesOfString => self.bytes_of_string(),
            Prim::UnsafeBytesSubString => self.string_of_bytes(),
            Prim::UnsafeArrayBlit => self.blit(),
            Prim::ArrayLength => self.give(Shape::Int(self.length_of_array_or_location()? as i64)),
            Prim::InBounds => {
                let length = match self.shape(0) {
                    Shape::String(string) => string.len(),
                    _ => self.length_of_array_or_location()?,
                };
                self.give(Shape::Bool((0..length as i64).contains(&self.int(1)?)))
            }
            Prim::ArrayGet | Prim::UnsafeArrayGet => {
                let index = self.index(self.length_of_array(0)?)?;
                Ok(self.heap.field(&self.operands[0], index))
            }
            Prim::ArraySet | Prim::UnsafeArraySet => {
                let index = self.index(self.length_of_array(0)?)?;
                self.heap.set_field(&self.operands[0], index, self.operands[2].clone());
                self.give(Shape::Unit)
            }
            _ => Err(self.unknown()),
        }
    }

    fn join(&mut self) -> Answer<H, Vec<u8>> {
        let separator = self.string(0)?.to_vec();
        self.context.spend_on_bytes(separator.len())?;
        let mut text = vec![];
        let mut list = self.operands[1].clone();
        let mut gap = &[][..];
        while let Shape::Block(Con::CONS, 2) = self.heap.shape(&list) {
            let head = self.heap.field(&list, 0);
            let Shape::String(string) = self.heap.shape(&head) else { break };
            self.context.spend(1)?;
            self.context.check_length(text.len() + gap.len() + string.len())?;
            text.extend_from_slice(gap);
            text.extend_from_slice(string);
            list = self.heap.field(&list, 1);
            gap = &separator;
        }
        match self.heap.shape(&list) {
            Shape::Block(Con::NIL, _) => Ok(text),
            _ => Err(self.expected(1, "a list of strings")),
        }
    }

    fn make(&mut self, con: Con) -> Answer<H> {
        let length = self.natural(0)?;
        // The heap goes first, so that a huge array is refused for its size and not for its cost.
        let block = self.heap.filled(con, length, self.operands[1].clone())?;
        self.context.spend(length as u64 / FIELDS_PER_STEP)?;
        Ok(block)
    }

    fn bytes_of_string(&mut self) -> Answer<H> {
        let string = self.string(0)?.to_vec();
        self.context.spend(string.len() as u64 / FIELDS_PER_STEP)?;
        let blank = self.give(Shape::Char(0))?;
        let bytes = self.heap.filled(Con::BYTES, string.len(), blank)?;
        self.heap.set_characters(&bytes, 0, &string)?;
        Ok(bytes)
    }

    fn blit(&mut self) -> Answer<H> {
        let source = &self.operands[0];
        let target = &self.operands[2];
        let count = self.natural(4)?;
        let place = self.part(3, count, self.length_of_array(2)?)?.start;
        self.context.spend(count as u64 / FIELDS_PER_STEP)?;
        if let Shape::String(string) = self.shape(0) {
            let text = string[self.part(1, count, string.len())?].to_vec();
            self.heap.set_characters(target, place, &text)?;
        } else {
            let part = self.part(1, count, self.length_of_array(0)?)?;
            let first = part.clone().next().map(|index| self.heap.field(source, index));
            // A collector has to look at each object that is copied.
            if first.is_some_and(|item| {
                !matches!(self.heap.shape(&item), Shape::Int(_) | Shape::Char(_))
            }) {
                self.context.spend(count as u64 / FIELDS_PER_STEP)?;
            }
            self.heap.copy_fields(source, part, target, place);
        }
        self.give(Shape::Unit)
    }

    fn string_of_bytes(&mut self) -> Answer<H> {
        let (view, bytes) = self.view(0);
        let block = view.block(self.heap, &bytes).filter(|block| block.con == Con::BYTES);
        let block = block.ok_or_else(|| self.expected(0, "bytes"))?;
        let part = self.part(1, self.natural(2)?, block.length)?;
        self.context.spend(part.len() as u64 / FIELDS_PER_STEP)?;
        let text = view.characters(self.heap, &block, part);
        self.give_string(&text.ok_or_else(|| self.expected(0, "bytes"))?)
    }

    fn length_of_array(&self, operand: usize) -> Answer<H, usize> {
        self.length_of(&self.operands[operand]).ok_or_else(|| self.expected(operand, "an array"))
    }

    fn length_of_array_or_location(&self) -> Answer<H, usize> {
        let located = store::location(self.heap, &self.operands[0]);
        located
            .and_then(|(_, array)| self.length_of(&array))
            .map_or_else(|| self.length_of_array(0), Ok)
    }

    fn length_of(&self, array: &H::Value) -> Option<usize> {
        match self.heap.shape(array) {
            Shape::Block(Con::ARRAY | Con::BYTES, length) => Some(length),
            _ => None,
        }
    }

    /// The second operand, as an index below `length`.
    fn index(&mut self, length: usize) -> Answer<H, usize> {
        match usize::try_from(self.int(1)?) {
            Ok(index) if index < length => Ok(index),
            _ if self.prim.effects().intersects(Effects::RAISE) => {
                self.raise_invalid_argument("index out of bounds")
            }
            _ => Err(self.expected(1, &format!("an index below {length}"))),
        }
    }

    /// The range of `size` that starts at this operand, which must end by `length`.
    pub fn part(&self, operand: usize, size: usize, length: usize) -> Answer<H, Range<usize>> {
        let start = self.natural(operand)?;
        match start.checked_add(size) {
            Some(end) if end <= length => Ok(start..end),
            _ => Err(Interrupt::Stuck(format!(
                "`{}` cannot take {size} items at {start} out of {length}",
                self.prim.name()
            ))),
        }
    }
}
