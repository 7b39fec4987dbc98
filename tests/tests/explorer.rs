//! `explore`, `serve`, `graph`, `completions` and the help, without a browser.

use serde_json::{Value, json};
use stagewise_tests::{Server, stagewise, stagewise_with_input};
use std::collections::HashSet;
use std::io::{Read, Write};
use std::net::TcpStream;

const TWICE: &str =
    "let twice f x = f (f x) let add n m = n + m ;; twice (add 1) 0 + twice (fun y -> y) 0";

fn output(arguments: &[&str]) -> String {
    let run = stagewise(arguments);
    assert_eq!(run.code, 0, "{}", run.stderr);
    run.stdout
}

fn page_data(page: &str) -> Value {
    let (_, data) = page.split_once(r#"id="data">"#).unwrap();
    serde_json::from_str(data.split_once("</script>").unwrap().0).unwrap()
}

/// The edges of a graph, as `from -> to` or `from ~> to` for a dashed one.
fn edges(arguments: &[&str]) -> Vec<String> {
    let dot = output(&[&["graph"], arguments].concat());
    let label = |node: &str| {
        let (_, rest) =
            dot.split_once(&format!("  {} [label=\"", node.trim_end_matches(';'))).unwrap();
        rest.split_once("\", fill").unwrap().0
    };
    let lines = dot.lines().map(|line| (line, line.split_whitespace().collect::<Vec<_>>()));
    let edges = lines.filter(|(_, words)| words.get(1) == Some(&"->")).map(|(line, words)| {
        let arrow = if line.contains("dashed") { "~>" } else { "->" };
        format!("{} {arrow} {}", label(words[0]), label(words[2]))
    });
    edges.collect()
}

/// The status and the body of the answer to this request, in which `HOST` is the server.
fn send(server: &Server, head: &str, body: &str) -> (u16, String) {
    let mut stream = TcpStream::connect(&server.authority).unwrap();
    let head = head.replace("HOST", &server.authority).replace('\n', "\r\n");
    write!(stream, "{head}\r\n\r\n{body}").unwrap();
    let mut response = String::new();
    stream.read_to_string(&mut response).unwrap();
    (response[9..12].parse().unwrap(), response.split_once("\r\n\r\n").unwrap().1.to_owned())
}

fn post(server: &Server, body: &str) -> (u16, String) {
    send(server, &format!("POST /ask HTTP/1.1\nHost: HOST\nContent-Length: {}", body.len()), body)
}

fn report(server: &Server, program: &str) -> Value {
    let (status, body) = post(server, &json!({ "program": program, "passes": "" }).to_string());
    assert_eq!(status, 200, "{body}");
    serde_json::from_str::<Value>(&body).unwrap()["report"].take()
}

#[test]
fn every_command_has_an_example_in_its_help_and_a_completion() {
    let (help, script) = (output(&["--help"]), output(&["completions", "bash"]));
    let lines =
        help.split_once("Commands:\n").unwrap().1.lines().take_while(|line| !line.is_empty());
    let names = lines
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next());
    let commands: Vec<&str> = names.filter(|name| *name != "help").collect();
    assert!(commands.len() >= 15, "{commands:?}");
    for command in commands {
        let help = output(&[command, "--help"]);
        let examples = help.rsplit_once("\nExample").map_or("", |(_, examples)| examples);
        assert!(examples.contains(&format!("stagewise {command}")), "{command} has no example");
        assert!(script.contains(&format!("stagewise,{command})")), "{command} has no completion");
    }
}

#[test]
fn a_page_is_the_same_at_any_number_of_threads() {
    let page = |jobs| output(&["explore", "-e", "1 + 2", "--passes", "cps", "--jobs", jobs]);
    assert!(page("1") == page("3"));
}

#[test]
fn a_stage_has_its_verdict_and_a_command_that_prints_it() {
    let program = "print_string (read_line () ^ \"'</script>\"); (fun _ -> 1) (print_string \"!\")";
    let run = stagewise_with_input(["explore", "-e", program, "--passes", "anf,cps-name"], b"in\n");
    let stages = page_data(&run.stdout)["report"]["stages"].take();
    let (first, last) = (&stages[1], stages.as_array().unwrap().last().unwrap());
    assert_eq!(first["outcome"], json!({ "output": "in'</script>!", "ending": "gives 1" }));
    assert_eq!(
        [&first["verdict"], &last["verdict"], &last["oracle"]],
        ["agrees", "agrees", "call-by-name"]
    );
    let quoted = program.replace('\'', r"'\''");
    assert_eq!(first["command"], format!("stagewise show -e '{quoted}' --passes anf --last"));
    let shown = output(&["show", "-e", program, "--passes", "anf", "--last", "--width", "48"]);
    assert_eq!(first["listing"]["text"], shown.split_once('\n').unwrap().1);
}

