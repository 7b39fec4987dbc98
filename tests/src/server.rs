//! Runs `stagewise serve` for the length of a test.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

/// A server on a free port of this machine. Dropping it ends it.
pub struct Server {
    child: Child,
    /// Its host and port.
    pub authority: String,
}

impl Server {
    /// Starts one, and waits until it listens.
    pub fn start() -> Server {
        let mut command = Command::new(crate::binary());
        command.args(["serve", "--port", "0"]).stdout(Stdio::piped());
        let mut server =
            Server { child: command.spawn().expect("the binary starts"), authority: String::new() };
        let stdout = server.child.stdout.take().expect("standard output is a pipe");
        let mut line = String::new();
        BufReader::new(stdout).read_line(&mut line).expect("the server writes a line");
        line.split('/').nth(2).expect("the line has an address").clone_into(&mut server.authority);
        server
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
