//! A script written against a release's commands, flags and routes keeps working.

use crate::{files, json, of_each_release, text};
use serde_json::Value;
use stagewise_tests::{Server, stagewise};
use stagewise_transform::{PassOptions, Pipeline};
use std::collections::BTreeSet;

fn records() -> Vec<Value> {
    of_each_release("runs.json").iter().map(|path| json(&text(path))).collect()
}

#[track_caller]
fn assert_nothing_lost(place: &str, old: &BTreeSet<String>, new: &BTreeSet<String>) {
    assert!(!old.is_empty(), "nothing is recorded of {place}");
    let lost: Vec<&String> = old.difference(new).collect();
    assert!(lost.is_empty(), "{place} has lost {lost:?}");
}

#[test]
fn every_flag_keeps_its_spellings_values_and_default() {
    for path in files("help", "txt") {
        let command = path.file_stem().unwrap().to_str().unwrap();
        let help = stagewise([command, "--help"]).stdout;
        assert_nothing_lost(command, &flags(&text(&path)), &flags(&help));
    }
}

/// What a command's help says of each flag and argument: `--order takes a value`, `--order left`.
fn flags(help: &str) -> BTreeSet<String> {
    let mut entries: Vec<String> = vec![];
    for line in help.lines() {
        let indent = line.len() - line.trim_start().len();
        if indent <= 6 && !line.is_empty() {
            entries.push(String::new());
        }
        entries.last_mut().into_iter().for_each(|entry| *entry += &format!("{}\n", line.trim()));
    }
    entries.retain(|entry| entry.starts_with(['-', '<', '[']));
    entries.iter().flat_map(|entry| facts(entry)).collect()
}

fn facts(entry: &str) -> Vec<String> {
    let heading = entry.lines().next().unwrap().split("  ").next().unwrap();
    let spellings = heading.split([' ', ',']).filter(|word| word.starts_with('-'));
    let name = spellings.clone().next_back().unwrap_or("the argument");
    let mut facts: Vec<String> = spellings.map(|spelling| format!("is {spelling}")).collect();
    facts.push(format!("takes {} values", heading.matches('<').count()));
    facts.extend(heading.ends_with("...").then(|| "repeats".to_owned()));

    let flat = entry.split_whitespace().collect::<Vec<_>>().join(" ");
    let bracketed = |label| Some(flat.split_once(label)?.1.split_once(']')?.0);
    // A default with a space in it is a description, which may be reworded.
    let default = bracketed("[default: ").filter(|value| !value.contains(' '));
    facts.extend(default.map(|value| format!("defaults to {value}")));
    let listed = bracketed("[possible values: ").into_iter().flat_map(|list| list.split(", "));
    let explained = entry.lines().filter_map(|line| line.strip_prefix("- ")?.split(':').next());
    facts.extend(listed.chain(explained).map(|value| format!("may be {value}")));
    facts.iter().map(|fact| format!("{name} {fact}")).collect()
}

#[test]
fn every_pass_keeps_its_name() {
    for record in records() {
        for name in record["passes"].as_array().unwrap() {
            Pipeline::parse(name.as_str().unwrap(), &PassOptions::default()).unwrap();
        }
    }
}

#[test]
fn commands_keep_their_output_and_exit_codes() {
    for record in records() {
        for (command, recorded) in record["exact"].as_object().unwrap() {
            let run = stagewise(shlex::split(command).unwrap());
            assert_eq!(&serde_json::json!([run.code, run.stdout]), recorded, "{command}");
        }
    }
}

#[test]
fn reports_and_answers_keep_their_keys() {
    let server = Server::start();
    for record in records() {
        for (command, recorded) in record["shaped"].as_object().unwrap() {
            let report = json(&stagewise(shlex::split(command).unwrap()).stdout);
            assert_nothing_lost(command, &keys(recorded), &keys(&report));
        }
        let answer = json(&server.ask(&record["question"].to_string()));
        assert_nothing_lost("POST /ask", &keys(&record["answer"]), &keys(&answer));
    }
}

/// The way to each leaf of `value`, and its type: `.files[].name: string`.
fn keys(value: &Value) -> BTreeSet<String> {
    let below = |step: String, part| keys(part).into_iter().map(move |key| format!("{step}{key}"));
    match value {
        Value::Object(parts) => parts.iter().flat_map(|(k, v)| below(format!(".{k}"), v)).collect(),
        Value::Array(parts) => parts.iter().flat_map(|part| below("[]".to_owned(), part)).collect(),
        Value::String(_) => [": string".to_owned()].into(),
        Value::Number(_) => [": number".to_owned()].into(),
        Value::Bool(_) => [": bool".to_owned()].into(),
        Value::Null => [": null".to_owned()].into(),
    }
}
