//! Runs someone else's command, within limits, and leaves none of its processes behind.

use super::streams::Streams;
use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::process::{Child, Command};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// A command line, and the limits on each run of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExternalCommand {
    /// How long one run may take.
    pub timeout: Duration,
    /// How many bytes one run may write to either stream.
    pub output_limit: u64,
    /// Setting this ends the runs in progress. A command that cannot start sets it too.
    pub stop: Arc<AtomicBool>,
    words: Vec<String>,
    /// The arguments of the program that it runs, which come last and as they are.
    arguments: Vec<OsString>,
    /// Whether it is a step of a target, which names the file itself, and in more ways.
    is_step: bool,
    start_error: Arc<OnceLock<CommandError>>,
}

/// A command that cannot be used at all.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CommandError {
    /// It has no words, or a quote is not closed.
    #[error("cannot split `{0}` into words: it is empty, or a quote is not closed")]
    Unreadable(String),
    /// The system would not run it.
    #[error("cannot start `{0}`: {1}")]
    CannotStart(String, String),
}

/// What a command did, having run to its end.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Execution {
    /// Its standard output.
    pub output: Vec<u8>,
    /// Its exit code.
    pub code: i32,
    /// The end of its standard error.
    pub errors: String,
}

impl Execution {
    /// A run with this standard output and exit code, and nothing on standard error.
    pub fn new(output: Vec<u8>, code: i32) -> Execution {
        Execution { output, code, errors: String::new() }
    }
}

/// Why a command gave no result.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
#[non_exhaustive]
pub struct Breakdown {
    /// What went wrong.
    pub cause: Cause,
    /// The end of its standard error.
    pub errors: String,
}

/// With nothing on standard error.
impl From<Cause> for Breakdown {
    fn from(cause: Cause) -> Breakdown {
        Breakdown { cause, errors: String::new() }
    }
}

/// What stopped a command.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    /// It ended abnormally, as in "signal: 11 (SIGSEGV)".
    #[error("crashed with {0}")]
    Crash(String),
    /// It took longer than this.
    #[error("hung: no result after {0:?}")]
    Hang(Duration),
    /// It wrote more than this many bytes.
    #[error("flooded its output with more than {0} bytes")]
    Flood(u64),
    /// It never started, or was told to stop.
    #[error("was stopped")]
    Stopped,
    /// It did not compile the program, and ended with this exit code.
    #[error("failed to compile the program, with exit code {0}")]
    Rejected(i32),
    /// The program is not one for this compiler, which is nobody's fault. This says why.
    #[error("cannot take the program: {0}")]
    Unsupported(String),
}

impl ExternalCommand {
    /// Splits `line` into words as a shell would. Nothing in it is expanded.
    pub fn new(line: &str) -> Result<ExternalCommand, CommandError> {
        let words = shlex::split(line).filter(|words| !words.is_empty());
        Ok(ExternalCommand {
            timeout: Duration::from_secs(10),
            output_limit: 64 << 20,
            stop: Arc::default(),
            words: words.ok_or_else(|| CommandError::Unreadable(line.to_owned()))?,
            arguments: vec![],
            is_step: false,
            start_error: Arc::default(),
        })
    }

    pub(super) fn step(line: &str) -> Result<ExternalCommand, CommandError> {
        Ok(ExternalCommand { is_step: true, ..ExternalCommand::new(line)? })
    }

    pub(super) fn with_arguments(&self, arguments: &[Vec<u8>]) -> ExternalCommand {
        let word = |bytes: &Vec<u8>| String::from_utf8_lossy(bytes).into_owned().into();
        ExternalCommand { arguments: arguments.iter().map(word).collect(), ..self.clone() }
    }

    pub(super) fn program(&self) -> &str {
        &self.words[0]
    }

    /// Why this command, or a clone of it, failed to start, if it ever did.
    pub fn start_error(&self) -> Option<&CommandError> {
        self.start_error.get()
    }

