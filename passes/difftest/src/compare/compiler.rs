//! Judges a compiler, of which only the standard output and the exit code can be seen.

use super::{Baseline, Failure, Subject, Tester, Trial, Verdict, cut_short, guarded};
use crate::{Execution, Source};
use stagewise_eval::{Ending, Outcome};
use stagewise_syntax::Language;

/// The exit code that OCaml gives an uncaught exception. Its compilers crash with it too.
const EXCEPTION: i32 = 2;

impl Tester {
    pub(crate) fn try_compiler(&self, source: &Source, baseline: &Baseline) -> Option<Trial> {
        let compiler = self.compiler.as_ref()?;
        let input = if baseline.reads_input { self.input.bytes() } else { &[] };
        let judge = |source: &Source, reference: &Outcome| match as_process(reference) {
            Err(reason) => Verdict::Inconclusive(reason),
            Ok(expected) => match guarded(|| compiler.run(source, input)) {
                Ok(Ok(execution)) => judge_execution(reference, expected, execution),
                Ok(Err(breakdown)) => breakdown.into(),
                Err(failure) => failure.into(),
            },
        };
        let reference = &baseline.outcome;
        let mut verdict = judge(source, reference);
        // A silent program that raises looks just like a compiler that crashes. So it is made to talk.
        if matches!((&verdict, &reference.ending), (Verdict::Agrees, Ending::Exception(_)))
            && reference.output.is_empty()
            && let Some(talking) = self.talking(source)
            && let Verdict::Fails(failure) =
                judge(&talking, &Outcome { output: b"0".to_vec(), ..reference.clone() })
        {
            verdict = match *failure {
                Failure::Differs { errors, .. } => crashed("never ran the program", &errors),
                other => other.into(),
            };
        }
        Some(Trial::new(Subject::Compiler, verdict))
    }

    /// `source`, but printing 0 first. A small compiler may lack `;;`, so it is used only if need be.
    fn talking(&self, source: &Source) -> Option<Source> {
        let starts = ["let () = print_int 0 ", "print_int 0; ", "let () = print_int 0;; "];
        let texts =
            starts.map(|start| source.with_text(&[start.as_bytes(), &source.text].concat()));
        let talks = |talking: &Source| {
            let run = |input| self.baseline(&input, &mut |_| {}).outcome.output;
            self.load(talking).is_ok_and(|input| run(input) == b"0")
        };
        texts.into_iter().filter(|_| source.language == Language::OCaml).find(talks)
    }
}

/// An outcome as a process would show it, with only an exit code for its ending.
pub(crate) fn as_process(outcome: &Outcome) -> Result<Outcome, String> {
    let code = match &outcome.ending {
        Ending::Value(_) => 0,
        Ending::Exception(_) => EXCEPTION,
        Ending::Exit(code) => code & 0xff,
        Ending::Unsupported { feature, .. } => {
            return Err(format!("its oracle stops at what is unsupported: {feature}"));
        }
        other => {
            return Err(format!("its oracle {}", cut_short(other).unwrap_or("is stuck".into())));
        }
    };
    Ok(Outcome { output: outcome.output.clone(), ending: Ending::Exit(code) })
}

fn judge_execution(reference: &Outcome, expected: Outcome, execution: Execution) -> Verdict {
    let Execution { output, code, errors } = execution;
    let actual = Outcome { output, ending: Ending::Exit(code) };
    match &reference.ending {
        _ if actual != expected => Failure::Differs { expected, actual, errors }.into(),
        Ending::Exception(ours)
            if reported(&errors).is_some_and(|theirs| theirs != constructor(ours)) =>
        {
            crashed(&format!("ended with another exception than `{ours}`"), &errors)
        }
        _ => Verdict::Agrees,
    }
}

fn crashed(how: &str, errors: &str) -> Verdict {
    Failure::Broke(format!("the command {how}{}", crate::external::quote_errors(errors))).into()
}

/// The exception that standard error reports, if it does so in the words of OCaml's runtime and
/// by its constructor. A few are put in prose, such as "Stack overflow".
fn reported(errors: &str) -> Option<&str> {
    let (_, rest) = errors.rsplit_once("Fatal error: exception ")?;
    let name = constructor(rest);
    let is_alone = !rest.lines().next()?.split('(').next()?.trim_end().contains(' ');
    (is_alone && name.starts_with(char::is_uppercase)).then_some(name)
}

/// `Exit`, of `Stdlib.Exit` or `Exit (1, 2)`.
fn constructor(exception: &str) -> &str {
    let path = exception.split(|c: char| !c.is_alphanumeric() && !"_'.".contains(c)).next();
    path.and_then(|path| path.trim_end_matches('.').rsplit('.').next()).unwrap_or_default()
}
