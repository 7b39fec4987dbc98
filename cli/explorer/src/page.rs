//! Puts the page together as one file, from the assets that are built into this crate.

use crate::data::{PageData, Verdict, View, ViewContent, to_json};
use crate::exploration::Exploration;
use crate::graph::GraphKind;
use crate::views::ViewKind;
use crate::{Obstacle, Settings};
use rayon::prelude::*;
use stagewise_eval::semantics::System;
use std::collections::BTreeMap;

/// An offline page has to be small enough to mail, so its views stop at this many bytes.
const MOST_VIEW_BYTES: usize = 3 << 20;
const NO_ROOM: &str = "the page had no room for this, but the command below prints it";

const TEMPLATE: &str = include_str!("../assets/page.html");
const STYLES: [&str; 3] = [
    include_str!("../assets/page.css"),
    include_str!("../assets/stages.css"),
    include_str!("../assets/views.css"),
];

macro_rules! modules {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../assets/", $name)))),*]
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

/// The page with all that it can show inside it, and the first pass that changes the behaviour.
pub fn offline_page(settings: Settings<'_>) -> Result<(String, Option<String>), Obstacle> {
    let exploration = Exploration::new(settings);
    if let Some(obstacle) = exploration.obstacle {
        return Err(obstacle);
    }
    let report = Box::new(exploration.report());
    let wrong = report.stages.iter().find(|stage| stage.verdict == Verdict::Differs);
    let at_fault = wrong.map(|stage| stage.name.clone());
    let views = views_that_fit(&exploration);
    Ok((page(&PageData::Offline { choices: ViewKind::choices(), report, views }), at_fault))
}

fn views_that_fit(exploration: &Exploration<'_>) -> BTreeMap<String, View> {
    let wanted = (0..exploration.stages.len()).flat_map(|stage| {
        let kinds = exploration.views_of(stage);
        let has_subst = kinds.contains(&ViewKind::Derivation(System::Subst));
        let ranked = kinds.into_iter().map(move |kind| (is_usual(kind, has_subst), stage, kind));
        ranked.filter(|(is_usual, stage, _)| *is_usual || *stage == 0)
    });
    let make = |(is_usual, stage, kind): (bool, usize, ViewKind)| {
        let view = exploration.view(stage, kind);
        // OCaml and the usual views of the first stage get room first, then the smallest of the rest.
        let is_first = kind == ViewKind::OCaml || is_usual && stage == 0;
        ((!is_first, to_json(&view).len()), kind.key(stage), view)
    };
    let mut made: Vec<_> = wanted.collect::<Vec<_>>().into_par_iter().map(make).collect();
    made.sort_by_key(|(rank, ..)| *rank);
    let mut room = MOST_VIEW_BYTES;
    for ((_, size), _, view) in &mut made {
        match room.checked_sub(*size) {
            Some(rest) => room = rest,
            None => view.content = ViewContent::Refusal(NO_ROOM.to_owned()),
        }
    }
    made.into_iter().map(|(_, key, view)| (key, view)).collect()
}

/// The views that every stage gets. The first stage gets all the others too.
fn is_usual(kind: ViewKind, has_subst: bool) -> bool {
    let simplest = if has_subst { System::Subst } else { System::Store };
    match kind {
        ViewKind::Steps(system) => matches!(system, System::SmallSubst | System::Cek),
        ViewKind::Derivation(system) => system == simplest,
        ViewKind::OCaml | ViewKind::C0Derivation => true,
        ViewKind::Graph(kind) => {
            matches!(kind, GraphKind::Ast | GraphKind::Calls | GraphKind::Flow)
        }
    }
}

pub(crate) fn page(data: &PageData) -> String {
    let urls = MODULES.iter().map(|(name, code)| (format!("stagewise/{name}"), module_url(code)));
    let import_map = BTreeMap::from([("imports", BTreeMap::from_iter(urls))]);
    // The data goes in last, so that nothing in it is taken for a place to fill.
    TEMPLATE
        .replacen("{{style}}", &STYLES.concat(), 1)
        .replacen("{{imports}}", &inert(&import_map), 1)
        .replacen("{{data}}", &inert(data), 1)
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
fn inert(data: &impl serde::Serialize) -> String {
    to_json(data).replace('<', "\\u003c")
}
