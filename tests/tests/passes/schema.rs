//! The JSON that we emit fits the published schema, as an independent validator reads it.

use crate::{DEFAULT_PIPELINE, shown, stage};
use stagewise_core::to_json;
use stagewise_syntax::Frontend;
use stagewise_tests::{fixtures, load, root};
use std::path::Path;
use std::process::Command;

const VALIDATE: &str = "
import json, pathlib, sys, jsonschema
sys.setrecursionlimit(100_000)
validator = jsonschema.Draft202012Validator(json.loads(pathlib.Path(sys.argv[1]).read_text()))
for file in pathlib.Path(sys.argv[2]).iterdir():
    for error in validator.iter_errors(json.loads(file.read_text())):
        print(file.name, error.json_path, error.message)
";

/// What the validator finds wrong with the files in `folder`.
fn complaints(folder: &Path) -> String {
    let schema = root().join("docs/core.schema.json");
    let output = Command::new("python3").args(["-c", VALIDATE]).args([&schema, folder]).output();
    let output = output.unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[ignore = "needs Python with jsonschema"]
fn emitted_json_fits_the_schema() {
    let frontend = Frontend::new();
    let folder = tempfile::tempdir().unwrap();
    for path in ["stages", "passes", "findings", "json", "c0", "study"].map(fixtures).concat() {
        let input = load(&frontend, &path);
        let stages =
            [stage(&input, "desugar"), stage(&input, DEFAULT_PIPELINE), shown(&input, "desugar")];
        for (number, stage) in stages.iter().enumerate() {
            let json = to_json(&stage.program);
            let name = format!("{} {number}", path.file_name().unwrap().display());
            std::fs::write(folder.path().join(name), json).unwrap();
        }
    }
    let wrong = r#"{"version": 1, "result": {"kind": "raise"}}"#;
    std::fs::write(folder.path().join("wrong"), wrong).unwrap();
    assert_eq!(complaints(folder.path()), "wrong $.result 'value' is a required property\n");
}
