//! Runs the `stagewise` binary.

use std::ffi::OsStr;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

/// What a run of the binary did.
#[derive(Debug, PartialEq, Eq)]
pub struct Run {
    /// Its exit code, or -1 if a signal ended it.
    pub code: i32,
    /// Its standard output.
    pub stdout: String,
    /// Its standard error.
    pub stderr: String,
}

/// The binary that was built beside the running test. `cargo test --workspace` builds it.
pub fn binary() -> PathBuf {
    let test = std::env::current_exe().expect("a test knows its own path");
    let profile = test.ancestors().nth(2).expect("a test is in target/PROFILE/deps");
    let binary = profile.join(format!("stagewise{}", std::env::consts::EXE_SUFFIX));
    assert!(binary.exists(), "build the binary first, or run `cargo test --workspace`");
    binary
}

/// Runs the binary in the root of the repository, with nothing on its standard input.
pub fn stagewise(arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Run {
    stagewise_with_input(arguments, b"")
}

/// Runs the binary in the root of the repository.
pub fn stagewise_with_input(
    arguments: impl IntoIterator<Item = impl AsRef<OsStr>>,
    input: &[u8],
) -> Run {
    let mut command = Command::new(binary());
    command.args(arguments).current_dir(crate::root()).env_remove("CLICOLOR_FORCE");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().expect("the binary starts");
    let mut stdin = child.stdin.take().expect("standard input is a pipe");
    let output = std::thread::scope(|scope| {
        // The binary need not read all of its input.
        scope.spawn(move || _ = stdin.write_all(input));
        child.wait_with_output().expect("the binary ends")
    });
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    Run { code: output.status.code().unwrap_or(-1), stdout, stderr }
}
