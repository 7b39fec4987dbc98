//! Runs stagewise and OCaml in turn, and prints each ratio beside its target.
//!
//! `cargo bench --bench targets -- [--cpu] [--quick] [ROW…]`. `docs/performance.md` has the results.

mod measure;

use measure::{Bench, text};
use stagewise_tests::{SHAPES, binary, fixtures, large, root};
use std::process::{Command, ExitCode};

type Row = fn(&Bench, &str) -> bool;

const ROWS: [(&str, Row); 8] = [
    ("run", |bench, us| programs(bench, &[us, "run"], 1.5, Some(2.5))),
    ("pipeline", |bench, us| {
        programs(bench, &[us, "run", "--passes", "cps2,closure,defunc"], 5.0, None)
    }),
    ("startup", startup),
    ("emit", emit),
    ("scaling", |bench, us| scaling(bench, &[us, "emit"])),
    ("ocaml", |bench, us| scaling(bench, &[us, "emit", "--format", "ocaml"])),
    ("fuzz", fuzz),
    ("compiler", compiler),
];

fn main() -> ExitCode {
    let (flags, wanted): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|argument| argument.starts_with("--"));
    let has = |name| flags.iter().any(|flag| flag == name);
    // `cargo test --all-targets` runs benchmarks too, without this flag.
    if !has("--bench") {
        return ExitCode::SUCCESS;
    }
    if let Some(unknown) = wanted.iter().find(|name| ROWS.iter().all(|(row, _)| row != name)) {
        let rows = ROWS.map(|(row, _)| row).join(", ");
        eprintln!("no row is called {unknown}; the rows are {rows}");
        return ExitCode::from(2);
    }
    let mut build = Command::new(env!("CARGO"));
    let built =
        build.args(["build", "--release", "--package", "stagewise"]).current_dir(root()).status();
    assert!(built.is_ok_and(|status| status.success()), "cannot build stagewise");

    let bench = Bench::new(has("--cpu"), has("--quick"));
    let us = binary();
    let mut all_met = true;
    for (name, row) in ROWS {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            println!("\n{name}");
            all_met &= row(&bench, text(&us));
        }
    }
    if all_met { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn programs(bench: &Bench, command: &[&str], mean_target: f64, worst_target: Option<f64>) -> bool {
    let mut ratios = vec![];
    for path in fixtures("acceptance/bench") {
        let expected = std::fs::read(path.with_extension("out")).expect("the output is recorded");
        let commands = [&[command, &[text(&path)]].concat()[..], &["ocaml", text(&path)]];
        let [ours, peer] = bench.in_turn(3, commands, Some(&expected)).map(|cost| cost.seconds);
        let name = path.file_stem().unwrap_or_default().display().to_string();
        println!("  {name:<20} {ours:5.2} s   ocaml {peer:5.2} s   {:5.2}", ours / peer);
        ratios.push(ours / peer);
    }
    let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
    let worst = ratios.into_iter().fold(0.0, f64::max);
    at_most("geometric mean", mean, mean_target)
        & worst_target.is_none_or(|target| at_most("worst", worst, target))
}

fn startup(bench: &Bench, us: &str) -> bool {
    bench.write("line.ml", "let () = Printf.printf \"%s %d %.1f\\n\" \"answer\" (6 * 7) 0.5\n");
    let commands = [&[us, "run", "line.ml"][..], &["ocaml", "line.ml"]];
    let costs = bench.in_turn(51, commands, Some(b"answer 42 0.5\n"));
    let [ours, peer] = costs.map(|cost| cost.seconds * 1e3);
    println!("  {ours:.1} ms   ocaml {peer:.1} ms");
    at_most("time", ours / peer, 0.5)
}

fn emit(bench: &Bench, us: &str) -> bool {
    bench.write("large.ml", large("definitions", 20_000));
    let commands = [&[us, "emit", "large.ml"][..], &["ocamlc", "-w", "-a", "-c", "large.ml"]];
    let [ours, peer] = bench.in_turn(5, commands, None);
    println!(
        "  {:.2} s, {:.0} MB   ocamlc {:.2} s, {:.0} MB",
        ours.seconds, ours.megabytes, peer.seconds, peer.megabytes
    );
    at_most("time", ours.seconds / peer.seconds, 1.0 / 3.0)
        & at_most("memory", ours.megabytes / peer.megabytes, 1.0)
}

/// `emit` of each shape at 20,000, against the same at 2,000.
fn scaling(bench: &Bench, emit: &[&str]) -> bool {
    let mut worst = [0.0; 3];
    for shape in SHAPES {
        bench.write("small.ml", large(shape, 2_000));
        bench.write("large.ml", large(shape, 20_000));
        let [small, large] = ["small.ml", "large.ml"].map(|file| [emit, &[file]].concat());
        let [small, large] = bench.in_turn(7, [&small, &large], None);
        let ratios @ [time, memory, output] = [
            large.seconds / small.seconds,
            large.megabytes / small.megabytes,
            large.output_bytes / small.output_bytes,
        ];
        println!(
            "  {shape:<13} {:5.2} s {time:4.1}x   {:4.0} MB {memory:4.1}x   {:5.0} kB of output {output:4.1}x",
            large.seconds,
            large.megabytes,
            large.output_bytes / 1e3
        );
        worst = std::array::from_fn(|index| ratios[index].max(worst[index]));
    }
    at_most("worst time", worst[0], 12.0)
        & at_most("worst memory", worst[1], 12.0)
        & at_most("worst output", worst[2], 12.0)
}

fn fuzz(bench: &Bench, us: &str) -> bool {
    const COUNT: f64 = 5000.0;
    let count = COUNT.to_string();
    let campaign = |features, jobs| {
        [us, "fuzz", "--seed", "1", "--count", &count, "--features", features, "--jobs", jobs]
    };
    // Processor time shows what two cores would do only if it is measured on one.
    let (cores, jobs) = if bench.counts_processor_time { (2.0, "1") } else { (1.0, "2") };
    let commands =
        [campaign("default", "1"), campaign("default", jobs), campaign("everything", jobs)];
    let costs = bench.in_turn(5, [&commands[0], &commands[1], &commands[2]], None);
    let [one, two, everything] = costs.map(|cost| COUNT / cost.seconds);
    println!("  {one:.0} programs a second on one core");
    at_least("basic features, on two cores", cores * two, 2000.0)
        & at_least("everything, on two cores", cores * everything, 1000.0)
        & (bench.counts_processor_time || at_least("speed-up", two / one, 1.8))
}

/// Against a tester that starts `ocamlopt` once for each of the same programs.
fn compiler(bench: &Bench, us: &str) -> bool {
    const ALONE: usize = 20;
    const PACKED: usize = 1000;
    // Effects in operands are left out, since there `ocamlopt` really does disagree.
    let features = ["--features", "default,-effects,-exceptions"];
    let script = root().join("examples/ocamlopt.sh");
    let mut seconds = 0.0;
    for seed in 0..ALONE {
        bench.run(&[&[us, "gen", "--seed", &seed.to_string()], &features[..]].concat());
        let program = bench.write("alone.ml", bench.output());
        seconds += bench.run(&["sh", text(&script), text(&program)]).seconds;
    }
    let count = PACKED.to_string();
    let command = format!("sh '{}' {{}}", script.display());
    let campaign =
        [&[us, "fuzz", "--count", &count, "--compiler", &command], &features[..]].concat();
    let ours = PACKED as f64 / bench.run(&campaign).seconds;
    let peer = ALONE as f64 / seconds;
    println!("  {ours:.0} programs a second   one process for each {peer:.1}");
    at_least("rate", ours / peer, 10.0)
}

fn at_most(what: &str, figure: f64, target: f64) -> bool {
    verdict(what, figure, "at most", target, figure <= target)
}

fn at_least(what: &str, figure: f64, target: f64) -> bool {
    verdict(what, figure, "at least", target, figure >= target)
}

fn verdict(what: &str, figure: f64, bound: &str, target: f64, is_met: bool) -> bool {
    let word = if is_met { "met" } else { "MISSED" };
    println!("  {what:<20} {figure:.2}, target {bound} {target:.2}: {word}");
    is_met
}
