//! The explorer: one program in every stage at once.
//!
//! An [`Exploration`] makes the stages and describes them as JSON, whose shape is written down in
//! `assets/types.d.ts`. The page in `assets/` does the rest. An offline page carries all of that
//! JSON, and a live one asks the server for it.

mod bounds;
mod listing;
mod live;
mod outline;
mod page;
mod report;
mod server;
mod views;

pub(crate) use bounds::Bounds;
pub(crate) use page::offline_page;
pub(crate) use server::serve;

use crate::commands::testing::quote;
use crate::failure::Failure;
use crate::options::PassArgs;
use crate::source::{Direction, ReadingArgs, Source};
use clap::ValueEnum;
use stagewise_difftest::StandardInput;
use stagewise_syntax::Loaded;
use stagewise_transform::{Pipeline, Stage, desugar};

/// How a program is explored.
pub(crate) struct Settings {
    pub(crate) reading: ReadingArgs,
    pub(crate) passes: PassArgs,
    /// The width of a stage, in columns.
    pub(crate) width: usize,
    pub(crate) bounds: Bounds,
    pub(crate) input: StandardInput,
}

impl Settings {
    /// Narrow enough for several stages to fit on a screen.
    pub(crate) const WIDTH: usize = 48;
}

/// A program and its stages.
pub(crate) struct Exploration<'a> {
    source: &'a Source,
    loaded: &'a Loaded,
    settings: &'a Settings,
    stages: Vec<Stage>,
    /// Why the pipeline stopped early, if it did.
    pub(crate) obstacle: Option<Failure>,
}

impl<'a> Exploration<'a> {
    pub(crate) fn new(
        source: &'a Source,
        loaded: &'a Loaded,
        pipeline: &Pipeline,
        settings: &'a Settings,
    ) -> Exploration<'a> {
        let mut exploration =
            Exploration { source, loaded, settings, stages: vec![], obstacle: None };
        exploration.obstacle = exploration.make_stages(pipeline).err();
        exploration
    }

    fn make_stages(&mut self, pipeline: &Pipeline) -> Result<(), Failure> {
        let bounds = &self.settings.bounds;
        let mut latest = Stage::first(desugar(&self.loaded.input, self.settings.reading.order()))?;
        bounds.admit_stage(&[], &latest)?;
        self.stages.push(latest.clone());
        for (count, pass) in pipeline.passes().iter().enumerate() {
            bounds.admit_pass(count, pass.as_ref(), &latest.program)?;
            for stage in latest.advance(pass.as_ref())? {
                bounds.admit_stage(&self.stages, &stage)?;
                self.stages.push(stage.clone());
                latest = stage;
            }
        }
        Ok(())
    }

    /// The command line for `verb` on this stage, or without one on the source.
    fn command(&self, verb: &str, stage: Option<usize>, flags: &[&str]) -> String {
        let Settings { reading, passes, .. } = self.settings;
        let mut words = vec!["stagewise".to_owned(), verb.to_owned()];
        match self.source.name.as_str() {
            "-e" => {
                words.extend(["-e".to_owned(), crate::diagnostics::readable(&self.source.text)])
            }
            name if name.starts_with('-') && name != "-" => words.push(format!("./{name}")),
            name => words.push(name.to_owned()),
        }
        let mut flag = |name: &str, value: &str| words.extend([name, value].map(str::to_owned));
        if let Some(lang) = reading.lang.and_then(|lang| lang.to_possible_value()) {
            flag("--lang", lang.get_name());
        }
        if reading.order == Direction::Right {
            flag("--order", "right");
        }
        if let Some(stage) = stage {
            let stages = &self.stages[usize::from(stage > 0)..=stage];
            flag("--passes", &stages.iter().map(|s| s.name.as_str()).collect::<Vec<_>>().join(","));
            if !passes.only.is_empty() {
                flag("--only", &passes.only.join(","));
            }
            passes.monad.into_iter().for_each(|monad| flag("--monad", monad.name()));
        }
        words.extend(reading.untyped.then(|| "--untyped".to_owned()));
        words.extend(flags.iter().map(|flag| (*flag).to_owned()));
        words.iter().map(|word| quote(word)).collect::<Vec<_>>().join(" ")
    }
}

/// The words of a failure, without colours.
fn plain_text(failure: &Failure) -> String {
    let text = anstream::adapter::strip_str(&failure.text).to_string();
    text.trim().trim_start_matches("error: ").to_owned()
}
