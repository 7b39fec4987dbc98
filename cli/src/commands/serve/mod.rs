//! `stagewise serve`

mod http;

use crate::failure::{Failure, Status};
use crate::output;
use std::io::{self, ErrorKind, Write};
use std::net::{Ipv4Addr, TcpListener};

const USUAL_PORT: u16 = 8411;

/// Serve the explorer on this machine: edit a program, pick passes, and see every stage change
#[derive(clap::Args)]
#[command(after_help = "Example:\n  stagewise serve --port 8000")]
pub(crate) struct Args {
    /// The port on 127.0.0.1, or 0 for any free one [default: 8411, if it is free]
    #[arg(long, short)]
    port: Option<u16>,
}

pub(super) fn run(args: &Args) -> Result<Status, Failure> {
    let bind = |port| TcpListener::bind((Ipv4Addr::LOCALHOST, port));
    let port = args.port.unwrap_or(USUAL_PORT);
    let fail = |error: io::Error| {
        let reason = output::plain(&error);
        Failure::usage(format!("cannot serve on port {port}: {reason}"))
    };
    let listener = match bind(port) {
        Err(error) if error.kind() == ErrorKind::AddrInUse && args.port.is_none() => bind(0),
        listener => listener,
    };
    let listener = listener.map_err(fail)?;
    let address = listener.local_addr().map_err(fail)?;
    writeln!(io::stdout(), "The explorer is at http://{address}/ until you press Ctrl-C.")?;
    match http::serve(listener).map_err(fail)? {}
}
