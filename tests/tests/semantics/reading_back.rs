//! Every printed state means what the real one does: read back as Core and run, it goes on as the
//! real run did.

use super::{fuel, is_conclusive};
use rayon::prelude::*;
use stagewise_core::{Item, Kind, Order, Prim, Printer, Program, read};
use stagewise_difftest::Generator;
use stagewise_eval::semantics::{
    DeriveOptions, GraphOptions, Meaning, Step, StepOptions, System, all_orders,
};
use stagewise_eval::{Ending, Outcome};
use stagewise_syntax::{Frontend, Input};
use stagewise_tests::{fixtures, load, ocaml, stagewise};
use stagewise_transform::{Pipeline, desugar, desugar_keeping_patterns};
use std::ops::ControlFlow;

/// In each, a name comes to stand under a binder or a binding of the same name.
const HARD_CASES: &[&str] = &[
    "let g n = n * 2 let f n = n + 1 let compose f g x = f (g x) ;; print_int (compose g f 5)",
    "let x = 10 let twice f x = f (f x) ;; twice (fun y -> x + y) 1",
    "let x = 1 let x = x + 1 let call f x1 = f x1 + x1 ;; call (fun y -> x * y) 7",
    "let f n = n + 1 let old = f let f n = n * 2 let on h f f1 = h (f + f1) ;; on old 3 (on f 4 5)",
    "let g n = n + 1 let on h = let g = 5 in h g ;; on g",
    "let g n = n + 1 let on h p = match p with g :: _ -> h g | [] -> 0 ;; on g [4]",
    "let g n = n + 1 let on h (g, b) = h g + b ;; on g (4, 5)",
    "let g n = n + 1 let on h = try raise Exit with g -> ignore g; h 1 ;; on g",
    "let g n = n + 1 let on h = let rec g n = if n = 0 then h 0 else g (n - 1) in g 2 ;; on g",
    "let b n = n + 7
     let on h = let rec a n = if n = 0 then h n else b (n - 1) and b n = a n in a 2 ;; on b",
    "let rec go n = if n = 0 then 0 else n + go (n - 1) let on h go = h go ;; on go 2",
    "let f n = n + 1 let l n = n * 2 let x n = n - 1 ;; List.map (fun h -> h 3) [f; l; x]",
    "let on h min = h min 3 ;; on (fun a b -> min (string_of_int a) (string_of_int b)) 4",
    "let ( +! ) a b = a + b let on h ( +! ) = h 1 2 +! 3 ;; on ( +! ) (fun a b -> a * b)",
    "let g n = n + 1 let on p g = (fst p) g ;; on (g, 0) 2",
    "let g n = n + 1 let r = ref g let on h g = r := h; !r g ;; on g 2",
    "let on h print_int = h print_int ;; on (fun n -> print_int n) 4",
    "let on x infinity nan = x > infinity +. nan ;; on (1. /. 0.) 2. 3.",
    "type a = A | B let first = A type b = B | A let on x = (x, A) ;; on first",
    "exception Not_found let on h = try h () with Not_found -> 1 | _ -> 2 ;; on (fun () -> List.assoc 1 [])",
    "let id x = x let far a b c d e = id a + b + c + d + e ;; far 1 2 3 4 5",
    "let g n = n + 1 let on h p = match p with (g, 0) when h g > 9 -> g | (_, g) -> h g ;; on g (4, 0)",
    "let on x = match Some (x + 1) with Some x when x > 5 -> x | Some 0 | None -> 0 | _ -> x ;; on 2",
    "let on r = match r with { contents = x } when (r := 5; x = 1) -> x | _ -> 9 ;; on (ref 1)",
    "let i n = n + 1 let on h = for i = 1 to h 1 do print_int (h i) done ;; on i",
    "let on r = while !r > 0 do (let r = !r in print_int r); decr r done ;; on (ref 2)",
    "let rec on n h = let add x y = x + y + n in if n = 0 then h 1 else on (n - 1) (add (h n)) ;; on 2 succ",
];

/// Builds a Core program from the text of a state. Each part that has a scope of its own, such as
/// a closure, becomes a top-level function, so that the translation itself can capture nothing.
#[derive(Default)]
struct Translation {
    parts: Vec<String>,
}