#[test]
fn each_step_to_a_machine_has_its_own_rule() {
    let page = page_data(&output(&["explore", "-e", TWICE, "--passes", "machine"]));
    let stages = page["report"]["stages"].as_array().unwrap();
    let rules: HashSet<&str> = stages.iter().map(|stage| stage["rule"].as_str().unwrap()).collect();
    assert_eq!(rules.len(), 5);
}

#[test]
fn a_limit_is_not_agreement_and_a_rejected_program_has_no_page() {
    let page = output(&[
        "explore",
        "-e",
        "let rec f n = f (n + 1) ;; f 0",
        "--passes",
        "",
        "--fuel",
        "1000",
    ]);
    assert_eq!(page_data(&page)["report"]["stages"][0]["verdict"], "inconclusive");
    let run = stagewise(["explore", "-e", "1 + true"]);
    assert_eq!((run.code, run.stdout.as_str()), (3, ""));
}

#[test]
fn each_use_is_linked_to_its_own_binder() {
    let links = edges(&["-e", "fun x -> (fun x -> x) x", "--passes", "alpha"]);
    let links: Vec<_> = links.iter().filter_map(|edge| edge.split_once(" ~> ")).collect();
    assert!(matches!(links[..], [(a, b), (c, d)] if a == b && c == d && a != c), "{links:?}");
}

#[test]
fn the_page_keeps_patterns_and_links_their_variables() {
    let source = "let f p = match p with (0, y) | (y, 0) when y > 1 -> y | _ -> 0 ;; f (2, 0)";
    let report = report(&Server::start(), source);
    let listing = &report["stages"][0]["listing"];
    let text = listing["text"].as_str().unwrap();
    assert!(text.contains("(0, y) | (y, 0) when y > 1"), "{text}");
    let table = |name: &str| -> Vec<usize> {
        listing[name].as_array().unwrap().iter().map(|n| n.as_i64().unwrap() as usize).collect()
    };
    let names = table("names");
    let mentions: Vec<_> = names.chunks(4).filter(|name| &text[name[0]..name[1]] == "y").collect();
    assert_eq!(mentions.iter().map(|name| name[3]).collect::<Vec<_>>(), [1, 1, 0, 0]);
    assert!(mentions.iter().all(|name| name[2] == mentions[0][2]));
    let origin = &table("variables")[3 * mentions[0][2]..];
    assert_eq!(&source[origin[0]..origin[1]], "y");
}

#[test]
fn calls_and_flow_follow_function_values() {
    let lambda = "fun y -> y (line 1)";
    let calls =
        ["top level -> twice", "top level -> add", "twice ~> add", &format!("twice ~> {lambda}")];
    assert_eq!(edges(&["-e", TWICE, "--kind", "calls"]), calls);
    let flow =
        ["f x", "f (f x)"].map(|call| ["add", lambda].map(|f| format!("{f} -> {call} (in twice)")));
    assert_eq!(edges(&["-e", TWICE, "--kind", "flow"]), flow.concat());
}

#[test]
fn reductions_branch_and_passes_need_no_program() {
    assert_eq!(edges(&["-e", "(2 * 3) + (7 * 5)", "--kind", "reductions"]).len(), 5);
    let passes = edges(&["--kind", "passes"]);
    for edge in ["exn-return -> no-exceptions", "no-exceptions ~> cps"] {
        assert!(passes.contains(&edge.to_owned()), "{passes:?}");
    }
    assert_eq!(stagewise(["graph", "--kind", "calls"]).code, 2);
}

