//! Constants as a `"type"` and a `"value"`.
//!
//! Many JSON libraries read every number as a double. Whatever that would change is a string.

use super::document::{Json, Object};
use crate::{Const, Diagnostic};
use serde_json::{Value, json};

const LARGEST_EXACT_INTEGER: u64 = (1 << 53) - 1;

pub(super) fn write(constant: &Const) -> (&'static str, Value) {
    let integer = |n: i64| {
        if n.unsigned_abs() <= LARGEST_EXACT_INTEGER { json!(n) } else { json!(n.to_string()) }
    };
    match constant {
        Const::Unit => ("unit", Value::Null),
        Const::Bool(truth) => ("bool", json!(truth)),
        Const::Int(n) => ("int", integer(*n)),
        Const::Char(byte) => ("char", json!(byte)),
        Const::Float(x) => ("float", write_float(*x)),
        Const::String(bytes) => (
            "string",
            std::str::from_utf8(bytes).map_or_else(|_| json!(bytes[..]), |text| json!(text)),
        ),
        Const::Int32(n) => ("int32", json!(n)),
        Const::Int64(n) => ("int64", integer(*n)),
    }
}

/// The floats that are written by name. Any other `nan` is written as its bits.
const NAMED_FLOATS: [(&str, f64); 4] = [
    ("nan", f64::from_bits(0x7ff8 << 48)),
    ("infinity", f64::INFINITY),
    ("-infinity", f64::NEG_INFINITY),
    ("-0.0", -0.0),
];

fn write_float(x: f64) -> Value {
    match NAMED_FLOATS.iter().find(|(_, named)| named.to_bits() == x.to_bits()) {
        Some((name, _)) => json!(name),
        None if x.is_nan() => json!(format!("0x{:016x}", x.to_bits())),
        None => json!(x),
    }
}

pub(super) fn read(object: &Object) -> Result<Const, Diagnostic> {
    let value = |what, convert: fn(&Json) -> Option<Const>| object.get("value", what, convert);
    match object.string("type")? {
        "unit" => Ok(Const::Unit),
        "bool" => value("true or false", |json| json.as_bool().map(Const::Bool)),
        "int" => value("an integer of 63 bits", |json| {
            integer(json).filter(|n| Const::wrapping_int(*n) == Const::Int(*n)).map(Const::Int)
        }),
        "char" => value("a number from 0 to 255", |json| json.as_integer().map(Const::Char)),
        "float" => value("a float", |json| read_float(json).map(Const::Float)),
        "string" => value("a string, or an array of bytes", |json| {
            json.as_str()
                .map(Const::string)
                .or_else(|| json.as_list(Json::as_integer::<u8>).map(Const::string))
        }),
        "int32" => {
            value("an integer of 32 bits", |json| integer(json)?.try_into().ok().map(Const::Int32))
        }
        "int64" => value("an integer of 64 bits", |json| integer(json).map(Const::Int64)),
        other => Err(object
            .error(format!("unknown type of constant {other:?}"))
            .with_help("the types are unit, bool, int, char, float, string, int32 and int64")),
    }
}

fn integer(json: &Json) -> Option<i64> {
    json.as_integer().or_else(|| json.as_str()?.parse().ok())
}

fn read_float(json: &Json) -> Option<f64> {
    match json {
        Json::Number(x) => Some(*x),
        Json::Integer(n) => Some(*n as f64),
        Json::String(text) => match text.strip_prefix("0x") {
            Some(bits) => u64::from_str_radix(bits, 16).ok().map(f64::from_bits),
            None => NAMED_FLOATS.iter().find(|(name, _)| name == text).map(|(_, x)| *x),
        },
        _ => None,
    }
}