impl Translation {
    fn part(&mut self, code: &str) -> String {
        let name = format!("part'{}", self.parts.len());
        self.parts.push(format!("let {name} () = {code}\n"));
        format!("({name} ())")
    }

    /// `let`s for `ρ[x ↦ v]…`, but for the names that are `hidden`.
    fn lets(&mut self, env: &str, hidden: &[&str]) -> String {
        let mut rest = env.trim().strip_prefix('ρ').unwrap();
        let mut lets = String::new();
        while let Some(inside) = rest.strip_prefix('[') {
            let (binding, after) = split(inside, "]").unwrap();
            rest = after;
            let Some((name, value)) = binding.split_once(" ↦ ") else { continue };
            let value = self.term(value);
            let value = self.part(&value);
            if !hidden.contains(&name) {
                let is_word = name.starts_with(|c: char| c.is_alphabetic() || c == '_');
                let name = if is_word { name.to_owned() } else { format!("( {name} )") };
                lets += &format!("let {name} = {value} in ");
            }
        }
        lets
    }

    /// `term` in `env`. The bindings go inside a function, since they may refer to it.
    fn closed(&mut self, term: &str, env: &str) -> String {
        if let Some((outer, restored, inner)) = as_restore(term) {
            let inner = self.closed(inner, env);
            return self.closed(&outer.replace('□', &inner), restored);
        }
        let term = self.term(term);
        let code = match term.strip_prefix("fun ").and_then(|rest| rest.split_once(" ->")) {
            Some((params, body)) => {
                let hidden: Vec<&str> = params.split([' ', '(', ')', ',']).collect();
                format!("fun {params} -> {}{body}", self.lets(env, &hidden))
            }
            None => self.lets(env, &[]) + &term,
        };
        self.part(&code)
    }

    fn term(&mut self, text: &str) -> String {
        if let Some((before, rest)) = text.split_once('⟨') {
            let (closure, after) = split(rest, "⟩").unwrap();
            let (code, env) = split(closure, ", ρ").unwrap();
            let closure = self.closed(code, &format!("ρ{env}"));
            return self.term(&format!("{before}{closure}{after}"));
        }
        let mut plain = String::new();
        let mut letters = text.chars().peekable();
        while let Some(letter) = letters.next() {
            let digits = std::iter::from_fn(|| letters.next_if(|next| ('₀'..='₉').contains(next)));
            let number: String =
                digits.map(|digit| (digit as u32 - '₀' as u32).to_string()).collect();
            let word = match letter {
                _ if number.is_empty() => letter.to_string(),
                'ℓ' => format!("location'{number}"),
                _ => {
                    let is_stem = |c: char| c.is_ascii_alphanumeric() || "_'".contains(c);
                    let stem = plain.split_off(plain.trim_end_matches(is_stem).len());
                    format!("(named'{stem}{letter}{number} ())")
                }
            };
            plain += &word;
        }
        plain
    }

    /// `⟨e | ρ | K⟩` or `⟨v | K⟩`.
    fn cek(&mut self, state: &str) -> String {
        let inside = &state['⟨'.len_utf8()..state.len() - '⟩'.len_utf8()];
        let (rest, frames) = split_last(inside, " | ");
        let mut term = match split(rest, " | ρ") {
            Some((control, env)) => self.closed(control, &format!("ρ{env}")),
            None => self.closed(rest, "ρ"),
        };
        let mut frames = frames;
        while let Some((frame, rest)) = split(frames, " · ") {
            let frame = &frame[1..frame.len() - 1];
            let (layer, env) = split(frame, ", ρ").unwrap_or((frame, ""));
            term = self.closed(&layer.replace('□', &term), &format!("ρ{env}"));
            frames = rest;
        }
        term
    }

