//! With `--splits K`, the compiler must know all that level `K` of SL does, and only what follows.

use super::Compiled;
use super::ground::{Clause, Formula, Literal, Setup};
use crate::differential::seeds;
use fastrand::Rng;

const SETUPS: u64 = 3;
const ATOMS: u8 = 8;
const QUESTIONS: usize = 40;

fn literal(rng: &mut Rng) -> Literal {
    ((0, [rng.u8(..ATOMS), 0]), rng.bool())
}

fn clause(rng: &mut Rng, lengths: std::ops::RangeInclusive<usize>) -> Clause {
    let (length, mut clause) = (rng.usize(lengths), Clause::new());
    while clause.len() < length {
        clause.insert(literal(rng));
    }
    clause
}

fn formula(rng: &mut Rng, depth: u32) -> Formula {
    match rng.u32(0..4) {
        0 if depth > 0 => Formula::All(vec![formula(rng, depth - 1), formula(rng, depth - 1)]),
        1 if depth > 0 => Formula::or(formula(rng, depth - 1), formula(rng, depth - 1)),
        _ => Formula::Clause(clause(rng, 1..=2)),
    }
}

fn spell(formula: &Formula) -> String {
    let literal =
        |&((_, [index, _]), truth): &Literal| format!("{}v({index})", if truth { "" } else { "not " });
    let (parts, connective): (Vec<String>, _) = match formula {
        Formula::Clause(clause) => (clause.iter().map(literal).collect(), " or "),
        Formula::Any(parts) => (parts.iter().map(spell).collect(), " or "),
        Formula::All(parts) => (parts.iter().map(spell).collect(), " and "),
    };
    format!("({})", parts.join(connective))
}

/// As many clauses as can hold together, up to a number at which cases begin to matter.
fn setup(rng: &mut Rng) -> Setup {
    let mut setup = Setup::default();
    for _ in 0..rng.u32(14..28) {
        let (mut larger, shortest) = (setup.clone(), if rng.u32(..3) == 0 { 2 } else { 3 });
        larger.add(clause(rng, shortest..=3));
        if larger.has_world() {
            setup = larger;
        }
    }
    setup
}

#[test]
fn each_level_is_at_least_that_of_sl() {
    let mut believed = [0; 3];
    for seed in seeds(SETUPS) {
        let rng = &mut Rng::with_seed(seed);
        let (first, questions): (_, Vec<_>) = (setup(rng), (0..QUESTIONS).map(|_| formula(rng, 2)).collect());
        let (sensed, truth) = literal(rng);
        let sensed = (sensed, truth == first.propagated(Some((sensed, truth))).has_world());
        let clauses: Vec<_> =
            first.0.iter().map(|clause| spell(&Formula::Clause(clause.clone())) + ";").collect();
        let asked = |(bit, question)| format!("(if knows{} then {} else 0)", spell(question), 1u64 << bit);
        let source = format!(
            "unknown fluent v(0..{ATOMS});\nknowledge {{\n{}\n}}\naction look senses v({});\naction shown(known: int);\n\
             proc show {{ shown({}); }}\nproc main {{ show; look; show; }}\n",
            clauses.join("\n"),
            sensed.0.1[0],
            questions.iter().enumerate().map(asked).collect::<Vec<_>>().join("\n + ")
        );
        for level in 0..3 {
            let compiled =
                Compiled::run(&source, &format!("--splits={level}"), &format!("= {}\n", sensed.1), seed);
            let reports = compiled.shown();
            for (step, setup) in [first.propagated(None), first.propagated(Some(sensed))].iter().enumerate() {
                for (bit, question) in questions.iter().enumerate() {
                    let (knows, believes) =
                        (reports[step][0] >> bit & 1 == 1, setup.believes(question, level));
                    let is_right = if knows { setup.entails(question) } else { !believes };
                    assert!(
                        is_right,
                        "{}\nafter {step} actions, knows{} is {knows}",
                        compiled.story,
                        spell(question)
                    );
                    believed[level as usize] += usize::from(believes);
                }
            }
        }
    }
    println!("SL believes {believed:?} of the questions at its levels");
    assert!(
        believed[0] < believed[1] && believed[1] < believed[2] || seeds(SETUPS).count() < SETUPS as usize
    );
}
