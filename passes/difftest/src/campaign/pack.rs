//! Many programs in one file, so that a compiler's start-up does not set the rate.
//!
//! The programs are simply written one after another, and their outputs should follow likewise.
//! That needs no construct that the programs do not use themselves.

use super::{Campaign, Tested};
use crate::compare::{as_process, guarded, judge_execution};
use crate::{Breakdown, Cause, Compiler, Failure, Source, Subject, Tester, Trial, Verdict};
use stagewise_eval::{Ending, Outcome};

impl Campaign {
    /// Adds the compiler's trial to each program, up to the first failure unless it keeps going.
    pub(super) fn compile(&self, tester: &Tester, programs: &mut [Tested]) {
        let Some(compiler) = &tester.compiler else { return };
        let packer = Packer { campaign: self, tester, compiler: &**compiler };
        let ends_early =
            |program: &Tested| !matches!(program.baseline.outcome.ending, Ending::Value(_));
        for pack in programs.split_inclusive_mut(ends_early) {
            if packer.examine(pack) && !self.keep_going {
                return;
            }
        }
    }
}

struct Packer<'a> {
    campaign: &'a Campaign,
    tester: &'a Tester,
    compiler: &'a dyn Compiler,
}

impl Packer<'_> {
    /// Gives a verdict to the programs of `pack`, and says whether any failed.
    fn examine(&self, pack: &mut [Tested]) -> bool {
        let expected = match pack {
            [] => return false,
            [program] => return self.alone(program),
            _ => expected_of(pack),
        };
        let Some(expected) = expected else { return self.in_parts(pack, pack.len() - 1) };
        let source = self.file_of(pack);
        let (verdict, suspect) = match guarded(|| self.compiler.run(&source, &[])) {
            Ok(Ok(execution)) => {
                let suspect = first_to_differ(pack, &execution.output);
                (judge_execution(expected, execution), suspect)
            }
            Ok(Err(Breakdown { cause: Cause::Stopped, .. })) => return true,
            // The whole file may just be too much for the limits on one run.
            Ok(Err(Breakdown { cause: Cause::Hang(_) | Cause::Flood(_), .. })) => {
                return self.in_parts(pack, 1 + (pack.len() - 1) / 8);
            }
            Ok(Err(breakdown)) => (breakdown.into(), 0),
            Err(failure) => (failure.into(), 0),
        };
        let Verdict::Fails(failure) = verdict else {
            pack.iter_mut().for_each(agree);
            return false;
        };
        self.take_apart(pack, suspect, source, *failure)
    }

    /// The output usually shows which program is at fault. If not, halving does.
    fn take_apart(
        &self,
        pack: &mut [Tested],
        suspect: usize,
        whole: Source,
        failure: Failure,
    ) -> bool {
        if self.alone(&mut pack[suspect]) {
            pack[..suspect].iter_mut().for_each(agree);
            if self.campaign.keep_going {
                self.examine(&mut pack[suspect + 1..]);
            }
        } else {
            pack[suspect].trials.pop();
            if !self.in_parts(pack, pack.len() / 2) {
                // It takes several programs together, so the whole file is the counterexample.
                pack[suspect].trials.pop();
                pack[suspect].trials.push(Trial::new(Subject::Compiler, failure.into()));
                pack[suspect].source = whole;
            }
        }
        true
    }

    fn in_parts(&self, pack: &mut [Tested], middle: usize) -> bool {
        let (first, second) = pack.split_at_mut(middle);
        match self.examine(first) {
            true if !self.campaign.keep_going => true,
            failed => self.examine(second) || failed,
        }
    }

    fn alone(&self, program: &mut Tested) -> bool {
        let trial = self.tester.try_compiler(&program.source, &program.baseline);
        let failed = trial.as_ref().is_some_and(|trial| trial.failure().is_some());
        program.trials.extend(trial);
        failed
    }

    fn file_of(&self, pack: &[Tested]) -> Source {
        let texts = pack.iter().enumerate().map(|(position, program)| {
            self.campaign.generator.program_to_share_file(program.seed, &format!("_{position}"))
        });
        pack[0].source.with_text(texts.collect::<String>().as_bytes())
    }
}

fn agree(program: &mut Tested) {
    program.trials.push(Trial::new(Subject::Compiler, Verdict::Agrees));
}

/// What the file should do, unless the reference could not finish its last program.
fn expected_of(pack: &[Tested]) -> Option<Outcome> {
    let ending = as_process(&pack.last()?.baseline.outcome).ok()?.ending;
    let outputs = pack.iter().flat_map(|program| &program.baseline.outcome.output);
    Some(Outcome { output: outputs.copied().collect(), ending })
}

/// The first program whose output is not where it should be, or else the last.
fn first_to_differ(pack: &[Tested], mut output: &[u8]) -> usize {
    let differs = |program: &Tested| {
        let rest = output.strip_prefix(&program.baseline.outcome.output[..]);
        rest.inspect(|rest| output = rest).is_none()
    };
    pack.iter().position(differs).unwrap_or(pack.len() - 1)
}
