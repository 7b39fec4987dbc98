//! Runs the `stagewise` binary.

use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::LazyLock;
use std::time::SystemTime;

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

impl From<Output> for Run {
    fn from(output: Output) -> Run {
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        let code = output.status.code().unwrap_or(-1);
        Run { code, stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

/// The binary that was built beside the running test. `cargo test --workspace` builds it, but
/// `cargo test -p stagewise-tests` does not, so one that is older than its source is refused.
pub fn binary() -> PathBuf {
    static BINARY: LazyLock<PathBuf> = LazyLock::new(|| {
        let test = std::env::current_exe().expect("a test knows its own path");
        let profile = test.ancestors().nth(2).expect("a test is in target/PROFILE/deps");
        let binary = profile.join(format!("stagewise{}", std::env::consts::EXE_SUFFIX));
        let built = last_change(&binary);
        for folder in ["ir", "passes", "cli"] {
            let is_fresh = built >= last_change(&crate::root().join(folder));
            assert!(is_fresh, "the binary is older than `{folder}`: use `cargo test --workspace`");
        }
        binary
    });
    BINARY.clone()
}

/// When a file last changed, or the latest of those in a folder that go into the binary.
fn last_change(path: &Path) -> Option<SystemTime> {
    let Ok(entries) = path.read_dir() else { return path.metadata().ok()?.modified().ok() };
    let is_source = |path: &PathBuf| {
        let extension = path.extension().and_then(OsStr::to_str).unwrap_or_default();
        let is_code = ["rs", "ml", "ir", "txt", "js", "css", "html"].contains(&extension);
        (is_code || path.is_dir()) && path.file_stem().is_some_and(|stem| stem != "tests")
    };
    let paths = entries.flatten().map(|entry| entry.path());
    paths.filter(is_source).filter_map(|path| last_change(&path)).max()
}

/// Runs a shell script in `folder`, with `stagewise` on the path.
pub fn shell(folder: &Path, script: &str) -> Run {
    let inherited = std::env::var("PATH").unwrap_or_default();
    let path = format!("{}:{inherited}", binary().with_file_name("").display());
    let mut command = Command::new("sh");
    command.args(["-c", script]).current_dir(folder).env("PATH", path);
    command.output().expect("the shell runs").into()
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
    std::thread::scope(|scope| {
        // The binary need not read all of its input.
        scope.spawn(move || _ = stdin.write_all(input));
        child.wait_with_output().expect("the binary ends").into()
    })
}
