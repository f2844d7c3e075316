//! Libraries that are built from Prolog files.

use super::library::{Library, UNLIMITED};
use super::run::Run;
use serde_json::json;

#[test]
fn a_library_from_prolog_does_what_the_interpreter_does() {
    let entries = ["tidy", "handlers", "sensing", "duty"];
    let mut cases = crate::prolog::cases();
    cases.retain(|case| entries.contains(&case.args[2].as_str()));
    assert_eq!(cases.len(), 6);
    for case in cases {
        let library = Library::build(&case.path, &["--proc", &case.args[2]]);
        let (actions, status) = Run::new(&case.stdin, None).finish(&mut library.start(), UNLIMITED);
        assert_eq!(
            [&json!(actions), &json!(status)],
            [&case.expected["actions"], &case.expected["status"]],
            "{case}"
        );
    }
}
