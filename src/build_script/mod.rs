//! Compiles a controller from a Cargo build script, with a safe Rust module for it.
//!
//! ```no_run
//! // build.rs
//! fn main() -> Result<(), gologc::Error> {
//!     gologc::build_script::Builder::new("courier.golog").compile()
//! }
//! ```
//!
//! The crate then gets the module `courier` from `include!(concat!(env!("OUT_DIR"), "/courier.rs"));`.

mod module;
mod names;

use crate::build::{DEFAULT_WORKSPACE_BYTES, Request, default_name, replace_files};
use crate::{Compilation, Error, Limits, Options, on_compiler_stack};
use std::path::{Path, PathBuf};

#[derive(Clone, Debug)]
pub struct Builder {
    sources: Vec<PathBuf>,
    name: String,
    options: Options,
    workspace_bytes: u64,
}

impl Builder {
    /// A relative path starts at the package's root.
    pub fn new(source: impl Into<PathBuf>) -> Builder {
        let source = source.into();
        let name = default_name(&source, &source);
        Builder {
            sources: vec![source],
            name,
            options: Options::default(),
            workspace_bytes: DEFAULT_WORKSPACE_BYTES,
        }
    }

    /// Adds another file of a Prolog program.
    pub fn file(mut self, source: impl Into<PathBuf>) -> Builder {
        self.sources.push(source.into());
        self
    }

    /// The interpreter that the Prolog files were written for, as `--dialect`.
    pub fn dialect(mut self, dialect: crate::prolog::Dialect) -> Builder {
        self.options.prolog.dialect = Some(dialect);
        self
    }

    /// The name of the module and its file, and the prefix of the symbols. By default it is the source's.
    pub fn name(mut self, name: &str) -> Builder {
        self.name = name.to_owned();
        self
    }

    /// The call to run, as `--proc` takes it.
    pub fn entry(mut self, call: &str) -> Builder {
        self.options.source.entry = Some(call.to_owned());
        self
    }

    /// Overrides a constant, as `-D` does.
    pub fn constant(mut self, name: &str, value: impl std::fmt::Display) -> Builder {
        self.options.source.overrides.push((name.to_owned(), value.to_string()));
        self
    }

    /// Replaces all of the [`Limits`], so it comes before [`Builder::splits`] and [`Builder::max_clauses`].
    pub fn limits(mut self, limits: Limits) -> Builder {
        self.options.limits = limits;
        self
    }

    /// How deep `knows` may reason by cases, as `--splits`.
    pub fn splits(mut self, depth: u64) -> Builder {
        self.options.limits.splits = depth;
        self
    }

    /// The most clauses in the knowledge, as `--max-clauses`.
    pub fn max_clauses(mut self, count: u64) -> Builder {
        self.options.limits.max_clauses = count;
        self
    }

    /// The most unnamed objects of an open type that come into use, as `--max-objects`.
    pub fn max_objects(mut self, count: u64) -> Builder {
        self.options.source.max_objects = count;
        self
    }

    /// As `--max-nesting`.
    pub fn max_nesting(mut self, levels: u64) -> Builder {
        (self.options.source.max_nesting, self.options.prolog.max_nesting) = (levels, levels);
        self
    }

    /// The workspace that `Controller::new` provides.
    pub fn workspace_bytes(mut self, bytes: u64) -> Builder {
        self.workspace_bytes = bytes;
        self
    }

    /// Writes `libNAME.a` and `NAME.rs` to `OUT_DIR`, and tells Cargo to link the library and to watch
    /// the sources.
    pub fn compile(&self) -> Result<(), Error> {
        let folder = std::env::var_os("OUT_DIR")
            .ok_or_else(|| Error::input("OUT_DIR is not set; outside a build script, call `compile_into`"))?;
        if std::env::var_os("TARGET") != std::env::var_os("HOST") {
            return Err(Error::input("a build script can compile a controller only for the host"));
        }
        self.compile_into(folder.as_ref())?.iter().for_each(|line| println!("{line}"));
        Ok(())
    }

    /// Writes the files to a folder, and returns the lines for Cargo.
    pub fn compile_into(&self, folder: &Path) -> Result<Vec<String>, Error> {
        let Builder { sources, name, options, workspace_bytes } = self;
        if options.limits.splits > Options::MOST_SPLITS {
            return Err(Error::input(format!("`splits` can be at most {}", Options::MOST_SPLITS)));
        }
        if options.source.max_objects > Options::MOST_OBJECTS {
            return Err(Error::input(format!("`max_objects` can be at most {}", Options::MOST_OBJECTS)));
        }
        let read = |path: &PathBuf| {
            Ok((
                path.clone(),
                std::fs::File::open(path)
                    .and_then(gologc_frontend::encoding::read_text)
                    .map_err(|error| Error::file("read", path, error))?,
            ))
        };
        let files = sources.iter().map(read).collect::<Result<Vec<_>, Error>>()?;
        let compile = || {
            let mut compilation = Compilation::of_files(&files, options)?;
            if let Some(file) = compilation.checker.sources.names().find(|name| name.contains('\n')) {
                return Err(Error::input(format!("Cargo cannot watch a file named {file:?}; rename it")));
            }
            let output = folder.join(format!("lib{name}.a"));
            compilation
                .build(&Request { workspace_bytes: *workspace_bytes, ..Request::new(output, name) })?;
            let module = module::generate(&compilation.library(name, *workspace_bytes)?);
            replace_files(&[(&folder.join(format!("{name}.rs")), module.as_bytes())])?;
            let sources = &compilation.checker.sources;
            // The entry and the overrides are among the sources too.
            let files = sources.names().filter(|name| Path::new(name).is_file());
            let mut lines: Vec<String> =
                files.map(|file| format!("cargo::rerun-if-changed={file}")).collect();
            for warning in &compilation.warnings {
                lines.extend(
                    warning.render(sources, false).lines().map(|line| format!("cargo::warning={line}")),
                );
            }
            lines.push(format!("cargo::rustc-link-search=native={}", folder.display()));
            lines.push(format!("cargo::rustc-link-lib=static={name}"));
            Ok(lines)
        };
        on_compiler_stack(options.source.max_nesting, compile, || {})
    }
}
