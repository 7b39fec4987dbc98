//! `stagewise fuzz`

mod findings;
mod ledger;
mod summary;

use super::generate::ProgramArgs;
use super::testing::{INTERRUPTED, TestArgs, seconds};
use crate::failure::{Failure, Status};
use crate::output;
use crate::source::{OrderArgs, ReadingArgs};
use findings::Findings;
use stagewise_difftest::{Campaign, Dialect, Feature};
use stagewise_eval::Limits;
use std::io::Write;
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;
use std::time::Duration;

/// Test random programs, and shrink and save any that fails
#[derive(clap::Args)]
#[command(after_help = "\
The exit code is 1 after a failure, and 4 if more than 5% of the programs were inconclusive.

Examples:
  stagewise fuzz --count 10000
  stagewise fuzz --time 60 --all
  stagewise fuzz --target ocamlopt --time 600 --keep-going -o findings
  stagewise fuzz --order any --int-bits 32 --compiler './mycc --run {}'")]
pub(crate) struct Args {
    /// Picks the programs
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// How many programs to test, over all shards [default: 1000, or with --time no end]
    #[arg(long, value_name = "N")]
    count: Option<NonZeroU64>,

    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time: Option<Duration>,

    /// Test only share I of N; 1/2 and 2/2 together make the whole campaign
    #[arg(long, value_name = "I/N", value_parser = shard, default_value = "1/1")]
    shard: (u64, NonZeroU64),

    /// Go on after a failure, and save one program for each cause
    #[arg(long)]
    keep_going: bool,

    /// Pass over the failures whose causes are in the output folder's findings.json
    #[arg(long)]
    skip_known: bool,

    /// With --all, take each program through every pair, and not just one pair for each pass
    #[arg(long, requires = "all")]
    every_pair: bool,

    /// The most programs that a compiler gets in one file; a target may ask for fewer
    #[arg(long, value_name = "N", default_value = "100")]
    pack: NonZeroUsize,

    /// How long to shrink each failure
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "60")]
    shrink_time: Duration,

    /// The folder in which failing programs are saved [default: the current one]
    #[arg(long, short, value_name = "FOLDER")]
    output: Option<PathBuf>,

    /// Report as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    order: OrderArgs,

    #[command(flatten)]
    programs: ProgramArgs,

    #[command(flatten)]
    test: TestArgs,
}

pub(super) fn run(args: &mut Args) -> Result<Status, Failure> {
    if let Some(file) = args.output.as_ref().filter(|path| path.is_file()) {
        let message = format!("-o takes a folder, and {} is a file", file.display());
        return Err(Failure::usage(message));
    }
    args.settle_defaults();
    let mut limits = Limits::default();
    limits.fuel = Campaign::FUEL * (1 + u64::from(args.programs.size) / 1000);
    limits.heap = 64 << 20;
    limits.output = 1 << 20;
    let mut harness = args.test.harness(&args.reading(), limits, args.programs.lang)?;
    harness.stop_on_interrupt();
    let mut campaign = args.campaign();
    campaign.generator = args.programs.generator(&harness.terms)?;
    campaign.stop = harness.stop.clone();
    campaign.pack =
        campaign.pack.min(harness.terms.target.as_ref().map_or(usize::MAX, |it| it.pack));
    harness.tester.features = campaign.generator.features;
    if !campaign.generator.features.is_basic() {
        harness.tester.guests = args.test.other_passes();
    }
    let is_for_ocaml = args.test.has_compiler() && harness.terms.dialect == Dialect::OCaml;
    if is_for_ocaml
        && campaign.generator.features.has(Feature::Callcc)
        && !args.test.has_passes_first()
    {
        output::remark("OCaml has no `callcc`, so the compiler must define it");
    }
    let findings = Findings::new(args, &harness, &campaign);
    if args.skip_known {
        campaign.known = findings.known()?;
    }
    let summary = campaign.run(&harness.tester, &findings);
    findings.finish(&summary);
    let interrupted = harness.was_interrupted()?;
    let status = match () {
        () if !summary.findings.is_empty() => Status::Disagreement,
        () if interrupted => INTERRUPTED,
        () if summary.is_inconclusive() => Status::Limit,
        () => Status::Success,
    };
    let text = if args.json {
        let failures = summary.findings.iter().map(|finding| findings.json(finding));
        let json = summary::json(&summary, failures.collect(), args.seed, interrupted, status);
        format!("{json:#}\n")
    } else {
        summary::text(&summary, &findings.causes(&summary), interrupted)
    };
    output::unless_closed(output::styled().write_all(text.as_bytes()))?;
    Ok(status)
}

impl Args {
    fn reading(&self) -> ReadingArgs {
        ReadingArgs { order: self.order, ..ReadingArgs::default() }
    }

    fn campaign(&self) -> Campaign {
        let usual = if self.time.is_some() { u64::MAX } else { 1000 };
        let mut campaign = Campaign::new(self.seed, self.count.map_or(usual, NonZeroU64::get));
        campaign.time = self.time;
        campaign.shard = self.shard;
        campaign.keep_going = self.keep_going;
        campaign.every_pair = self.every_pair;
        campaign.pack = self.pack.get();
        campaign.shrink_time = self.shrink_time;
        campaign
    }

    /// Spells out what the flags imply, so that the commands in a report can repeat it.
    fn settle_defaults(&mut self) {
        let (programs, test) = (&mut self.programs, &mut self.test);
        match &mut programs.features {
            None if test.others().is_empty() && programs.lang != Some(Dialect::C0) => {
                programs.features = Some("everything".to_owned());
            }
            // After a pass, these nearly always need `Obj`, and so would be refused.
            None if test.has_passes_first() && test.compiler.is_none() => {
                programs.features = Some("-gadts,-packages,-boxes".to_owned());
            }
            Some(list) if test.has_compiler() && list.contains("everything") => {
                for control in ["callcc", "shift", "handlers"] {
                    if !list
                        .split(',')
                        .any(|name| name.trim_start_matches(['+', '-', ' ']) == control)
                    {
                        *list += &format!(",-{control}");
                    }
                }
            }
            _ => {}
        }
        if test.compiler.is_some() {
            let translated = programs.lang.filter(|it| !matches!(it, Dialect::OCaml | Dialect::C0));
            test.translate = test.translate.or(translated);
            programs.lang = programs.lang.or(test.translate);
        }
    }
}

/// Shares are counted from 1, but 0 stands for the last, so counting from 0 works too.
fn shard(text: &str) -> Result<(u64, NonZeroU64), String> {
    let parts = text.split_once('/').and_then(|(i, n)| Some((i.parse().ok()?, n.parse().ok()?)));
    parts
        .filter(|(i, n): &(u64, NonZeroU64)| *i <= n.get())
        .ok_or("expected I/N, such as 2/4".into())
}
