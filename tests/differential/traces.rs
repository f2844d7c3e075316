//! Compares the output of `project --trace`, where ties may come in any order.

use crate::cases::{Output, agrees};
use serde_json::Value as Json;

fn probability(trace: &Json) -> f64 {
    trace["probability"].as_f64().unwrap_or(f64::NAN)
}

/// Runs whose times differ only by rounding may be listed apart or as one, so their probabilities are summed.
fn probability_of(trace: &Json, traces: &[Json]) -> f64 {
    let is_alike =
        |other: &&Json| other["actions"] == trace["actions"] && agrees(&trace["times"], &other["times"]);
    traces.iter().filter(is_alike).map(probability).sum()
}

pub fn agree(expected: &Json, output: &Output) -> bool {
    let (mut others, fields) = (expected.clone(), output.fields());
    others.as_object_mut().and_then(|others| others.remove("traces"));
    let Some((wanted, got)) = expected["traces"].as_array().zip(fields["traces"].as_array()) else {
        return false;
    };
    let is_repeated = |(index, trace): (usize, &Json)| {
        got[..index]
            .iter()
            .any(|other| other["actions"] == trace["actions"] && other["times"] == trace["times"])
    };
    let is_as_likely = |trace| (probability_of(trace, wanted) - probability_of(trace, got)).abs() <= 1e-9;
    output.satisfies(&others)
        && got.is_sorted_by(|a, b| probability(a) + 1e-9 >= probability(b))
        && !got.iter().enumerate().any(is_repeated)
        && wanted.iter().chain(got).all(is_as_likely)
}

#[test]
fn only_the_order_of_ties_is_free() {
    use serde_json::json;
    fn trace(probability: f64, action: &str, time: f64) -> Json {
        json!({"probability": probability, "actions": [action], "times": [time]})
    }
    let (a, b, c) = (trace(0.5, "a", 1.0), trace(0.25, "b", 1.0), trace(0.25, "b", 2.0));
    let expected = json!({"exit": 0, "traces": [a, b, c]});
    let accepts = |traces: Json| {
        agree(
            &expected,
            &Output { code: 0, stdout: json!({"traces": traces}).to_string(), stderr: String::new() },
        )
    };
    assert!(accepts(json!([a, c, b])));
    let half = trace(0.25, "a", 1.0);
    for wrong in
        [json!([b, a, c]), json!([a, b]), json!([half, half, b, c]), json!([a, b, trace(0.25, "b", 3.0)])]
    {
        assert!(!accepts(wrong.clone()), "{wrong}");
    }
}
