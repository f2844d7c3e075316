//! A printed policy or synthesis, added to its source and projected, must do what the command said of it.

use super::decisions::{PARTLY_SEEN, STOCHASTIC, policy, synthesis};
use super::{Coverage, FILE_NAME, Trial, programs};
use crate::cases::{SavedProgram, gologc_json, shell_line};
use crate::generator::{Generator, Profile};
use serde_json::{Value as Json, json};

const PROGRAMS: u64 = 4;

/// What projecting printed procedures must give.
struct Claim {
    /// The field that holds their source.
    field: &'static str,
    query: String,
    projection: Json,
}

fn assert_claim_holds(
    trial: &Trial,
    source: &str,
    seed: u64,
    claim: fn(&Trial, &Json) -> Option<Claim>,
) -> bool {
    let saved = SavedProgram::new(FILE_NAME, source);
    let fields = gologc_json(&saved.path, &trial.args, "").fields();
    let Some(claim) = claim(trial, &fields) else { return false };
    let [printed, entry] = [claim.field, "proc"].map(|field| fields[field].as_str().unwrap_or_default());
    std::fs::write(&saved.path, format!("{source}\n{printed}")).expect("the procedures are added");
    let output = gologc_json(
        &saved.path,
        &["project", "--proc", entry, "--query", &claim.query].map(str::to_owned),
        "",
    );
    assert!(
        output.satisfies(&claim.projection),
        "{source}\n{printed}\nGOLOGC_SEEDS={seed}..{}\nprogram:  {}\ncommand:  {}\nexpected: {}\n{output:?}",
        seed + 1,
        saved.keep().display(),
        shell_line(&trial.args),
        claim.projection
    );
    true
}

fn check(name: &str, trial: fn(&mut Generator) -> Trial, claim: fn(&Trial, &Json) -> Option<Claim>) {
    let profiles = [
        Profile { draws: true, optimizes: true, ..STOCHASTIC },
        Profile { size: 2, time: true, ..STOCHASTIC },
        Profile { draws: true, ..PARTLY_SEEN },
    ];
    for (index, profile) in profiles.into_iter().enumerate() {
        let mut coverage = Coverage::new(PROGRAMS);
        for (seed, mut program) in programs(&format!("{index} {name}"), PROGRAMS, profile) {
            let trial = trial(&mut program);
            if assert_claim_holds(&trial, &program.source, seed, claim) {
                coverage.trials.push(trial);
            }
        }
        coverage.at_least(25, "were printed and projected", |_| true);
    }
}

#[test]
fn a_policy_that_cannot_fail_earns_its_value() {
    check("policies", policy, |_, fields| {
        let projection = json!({"exit": 0, "finished": 1, "values": [fields["value"]]});
        (fields["success"].as_f64()? > 1.0 - 1e-9 && fields["complete"] == true).then(|| Claim {
            field: "policy",
            query: "utility".into(),
            projection,
        })
    });
}

#[test]
fn a_synthesis_reaches_its_goal_as_often_as_it_says() {
    check("syntheses", synthesis, |trial, fields| {
        let goal = trial.args.windows(2).find(|pair| pair[0] == "--goal").expect("a goal")[1].clone();
        let projection = json!({"exit": 0, "values": [fields["probability"].as_f64()?]});
        Some(Claim { field: "program", query: goal, projection })
    });
}
