//! Finds, reads and checks the program that a command works on.

use crate::failure::{Failure, Status};
use crate::options::PassArgs;
use crate::{diagnostics, output};
use stagewise_core::{Diagnostic, Notation, Order, Program, Severity};
use stagewise_syntax::{Frontend, Language, Loaded, Options, decode};
use std::ffi::OsString;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

/// An endless input must not fill the memory. One more byte would double the buffer.
const LARGEST_FILE: u64 = (1 << 30) - 1;
/// Past this many, warnings are only counted.
const MOST_WARNINGS: usize = 20;

/// One program.
#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub(crate) struct SourceArgs {
    /// The program: .ml, .lam, .l1 to .l3 or .c0, Core as .ir or .json, or - for standard input
    #[arg(required_unless_present = "text", conflicts_with = "text", help_heading = "Arguments")]
    pub(crate) file: Option<PathBuf>,

    #[command(flatten)]
    pub(crate) reading: ReadingArgs,
}

/// How programs are read.
#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Input")]
pub(crate) struct ReadingArgs {
    /// The program itself, in place of a file
    #[arg(short = 'e', value_name = "TEXT", allow_hyphen_values = true)]
    pub(crate) text: Option<OsString>,

    /// The language [default: by the extension, or else ml]
    #[arg(long, value_enum)]
    pub(crate) lang: Option<Lang>,

    /// Skip type checking
    #[arg(long)]
    pub(crate) untyped: bool,

    #[command(flatten)]
    pub(crate) order: OrderArgs,
}

#[derive(clap::Args, Clone, Copy, Default)]
pub(crate) struct OrderArgs {
    /// The order in which operands are evaluated [default: left]
    #[arg(long = "order", value_name = "ORDER", value_enum)]
    pub(crate) direction: Option<Direction>,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lang {
    #[value(alias = "ocaml")]
    Ml,
    #[value(alias = "lambda")]
    Lam,
    #[value(aliases = ["l1", "l2", "l3"])]
    C0,
    #[value(alias = "core")]
    Ir,
    Json,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    /// Left to right, as in the textbooks
    Left,
    /// As OCaml's bytecode compiler does
    Right,
    /// Left to right here, but a compiler under test may have any, and no generated program shows it
    Any,
}

impl Direction {
    pub(crate) fn order(self) -> Order {
        if self == Direction::Right { Order::Right } else { Order::Left }
    }
}

impl ReadingArgs {
    pub(crate) fn order(&self) -> Order {
        self.order.direction.map_or(Order::Left, Direction::order)
    }

    fn language(&self, path: Option<&Path>) -> Language {
        let by_extension = || Language::from_extension(path?.extension()?.to_str()?);
        match self.lang {
            Some(Lang::Ml) => Language::OCaml,
            Some(Lang::Lam) => Language::Lambda,
            Some(Lang::C0) => Language::C0,
            Some(Lang::Ir) => Language::Core,
            Some(Lang::Json) => Language::Json,
            None => by_extension().unwrap_or_default(),
        }
    }

    /// The program in the file at `path`, or without one that of `-e`.
    pub(crate) fn read(&self, path: Option<&Path>) -> Result<Source, Failure> {
        let (name, bytes) = match path {
            Some(path) => (path.display().to_string(), read_file(path)?),
            None => ("-e".to_owned(), self.text.clone().unwrap_or_default().into_encoded_bytes()),
        };
        let mut options = Options::default();
        options.untyped = self.untyped;
        // `ocaml a.ml` calls the file `./a.ml`, and programs can see that in `Match_failure`.
        let is_implicit = !["/", "./", "../", "-"].iter().any(|prefix| name.starts_with(prefix));
        options.file_name = if is_implicit { format!("./{name}") } else { name.clone() };
        let mut source = Source { name, text: bytes, language: self.language(path), options };
        source.text = decode(&source.text).map_err(|diagnostic| source.reject(&diagnostic))?;
        Ok(source)
    }
}

fn read_file(path: &Path) -> Result<Vec<u8>, Failure> {
    let mut bytes = vec![];
    let read = match path == Path::new("-") {
        true => std::io::stdin().take(LARGEST_FILE).read_to_end(&mut bytes),
        false => File::open(path).and_then(|file| file.take(LARGEST_FILE).read_to_end(&mut bytes)),
    };
    read.map_err(|error| Failure::of_file("read", path, &error))?;
    if bytes.len() as u64 == LARGEST_FILE {
        let message = format!("{} is larger than the limit of 1 GiB", path.display());
        return Err(Failure::new(Status::Limit, message));
    }
    Ok(bytes)
}

impl SourceArgs {
    /// Reads and checks the program, and prints its warnings.
    pub(crate) fn load(&self) -> Result<(Source, Loaded), Failure> {
        let source = self.reading.read(self.file.as_deref())?;
        let loaded = Frontend::new().load(&source.text, source.language, &source.options);
        let loaded = loaded.map_err(|diagnostic| source.reject(&diagnostic))?;
        source.warn(&loaded.warnings);
        Ok((source, loaded))
    }

    /// The program in Core.
    pub(crate) fn desugar(&self, passes: &PassArgs) -> Result<Program, Failure> {
        let (source, loaded) = self.load()?;
        let program = passes.desugar(&loaded.input, self.reading.order());
        crate::options::discard(loaded.input, source.text.len() > 500_000);
        Ok(program)
    }
}

/// The text of a program.
pub(crate) struct Source {
    /// Its path as given, or `-` or `-e`.
    pub(crate) name: String,
    /// The decoded bytes, which spans index.
    pub(crate) text: Vec<u8>,
    pub(crate) language: Language,
    pub(crate) options: Options,
}

impl Source {
    /// The same program, as the tester takes it.
    pub(crate) fn for_tester(&self) -> stagewise_difftest::Source {
        let mut source = stagewise_difftest::Source::new(&self.options.file_name, &*self.text);
        source.language = self.language;
        source.untyped = self.options.untyped;
        source
    }

    pub(crate) fn render(&self, diagnostic: &Diagnostic) -> String {
        diagnostics::render(&self.name, &self.text, diagnostic)
    }

    pub(crate) fn reject(&self, diagnostic: &Diagnostic) -> Failure {
        let status =
            if diagnostic.severity == Severity::Limit { Status::Limit } else { Status::Rejected };
        Failure { status, text: self.render(diagnostic) }
    }

    pub(crate) fn warn(&self, warnings: &[Diagnostic]) {
        warnings.iter().take(MOST_WARNINGS).for_each(|warning| output::note(&self.render(warning)));
        if warnings.len() > MOST_WARNINGS {
            output::remark(&format!("and {} more warnings", warnings.len() - MOST_WARNINGS));
        }
    }

    /// How its functions are written for a person.
    pub(crate) fn notation(&self) -> Notation {
        if self.language == Language::Lambda { Notation::Lambda } else { Notation::OCaml }
    }
}
