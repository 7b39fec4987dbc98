//! The groupings here are those of OCaml 4.13.

use super::parse;
use crate::limits::NESTING_LIMIT;
use stagewise_core::{Const, Diagnostic, Severity};

/// The tree of `text`, without its spans.
fn shape(text: &str) -> String {
    let tree = format!("{:?}", parse(text.as_bytes()).unwrap_or_else(|e| panic!("{text}: {e}")));
    tree.split("Span {").map(|part| part.split_once('}').map_or(part, |(_, rest)| rest)).collect()
}

#[track_caller]
fn same(pairs: &[(&str, &str)]) {
    for (written, meant) in pairs {
        assert_eq!(shape(written), shape(meant), "{written}");
    }
}

fn refusal(text: &str) -> (Diagnostic, &str) {
    let error = parse(text.as_bytes()).expect_err(text);
    let place = &text[error.span.range().unwrap()];
    (error, place)
}

#[test]
fn operators_group_by_precedence() {
    assert_ne!(shape("(a + b) * c"), shape("a + (b * c)"));
    same(&[
        ("a + b * c - d", "(a + (b * c)) - d"),
        ("a ** b lsl c mod d", "(a ** (b lsl c)) mod d"),
        ("a @ b :: c + d :: e ^ f", "a @ ((b :: ((c + d) :: e)) ^ f)"),
        ("a |> b = c && d || e && f", "(((a |> b) = c) && d) || (e && f)"),
        ("a := b, c || d; e", "(a := (b, (c || d))); e"),
        ("f @@ g @@ x |> h", "(f @@ (g @@ x)) |> h"),
        ("- f x ** y", "(- (f x)) ** y"),
        ("f -1", "f - 1"),
        ("a * - b + c", "(a * (~- b)) + c"),
        ("!r.f.(i) x", "(Array.get ((!r).f) i) x"),
        ("f a ## b.c d", "f (a ## (b.c)) d"),
        ("a + b [@x] * c", "(a + b) * c"),
        ("a + r.f <- b, c", "a + (r.f <- (b, c))"),
        ("s.[i] <- c := d", "String.set s i (c := d)"),
        ("a.%{i; j} <- v", "( .%{;..}<- ) a [|i; j|] v"),
        ("Some x :: assert y :: lazy z", "(Some x) :: ((assert y) :: (lazy z))"),
        ("f Some x", "f (Some) x"),
    ]);
}

#[test]
fn keyword_forms_reach_as_far_as_they_can() {
    same(&[
        ("if a then b := c, d; e", "(if a then (b := (c, d))); e"),
        ("if a then if b then c else d", "if a then (if b then c else d)"),
        ("if a then let x = b in c; d", "if a then (let x = b in (c; d))"),
        ("1 + if a then b else c + d", "1 + (if a then b else (c + d))"),
        ("[fun x -> a; b]", "[(fun x -> (a; b))]"),
        ("a, fun x -> b, c", "a, (fun x -> (b, c))"),
        ("function A -> try a with B -> b | C -> c", "function A -> (try a with B -> b | C -> c)"),
        ("begin a; b; end", "(a; b)"),
        ("M.(a + b)", "let open M in a + b"),
    ]);
}

#[test]
fn patterns_and_types_group_by_precedence() {
    same(&[
        ("fun (a, b :: c | d as e) -> 0", "fun (((a, (b :: c)) | d) as e) -> 0"),
        ("fun (a as b, c) -> 0", "fun ((a as b), c) -> 0"),
        ("fun (Some Some -1 :: _) -> 0", "fun ((Some (Some (-1))) :: _) -> 0"),
        ("function exception A | B -> 0", "function (exception A) | B -> 0"),
        ("(x : a * b list -> l:c -> d as 'e)", "(x : ((a * (b list)) -> (l:c -> d)) as 'e)"),
    ]);
    assert_ne!(shape("type t = A of a * b"), shape("type t = A of (a * b)"));
}

#[test]
fn sugar_is_spelt_out() {
    same(&[
        ("let f x ~y ?(z = 1) : t = e", "let f = fun x -> fun ~y:y -> fun ?z:(z = 1) -> (e : t)"),
        ("f ~x ?y { M.a; b }", "f ~x:x ?y:y { M.a = a; b = b }"),
        ("let* x in y", "let* x = x in y"),
        ("let[@inline] f = (g [@tailcall]) x [@@@warning \"]\"]", "let f = g x"),
        ("module F (X : S) : T = M", "module F = functor (X : S) -> (M : T)"),
        ("a (* (* \"*)\" *) '\"' {|*)|} it's *) b\n# 3 \"x.ml\"\n c", "a b c"),
    ]);
}

