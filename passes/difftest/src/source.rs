//! A program to test, and its standard input.

use stagewise_core::Diagnostic;
use stagewise_syntax::{Frontend, Input, Language, Options};
use std::io::{self, BufRead, Read};
use std::sync::LazyLock;

/// The text of a program, and how to read it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Source {
    /// Its file name, which `Match_failure` and `Assert_failure` report.
    pub name: String,
    /// Its text, already decoded.
    pub text: Vec<u8>,
    /// Its language.
    pub language: Language,
    /// Whether to skip the checking of types.
    pub untyped: bool,
    /// What follows its name in `Sys.argv`.
    pub arguments: Vec<Vec<u8>>,
}

impl Source {
    /// An OCaml program.
    pub fn new(name: impl Into<String>, text: impl Into<Vec<u8>>) -> Source {
        let (name, text) = (name.into(), text.into());
        Source { name, text, language: Language::OCaml, untyped: false, arguments: vec![] }
    }

    /// The extension for a file that holds it: its own, if that suits its language.
    pub fn extension(&self) -> String {
        let own = self.name.rsplit_once('.').map(|(_, extension)| extension.to_ascii_lowercase());
        let usual = match self.language {
            Language::Lambda => "lam",
            Language::C0 => "c0",
            Language::Core => "ir",
            Language::Json => "json",
            _ => "ml",
        };
        own.filter(|own| Language::from_extension(own) == Some(self.language))
            .unwrap_or_else(|| usual.to_owned())
    }

    pub(crate) fn load(&self, frontend: &Frontend) -> Result<Input, Diagnostic> {
        let mut options = Options::default();
        options.untyped = self.untyped;
        options.file_name = self.name.clone();
        options.arguments = self.arguments.clone();
        Ok(frontend.load(&self.text, self.language, &options)?.input)
    }

    pub(crate) fn with_text(&self, text: &[u8]) -> Source {
        let (name, arguments) = (self.name.clone(), self.arguments.clone());
        Source { name, text: text.to_vec(), arguments, ..*self }
    }
}

type Fetch = Box<dyn FnOnce() -> Vec<u8> + Send>;

/// Standard input that is fetched once, when a program first reads it, and replayed to every run.
pub struct StandardInput(LazyLock<Vec<u8>, Fetch>);

impl StandardInput {
    /// The input that `fetch` gives.
    pub fn new(fetch: impl FnOnce() -> Vec<u8> + Send + 'static) -> StandardInput {
        StandardInput(LazyLock::new(Box::new(fetch)))
    }

    /// Reads it from the start.
    pub fn reader(&self) -> impl BufRead {
        self.replay()
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.0
    }

    pub(crate) fn replay(&self) -> Replay<'_> {
        Replay { input: self, position: 0, was_read: false }
    }
}

impl Default for StandardInput {
    fn default() -> StandardInput {
        StandardInput::new(Vec::new)
    }
}

pub(crate) struct Replay<'a> {
    input: &'a StandardInput,
    position: usize,
    pub was_read: bool,
}

impl Read for Replay<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Replay<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.was_read = true;
        Ok(&self.input.bytes()[self.position..])
    }

    fn consume(&mut self, count: usize) {
        self.position += count;
    }
}
