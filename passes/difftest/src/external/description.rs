//! Reads the TOML that describes a target, and holds the descriptions that are shipped.

use super::{ExternalCommand, Target};
use crate::Dialect;
use stagewise_core::Order;
use std::ops::Range;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

macro_rules! shipped {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../../targets/", $name, ".toml")))),*] };
}

const KEYS: &str = "compile, run, lang, order, int_bits, features, prelude, exception_code, unsupported_code, pack, needs, install";

/// What is wrong with the description of a target.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{line}: {message}")]
#[non_exhaustive]
pub struct TargetError {
    /// The line, from 1.
    pub line: usize,
    /// The cause.
    pub message: String,
}

/// A cause, and the bytes of the description that it is about.
type Fault = (Range<usize>, String);
type Value<'t> = Spanned<DeValue<'t>>;

impl Target {
    /// The name and the description of each target that is shipped.
    pub const SHIPPED: &[(&str, &str)] =
        shipped!("ocaml" "ocamlopt" "js_of_ocaml" "rescript" "polyml" "guile" "min-caml");

    /// The target that this TOML describes.
    pub fn read(description: &str) -> Result<Target, TargetError> {
        described(description).map_err(|(place, message)| {
            let before = description.bytes().take(place.start);
            TargetError { line: 1 + before.filter(|byte| *byte == b'\n').count(), message }
        })
    }
}

fn described(description: &str) -> Result<Target, Fault> {
    let table = DeTable::parse(description)
        .map_err(|error| (error.span().unwrap_or_default(), error.message().to_owned()))?;
    let table = table.get_ref();
    let run =
        table.get("run").ok_or((0..0, "it needs `run`, the command that runs a program".into()))?;
    let dialect = table.get("lang").map(|name| parsed(name, str::parse::<Dialect>)).transpose()?;
    let mut target = Target::new(parsed(run, ExternalCommand::step)?, dialect.unwrap_or_default());
    for (key, value) in table {
        match &**key.get_ref() {
            "run" | "lang" => {}
            "compile" => target.compile = each(value, |line| parsed(line, ExternalCommand::step))?,
            "order" => (target.order, target.leeway.any_order) = parsed(value, order)?,
            "int_bits" => target.leeway.int_bits = Some(number(value, 16..64)? as u32),
            "features" => target.features = parsed(value, |list| target.features.edited(list))?,
            "prelude" => target.prelude = format!("{}\n", text(value)?.trim_end()),
            "exception_code" => target.exception_code = number(value, 1..256)?,
            "unsupported_code" => target.unsupported_code = Some(number(value, 1..256)?),
            "pack" => target.pack = number(value, 1..10_001)? as usize,
            "needs" => target.needs = each(value, |tool| text(tool).map(str::to_owned))?,
            "install" => text(value)?.clone_into(&mut target.install),
            other => {
                return Err((
                    key.span(),
                    format!("there is no key `{other}`; the keys are {KEYS}"),
                ));
            }
        }
    }
    if !description.contains("{}") && !description.contains("{.}") {
        return Err((
            run.span(),
            "no command has `{}`, which stands for the program's file".to_owned(),
        ));
    }
    if target.unsupported_code == Some(target.exception_code) {
        let place = table.get("unsupported_code").map_or(0..0, Spanned::span);
        return Err((place, "this is also the exit code for an exception".to_owned()));
    }
    Ok(target)
}

/// The reference's order, and whether the compiler may have any.
fn order(name: &str) -> Result<(Order, bool), &'static str> {
    match name {
        "left" => Ok((Order::Left, false)),
        "right" => Ok((Order::Right, false)),
        "any" => Ok((Order::Left, true)),
        _ => Err("the order is \"left\", \"right\" or \"any\""),
    }
}

fn text<'v>(value: &'v Value<'_>) -> Result<&'v str, Fault> {
    value.get_ref().as_str().ok_or((value.span(), "expected a string, in quotes".to_owned()))
}

fn parsed<T, E: ToString>(
    value: &Value<'_>,
    parse: impl Fn(&str) -> Result<T, E>,
) -> Result<T, Fault> {
    parse(text(value)?).map_err(|error| (value.span(), error.to_string()))
}

fn number(value: &Value<'_>, range: Range<i32>) -> Result<i32, Fault> {
    let digits = value.get_ref().as_integer();
    let number =
        digits.and_then(|digits| i32::from_str_radix(digits.as_str(), digits.radix()).ok());
    let expected = format!("expected a number from {} to {}", range.start, range.end - 1);
    number.filter(|number| range.contains(number)).ok_or((value.span(), expected))
}

/// The items of a list, or a value that stands alone.
fn each<T>(
    value: &Value<'_>,
    read: impl Fn(&Value<'_>) -> Result<T, Fault>,
) -> Result<Vec<T>, Fault> {
    match value.get_ref().as_array() {
        Some(items) => items.iter().map(read).collect(),
        None => Ok(vec![read(value)?]),
    }
}
