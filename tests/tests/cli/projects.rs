//! Programs of several files.

use stagewise_tests::{Run, Server, root, shell};
use std::path::Path;

type Files<'a> = &'a [(&'a str, &'a str)];

fn write(folder: &Path, name: &str, bytes: impl AsRef<[u8]>) {
    let path = folder.join(name);
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::fs::write(path, bytes).unwrap();
}

/// Runs `script` in a folder of `files`.
fn among(files: Files, script: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| write(folder.path(), name, text));
    shell(folder.path(), script)
}

#[track_caller]
fn prints(files: Files, expected: &str) {
    let run = among(files, "stagewise run main.ml");
    assert_eq!((run.stdout.as_str(), run.stderr.as_str(), run.code), (expected, "", 0));
}

#[track_caller]
fn is_refused(files: Files, expected: &[&str]) {
    let run = among(files, "stagewise run main.ml");
    assert_eq!((run.code, run.stdout.as_str()), (3, ""), "{run:?}");
    assert!(expected.iter().all(|part| run.stderr.contains(part)), "{}", run.stderr);
}

const ZIGZAG: Files = &[
    ("a.ml", "let x = print_string \"a \"; D.x"),
    ("b.ml", "let x = print_string \"b \"; D.x"),
    ("c.ml", "let x = print_string \"c \"; 1"),
    ("d.ml", "let x = print_string \"d \"; C.x"),
    ("e.ml", "let x = print_string \"e \"; 1"),
    ("main.ml", "let () = print_string \"main \"\nlet () = print_int (E.x + A.x + B.x)"),
];

const PLACES: Files = &[
    ("part.ml", "exception E of int\n\nlet f = function 0 -> __LOC__ | 1 -> assert false"),
    (
        "main.ml",
        "exception Own\nmodule M = struct exception Inner end\n\
         let say f = print_endline (try f () with e -> Printexc.to_string e)\n\
         let () = List.iter (fun n -> say (fun () -> Part.f n)) [0; 1; 2]\n\
         let () = List.iter (fun e -> say (fun () -> raise e)) [Part.E 1; Own; M.Inner]\n\
         let () = say (fun () -> __LOC__)",
    ),
];

#[test]
fn modules_start_in_the_order_of_ocamldep() {
    prints(ZIGZAG, "c d e b a main 3");
}

#[test]
fn places_and_exceptions_are_named_as_in_a_compiled_program() {
    assert_eq!(
        among(PLACES, "stagewise run main.ml").stdout,
        "File \"part.ml\", line 3, characters 22-29\n\
         File \"part.ml\", line 3, characters 37-43: Assertion failed\n\
         File \"part.ml\", line 3, characters 8-13: Pattern matching failed\n\
         Part.E(1)\nMain.Own\nMain.M.Inner\nFile \"main.ml\", line 6, characters 24-31\n"
    );
}

#[test]
#[ignore = "needs OCaml"]
fn ocaml_compiles_the_same_programs() {
    for files in [ZIGZAG, PLACES] {
        let theirs = among(files, "ocamlc -w -a $(ocamldep -sort *.ml) -o main && ./main");
        assert_eq!(theirs.stdout, among(files, "stagewise run main.ml").stdout);
        let checked = among(files, "stagewise check main.ml --target ocamlopt");
        assert_eq!(checked.code, 0, "{checked:?}");
    }
}

#[test]
#[ignore = "needs ocamllex and ocamlyacc, whose output is not kept here"]
fn a_generated_lexer_and_parser_run() {
    let script = format!(
        "cp '{}'/* . && ocamllex -q lexer.mll && ocamlyacc parser.mly && stagewise check . \
         && stagewise show main.ml --passes cps2 --last",
        root().join("fixtures/projects/desk_calculator").display()
    );
    let run = among(&[], &script);
    assert!(run.stdout.starts_with("ok ./main.ml (4 stages, main.out)\n1 file: 1 ok"), "{run:?}");
    assert!(run.stdout.contains("let Memory.recall") && !run.stdout.contains("let Parser.yytable"));
    assert!(run.stderr.contains("the generated code of parser.ml and lexer.ml is left out"));
}

#[test]
fn the_generators_that_are_still_to_run_are_named() {
    let run = shell(&root().join("fixtures/projects/desk_calculator"), "stagewise run main.ml");
    assert!(
        run.code == 3 && run.stderr.contains("`ocamllex lexer.mll` and `ocamlyacc parser.mly`")
    );
}

