//! Many programs in one file, so that a compiler's start-up does not set the rate.
//!
//! The programs are simply written one after another, and their outputs should follow likewise.
//! That needs no construct that the programs do not use themselves.

use crate::compare::{Baseline, guarded};
use crate::external::contains;
use crate::{Failure, Source, Subject, Tester, Trial, Verdict};
use stagewise_eval::Ending;
use stagewise_syntax::Language;
use stagewise_syntax::outline::outline;
use std::borrow::BorrowMut;

/// A program, what the reference did with it, and in the end what the compiler did.
pub(crate) struct Passenger {
    pub source: Source,
    pub baseline: Baseline,
    pub trial: Option<Trial>,
}

impl Passenger {
    pub fn new(source: Source, baseline: Baseline) -> Passenger {
        Passenger { source, baseline, trial: None }
    }

    /// Whether another program can follow it in a file.
    fn lets_others_run(&self) -> bool {
        matches!(self.baseline.outcome.ending, Ending::Value(_))
            && self.source.language == Language::OCaml
            && !self.baseline.reads_input
            && !contains(&self.source.text, "at_exit")
    }
}

pub(crate) struct Packer<'a> {
    pub tester: &'a Tester,
    /// Whether a file that fails only as a whole takes the place of one of its programs.
    pub blames_company: bool,
    /// Whether no trial is wanted after this failure.
    pub stops_at: &'a dyn Fn(&Source, &Trial) -> bool,
}

/// The work has been stopped, by the last program that has failed.
struct Stop;

type Pack<'p, 'q> = &'p mut [&'q mut Passenger];

impl Packer<'_> {
    /// Gives the programs their trials. If it stops at one, this is its position.
    pub fn run(&self, programs: &mut [impl BorrowMut<Passenger>]) -> Option<usize> {
        let compiler = self.tester.compiler.as_ref()?;
        let mut taken: Vec<&mut Passenger> = vec![];
        for program in programs.iter_mut().map(BorrowMut::borrow_mut) {
            match compiler.handed(&program.source) {
                Ok(_) => taken.push(program),
                Err(why) => {
                    program.trial = Some(Trial::new(Subject::Compiler, Verdict::Refused(why)))
                }
            }
        }
        let mut packs = taken.split_inclusive_mut(|program| !program.lets_others_run());
        let Stop = packs.try_for_each(|pack| self.examine(pack)).err()?;
        programs.iter().rposition(|program| has_failed(program.borrow()))
    }

    fn examine(&self, pack: Pack<'_, '_>) -> Result<(), Stop> {
        if let [program] = pack {
            program.trial = self.tester.try_compiler(&program.source, &program.baseline);
            return self.note(program);
        }
        if pack.is_empty() {
            return Ok(());
        }
        let Some((whole, baseline)) = self.file_of(pack) else {
            return self.in_parts(pack, pack.len() / 2);
        };
        let Some(trial) = self.tester.try_compiler(&whole, &baseline) else { return Ok(()) };
        if matches!(trial.verdict, Verdict::Agrees) {
            pack.iter_mut().for_each(|program| program.trial = Some(trial.clone()));
            return Ok(());
        }
        // The output usually shows which program is at fault. If not, halving does.
        let suspect = match trial.failure() {
            Some(Failure::Differs { actual, .. }) if !actual.output.is_empty() => {
                Some(first_to_differ(pack, &actual.output))
            }
            _ => None,
        };
        if let Some(suspect) = suspect {
            let (before, rest) = pack.split_at_mut(suspect);
            let result = self.examine(&mut rest[..1]);
            if has_failed(rest[0]) {
                let agrees = Trial::new(Subject::Compiler, Verdict::Agrees);
                before.iter_mut().for_each(|program| program.trial = Some(agrees.clone()));
                return result.and_then(|()| self.examine(&mut rest[1..]));
            }
        }
        // The whole file may just be too much for the limits on one run.
        let is_fault = trial.failure().is_some_and(|failure| !is_at_a_limit(failure));
        // Of a shrinker's candidates the first are the likeliest, and each run to a limit is slow.
        self.in_parts(
            pack,
            if self.blames_company && is_fault { pack.len() / 2 } else { pack.len().div_ceil(6) },
        )?;
        if self.blames_company && is_fault && !pack.iter().any(|program| has_failed(program)) {
            *pack[0] = Passenger { source: whole, baseline, trial: Some(trial) };
            return self.note(pack[0]);
        }
        Ok(())
    }

    fn in_parts(&self, pack: Pack<'_, '_>, middle: usize) -> Result<(), Stop> {
        let (first, second) = pack.split_at_mut(middle);
        self.examine(first)?;
        self.examine(second)
    }

    fn note(&self, program: &Passenger) -> Result<(), Stop> {
        let failure = program.trial.as_ref().filter(|trial| trial.failure().is_some());
        if failure.is_some_and(|trial| (self.stops_at)(&program.source, trial)) {
            Err(Stop)
        } else {
            Ok(())
        }
    }

    /// The programs in one file, if the reference finds that they do not get in each other's way.
    fn file_of(&self, pack: &[&mut Passenger]) -> Option<(Source, Baseline)> {
        let texts = pack.iter().enumerate().map(|(at, one)| kept_apart(&one.source.text, at));
        let whole = pack[0].source.with_text(&texts.collect::<Vec<_>>().concat());
        let mut tester = self.tester.clone();
        tester.limits.fuel = tester.limits.fuel.saturating_mul(pack.len() as u64);
        let run = || Some(tester.baseline(&tester.load(&whole).ok()?, &mut |_| {}));
        let baseline = guarded(run).ok()??;
        let outputs = pack.iter().flat_map(|program| &program.baseline.outcome.output);
        outputs.eq(&baseline.outcome.output).then_some((whole, baseline))
    }
}

