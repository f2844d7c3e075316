//! After any actions and answers, the compiler must have the oracle's worlds and know nothing else.

use super::{Compiled, ENOUGH_SPLITS, domain, hosted, shown};
use crate::differential::{C_STRIDE, FILE_NAME, seeds};
use crate::generator::knowledge::MAX_WORLDS;
use crate::reference::predict;
use fastrand::Rng;
use std::path::Path;

const DOMAINS: u64 = 8;
const ACTIONS: usize = 6;
const BUDGET: u64 = 50_000_000;

#[test]
fn progression_is_exact_and_knows_is_sound_and_in_the_end_complete() {
    let (mut changes, mut known, mut unknown) = (0, 0, 0);
    for seed in seeds(DOMAINS) {
        let mut domain =
            domain(&mut Rng::with_seed(seed), true, MAX_WORLDS, |domain| domain.declare_reports(ACTIONS));
        let answers = hosted(&mut domain, "quiet", 0).stdin;
        let args = ["run", "--events", "-"].map(str::to_owned);
        let prediction = predict(Path::new(FILE_NAME), &domain.source, &args, &answers, BUDGET);
        let truth = shown(&prediction.results[0]);
        assert_eq!(truth.len(), ACTIONS + 1, "{}\n{answers}\n{prediction}", domain.source);

        let backend = if seed % (2 * C_STRIDE) == 1 { "--backend=c" } else { "" };
        let limited = format!("--splits={} {backend}", [0, 0, 1, 2][seed as usize % 4]);
        for options in [&limited, ENOUGH_SPLITS] {
            let compiled = Compiled::run(&domain.source, options, &answers, seed);
            let (reports, story) = (compiled.shown(), format!("{}oracle:   {prediction}", compiled.story));
            assert_eq!(reports.len(), truth.len(), "{story}");
            for (step, (got, truth)) in reports.iter().zip(&truth).enumerate() {
                // A world that falsifies a stored clause is excluded by subsumption, so at any level.
                assert!(got[..2] == truth[..2], "{story}\nthe worlds differ after {step} actions");
                assert!(got[2] & !truth[2] == 0, "{story}\n`knows` is wrong after {step} actions");
                assert!(
                    options != ENOUGH_SPLITS || got == truth,
                    "{story}\nless is known after {step} actions"
                );
            }
        }
        changes += truth.windows(2).filter(|pair| pair[0][..2] != pair[1][..2]).count() as u64;
        known += truth.iter().map(|report| report[2].count_ones()).sum::<u32>();
        unknown += truth.iter().filter(|report| !(report[2] + 1).is_power_of_two()).count();
    }
    println!("the worlds changed {changes} times, {known} answers were known, {unknown} reports lack some");
    assert!(seeds(DOMAINS).count() < DOMAINS as usize || changes >= DOMAINS && known > 0 && unknown > 0);
}
