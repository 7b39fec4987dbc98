//! The explorer: one program in every stage at once, and pictures of it.
//!
//! This crate makes the stages and describes them as JSON, and the page in `assets/` does the rest.
//! An offline page carries all of that JSON. The [`live_page`] asks for it, and whoever hosts that
//! page hands each question to [`answer`]. Nothing here touches a file, a socket or a clock.
//!
//! ```
//! let question = br#"{ "program": "6 * 7", "passes": "cps" }"#;
//! let frontend = stagewise_syntax::Frontend::new();
//! let json = stagewise_explorer::answer(&frontend, question, &|| false).unwrap();
//! assert!(json.contains("gives 42"));
//! ```

mod bounds;
mod data;
mod exploration;
#[doc(hidden)]
pub mod graph;
mod listing;
mod live;
mod page;
mod report;
mod views;
#[doc(hidden)]
pub mod wording;

pub use live::{BadQuestion, answer, live_page};
#[doc(hidden)]
pub use {
    bounds::Bounds,
    exploration::{Obstacle, Settings},
    page::offline_page,
};
