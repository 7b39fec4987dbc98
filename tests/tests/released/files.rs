//! What users stored with a release opens whole.

use crate::{files, json, text};
use serde_json::Value;
use stagewise_core::{read, read_json, to_json};
use stagewise_tests::{shell, stagewise};

#[test]
fn saved_stages_give_their_results() {
    for path in [files("stages", "ir"), files("stages", "json")].concat() {
        let run = stagewise(["eval".as_ref(), path.as_os_str()]);
        let result = format!("{}exit {}\n", run.stdout, run.code);
        assert_eq!(result, text(&path.with_extension("result")), "{}", path.display());
    }
}

#[test]
fn saved_stages_lose_nothing() {
    for path in files("stages", "json") {
        let saved = text(&path);
        let program = read_json(saved.as_bytes()).unwrap();
        assert!(holds(&json(&to_json(&program)), &json(&saved)), "{}", path.display());
        let from_text = read(text(&path.with_extension("ir")).as_bytes()).unwrap();
        assert_eq!(from_text.size(), program.size(), "{}", path.display());
    }
}

/// Whether `new` is `old`, but for further keys. Spans point into whichever file was read.
fn holds(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (_, Value::Object(old)) => old.iter().all(|(k, old)| k == "span" || holds(&new[k], old)),
        (Value::Array(new), Value::Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(new, old)| holds(new, old))
        }
        _ => new == old,
    }
}

#[test]
fn saved_counterexamples_fail_under_their_own_commands() {
    for path in files("counterexamples", "ml") {
        let saved = text(&path);
        let comment = &saved[saved.rfind("stagewise check").unwrap()..];
        let command = comment.trim_end_matches(['|', '}', '*', ')', ' ', '\n']);
        let replay = shell(path.parent().unwrap(), command);
        assert_eq!(replay.code, 1, "{}: {replay:?}", path.display());
        assert_eq!(stagewise(["check".as_ref(), path.as_os_str()]).code, 0, "{}", path.display());
    }
}