#[test]
fn a_module_is_found_in_either_case_and_in_the_first_folder_that_has_it() {
    let files = [
        ("src/main.ml", "let () = List.iter print_string [Near.x; Upper.x; Far.x]"),
        ("src/near.ml", "let x = \"near \""),
        ("src/Upper.ml", "let x = \"upper \""),
        ("src/far.mll", "generated elsewhere"),
        ("one/near.ml", "wrong"),
        ("one/far.ml", "let x = Farther.x"),
        ("two/far.ml", "wrong"),
        ("two/farther.ml", "let x = \"far\""),
    ];
    assert_eq!(among(&files, "stagewise run src/main.ml -I one -I two").stdout, "near upper far");
    assert_eq!(among(&files, "stagewise eval -e Farther.x -I two").stdout, "\"far\"\n");
    assert_eq!(among(&files, "cd two; stagewise eval -e Farther.x").code, 3);
    assert_eq!(among(&files, "stagewise run src/main.ml -I three").code, 2);
}

#[test]
fn a_name_that_is_bound_never_means_a_file() {
    let decoy = "let length _ = 99 let x = 99";
    let main = "module A = struct module B = struct let x = 1 end end open A\n\
                let () = print_int (B.x + List.length [0])";
    let files = [("a.ml", decoy), ("b.ml", decoy), ("list.ml", decoy), ("main.mli", "val y : int")];
    prints(&[&files[..], &[("main.ml", main)]].concat(), "2");
}

#[test]
fn a_file_replaces_a_module_of_the_library_only_where_that_will_not_do() {
    let queue = ("queue.ml", "include Queue let of_one x = let q = create () in add x q; q");
    let main = "let () = print_int (List.length [0] + Queue.pop (Queue.of_one 2))";
    prints(&[queue, ("main.ml", main)], "3");
    let run = among(&[queue, ("list.ml", "let x = 0"), ("main.ml", main)], "stagewise run main.ml");
    assert_eq!(run.stdout, "3");
    assert!(run.stderr.contains("List is the library's module, and not list.ml"), "{run:?}");
    let main = "let () = print_int (Stack.top (Stack.push 1 Stack.none) + Set.size)";
    let stack = ("stack.ml", "let none = [] let push = List.cons let top = List.hd");
    prints(&[stack, ("set.ml", "let size = 4"), ("main.ml", main)], "5");
}

#[test]
fn of_two_wrong_readings_the_one_that_got_further_is_reported() {
    let unrelated = [("list.ml", "let x = 0"), ("main.ml", "let _ = List.map succ 1")];
    is_refused(&unrelated, &["main.ml:1:23: this expression has type int"]);
    let meant = [("queue.ml", "let none = []\nlet x = y"), ("main.ml", "let _ = Queue.none")];
    is_refused(&meant, &["queue.ml:2:9: unbound value y"]);
}

#[test]
fn a_file_sees_nothing_of_those_that_use_it() {
    let main = ("main.ml", "open List module Own = struct end let v = 1 let f w = A.x + B.x");
    for (name, text) in
        [("v", "let x = v"), ("w", "let x = w"), ("hd", "let x = hd"), ("Own", "open Own")]
    {
        is_refused(&[main, ("a.ml", text)], &["a.ml:1:", "unbound", name]);
    }
    is_refused(
        &[main, ("a.ml", "let x = 1"), ("b.ml", "let x = x")],
        &["b.ml:1:9: unbound value x"],
    );
    is_refused(&[main, ("a.ml", "let x = A.x")], &["a.ml:1:9: unbound module A"]);
}

#[test]
fn a_file_is_polymorphic_wherever_it_is_first_named() {
    let main = "let f x = Id.id x let () = print_int (f 1); print_string (Id.id \"a\")";
    prints(&[("id.ml", "let id x = x"), ("main.ml", main)], "1a");
    let main = "let f x = Cell.r := [x] let () = f 1; f \"a\"";
    is_refused(&[("cell.ml", "let r = ref []"), ("main.ml", main)], &["main.ml:1:41"]);
}

