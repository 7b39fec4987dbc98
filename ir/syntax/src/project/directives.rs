//! The directives of OCaml's toplevel, which are replaced by what they stand for.
//!
//! ```text
//! #use "a.ml"        the text of a.ml
//! #mod_use "a.ml"    module A = struct the text of a.ml end
//! #load "a.cmo"      module _ = A
//! #quit              exit 0
//! ```

use super::layout::{end_line, start_file};
use super::{Finder, module_name, units};
use crate::lines::FILE_MARK;
use crate::ocaml::{Directive, directives, parse};
use crate::{Lines, limits};
use stagewise_core::{Diagnostic, Span};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// These load a library, whose names are judged when they are used, or change only what the
/// toplevel says about a phrase.
const IGNORED: &[&str] = &[
    "require",
    "thread",
    "warnings",
    "warn_error",
    "print_depth",
    "print_length",
    "install_printer",
    "remove_printer",
    "untrace",
    "untrace_all",
];
/// Each file keeps its text while those that it uses are read.
const DEEPEST_USE: usize = 200;
/// If each of n files uses the next twice, there are 2ⁿ uses.
const MOST_USES: usize = 20_000;

/// An error, and the text that its span indexes.
type Refusal = (Vec<u8>, Diagnostic);

/// The file at `path` without its directives, if it has any. Programs know it as `name`.
pub fn expand(
    finder: &dyn Finder,
    path: &Path,
    name: &str,
    text: &[u8],
) -> Result<Option<Vec<u8>>, Refusal> {
    if directives(text).is_empty() {
        return Ok(None);
    }
    let mut script = Script { finder, text: vec![], chain: vec![], uses: 0, folders: vec![] };
    script.file(path, name.as_ref(), text)?;
    Ok(Some(script.text))
}

struct Script<'f> {
    finder: &'f dyn Finder,
    text: Vec<u8>,
    /// The files that are being read. Each uses the next, and comes with its identity.
    chain: Vec<(PathBuf, PathBuf)>,
    uses: usize,
    /// What `#directory` has named.
    folders: Vec<String>,
}

impl Script<'_> {
    fn file(&mut self, path: &Path, name: &Path, text: &[u8]) -> Result<(), Refusal> {
        let is_main = self.chain.is_empty();
        let refuse = |mut error: Diagnostic| {
            let mut shown = vec![];
            if !is_main {
                start_file(&mut shown, name, 1, FILE_MARK);
            }
            if let Some(Range { start, end }) = error.span.range() {
                error.span = Span::new(start + shown.len(), end + shown.len());
            }
            ([&shown, text].concat(), error)
        };
        let all = directives(text);
        let plain = without(text, &all);
        // A phrase must end in the file in which it starts.
        parse(&plain).map_err(refuse)?;
        let lines = Lines::plain(text);
        let mut done = 0;
        self.chain.push((path.to_owned(), self.finder.identity(path)));
        for directive in &all {
            let end = directive.span.range().unwrap_or_default().end;
            self.text.extend(&plain[done..end]);
            done = end;
            let before = self.text.len();
            match self.obey(directive, path).map_err(refuse)? {
                Some(used) => self.include(&used)?,
                None if self.text.len() == before => continue,
                None => {}
            }
            self.text.extend(b";;");
            let place = lines.position(end);
            start_file(&mut self.text, name, place.line, FILE_MARK);
            self.text.resize(self.text.len() + place.column, b' ');
            limits::sized_at(directive.span, &self.text).map_err(refuse)?;
        }
        self.text.extend(&plain[done..]);
        self.chain.pop();
        Ok(())
    }

    /// Does what `directive` says in the file `user`, and gives any file that it brings in.
    fn obey(&mut self, directive: &Directive, user: &Path) -> Result<Option<Used>, Diagnostic> {
        let Directive { span, name, file } = directive;
        match (name.as_str(), file.as_deref()) {
            ("use", Some("topfind")) => {}
            ("use" | "mod_use", Some(file)) => return self.used(directive, file, user).map(Some),
            ("directory", Some(folder)) => self.folders.push(folder.to_owned()),
            ("load" | "load_rec", Some(file)) if file.ends_with(".cmo") => {
                self.text.extend(format!("module _ = {}", module(file, *span)?).bytes());
            }
            ("load" | "load_rec", Some(_)) => {}
            ("use" | "mod_use" | "directory" | "load" | "load_rec", None) => {
                let message = format!("#{name} takes a name in double quotes");
                return Err(Diagnostic::error(*span, message));
            }
            ("quit", _) => self.text.extend(b"Stdlib.exit 0"),
            (name, _) if IGNORED.contains(&name) => {}
            _ => return Err(Diagnostic::unsupported(*span, format!("the directive #{name}"))),
        }
        Ok(None)
    }

    fn used(&mut self, directive: &Directive, file: &str, user: &Path) -> Result<Used, Diagnostic> {
        let at = directive.span;
        let Some(path) = self.finder.script(file, user, &self.folders) else {
            return Err(Diagnostic::error(at, format!("there is no file {file}"))
                .with_help("it is looked for beside this file, and in each folder given with -I"));
        };
        let identity = self.finder.identity(&path);
        if let Some(first) = self.chain.iter().position(|(_, other)| *other == identity) {
            let files = self.chain[first..].iter().map(|(path, _)| path).chain([&path]);
            let files: Vec<_> = files.map(|it| it.display().to_string()).collect();
            let message = format!("the files use each other in a cycle: {}", files.join(" -> "));
            return Err(Diagnostic::error(at, message));
        }
        if self.chain.len() >= DEEPEST_USE {
            let message = format!("#use nests deeper than the limit of {DEEPEST_USE} files");
            return Err(Diagnostic::limit(at, message));
        }
        self.uses += 1;
        if self.uses > MOST_USES {
            let message = format!("#use brings in more than the limit of {MOST_USES} files");
            return Err(Diagnostic::limit(at, message));
        }
        let module = (directive.name == "mod_use").then(|| module(file, at)).transpose()?;
        Ok(Used { text: units::read(self.finder, &path, at)?, path, module })
    }

    fn include(&mut self, Used { path, text, module }: &Used) -> Result<(), Refusal> {
        if let Some(module) = module {
            self.text.extend(format!("module {module} = struct").bytes());
        }
        // OCaml finds `a.ml` in the folder `.`, and programs can see that in `Match_failure`.
        let name = if path.starts_with("..") { path.clone() } else { Path::new(".").join(path) };
        let name: PathBuf = name.components().collect();
        start_file(&mut self.text, &name, 1, FILE_MARK);
        self.file(path, &name, text)?;
        end_line(&mut self.text);
        self.text.extend(module.iter().flat_map(|_| b"end"));
        Ok(())
    }
}

/// A file that a directive brings in.
struct Used {
    path: PathBuf,
    text: Vec<u8>,
    /// The module that it is to be.
    module: Option<String>,
}

fn module(file: &str, at: Span) -> Result<String, Diagnostic> {
    let invalid = || Diagnostic::error(at, format!("no module can be named after {file}"));
    module_name(Path::new(file)).ok_or_else(invalid)
}

/// `text` with `;;` for each directive, and everything else in its place.
fn without(text: &[u8], directives: &[Directive]) -> Vec<u8> {
    let mut plain = text.to_vec();
    for range in directives.iter().filter_map(|directive| directive.span.range()) {
        plain[range.clone()].iter_mut().filter(|byte| **byte != b'\n').for_each(|it| *it = b' ');
        plain[range.start..][..2].copy_from_slice(b";;");
    }
    plain
}