    /// Defines the names such as `c₁`, and gives the top-level functions that are spelt out.
    fn define<'d>(&mut self, definitions: &'d [String]) -> Vec<(&'d str, &'d str)> {
        let mut functions = vec![];
        for (name, meaning) in definitions.iter().map(|text| text.split_once(" = ").unwrap()) {
            if name.is_ascii() {
                functions.push((name.trim_matches(['(', ' ', ')']), meaning));
            } else if !name.starts_with(['κ', 'v']) && !meaning.contains('…') {
                let name = self.term(name);
                let meaning = self.term(meaning);
                self.parts.push(format!("let {} = {meaning}\n", &name[1..name.len() - 1]));
            }
        }
        functions
    }

    /// Definitions for `{ℓ₁ ↦ v, …}`, each after those that it holds.
    fn store(&mut self, store: &str, program: &Program) -> String {
        let symbols = &program.symbols;
        let records = symbols.constructors().filter(|con| con.is_mutable());
        let openings: Vec<String> = records
            .filter_map(|con| Some(format!("{{ {}", symbols.constructor(con).fields.first()?.name)))
            .collect();
        let mut cells = vec![];
        let all = format!("{}, ℓ", &store["{ℓ".len()..store.len() - 1]);
        let mut rest = all.as_str();
        while let Some((cell, after)) = split(rest, ", ℓ") {
            let cell = self.term(&format!("ℓ{cell}"));
            let (name, contents) = cell.split_once(" ↦ ").unwrap();
            let is_block = ["[|", "bytes [|"].iter().any(|start| contents.starts_with(start))
                || openings.iter().any(|start| contents.starts_with(start));
            let contents = if is_block { contents.into() } else { format!("ref (({contents}))") };
            cells.push((name.to_owned(), contents));
            rest = after;
        }
        let mut text = String::new();
        while !cells.is_empty() {
            let is_ready =
                |(_, held): &(_, String)| cells.iter().all(|(name, _)| !held.contains(name));
            let (name, contents) = cells.remove(cells.iter().position(is_ready).unwrap_or(0));
            text += &format!("let {name} = {contents}\n");
        }
        text
    }
}

/// The places in `text` where `separator` stands outside all brackets and literals.
fn places<'t>(text: &'t str, separator: &'t str) -> impl Iterator<Item = usize> + 't {
    let mut depth = 0;
    let mut literal_end = 0;
    text.char_indices().filter_map(move |(at, letter)| {
        if at < literal_end {
            return None;
        }
        let is_here = depth == 0 && text[at..].starts_with(separator);
        match (letter, &text.as_bytes()[at..]) {
            ('(' | '[' | '{' | '⟨', _) => depth += 1,
            (')' | ']' | '}' | '⟩', _) => depth -= 1,
            (_, [b'\'', _, b'\'', ..]) => literal_end = at + 3,
            (_, [b'\'', b'\\', _, b'\'', ..]) => literal_end = at + 4,
            (_, [b'"', rest @ ..]) => {
                let mut length = 0;
                while rest[length] != b'"' {
                    length += if rest[length] == b'\\' { 2 } else { 1 };
                }
                literal_end = at + length + 2;
            }
            _ => {}
        }
        is_here.then_some(at)
    })
}

fn split<'t>(text: &'t str, separator: &'t str) -> Option<(&'t str, &'t str)> {
    places(text, separator).next().map(|at| (&text[..at], &text[at + separator.len()..]))
}

fn split_last<'t>(text: &'t str, separator: &'t str) -> (&'t str, &'t str) {
    let at = places(text, separator).last().unwrap();
    (&text[..at], &text[at + separator.len()..])
}

/// The innermost `restore (ρ, e)`: the term with a hole in its place, `ρ` and `e`.
fn as_restore(term: &str) -> Option<(String, &str, &str)> {
    let start = term.rfind("restore (ρ")?;
    let (inside, after) = split(&term[start + "restore (".len()..], ")").unwrap();
    let (env, inner) = split(inside, ", ").unwrap();
    Some((format!("{}□{after}", &term[..start]), env, inner))
}

/// A top-level phrase, as the printer writes it.
struct Phrase {
    name: String,
    code: String,
    is_function: bool,
}

/// A program, and the text of its parts.
struct Subject {
    program: Program,
    declarations: String,
    phrases: Vec<Phrase>,
}

