//! Prepares the runtime for the compiler to carry: as one object for the host, and as source for other targets.

#[path = "src/link/runtime_flags.rs"]
mod runtime_flags;

use std::env::var;
use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;

fn files_in(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(files_in(&path)?);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}

fn main() -> Result<(), Box<dyn Error>> {
    let (source, out, host) = (var("DEP_GOLOGC_RUNTIME_SOURCE")?, var("OUT_DIR")?, var("TARGET")?);
    println!("cargo::rerun-if-changed={source}");
    println!("cargo::rustc-env=GOLOGC_HOST={host}");
    let mut list = String::new();
    for path in files_in(source.as_ref())? {
        list += &format!("({:?}, include_str!({path:?})),\n", path.strip_prefix(&source)?);
    }
    std::fs::write(format!("{out}/runtime_source.rs"), format!("&[\n{list}]\n"))?;
    let status = Command::new(var("RUSTC")?)
        .args(runtime_flags::RUNTIME_FLAGS)
        // Most loops go over a few words, where vectors and unrolling only add code.
        .args([
            "-Copt-level=2",
            "-Cno-vectorize-loops",
            "-Cllvm-args=-unroll-runtime=false",
            "-Crelocation-model=pic",
        ])
        .arg(format!("--target={host}"))
        .arg(format!("--remap-path-prefix={source}=runtime"))
        .arg(format!("--emit=link,obj={out}/runtime.o"))
        .arg(format!("--out-dir={out}"))
        .arg(format!("{source}/lib.rs"))
        .status()?;
    if status.success() { Ok(()) } else { Err("the runtime does not compile".into()) }
}
