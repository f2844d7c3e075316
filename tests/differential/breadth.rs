//! Breadth-first search must find the same with batches as without, which little memory leaves no room for.

use super::{FILE_NAME, seeds};
use crate::cases::{SavedProgram, gologc_json, shell_line};
use fastrand::Rng;

const PROGRAMS: u64 = 20;

/// Spaces of thousands of states, with silent steps, wide choices, calls, and now and then a fault.
fn program(rng: &mut Rng) -> String {
    let mut round = || {
        let (k, limit) = (rng.u8(1..4), rng.u8(20..60));
        match rng.u8(..7) {
            0 => format!("test x % 5 != {k}; right({k});"),
            1 => format!("choose {{ test y > {k}; }} or {{ up({k}); }}"),
            2 => format!("if x + y == {limit} {{ pick k: 1..1500 {{ right(k); }} }} else {{ up(1); }}"),
            3 => format!("concurrent {{ up({k}); }} and {{ test x > y; right(1); }}"),
            4 => format!("zigzag({k});"),
            5 => format!("test div(100, x * y - {limit} * {limit} - 1) < 101; up(2);"),
            _ => format!("let k = y % 3; right(k + {k});"),
        }
    };
    let rounds = [(); 3].map(|()| round()).join(" } or { ");
    format!(
        "fluent x: 0..63; fluent y: 0..63;
         action right(k: int) {{ x := (x + k) % 64; }}
         action up(k: int) {{ y := (y + k) % 64; }}
         proc zigzag(k: int) {{ if k > 0 {{ right(1); zigzag(k - 1); up(1); }} }}
         proc main {{
             repeat {{ choose {{ right(1); }} or {{ up(1); }} or {{ {rounds} }} }}
             test x == {} and y == {};
         }}",
        rng.u8(30..70),
        rng.u8(30..64)
    )
}

#[test]
fn batches_change_no_answer() {
    let mut large = 0;
    for seed in seeds(PROGRAMS) {
        let mut rng = Rng::with_seed(seed);
        let (source, invariant) =
            (program(&mut rng), format!("x * y != {}", rng.u32(30..64) * rng.u32(30..70)));
        let saved = SavedProgram::new(FILE_NAME, &source);
        for command in [&["solve", "--shortest"][..], &["verify", "--always", &invariant]] {
            let args: Vec<String> = command.iter().map(|&word| word.to_owned()).collect();
            let batched = gologc_json(&saved.path, &args, "");
            let single = gologc_json(&saved.path, &[&args[..], &["--max-memory=7M".to_owned()]].concat(), "");
            assert_ne!(batched.code, 2, "{}", batched.stderr);
            if !single.stderr.contains("--max-memory") {
                assert_eq!(batched.fields(), single.fields(), "seed {seed}: {}\n{source}", shell_line(&args));
                large += u64::from(single.fields()["states"].as_u64() > Some(1000));
            }
        }
    }
    assert!(large >= seeds(PROGRAMS).count() as u64, "only {large} searches were large");
}
