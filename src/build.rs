//! Builds a controller as a library with a C header.

use crate::{Compilation, Error};
use gologc_backend::interface::Library;
use gologc_backend::interface::identifiers::ascii;
use gologc_backend::link::{Format, link};
use std::io::Write;
use std::path::{Path, PathBuf};

pub const DEFAULT_WORKSPACE_BYTES: u64 = 1 << 20;

#[derive(Clone, Debug)]
pub struct Request {
    pub output: PathBuf,
    /// The prefix of the controller's symbols.
    pub name: String,
    pub workspace_bytes: u64,
}

#[derive(Clone, Debug)]
pub struct Built {
    pub header: PathBuf,
    pub instance_bytes: u64,
    pub workspace_bytes: u64,
}

/// The output's file name as a C identifier, without `lib` if the rest is the source's name.
pub fn default_name(source: &Path, output: &Path) -> String {
    let stem = |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let name =
        ascii(&if stem(output) == format!("lib{}", stem(source)) { stem(source) } else { stem(output) });
    if check_name(&name).is_ok() { name } else { format!("controller_{name}") }
}

fn check_name(name: &str) -> Result<(), Error> {
    if ascii(name) != name || !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        return Err(Error::input(format!(
            "the name `{name}` must be a C identifier that starts with a letter"
        )));
    }
    if name.eq_ignore_ascii_case("golog") {
        return Err(Error::input("the name `golog` is taken by the runtime; choose another with --name"));
    }
    Ok(())
}

impl Compilation {
    pub fn library(&mut self, name: &str, workspace_bytes: u64) -> Result<Library<'_>, Error> {
        check_name(name)?;
        let plannable = self.obstacles(gologc_frontend::Planning::Plan).is_empty();
        Ok(Library::new(
            name,
            &mut self.program,
            &self.checker.sources,
            self.fingerprint,
            workspace_bytes,
            plannable,
        ))
    }

    /// Writes the library and, beside it, its header. If that fails, earlier files stay as they were.
    pub fn build(&mut self, request: &Request) -> Result<Built, Error> {
        let output = &request.output;
        let (Some(format), Some(file_name)) = (Format::of(output), output.file_name()) else {
            return Err(Error::input(format!(
                "cannot tell what to build from `{}`; end its name in .so, .a or .o",
                output.display()
            )));
        };
        let library = self.library(&request.name, request.workspace_bytes)?;
        let (bytes, header) = (link(&library.lowered.module, format, file_name)?, output.with_extension("h"));
        replace_files(&[(output, &bytes), (&header, library.header().as_bytes())])?;
        Ok(Built {
            header,
            instance_bytes: library.instance_bytes(),
            workspace_bytes: library.workspace_bytes,
        })
    }
}

/// Writes all files under other names first, and then renames them.
pub fn replace_files(files: &[(&Path, &[u8])]) -> Result<(), Error> {
    let mut staged = Vec::new();
    for &(path, bytes) in files {
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let stage = || {
            if path.is_dir() {
                return Err(std::io::ErrorKind::IsADirectory.into());
            }
            let mut file = builder.tempfile_in(path.parent().unwrap_or(Path::new(".")))?;
            file.write_all(bytes).map(|()| file)
        };
        staged.push((
            path,
            stage().map_err(|error: std::io::Error| Error::file("write", path, error.kind().into()))?,
        ));
    }
    staged.into_iter().try_for_each(|(path, file)| {
        file.persist(path).map(drop).map_err(|error| Error::file("write", path, error.error))
    })
}
