//! Tells Core JSON, damaged or not, from the other JSON that lies about in a folder.
//!
//! A parser would stop at the first damage, so this looks only at keys and brackets.

/// The keys of Core's outer object, each with the bytes that its value may start with.
const CORE_KEYS: [(&str, &[u8]); 4] =
    [("version", b"0123456789"), ("types", b"["), ("definitions", b"["), ("result", b"{")];

/// Whether `text` is meant to be Core. Whatever the reader of Core accepts is.
pub(super) fn is_core(text: &[u8]) -> bool {
    let mut fitting = vec![];
    let mut outer_keys = 0;
    let mut foreign = 0;
    let mut has_terms = false;
    for_each_key(text, |key, depth, value| {
        if depth > 1 {
            has_terms |= key == "kind";
            return;
        }
        outer_keys += 1;
        match CORE_KEYS.iter().find(|(name, _)| *name == key) {
            Some((name, starts)) => fitting.extend(starts.contains(&value).then_some(*name)),
            None => foreign += 1,
        }
    });
    if foreign > 0 {
        // Core may have further keys, and a derivation too has a version and definitions.
        let is_whole = fitting.contains(&"version") && fitting.contains(&"result");
        has_terms && (is_whole || outer_keys >= 2 * foreign)
    } else {
        // With so little to go by, a file that is not even JSON may be what is left of a stage.
        !fitting.is_empty() || serde_json::from_slice::<serde::de::IgnoredAny>(text).is_err()
    }
}

/// Visits each key, with the number of brackets round it and the first byte of its value.
fn for_each_key(mut text: &[u8], mut visit: impl FnMut(&str, usize, u8)) {
    let mut depth: usize = 0;
    while let Some(first) = text.first() {
        let length = if *first == b'"' { string_length(text) } else { 1 };
        let (token, rest) = text.split_at(length);
        match first {
            b'{' | b'[' => depth += 1,
            b'}' | b']' => depth = depth.saturating_sub(1),
            b'"' if let Some(value) = rest.trim_ascii_start().strip_prefix(b":") => {
                let key: String = serde_json::from_slice(token).unwrap_or_default();
                visit(&key, depth, *value.trim_ascii_start().first().unwrap_or(&0));
            }
            _ => {}
        }
        text = rest;
    }
}

/// The length of the string that `text` starts with. One that is not closed ends with its line.
fn string_length(text: &[u8]) -> usize {
    let mut at = 1;
    while at < text.len() && !matches!(text[at], b'"' | b'\n') {
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    text.len().min(at + 1)
}

#[cfg(test)]
mod tests {
    use super::is_core;

    fn stage() -> String {
        let text = br#"type t = A | B let f x = match x with A -> "}\":" | B -> "" ;; f A"#;
        stagewise_core::to_json(&stagewise_core::read(text).unwrap())
    }

    #[test]
    fn core_is_known_when_cut_short_anywhere_or_with_any_byte_lost() {
        let stage = stage().into_bytes();
        for at in 0..stage.len() {
            for damaged in [stage[..at].to_vec(), [&stage[..at], &stage[at + 1..]].concat()] {
                assert!(is_core(&damaged), "{}", String::from_utf8_lossy(&damaged));
            }
        }
    }

    #[test]
    fn core_is_known_with_keys_added_changed_or_lost() {
        for text in [
            r#"{"a": 1, "b": 2, "c": 3, "result": {"kind": "var"}, "\u0076ersion": 1}"#,
            r#"{"version": 2, "result": {"kind": "var"}}"#,
            r#"{"version": "1", "result": {"kind": "var"}}"#,
            r#"{"version": 1, "reslt": {"kind": "var"}}"#,
            r#"{"version": 1, "result": 3}"#,
            r#"{"result": {}}"#,
            r#"{"version": 1}"#,
        ] {
            assert!(is_core(text.as_bytes()), "{text}");
        }
    }

    #[test]
    fn other_json_is_not_core() {
        for text in [
            "{}",
            "[1, 2]",
            "null",
            r#"{"version": "1.0.0"}"#,
            r#"{"name": "a", "version": "1.0.0", "types": "a.d.ts"}"#,
            r#"{"name": "cut", "version": "1."#,
            r#"{"version": 3, "configurePresets": []}"#,
            r#"{"jsonrpc": "2.0", "id": 1, "result": {"kind": "full"}}"#,
            "// settings\n{ \"compilerOptions\": { \"types\": [], }, }",
            &format!(r#"{{"input": {}}}"#, stage()),
            &format!("[{}]", stage()),
        ] {
            assert!(!is_core(text.as_bytes()), "{text}");
        }
    }
}
