//! `--target` and `--int-bits`: what a compiler is, and what it may do in a way of its own.

use crate::failure::Failure;
use crate::options::{one_of, value_name};
use crate::source::{Direction, OrderArgs, ReadingArgs};
use stagewise_core::Order;
use stagewise_difftest::{Dialect, Features, Leeway, Target};
use stagewise_explorer::wording::CommandLine;
use std::path::Path;

#[derive(clap::Args)]
pub(crate) struct TargetArgs {
    /// A compiler that is described in a .toml file, or one of ocaml, ocamlopt, js_of_ocaml,
    /// rescript, polyml, guile and min-caml; --compiler replaces its commands
    #[arg(long, value_name = "NAME|FILE")]
    pub(crate) target: Option<String>,

    /// The width of the compiler's integers, which no generated program overflows
    #[arg(long, value_name = "BITS", value_parser = one_of(&[31, 32, 63], width_name))]
    int_bits: Option<u32>,
}

/// The terms on which programs are made and judged: the target's, as the flags change them.
pub(crate) struct Terms {
    pub(crate) target: Option<Target>,
    pub(crate) dialect: Dialect,
    pub(crate) order: Order,
    pub(crate) leeway: Leeway,
    /// What the target or the language has, if it lacks anything.
    pub(crate) features: Option<Features>,
}

impl TargetArgs {
    pub(crate) fn terms(&self, order: OrderArgs, asked: Option<Dialect>) -> Result<Terms, Failure> {
        let target = self.target.as_deref().map(read).transpose()?;
        let dialect = target.as_ref().map(|target| target.dialect).or(asked).unwrap_or_default();
        if let Some(asked) = asked.filter(|asked| *asked != dialect) {
            let message = format!("the target takes {}, not {}", dialect.name(), asked.name());
            return Err(Failure::usage(message));
        }
        let (mut leeway, features) = match &target {
            Some(target) => (target.leeway, Some(target.features)),
            None => (dialect.leeway(), (dialect != Dialect::OCaml).then(|| dialect.features())),
        };
        leeway.int_bits = self.int_bits.or(leeway.int_bits);
        leeway.any_order = order.direction.map_or(leeway.any_order, |it| it == Direction::Any);
        let order = order.direction.map(Direction::order).or(target.as_ref().map(|it| it.order));
        Ok(Terms { target, dialect, order: order.unwrap_or_default(), leeway, features })
    }

    /// `target`, if its tools are there.
    pub(super) fn installed(&self, target: Target) -> Result<Target, Failure> {
        let Some(tool) = target.missing_tool() else { return Ok(target) };
        let name = self.target.as_deref().unwrap_or_default();
        let advice = match target.install.as_str() {
            "" => String::new(),
            command => format!("; to get it: {command}"),
        };
        Err(Failure::usage(format!(
            "the target {name} needs `{tool}`, which is not installed{advice}"
        )))
    }

    /// `line` with these flags, and the `order` if it says anything.
    pub(crate) fn repeat(&self, order: OrderArgs, line: CommandLine) -> CommandLine {
        let direction =
            order.direction.filter(|it| *it != Direction::Left || self.target.is_some());
        line.flag("--target", self.target.as_ref())
            .flag("--order", direction.and_then(value_name))
            .flag("--int-bits", self.int_bits)
    }
}

fn read(name: &str) -> Result<Target, Failure> {
    let description = match Target::SHIPPED.iter().find(|(shipped, _)| *shipped == name) {
        Some((_, description)) => description.as_bytes().to_vec(),
        None if name.contains(['.', '/']) => {
            ReadingArgs::default().read(Some(Path::new(name)), &[])?.text
        }
        None => {
            let names: Vec<&str> = Target::SHIPPED.iter().map(|(name, _)| *name).collect();
            let choices = format!("give a .toml file, or one of {}", names.join(", "));
            return Err(Failure::usage(format!("there is no target `{name}`; {choices}")));
        }
    };
    let target = Target::read(&String::from_utf8_lossy(&description));
    target.map_err(|error| Failure::usage(format!("{name}:{error}")))
}

fn width_name(bits: u32) -> &'static str {
    match bits {
        31 => "31",
        32 => "32",
        _ => "63",
    }
}
