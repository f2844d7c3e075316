//! Programs through the C printer. `cases::C_FLAGS` makes any warning or undefined behaviour fatal.

use crate::cases::{C_FLAGS, assert_all_pass, case_files, cases_in, in_project};
use crate::firmware::{Folder, run, succeed};

#[test]
fn every_case_passes_through_the_c_printer() {
    let mut cases: Vec<_> = case_files().iter().flat_map(|file| cases_in(file)).collect();
    cases.iter_mut().for_each(|case| case.args.push("--backend=c".to_owned()));
    assert_all_pass(&cases);
}

#[test]
fn the_backend_obeys_cc_and_cflags() {
    let folder = Folder::new();
    let elevator = in_project("examples/elevator.golog");
    let with = |variable: &str, value: &str| {
        run(folder.gologc().args(["run", "--backend=c"]).arg(&elevator).env(variable, value))
    };
    assert_eq!(with("CC", "cc -pipe").code, 0);
    for (variable, value, message) in
        [("CFLAGS", "-ffast-math", "needs exact floating point"), ("CC", "no-such-cc", "`no-such-cc`")]
    {
        let output = with(variable, value);
        assert!(output.code == 2 && output.stderr.contains(message), "{output:?}");
    }
}

#[test]
fn portable_arithmetic_agrees_with_the_processor() {
    let folder = Folder::new();
    let (helpers, check) = (in_project("backend/src/c"), in_project("tests/firmware/helpers.c"));
    // With the macro, the helpers take the paths of processors that cannot count zeros.
    for flags in ["", "-DPORTABLE"] {
        succeed(
            folder.command(&format!("cc {C_FLAGS} {flags} -o check -I")).args([&helpers, &check]).arg("-lm"),
        );
        assert_eq!(succeed(&mut folder.command("./check")), "0 wrong\n");
    }
}

#[test]
fn names_stay_text() {
    let folder = Folder::new();
    let source = "action `*/ ??/ \\ \"`(char: 0..1); action realRoot; action WORD; fluent `data0 é`: real = 2;\n\
                  proc `%s */`() { `*/ ??/ \\ \"`(1); realRoot; WORD; } proc main { `%s */`; test `data0 é` > 1; }";
    std::fs::write(folder.path("odd.golog"), source).expect("the source is written");
    succeed(folder.gologc().args(["build", "odd.golog", "--unfold=0", "-o", "an odd * name.c"]));
    succeed(folder.command(&format!("cc {C_FLAGS} -c")).arg("an odd * name.c"));
    let refused = run(folder.gologc().args(["build", "odd.golog", "-o", "quo\"te.c"]));
    assert!(refused.code == 2 && refused.stderr.contains("rename the output"), "{refused:?}");
}
