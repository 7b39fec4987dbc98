//! A compiler that is described: how to run it, and what it can be asked.

use super::{Breakdown, Cause, Compiler, Execution, ExternalCommand, Handed, contains};
use crate::{Dialect, Features, Leeway, Source};
use stagewise_core::Order;
use stagewise_syntax::Frontend;
use std::path::Path;
use std::sync::Arc;

/// A compiler, with all that a tester must know so as not to blame it wrongly.
#[derive(Clone)]
#[non_exhaustive]
pub struct Target {
    /// The commands that compile a program, in turn. Each must end with exit code 0.
    pub compile: Vec<ExternalCommand>,
    /// The command that runs it.
    pub run: ExternalCommand,
    /// The language that it takes.
    pub dialect: Dialect,
    /// Its order of evaluation, unless its leeway is for any.
    pub order: Order,
    /// What it may do in a way of its own.
    pub leeway: Leeway,
    /// What it has of the language.
    pub features: Features,
    /// Text that goes before each program.
    pub prelude: String,
    /// The exit code of a run that ends in an uncaught exception.
    pub exception_code: i32,
    /// The exit code with which any of the commands says that it cannot take a program.
    pub unsupported_code: Option<i32>,
    /// The most programs that it should get in one file.
    pub pack: usize,
    /// The tools that its commands use, beside those that they start with.
    pub needs: Vec<String>,
    /// How to get them.
    pub install: String,
    frontend: Arc<Frontend>,
}

impl Target {
    /// The target that is one command, and is taken to behave as the reference does.
    pub fn new(run: ExternalCommand, dialect: Dialect) -> Target {
        Target {
            compile: vec![],
            run,
            dialect,
            order: Order::Left,
            leeway: dialect.leeway(),
            features: dialect.features(),
            prelude: String::new(),
            exception_code: 2,
            unsupported_code: None,
            pack: 100,
            needs: vec![],
            install: String::new(),
            frontend: Arc::default(),
        }
    }

    /// All its commands, whose limits may be set.
    pub fn commands_mut(&mut self) -> impl Iterator<Item = &mut ExternalCommand> {
        self.compile.iter_mut().chain([&mut self.run])
    }

    /// A tool that it needs, and that is not on the search path.
    pub fn missing_tool(&self) -> Option<&str> {
        let started = self.compile.iter().chain([&self.run]).map(ExternalCommand::program);
        let path = std::env::var_os("PATH").unwrap_or_default();
        let is_in = |folder: &Path, tool: &str| {
            let file = folder.join(tool);
            file.is_file() || file.with_extension(std::env::consts::EXE_EXTENSION).is_file()
        };
        let mut tools = self.needs.iter().map(String::as_str).chain(started);
        tools.find(|tool| {
            !tool.contains(['/', '\\', '{'])
                && !std::env::split_paths(&path).any(|it| is_in(&it, tool))
        })
    }

    fn step(
        &self,
        command: &ExternalCommand,
        input: &[u8],
        file: &Path,
    ) -> Result<Execution, Breakdown> {
        let execution = command.run(input, Some(file))?;
        if Some(execution.code) == self.unsupported_code {
            let reason = execution.errors.lines().next().unwrap_or("it gave no reason");
            return Err(
                Cause::Unsupported(format!("the compiler does not support it: {reason}")).into()
            );
        }
        Ok(execution)
    }
}

impl Compiler for Target {
    fn run(&self, source: &Source, input: &[u8]) -> Result<Execution, Breakdown> {
        let handed = self.handed(source).map_err(Cause::Unsupported)?;
        self.run.with_file(source, &handed, |file| {
            for command in &self.compile {
                let Execution { output, code, errors } = self.step(command, &[], file)?;
                if code != 0 {
                    let errors = if errors.is_empty() {
                        String::from_utf8_lossy(&output).into()
                    } else {
                        errors
                    };
                    return Err(Breakdown { cause: Cause::Rejected(code), errors });
                }
            }
            if let Some(suffix) = self.run.program().strip_prefix("{.}")
                && !self.compile.is_empty()
                && !file.with_file_name(format!("program{suffix}")).exists()
            {
                let errors = format!("error: it made no file program{suffix}");
                return Err(Breakdown { cause: Cause::Rejected(0), errors });
            }
            let mut execution =
                self.step(&self.run.with_arguments(&source.arguments), input, file)?;
            // A tester takes 2 for an exception.
            let may_exit = contains(&source.text, "exit");
            match execution.code {
                code if code == self.exception_code => execution.code = 2,
                2 if !may_exit => {
                    let cause = Cause::Crash("exit code 2".to_owned());
                    return Err(Breakdown { cause, errors: execution.errors });
                }
                _ => {}
            }
            Ok(execution)
        })
    }

    fn handed(&self, source: &Source) -> Result<Handed, String> {
        self.dialect.allows(&self.frontend, source)?;
        let text =
            [self.prelude.as_bytes(), &self.dialect.translate(&self.frontend, source)?].concat();
        let extension = self.dialect.extension().map_or_else(|| source.extension(), str::to_owned);
        Ok(Handed { extension, text })
    }
}
