//! Runs `stagewise serve` for the length of a test.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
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

    /// The body of the answer to `POST /ask`.
    pub fn ask(&self, question: &str) -> String {
        let mut stream = TcpStream::connect(&self.authority).expect("the server listens");
        let head = format!("Host: {}\r\nContent-Length: {}", self.authority, question.len());
        write!(stream, "POST /ask HTTP/1.1\r\n{head}\r\n\r\n{question}").expect("it reads");
        let answer = std::io::read_to_string(stream).expect("it answers");
        answer.split_once("\r\n\r\n").expect("the answer has a body").1.to_owned()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
