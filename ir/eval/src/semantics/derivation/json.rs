//! A derivation as JSON. It is as flat as the type, since many readers refuse deep nesting.

use super::Derivation;
use crate::{Ending, Outcome};
use serde_json::{Value, json};

impl Derivation {
    /// One JSON object with the derivation and the outcome of its run, one inference to a line.
    pub fn to_json(&self, outcome: &Outcome) -> String {
        let roots =
            self.roots.iter().map(|root| json!({ "name": root.name, "inference": root.inference }));
        let inferences = self.inferences.iter().map(|inference| {
            let object = json!({
                "rule": inference.rule,
                "conclusion": inference.conclusion(),
                "subject": inference.subject,
                "result": inference.result,
                "premises": inference.premises,
                "conditions": inference.conditions,
                "elided": inference.elided,
            });
            format!("\n    {object}")
        });
        let fields = [
            ("version", "1".to_owned()),
            ("ending", ending(&outcome.ending).to_string()),
            ("output", json!(String::from_utf8_lossy(&outcome.output)).to_string()),
            ("roots", Value::from_iter(roots).to_string()),
            ("definitions", json!(self.definitions).to_string()),
            ("inferences", format!("[{}\n  ]", inferences.collect::<Vec<_>>().join(","))),
        ];
        let fields = fields.map(|(name, value)| format!("  \"{name}\": {value}"));
        format!("{{\n{}\n}}\n", fields.join(",\n"))
    }
}

fn ending(ending: &Ending) -> Value {
    let (kind, text) = match ending {
        Ending::Value(value) => ("value", value.clone()),
        Ending::Exception(exception) => ("exception", exception.clone()),
        Ending::Exit(code) => ("exit", code.to_string()),
        Ending::Stuck { reason, .. } => ("stuck", reason.clone()),
        Ending::Loop { term } => ("loop", term.clone()),
        Ending::Unsupported { feature, .. } => ("unsupported", feature.clone()),
        Ending::Limit(limit) => ("limit", format!("{limit:?}").to_lowercase()),
    };
    json!({ "kind": kind, "text": text })
}
