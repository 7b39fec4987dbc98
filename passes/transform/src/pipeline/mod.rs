//! Runs passes in turn. Every stage is verified and held to its pass's forms, always.

pub(crate) mod limits;

use crate::passes::machine_steps;
use crate::{Oracle, Pass, PassError, PassOptions, passes};
use petgraph::Direction::Incoming;
use petgraph::graph::DiGraph;
use stagewise_core::{Diagnostic, Form, Program, verified_size};
use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// A program with more nodes than this is worth a second thread.
const LARGE: usize = 100_000;

const DEFAULT_PASSES: [&str; 3] = ["cps2", "closure", "defunc"];

/// The passes that follow `desugar`.
#[derive(Clone)]
pub struct Pipeline {
    passes: Vec<Arc<dyn Pass>>,
}

/// A name in a list of passes that no pass has.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", self.explanation())]
pub struct UnknownPass(String);

impl UnknownPass {
    fn explanation(&self) -> String {
        if self.0 == "desugar" {
            return "`desugar` can only come first".to_owned();
        }
        let known = passes(&PassOptions::default());
        let names: Vec<&str> = known.iter().map(|pass| pass.name()).collect();
        format!("there is no pass `{}`; the passes are desugar, {}", self.0, names.join(", "))
    }
}

/// `cps2,closure,defunc`. For a program with effect handlers, `cps-effects` takes the place of `cps2`.
impl Default for Pipeline {
    fn default() -> Pipeline {
        let all = passes(&PassOptions::default());
        let chosen = all.into_iter().filter(|p| DEFAULT_PASSES.contains(&p.name()));
        Pipeline { passes: chosen.collect() }
    }
}

impl Pipeline {
    /// The pipeline with no pass after `desugar`.
    pub fn empty() -> Pipeline {
        Pipeline { passes: vec![] }
    }

    /// The built-in passes in a list such as `cps2,defunc`. It may start with `desugar`, and
    /// `machine` stands for its four steps.
    pub fn parse(list: &str, options: &PassOptions) -> Result<Pipeline, UnknownPass> {
        let steps = machine_steps(options);
        let known = [passes(options), steps.clone()].concat();
        let mut names = list.split(',').map(str::trim).filter(|name| !name.is_empty()).peekable();
        names.next_if_eq(&"desugar");
        let find = |name: &str| known.iter().find(|pass| pass.name() == name).cloned();
        let passes = names.map(|name| match name {
            "machine" => Ok(steps.clone()),
            _ => find(name).map(|pass| vec![pass]).ok_or_else(|| UnknownPass(name.to_owned())),
        });
        Ok(Pipeline { passes: passes.collect::<Result<Vec<_>, _>>()?.concat() })
    }

    /// Adds a pass at the end.
    pub fn push(&mut self, pass: Arc<dyn Pass>) {
        self.passes.push(pass);
    }

    /// Its passes, without those that a program may have inserted.
    pub fn passes(&self) -> &[Arc<dyn Pass>] {
        &self.passes
    }

    /// The stages of a desugared program, itself first. Each is made when it is asked for, and an
    /// error is the last item.
    pub fn run(&self, desugared: Program) -> impl Iterator<Item = Result<Stage, PipelineError>> {
        let first = Stage::first(desugared);
        let fitted = first.as_ref().map(|first| first.fit(&self.passes));
        let mut passes = fitted.unwrap_or_default().into_iter();
        let mut ready = vec![first].into_iter();
        let mut latest: Option<Stage> = None;
        std::iter::from_fn(move || {
            if ready.len() == 0 {
                ready = match latest.take()?.advance(passes.next()?.as_ref()) {
                    Ok(stages) => stages.into_iter().map(Ok).collect::<Vec<_>>().into_iter(),
                    Err(error) => return Some(Err(error)),
                };
            }
            ready.next().inspect(|stage| latest = stage.as_ref().ok().cloned())
        })
    }

    /// The last stage of a desugared program.
    pub fn finish(&self, desugared: Program) -> Result<Stage, PipelineError> {
        let first = Stage::first(desugared)?;
        first
            .fit(&self.passes)
            .iter()
            .try_fold(first, |stage, pass| Ok(stage.advance(pass.as_ref())?.pop().unwrap_or(stage)))
    }
}

/// Writes the list that [`Pipeline::parse`] reads.
impl fmt::Display for Pipeline {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("desugar")?;
        self.passes.iter().try_for_each(|pass| write!(out, ",{}", pass.name()))
    }
}

/// A verified program, and the pass that made it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stage {
    /// The pass's name.
    pub name: String,
    /// Its output.
    pub program: Arc<Program>,
    /// The program's number of nodes.
    pub size: usize,
    /// Every form that the program has.
    pub forms: Vec<Form>,
    /// If the pass was inserted, the form that a later pass needed.
    pub inserted: Option<Form>,
    /// What says how the program should behave.
    pub oracle: Oracle,
    /// How long the pass took. It is zero for the first stage, which is made elsewhere.
    pub time: Duration,
}

impl Stage {
    /// The stage of a desugared program.
    pub fn first(desugared: Program) -> Result<Stage, PipelineError> {
        let is_large = desugared.symbols.var_count() > LARGE / 4;
        Stage::verified("desugar", desugared, is_large)
    }

    /// The passes to run on this stage when `chain` is asked for. They differ only for the default
    /// chain and a program with handlers, which would otherwise be converted to CPS twice.
    #[doc(hidden)]
    pub fn fit(&self, chain: &[Arc<dyn Pass>]) -> Vec<Arc<dyn Pass>> {
        let mut chain = chain.to_vec();
        let is_default = chain.iter().map(|pass| pass.name()).eq(DEFAULT_PASSES);
        if is_default && !self.forms.contains(&Form::NoHandlers) {
            chain.splice(..1, provider(Form::NoHandlers));
        }
        chain
    }

