//! What each release promised still holds. `tests/release/freeze.py` recorded the promises in
//! `fixtures/released`, which must never be edited.

mod commands;
mod files;

use serde_json::Value;
use std::path::{Path, PathBuf};

/// It uses every public item of the release, so it is a test that this compiles.
#[allow(warnings, clippy::all)]
mod client_of_0_1_0 {
    include!("../../../fixtures/released/0.1.0/api.rs.txt");
}

/// The file or folder `name` of each release.
fn of_each_release(name: &str) -> Vec<PathBuf> {
    let releases = entries(&stagewise_tests::root().join("fixtures/released"));
    releases.iter().map(|release| release.join(name)).collect()
}

/// The files with this extension in the folder `name` of each release.
fn files(name: &str, extension: &str) -> Vec<PathBuf> {
    let mut files: Vec<PathBuf> = of_each_release(name).iter().flat_map(|f| entries(f)).collect();
    files.retain(|file| file.extension().is_some_and(|own| own == extension));
    assert!(!files.is_empty(), "no release has {name}/*.{extension}");
    files
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn text(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap()
}

fn json(text: &str) -> Value {
    let mut reader = serde_json::Deserializer::from_str(text);
    reader.disable_recursion_limit();
    reader.into_iter().next().unwrap().unwrap()
}
