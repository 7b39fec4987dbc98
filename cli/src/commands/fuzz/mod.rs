//! `stagewise fuzz`

mod summary;

use super::generate::ProgramArgs;
use super::testing::explain::{self, BAD, indent};
use super::testing::{INTERRUPTED, TestArgs, seconds};
use crate::failure::{Failure, Status};
use crate::output;
use crate::source::{OrderArgs, ReadingArgs};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value, json};
use stagewise_difftest::{Campaign, Feature, Finding, Progress, Subject};
use stagewise_eval::Limits;
use stagewise_explorer::wording::readable;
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
  stagewise fuzz --time 60 --all --features +callcc
  stagewise fuzz --order right --compiler 'ocaml -w -a {}'")]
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

    /// Go on after a failure, and save one program for each different one
    #[arg(long)]
    keep_going: bool,

    /// With --all, take each program through every pair, and not just one pair for each pass
    #[arg(long, requires = "all")]
    every_pair: bool,

    /// The most programs that --compiler gets in one file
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

pub(super) fn run(args: &Args) -> Result<Status, Failure> {
    if let Some(file) = args.output.as_ref().filter(|path| path.is_file()) {
        let message = format!("-o takes a folder, and {} is a file", file.display());
        return Err(Failure::usage(message));
    }
    let mut limits = Limits::default();
    let generator = args.programs.generator();
    limits.fuel = Campaign::FUEL * (1 + generator.size as u64 / 1000);
    limits.heap = 64 << 20;
    limits.output = 1 << 20;
    let harness = args.test.harness(&args.reading(), limits)?;
    harness.stop_on_interrupt();
    if harness.tester.compiler.is_some() && generator.features.has(Feature::Callcc) {
        output::remark("OCaml has no `callcc`, so the compiler must define it");
    }
    let mut campaign = args.campaign();
    campaign.stop = harness.stop.clone();
    let watcher = Watcher { args, bar: progress_bar(&campaign) };
    let summary = campaign.run(&harness.tester, &watcher);
    watcher.bar.finish_and_clear();
    let interrupted = harness.was_interrupted()?;
    let status = match () {
        () if !summary.findings.is_empty() => Status::Disagreement,
        () if interrupted => INTERRUPTED,
        () if summary.is_inconclusive() => Status::Limit,
        () => Status::Success,
    };
    let text = if args.json {
        let failures = summary.findings.iter().map(|finding| args.finding_json(finding));
        let json = summary::json(&summary, failures.collect(), args.seed, interrupted, status);
        format!("{json:#}\n")
    } else {
        summary::text(&summary, interrupted)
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
        campaign.generator = self.programs.generator();
        campaign.time = self.time;
        campaign.shard = self.shard;
        campaign.keep_going = self.keep_going;
        campaign.every_pair = self.every_pair;
        campaign.pack = self.pack.get();
        campaign.shrink_time = self.shrink_time;
        campaign
    }

    fn path_of(&self, finding: &Finding) -> PathBuf {
        self.output.clone().unwrap_or_default().join(format!("failure-{}.ml", finding.seed))
    }

    fn replay(&self, finding: &Finding) -> String {
        let input = [self.path_of(finding).display().to_string()];
        self.test.replay("check", &input, &self.reading(), &finding.counterexample.trial.subject)
    }

    /// The command goes last in the file, so that no line of the program moves.
    fn save(&self, finding: &Finding) -> Result<(), Failure> {
        // If the folder cannot be made, writing the file says why.
        self.output.iter().for_each(|folder| _ = std::fs::create_dir_all(folder));
        let comment = comment(&self.replay(finding));
        let text = [&finding.counterexample.source.text, comment.as_bytes()].concat();
        output::deliver(Some(&self.path_of(finding)), &text)
    }

    fn finding_text(&self, finding: &Finding, was_saved: bool) -> String {
        let found = &finding.counterexample;
        let program = indent(&indent(&readable(&found.source.text)));
        let mut lines = explain::details(&found.trial);
        if was_saved {
            lines += &format!("saved:    {}\n", self.path_of(finding).display());
            lines += &format!("replay:   {}\n", self.replay(finding));
        }
        if finding.is_from_seed {
            lines += &format!("original: {}\n", self.programs.command(finding.seed));
        }
        let number = finding.after;
        let heading = super::shrink::heading(found);
        format!("{BAD}failed{BAD:#} program {number}: {heading}\n\n{program}\n{}\n", indent(&lines))
    }

    fn finding_json(&self, finding: &Finding) -> Value {
        let found = &finding.counterexample;
        let mut json = explain::trial_json(&found.trial);
        json["program"] = readable(&found.source.text).into();
        json["nodes"] = json!({ "original": found.original_size, "shrunk": found.size });
        json["seed"] = finding.seed.into();
        json["after"] = finding.after.into();
        json["file"] = self.path_of(finding).display().to_string().into();
        json["replay"] = self.replay(finding).into();
        json
    }
}

/// Saves and shows each failure as it is found.
struct Watcher<'a> {
    args: &'a Args,
    bar: ProgressBar,
}

impl Progress for Watcher<'_> {
    fn tested(&self, programs: u64) {
        self.bar.inc(programs);
    }

    fn shrinking(&self, subject: &Subject) {
        self.bar.set_message(format!("shrinking a failure of {subject}"));
    }

    fn found(&self, finding: &Finding) {
        self.bar.set_message("");
        self.bar.suspend(|| {
            let was_saved = self.args.save(finding).map_err(Failure::report).is_ok();
            if !self.args.json {
                _ = output::styled()
                    .write_all(self.args.finding_text(finding, was_saved).as_bytes());
            }
        });
    }
}

/// It shows only on a terminal.
fn progress_bar(campaign: &Campaign) -> ProgressBar {
    let template = match campaign.count {
        u64::MAX => "{spinner} {elapsed} {human_pos} programs, {per_sec:0} {msg}",
        _ => "{bar:30} {human_pos}/{human_len} programs, {per_sec:0}, {eta} left {msg}",
    };
    let style = ProgressStyle::with_template(template).unwrap_or(ProgressStyle::default_bar());
    ProgressBar::new(campaign.count.div_ceil(campaign.shard.1.get())).with_style(style)
}

/// An OCaml comment that holds `text`. OCaml reads quotes and brackets even there.
fn comment(text: &str) -> String {
    if !["\"", "(*", "*)", "|"].iter().any(|special| text.contains(special)) {
        return format!("\n(* {text} *)\n");
    }
    let mut tag = String::new();
    while text.contains(&format!("|{tag}}}")) {
        tag.push('x');
    }
    format!("\n(* {{{tag}| {text} |{tag}}} *)\n")
}

/// Shares are counted from 1, but 0 stands for the last, so counting from 0 works too.
fn shard(text: &str) -> Result<(u64, NonZeroU64), String> {
    let parts = text.split_once('/').and_then(|(i, n)| Some((i.parse().ok()?, n.parse().ok()?)));
    parts
        .filter(|(i, n): &(u64, NonZeroU64)| *i <= n.get())
        .ok_or("expected I/N, such as 2/4".into())
}
