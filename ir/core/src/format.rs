//! Format strings, as `Printf`, `Format` and `Scanf` read them.
//!
//! The type checker reads a format for the types of its holes, and evaluators read it again to
//! fill them. Like OCaml, this accepts flags that mean nothing for their conversion.

use thiserror::Error;

/// One part of a format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Piece<'f> {
    /// Text to copy. `%%` and `%@` are text too.
    Text(&'f [u8]),
    /// A conversion, which takes operands.
    Hole(Hole<'f>),
    /// `%!`
    Flush,
    /// `@` and one more character. `Printf` copies both, and `Format` obeys them.
    Directive(&'f [u8]),
}

/// A conversion such as `%-8.3f`. It takes an `int` for each `*`, and then its own operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hole<'f> {
    /// The conversion as written, which is a format by itself.
    pub text: &'f [u8],
    /// Its flags.
    pub flags: Flags,
    /// The least number of characters to write.
    pub width: Option<Count>,
    /// The number after the dot.
    pub precision: Option<Count>,
    /// What it takes.
    pub operand: Operand,
    /// Its last letter, which chooses the notation: `x` in `%Lx`.
    pub letter: u8,
}

/// The flags of a conversion.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Flags {
    /// `-`: pad on the right.
    pub left: bool,
    /// `0`: pad a number with zeros.
    pub zero: bool,
    /// `+`: write the sign of a positive number.
    pub plus: bool,
    /// A space: leave room for the sign of a positive number.
    pub space: bool,
    /// `#`: write the base of an integer, or group its decimal digits.
    pub alternate: bool,
}

/// A width or a precision.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Count {
    /// Written in the format.
    Fixed(usize),
    /// `*`: given as an operand.
    Star,
}

/// What a conversion takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operand {
    /// `%d %i %u %x %X %o`
    Int,
    /// `%ld` and the like.
    Int32,
    /// `%Ld` and the like.
    Int64,
    /// `%f %e %E %g %G %F %h %H`
    Float,
    /// `%s %S`
    String,
    /// `%c %C`
    Char,
    /// `%b %B`
    Bool,
    /// `%a`: a function of type `'channel -> 'a -> 'result`, and then an `'a`.
    Printer,
    /// `%t`: a function of type `'channel -> 'result`.
    Action,
    /// `%r`: `Scanf` takes a function of type `'channel -> 'a`, and gives its `'a`.
    Reader,
    /// `%_r`: the same function, whose result is dropped.
    DroppedReader,
}

/// Why a format is refused.
#[derive(Clone, Debug, PartialEq, Eq, Error)]
#[non_exhaustive]
pub enum FormatError {
    /// OCaml refuses it too. The text says why.
    #[error("invalid format: {0}")]
    Invalid(String),
    /// OCaml accepts it. The text names the feature.
    #[error("unsupported: {0}")]
    Unsupported(String),
}

/// The pieces of `format`, in order. They stop after an error.
pub fn pieces(format: &[u8]) -> impl Iterator<Item = Result<Piece<'_>, FormatError>> {
    let mut rest = format;
    std::iter::from_fn(move || {
        let piece = match rest.first()? {
            b'%' => conversion(rest),
            b'@' => Ok(directive(rest)),
            _ => {
                let length = rest.iter().take_while(|c| !b"%@".contains(c)).count();
                Ok((Piece::Text(&rest[..length]), length))
            }
        };
        rest = piece.as_ref().map_or(&[], |(_, length)| &rest[*length..]);
        Some(piece.map(|(piece, _)| piece))
    })
}

/// What `format` takes, in order, with an [`Operand::Int`] for each `*`.
pub fn operands(format: &[u8]) -> Result<Vec<Operand>, FormatError> {
    let mut operands = vec![];
    for piece in pieces(format) {
        operands.extend(piece?.operands());
    }
    Ok(operands)
}

