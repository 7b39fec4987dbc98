use super::*;
use crate::{Con, Const, Kind, Severity, Span, Symbols, read};

fn with_result(term: &str) -> String {
    format!(r#"{{"version":1,"result":{term}}}"#)
}

#[test]
fn every_construct_reads_back() {
    let text = "type t = Empty | Node of _ * _ type u = Empty#2 | Some#2 of _ type p = { x; mutable y } \
        type closure fn = F exception E of stamp * _ exception G \
        let f p = p.y <- g p.x let rec g x = (Empty, Empty#2, Some#2 1, F, E (0, x), G) and l = 1 :: l \
        let _ = print_int 1; closure (F, `A, `A 1).0 \
        ;; let rec h (x, y) = if x <? y then raise x else fst y in \
        try callcc (fun k -> throw k [| bytes [| 'a' |] |]) with e -> \
        match f { x = 1; y = ref 2. } with Node (a, _) -> a | \"s\" -> () | _ -> 1l";
    let program = read(text.as_bytes()).unwrap();
    let json = to_json(&program);
    let again = from_json(json.as_bytes()).unwrap();
    assert_eq!(again.to_string(), program.to_string());
    assert_eq!(to_json(&again), json);
}

#[test]
fn constants_are_exact() {
    let floats = [
        0.1,
        -0.0,
        5e-324,
        1e23,
        f64::MIN_POSITIVE.next_down(),
        f64::MAX,
        f64::NEG_INFINITY,
        f64::NAN,
    ];
    let nans = [0x7ff0_0000_0000_0001, 0xfff8 << 48].map(f64::from_bits);
    let others = [
        Const::Int(-(1 << 62)),
        Const::Int((1 << 53) + 1),
        Const::Int64(i64::MIN),
        Const::Char(255),
        Const::string(b"\xff\0"),
        Const::string("é\"\\\n\u{2028}</script>"),
    ];
    for constant in floats.into_iter().chain(nans).map(Const::Float).chain(others) {
        let program =
            Program::new(Symbols::new(), vec![], Span::LIBRARY.constant(constant.clone()));
        let again = from_json(to_json(&program).as_bytes()).unwrap().result;
        assert_eq!((&again, again.span()), (&program.result, Span::LIBRARY));
        if let (Kind::Const(Const::Float(x)), Const::Float(y)) = (again.kind(), constant) {
            assert_eq!(x.to_bits(), y.to_bits());
        }
    }
}

#[test]
fn names_are_distinct_when_written_and_lexical_when_read() {
    let mut symbols = Symbols::new();
    let span = Span::GENERATED;
    let vars = ["x", "x", "x#2"].map(|name| symbols.fresh(name));
    let body = span.construct(Con::TUPLE, vars.map(|var| span.var(var)));
    let json = to_json(&Program::new(symbols, vec![], span.lambda(vars, body)));
    assert!(json.contains(r#""params":["x","x#2","x#2#1"]"#), "{json}");

    let lambda =
        |name, body: &str| format!(r#"{{"kind":"lambda","params":["{name}"],"body":{body}}}"#);
    let inner = lambda("k#new", &lambda("k", r#"{"kind":"var","name":"k#new","note":[1]}"#));
    let program = from_json(with_result(&lambda("k#new", &inner)).as_bytes()).unwrap();
    assert_eq!(program.to_string().trim_end(), "fun k k1 k2 -> k1");
}

#[test]
fn errors_point_into_the_json() {
    let one = r#"{"kind":"const","type":"int","value":1}"#;
    for (culprit, message) in [
        (r#"{"kind":"var","name":"x"}"#, r#"unbound variable "x""#),
        (r#"{ "kind": "fun" }"#, r#"unknown kind of term "fun""#),
        (r#"{"kind":"raise"}"#, r#"this object needs "value", an object"#),
        (r#"{"kind":"lambda","params":"x"}"#, r#""params" must be an array of strings"#),
        (
            r#"{"kind":"const","type":"int","value":4611686018427387904}"#,
            r#""value" must be an integer of 63 bits"#,
        ),
        (r#"{"kind":"construct","constructor":"A","args":[]}"#, r#"unknown constructor "A""#),
        (r#"{"kind":"prim","op":"+","args":[],"span":[0,1]}"#, "`+` takes 2 operands, not 0"),
        ("?", "malformed JSON: expected value"),
    ] {
        let text = with_result(&format!(
            "{{\"kind\":\"call\",\n\"args\":[{one},\n{culprit}],\"function\":{one}}}"
        ));
        let error = from_json(text.as_bytes()).unwrap_err();
        assert_eq!((&text[error.span.range().unwrap()], &error.message[..]), (culprit, message));
    }
    assert_eq!(from_json(b"").unwrap_err().message, "malformed JSON: EOF while parsing a value");
    assert_eq!(from_json(br#"{"version":99}"#).unwrap_err().severity, Severity::Unsupported);
}

#[test]
fn depth_is_no_obstacle_up_to_the_limit() {
    let span = Span::GENERATED;
    let term = (0..50_000).fold(span.unit(), |inner, _| span.construct(Con::SOME, [inner]));
    let json = to_json(&Program::new(Symbols::new(), vec![], term.clone()));
    assert!(from_json(json.as_bytes()).unwrap().result == term);
    assert!(from_json(&json.as_bytes()[..json.len() - 9]).is_err());
    assert_eq!(from_json(&[b'['; 3_000_000]).unwrap_err().severity, Severity::Limit);
}
