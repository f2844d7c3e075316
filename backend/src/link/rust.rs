//! The installed Rust toolchains, which compile the runtime for other targets and link for them.

use super::cache;
use crate::Error;
use crate::target::Target;
use crate::tools::{Scratch, Tool};
use std::path::{Path, PathBuf};

const ADVICE: &str = "reinstall the Rust toolchain";

struct Toolchain {
    rustc: PathBuf,
    sysroot: PathBuf,
}

/// The one that `RUSTC` names, and then each on the path.
fn toolchains() -> impl Iterator<Item = Toolchain> {
    let folders: Vec<PathBuf> =
        std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).collect();
    let on_path = folders.into_iter().map(|folder| folder.join("rustc")).filter(|rustc| rustc.is_file());
    std::env::var_os("RUSTC").map(PathBuf::from).into_iter().chain(on_path).filter_map(|rustc| {
        let sysroot = Tool::new(&rustc, ADVICE).args(["--print=sysroot"]).run().ok()?;
        Some(Toolchain { rustc, sysroot: sysroot.trim_end().into() })
    })
}

fn files_of(sysroot: &Path, target: Target) -> PathBuf {
    sysroot.join("lib/rustlib").join(target.triple)
}

/// A `rustc` that has `core` for the target: from rustup, or else built from the toolchain's source.
pub fn compiler_for(target: Target, progress: fn(&str)) -> Result<Tool, Error> {
    let all: Vec<Toolchain> = toolchains().filter(Toolchain::is_new_enough).collect();
    if let Some(ready) =
        all.iter().find(|toolchain| files_of(&toolchain.sysroot, target).join("lib").is_dir())
    {
        return Ok(ready.rustc());
    }
    let Some(toolchain) = all.iter().find(|toolchain| toolchain.can_build_core()) else {
        return Err(Error(format!(
            "the runtime for {0} needs Rust {1} or later with that target; install it with \
             `rustup target add {0}`, or on Debian with `apt-get install rustc-web rust-web-src cargo-web`",
            target.triple,
            env!("CARGO_PKG_RUST_VERSION")
        )));
    };
    let version = toolchain.rustc().args(["-vV"]).run()?;
    let sysroot = cache::entry(&format!("core-{}", target.triple), &version, |sysroot| {
        progress(&format!("building Rust's core library for {}, once", target.triple));
        toolchain.build_core(target, &files_of(sysroot, target).join("lib"))
    })?;
    Ok(toolchain.rustc().args(["--sysroot"]).args([sysroot]))
}

/// One of LLVM's tools, which serve all targets: as rustup ships it, or else from the path.
pub fn llvm_tool(bundled: &str, installed: &str, debian_package: &str) -> Tool {
    let found = toolchains().find_map(|Toolchain { sysroot, .. }| {
        let program = files_of(&sysroot, Target::HOST).join("bin").join(bundled);
        program.is_file().then(|| Tool::new(program, ADVICE).env("LD_LIBRARY_PATH", sysroot.join("lib")))
    });
    found.unwrap_or_else(|| {
        let advice = format!("install Rust with rustup, or on Debian run `apt-get install {debian_package}`");
        Tool::new(installed, &advice)
    })
}

impl Toolchain {
    fn rustc(&self) -> Tool {
        Tool::new(&self.rustc, ADVICE)
    }

    fn is_new_enough(&self) -> bool {
        let numbers =
            |version: &str| version.split('.').map_while(|part| part.parse().ok()).collect::<Vec<u32>>();
        let version = self.rustc().args(["-V"]).run().unwrap_or_default();
        numbers(version.trim_start_matches("rustc ")) >= numbers(env!("CARGO_PKG_RUST_VERSION"))
    }

    fn can_build_core(&self) -> bool {
        ["bin/cargo", "lib/rustlib/src/rust/library/core"].iter().all(|part| self.sysroot.join(part).exists())
    }

    /// Has Cargo build `core` for an empty crate, and keeps the libraries.
    fn build_core(&self, target: Target, libraries: &Path) -> Result<(), Error> {
        let scratch = Scratch::new()?;
        scratch.write("src/lib.rs", "#![no_std]\n")?;
        let manifest =
            scratch.write("Cargo.toml", "[package]\nname = 'empty'\nedition = '2024'\n[workspace]\n")?;
        let messages = Tool::new(self.sysroot.join("bin/cargo"), ADVICE)
            .args(["build", "--release", "-Zbuild-std=core", "--message-format=json-render-diagnostics"])
            .args(["--target", target.triple, "--manifest-path"])
            .args([manifest, "--target-dir".into(), scratch.path("target")])
            .env("RUSTC", &self.rustc)
            .env("RUSTC_BOOTSTRAP", "1")
            .env("RUSTC_WORKSPACE_WRAPPER", "")
            .env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "s")
            .env("CARGO_ENCODED_RUSTFLAGS", "-Cembed-bitcode=yes\x1f-Cpanic=abort")
            .run()?;
        let failed = |error: std::io::Error| Error(format!("cannot keep Rust's core library: {error}"));
        std::fs::create_dir_all(libraries).map_err(failed)?;
        for message in
            messages.lines().filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok())
        {
            if !matches!(message["target"]["name"].as_str(), Some("core" | "compiler_builtins")) {
                continue;
            }
            for file in message["filenames"].as_array().into_iter().flatten().filter_map(|file| file.as_str())
            {
                std::fs::copy(file, libraries.join(Path::new(file).file_name().unwrap_or_default()))
                    .map_err(failed)?;
            }
        }
        Ok(())
    }
}
