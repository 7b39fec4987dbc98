//! A JSON tree of any depth whose objects know where they are written.

use crate::{Diagnostic, Span, deep};
use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use smol_str::SmolStr;
use std::cell::Cell;
use std::{fmt, io};

/// A term takes up to three levels, so this allows the CPS of any source that is accepted.
const DEEPEST_NESTING: usize = 1_000_000;

pub(super) enum Json {
    Null,
    Bool(bool),
    Integer(i64),
    Number(f64),
    String(SmolStr),
    Array(Vec<Json>),
    Object(Object),
}

pub(super) struct Object {
    pub span: Span,
    entries: Vec<(SmolStr, Json)>,
}

pub(super) fn parse(text: &[u8]) -> Result<Object, Diagnostic> {
    let position = Cell::new(0);
    let too_deep = Cell::new(false);
    let mut parser = serde_json::Deserializer::from_reader(Input { text, position: &position });
    parser.disable_recursion_limit();
    let seed = Seed { position: &position, too_deep: &too_deep, depth: 0 };
    let mut parsed = seed.deserialize(&mut parser).and_then(|json| parser.end().map(|()| json));
    match &mut parsed {
        Ok(Json::Object(Object { span, entries })) => {
            Ok(Object { span: *span, entries: std::mem::take(entries) })
        }
        Ok(_) => Err(Diagnostic::error(Span::new(0, 1), "expected a program, which is an object")),
        Err(error) => {
            let line =
                text.split_inclusive(|byte| *byte == b'\n').take(error.line().saturating_sub(1));
            let end = (line.map(<[u8]>::len).sum::<usize>() + error.column()).min(text.len());
            let span = Span::new(end.saturating_sub(1), end);
            if too_deep.get() {
                let message = format!("JSON is nested more than {DEEPEST_NESTING} deep");
                return Err(Diagnostic::limit(span, message));
            }
            let message = error.to_string();
            let cause = message.rsplit_once(" at line ").map_or(&message[..], |(cause, _)| cause);
            Err(Diagnostic::error(span, format!("malformed JSON: {cause}")))
        }
    }
}

impl Object {
    /// The value of `key`, unless it is missing or `null`.
    pub fn optional(&self, key: &str) -> Option<&Json> {
        let (_, value) = self.entries.iter().rfind(|(name, _)| name == key)?;
        Some(value).filter(|value| !matches!(value, Json::Null))
    }

    /// The value of `key`, as `convert` takes it. `what` says what that expects.
    pub fn get<'j, T>(
        &'j self,
        key: &str,
        what: &str,
        convert: impl FnOnce(&'j Json) -> Option<T>,
    ) -> Result<T, Diagnostic> {
        match self.optional(key) {
            Some(value) => {
                convert(value).ok_or_else(|| self.error(format!("\"{key}\" must be {what}")))
            }
            None => Err(self.error(format!("this object needs \"{key}\", {what}"))),
        }
    }

    pub fn string(&self, key: &str) -> Result<&str, Diagnostic> {
        self.get(key, "a string", Json::as_str)
    }

    pub fn strings(&self, key: &str) -> Result<Vec<&str>, Diagnostic> {
        self.get(key, "an array of strings", |json| json.as_list(Json::as_str))
    }

    pub fn object(&self, key: &str) -> Result<&Object, Diagnostic> {
        self.get(key, "an object", Json::as_object)
    }

    pub fn objects(&self, key: &str) -> Result<Vec<&Object>, Diagnostic> {
        self.get(key, "an array of objects", |json| json.as_list(Json::as_object))
    }

    pub fn natural(&self, key: &str) -> Result<u32, Diagnostic> {
        self.get(key, "a natural number", Json::as_integer)
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(self.span, message)
    }
}

impl Json {
    pub fn as_str(&self) -> Option<&str> {
        if let Json::String(text) = self { Some(text) } else { None }
    }

    pub fn as_bool(&self) -> Option<bool> {
        if let Json::Bool(truth) = self { Some(*truth) } else { None }
    }

    pub fn as_integer<T: TryFrom<i64>>(&self) -> Option<T> {
        if let Json::Integer(n) = self { T::try_from(*n).ok() } else { None }
    }

    fn as_object(&self) -> Option<&Object> {
        if let Json::Object(object) = self { Some(object) } else { None }
    }

    pub fn as_list<'j, T>(&'j self, element: impl Fn(&'j Json) -> Option<T>) -> Option<Vec<T>> {
        if let Json::Array(all) = self { all.iter().map(element).collect() } else { None }
    }
}

impl Drop for Json {
    fn drop(&mut self) {
        match self {
            Json::Array(all) => deep(|| all.clear()),
            Json::Object(object) => deep(|| object.entries.clear()),
            _ => {}
        }
    }
}

/// The text, with a count of the bytes that the parser has taken from it.
struct Input<'t> {
    text: &'t [u8],
    position: &'t Cell<usize>,
}

impl io::Read for Input<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let next = buffer.first_mut().zip(self.text.get(self.position.get()));
        let count = next.map_or(0, |(slot, byte)| {
            *slot = *byte;
            1
        });
        self.position.set(self.position.get() + count);
        Ok(count)
    }
}

#[derive(Clone, Copy)]
struct Seed<'t> {
    position: &'t Cell<usize>,
    too_deep: &'t Cell<bool>,
    depth: usize,
}

impl<'de> DeserializeSeed<'de> for Seed<'_> {
    type Value = Json;

    fn deserialize<D: de::Deserializer<'de>>(self, parser: D) -> Result<Json, D::Error> {
        if self.depth > DEEPEST_NESTING {
            self.too_deep.set(true);
            return Err(de::Error::custom("too deep"));
        }
        deep(|| parser.deserialize_any(Seed { depth: self.depth + 1, ..self }))
    }
}

impl<'de> Visitor<'de> for Seed<'_> {
    type Value = Json;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a value")
    }

    fn visit_unit<E>(self) -> Result<Json, E> {
        Ok(Json::Null)
    }

    fn visit_bool<E>(self, truth: bool) -> Result<Json, E> {
        Ok(Json::Bool(truth))
    }

    fn visit_i64<E>(self, n: i64) -> Result<Json, E> {
        Ok(Json::Integer(n))
    }

    fn visit_u64<E>(self, n: u64) -> Result<Json, E> {
        Ok(i64::try_from(n).map_or(Json::Number(n as f64), Json::Integer))
    }

    fn visit_f64<E>(self, x: f64) -> Result<Json, E> {
        Ok(Json::Number(x))
    }

    fn visit_str<E>(self, text: &str) -> Result<Json, E> {
        Ok(Json::String(text.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut source: A) -> Result<Json, A::Error> {
        let mut elements = vec![];
        while let Some(element) = source.next_element_seed(self)? {
            elements.push(element);
        }
        Ok(Json::Array(elements))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut source: A) -> Result<Json, A::Error> {
        let start = self.position.get() - 1;
        let mut entries = vec![];
        while let Some((key, value)) = source.next_entry_seed(self, self)? {
            entries.push((key.as_str().unwrap_or_default().into(), value));
        }
        Ok(Json::Object(Object { span: Span::new(start, self.position.get()), entries }))
    }
}