/// As [`operands`], for a format that may be one of `Scanf`'s, and then gives these.
pub fn scanned_operands(mut format: &[u8]) -> Result<Vec<Operand>, FormatError> {
    let mut operands = vec![];
    while let Some(start) = format.iter().position(|c| *c == b'%') {
        format = &format[start..];
        let mut cursor = Cursor { text: format, position: 1 };
        let is_dropped = cursor.skip(b'_');
        let after_flag = cursor.position;
        let _ = (cursor.flags(), cursor.count()?, cursor.precision()?);
        let taken = match cursor.next()? {
            b'r' => {
                operands.push(if is_dropped { Operand::DroppedReader } else { Operand::Reader });
                vec![]
            }
            b'[' => {
                cursor.range()?;
                vec![Operand::String]
            }
            _ => {
                // The longest of the other conversions has one more letter.
                let end = format.len().min(cursor.position + 1);
                let plain = [b"%", &format[after_flag..end]].concat();
                let (piece, length) = conversion(&plain)?;
                cursor.position = after_flag + length - 1;
                piece.operands().collect()
            }
        };
        operands.extend(taken.into_iter().filter(|_| !is_dropped));
        format = &format[cursor.position..];
    }
    Ok(operands)
}

impl Piece<'_> {
    fn operands(self) -> impl Iterator<Item = Operand> {
        let hole = if let Piece::Hole(hole) = self { Some(hole) } else { None };
        let each =
            |hole: Hole| std::iter::repeat_n(Operand::Int, hole.stars()).chain([hole.operand]);
        hole.into_iter().flat_map(each)
    }
}

impl Operand {
    /// The name of its type, unless it is a function.
    pub fn type_name(self) -> &'static str {
        match self {
            Operand::Int32 => "int32",
            Operand::Int64 => "int64",
            Operand::Float => "float",
            Operand::String => "string",
            Operand::Char => "char",
            Operand::Bool => "bool",
            _ => "int",
        }
    }
}

impl Hole<'_> {
    /// How many `*`s it has.
    pub fn stars(&self) -> usize {
        [self.width, self.precision].iter().filter(|count| **count == Some(Count::Star)).count()
    }
}

/// The piece that starts with `@`, and its length.
fn directive(text: &[u8]) -> (Piece<'_>, usize) {
    match text {
        [_, b'%', b'%', ..] => (Piece::Directive(&text[..2]), 3),
        [_, letter, ..] if b".\n?@[]< ,;{}".contains(letter) => (Piece::Directive(&text[..2]), 2),
        _ => (Piece::Text(&text[..1]), 1),
    }
}

/// The piece that starts with `%`, and its length.
fn conversion(text: &[u8]) -> Result<(Piece<'_>, usize), FormatError> {
    let mut cursor = Cursor { text, position: 1 };
    let mut flags = cursor.flags();
    let mut width = cursor.count()?;
    let negative_precision = text[cursor.position..].starts_with(b".-");
    let mut precision = cursor.precision()?;
    let mut letter = cursor.next()?;
    let operand = match letter {
        b'%' | b'@' => {
            return Ok((Piece::Text(&text[cursor.position - 1..][..1]), cursor.position));
        }
        b',' => return Ok((Piece::Text(&[]), cursor.position)),
        b'!' => return Ok((Piece::Flush, cursor.position)),
        b'l' | b'L' | b'n' if cursor.peek().is_some_and(|next| b"diuxXo".contains(&next)) => {
            let size = std::mem::replace(&mut letter, cursor.next()?);
            match size {
                b'l' => Operand::Int32,
                b'L' => Operand::Int64,
                _ => return Err(cursor.unsupported("native integers")),
            }
        }
        // The counters of `Scanf` print as a bare `%u`.
        b'l' | b'L' | b'n' | b'N' => {
            letter = b'u';
            flags = Flags::default();
            (width, precision) = (None, None);
            Operand::Int
        }
        b'd' | b'i' | b'u' | b'x' | b'X' | b'o' => Operand::Int,
        b'f' | b'e' | b'E' | b'g' | b'G' | b'F' | b'h' | b'H' => Operand::Float,
        b's' | b'S' => Operand::String,
        b'c' | b'C' => Operand::Char,
        b'b' | b'B' => Operand::Bool,
        b'a' => Operand::Printer,
        b't' => Operand::Action,
        b'(' | b'{' => return Err(cursor.unsupported("formats as operands of formats")),
        b'_' | b'[' | b'r' => return Err(cursor.unsupported("printing with a conversion of Scanf")),
        _ => return Err(cursor.invalid("is not a conversion")),
    };
    let (width, precision) = match operand {
        Operand::Int | Operand::Int32 | Operand::Int64 | Operand::Float => (width, precision),
        // OCaml takes the precision of a string for its width, if it has no other. A lone `0` is one.
        Operand::String | Operand::Bool if flags.zero && !flags.left => (width, None),
        Operand::String | Operand::Bool => {
            flags.left |= width.is_none() && negative_precision;
            (width.or(precision), None)
        }
        _ if letter == b'c' && width == Some(Count::Star) => {
            return Err(cursor.invalid("cannot take a width"));
        }
        _ => (None, None),
    };
    let text = &text[..cursor.position];
    Ok((Piece::Hole(Hole { text, flags, width, precision, operand, letter }), text.len()))
}

