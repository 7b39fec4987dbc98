//! Which files `check` takes for programs.

use super::core_json;
use crate::failure::Failure;
use crate::source::ReadingArgs;
use rayon::prelude::*;
use stagewise_syntax::Language;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// The files that `paths` name, with each folder replaced by the programs below it, in order.
pub(super) fn find_programs(
    paths: &[PathBuf],
    reading: &ReadingArgs,
) -> Result<Vec<PathBuf>, Failure> {
    let mut programs = vec![];
    for path in paths {
        if path.is_dir() {
            let mut found = vec![];
            search(path, &mut found);
            let parts = parts_of_others(&found, reading);
            programs.extend(found.into_iter().filter(|file| !parts.contains(&real(file))));
        } else {
            programs.push(path.clone());
        }
    }
    match programs.is_empty() {
        true => Err(Failure::usage(format!("there are no programs in {}", paths[0].display()))),
        false => Ok(programs),
    }
}

/// The `files` that another of them brings in. Such a file is checked as a part of that program.
fn parts_of_others(files: &[PathBuf], reading: &ReadingArgs) -> HashSet<PathBuf> {
    let has_record =
        |file: &Path| ["out", "code", "line"].iter().any(|it| file.with_extension(it).exists());
    let is_ocaml =
        |file: &&PathBuf| file.extension().is_some_and(|it| it.eq_ignore_ascii_case("ml"));
    // The likely main files are first, which spares their parts from being linked one by one.
    let (likely, others): (Vec<_>, Vec<_>) = files
        .iter()
        .filter(is_ocaml)
        .partition(|file| file.ends_with("main.ml") || has_record(file));
    let parts_of = |file: &&PathBuf| needed(file, reading).into_iter().filter(|it| !has_record(it));
    let mut parts: HashSet<_> = likely.par_iter().flat_map_iter(parts_of).collect();
    let others: Vec<_> = others.into_iter().filter(|file| !parts.contains(&real(file))).collect();
    parts.par_extend(others.par_iter().flat_map_iter(parts_of));
    parts
}

/// The other files of the program in `file`. One that is refused has none.
fn needed(file: &Path, reading: &ReadingArgs) -> Vec<PathBuf> {
    let Ok(mut source) = reading.read(Some(file), &[]) else { return vec![] };
    source.load().map_or(vec![], |_| source.files.iter().map(|part| real(part)).collect())
}

fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// Hidden entries and the folders of OCaml's tools are left out. Links to folders are not followed,
/// since they may loop.
fn search(folder: &Path, programs: &mut Vec<PathBuf>) {
    // A folder that cannot be listed is reported as a file that cannot be read.
    let Ok(entries) = folder.read_dir() else { return programs.push(folder.to_owned()) };
    let mut entries: Vec<_> = entries.flatten().collect();
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.retain(|entry| entry.file_name() != "_build" && entry.file_name() != "_opam");
    entries.sort_by_key(std::fs::DirEntry::file_name);
    for entry in entries {
        let path = entry.path();
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            search(&path, programs);
        } else if (path.is_file() || !path.exists()) && is_program(&path) {
            programs.push(path);
        }
    }
}

fn is_program(path: &Path) -> bool {
    match path.extension().and_then(|name| Language::from_extension(name.to_str()?)) {
        // A file that cannot be read may be Core, so it is taken, and reported.
        Some(Language::Json) => ReadingArgs::default()
            .read(Some(path), &[])
            .map_or(true, |json| core_json::is_core(&json.text)),
        language => language.is_some(),
    }
}
