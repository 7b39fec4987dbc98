//! The signals that stop `check`, `fuzz` and `shrink` in good order.

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use std::ffi::c_int;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// The shell's exit code for a command that Ctrl-C ended.
pub(super) const INTERRUPTED_CODE: u8 = 130;

const SIGNALS: &[(c_int, &str)] = &[
    (SIGINT, "INT"),
    (SIGTERM, "TERM"),
    #[cfg(unix)]
    (signal_hook::consts::SIGHUP, "HUP"),
];

/// Makes each signal set `stop`, and a second Ctrl-C end the process at once.
///
/// A signal that is ignored stays so: `nohup` ignores a hangup, and a script's background job
/// ignores Ctrl-C. A handler would undo that, for the commands that we start too.
pub(super) fn set_on_signal(stop: &Arc<AtomicBool>) {
    // If a handler cannot be set, the signal just keeps its usual effect.
    for &(signal, _) in SIGNALS.iter().filter(|(_, name)| !is_ignored(name)) {
        if signal == SIGINT {
            let seen = Arc::new(AtomicBool::new(false));
            _ = flag::register_conditional_shutdown(signal, INTERRUPTED_CODE.into(), seen.clone());
            _ = flag::register(signal, seen);
        }
        _ = flag::register(signal, Arc::clone(stop));
    }
}

/// Asking the system would take `unsafe`. But a child ignores the signals that its parent does, so
/// this sees whether a shell survives sending the signal to itself.
fn is_ignored(name: &str) -> bool {
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", &format!("kill -s {name} $$")]).env_clear().stderr(Stdio::null());
    cfg!(unix) && shell.status().is_ok_and(|status| status.success())
}