/// A place inside one conversion.
struct Cursor<'f> {
    text: &'f [u8],
    position: usize,
}

impl Cursor<'_> {
    fn flags(&mut self) -> Flags {
        let mut flags = Flags::default();
        loop {
            match self.peek() {
                Some(b'-') => flags.left = true,
                Some(b'0') => flags.zero = true,
                Some(b'+') => flags.plus = true,
                Some(b' ') => flags.space = true,
                Some(b'#') => flags.alternate = true,
                _ => return flags,
            }
            self.position += 1;
        }
    }

    fn count(&mut self) -> Result<Option<Count>, FormatError> {
        if self.skip(b'*') {
            return Ok(Some(Count::Star));
        }
        let mut count = None;
        while let Some(digit @ b'0'..=b'9') = self.peek() {
            self.position += 1;
            let wider = count.unwrap_or(0usize).checked_mul(10);
            let wider = wider.and_then(|n| n.checked_add(usize::from(digit - b'0')));
            count = Some(wider.ok_or_else(|| self.invalid("is too wide"))?);
        }
        Ok(count.map(Count::Fixed))
    }

    fn precision(&mut self) -> Result<Option<Count>, FormatError> {
        if !self.skip(b'.') {
            return Ok(None);
        }
        let _ignored_sign = self.skip(b'-') || self.skip(b'+');
        Ok(self.count()?.or(Some(Count::Fixed(0))))
    }

    /// The rest of `%[a-z]`. Its first item may be `]`.
    fn range(&mut self) -> Result<(), FormatError> {
        self.skip(b'^');
        self.next()?;
        while self.next()? != b']' {}
        Ok(())
    }

    fn peek(&self) -> Option<u8> {
        self.text.get(self.position).copied()
    }

    fn skip(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.position += usize::from(found);
        found
    }

    fn next(&mut self) -> Result<u8, FormatError> {
        let byte = self.peek().ok_or_else(|| self.invalid("is not finished"))?;
        self.position += 1;
        Ok(byte)
    }

    fn invalid(&self, why: &str) -> FormatError {
        FormatError::Invalid(format!("\"{}\" {why}", self.text[..self.position].escape_ascii()))
    }

    fn unsupported(&self, feature: &str) -> FormatError {
        let text = self.text[..self.position].escape_ascii();
        FormatError::Unsupported(format!("{feature} (\"{text}\")"))
    }
}

#[cfg(test)]
mod tests {
    use super::Operand::*;
    use super::*;

    #[test]
    fn holes_give_their_operands_in_order() {
        let found = operands(b"%-5d%% %*.*f%! %a%,%t %Lx %ld %l %.*s %C@%d@%%d %B");
        let wanted = [Int, Int, Int, Float, Printer, Action, Int64, Int32, Int, Int, String];
        assert_eq!(found.unwrap(), [&wanted[..], &[Char, Int, Bool]].concat());
    }

    #[test]
    fn scanf_gives_what_it_does_not_drop() {
        let found = scanned_operands(b"%_d %[]%d] %_5[^]a] %s@%% %r%_r %_Lx%Lx %n%!%*d@%d");
        assert_eq!(
            found.unwrap(),
            [String, String, Reader, DroppedReader, Int64, Int, Int, Int, Int]
        );
        assert!(scanned_operands(b"%[]").is_err());
    }

    #[test]
    fn a_refusal_quotes_the_conversion() {
        let refusal = |format: &[u8]| operands(format).unwrap_err().to_string();
        assert_eq!(refusal(b"a %5z"), "invalid format: \"%5z\" is not a conversion");
        assert_eq!(refusal(b"100%"), "invalid format: \"%\" is not finished");
        assert_eq!(refusal(b"%*c"), "invalid format: \"%*c\" cannot take a width");
        assert_eq!(refusal(b"%nd"), "unsupported: native integers (\"%nd\")");
    }
}
