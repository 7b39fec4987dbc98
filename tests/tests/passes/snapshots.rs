//! Each program in `fixtures/stages`, after every pass: the source, the stage and its outcome.

use crate::{DEFAULT_PIPELINE, every_pass, reference, run, shown};
use rayon::prelude::*;
use stagewise_core::Order;
use stagewise_eval::semantics::System;
use stagewise_eval::{Limits, Outcome};
use stagewise_syntax::Frontend;
use stagewise_tests::{fixtures, load};
use stagewise_transform::{Oracle, desugar};

#[test]
fn every_stage_of_every_fixture() {
    let frontend = Frontend::new();
    let lists =
        [every_pass(), vec!["cps2,defunc".to_owned(), DEFAULT_PIPELINE.to_owned()]].concat();
    fixtures("stages").par_iter().for_each(|path| {
        let input = load(&frontend, path);
        let desugared = desugar(&input, Order::Left);
        let by_value = reference(&input);
        let by_name = Outcome::capture(b"", |world| {
            System::ByName.run(&desugared, &Limits::default(), world).unwrap()
        });
        let sections = lists.par_iter().map(|list| {
            let stage = shown(&input, list);
            let outcome = run(&stage.program);
            let expected = if stage.oracle == Oracle::ByName { &by_name } else { &by_value };
            assert_eq!(&outcome, expected, "{} after {list}", path.display());
            let output = String::from_utf8_lossy(&outcome.output);
            format!("\n---- {list}\n{}=> {output:?}, {:?}\n", stage.program, outcome.ending)
        });
        let text = std::fs::read_to_string(path).unwrap() + &sections.collect::<String>();
        insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(path.file_stem().unwrap().to_str().unwrap(), text);
        });
    });
}
