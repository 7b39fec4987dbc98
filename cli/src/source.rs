//! Finds, reads and checks the program that a command works on.

use crate::failure::{Failure, Status};
use crate::options::PassArgs;
use crate::project::Folders;
use crate::{diagnostics, output};
use stagewise_core::{Diagnostic, Notation, Order, Program, Severity};
use stagewise_syntax::project::{Finder, STAND_INS};
use stagewise_syntax::{Frontend, Language, Lines, Loaded, Options, decode};
use std::cell::LazyCell;
use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};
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
    #[arg(index = 1, conflicts_with = "text", help_heading = "Arguments")]
    #[arg(required_unless_present_any = ["text", "arguments"])]
    file: Option<PathBuf>,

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

    /// Look for OCaml modules in this folder too, after the program's own
    #[arg(short = 'I', value_name = "DIR")]
    pub(crate) includes: Vec<PathBuf>,

    /// The program's own arguments, for Sys.argv and Arg
    #[arg(index = 2, last = true, help_heading = "Arguments")]
    pub(crate) arguments: Vec<OsString>,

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

    /// The program in the file at `path`, or without one that of `-e`, to be run with `arguments`.
    pub(crate) fn read(
        &self,
        path: Option<&Path>,
        arguments: &[OsString],
    ) -> Result<Source, Failure> {
        if let Some(folder) = self.includes.iter().find(|folder| !folder.is_dir()) {
            return Err(Failure::usage(format!("-I {} is not a folder", folder.display())));
        }
        let (name, bytes) = match path {
            Some(path) => (path.display().to_string(), read_file(path)?),
            None => ("-e".to_owned(), self.text.clone().unwrap_or_default().into_encoded_bytes()),
        };
        let mut options = Options::default();
        options.untyped = self.untyped;
        options.arguments = arguments.iter().map(|it| it.as_encoded_bytes().to_vec()).collect();
        // `ocaml a.ml` calls the file `./a.ml`, and programs can see that in `Match_failure`.
        let is_implicit = !["/", "./", "../", "-"].iter().any(|prefix| name.starts_with(prefix));
        options.file_name = if is_implicit { format!("./{name}") } else { name.clone() };
        let mut source = Source {
            name,
            text: bytes,
            language: self.language(path),
            options,
            path: path.filter(|path| *path != Path::new("-")).map(Path::to_owned),
            includes: self.includes.clone(),
            files: vec![],
            warnings: vec![],
        };
        source.text = decode(&source.text).map_err(|diagnostic| source.reject(&diagnostic))?;
        Ok(source)
    }
}

fn read_file(path: &Path) -> Result<Vec<u8>, Failure> {
    let read = match path == Path::new("-") {
        true => read_at_most(io::stdin()),
        false => File::open(path).and_then(read_at_most),
    };
    let bytes = read.map_err(|error| Failure::of_file("read", path, &error))?;
    if bytes.len() as u64 == LARGEST_FILE {
        let message = format!("{} is larger than the limit of 1 GiB", path.display());
        return Err(Failure::new(Status::Limit, message));
    }
    Ok(bytes)
}

/// The bytes of `input`, up to the size of the largest file.
pub(crate) fn read_at_most(input: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = vec![];
    input.take(LARGEST_FILE).read_to_end(&mut bytes).map(|_| bytes)
}

impl SourceArgs {
    /// The file and the program's arguments. The file may itself come after the `--`.
    pub(crate) fn words(&self) -> (Option<&Path>, &[OsString]) {
        match (&self.file, &self.reading.text, self.reading.arguments.split_first()) {
            (None, None, Some((file, arguments))) => (Some(file.as_ref()), arguments),
            (file, ..) => (file.as_deref(), &self.reading.arguments),
        }
    }

    pub(crate) fn read(&self) -> Result<Source, Failure> {
        let (file, arguments) = self.words();
        self.reading.read(file, arguments)
    }

