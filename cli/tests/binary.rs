//! The binary starts. Having a test here also makes cargo build it for the tests of the workspace.

#[test]
fn it_prints_its_version() {
    let output = std::process::Command::new(env!("CARGO_BIN_EXE_stagewise"))
        .arg("--version")
        .output()
        .unwrap();
    assert_eq!(
        String::from_utf8_lossy(&output.stdout),
        format!("stagewise {}\n", env!("CARGO_PKG_VERSION"))
    );
}