#[test]
fn an_interface_hides_and_is_checked() {
    let part = ("part.ml", "type t = int let zero = 0 let secret = 1");
    let interface = ("part.mli", "type t\nval zero : t");
    let with = |main| [part, interface, ("main.ml", main)];
    prints(&with("let secret = 2 open Part let () = print_int secret"), "2");
    is_refused(&with("let _ = Part.secret"), &["unbound value Part.secret"]);
    is_refused(&with("let _ = Part.zero + 1"), &["main.ml:1:9", "Part.t"]);
    let main = ("main.ml", "let x = Part.zero");
    let wrong = |text| [part, ("part.mli", text), main];
    is_refused(&wrong("val one : int"), &["part.ml:1:1: this file does not match part.mli", "one"]);
    is_refused(&[("part.ml", ""), interface, main], &["part.ml:1:1: this file does not match"]);
    is_refused(&wrong("\nval zero : u"), &["part.mli:2:12: unbound type u"]);
    is_refused(&wrong("\nlet zero = 0"), &["part.mli:2:1: syntax error"]);
    is_refused(&[part, main, ("main.mli", "val x : bool")], &["main.ml:1:1", "main.mli"]);
}

#[test]
fn a_module_of_types_needs_no_implementation() {
    let main = ("main.ml", "let () = match Ast.(Leaf Kind.Even) with Leaf _ -> print_int 1");
    let types = "module Kind :\n sig type t = Even end\ntype t = Leaf of Kind.t";
    prints(&[main, ("ast.mli", types)], "1");
    is_refused(
        &[main, ("ast.mli", "\nval size : int")],
        &["ast.mli:2:1", "no ast.ml to define size"],
    );
}

#[test]
fn errors_and_warnings_name_their_files() {
    let main = ("main.ml", "let x = Part.f 0\nlet g (Some y) = y");
    is_refused(&[main, ("part.ml", "\n\nlet f x = (x")], &["part.ml:3:", "the `(` on line 3"]);
    is_refused(&[main, ("part.ml", "\n(* open")], &["part.ml:2:1: this comment is never closed"]);
    is_refused(&[main, ("part.ml", "let f x = x end")], &["part.ml:1:13: syntax error"]);
    is_refused(&[main, ("part.ml", "\0\0\0\0\0")], &["main.ml:1:9: cannot read part.ml"]);
    let run = among(&[main, ("part.ml", "\n\nlet f 0 = 0")], "stagewise run main.ml");
    assert!(
        run.stderr.contains("warning: part.ml:3:") && run.stderr.contains("warning: main.ml:2:")
    );
}

#[test]
fn a_cycle_names_its_members() {
    let (main, a) = (("main.ml", "let x = A.x"), ("a.ml", "let x = B.x"));
    is_refused(&[main, a, ("b.ml", "let x = A.x")], &["b.ml:1:9", "A -> B -> A"]);
    is_refused(&[main, a, ("b.ml", "let x = Main.x")], &["Main -> A -> B -> Main"]);
    let files = [("main.ml", "#use \"a.ml\""), ("a.ml", "#use \"./main.ml\"")];
    is_refused(&files, &["a.ml:1:1", "main.ml -> a.ml -> ./main.ml"]);
}

#[test]
fn line_directives_place_errors_and_failures() {
    let text = "let s = \"\n# 1 \\\"no\\\"\"\n# 40 \"lexer.mll\"\n\nlet () = print_string __LOC__";
    prints(&[("main.ml", text)], "File \"lexer.mll\", line 41, characters 22-29");
    let files = [("src/main.ml", "open Lexer"), ("src/lexer.ml", "# 7 \"lexer.mll\"\nlet x = y")];
    assert!(among(&files, "stagewise run src/main.ml").stderr.contains("src/lexer.mll:7:9"));
}

#[test]
fn directives_bring_in_files_where_they_stand() {
    let part = ("part.ml", "exception E let () = print_string (__FILE__ ^ Printexc.to_string E)");
    let main = "#require \"str\";; #print_depth 9;; print_int 1;; #use \"part.ml\";;\n\
                #directory \"lib\"\n#mod_use \"part.ml\"\n#use \"far.ml\";; print_string __LOC__;;\n\
                #load \"late.cmo\";; #quit;; print_int 2";
    let others = [("lib/far.ml", "print_int 3"), ("late.ml", "print_int 0")];
    prints(
        &[part, ("main.ml", main), others[0], others[1]],
        "01./part.mlE./part.mlPart.E3File \"./main.ml\", line 4, characters 29-36",
    );
    is_refused(&[("main.ml", "#trace f;;")], &["main.ml:1:1: unsupported: the directive #trace"]);
    is_refused(&[("main.ml", "#use \"none.ml\"")], &["main.ml:1:1: there is no file none.ml"]);
    is_refused(&[part, ("main.ml", "#use \"part.ml\";;\nlet x = y")], &["error: main.ml:2:9"]);
    let unclosed = [("part.ml", "module M = struct"), ("main.ml", "#use \"part.ml\";; end")];
    is_refused(&unclosed, &["syntax error"]);
}

