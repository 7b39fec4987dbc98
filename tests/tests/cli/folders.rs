//! Which files `check` takes from a folder.

use stagewise_tests::shell;

const OTHER_JSON: &str = r#"set -e
    echo '1 + 2' > sum.ml
    echo '{ "name": "course", "version": "1.0.0" }' > package.json
    stagewise emit sum.ml -o stage.json
    stagewise derive sum.ml -o tree.json
    stagewise check sum.ml --json > report.json
    mkdir found
    stagewise fuzz --count 1 --size 5 --json > found/summary.json
"#;

#[test]
fn only_json_that_is_core_is_taken_unless_it_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let run = |script| shell(folder.path(), script);
    assert_eq!(run(OTHER_JSON).code, 0);
    let checked = run("stagewise check .");
    assert_eq!((checked.code, checked.stderr.as_str()), (0, ""));
    assert!(checked.stdout.starts_with("ok ./stage.json"), "{checked:?}");
    assert!(checked.stdout.ends_with("2 files: 2 ok\n"), "{checked:?}");
    assert!(run("stagewise check found").stderr.contains("there are no programs in found"));
    for named in ["stagewise check package.json", "stagewise check tree.json ."] {
        assert_eq!(run(named).code, 3, "{named}");
    }
}

#[test]
fn damaged_core_is_reported_and_core_in_another_encoding_is_found() {
    let folder = tempfile::tempdir().unwrap();
    let stage = shell(folder.path(), "stagewise emit -e '1 + 2' --format json").stdout;
    let utf16: Vec<u8> = stage.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (name, bytes) in [
        ("cut.json", &stage.as_bytes()[..stage.len() / 2]),
        ("empty.json", b""),
        ("later.json", stage.replace("\"version\":1", "\"version\":99").as_bytes()),
        ("wide.JSON", &utf16),
        ("zeros.json", &[0; 64]),
    ] {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    let run = shell(folder.path(), "stagewise check .");
    assert!(run.code == 3 && run.stdout.ends_with("5 files: 1 ok, 4 rejected\n"), "{run:?}");
}
