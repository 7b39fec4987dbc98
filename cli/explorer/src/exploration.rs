//! Takes a program through its passes, as far as the bounds allow.

use crate::Bounds;
use crate::wording::{CommandLine, readable};
use stagewise_core::{Notation, Order};
use stagewise_difftest::StandardInput;
use stagewise_syntax::{Language, Loaded};
use stagewise_transform::{
    Monad, PassOptions, Pipeline, PipelineError, Stage, desugar_keeping_patterns,
};
use std::sync::Arc;

/// A program, and how it is explored.
#[doc(hidden)]
pub struct Settings<'a> {
    /// Its path as given, or `-` or `-e`.
    pub name: &'a str,
    /// The text of `-e`.
    pub typed: Option<String>,
    /// The decoded bytes, which spans index.
    pub text: &'a [u8],
    pub loaded: &'a Loaded,
    pub language: Language,
    /// The value of `--lang`, if a command needs one to read the program.
    pub lang_flag: Option<String>,
    /// The `-I` flags that a command needs.
    pub flags: Vec<String>,
    /// `--` and the program's arguments, if it has any.
    pub last_words: Vec<String>,
    pub untyped: bool,
    pub order: Order,
    pub pipeline: Pipeline,
    pub pass_options: PassOptions,
    /// The width of a stage, in columns.
    pub width: usize,
    pub bounds: Bounds<'a>,
    pub input: Arc<StandardInput>,
}

impl Settings<'_> {
    /// Narrow enough for several stages to fit on a screen.
    pub const WIDTH: usize = 48;

    pub(crate) fn notation(&self) -> Notation {
        if self.language == Language::Lambda { Notation::Lambda } else { Notation::OCaml }
    }
}

/// Why the pipeline stopped early.
#[derive(Debug, thiserror::Error)]
#[doc(hidden)]
pub enum Obstacle {
    #[error("{0}")]
    OutOfBounds(String),
    #[error(transparent)]
    Pass(#[from] PipelineError),
}

/// A program and its stages.
pub(crate) struct Exploration<'a> {
    pub settings: Settings<'a>,
    pub stages: Vec<Stage>,
    pub obstacle: Option<Obstacle>,
}

impl<'a> Exploration<'a> {
    pub fn new(settings: Settings<'a>) -> Exploration<'a> {
        let mut stages = vec![];
        let obstacle = make_stages(&settings, &mut stages).err();
        Exploration { settings, stages, obstacle }
    }

    /// The command line for `verb` on this stage, or without one on the source.
    pub fn command(&self, verb: &str, stage: Option<usize>, flags: &[&str]) -> String {
        let Settings { name, text, typed, lang_flag, untyped, order, pass_options, .. } =
            &self.settings;
        let input = match *name {
            "-e" => vec!["-e".to_owned(), typed.clone().unwrap_or_else(|| readable(text))],
            name if name.starts_with('-') && name != "-" => vec![format!("./{name}")],
            name => vec![name.to_owned()],
        };
        let mut line = CommandLine::new(verb)
            .words(input)
            .words(&self.settings.flags)
            .flag("--lang", lang_flag.as_ref())
            .flag("--order", (*order == Order::Right).then_some("right"));
        if let Some(stage) = stage {
            let stages = self.stages[usize::from(stage > 0)..=stage].iter();
            line = line
                .list("--passes", &stages.map(|stage| stage.name.as_str()).collect::<Vec<_>>())
                .list("--only", &pass_options.only)
                .flag("--monad", pass_options.monad.map(Monad::name));
        }
        line.words(untyped.then_some("--untyped")).words(flags).words(&self.settings.last_words).0
    }
}

fn make_stages(settings: &Settings<'_>, stages: &mut Vec<Stage>) -> Result<(), Obstacle> {
    let Settings { loaded, order, pipeline, bounds, .. } = settings;
    let mut latest = Stage::first(desugar_keeping_patterns(&loaded.input, *order))?;
    bounds.admit_stage(&[], &latest)?;
    stages.push(latest.clone());
    for (count, pass) in latest.fit(pipeline.passes()).iter().enumerate() {
        bounds.admit_pass(count, pass.as_ref(), &latest.program)?;
        for stage in latest.advance(pass.as_ref())? {
            bounds.admit_stage(stages, &stage)?;
            stages.push(stage.clone());
            latest = stage;
        }
    }
    Ok(())
}