#[test]
fn labels_stay_text() {
    let graph = |format| output(&["graph", "-e", r#""<b>&\"\\N""#, "--format", format]);
    assert!(graph("dot").contains(r#"[label="\"<b>&amp;\\\"\\\\N\"","#));
    assert!(graph("svg").contains(r#">"&lt;b&gt;&amp;\"\\N"</text>"#));
}

#[test]
fn a_large_graph_is_refused_as_a_picture_but_written_as_dot() {
    let program = format!("[|{}|]", "0;".repeat(5_001));
    let run = |format| stagewise_with_input(["graph", "-", "--format", format], program.as_bytes());
    let refused = run("svg");
    assert!(refused.code == 4 && refused.stderr.contains("at most 5000"), "{}", refused.stderr);
    assert_eq!(run("dot").code, 0);
}

#[test]
fn a_picture_that_is_refused_says_what_to_do() {
    let sums = format!("[|{}|]", "1 + 1;".repeat(14));
    let fan = |i| format!("let f{i} x = f{} x + f0 x\n", i - 1);
    let fan = "let f0 x = x\n".to_owned() + &(1..500).map(fan).collect::<String>();
    for (program, flags, words) in [
        (&sums, "--kind reductions --limit 1000000000", ["too large to draw", "lower --limit"]),
        (&fan, "--kind calls", ["too tangled to draw", "a smaller part"]),
        (&fan, "--kind ast --passes anf", ["too large to draw", "an earlier stage"]),
    ] {
        let arguments = ["graph", "-", "--format", "svg"].into_iter().chain(flags.split(' '));
        let run = stagewise_with_input(arguments, program.as_bytes());
        assert!(run.code == 4 && words.iter().all(|word| run.stderr.contains(word)), "{run:?}");
    }
}

#[test]
fn a_label_is_short_however_long_the_name_or_string() {
    let word = "w".repeat(2_000);
    let program = format!(
        "type t = C{word} | D of {{ {word} : int }}
         let {word} g = function C{word} -> g \"{word}\" | D r -> r.{word}
         ;; {word} (fun {word} -> String.length {word}) C{word}"
    );
    for kind in ["ast", "calls", "flow"] {
        let dot = output(&["graph", "-e", &program, "--kind", kind]);
        assert!(dot.contains("ww…") && !dot.contains(&word[..72]), "{dot}");
    }
}

#[test]
fn the_server_answers_only_its_own_page() {
    let server = Server::start();
    assert!(server.authority.starts_with("127.0.0.1:"));
    let localhost = server.authority.replace("127.0.0.1", "localhost");
    for (head, status) in [
        ("GET / HTTP/1.1\nHost: HOST", 200),
        (&format!("GET / HTTP/1.1\nHost: {localhost}\nOrigin: http://{localhost}"), 200),
        ("GET / HTTP/1.0", 403),
        ("GET / HTTP/1.1\nHost: example.test", 403),
        ("GET / HTTP/1.1\nHost: HOST.example.test", 403),
        ("GET / HTTP/1.1\nHost: HOST\nHost: example.test", 403),
        ("GET http://example.test/ HTTP/1.1\nHost: HOST", 403),
        ("POST /ask HTTP/1.1\nHost: HOST\nOrigin: http://example.test", 403),
        ("POST /ask HTTP/1.1\nHost: HOST\nOrigin: http://127.0.0.1:1", 403),
        ("POST /ask HTTP/1.1\nHost: HOST\nOrigin: null", 403),
        ("GET /ask HTTP/1.1\nHost: HOST", 405),
        ("GET /Cargo.toml HTTP/1.1\nHost: HOST", 404),
        ("GET /../Cargo.toml HTTP/1.1\nHost: HOST", 404),
        ("POST /ask HTTP/1.1\nHost: HOST\nContent-Length: 1000000000000", 413),
    ] {
        assert_eq!(send(&server, head, "").0, status, "{head}");
    }
    let long = json!({ "program": " ".repeat(150_000) }).to_string();
    let questions = [
        "{",
        "[]",
        r#"{ "file": "Cargo.toml" }"#,
        r#"{ "program": "1", "passes": "true; echo" }"#,
        r#"{ "program": "1", "view": "steps/cek/9" }"#,
        &long,
    ];
    questions.into_iter().for_each(|question| assert_eq!(post(&server, question).0, 400));
}

#[test]
fn the_server_bounds_runs() {
    let server = Server::start();
    for (program, limit) in [
        ("Array.make 100_000_000 0", "heap"),
        ("print_string (String.make 2_000_000 'x')", "output"),
    ] {
        let report = report(&server, program);
        let ending = report["stages"][0]["outcome"]["ending"].as_str().unwrap();
        assert!(ending.ends_with(&format!("{limit} limit")), "{ending}");
    }
}