#[test]
fn the_libraries_of_a_dune_project_are_found() {
    let files = [
        ("dune-project", "(lang dune 3.0)"),
        ("bin/dune", "(executable (name main) ; (libraries none)\n (libraries calc my-face))"),
        ("bin/main.ml", "open Calc let () = print_int (Eval.x + Calc.Ast.x + Ast.x + Face.x)"),
        ("bin/ast.ml", "wrong"),
        ("lib/dune", "(library (name calc) (libraries flat))"),
        ("lib/ast.mly", "generated elsewhere"),
        ("_build/default/lib/ast.ml", "let x = 1"),
        ("lib/eval.ml", "let x = Ast.x + Loose.x"),
        ("lib/flat/dune", "(library (name flat) (wrapped false))"),
        ("lib/flat/loose.ml", "let x = 10"),
        ("face/dune", "(library (name face) (public_name my-face))"),
        ("face/face.ml", "let x = Inner.x"),
        ("face/inner.ml", "let x = 100"),
    ];
    for script in ["stagewise run bin/main.ml", "cd bin; stagewise run main.ml"] {
        let run = among(&files, script);
        assert_eq!((run.stdout.as_str(), run.stderr.as_str()), ("113", ""));
    }
    assert!(among(&files, "stagewise show bin/main.ml").stdout.contains("let Eval.x ="));
    let hidden = among(&files, "echo 'open Face.Inner' > bin/main.ml; stagewise run bin/main.ml");
    assert!(hidden.stderr.contains("unbound module Face.Inner"), "{hidden:?}");
}

#[test]
fn each_file_has_its_own_encoding() {
    let folder = tempfile::tempdir().unwrap();
    let wide = "\u{FEFF}let s =\r\n\"é\"".encode_utf16().flat_map(u16::to_le_bytes);
    write(folder.path(), "wide.ml", wide.collect::<Vec<_>>());
    write(folder.path(), "latin.ml", b"let caf\xE9 = \"\xE9\" let s = caf\xE9");
    write(folder.path(), "main.ml", "\u{FEFF}String.(length Wide.s, length Latin.s)");
    assert_eq!(shell(folder.path(), "stagewise eval main.ml").stdout, "(2, 1)\n");
}

#[test]
fn a_long_chain_of_modules_is_read() {
    let folder = tempfile::tempdir().unwrap();
    for n in 0..3_000 {
        write(folder.path(), &format!("m{n}.ml"), format!("let x = 1 + M{}.x", n + 1));
    }
    write(folder.path(), "m3000.ml", "let x = 0");
    assert_eq!(shell(folder.path(), "stagewise eval m0.ml").stdout, "3000\n");
}

#[test]
fn files_that_use_each_other_twice_over_reach_a_limit() {
    let script = "for n in $(seq 40); do echo \"#use \\\"$((n+1)).ml\\\";;\" | sed p > $n.ml; done; \
                  touch 41.ml; stagewise run 1.ml";
    let run = among(&[], script);
    assert!(run.code == 4 && run.stderr.contains("more than the limit of 20000 files"), "{run:?}");
}

#[test]
fn every_command_takes_a_project() {
    let folder = root().join("fixtures/projects/shapes");
    let shown = shell(&folder, "stagewise show main.ml").stdout;
    assert!(
        shown.contains("(* ---- shape.ml ---- *)") && shown.contains("(* ---- main.ml ---- *)")
    );
    for (command, expected) in [
        ("emit main.ml | stagewise run --lang ir -", "19"),
        ("emit main.ml --format ocaml | stagewise run -", "19"),
        ("check main.ml --semantics", "ok main.ml"),
        ("step main.ml", "3 * 3"),
        ("derive main.ml", "Square 3"),
        ("graph main.ml --kind flow --passes cps2", "(main.ml, line 1)"),
        ("explore main.ml", "\"name\":\"shape.ml\""),
    ] {
        let run = shell(&folder, &format!("stagewise {command}"));
        assert!(run.code == 0 && run.stdout.contains(expected), "{command}: {run:?}");
    }
}

