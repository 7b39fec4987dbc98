//! Runs commands and measures them.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;
use tempfile::TempDir;
use wait4::Wait4;

/// What one run of a command took.
#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    /// Peak resident memory.
    pub megabytes: f64,
    pub output_bytes: f64,
}

/// A scratch folder in which commands run.
pub struct Bench {
    folder: TempDir,
    /// Whether times are processor time, which other work disturbs less than it does the clock.
    pub counts_processor_time: bool,
    is_hurried: bool,
}

impl Bench {
    pub fn new(counts_processor_time: bool, is_hurried: bool) -> Bench {
        let folder = TempDir::new().expect("a scratch folder can be made");
        Bench { folder, counts_processor_time, is_hurried }
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.folder.path().join(name);
        std::fs::write(&path, contents).expect("the scratch folder can be written to");
        path
    }

    /// The standard output of the last command.
    pub fn output(&self) -> Vec<u8> {
        std::fs::read(self.folder.path().join("output")).expect("a command has run")
    }

    /// Runs a command, which must succeed: a failure is no measurement.
    pub fn run(&self, words: &[&str]) -> Cost {
        let output = self.folder.path().join("output");
        let mut command = Command::new(words[0]);
        command.args(&words[1..]).current_dir(self.folder.path()).stdin(Stdio::null());
        command.stdout(File::create(&output).expect("the scratch folder can be written to"));
        let start = Instant::now();
        let used = command.spawn().and_then(Wait4::wait4);
        let used = used.unwrap_or_else(|error| panic!("cannot run {}: {error}", words[0]));
        let clock = start.elapsed();
        let processor = used.rusage.utime + used.rusage.stime;
        assert!(used.status.success(), "`{}` failed: {}", words.join(" "), used.status);
        Cost {
            seconds: if self.counts_processor_time { processor } else { clock }.as_secs_f64(),
            megabytes: used.rusage.maxrss as f64 / 1e6,
            output_bytes: output.metadata().map_or(0, |file| file.len()) as f64,
        }
    }

    /// Runs the commands in turn, `rounds` times over, and gives the median cost of each. Any
    /// `expected` output is checked every time.
    pub fn in_turn<const N: usize>(
        &self,
        rounds: usize,
        commands: [&[&str]; N],
        expected: Option<&[u8]>,
    ) -> [Cost; N] {
        let rounds = if self.is_hurried { rounds.div_ceil(3) } else { rounds };
        let mut costs = [const { vec![] }; N];
        for (index, words) in commands.iter().enumerate().cycle().take(rounds * N) {
            costs[index].push(self.run(words));
            let is_right = expected.is_none_or(|expected| self.output() == expected);
            assert!(is_right, "`{}` printed the wrong output", words.join(" "));
        }
        costs.map(|mut runs| {
            runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
            runs[runs.len() / 2]
        })
    }
}

pub fn text(path: &Path) -> &str {
    path.to_str().expect("the path is Unicode")
}
