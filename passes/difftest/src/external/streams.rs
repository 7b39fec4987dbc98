//! The three streams of a running command, served without ever waiting for it.
//!
//! They are pipes, as in a shell: opening `/dev/stdout` again would empty a file. Our ends never
//! block, so neither a full pipe nor a stray child that holds one open can hold us up.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::process::Command;

/// How much of a command's standard error is kept, from its end.
const ERRORS_KEPT: usize = 4096;

/// The most that one exchange takes from a stream, so that the limits are checked in between.
const MOST_AT_ONCE: u64 = 1 << 20;

pub(super) struct Streams<'i> {
    /// Closed once all the input is sent.
    stdin: Option<File>,
    stdout: File,
    stderr: File,
    unsent: &'i [u8],
    pub output: Vec<u8>,
    errors: Vec<u8>,
    errors_written: usize,
}

impl<'i> Streams<'i> {
    /// Connects new streams to `command`, which will read `input`.
    pub fn attach(command: &mut Command, input: &'i [u8]) -> io::Result<Streams<'i>> {
        let (their_stdin, stdin) = pipe()?;
        let (stdout, their_stdout) = pipe()?;
        let (stderr, their_stderr) = pipe()?;
        command.stdin(their_stdin).stdout(their_stdout).stderr(their_stderr);
        #[cfg(unix)]
        for ours in [&stdin, &stdout, &stderr] {
            rustix::io::ioctl_fionbio(ours, true)?;
        }
        let mut streams = Streams {
            stdin: Some(stdin),
            stdout,
            stderr,
            unsent: input,
            output: vec![],
            errors: vec![],
            errors_written: 0,
        };
        streams.send()?;
        Ok(streams)
    }

    /// Moves the bytes that are ready in each direction, and says whether there were any.
    pub fn exchange(&mut self) -> io::Result<bool> {
        let sent = self.send()?;
        let output = receive(&self.stdout, &mut self.output)?;
        let errors = receive(&self.stderr, &mut self.errors)?;
        self.errors_written += errors;
        self.errors.drain(..self.errors.len().saturating_sub(ERRORS_KEPT));
        Ok(sent + output + errors > 0)
    }

    /// The length of the longer of its two outputs so far.
    pub fn most_written(&self) -> u64 {
        self.output.len().max(self.errors_written) as u64
    }

    pub fn last_errors(&self) -> String {
        String::from_utf8_lossy(&self.errors).into_owned()
    }

    fn send(&mut self) -> io::Result<usize> {
        let Some(stdin) = &mut self.stdin else { return Ok(0) };
        let count = match stdin.write(self.unsent) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => 0,
            // A command need not read all its input.
            Err(error) if error.kind() == ErrorKind::BrokenPipe => self.unsent.len(),
            result => result?,
        };
        self.unsent = &self.unsent[count..];
        if self.unsent.is_empty() {
            self.stdin = None;
        }
        Ok(count)
    }
}

/// Appends what `stream` has ready, and gives its length.
fn receive(stream: &File, bytes: &mut Vec<u8>) -> io::Result<usize> {
    let before = bytes.len();
    match stream.take(MOST_AT_ONCE).read_to_end(bytes) {
        Err(error) if error.kind() != ErrorKind::WouldBlock => Err(error),
        _ => Ok(bytes.len() - before),
    }
}

/// The end to read and the end to write.
#[cfg(unix)]
fn pipe() -> io::Result<(File, File)> {
    use std::os::fd::OwnedFd;
    let (reader, writer) = io::pipe()?;
    Ok((OwnedFd::from(reader).into(), OwnedFd::from(writer).into()))
}

/// Where there is no `/dev/stdout`, a file will do, and it never blocks.
#[cfg(not(unix))]
fn pipe() -> io::Result<(File, File)> {
    let file = tempfile::NamedTempFile::new()?;
    Ok((file.reopen()?, file.into_file()))
}