#[test]
fn a_file_has_one_part_with_its_types_and_every_stage_reads_back() {
    let files = [
        ("a.ml", "type t = A of int let a = A 1"),
        ("b.ml", "type t = B of A.t"),
        ("c.ml", "module F (X : sig end) = struct exception E let f () = raise E end"),
        ("main.ml", "type t = M of B.t module G = C.F (A) let m = try G.f () with _ -> M (B A.a)"),
    ];
    let shown = among(&files, "stagewise show main.ml --passes cps2 --last").stdout;
    let headings: Vec<_> = shown.split("---- ").skip(1).step_by(2).map(str::trim).collect();
    assert_eq!(headings[..3], ["a.ml", "b.ml", "main.ml"], "{shown}");
    let checked = among(&files, "stagewise check main.ml --read-back");
    assert_eq!(checked.code, 0, "{checked:?}");
}

#[test]
fn a_file_may_be_first_named_inside_any_construct() {
    let files = [
        ("ast.ml", "type _ t = Int : int -> int t | Same : 'a t -> 'a t"),
        ("late.ml", "type t = Late let id x = x"),
        ("rec.ml", "type t = Rec"),
        ("sig.ml", "module type S = sig val x : int end"),
        (
            "main.ml",
            "let r = ref []\n\
             let rec eval : type a. a Ast.t -> a =\n\
             function Int n -> r := [Late.Late]; Late.id n | Same e -> Late.id (eval e)\n\
             module rec M : sig val f : int -> Rec.t end =\n\
             struct let f n = if n = 0 then Rec.Rec else M.f (n - 1) end\n\
             module X = (val (module struct let x = eval (Same (Int 4)) end : Sig.S))\n\
             let () = if M.f 2 = Rec then print_int X.x",
        ),
    ];
    prints(&files, "4");
}

#[test]
fn the_parts_of_a_program_are_not_checked_by_themselves() {
    let run = shell(&root().join("fixtures/projects"), "stagewise check shapes unit_*");
    assert!(run.code == 0 && run.stdout.ends_with("2 files: 2 ok\n"), "{run:?}");
}

#[test]
fn a_shrunk_project_is_one_file_that_still_fails() {
    let compiler = "--compiler \"sh -c 'stagewise run \\$0 | tr d D' {}\"";
    let script = format!(
        "mkdir far; stagewise shrink main.ml {compiler} -o far/small.ml; \
         stagewise check far/small.ml {compiler}"
    );
    let run = among(ZIGZAG, &script);
    assert!(run.code == 1 && run.stdout.starts_with("failed far/small.ml"), "{run:?}");
}

#[test]
fn a_repeated_command_has_the_folders_and_the_arguments() {
    let files =
        [("main.ml", "let () = print_string Far.x"), ("lib/far.ml", "let x = Sys.argv.(1)")];
    assert_eq!(among(&files, "stagewise run -I lib -- main.ml -v").stdout, "-v");
    let run = among(&files, "stagewise check main.ml -I lib --compiler 'true {}' -- one");
    let line = run.stdout.lines().find(|line| line.contains("reproduce:")).unwrap();
    assert!(line.contains("check main.ml -I lib") && line.ends_with("-- one"), "{line}");
}

#[test]
fn a_file_comes_before_a_module_that_cannot_be_run() {
    let mutex = "let create () = ref 0 let lock m = incr m; print_int !m";
    prints(&[("main.ml", "let () = Mutex.lock (Mutex.create ())"), ("mutex.ml", mutex)], "1");
}

#[test]
fn files_after_two_dashes_are_still_checked() {
    let run =
        among(&[("a.ml", "let a = 1"), ("b.ml", "let b = 2")], "stagewise check a.ml -- b.ml");
    assert!(run.stdout.contains("2 files: 2 ok"), "{run:?}");
}

#[test]
fn no_output_replaces_a_module() {
    let run = among(ZIGZAG, "stagewise emit main.ml -o c.ml; cat c.ml");
    assert!(run.stderr.contains("-o would replace the program") && run.stdout == ZIGZAG[2].1);
}

#[test]
fn the_server_reads_no_file() {
    let path = root().join("fixtures/projects/shapes/shape.ml");
    let question = serde_json::json!({ "program": format!("#use {path:?}") });
    let answer = Server::start().ask(&question.to_string());
    assert!(answer.contains("unsupported: toplevel directives"), "{answer}");
}
