//! Signals to `fuzz`, `check` and `shrink`. The pass under test sends them, so they come mid-run.

use stagewise_tests::{Run, shell};

const COMMANDS: [&str; 3] = ["fuzz --count 2 --size 5", "check -e 1", "shrink -e 1"];

/// Runs `script` with `COMMAND` standing for a command that tests the shell script `pass`.
fn run(script: &str, command: &str, pass: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("pass.sh"), pass).unwrap();
    let command = format!("stagewise {command} --pass-cmd 'sh pass.sh'");
    shell(folder.path(), &script.replace("COMMAND", &command))
}

#[test]
fn an_ignored_signal_stays_ignored_by_us_and_by_our_commands() {
    for (signal, script) in
        [("HUP", "nohup COMMAND"), ("INT", "COMMAND & wait $!"), ("TERM", "trap '' TERM; COMMAND")]
    {
        for command in COMMANDS {
            let run = run(script, command, &format!("kill -s {signal} $PPID $$; cat"));
            assert_eq!(run.code, 0, "{signal} to {command}: {run:?}");
        }
    }
}

#[test]
fn any_other_stops_the_work_in_good_order() {
    for (signal, other) in [("HUP", "INT"), ("INT", "TERM"), ("TERM", "HUP")] {
        // The tests may themselves be running under `nohup`, or in the background.
        if run(&format!("kill -s {signal} $$"), "", "").code == 0 {
            continue;
        }
        for command in COMMANDS {
            let script = format!("trap '' {other}; exec COMMAND");
            let run = run(&script, command, &format!("kill -s {signal} $PPID; sleep 60"));
            assert_eq!(run.code, 130, "{signal} to {command}: {run:?}");
        }
    }
}