impl Subject {
    /// There is none if the program depends on what no state shows, such as identity or input.
    fn new(program: Program) -> Option<Subject> {
        let mut is_showable = program.size() < 1_000;
        program.walk(|term| {
            is_showable &= !matches!(
                term.kind(),
                Kind::Prim(Prim::Same | Prim::NotSame | Prim::FreshStamp, _) | Kind::Callcc(..)
            );
        });
        let is_data = |item: &Item| {
            matches!(item, Item::LetRec(_))
                && item.definitions().any(|(_, d)| d.as_lambda().is_none())
        };
        let text = format!("\n{program}");
        let end = text.find("\nlet ").or(text.find("\n;; ")).unwrap_or(0);
        let printer = Printer::new(&program).width(usize::MAX);
        let phrases = program.phrases().map(|(name, term)| Phrase {
            name: name.map_or("_", |name| printer.name(name)).to_owned(),
            code: printer.term(term).text,
            is_function: name.is_some() && term.as_lambda().is_some(),
        });
        let phrases = phrases.collect();
        let declarations = text[..end].to_owned();
        (is_showable && !program.items.iter().any(is_data)).then_some(Subject {
            program,
            declarations,
            phrases,
        })
    }

    /// Whether a trace has states for this phrase.
    fn is_traced(&self, index: usize, system: System) -> bool {
        let (name, term) = self.program.phrases().nth(index).unwrap();
        let is_implicit = name.is_none()
            && self.phrases[index].code == "()"
            && term.span().range().is_none_or(|range| range.is_empty());
        let is_delayed = name.is_some() && system.meaning() == Meaning::ByName;
        !(self.phrases[index].is_function || is_implicit || is_delayed)
    }

    /// Runs the program that has `codes` for its first phrases, or gives `None` if it names
    /// something that a state leaves out.
    fn run(&self, system: System, parts: &str, codes: &[String]) -> Option<(Outcome, String)> {
        let mut text = format!("{}\n{parts}", self.declarations);
        for (index, (Phrase { name, .. }, code)) in self.phrases.iter().zip(codes).enumerate() {
            text += &match name.ends_with(|c: char| c.is_alphanumeric() || "_'".contains(c)) {
                _ if index + 1 == self.phrases.len() => format!(";; {code}\n"),
                true => format!("let {name} = {code}\n"),
                false => format!("let ( {name} ) = {code}\n"),
            };
        }
        let program = match read(text.as_bytes()) {
            Err(error) if error.message.contains("named'") => return None,
            read => read.unwrap_or_else(|error| panic!("{system}: {error}\n{text}")),
        };
        let outcome = Outcome::capture(b"", |world| match system.meaning() {
            Meaning::ByName => System::ByName.run(&program, &fuel(100_000), world).unwrap(),
            _ => stagewise_eval::run(&program, &fuel(100_000), world),
        });
        Some((outcome, text))
    }

    fn codes(&self) -> Vec<String> {
        self.phrases.iter().map(|phrase| phrase.code.clone()).collect()
    }

