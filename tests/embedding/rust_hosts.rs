//! Hosts in Rust. `rustc` stands in for Cargo, which would build the compiler a second time.

use super::{assert_courier_story, succeed};
use crate::cases::{Output, in_project};
use gologc::build_script::Builder;
use std::process::Command;

fn run(builders: &[Builder], host: &str, edition: &str) -> Output {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let executable = folder.path().join("host");
    let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
    for line in builders.iter().flat_map(|builder| builder.compile_into(folder.path()).expect("it compiles"))
    {
        match line.split_once('=') {
            Some(("cargo::rustc-link-search", path)) => rustc.args(["-L", path]),
            Some(("cargo::rustc-link-lib", library)) => rustc.args(["-l", library]),
            _ => continue,
        };
    }
    rustc.env("OUT_DIR", folder.path()).args(["--edition", edition, "-Dwarnings", "-Dunsafe_code"]);
    succeed(rustc.arg(in_project(host)).arg("-o").arg(&executable));
    succeed(&mut Command::new(executable))
}

#[test]
fn the_example_runs() {
    let builder = Builder::new(in_project("examples/courier.golog"));
    assert_courier_story(&run(&[builder], "examples/rust/src/main.rs", "2024"));
}

#[test]
fn the_whole_interface_works_also_with_awkward_names() {
    let kinds = Builder::new(in_project("tests/hosts/kinds.golog"));
    let builders = [
        kinds.clone(),
        kinds.name("loop").entry("march(3000)"),
        Builder::new(in_project("tests/hosts/awkward.golog")),
        Builder::new(in_project("tests/hosts/restless.golog")).constant("CELLS", 5).workspace_bytes(40_000),
        Builder::new(in_project("tests/hosts/oven.golog")),
    ];
    assert_eq!(run(&builders, "tests/hosts/interface.rs", "2021").stdout, "checked\n");
}

#[test]
fn outcomes_policies_and_plans_are_typed() {
    let [porter, wary] =
        ["porter", "wary"].map(|name| Builder::new(in_project(&format!("tests/hosts/{name}.golog"))));
    let corridor = Builder::new(in_project("tests/conformance/decision/corridor.golog"));
    let builders = [porter, corridor, wary.clone().name("moody").entry("moody"), wary];
    assert_eq!(run(&builders, "tests/hosts/decisions.rs", "2021").stdout, "checked\n");
}

#[test]
fn unknown_values_are_options_and_the_builder_sets_the_limits_of_knowledge() {
    let [vault, lamps] =
        ["vault", "lamps"].map(|name| Builder::new(in_project(&format!("tests/hosts/{name}.golog"))));
    let folder = tempfile::tempdir().unwrap();
    for (builder, option) in [
        (vault.clone().splits(257), "splits"),
        (vault.clone().max_nesting(1), "--max-nesting"),
        (vault.clone().max_objects(u64::MAX), "max_objects"),
    ] {
        assert!(builder.compile_into(folder.path()).unwrap_err().to_string().contains(option));
    }
    let builders = [
        vault.entry("escape").max_objects(1),
        lamps.clone().max_clauses(14),
        lamps.name("reasoner").splits(1),
    ];
    assert_eq!(run(&builders, "tests/hosts/knowledge.rs", "2021").stdout, "checked\n");
}

#[test]
fn hidden_values_have_only_belief_getters() {
    let folder = tempfile::tempdir().unwrap();
    Builder::new(in_project("tests/hosts/oven.golog")).compile_into(folder.path()).unwrap();
    let module = std::fs::read_to_string(folder.path().join("oven.rs")).unwrap();
    let has = |method: &str| module.contains(&format!("pub fn {method}("));
    assert_eq!(["belief_hot", "belief_at_least", "on"].map(has), [true; 3]);
    assert_eq!(["hot", "at_least", "belief_on", "model", "belief_model"].map(has), [false; 5]);
}

#[test]
fn cargo_watches_every_source_and_errors_name_their_place() {
    let folder = tempfile::tempdir().unwrap();
    let (main, part) = (folder.path().join("main.golog"), folder.path().join("part.golog"));
    std::fs::write(&main, "include \"part.golog\"; const N = 1; proc main { beep; }").unwrap();
    std::fs::write(&part, "action beep;").unwrap();
    let builder = Builder::new(&main).constant("N", 2);
    let lines = builder.compile_into(folder.path()).unwrap();
    let watched: Vec<_> =
        lines.iter().filter_map(|line| line.strip_prefix("cargo::rerun-if-changed=")).collect();
    assert_eq!(watched, [&main, &part].map(|path| super::text(path)));
    assert!(
        builder
            .clone()
            .name("../up")
            .compile_into(folder.path())
            .unwrap_err()
            .to_string()
            .contains("identifier")
    );
    std::fs::write(&part, "\naction beep requires nothing;").unwrap();
    assert!(builder.compile_into(folder.path()).unwrap_err().to_string().contains("part.golog:2:22"));
}
