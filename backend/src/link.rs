//! Links a controller with the runtime, through the system's tools.

use crate::Error;
use crate::cranelift::object_file;
use crate::lir::Module;
use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

const RUNTIME: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/runtime.o"));

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Shared,
    Static,
    Object,
}

impl Format {
    pub fn of(path: &Path) -> Option<Format> {
        match path.extension()?.to_str()? {
            "so" => Some(Format::Shared),
            "a" => Some(Format::Static),
            "o" => Some(Format::Object),
            _ => None,
        }
    }
}

fn failed(error: std::io::Error) -> Error {
    Error(format!("cannot use a temporary file: {error}"))
}

/// Runs a tool in a folder. The environment variable, if it is set, names another program for it.
fn run(
    folder: &Path,
    (variable, default): (&str, &str),
    arguments: impl IntoIterator<Item = impl Into<OsString>>,
) -> Result<(), Error> {
    let program = std::env::var_os(variable).unwrap_or_else(|| default.into());
    let name = program.to_string_lossy().into_owned();
    let output = Command::new(program)
        .args(arguments.into_iter().map(Into::into))
        .current_dir(folder)
        .output()
        .map_err(|error| {
            Error(format!("cannot run `{name}`: {error}; on Debian, `apt-get install gcc` installs it"))
        })?;
    if output.status.success() {
        Ok(())
    } else {
        Err(Error(format!("`{name}` failed:\n{}", String::from_utf8_lossy(&output.stderr))))
    }
}

/// The bytes of the library. Only the controller's own symbols are global in it, so that several
/// controllers link into one program.
pub fn link(module: &Module, format: Format, file_name: &std::ffi::OsStr) -> Result<Vec<u8>, Error> {
    let temporary = tempfile::tempdir().map_err(failed)?;
    let folder = temporary.path();
    let write = |name: &str, bytes: &[u8]| std::fs::write(folder.join(name), bytes).map_err(failed);
    write("controller.o", &object_file(module)?)?;
    write("runtime.o", RUNTIME)?;
    let exports = || module.exports.iter().map(|export| export.name.as_str());
    let inputs = ["controller.o", "runtime.o"];
    let result = if format == Format::Shared {
        write(
            "exports",
            format!("{{ global: {}; local: *; }};", exports().collect::<Vec<_>>().join("; ")).as_bytes(),
        )?;
        let flags = [
            "-shared",
            "-nostartfiles",
            "-Wl,--gc-sections,--version-script=exports,-z,defs,-z,noexecstack",
            "-o",
            "linked.so",
        ];
        let soname = ["-Xlinker".into(), "-soname".into(), "-Xlinker".into(), file_name.to_owned()];
        run(folder, ("CC", "cc"), flags.into_iter().chain(inputs).map(OsString::from).chain(soname))?;
        "linked.so"
    } else {
        let roots = exports().flat_map(|name| ["-u", name]);
        run(
            folder,
            ("LD", "ld"),
            ["-r", "--gc-sections", "-z", "noexecstack", "-o", "linked.o"]
                .into_iter()
                .chain(roots)
                .chain(inputs),
        )?;
        run(folder, ("OBJCOPY", "objcopy"), exports().flat_map(|name| ["-G", name]).chain(["linked.o"]))?;
        if format == Format::Static {
            run(folder, ("AR", "ar"), ["rcsD", "linked.a", "linked.o"])?;
        }
        if format == Format::Static { "linked.a" } else { "linked.o" }
    };
    std::fs::read(folder.join(result)).map_err(failed)
}