    /// Runs it on this standard input. A `file` replaces each `{}`, or else is the last argument.
    pub(crate) fn run(&self, input: &[u8], file: Option<&Path>) -> Result<Execution, Breakdown> {
        self.try_run(input, file).unwrap_or_else(|error| Err(self.cannot_start(&error)))
    }

    pub(crate) fn cannot_start(&self, error: &io::Error) -> Breakdown {
        let error = CommandError::CannotStart(self.words[0].clone(), error.to_string());
        let errors = self.start_error.get_or_init(|| error).to_string();
        self.stop.store(true, Ordering::Relaxed);
        Breakdown { cause: Cause::Stopped, errors }
    }

    fn try_run(
        &self,
        input: &[u8],
        file: Option<&Path>,
    ) -> io::Result<Result<Execution, Breakdown>> {
        let mut command = self.command(file);
        let mut streams = Streams::attach(&mut command, input)?;
        let mut family = Family::spawn(command)?;
        let ending = self.wait(&mut family, &mut streams)?;
        drop(family);
        // What it wrote last may still be on its way.
        while !self.is_flooded(&streams) && streams.exchange()? {}
        let mut errors = streams.last_errors();
        // The folder's name is random, and a report must not be.
        if let Some(folder) = file.and_then(Path::parent) {
            errors = errors.replace(&*folder.join("").to_string_lossy(), "");
        }
        Ok(match ending {
            _ if self.is_flooded(&streams) => {
                Err(Breakdown { cause: Cause::Flood(self.output_limit), errors })
            }
            Ok(code) => Ok(Execution { output: streams.output, code, errors }),
            Err(cause) => Err(Breakdown { cause, errors }),
        })
    }

    fn command(&self, file: Option<&Path>) -> Command {
        let fill = |word: &String| {
            let Some(file) = file else { return OsString::from(word) };
            let stem = file.with_extension("");
            let with_stem = |piece: &str| match self.is_step {
                true => piece
                    .split("{.}")
                    .map(OsString::from)
                    .collect::<Vec<_>>()
                    .join(stem.as_os_str()),
                false => OsString::from(piece),
            };
            word.split("{}").map(with_stem).collect::<Vec<_>>().join(file.as_os_str())
        };
        let mut command = Command::new(fill(&self.words[0]));
        command.args(self.words[1..].iter().map(fill));
        let names_file = self.is_step || self.words.iter().any(|word| word.contains("{}"));
        command.args(file.filter(|_| !names_file)).args(&self.arguments);
        command
    }

    /// Gives the exit code, or the reason why there is none.
    fn wait(&self, family: &mut Family, streams: &mut Streams) -> io::Result<Result<i32, Cause>> {
        let start = Instant::now();
        let mut last_traffic = start;
        loop {
            if let Some(status) = family.0.try_wait()? {
                return Ok(status.code().ok_or_else(|| Cause::Crash(status.to_string())));
            } else if self.is_flooded(streams) {
                return Ok(Err(Cause::Flood(self.output_limit)));
            } else if self.stop.load(Ordering::Relaxed) {
                return Ok(Err(Cause::Stopped));
            } else if start.elapsed() > self.timeout {
                return Ok(Err(Cause::Hang(self.timeout)));
            } else if streams.exchange()? {
                last_traffic = Instant::now();
            } else {
                // A busy command soon fills its pipe, and a quiet one needs few looks.
                let pause = (last_traffic.elapsed() / 32).max(Duration::from_micros(50));
                std::thread::sleep(pause.min(Duration::from_millis(5)));
            }
        }
    }

    fn is_flooded(&self, streams: &Streams) -> bool {
        streams.most_written() > self.output_limit
    }
}

/// A child that leads a process group. Dropping it kills the whole group.
struct Family(Child);

impl Family {
    fn spawn(mut command: Command) -> io::Result<Family> {
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        command.spawn().map(Family)
    }
}

