//! The reference interpreter must itself give the results that the case files state.

use crate::cases::{Case, agrees, case_files, cases_in, in_project};
use crate::reference::{Freedom, predict};
use serde_json::Value as Json;

const BUDGET: u64 = 20_000_000;
const TOO_MANY_WORLDS: &str = "tests/conformance/knowledge/open_blocks.golog";

/// Whether the oracle agrees on the fields that it predicts. `None` if it cannot say.
fn verdict(case: &Case) -> Option<Result<(), String>> {
    let source = std::fs::read_to_string(&case.path).expect("a readable case file");
    let prediction = predict(&case.path, &source, &case.args, &case.stdin, BUDGET);
    let determined = |key: &str| match prediction.freedom {
        Freedom::None => true,
        _ => ["exit", "status"].contains(&key),
    };
    let matches = |result: &Json| {
        let mut fields = case.expected.as_object().into_iter().flatten().filter(|(key, _)| determined(key));
        fields.all(|(key, wanted)| result.get(key).is_none_or(|got| agrees(wanted, got)))
    };
    match prediction.freedom {
        Freedom::AfterActions(_) | Freedom::Total => None,
        _ if prediction.results.iter().any(matches) => Some(Ok(())),
        _ => Some(Err(format!("{case}\n  expected {}\n  got      {prediction}", case.expected))),
    }
}

/// The oracle expands a policy's whole tree.
fn has_long_horizon(case: &Case) -> bool {
    case.args
        .windows(2)
        .any(|pair| pair[0] == "--horizon" && pair[1].parse().is_ok_and(|actions: u32| actions > 9))
}

#[test]
fn the_oracle_passes_the_cases() {
    let (mut passed, mut failures) = (0, Vec::new());
    for case in case_files().iter().flat_map(|file| cases_in(file)) {
        // The other folders test the compiler's own limits and flags too.
        let may_skip = ["tests/programs", "tests/conformance/errors", TOO_MANY_WORLDS].map(in_project);
        match verdict(&case) {
            Some(Ok(())) => passed += 1,
            Some(Err(failure)) => failures.push(failure),
            None if has_long_horizon(&case) => {}
            None if may_skip.iter().any(|folder| case.path.starts_with(folder)) => {}
            None => failures.push(format!("{case}\n  the oracle gave up")),
        }
    }
    assert!(failures.is_empty(), "{} cases failed:\n{}", failures.len(), failures.join("\n"));
    assert!(passed >= 85, "only {passed} cases ran");
}
