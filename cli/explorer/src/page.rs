//! Puts the page together as one file, from the assets that are built into the binary.

use super::Exploration;
use super::report::Report;
use super::views::View;
use crate::graph::Kind;
use rayon::prelude::*;
use serde_json::{Map, Value, json};
use stagewise_eval::semantics::System;

/// An offline page has to be small enough to mail, so its views stop at this many bytes.
const MOST_VIEW_BYTES: usize = 3 << 20;

const TEMPLATE: &str = include_str!("../../assets/page.html");
const STYLES: [&str; 3] = [
    include_str!("../../assets/page.css"),
    include_str!("../../assets/stages.css"),
    include_str!("../../assets/views.css"),
];

macro_rules! modules {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../assets/", $name)))),*]
    };
}

const MODULES: &[(&str, &str)] = modules![
    "card.js",
    "code.js",
    "derivation.js",
    "dom.js",
    "editor.js",
    "linking.js",
    "listing.js",
    "live.js",
    "main.js",
    "pane.js",
    "picture.js",
    "pipeline.js",
    "preferences.js",
    "stages.js",
    "stepper.js",
    "tokens.js",
    "viewer.js"
];

/// The page with all that it can show inside it.
pub(crate) fn offline_page(exploration: &Exploration<'_>, report: Report) -> String {
    let wanted = (0..exploration.stages.len()).flat_map(|stage| {
        let views = exploration.views_of(stage);
        let has_subst = views.iter().any(|view| matches!(view, View::Derivation(System::Subst)));
        let ranked = views.into_iter().map(move |view| (is_usual(view, has_subst), stage, view));
        ranked.filter(|(is_usual, stage, _)| *is_usual || *stage == 0)
    });
    let make = |(is_usual, stage, view): (bool, usize, View)| {
        let json = exploration.view(stage, view);
        // The usual views of the first stage get room first, and then the smallest of the rest.
        ((!is_usual || stage > 0, json.to_string().len()), view.key(stage), json)
    };
    let mut made: Vec<_> = wanted.collect::<Vec<_>>().into_par_iter().map(make).collect();
    made.sort_by_key(|(rank, ..)| *rank);
    let (mut views, mut bytes) = (Map::new(), 0);
    for ((_, size), key, view) in made {
        let fits = bytes + size <= MOST_VIEW_BYTES;
        bytes += if fits { size } else { 0 };
        let left_out = || json!({ "refusal": "the page had no room for this, but the command below prints it", "command": view["command"] });
        views.insert(key, if fits { view } else { left_out() });
    }
    page([("report", report.json), ("views", views.into())])
}

/// The views that every stage gets. The first stage gets all the others too.
fn is_usual(view: View, has_subst: bool) -> bool {
    match view {
        View::Steps(system) => matches!(system, System::SmallSubst | System::Cek),
        View::Derivation(system) => system == if has_subst { System::Subst } else { System::Store },
        View::C0Derivation => true,
        View::Graph(kind) => matches!(kind, Kind::Ast | Kind::Calls | Kind::Flow),
    }
}

/// The page, starting from these fields of `PageData` in `assets/types.d.ts`.
pub(super) fn page(fields: impl IntoIterator<Item = (&'static str, Value)>) -> String {
    let mut data: Value = fields.into_iter().collect();
    data["choices"] = View::all().into_iter().map(|view| json!(view.names())).collect();
    let imports: Value = MODULES
        .iter()
        .map(|(name, code)| (format!("stagewise/{name}"), module_url(code)))
        .collect();
    // The data goes in last, so that nothing in it is taken for a place to fill.
    TEMPLATE
        .replacen("{{style}}", &STYLES.concat(), 1)
        .replacen("{{imports}}", &inert(&json!({ "imports": imports })), 1)
        .replacen("{{data}}", &inert(&data), 1)
}

/// A module as a `data:` URL. Such a module has no folder, so it finds the others by the import map.
fn module_url(code: &str) -> String {
    let mut url = "data:text/javascript;charset=utf-8,".to_owned();
    for byte in code.replace("from \"./", "from \"stagewise/").bytes() {
        match byte {
            b' '..=b'~' if !b"%#?".contains(&byte) => url.push(byte.into()),
            _ => url += &format!("%{byte:02X}"),
        }
    }
    url
}

/// JSON that cannot end its `<script>` element, or open a comment in it.
fn inert(json: &Value) -> String {
    json.to_string().replace('<', "\\u003c")
}
