//! Every command prints its object, with `errors`, whatever goes wrong.

use serde_json::{Value, json};

use crate::support::sandbox::Sandbox;

const COMMANDS: [&str; 8] =
    ["", "--check", "lint", "erase", "typecheck", "explain", "compare good.grift", "evaluate"];

fn object(command: &str, file: &str, code: i32) -> Value {
    let sandbox = Sandbox::with(&[("good.grift", "1"), ("bad.grift", "\n ("), ("nul.grift", "\0")]);
    sandbox.run(&format!("{command} {file} --format json")).exits(code).json()
}

#[test]
fn a_failure_has_the_keys_of_a_success() {
    let keys = |object: &Value| object.as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    for command in COMMANDS {
        let success = object(command, "good.grift", 0);
        assert_eq!(success["errors"], json!([]), "{command}");
        for file in ["bad.grift", "nul.grift", "missing.grift"] {
            let failure = object(command, file, 2);
            assert_eq!(keys(&failure), keys(&success), "{command} {file}");
            assert_eq!(failure["errors"][0]["path"], file, "{command}");
        }
    }
}

#[test]
fn an_error_has_its_place() {
    for command in COMMANDS {
        let error = &object(command, "bad.grift", 2)["errors"][0];
        assert_eq!([&error["line"], &error["column"]], [2, 2], "{command}");
        assert!(error["message"].as_str().unwrap().contains("never closed"), "{error}");
    }
}

#[test]
fn a_refused_request_is_an_error_too() {
    for (command, file) in [("--write", "-"), ("explain", "good.grift:9"), ("run", "good.grift")] {
        assert_eq!(object(command, file, 2)["errors"].as_array().unwrap().len(), 1, "{command}");
    }
}
