//! Runs the examples in the README and the manual.
//!
//! A `console` block holds lines `$ stagewise …`, each followed by what it prints on standard output
//! and then on standard error. A line `…` stands for any lines.

use rayon::prelude::*;
use stagewise_tests::{root, stagewise};
use std::path::PathBuf;

/// The path and text of each page.
fn pages() -> Vec<(PathBuf, String)> {
    let docs = root().join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let docs = docs.filter(|path| path.extension().is_some_and(|e| e == "md"));
    let paths = docs.chain([root().join("README.md")]);
    paths.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

/// Each command with the lines that it should print.
fn examples(page: &str) -> Vec<(String, Vec<&str>)> {
    let mut examples: Vec<(String, Vec<&str>)> = vec![];
    for block in page.split("```console\n").skip(1).map(|rest| rest.split("```").next().unwrap()) {
        let mut lines = block.lines();
        while let Some(line) = lines.next() {
            let Some(command) = line.strip_prefix("$ ") else {
                examples.last_mut().expect("a block starts with a command").1.push(line);
                continue;
            };
            let mut command = command.to_owned();
            while command.ends_with('\\') || shlex::split(&command).is_none() {
                command = format!("{command}\n{}", lines.next().expect("the command ends"));
            }
            examples.push((command, vec![]));
        }
    }
    examples
}

fn fits(expected: &[&str], actual: &[&str]) -> bool {
    match (expected, actual) {
        (["…", rest @ ..], _) => (0..=actual.len()).any(|skipped| fits(rest, &actual[skipped..])),
        ([line, rest @ ..], [printed, more @ ..]) => {
            line.trim_end() == printed.trim_end() && fits(rest, more)
        }
        _ => expected.iter().chain(actual).all(|line| line.is_empty()),
    }
}

#[test]
fn every_example_prints_what_the_manual_says() {
    let pages = pages();
    let mut all = vec![];
    for (path, text) in &pages {
        all.extend(examples(text).into_iter().map(|example| (path, example)));
    }
    assert!(all.len() > 20, "the examples were not found");
    let wrong = all.par_iter().filter_map(|(path, (command, expected))| {
        let words = shlex::split(command).unwrap();
        assert_eq!(words[0], "stagewise", "{}: {command}", path.display());
        let run = stagewise(&words[1..]);
        let actual: Vec<&str> = run.stdout.lines().chain(run.stderr.lines()).collect();
        (!fits(expected, &actual))
            .then(|| format!("{}: $ {command}\n{}\n\n", path.display(), actual.join("\n")))
    });
    let report: String = wrong.collect();
    assert!(report.is_empty(), "these print something else now:\n\n{report}");
}

#[test]
fn every_link_leads_somewhere() {
    for (page, text) in pages() {
        let prose: String = text.split('`').step_by(2).collect();
        let targets = prose.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap());
        for target in targets.filter(|target| !target.contains("://")) {
            assert!(page.with_file_name(target).exists(), "{}: {target}", page.display());
        }
    }
}

#[test]
fn every_pass_has_a_section() {
    let page = std::fs::read_to_string(root().join("docs/passes.md")).unwrap();
    for pass in stagewise_transform::passes(&Default::default()) {
        let mut headings = page.lines().filter(|line| line.starts_with('#'));
        let name = format!("`{}`", pass.name());
        assert!(headings.any(|heading| heading.contains(&name)), "{name}");
    }
}
