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

fn lld() -> Tool {
    llvm_tool("rust-lld", "lld", "lld").args(["-flavor", "gnu"])
}

impl Linker<'_> {
    /// One object of all that the roots need. Only they are global in it, so that several controllers link
    /// into one program, beside any C library.
    pub fn combine(&self, inputs: &[&Path], roots: &[&str]) -> Result<PathBuf, Error> {
        let (ld, mut objcopy) = if self.target.is_host() {
            (Tool::overridable("LD", "ld", "binutils"), Tool::overridable("OBJCOPY", "objcopy", "binutils"))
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

    pub fn shared_library(&self, object: &Path, soname: &OsStr) -> Result<PathBuf, Error> {
        let output = self.scratch.path("linked.so");
        let linker = if self.target.is_host() {
            Tool::overridable("CC", "cc", "gcc").args([
                "-shared",
                "-nostartfiles",
                "-Wl,--strip-debug,-z,defs,-z,noexecstack",
                "-Xlinker",
                "-soname",
                "-Xlinker",
            ])
        } else {
            // `memcpy` and its kin are left to the C library of the program that loads this.
            lld().args(["-shared", "--hash-style=both", "-z", "noexecstack", "-soname"])
        };
        linker.args([soname, "-o".as_ref()]).args([&output, object]).run()?;
        Ok(output)
    }
}
