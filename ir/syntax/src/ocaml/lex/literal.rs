//! The values of numbers, characters and strings.

use stagewise_core::{Const, Diagnostic, Span};

/// The value of a `Number` token.
pub fn number(written: &str, span: Span) -> Result<Const, Diagnostic> {
    let text = written.replace('_', "");
    let radix = match written.as_bytes() {
        [b'0', b'x' | b'X', first, ..] if first.is_ascii_hexdigit() => 16,
        [b'0', b'o' | b'O', b'0'..=b'7', ..] => 8,
        [b'0', b'b' | b'B', b'0' | b'1', ..] => 2,
        _ => 10,
    };
    let body = if radix == 10 { &text } else { &text[2..] };
    let (digits, suffix) =
        body.split_at(body.find(|c: char| !c.is_digit(radix)).unwrap_or(body.len()));
    let integer = |bits: u32, name: &str| {
        // As in OCaml, other radixes may set the sign bit, and a decimal may be the magnitude of
        // the least integer, whether or not a minus comes before it.
        let most = if radix == 10 { 1 << (bits - 1) } else { u64::MAX >> (64 - bits) };
        let value = u64::from_str_radix(digits, radix).ok().filter(|value| *value <= most);
        value.map(u64::cast_signed).ok_or_else(|| {
            Diagnostic::error(span, format!("this number does not fit in an `{name}`"))
                .with_help(format!("the greatest is {}", (1u64 << (bits - 1)) - 1))
        })
    };
    match (suffix, radix) {
        ("", _) => return integer(63, "int").map(Const::wrapping_int),
        ("l", _) => return integer(32, "int32").map(|value| Const::Int32(value as i32)),
        ("L", _) => return integer(64, "int64").map(Const::Int64),
        ("n", _) => return Err(Diagnostic::unsupported(span, "native integers (`Nativeint`)")),
        (_, 10) => body.parse().ok(),
        (_, 16) => hexadecimal_float(body),
        _ => None,
    }
    .map(Const::Float)
    .ok_or_else(|| Diagnostic::error(span, "this is not a valid number"))
}

/// `1.8p3`, after its `0x`, rounded to the nearest float and to even on a tie.
fn hexadecimal_float(text: &str) -> Option<f64> {
    let (digits, exponent) = text.split_once(['p', 'P']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let (sign, magnitude) = match exponent.strip_prefix('-') {
        Some(magnitude) => (-1, magnitude),
        None => (1, exponent.strip_prefix('+').unwrap_or(exponent)),
    };
    if magnitude.is_empty() || !magnitude.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let magnitude = i64::from(magnitude.parse().unwrap_or(u32::MAX));
    let mut exponent = sign * magnitude - 4 * fraction.len() as i64;
    let mut mantissa = 0u64;
    for digit in whole.chars().chain(fraction.chars()) {
        let digit = u64::from(digit.to_digit(16)?);
        if mantissa >> 60 == 0 {
            mantissa = mantissa << 4 | digit;
        } else {
            // Digits this far down only break ties.
            mantissa |= u64::from(digit != 0);
            exponent += 4;
        }
    }
    // Two steps, because the power of two may itself be out of range.
    let power = |n: i64| f64::from_bits(((n.clamp(-1022, 1023) + 1023) as u64) << 52);
    Some(mantissa as f64 * power(exponent / 2) * power(exponent - exponent / 2))
}

/// The value and length of the character literal at the start of `text`, if there is one.
pub fn character(text: &[u8]) -> Option<(u8, usize)> {
    let (value, length) = match text.get(1..)? {
        [b'\\', rest @ ..] => escape(rest).map(|(value, length)| (value, length + 1))?,
        [b'\'', ..] | [] => return None,
        [byte, ..] => (u32::from(*byte), 1),
    };
    (text.get(length + 1) == Some(&b'\'')).then_some((value.try_into().ok()?, length + 2))
}

/// The value of a `String` token that starts at `offset`.
pub fn string(written: &[u8], offset: usize) -> Result<Const, Diagnostic> {
    if written.starts_with(b"{") {
        let delimiter = written.iter().take_while(|byte| **byte != b'|').count() + 1;
        return Ok(Const::string(&written[delimiter..written.len() - delimiter]));
    }
    let mut bytes = Vec::with_capacity(written.len());
    let mut rest = &written[1..written.len() - 1];
    while let Some((&first, after)) = rest.split_first() {
        let start = offset + written.len() - 1 - rest.len();
        let error = |length: usize, message| {
            Diagnostic::error(Span::new(start, start + 1 + length), message)
        };
        let used = if first != b'\\' {
            bytes.push(first);
            0
        } else if let Some((value, length)) = escape(after) {
            bytes.push(value.try_into().map_err(|_| error(length, "this escape is above 255"))?);
            length
        } else if let Some((value, length)) = unicode_escape(after) {
            let c = value.ok_or_else(|| error(length, "this is not a Unicode scalar value"))?;
            bytes.extend(c.encode_utf8(&mut [0; 4]).bytes());
            length
        } else if let [b'\n', line @ ..] = after {
            1 + line.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count()
        } else {
            // OCaml keeps a backslash that starts no escape.
            bytes.push(first);
            0
        };
        rest = &after[used..];
    }
    Ok(Const::string(bytes))
}

/// The value and length of the escape that follows a backslash.
fn escape(text: &[u8]) -> Option<(u32, usize)> {
    let digits = |start: usize, end: usize, radix| {
        let digits = text.get(start..end)?;
        Some((digits_value(digits, radix)?, end))
    };
    match text.first()? {
        byte @ (b'\\' | b'"' | b'\'' | b' ') => Some((u32::from(*byte), 1)),
        b'n' => Some((10, 1)),
        b't' => Some((9, 1)),
        b'b' => Some((8, 1)),
        b'r' => Some((13, 1)),
        b'x' => digits(1, 3, 16),
        b'o' => digits(1, 4, 8),
        _ => digits(0, 3, 10),
    }
}

/// The character, if it is one, and the length of `u{1F600}`.
fn unicode_escape(text: &[u8]) -> Option<(Option<char>, usize)> {
    let rest = text.strip_prefix(b"u{")?;
    let count = rest.iter().take_while(|byte| byte.is_ascii_hexdigit()).count();
    let value = || digits_value(&rest[..count], 16).and_then(char::from_u32);
    (count > 0 && rest.get(count) == Some(&b'}'))
        .then(|| (if count <= 6 { value() } else { None }, count + 3))
}

fn digits_value(digits: &[u8], radix: u32) -> Option<u32> {
    digits.iter().try_fold(0, |sum, digit| Some(sum * radix + char::from(*digit).to_digit(radix)?))
}
