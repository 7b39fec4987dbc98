//! What the live page asks for, and the answers. Nothing here knows of HTTP, files or processes.

use super::listing::Offsets;
use super::report::note;
use super::{Bounds, Exploration, Settings, page};
use crate::options::PassArgs;
use crate::source::{Direction, Lang, ReadingArgs, Source};
use clap::ValueEnum;
use serde_json::{Value, json};
use stagewise_core::Diagnostic;
use stagewise_difftest::StandardInput;
use stagewise_syntax::{Frontend, Options, decode};
use stagewise_transform::{PassOptions, Pipeline, passes};
use std::time::Duration;

/// The most bytes in a program.
const LONGEST_PROGRAM: usize = 128 << 10;

macro_rules! gallery {
    ($(($title:literal, $file:literal, $passes:literal),)*) => {
        &[$([$title, $file, $passes, include_str!(concat!("../../assets/gallery/", $file))]),*]
    };
}

const GALLERY: &[[&str; 4]] = gallery![
    ("Factorial", "factorial.ml", "cps2,closure,defunc"),
    ("Exceptions as a second continuation", "product.ml", "cps2,defunc"),
    ("Closures and what they capture", "closures.ml", "closure,defunc"),
    ("From map to a loop with an accumulator", "map.ml", "cps-local,defunc-flow"),
    ("From an interpreter to a machine", "interpreter.ml", "cps,defunc"),
    ("An early exit with callcc", "search.ml", "cps"),
    ("References as a store", "counter.ml", "state"),
    ("Administrative redexes", "redexes.ml", "cps-naive,simplify"),
    ("Church numerals in λ", "church.lam", "cps"),
    ("Loops in C0", "gcd.c0", "anf,cps2"),
];

pub(super) fn live_page() -> String {
    let gallery = GALLERY.iter().map(|[title, file, passes, program]| {
        json!({ "title": title, "lang": file.rsplit('.').next(), "passes": passes, "program": program })
    });
    let passes = passes(&PassOptions::default());
    let passes = passes.iter().map(|pass| json!({ "name": pass.name(), "rule": pass.rule() }));
    page::page([("gallery", gallery.collect()), ("passes", passes.collect())])
}

/// The answer to a `Question` of `assets/types.d.ts`, or why it is not one.
pub(super) fn answer(frontend: &Frontend, body: &[u8], time: Duration) -> Result<Value, String> {
    let question: Value =
        serde_json::from_slice(body).map_err(|error| format!("this is not JSON: {error}"))?;
    let program = question["program"].as_str().ok_or("the request has no program")?;
    if program.len() > LONGEST_PROGRAM {
        return Err(format!(
            "the live explorer takes programs of up to {} KiB",
            LONGEST_PROGRAM >> 10
        ));
    }
    let lang = question["lang"].as_str().unwrap_or("ml");
    let settings = settings(&question, time)?;
    let pipeline = match question["passes"].as_str() {
        Some(list) => {
            Pipeline::parse(list, &PassOptions::default()).map_err(|error| error.to_string())?
        }
        None => Pipeline::default(),
    };
    let language =
        ReadingArgs { lang: Some(choice::<Lang>("language", lang)?), ..settings.reading }
            .language(None);
    let text = match decode(program.as_bytes()) {
        Ok(text) => text,
        Err(error) => return Ok(rejection(&error, b"")),
    };
    let mut options = Options::default();
    (options.untyped, options.file_name) = (settings.reading.untyped, format!("./program.{lang}"));
    let source = Source { name: format!("program.{lang}"), text, language, options };
    let loaded = match frontend.load(&source.text, language, &source.options) {
        Ok(loaded) => loaded,
        Err(error) => return Ok(rejection(&error, &source.text)),
    };
    let exploration = Exploration::new(&source, &loaded, &pipeline, &settings);
    let stages = 0..exploration.stages.len();
    let mut views = stages
        .flat_map(|stage| exploration.views_of(stage).into_iter().map(move |view| (stage, view)));
    if let Some(key) = question["view"].as_str() {
        let (stage, view) =
            views.find(|(stage, view)| view.key(*stage) == key).ok_or("there is no such view")?;
        return Ok(exploration.view(stage, view));
    }
    let keys = views.map(|(stage, view)| view.key(stage)).collect();
    Ok([("report", exploration.report().json), ("keys", keys)].into_iter().collect())
}

fn settings(question: &Value, time: Duration) -> Result<Settings, String> {
    let order: Direction = choice("order", question["order"].as_str().unwrap_or("left"))?;
    Ok(Settings {
        reading: ReadingArgs { lang: None, untyped: question["untyped"] == true, order },
        passes: PassArgs { passes: None, only: vec![], monad: None },
        width: Settings::WIDTH,
        bounds: Bounds::live(time),
        input: StandardInput::default(),
    })
}

fn choice<T: ValueEnum>(what: &str, name: &str) -> Result<T, String> {
    T::from_str(name, false).map_err(|_| format!("there is no {what} `{name}`"))
}

fn rejection(error: &Diagnostic, text: &[u8]) -> Value {
    json!({ "error": note(error, &Offsets::of(text)) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pipeline_stops_before_it_outgrows_its_bounds() {
        let functions: String = (0..1_200).map(|i| format!("let f{i} x = x in ")).collect();
        let long_name = format!("let {} = 1", "x".repeat(300));
        for (program, passes, reason) in [
            ("1", "alpha,".repeat(13), "at most 12 passes"),
            (&long_name, String::new(), "a name longer"),
            ("(fun x -> x) 1", "cps-naive,".repeat(10), "`cps-naive`"),
            (&format!("ignore ({functions} 0)"), "closure-full".to_owned(), "might capture"),
        ] {
            let settings = settings(&Value::Null, Duration::from_secs(600)).unwrap();
            let (text, language) = (program.into(), settings.reading.language(None));
            let source = Source { name: "-".into(), text, language, options: Options::default() };
            let loaded = source.load(&Frontend::new()).unwrap();
            let pipeline = Pipeline::parse(&passes, &PassOptions::default()).unwrap();
            let obstacle = Exploration::new(&source, &loaded, &pipeline, &settings).obstacle;
            assert!(obstacle.unwrap().text.contains(reason), "{reason}");
        }
    }

    #[test]
    fn every_example_agrees_at_every_stage() {
        let frontend = Frontend::new();
        for [_, file, passes, program] in GALLERY {
            let question =
                json!({ "program": program, "passes": passes, "lang": file.rsplit('.').next() });
            let answer =
                answer(&frontend, question.to_string().as_bytes(), Duration::from_secs(600));
            let report = &answer.unwrap()["report"];
            assert_eq!(
                (&report["obstacle"], &report["notes"]),
                (&Value::Null, &json!([])),
                "{file}"
            );
            let stages = report["stages"].as_array().unwrap();
            assert!(stages.iter().all(|stage| stage["verdict"] == "agrees"), "{file}");
        }
    }
}
