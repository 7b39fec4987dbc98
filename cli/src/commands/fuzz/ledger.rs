//! `findings.json`: each cause of failure in an output folder, with its program and its seeds.
//!
//! Shards and later runs add to it, so it is locked while it changes.

use crate::failure::Failure;
use serde_json::{Value, json};
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

const VERSION: u64 = 1;

/// One cause.
pub(super) struct Entry {
    /// The flags that name what was tested, unless it was our own code.
    pub(super) tested: String,
    pub(super) cause: String,
    /// The name of the file, in the same folder, that holds the shrunk program.
    pub(super) file: String,
    /// The `gen` command without a seed, and the seeds that failed, for each such command.
    pub(super) seeds: Vec<(String, Vec<u64>)>,
}

impl Entry {
    pub(super) fn add_seeds(&mut self, command: &str, new: &[u64]) {
        let position =
            self.seeds.iter().position(|(known, _)| known == command).unwrap_or_else(|| {
                self.seeds.push((command.to_owned(), vec![]));
                self.seeds.len() - 1
            });
        let seeds = &mut self.seeds[position].1;
        seeds.extend(new);
        seeds.sort_unstable();
        seeds.dedup();
    }

    fn read(json: &Value) -> Option<Entry> {
        let text = |key: &str| json[key].as_str().map(str::to_owned);
        let of_command = |(command, seeds): (&String, &Value)| {
            Some((
                command.clone(),
                seeds.as_array()?.iter().map(Value::as_u64).collect::<Option<_>>()?,
            ))
        };
        let seeds = json["seeds"].as_object()?.iter().map(of_command).collect::<Option<_>>()?;
        Some(Entry { tested: text("tested")?, cause: text("cause")?, file: text("file")?, seeds })
    }

    fn json(&self) -> Value {
        let seeds: Value = self.seeds.iter().cloned().collect();
        json!({ "tested": self.tested, "cause": self.cause, "file": self.file, "seeds": seeds })
    }
}

pub(super) fn path(folder: &Path) -> PathBuf {
    folder.join("findings.json")
}

/// Lets `change` work on the entries of `folder`, with no other process in between.
pub(super) fn update<T>(
    folder: &Path,
    change: impl FnOnce(&mut Vec<Entry>) -> T,
) -> Result<T, Failure> {
    let path = path(folder);
    let work = || -> io::Result<T> {
        let mut file =
            File::options().read(true).write(true).create(true).truncate(false).open(&path)?;
        file.lock()?;
        let mut old = String::new();
        file.read_to_string(&mut old)?;
        let mut entries = entries(&old).ok_or(io::Error::other("it is not a list of findings"))?;
        let result = change(&mut entries);
        let findings: Vec<Value> = entries.iter().map(Entry::json).collect();
        let new = format!("{:#}\n", json!({ "version": VERSION, "findings": findings }));
        if new != old {
            file.rewind()?;
            file.write_all(new.as_bytes())?;
            file.set_len(new.len() as u64)?;
        }
        Ok(result)
    };
    work().map_err(|error| Failure::usage(format!("cannot use {}: {error}", path.display())))
}

fn entries(text: &str) -> Option<Vec<Entry>> {
    if text.is_empty() {
        return Some(vec![]);
    }
    let json: Value =
        serde_json::from_str(text).ok().filter(|it: &Value| it["version"] == VERSION)?;
    json["findings"].as_array()?.iter().map(Entry::read).collect()
}