    /// Reads back the states of a trace, and counts them.
    fn check_steps(&self, system: System, most: usize) -> usize {
        let mut options = StepOptions::default();
        options.library = true;
        options.width = usize::MAX;
        let mut steps: Vec<Step> = vec![];
        let ending = system.step(&self.program, &options, &fuel(300), &mut &b""[..], |step| {
            steps.push(step);
            if steps.len() < 400 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        let Some(ending @ (Ending::Value(_) | Ending::Exception(_))) = ending.unwrap() else {
            return 0;
        };
        let mut traced = (0..self.phrases.len()).filter(|index| self.is_traced(*index, system));
        let mut states: Vec<(usize, &str)> = vec![];
        let mut definitions = vec![];
        let mut checked = 0;
        for (number, step) in steps.iter().enumerate().filter(|(_, step)| !step.text.is_empty()) {
            let phrase = if step.starts_phrase { traced.next() } else { states.pop().map(|s| s.0) };
            states.push((phrase.unwrap(), &step.text));
            definitions.extend(step.definitions.iter().cloned());
            let is_cut =
                |text: &str| text.replace("ρ[…]", "").contains('…') || text.ends_with("more⟩");
            // By name, the definition of a location would make a new one at each use.
            let has_store_by_name = step.store.is_some() && system == System::ByName;
            if number % steps.len().div_ceil(most) != 0
                || has_store_by_name
                || states.iter().map(|state| state.1).chain(step.store.as_deref()).any(is_cut)
            {
                continue;
            }
            let mut translation = Translation::default();
            let mut codes = self.codes();
            for (name, code) in translation.define(&definitions) {
                let index = self.phrases.iter().position(|phrase| phrase.name == name).unwrap();
                codes[index] = code.to_owned();
            }
            for (phrase, state) in &states {
                let is_cek = system == System::Cek;
                codes[*phrase] =
                    if is_cek { translation.cek(state) } else { translation.term(state) };
            }
            let store = step.store.as_ref().map(|store| translation.store(store, &self.program));
            let parts = translation.parts.concat() + &store.unwrap_or_default();
            let Some((actual, text)) = self.run(system, &parts, &codes) else { continue };
            let output = steps[number + 1..].iter().flat_map(|step| step.output.clone()).collect();
            let expected = Outcome { output, ending: ending.clone() };
            assert_eq!(actual, expected, "{system}: {}\nwas read as\n{text}", step.text);
            checked += 1;
        }
        checked
    }

    /// Reads back both sides of the judgments of the last phrase, which must give the same.
    fn check_derivation(&self, system: System, most: usize) -> usize {
        let mut options = DeriveOptions::default();
        options.library = true;
        let mut derived = None;
        let outcome = Outcome::capture(b"", |world| {
            derived = system.derive(&self.program, &options, &fuel(300), world).ok();
            derived.as_ref().map_or(Ending::Exit(0), |(_, ending)| ending.clone())
        });
        let (Some((derivation, _)), Ending::Value(_)) = (derived, outcome.ending) else { return 0 };
        let ending_of = |side: &str| {
            let mut translation = Translation::default();
            translation.define(&derivation.definitions);
            let mut codes = self.codes();
            *codes.last_mut().unwrap() = translation.term(side);
            let (outcome, _) = self.run(system, &translation.parts.concat(), &codes)?;
            is_conclusive(&outcome).then_some(outcome.ending)
        };
        let inferences = &derivation.inferences;
        let sample = inferences.iter().step_by(inferences.len().div_ceil(most).max(1));
        let whole = sample.filter(|step| !step.conclusion().replace("ρ[…]", "").contains('…'));
        let checked = whole.filter_map(|inference| {
            let result = ending_of(inference.result.strip_prefix("⇓ ").unwrap())?;
            let subject = ending_of(&inference.subject)?;
            assert_eq!(subject, result, "{system}: {}", inference.conclusion());
            Some(())
        });
        checked.count()
    }

    /// How many states each system had read back, of at most `most`.
    fn check(&self, most: usize) -> Vec<usize> {
        let stepped = [System::SmallSubst, System::ByName, System::SmallEnv, System::Cek];
        let derived = [System::Subst, System::ByName, System::Env];
        let steps = stepped.map(|system| self.check_steps(system, most));
        let judgments = derived.map(|system| self.check_derivation(system, most));
        [&steps[..], &judgments].concat()
    }
}

#[track_caller]
fn assert_read_back(programs: impl ParallelIterator<Item = Program>, most: usize, least: usize) {
    let counts: Vec<_> = programs.filter_map(Subject::new).map(|s| s.check(most)).collect();
    let total = |system: usize| counts.iter().map(|count| count[system]).sum();
    let totals: Vec<usize> = (0..counts[0].len()).map(total).collect();
    assert!(totals.iter().all(|total| *total >= least), "too few were read back: {totals:?}");
}

fn desugared(text: &str) -> Program {
    desugar(&ocaml(text), Order::Left)
}

fn by_both_routes(input: &Input) -> [Program; 2] {
    [desugar(input, Order::Left), desugar_keeping_patterns(input, Order::Left)]
}

#[test]
fn states_read_back_where_names_meet() {
    assert_read_back(
        HARD_CASES.par_iter().flat_map_iter(|text| by_both_routes(&ocaml(text))),
        40,
        100,
    );
}

#[test]
fn states_of_later_stages_read_back() {
    let stages = HARD_CASES[..4].par_iter().flat_map_iter(|text| {
        let pipeline = Pipeline::default();
        let stages =
            by_both_routes(&ocaml(text)).into_iter().flat_map(|first| pipeline.run(first).skip(1));
        stages.map(|stage| Program::clone(&stage.unwrap().program)).collect::<Vec<_>>()
    });
    assert_read_back(stages, 6, 10);
}

#[test]
fn states_of_fixtures_read_back() {
    let frontend = Frontend::new();
    let paths = [fixtures("lectures"), fixtures("stages")].concat();
    let programs = paths.par_iter().flat_map_iter(|path| by_both_routes(&load(&frontend, path)));
    assert_read_back(programs, 5, 50);
}

/// `program`, with its variables given so few names that they meet all the time.
fn with_few_names(mut program: Program) -> Program {
    let mut vars: Vec<_> = program.phrases().filter_map(|(name, _)| name).collect();
    program.walk(|term| term.kind().for_each_binder(|var| vars.push(var)));
    vars.into_iter().for_each(|var| program.symbols.rename(var, ["a", "b"][var.index() % 2]));
    program
}

#[test]
fn states_of_generated_programs_read_back() {
    let mut generator = Generator::default();
    generator.size = 50;
    let programs = |seed| by_both_routes(&ocaml(&generator.program(seed))).map(with_few_names);
    assert_read_back((0..20).into_par_iter().flat_map_iter(programs), 10, 50);
}

#[test]
fn states_in_every_order_read_back() {
    let programs = HARD_CASES.par_iter().flat_map_iter(|text| by_both_routes(&ocaml(text)));
    let checked = programs.filter_map(|program| {
        let subject = Subject::new(program)?;
        let graph = all_orders(&subject.program, &GraphOptions::default(), &fuel(300)).unwrap();
        let (expected, _) = subject.run(System::SmallSubst, "", &subject.codes())?;
        let is_plain = |text: &&String| !text.contains("  /  ") && !text.starts_with("let ");
        let states = graph.states.iter().map(|state| &state.text).filter(is_plain);
        let checked = states.filter(|_| expected.output.is_empty()).map(|state| {
            let mut codes = subject.codes();
            codes.last_mut().unwrap().clone_from(state);
            let (actual, _) = subject.run(System::SmallSubst, "", &codes).unwrap();
            assert_eq!(actual.ending, expected.ending, "{state}");
        });
        Some(checked.count())
    });
    assert!(checked.sum::<usize>() > 80);
}

fn trace(system: &str, text: &str) -> String {
    stagewise(["step", "--no-marks", "--with", system, "-e", text]).stdout
}

#[test]
fn a_binder_is_renamed_only_while_it_would_capture() {
    let trace = trace("small-subst", "let g n = n * 2 ;; (fun f g x -> f (g x)) g succ 5");
    assert!(trace.contains("(fun f g x -> f (g x)) g "), "{trace}");
    assert!(trace.contains("(fun g1 x -> g (g1 x)) "), "{trace}");
}

#[test]
fn under_dynamic_scope_names_are_alike_when_one_hides_the_other() {
    let redefined = trace("dynamic", "let f x = 1 let g y = f y let f x = 2 ;; g 0");
    assert!(redefined.contains("⟨(fun x -> 2) y, ") && !redefined.contains("-> 1"), "{redefined}");
    let hidden = trace("dynamic", "let x = 1 in let x = 2 and y = x in x + y");
    assert!(hidden.contains("let x = 2 in") && !hidden.contains("x1"), "{hidden}");
}

#[test]
fn a_machine_tells_labels_and_constructors_apart() {
    let text = "type a = A of int let main () = A 1 type b = A of int ;; (main (), A 2)";
    let listing = System::Secd.listing(&desugared(text)).unwrap();
    let labels: Vec<&str> = listing.sections.iter().map(|section| &section.label[..]).collect();
    assert_eq!(labels, ["main", "main#1"]);
    let code = listing.to_string();
    assert!(code.contains("MAKEBLOCK(A, 1)") && code.contains("MAKEBLOCK(A#2, 1)"), "{code}");
}