#[test]
fn literals_have_ocamls_values() {
    for (text, value) in [
        ("1_000", Const::Int(1000)),
        ("-4611686018427387904", Const::Int(-(1 << 62))),
        ("0x7FFF_FFFF_FFFF_FFFF", Const::Int(-1)),
        ("0b101", Const::Int(5)),
        ("0xFFFFFFFFl", Const::Int32(-1)),
        ("-9223372036854775808L", Const::Int64(i64::MIN)),
        ("1.e-2", Const::Float(0.01)),
        ("-0x1.8p3", Const::Float(-12.0)),
        ("0x1p99999999999", Const::Float(f64::INFINITY)),
        ("0x1p-1074", Const::Float(5e-324)),
        ("0x1.00000000000008000001p0", Const::Float(1.0 + f64::EPSILON)),
        (r"'\o101'", Const::Char(b'A')),
        ("\"\\065\\x42\\u{e9}\\q\\\n   z\"", Const::string("ABé\\qz")),
        ("{x|\\n|}|x}", Const::string("\\n|}")),
    ] {
        assert!(shape(text).contains(&format!("Const({value:?})")), "{text}: {}", shape(text));
    }
}

#[test]
fn what_is_lacking_is_named_and_placed() {
    for (text, feature, place) in [
        ("let o = object method m = 1 end", "objects", "object"),
        ("let x = f o#m", "objects", "#"),
        ("let x = new point 1", "objects", "new"),
        ("let f (o : < m : int >) = 1", "objects", "<"),
        ("let x = 1 class c = object end", "objects and classes", "class"),
        ("let x = [%e 1]", "extension nodes", "[%"),
        ("let%test _ = true", "extension nodes", "%"),
        ("let x = 1\n#use \"a.ml\"", "toplevel directives", "#"),
    ] {
        let (error, found) = refusal(text);
        assert_eq!(error.severity, Severity::Unsupported, "{text}");
        assert_eq!((error.message, found), (format!("unsupported: {feature}"), place));
    }
}

#[test]
fn errors_give_the_place_and_the_likely_slip() {
    for (text, place, words) in [
        ("let x = (1 +\n 2\nlet y = 3", "let", "the `(` on line 1 has no `)`"),
        ("let f x = if x then a; else b", "else", "remove the `;`"),
        ("let f x = if x then a; b else c", "else", "`begin … end`"),
        ("let f () = a;\nlet g = 1\n\n", "1", "remove the `;` before it"),
        ("let a = 1\nlet b = 2 in b", "in", "put `;;` before its `let`"),
        ("let a = 1\nif a then b", "if", "an expression cannot follow a definition"),
        ("let x = Pair 1 2", "2", "`Pair (a, b)`"),
        ("let new = 1", "new", "`new` is a keyword"),
        ("let f val = 1", "val", "`val` is a keyword"),
        ("let Double x y = 1", "y", "starts with a lower-case letter"),
        ("let f = fun x => x", "=>", "write `->`"),
        ("let () = x <- 1", "<-", "with `:=`"),
        ("type t = F of int -> int", "->", "needs parentheses"),
        ("let x = 4611686018427387905", "4611686018427387905", "does not fit in an `int`"),
        ("let x = 12ab", "12ab", "not a valid number"),
        (r#"let x = "a\300""#, r"\300", "above 255"),
        ("let x = 'é'", "'é'", "a character is one byte"),
        ("let p = fold (*) 1", "(*", "`( * )`"),
        ("(* a \" b *) let x = 1", "(*", "a string starts inside it"),
        ("let x = )\nlet y = \"", ")", "expected an expression, found `)`"),
    ] {
        let (error, found) = refusal(text);
        let said = format!("{error}: {}", error.help.as_deref().unwrap_or_default());
        assert_eq!((error.severity, found), (Severity::Error, place), "{text}: {said}");
        assert!(said.contains(words), "{text}: {said}");
    }
}

#[test]
fn depth_is_survived_up_to_the_limit_and_refused_past_it() {
    let depth = 20_000;
    let wrapped = |open: &str, close: &str| open.repeat(depth) + "x" + &close.repeat(depth);
    for text in [
        wrapped("(", ")"),
        wrapped("let x = ", " in x"),
        wrapped("x :: ", ""),
        wrapped("! ", ""),
        wrapped("{ ", " with f }"),
        format!("fun {} -> x", wrapped("M.[", "]")),
        format!("type t = {}", wrapped("[ `A of ", " list ]")),
        format!("module M = {}", wrapped("struct include ", " end").replace('x', "X")),
        format!("module type S = {}", wrapped("sig module M : ", " end")),
    ] {
        assert_eq!(parse(text.as_bytes()).unwrap().clone().len(), 1);
    }
    // Neither half is too deep alone.
    let half = "+x".repeat(NESTING_LIMIT / 2 + 1);
    assert_eq!(refusal(&format!("(x{half}){half}")).0.severity, Severity::Limit);
}
