//! The libraries that a `dune` file lets a program use. Only their names and folders are read.

use super::entries;
use crate::source::read_at_most;
use stagewise_syntax::decode;
use stagewise_syntax::project::module_name;
use std::fs::File;
use std::path::{Component, Path, PathBuf};

pub(super) struct Library {
    pub(super) folder: PathBuf,
    /// The module that holds its files, unless it says `(wrapped false)`.
    pub(super) module: Option<String>,
}

/// `(library (name a) (libraries b c))`, or another stanza.
struct Stanza {
    folder: PathBuf,
    kind: String,
    /// The words of each field, starting with its name.
    fields: Vec<Vec<String>>,
}

impl Stanza {
    fn field(&self, name: &str) -> &[String] {
        let own =
            self.fields.iter().filter_map(|words| words.split_first()).find(|it| it.0 == name);
        own.map_or(&[], |(_, words)| words)
    }

    fn is_library(&self, name: &String) -> bool {
        self.kind == "library"
            && ["name", "public_name"].iter().any(|it| self.field(it).contains(name))
    }

    fn library(&self) -> Library {
        let name = self.field("name").iter().chain(self.field("public_name")).next();
        let name = name.filter(|_| self.field("wrapped") != ["false"]);
        Library {
            folder: self.folder.clone(),
            module: name.and_then(|it| module_name(it.as_ref())),
        }
    }
}

/// The libraries in `folders`, and those of the same project that the folders' stanzas lead to.
pub(super) fn libraries(folders: &[&Path]) -> Vec<Library> {
    let mut found: Vec<Stanza> = folders.iter().flat_map(|folder| stanzas(folder)).collect();
    let needs_others = found.iter().find(|stanza| !stanza.field("libraries").is_empty());
    let mut others = needs_others.map_or(vec![], |stanza| project_stanzas(&stanza.folder));
    let mut next = 0;
    while let Some(stanza) = found.get(next) {
        let names = stanza.field("libraries").to_vec();
        found
            .extend(others.extract_if(.., |other| names.iter().any(|name| other.is_library(name))));
        next += 1;
    }
    found.iter().filter(|stanza| stanza.kind == "library").map(Stanza::library).collect()
}

/// Where dune puts what it generates from the files of `folder`.
pub(super) fn build_folder(folder: &Path) -> Option<PathBuf> {
    let root = root(folder)?;
    let (real_root, real_folder) = (real(&root)?, real(folder)?);
    Some(root.join("_build/default").join(real_folder.strip_prefix(real_root).ok()?))
}

/// The folder of the `dune-project` that `folder` is in.
fn root(folder: &Path) -> Option<PathBuf> {
    let above = std::iter::successors(Some(folder.to_owned()), |folder| {
        Some(match folder.components().next_back() {
            Some(Component::Normal(_)) => folder.parent()?.to_owned(),
            _ => folder.join(".."),
        })
    });
    above.take(real(folder)?.components().count()).find(|it| it.join("dune-project").is_file())
}

fn real(folder: &Path) -> Option<PathBuf> {
    Path::new(".").join(folder).canonicalize().ok()
}

/// Every stanza of the project that `folder` is in.
fn project_stanzas(folder: &Path) -> Vec<Stanza> {
    let mut pending = Vec::from_iter(root(folder));
    let mut all = vec![];
    while let Some(folder) = pending.pop() {
        all.extend(stanzas(&folder));
        // Links are not followed, since they may loop.
        let is_searched = |path: &PathBuf| {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            !name.starts_with(['.', '_'])
                && name != "node_modules"
                && path.symlink_metadata().is_ok_and(|it| it.is_dir())
        };
        pending.extend(entries(&folder).into_iter().filter(is_searched));
    }
    all
}

fn stanzas(folder: &Path) -> Vec<Stanza> {
    let path = Some(folder.join("dune")).filter(|path| path.is_file());
    let bytes = path.and_then(|path| File::open(path).and_then(read_at_most).ok());
    let text = bytes.and_then(|bytes| decode(&bytes).ok()).unwrap_or_default();
    let mut all: Vec<Stanza> = vec![];
    let mut depth = 0usize;
    for token in tokens(&String::from_utf8_lossy(&text)) {
        match (token, depth, all.last_mut()) {
            ("(", 0, _) => {
                all.push(Stanza { folder: folder.into(), kind: "".into(), fields: vec![] })
            }
            ("(", 1, Some(stanza)) => stanza.fields.push(vec![]),
            ("(" | ")", ..) => {}
            (word, 1, Some(stanza)) => stanza.kind.push_str(word),
            (word, 2.., Some(stanza)) => {
                stanza
                    .fields
                    .last_mut()
                    .into_iter()
                    .for_each(|it| it.push(word.trim_matches('"').into()));
            }
            _ => {}
        }
        depth = (depth + usize::from(token == "(")).saturating_sub(usize::from(token == ")"));
    }
    all
}

/// Brackets, words and quoted strings, without the comments.
fn tokens(mut text: &str) -> impl Iterator<Item = &str> {
    let all = std::iter::from_fn(move || {
        text = text.trim_start();
        let mut is_escaped = false;
        let closes = |c| {
            let closes = c == '"' && !is_escaped;
            is_escaped = c == '\\' && !is_escaped;
            closes
        };
        let length = match text.chars().next()? {
            '(' | ')' => Some(1),
            ';' => text.find('\n'),
            '"' => text[1..].find(closes).map(|inside| inside + 2),
            _ => text.find(|c: char| c.is_whitespace() || "();\"".contains(c)),
        };
        let token;
        (token, text) = text.split_at(length.unwrap_or(text.len()));
        Some(token)
    });
    all.filter(|token| !token.starts_with(';'))
}
