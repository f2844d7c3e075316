//! Builds the runtime for the host as one object, which the compiler carries and links into controllers.

use std::env::var;
use std::process::Command;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (source, out) = (var("DEP_GOLOGC_RUNTIME_SOURCE")?, var("OUT_DIR")?);
    println!("cargo::rerun-if-changed={source}");
    // Link-time optimisation puts all that the runtime needs of `core` into the one object. It runs only
    // if the library is emitted too.
    let status = Command::new(var("RUSTC")?)
        .args(["--edition=2024", "--crate-name=gologc_runtime", "--crate-type=staticlib", "--cfg=standalone"])
        .args(["-Copt-level=3", "-Cpanic=abort", "-Clto=fat", "-Ccodegen-units=1", "-Crelocation-model=pic"])
        .arg(format!("--target={}", var("TARGET")?))
        .arg(format!("--remap-path-prefix={source}=runtime"))
        .arg(format!("--emit=link,obj={out}/runtime.o"))
        .arg(format!("--out-dir={out}"))
        .arg(format!("{source}/lib.rs"))
        .status()?;
    if status.success() { Ok(()) } else { Err("the runtime does not compile".into()) }
}
