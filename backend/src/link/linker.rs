//! The steps of linking: with the system's tools for the host, and with LLVM's for other targets.

use super::rust::llvm_tool;
use crate::Error;
use crate::target::Target;
use crate::tools::{Scratch, Tool};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

pub struct Linker<'a> {
    pub target: Target,
    pub scratch: &'a Scratch,
}

fn ld() -> Tool {
    Tool::overridable("LD", "ld", "binutils")
}

fn lld() -> Tool {
    llvm_tool("rust-lld", "lld", "lld").args(["-flavor", "gnu"])
}

impl Linker<'_> {
    /// One object of all that the roots need. Only they are global in it, so that several controllers link
    /// into one program, beside any C library.
    pub fn combine(&self, inputs: &[PathBuf], roots: &[&str]) -> Result<PathBuf, Error> {
        let (ld, mut objcopy) = if self.target.is_host() {
            (ld(), Tool::overridable("OBJCOPY", "objcopy", "binutils"))
        } else {
            // The builtins carry bitcode, which a linker's plugin would take for the whole object.
            (
                lld(),
                llvm_tool("rust-objcopy", "llvm-objcopy", "llvm").args(["-R", ".llvmbc", "-R", ".llvmcmd"]),
            )
        };
        let output = self.scratch.path("linked.o");
        // Sections of one name stay apart, for the last link to drop those that the host does not use.
        ld.args(["-r", "--gc-sections", "--unique", "-z", "noexecstack", "-o"])
            .args([&output])
            .args(roots.iter().flat_map(|root| ["-u", root]))
            .args(inputs)
            .run()?;
        if self.target.is_bare() {
            // Nothing unwinds, and a linker script need not know these tables.
            objcopy = objcopy.args(["-R", "*.ARM.exidx*", "-R", "*.eh_frame"]);
        }
        if self.target.triple.starts_with("thumb") {
            // This toolchain's objects have no such note, and its linker warns of a mixture.
            objcopy = objcopy.args(["-R", ".note.GNU-stack"]);
        }
        objcopy.args(roots.iter().flat_map(|root| ["-G", root])).args([&output]).run()?;
        Ok(output)
    }

    pub fn archive(&self, object: &Path) -> Result<PathBuf, Error> {
        let output = self.scratch.path("linked.a");
        Tool::overridable("AR", "ar", "binutils").args(["rcsD"]).args([&output, object]).run()?;
        Ok(output)
    }

    /// It holds what the exports need, and shows only them. Objects that are not `plain` came from a C compiler.
    pub fn shared_library(
        &self,
        objects: &[PathBuf],
        exports: &[&str],
        soname: &OsStr,
        plain: bool,
    ) -> Result<PathBuf, Error> {
        let output = self.scratch.path("linked.so");
        let script =
            self.scratch.write("exports.map", format!("{{ global: {}; local: *; }};", exports.join("; ")))?;
        let mut options = ["--gc-sections", "--strip-debug", "--eh-frame-hdr", "-z", "noexecstack"]
            .map(OsStr::new)
            .to_vec();
        // On its own, a name that starts with `@` would be a file of further options.
        let soname = [OsStr::new("-soname="), soname].join(OsStr::new(""));
        options.extend([soname.as_os_str(), "--version-script".as_ref(), script.as_os_str()]);
        let link = |linker: Tool| linker.args(["-shared", "-o"]).args([&output]).args(objects);
        let directly = |linker| link(linker).args(["--hash-style=both"]).args(&options);
        let with_driver = || {
            let options = options.iter().flat_map(|&option| ["-Xlinker".as_ref(), option]);
            link(Tool::overridable("CC", "cc", "gcc"))
                .args(["-nostartfiles", "-Wl,-z,defs"])
                .args(options)
                .run()
        };
        if !self.target.is_host() {
            // `memcpy` and its kin are left to the C library of the program that loads this.
            directly(lld()).run()
        } else if plain && cfg!(target_env = "gnu") && std::env::var_os("CC").is_none() {
            // A compiler's driver would take a third of a small build, but it knows where an unusual system keeps libc.
            directly(ld()).args(["-z", "defs", "-l:libc.so.6"]).run().or_else(|_| with_driver())
        } else {
            with_driver()
        }?;
        Ok(output)
    }
}