    /// Reads and checks the program, and prints its warnings.
    pub(crate) fn load(&self) -> Result<(Source, Loaded), Failure> {
        let mut source = self.read()?;
        let loaded = source.load().map_err(|diagnostic| source.reject(&diagnostic))?;
        source.warn(&source.warnings);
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
    /// The decoded bytes, which spans index. Once it is linked, they hold all its files.
    pub(crate) text: Vec<u8>,
    pub(crate) language: Language,
    pub(crate) options: Options,
    path: Option<PathBuf>,
    includes: Vec<PathBuf>,
    /// The other files that linking has read.
    pub(crate) files: Vec<PathBuf>,
    /// What linking found suspect.
    warnings: Vec<Diagnostic>,
}

impl Source {
    /// Checks the program, with the files that it needs.
    pub(crate) fn load(&mut self) -> Result<Loaded, Diagnostic> {
        let frontend = Frontend::new();
        self.attempt(|source| frontend.load(&source.text, source.language, &source.options))
    }

    /// Gives `work` the program alone. Other files are looked for only if that is refused, or names
    /// a module that the library cannot run.
    pub(crate) fn attempt<T>(
        &mut self,
        work: impl Fn(&Source) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        let alone = work(self);
        let needs_more = match &alone {
            Ok(_) => self.names_a_stand_in(),
            Err(error) => error.severity != Severity::Limit,
        };
        if self.language != Language::OCaml || !needs_more {
            return alone;
        }
        let folders = Folders::new(self.path.as_deref(), &self.includes);
        let linked = Frontend::new().link(self.name.as_ref(), &self.text, &self.options, &folders);
        self.files = folders.into_files();
        let Some(linked) = linked else { return alone };
        self.text = linked.text;
        self.warnings = linked.result?;
        work(self)
    }

    /// Whether the text has the name of a module that the library cannot run, and a file has too.
    fn names_a_stand_in(&self) -> bool {
        let words = self.text.split(|byte| !byte.is_ascii_alphanumeric() && *byte != b'_');
        let named = words.filter_map(|word| STAND_INS.iter().find(|name| name.as_bytes() == word));
        named.collect::<BTreeSet<_>>().into_iter().any(|name| {
            Folders::new(self.path.as_deref(), &self.includes).module(None, name).is_some()
        })
    }

    /// The flags without which a command would read another program.
    pub(crate) fn flags(&self) -> Vec<String> {
        self.includes.iter().flat_map(|it| ["-I".to_owned(), it.display().to_string()]).collect()
    }

    /// What must end a command for the program to get its arguments.
    pub(crate) fn last_words(&self) -> Vec<String> {
        let arguments = &self.options.arguments;
        let words = arguments.iter().map(|word| String::from_utf8_lossy(word).into_owned());
        arguments.first().map(|_| "--".to_owned()).into_iter().chain(words).collect()
    }

    pub(crate) fn lines(&self) -> Lines {
        match self.language {
            Language::OCaml => Lines::of_ocaml(&self.text),
            _ => Lines::plain(&self.text),
        }
    }

    /// The same program, as the tester takes it.
    pub(crate) fn for_tester(&self) -> stagewise_difftest::Source {
        let mut source = stagewise_difftest::Source::new(&self.options.file_name, &*self.text);
        source.language = self.language;
        source.untyped = self.options.untyped;
        source.arguments.clone_from(&self.options.arguments);
        source
    }

    pub(crate) fn render(&self, diagnostic: &Diagnostic) -> String {
        diagnostics::render(&self.name, &self.text, &self.lines(), diagnostic)
    }

    pub(crate) fn reject(&self, diagnostic: &Diagnostic) -> Failure {
        let status =
            if diagnostic.severity == Severity::Limit { Status::Limit } else { Status::Rejected };
        Failure { status, text: self.render(diagnostic) }
    }

    pub(crate) fn warn(&self, warnings: &[Diagnostic]) {
        let lines = LazyCell::new(|| self.lines());
        for warning in warnings.iter().take(MOST_WARNINGS) {
            output::note(&diagnostics::render(&self.name, &self.text, &lines, warning));
        }
        if warnings.len() > MOST_WARNINGS {
            output::remark(&format!("and {} more warnings", warnings.len() - MOST_WARNINGS));
        }
    }

    /// How its functions are written for a person.
    pub(crate) fn notation(&self) -> Notation {
        if self.language == Language::Lambda { Notation::Lambda } else { Notation::OCaml }
    }
}
