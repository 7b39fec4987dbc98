//! Numbers to text and back, as OCaml and the C library under it do it.

/// No double has more decimal digits than this, so any further ones are zeros.
const EXACT_DIGITS: usize = 1100;
const FRACTION_BITS: usize = 52;

/// OCaml's `string_of_float`.
pub(super) fn string_of_float(x: f64) -> String {
    let sign = if x.is_sign_negative() { "-" } else { "" };
    with_point(format!("{sign}{}", decimal(x.abs(), b'g', 12)))
}

/// Adds the dot that tells a float from an integer, if nothing else does.
pub(super) fn with_point(mut numeral: String) -> String {
    if numeral.bytes().all(|c| c.is_ascii_digit() || c == b'-') {
        numeral.push('.');
    }
    numeral
}

/// C's `%f`, `%e` or `%g` for a number without a sign.
pub(super) fn decimal(x: f64, letter: u8, precision: usize) -> String {
    match letter {
        _ if x.is_nan() => "nan".to_owned(),
        _ if x.is_infinite() => "inf".to_owned(),
        b'f' => fixed(x, precision),
        b'e' => {
            let (digits, exponent) = scientific(x, precision);
            format!("{digits}e{exponent:+03}")
        }
        _ => general(x, precision.clamp(1, EXACT_DIGITS)),
    }
}

fn fixed(x: f64, precision: usize) -> String {
    let exact = precision.min(EXACT_DIGITS);
    format!("{x:.exact$}") + &"0".repeat(precision - exact)
}

fn scientific(x: f64, precision: usize) -> (String, i64) {
    let exact = precision.min(EXACT_DIGITS);
    let text = format!("{x:.exact$e}");
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    (digits.to_owned() + &"0".repeat(precision - exact), exponent.parse().unwrap_or(0))
}

fn general(x: f64, significant: usize) -> String {
    fn trimmed(text: &str) -> &str {
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }
    }
    let (digits, exponent) = scientific(x, significant - 1);
    if (-4..significant as i64).contains(&exponent) {
        trimmed(&fixed(x, (significant as i64 - 1 - exponent) as usize)).to_owned()
    } else {
        format!("{}e{exponent:+03}", trimmed(&digits))
    }
}

/// OCaml's `%h` for a number without a sign. With no precision it is exact and shortest.
pub(super) fn hexadecimal(x: f64, precision: Option<usize>) -> String {
    if !x.is_finite() {
        return if x.is_nan() { "nan" } else { "infinity" }.to_owned();
    }
    let fraction_mask = (1 << FRACTION_BITS) - 1;
    let (biased, fraction) = ((x.to_bits() >> FRACTION_BITS) as i64, x.to_bits() & fraction_mask);
    let (mut mantissa, exponent) = match biased {
        0 if fraction == 0 => (0, 0),
        0 => (fraction, -1022),
        _ => (fraction | 1 << FRACTION_BITS, biased - 1023),
    };
    if let Some(precision @ ..13) = precision {
        let dropped = (FRACTION_BITS - 4 * precision) as u32;
        mantissa = shift_rounding(mantissa, dropped) << dropped;
    }
    let mut digits = format!("{:013x}", mantissa & fraction_mask).trim_end_matches('0').to_owned();
    digits += &"0".repeat(precision.unwrap_or(0).saturating_sub(digits.len()));
    let point = if digits.is_empty() { "" } else { "." };
    format!("0x{:x}{point}{digits}p{exponent:+}", mantissa >> FRACTION_BITS)
}

/// `n / 2^bits` to the nearest integer, with ties going to the even one.
fn shift_rounding(n: u64, bits: u32) -> u64 {
    let n = u128::from(n);
    let bits = bits.min(100);
    let nearly_half = ((1u128 << bits) - 1) >> 1;
    let odd = if bits > 0 { (n >> bits) & 1 } else { 0 };
    ((n + nearly_half + odd) >> bits) as u64
}

/// OCaml's `int_of_string` for integers of so many bits. The caller wraps the result.
pub(super) fn parse_integer(text: &[u8], bits: u32) -> Option<i64> {
    let (negative, text) = sign(text);
    let (radix, digits) = match text {
        [b'0', b'x' | b'X', digits @ ..] => (Some(16), digits),
        [b'0', b'o' | b'O', digits @ ..] => (Some(8), digits),
        [b'0', b'b' | b'B', digits @ ..] => (Some(2), digits),
        [b'0', b'u' | b'U', digits @ ..] => (Some(10), digits),
        _ => (None, text),
    };
    if matches!(digits, [] | [b'_', ..]) {
        return None;
    }
    // With a prefix the number may use the sign bit.
    let greatest = match radix {
        Some(_) => u64::MAX >> (64 - bits),
        None => (1 << (bits - 1)) - u64::from(!negative),
    };
    let radix = radix.unwrap_or(10);
    let magnitude = digits.iter().filter(|c| **c != b'_').try_fold(0u64, |n, c| {
        n.checked_mul(radix.into())?.checked_add(char::from(*c).to_digit(radix)?.into())
    })?;
    let n = magnitude as i64;
    (magnitude <= greatest).then_some(if negative { n.wrapping_neg() } else { n })
}

/// OCaml's `float_of_string`.
pub(super) fn parse_float(text: &[u8]) -> Option<f64> {
    let text: Vec<u8> = text.iter().filter(|c| **c != b'_').map(u8::to_ascii_lowercase).collect();
    let blanks = text.iter().take_while(|c| matches!(c, b' ' | b'\t'..=b'\r')).count();
    let (negative, text) = sign(&text[blanks..]);
    let magnitude = match text {
        [b'0', b'x', digits @ ..] => parse_hexadecimal(str::from_utf8(digits).ok()?)?,
        [b'n', b'a', b'n', b'(', tag @ .., b')'] if tag.iter().all(u8::is_ascii_alphanumeric) => {
            f64::NAN
        }
        [b'+' | b'-', ..] => return None,
        _ => str::from_utf8(text).ok()?.parse().ok()?,
    };
    Some(if negative { -magnitude } else { magnitude })
}

fn parse_hexadecimal(text: &str) -> Option<f64> {
    let (digits, exponent) = text.split_once('p').unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    if whole.is_empty() && fraction.is_empty() {
        return None;
    }
    let mut exponent = parse_exponent(exponent)? - 4 * fraction.len() as i64;
    let mut mantissa = 0u64;
    for digit in whole.chars().chain(fraction.chars()) {
        let digit = u64::from(digit.to_digit(16)?);
        if mantissa >> 60 == 0 {
            mantissa = mantissa << 4 | digit;
        } else {
            // Further digits only break a tie.
            mantissa |= u64::from(digit != 0);
            exponent += 4;
        }
    }
    let excess = i64::from(64 - mantissa.leading_zeros()) - 53;
    let dropped = excess.max(-1074 - exponent).max(0);
    let rounded = shift_rounding(mantissa, dropped.min(100) as u32);
    Some(libm::ldexp(rounded as f64, (exponent + dropped).min(2000) as i32))
}

/// A decimal exponent, cut to a size at which it still overflows any float.
fn parse_exponent(text: &str) -> Option<i64> {
    let (negative, digits) = sign(text.as_bytes());
    let magnitude = digits.iter().try_fold(0i64, |n, c| {
        Some((n * 10 + i64::from(char::from(*c).to_digit(10)?)).min(1 << 40))
    })?;
    (!digits.is_empty()).then_some(if negative { -magnitude } else { magnitude })
}

fn sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [b'-', rest @ ..] => (true, rest),
        [b'+', rest @ ..] => (false, rest),
        _ => (false, text),
    }
}
