//! `project --samples` must estimate what exact projection computes, on any number of threads.

use super::probability::{DRAWING, WITH_PROCESSES, is_uncertain};
use super::{C_STRIDE, Coverage, FILE_NAME, Trial, programs};
use crate::cases::{SavedProgram, gologc_json, shell_line};
use crate::generator::Profile;
use serde_json::Value as Json;

const PROGRAMS: u64 = 14;
const SAMPLES: u32 = 4000;

/// Runs so rare that the samples may miss them all show in no standard error. This is their probability.
const UNSEEN: f64 = 20.0 / SAMPLES as f64;

fn numbers(list: &Json) -> Vec<f64> {
    list.as_array().into_iter().flatten().filter_map(Json::as_f64).collect()
}

fn estimates(exact: &Json, sampled: &Json) -> bool {
    let is_near = |exact: f64, estimate: f64, error: f64| {
        (exact - estimate).abs() <= 5.0 * error + UNSEEN * (1.0 + exact.abs())
    };
    let [means, values, errors] = [&exact["values"], &sampled["values"], &sampled["errors"]].map(numbers);
    let Some((finished, share)) = exact["finished"].as_f64().zip(sampled["finished"].as_f64()) else {
        return false;
    };
    is_near(finished, share, ((finished * (1.0 - finished)).abs() / f64::from(SAMPLES)).sqrt())
        && [values.len(), errors.len()] == [means.len(); 2]
        && (0..means.len()).all(|query| is_near(means[query], values[query], errors[query]))
}

fn assert_samples_agree(trial: &Trial, source: &str, seed: u64) {
    let saved = SavedProgram::new(FILE_NAME, source);
    let sample = |flags: &str| {
        let flags = format!("--samples {SAMPLES} --seed {seed} {flags}");
        let args: Vec<String> =
            trial.args.iter().cloned().chain(flags.split(' ').map(str::to_owned)).collect();
        gologc_json(&saved.path, &args, "")
    };
    // Effects that are called cannot run ahead of their draw, so this also compares two ways to compile a draw.
    let other =
        if seed.is_multiple_of(C_STRIDE) { "--threads 3 --backend c" } else { "--threads 3 --unfold 0" };
    let (exact, alone, shared) =
        (gologc_json(&saved.path, &trial.args, ""), sample("--threads 1"), sample(other));
    assert!(
        alone.code == 0 && alone.fields() == shared.fields() && estimates(&exact.fields(), &alone.fields()),
        "{source}\nGOLOGC_SEEDS={seed}..{}\ncommand: {}\n\
         exact: {exact:?}\n1 thread: {alone:?}\n3 threads: {shared:?}",
        seed + 1,
        shell_line(&trial.args)
    );
}

/// The profile must have no loop that goes on for ever, as a sample would not return from it.
fn sample(name: &str, profile: Profile) -> Coverage {
    let mut coverage = Coverage::new(PROGRAMS);
    for (seed, mut program) in programs(name, PROGRAMS, profile) {
        let queries = program.extension_queries();
        let mut args = vec!["project", "--query", "fuel"];
        args.extend(queries.iter().flat_map(|query| ["--query", query]));
        args.extend(["--query", "utility"]);
        let trial = Trial::new(&program, &args, "");
        if trial.is_comparable() && !trial.faults() {
            assert_samples_agree(&trial, &program.source, seed);
            coverage.trials.push(trial);
        }
    }
    coverage.at_least(35, "leave a fluent uncertain", |trial| is_uncertain(trial, "h0"));
    coverage
}

#[test]
fn random_walks() {
    let coverage = sample("sampled walks", Profile { size: 4, hidden: true, random_walks: true, ..DRAWING });
    coverage.at_least(50, "may finish", |trial| trial.finished() > 0.0);
}

#[test]
fn processes_and_belief() {
    let profile = Profile { size: 2, hidden: true, deliberates: true, ..WITH_PROCESSES };
    let coverage = sample("sampled processes", profile);
    coverage.at_least(30, "took time", |trial| trial.value("now") > 0.0);
}

#[test]
fn an_estimate_must_lie_within_its_errors() {
    use serde_json::json;
    let exact = json!({"finished": 0.5, "values": [2.0]});
    assert!(estimates(&exact, &json!({"finished": 0.51, "values": [2.2], "errors": [0.05]})));
    assert!(!estimates(&exact, &json!({"finished": 0.51, "values": [2.2], "errors": [0.01]})));
    assert!(!estimates(&exact, &json!({"finished": 0.6, "values": [2.0], "errors": [0.01]})));
    assert!(!estimates(&exact, &json!({"finished": 0.5, "values": [2.0]})));
}