impl Drop for Family {
    fn drop(&mut self) {
        // Each of these fails only if there is nothing left to end.
        #[cfg(unix)]
        let _ = rustix::process::kill_process_group(
            rustix::process::Pid::from_child(&self.0),
            rustix::process::Signal::KILL,
        );
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    fn run(line: &str, file: Option<&str>) -> Result<Execution, Breakdown> {
        ExternalCommand::new(line).unwrap().run(b"input", file.map(Path::new))
    }

    #[test]
    fn a_file_name_stays_one_argument() {
        let name = Some("/a b/it's $HOME.ml");
        assert_eq!(run("printf [%s] {} 'x y'", name).unwrap().output, b"[/a b/it's $HOME.ml][x y]");
        assert_eq!(run("printf [%s]", name).unwrap().output, b"[/a b/it's $HOME.ml]");
    }

    #[test]
    fn streams_and_exit_code_are_kept() {
        let execution = run("sh -c 'cat; echo oops >&2; exit 3'", None).unwrap();
        let expected = Execution { output: b"input".into(), code: 3, errors: "oops\n".into() };
        assert_eq!(execution, expected);
    }

    #[test]
    fn a_stream_that_is_opened_by_name_goes_on_where_it_was() {
        let script = "for word in a b; do echo $word >/dev/stdout; echo $word >/dev/stderr; done; \
                      cat /dev/stdin; cat /dev/stdin";
        let execution = run(&format!("sh -c '{script}'"), None).unwrap();
        assert_eq!(execution.output, b"a\nb\ninput");
        assert_eq!(execution.errors, "a\nb\n");
    }

    #[test]
    fn streams_may_be_far_larger_than_a_pipe_and_input_may_go_unread() {
        let input = [&b"0123456789".repeat(300_000)[..], b"end"].concat();
        let run = |line| ExternalCommand::new(line).unwrap().run(&input, None).unwrap();
        let copied = run("tee /dev/stderr");
        assert!(copied.output == input);
        assert!(copied.errors.len() == 4096 && copied.errors.ends_with("89end"));
        assert_eq!(run("echo unread").output, b"unread\n");
    }

    #[test]
    fn a_child_that_keeps_the_streams_open_is_not_waited_for() {
        assert_eq!(run("sh -c 'sleep 600 & echo done'", None).unwrap().output, b"done\n");
    }

    #[test]
    fn a_crash_and_a_flood_are_told_apart() {
        let crash = run("sh -c 'echo last words >&2; kill -KILL $$'", None).unwrap_err();
        assert!(crash.to_string().starts_with("crashed with signal: 9"), "{crash}");
        assert_eq!(crash.errors, "last words\n");
        for line in ["yes", "sh -c 'yes >&2'", "printf %1001s x"] {
            let mut flood = ExternalCommand::new(line).unwrap();
            flood.output_limit = 1000;
            assert_eq!(flood.run(b"", None).unwrap_err().cause, Cause::Flood(1000));
        }
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_hang_is_ended_with_all_its_children() {
        let mut command = ExternalCommand::new("sh -c 'sleep 600 & echo $! >&2; wait'").unwrap();
        command.timeout = Duration::from_secs(1);
        let hang = command.run(b"", None).unwrap_err();
        assert_eq!(hang.cause, Cause::Hang(command.timeout));
        let child: u32 = hang.errors.trim().parse().unwrap();
        let is_running = || {
            std::fs::read_to_string(format!("/proc/{child}/stat")).is_ok_and(|s| !s.contains(") Z"))
        };
        let pause = || std::thread::sleep(Duration::from_millis(10));
        assert!((0..1000).map(|_| pause()).any(|()| !is_running()));
    }

    #[test]
    fn a_command_that_cannot_start_stops_the_work() {
        assert!(matches!(ExternalCommand::new("a 'b"), Err(CommandError::Unreadable(_))));
        let command = ExternalCommand::new("./no-such-program").unwrap();
        assert!(command.clone().run(b"", None).is_err());
        assert!(matches!(command.start_error(), Some(CommandError::CannotStart(..))));
        assert!(command.stop.load(Ordering::Relaxed));
    }
}