    /// The stage that `pass` makes of this one, after those of any passes that it needs first.
    pub fn advance(&self, pass: &dyn Pass) -> Result<Vec<Stage>, PipelineError> {
        let mut stages = match pass.knows_handlers() {
            true => vec![],
            false => self.provide(Form::NoHandlers)?,
        };
        // One inserted pass may undo another's form, so the needs are gone through twice at most.
        let needs = pass.needs_for(&stages.last().unwrap_or(self).program);
        for &form in needs.iter().chain(needs) {
            stages.extend(stages.last().unwrap_or(self).provide(form)?);
        }
        let stage = stages.last().unwrap_or(self).apply(pass)?;
        stages.push(stage);
        Ok(stages)
    }

    /// The stages that are inserted after this one to give it `form`, if it lacks that.
    fn provide(&self, form: Form) -> Result<Vec<Stage>, PipelineError> {
        let Some(provider) = (!self.forms.contains(&form)).then(|| provider(form)).flatten() else {
            return Ok(vec![]);
        };
        let mut inserted = self.advance(provider.as_ref())?;
        inserted.iter_mut().for_each(|stage| stage.inserted = stage.inserted.or(Some(form)));
        Ok(inserted)
    }

    fn apply(&self, pass: &dyn Pass) -> Result<Stage, PipelineError> {
        let blame = |fault| PipelineError { pass: pass.name().to_owned(), fault };
        if let Some(form) =
            pass.needs_for(&self.program).iter().find(|form| !self.forms.contains(form))
        {
            return Err(blame(Fault::Refused(format!("it needs `{form}` with its other forms"))));
        }
        let size = self.size;
        let most = pass.largest_input();
        if size > most {
            let reason = format!("its input has {size} nodes, and it takes at most {most}");
            return Err(blame(Fault::TooLarge(reason)));
        }
        let start = Instant::now();
        let program = pass.run(&self.program).map_err(|error| match error {
            PassError::Refused(reason) => blame(Fault::Refused(reason)),
            PassError::TooLarge(reason) => blame(Fault::TooLarge(reason)),
            PassError::Failed(reason) => blame(Fault::Failed(reason)),
        })?;
        let time = start.elapsed();
        let stage = Stage::verified(pass.name(), program, size > LARGE)?;
        let kept = pass.keeps_for(&self.program).iter().filter(|form| self.forms.contains(form));
        for &form in pass
            .gives_for(&self.program)
            .iter()
            .chain(kept)
            .filter(|form| !stage.forms.contains(form))
        {
            form.check(&stage.program).map_err(|place| blame(Fault::BrokenForm(form, place)))?;
        }
        Ok(Stage { oracle: pass.oracle(), time, ..stage })
    }

    fn verified(name: &str, program: Program, is_large: bool) -> Result<Stage, PipelineError> {
        let name = name.to_owned();
        let (size, forms) = match examine(&program, is_large) {
            Ok(found) => found,
            Err(place) => return Err(PipelineError { pass: name, fault: Fault::Malformed(place) }),
        };
        let program = Arc::new(program);
        Ok(Stage {
            name,
            program,
            size,
            forms,
            inserted: None,
            oracle: Oracle::Same,
            time: Duration::ZERO,
        })
    }
}

/// Verifies `program` and finds its size and forms. On a large one, the two walks go side by side.
fn examine(program: &Program, is_large: bool) -> Result<(usize, Vec<Form>), Diagnostic> {
    let survey = || Form::among(Form::ALL, program);
    if !is_large {
        return verified_size(program).map(|size| (size, survey()));
    }
    let mut forms = vec![];
    let verdict = rayon::in_place_scope(|scope| {
        scope.spawn(|_| forms = survey());
        verified_size(program)
    });
    verdict.map(|size| (size, forms))
}

/// The pass to insert for `form`: the first in the list that gives it and keeps the meaning.
fn provider(form: Form) -> Option<Arc<dyn Pass>> {
    let mut graph: DiGraph<Option<Arc<dyn Pass>>, ()> = DiGraph::new();
    let forms: Vec<_> = Form::ALL.iter().map(|_| graph.add_node(None)).collect();
    for pass in passes(&PassOptions::default()).into_iter().filter(|p| p.oracle() == Oracle::Same) {
        let node = graph.add_node(Some(pass.clone()));
        graph.extend_with_edges(pass.needs().iter().map(|needed| (forms[*needed as usize], node)));
        graph.extend_with_edges(pass.gives().iter().map(|given| (node, forms[*given as usize])));
    }
    let wanted = forms[form as usize];
    let givers = graph.neighbors_directed(wanted, Incoming);
    graph[givers.filter(|giver| !graph.contains_edge(wanted, *giver)).min()?].clone()
}

/// A pass that gave no stage.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{pass}` {fault}")]
#[non_exhaustive]
pub struct PipelineError {
    /// Its name.
    pub pass: String,
    /// What happened.
    pub fault: Fault,
}

/// Why a pass gave no stage.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// It cannot work on its input, for this reason. That is not a bug in the pass.
    #[error("cannot be used here: {0}")]
    Refused(String),
    /// Its output would be past a limit on size, which is no bug either.
    #[error("reached a limit: {0}")]
    TooLarge(String),
    /// It went wrong.
    #[error("failed: {0}")]
    Failed(String),
    /// Its output does not pass [`verify`](stagewise_core::verify).
    #[error("gave malformed Core: {0}")]
    Malformed(Diagnostic),
    /// Its output lacks a form that it gives or keeps.
    #[error("gave a program that is {1}")]
    BrokenForm(Form, Diagnostic),
}
