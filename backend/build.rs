//! Builds the runtime for the host as one object, which the compiler carries and links into controllers.

use std::env::var;
use std::process::Command;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (source, out) = (var("DEP_GOLOGC_RUNTIME_SOURCE")?, var("OUT_DIR")?);
    println!("cargo::rerun-if-changed={source}");
    // Without whole-program optimisation the object would need, and clash with, a Rust host's `core`.
    let status = Command::new(var("RUSTC")?)
        .args(["--edition=2024", "--crate-name=gologc_runtime", "--crate-type=staticlib", "--cfg=standalone"])
        .args(["-Copt-level=3", "-Cpanic=abort", "-Clto=fat", "-Ccodegen-units=1", "-Crelocation-model=pic"])
        .arg(format!("--target={}", var("TARGET")?))
        .arg(format!("--remap-path-prefix={source}=runtime"))
        .arg(format!("--emit=obj={out}/runtime.o"))
        .arg(format!("--out-dir={out}"))
        .arg(format!("{source}/lib.rs"))
        .status()?;
    if status.success() { Ok(()) } else { Err("the runtime does not compile".into()) }
}
