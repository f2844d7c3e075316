//! Builds a controller as a library with a C header.

use crate::{Compilation, Error, Target};
use gologc_backend::interface::identifiers::ascii;
use gologc_backend::interface::{Flash, Library, Plans};
use gologc_backend::link::{Format, Job, Product};
use std::path::{Path, PathBuf};

pub use crate::files::replace_files;

pub const DEFAULT_WORKSPACE_BYTES: u64 = 1 << 20;

#[derive(Clone, Debug)]
pub struct Request {
    pub output: PathBuf,
    /// The prefix of the controller's symbols.
    pub name: String,
    pub workspace_bytes: u64,
    pub target: Target,
    /// Where to write the runtime as a static library, for an output that has none.
    pub runtime: Option<PathBuf>,
    /// Is told of steps that take long.
    pub progress: fn(&str),
}

impl Request {
    /// A build for the host.
    pub fn new(output: impl Into<PathBuf>, name: &str) -> Request {
        Request {
            output: output.into(),
            name: name.to_owned(),
            workspace_bytes: DEFAULT_WORKSPACE_BYTES,
            target: Target::HOST,
            runtime: None,
            progress: |_| {},
        }
    }

    fn format(&self) -> Result<Format, Error> {
        let output = self.output.display();
        let format = Format::of(&self.output).ok_or_else(|| {
            Error::input(format!(
                "cannot tell what to build from `{output}`; end its name in .so, .a, .o or .c"
            ))
        })?;
        match &self.runtime {
            Some(_) if format.has_runtime(self.target) => {
                Err(Error::input(format!("`{output}` has the runtime in it; leave out --runtime")))
            }
            Some(runtime) if Format::of(runtime) != Some(Format::Static) => Err(Error::input(format!(
                "the runtime is a static library; end `{}` in .a",
                runtime.display()
            ))),
            _ => Ok(format),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Built {
    pub header: PathBuf,
    /// Whether the runtime is in the output.
    pub has_runtime: bool,
    /// Unknown for C source.
    pub flash: Option<Flash>,
    pub instance_bytes: u64,
    pub workspace_bytes: u64,
}

pub fn header_of(output: &Path) -> PathBuf {
    output.with_extension("h")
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
    if name.eq_ignore_ascii_case("golog") || ["golog_plain", "golog_cannot"].contains(&name) {
        return Err(Error::input(format!(
            "the name `{name}` is taken by the runtime; choose another with --name"
        )));
    }
    Ok(())
}

impl Compilation {
    pub fn library(&mut self, name: &str, workspace_bytes: u64) -> Result<Library<'_>, Error> {
        check_name(name)?;
        let plans = match self.first_split() {
            _ if !self.obstacles().is_empty() => Plans::None,
            Some(_) => Plans::Trees,
            None => Plans::Sequences,
        };
        Ok(Library::new(
            name,
            &mut self.program,
            &self.checker.sources,
            self.fingerprint,
            workspace_bytes,
            plans,
        ))
    }

    /// Writes the library and, beside it, its header. If that fails, earlier files stay as they were.
    pub fn build(&mut self, request: &Request) -> Result<Built, Error> {
        let (format, header) = (request.format()?, header_of(&request.output));
        let job = Job { target: request.target, backend: self.backend, progress: request.progress };
        let mut library = self.library(&request.name, request.workspace_bytes)?;
        crate::check_size(&library.lowered)?;
        let Product { bytes, flash } = job.controller(&library, format, &request.output)?;
        library.flash = flash;
        let (declarations, runtime) =
            (library.header(), request.runtime.as_ref().map(|_| job.runtime()).transpose()?);
        let mut files = vec![(request.output.as_path(), &bytes[..]), (&header, declarations.as_bytes())];
        files.extend(request.runtime.as_deref().zip(runtime.as_deref()));
        replace_files(&files)?;
        Ok(Built {
            header,
            has_runtime: format.has_runtime(request.target),
            flash,
            instance_bytes: library.instance_bytes(),
            workspace_bytes: library.workspace_bytes,
        })
    }
}
