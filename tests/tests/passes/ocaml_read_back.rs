//! A stage that is printed as OCaml is a program that stagewise itself can read and run.

use crate::ocaml::{MAIN_PIPELINES, translated};
use crate::{reference, run};
use rayon::prelude::*;
use stagewise_core::Order;
use stagewise_syntax::Frontend;
use stagewise_tests::{fixtures, load, ocaml, root};
use std::path::PathBuf;

fn read_back(paths: Vec<PathBuf>, lists: &[&str]) {
    let frontend = Frontend::new();
    paths.par_iter().for_each(|path| {
        let input = load(&frontend, path);
        for list in lists {
            let (stage, translation) = translated(&input, list, Order::Left).unwrap();
            let text = translation.print(false).unwrap().text;
            let output = reference(&ocaml(&text)).output;
            assert!(output == run(&stage).output, "{} after {list}:\n{text}", path.display());
        }
    });
}

#[test]
fn the_programs_of_students_read_back() {
    read_back(fixtures("study"), &[&MAIN_PIPELINES[..], &["machine"]].concat());
}

#[test]
fn a_format_that_is_computed_reads_back() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("formats.ml");
    let source = r#"let () = Format.printf "@[%*d %a %.2f %Ld %S@]@." 3 1 Format.pp_print_char 'c' 0.5 7L "s""#;
    std::fs::write(&path, source).unwrap();
    read_back(vec![path], &["cps2", "cps2,closure,defunc"]);
}

#[test]
fn gadts_and_modules_read_back() {
    let names = ["gadt_equations", "first_class_modules", "recursive_modules"];
    let paths = names.map(|name| root().join(format!("fixtures/language/{name}.ml")));
    read_back(paths.into(), &["desugar", "cps2,defunc"]);
}

#[test]
#[ignore = "takes some seconds"]
fn real_programs_read_back() {
    read_back([fixtures("acceptance/core"), fixtures("acceptance/full")].concat(), &MAIN_PIPELINES);
}
