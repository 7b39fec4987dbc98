//! What the tests and benchmarks of the whole of stagewise share.

mod command;
mod server;
mod shapes;

pub use command::{Run, binary, shell, stagewise, stagewise_with_input};
pub use server::Server;
pub use shapes::{SHAPES, large};

use stagewise_syntax::{Frontend, Input, Language, Options, decode};
use std::path::{Path, PathBuf};

/// The root of the repository.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("this crate is inside the workspace")
}

/// The programs in `fixtures/FOLDER` and the folders below it, in order.
pub fn fixtures(folder: &str) -> Vec<PathBuf> {
    let mut programs = vec![];
    let mut folders = vec![root().join("fixtures").join(folder)];
    while let Some(folder) = folders.pop() {
        for entry in folder.read_dir().expect("the folder of fixtures exists") {
            let path = entry.expect("the folder can be read").path();
            if path.is_dir() {
                folders.push(path);
            } else if language(&path).is_some() {
                programs.push(path);
            }
        }
    }
    programs.sort();
    assert!(!programs.is_empty(), "there are no fixtures in {folder}");
    programs
}

/// Reads and checks the fixture at `path`.
pub fn load(frontend: &Frontend, path: &Path) -> Input {
    let text =
        decode(&std::fs::read(path).expect("the fixture exists")).expect("the fixture is text");
    let mut options = Options::default();
    options.file_name = format!("./{}", path.file_name().unwrap_or_default().display());
    let loaded = frontend.load(&text, language(path).unwrap_or_default(), &options);
    loaded.unwrap_or_else(|error| panic!("{} is rejected: {error}", path.display())).input
}

/// Reads and checks an OCaml program.
pub fn ocaml(text: &str) -> Input {
    let loaded = Frontend::new().load(text.as_bytes(), Language::OCaml, &Options::default());
    loaded.unwrap_or_else(|error| panic!("the program is rejected: {error}")).input
}

fn language(path: &Path) -> Option<Language> {
    Language::from_extension(path.extension()?.to_str()?)
}
