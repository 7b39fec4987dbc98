//! Saves and shows each failure of a campaign as it is found.

use super::Args;
use super::ledger::{self, Entry};
use crate::commands::shrink::heading;
use crate::commands::testing::Harness;
use crate::commands::testing::explain::{self, BAD, indent, plural, visible};
use crate::failure::Failure;
use crate::output;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value, json};
use stagewise_difftest::{Campaign, Finding, Progress, Subject, Summary};
use stagewise_explorer::wording::{CommandLine, readable};
use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

/// The summary shows this many seeds of a cause. The ledger has them all.
const MOST_SEEDS: usize = 5;

pub(super) struct Findings<'a> {
    args: &'a Args,
    harness: &'a Harness,
    folder: PathBuf,
    bar: ProgressBar,
    /// The name of the file that has each finding, by its seed.
    files: Mutex<BTreeMap<u64, String>>,
}

impl<'a> Findings<'a> {
    pub(super) fn new(args: &'a Args, harness: &'a Harness, campaign: &Campaign) -> Findings<'a> {
        let folder = args.output.clone().unwrap_or_default();
        Findings { args, harness, folder, bar: progress_bar(campaign), files: Mutex::default() }
    }

    /// A campaign that ends at its one finding needs no list of them.
    fn keeps_ledger(&self) -> bool {
        self.args.keep_going || self.args.skip_known || self.args.shard.1.get() > 1
    }

    /// The causes in the ledger, with the seeds that this campaign would give the same programs.
    pub(super) fn known(&self) -> Result<BTreeMap<String, Vec<u64>>, Failure> {
        if !ledger::path(&self.folder).exists() {
            return Ok(BTreeMap::new());
        }
        let (tested, command) = (self.args.test.others(), self.generator().0);
        let known = |entry: &Entry| {
            let seeds = entry.seeds.iter().filter(|(own, _)| *own == command);
            (entry.cause.clone(), seeds.flat_map(|(_, seeds)| seeds.clone()).collect())
        };
        ledger::update(&self.folder, |all| {
            all.iter().filter(|it| it.tested == tested).map(known).collect()
        })
    }

    /// Adds the seeds that joined each finding after it was saved.
    pub(super) fn finish(&self, summary: &Summary) {
        self.bar.finish_and_clear();
        for finding in summary.findings.iter().filter(|finding| finding.seeds.len() > 1) {
            _ = self.save(finding).map_err(Failure::report);
        }
    }

    /// The `gen` command for this campaign's programs, without a seed.
    fn generator(&self) -> CommandLine {
        self.flags_of_programs(CommandLine::new("gen"))
    }

    fn flags_of_programs(&self, line: CommandLine) -> CommandLine {
        self.args.test.target.repeat(self.args.order, self.args.programs.repeat(line))
    }

    fn file_name(&self, finding: &Finding) -> String {
        let saved = self.files.lock().ok().and_then(|all| all.get(&finding.seed).cloned());
        let extension = finding.counterexample.source.extension();
        saved.unwrap_or_else(|| format!("failure-{}.{extension}", finding.seed))
    }

    fn path_of(&self, finding: &Finding) -> PathBuf {
        self.folder.join(self.file_name(finding))
    }

    fn replay(&self, finding: &Finding) -> String {
        let input = [self.path_of(finding).display().to_string()];
        let subject = &finding.counterexample.trial.subject;
        self.args.test.replay("check", &input, &self.args.reading(), subject)
    }

    /// Writes the program, unless the folder has one for the same cause.
    fn save(&self, finding: &Finding) -> Result<(), Failure> {
        // If the folder cannot be made, writing the file says why.
        self.args.output.iter().for_each(|folder| _ = std::fs::create_dir_all(folder));
        if !self.keeps_ledger() {
            return self.write(finding);
        }
        let (tested, cause) = (self.args.test.others(), finding.cause.clone());
        let saved = ledger::update(&self.folder, |all| {
            let known = all.iter().position(|entry| entry.tested == tested && entry.cause == cause);
            let position = known.unwrap_or_else(|| {
                all.push(Entry { tested, cause, file: String::new(), seeds: vec![] });
                all.len() - 1
            });
            let entry = &mut all[position];
            entry.add_seeds(&self.generator().0, &finding.seeds);
            if self.folder.join(&entry.file).is_file() {
                _ = self.files.lock().map(|mut all| all.insert(finding.seed, entry.file.clone()));
                return Ok(());
            }
            let written = self.write(finding);
            entry.file = self.file_name(finding);
            written
        });
        saved.or_else(|failure| self.write(finding).and(Err(failure)))?
    }

    /// The command goes last in the file, so that no line of the program moves.
    fn contents(&self, finding: &Finding) -> Vec<u8> {
        let source = &finding.counterexample.source;
        let comment = match source.extension().as_str() {
            "ml" => comment(&self.replay(finding)),
            _ => format!("\n// {}\n", visible(&self.replay(finding))),
        };
        [&source.text, comment.as_bytes()].concat()
    }

    /// Another campaign may have saved something else for the same seed, which must not be lost.
    fn write(&self, finding: &Finding) -> Result<(), Failure> {
        let found = &finding.counterexample;
        for copy in 2.. {
            if std::fs::read(self.path_of(finding))
                .ok()
                .is_none_or(|old| old == self.contents(finding))
            {
                break;
            }
            let name = format!("failure-{}-{copy}.{}", finding.seed, found.source.extension());
            _ = self.files.lock().map(|mut all| all.insert(finding.seed, name));
        }
        let path = self.path_of(finding);
        output::deliver(Some(&path), &self.contents(finding))?;
        let Some(handed) = self.harness.translation(found) else { return Ok(()) };
        output::deliver(Some(&beside(&path, &handed.extension)), &handed.text)
    }

    fn text(&self, finding: &Finding, was_saved: bool) -> String {
        let found = &finding.counterexample;
        let handed = self.harness.translation(found);
        let text = handed.as_ref().map_or(&found.source.text, |handed| &handed.text);
        let program = indent(&indent(&readable(text)));
        let mut lines = explain::details(&found.trial);
        if was_saved {
            let path = self.path_of(finding);
            let translation =
                handed.map(|it| format!(", {}", beside(&path, &it.extension).display()));
            lines += &format!("saved:    {}{}\n", path.display(), translation.unwrap_or_default());
            lines += &format!("replay:   {}\n", self.replay(finding));
        }
        if finding.is_from_seed {
            let line = CommandLine::new("gen").flag("--seed", Some(finding.seed));
            lines += &format!("original: {}\n", self.flags_of_programs(line).0);
        }
        let (number, heading) = (finding.after, heading(found));
        format!("{BAD}failed{BAD:#} program {number}: {heading}\n\n{program}\n{}\n", indent(&lines))
    }

    /// Each cause with its file and its seeds, if there can be several.
    pub(super) fn causes(&self, summary: &Summary) -> String {
        let entry = |finding: &Finding| {
            let mut seeds: Vec<String> =
                finding.seeds.iter().take(MOST_SEEDS).map(u64::to_string).collect();
            if finding.seeds.len() > MOST_SEEDS {
                seeds.push(format!("and more in {}", ledger::path(&self.folder).display()));
            }
            let (count, cause) = (plural(finding.seeds.len(), "failure"), visible(&finding.cause));
            format!(
                "{count}: {cause}\n  {}; seeds {}\n",
                self.path_of(finding).display(),
                seeds.join(" ")
            )
        };
        match self.args.keep_going && !summary.findings.is_empty() {
            true => summary.findings.iter().map(entry).collect::<String>() + "\n",
            false => String::new(),
        }
    }

    pub(super) fn json(&self, finding: &Finding) -> Value {
        let found = &finding.counterexample;
        let mut json = explain::trial_json(&found.trial);
        json["program"] = readable(&found.source.text).into();
        json["translation"] = self.harness.translation(found).map(|it| readable(&it.text)).into();
        json["nodes"] = json!({ "original": found.original_size, "shrunk": found.size });
        json["seed"] = finding.seed.into();
        json["cause"] = finding.cause.clone().into();
        json["seeds"] = finding.seeds.clone().into();
        json["after"] = finding.after.into();
        json["file"] = self.path_of(finding).display().to_string().into();
        json["replay"] = self.replay(finding).into();
        json
    }
}

impl Progress for Findings<'_> {
    fn tested(&self, programs: u64) {
        self.bar.set_message("");
        self.bar.inc(programs);
    }

    fn shrinking(&self, subject: &Subject) {
        self.bar.set_message(format!("shrinking a failure of {subject}"));
    }

    fn found(&self, finding: &Finding) {
        self.bar.suspend(|| {
            let was_saved = self.save(finding).map_err(Failure::report).is_ok();
            if !self.args.json {
                _ = output::styled().write_all(self.text(finding, was_saved).as_bytes());
            }
        });
    }
}

/// The file for what the compiler was given in place of the `program`. OCaml takes a file's name for
/// that of a module, so it gets no second dot.
fn beside(program: &Path, extension: &str) -> PathBuf {
    let stem = program.file_stem().unwrap_or_default().to_string_lossy();
    let suffix =
        if program.extension().is_some_and(|own| own == extension) { "-given" } else { "" };
    program.with_file_name(format!("{stem}{suffix}.{extension}"))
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
