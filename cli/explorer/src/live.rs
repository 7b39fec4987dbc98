//! What the live page asks for, and the answers.

use crate::data::{self, Answer, Example, PageData, Question, to_json};
use crate::exploration::Exploration;
use crate::listing::Offsets;
use crate::report::note;
use crate::views::ViewKind;
use crate::{Bounds, Settings, page};
use stagewise_core::{Diagnostic, Order};
use stagewise_syntax::{Frontend, Language, Options, decode};
use stagewise_transform::{PassOptions, Pipeline, passes};

/// The most bytes in a program.
const LONGEST_PROGRAM: usize = 128 << 10;

macro_rules! gallery {
    ($(($title:literal, $file:literal, $passes:literal),)*) => {
        &[$([$title, $file, $passes, include_str!(concat!("../assets/gallery/", $file))]),*]
    };
}

const GALLERY: &[[&str; 4]] = gallery![
    ("Factorial", "factorial.ml", "cps2,closure,defunc"),
    ("Exceptions as a second continuation", "product.ml", "cps2,defunc"),
    ("Closures and what they capture", "closures.ml", "closure,defunc"),
    ("From map to a loop with an accumulator", "map.ml", "cps-local,defunc-flow"),
    ("From an interpreter to a machine", "interpreter.ml", "machine"),
    ("From call-by-value to the CEK machine", "cek.ml", "machine"),
    ("From call-by-name to Krivine's machine", "krivine.ml", "machine"),
    ("An early exit with callcc", "search.ml", "cps"),
    ("References as a store", "counter.ml", "state"),
    ("Administrative redexes", "redexes.ml", "cps-naive,simplify"),
    ("Church numerals in λ", "church.lam", "cps"),
    ("Loops in C0", "gcd.c0", "anf,cps2"),
];

/// Why a question has no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct BadQuestion(String);

/// The page on which a program is edited, as one HTML file. It posts its questions to `/ask`.
pub fn live_page() -> String {
    let gallery = GALLERY.iter().map(|[title, file, passes, program]| Example {
        title,
        lang: file.rsplit('.').next().unwrap_or(file),
        passes,
        program,
    });
    let passes = passes(&PassOptions::default())
        .into_iter()
        .map(|pass| data::Pass { name: pass.name().to_owned(), rule: pass.rule().to_owned() });
    let choices = ViewKind::choices();
    page::page(&PageData::Live { choices, gallery: gallery.collect(), passes: passes.collect() })
}

/// Answers a `Question` with an `Answer` or a `View`. All three are JSON, as `assets/types.d.ts`
/// describes them. A program that is rejected has an answer too, which says where and why.
///
/// The work is bounded. Once `is_late` holds no more is begun, and the answer has what there is.
pub fn answer(
    frontend: &Frontend,
    question: &[u8],
    is_late: &(dyn Fn() -> bool + Sync),
) -> Result<String, BadQuestion> {
    let question = read_question(question)?;
    let lang = question.lang.as_deref().unwrap_or("ml");
    let language = language(lang)?;
    let order = order(question.order.as_deref().unwrap_or("left"))?;
    let pipeline = pipeline(question.passes.as_deref())?;
    let text = match decode(question.program.as_bytes()) {
        Ok(text) => text,
        Err(error) => return Ok(rejection(&error, b"")),
    };
    let mut options = Options::default();
    options.untyped = question.untyped == Some(true);
    options.file_name = format!("./program.{lang}");
    let loaded = match frontend.load(&text, language, &options) {
        Ok(loaded) => loaded,
        Err(error) => return Ok(rejection(&error, &text)),
    };
    let settings = Settings {
        name: &format!("program.{lang}"),
        typed: None,
        text: &text,
        loaded: &loaded,
        language,
        lang_flag: None,
        flags: vec![],
        last_words: vec![],
        untyped: options.untyped,
        order,
        pipeline,
        pass_options: PassOptions::default(),
        width: Settings::WIDTH,
        bounds: Bounds::live(is_late),
        input: Default::default(),
    };
    reply(&Exploration::new(settings), question.view.as_deref())
}

/// The view with this key, or without one the report and the keys of all the views.
fn reply(exploration: &Exploration<'_>, key: Option<&str>) -> Result<String, BadQuestion> {
    let mut views = (0..exploration.stages.len())
        .flat_map(|stage| exploration.views_of(stage).into_iter().map(move |kind| (stage, kind)));
    let Some(key) = key else {
        let keys = views.map(|(stage, kind)| kind.key(stage)).collect();
        return Ok(to_json(&Answer::Accepted { report: exploration.report().into(), keys }));
    };
    match views.find(|(stage, kind)| kind.key(*stage) == key) {
        Some((stage, kind)) => Ok(to_json(&exploration.view(stage, kind))),
        None => Err(BadQuestion("there is no such view".to_owned())),
    }
}

fn read_question(json: &[u8]) -> Result<Question, BadQuestion> {
    let question: Question = serde_json::from_slice(json)
        .map_err(|error| BadQuestion(format!("this is not a question in JSON: {error}")))?;
    if question.program.len() > LONGEST_PROGRAM {
        let most = LONGEST_PROGRAM >> 10;
        return Err(BadQuestion(format!("the live explorer takes programs of up to {most} KiB")));
    }
    Ok(question)
}

fn language(name: &str) -> Result<Language, BadQuestion> {
    let extension = match name {
        "ocaml" => "ml",
        "lambda" => "lam",
        "core" => "ir",
        other => other,
    };
    Language::from_extension(extension)
        .ok_or_else(|| BadQuestion(format!("there is no language `{name}`")))
}

fn order(name: &str) -> Result<Order, BadQuestion> {
    match name {
        "left" => Ok(Order::Left),
        "right" => Ok(Order::Right),
        _ => Err(BadQuestion(format!("there is no order `{name}`"))),
    }
}

fn pipeline(list: Option<&str>) -> Result<Pipeline, BadQuestion> {
    let Some(list) = list else { return Ok(Pipeline::default()) };
    Pipeline::parse(list, &PassOptions::default()).map_err(|error| BadQuestion(error.to_string()))
}

fn rejection(error: &Diagnostic, text: &[u8]) -> String {
    to_json(&Answer::Rejected { error: note(error, &Offsets::of(text)) })
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::{Value, json};

    fn report(frontend: &Frontend, program: &str, passes: &str, lang: Option<&str>) -> Value {
        let question = json!({ "program": program, "passes": passes, "lang": lang }).to_string();
        let answer = answer(frontend, question.as_bytes(), &|| false).unwrap();
        serde_json::from_str::<Value>(&answer).unwrap()["report"].take()
    }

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
            let report = report(&Frontend::new(), program, &passes, None);
            assert!(report["obstacle"].as_str().unwrap().contains(reason), "{reason}");
        }
    }

    #[test]
    fn every_example_agrees_at_every_stage() {
        let frontend = Frontend::new();
        for [_, file, passes, program] in GALLERY {
            let report = report(&frontend, program, passes, file.rsplit('.').next());
            assert!(report["obstacle"].is_null() && report["notes"] == json!([]), "{file}");
            let stages = report["stages"].as_array().unwrap();
            assert!(stages.iter().all(|stage| stage["verdict"] == "agrees"), "{file}");
        }
    }
}