fn has_failed(program: &Passenger) -> bool {
    program.trial.as_ref().is_some_and(|trial| trial.failure().is_some())
}

fn is_at_a_limit(failure: &Failure) -> bool {
    let starts = ["the command hung", "the command flooded", "the command was stopped"];
    matches!(failure, Failure::Broke(how) if starts.iter().any(|start| how.starts_with(start)))
}

/// The first program whose output is not where it should be, or else the last.
fn first_to_differ(pack: &[&mut Passenger], mut output: &[u8]) -> usize {
    let differs = |program: &&mut Passenger| {
        let rest = output.strip_prefix(&program.baseline.outcome.output[..]);
        rest.inspect(|rest| output = rest).is_none()
    };
    pack.iter().position(differs).unwrap_or(pack.len() - 1)
}

/// OCaml refuses two types, exceptions or modules of one name in a file. So those of each program
/// are given its `position` as a suffix.
fn kept_apart(text: &[u8], position: usize) -> Vec<u8> {
    let Ok(pieces) = outline(text) else { return text.to_vec() };
    let phrases = pieces[0].parts.iter().map(|phrase| &text[pieces[*phrase].range.clone()]);
    let names: Vec<&[u8]> = phrases.flat_map(declared_names).collect();
    let mut renamed = vec![];
    for word in text.chunk_by(|a, b| is_word(a) == is_word(b)) {
        renamed.extend(word);
        if names.contains(&word) {
            renamed.extend(format!("_{position}").bytes());
        }
    }
    renamed.extend((!text.ends_with(b"\n")).then_some(b'\n'));
    renamed
}

/// The type, exception or module that a phrase declares, or the cases that it adds to a type.
fn declared_names(phrase: &[u8]) -> Vec<&[u8]> {
    let words = phrase.split(|byte| !is_word(byte)).filter(|word| !word.is_empty());
    let mut words = words.filter(|word| !word.starts_with(b"'"));
    match words.next() {
        Some(b"type") if contains(phrase, "+=") => {
            let cases = phrase.split(|byte| b"=|".contains(byte)).skip(1);
            cases
                .filter_map(|case| case.split(|byte| !is_word(byte)).find(|word| !word.is_empty()))
                .collect()
        }
        Some(b"type" | b"exception" | b"module") => {
            words.filter(|word| *word != b"type").take(1).collect()
        }
        _ => vec![],
    }
}

fn is_word(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_'".contains(byte)
}
