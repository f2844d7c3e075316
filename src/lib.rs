//! The compiler's pipeline: text, to a checked model, to a theory and a graph, to machine code.
//!
//! ```
//! use gologc::{Compilation, Options, Wanted};
//!
//! let source = "fluent n: int; action count { n := n + 1; } proc main { count; count; }";
//! let compilation = Compilation::new("count.golog".as_ref(), source, &Options::default())?;
//! let native = compilation.native(&Wanted { run: true, ..Wanted::default() })?;
//! let mut instance = vec![0; native.machine().shape().instance_words() as usize];
//! let mut controller = gologc_runtime::Controller::new(native.machine(), &mut instance, &mut []).unwrap();
//! assert_eq!(controller.step(u64::MAX).map(|action| action.id), Ok(0));
//! # Ok::<(), gologc::Error>(())
//! ```

pub mod build;
pub mod build_script;
mod error;
mod files;

pub use error::{Error, ErrorKind};
pub use gologc_backend::{Backend, Target, Wanted};
pub use gologc_frontend::prolog;
pub use gologc_ir::Limits;

use gologc_backend::{Loaded, Lowered, c, lower};
use gologc_frontend::{Checker, Diagnostic, Disk};
use gologc_ir::Program;
use gologc_runtime::abi::{Machine, thread};
use std::path::{Path, PathBuf};

#[derive(Clone, Debug)]
pub struct Options {
    pub source: gologc_frontend::Options,
    pub limits: Limits,
    pub prolog: prolog::Options,
}

impl Options {
    /// The highest `limits.splits`. Each takes a little of the machine's stack.
    pub const MOST_SPLITS: u64 = 256;
    /// The highest `source.max_objects`.
    pub const MOST_OBJECTS: u64 = 1 << 20;
}

impl Default for Options {
    fn default() -> Self {
        Options {
            source: gologc_frontend::Options { entry: Some("main".to_owned()), ..Default::default() },
            limits: Limits::default(),
            prolog: prolog::Options::default(),
        }
    }
}

pub struct Compilation {
    pub checker: Checker,
    pub program: Program,
    pub warnings: Vec<Diagnostic>,
    pub backend: Backend,
    /// The source text that Prolog files became.
    pub converted: Option<String>,
    fingerprint: u64,
}

/// Machine code in this process, and what its faults mean.
pub struct Native {
    code: Code,
    pub lowered: Lowered,
}

enum Code {
    Cranelift(Box<Loaded>),
    C(c::Loaded),
}

fn program(checker: &Checker, limits: Limits) -> Result<Program, Error> {
    let initial = checker
        .initial_state()
        .map_err(|fault| Error::new(ErrorKind::Fault, vec![*fault], &checker.sources))?;
    let program = Program::new(checker.model.clone(), initial, checker.entry.as_ref(), limits);
    if program.layout.max_words(&program.graph) >> thread::HEIGHT_BITS > 0 {
        return Err(Error::input(
            "a configuration could outgrow 2 GiB; lower --max-depth or --max-threads, or shrink the fluents",
        ));
    }
    if let Some(fluent) = program.theory.nonlocal_axiom() {
        let fluent = &checker.model[fluent];
        let span = fluent.successor.as_ref().map_or(fluent.span, |axiom| axiom.body.span);
        let error = Diagnostic::error(
            span,
            format!("this axiom for `{}` must go through all objects of an open type", fluent.name),
        );
        return Err(Error::new(
            ErrorKind::Input,
            vec![error.help("let an action change only instances whose objects are among its arguments")],
            &checker.sources,
        ));
    }
    Ok(program)
}

fn check_size(lowered: &Lowered) -> Result<(), Error> {
    if lowered.shape.call_offset >> thread::HEIGHT_BITS > 0 {
        return Err(Error::input(
            "a formula about unknown fluents could take more than 2 GiB; give its quantifiers smaller types, or lower --max-objects",
        ));
    }
    Ok(())
}

impl Compilation {
    pub fn new(path: &Path, text: &str, options: &Options) -> Result<Compilation, Error> {
        Compilation::of_files(&[(path.to_owned(), text.to_owned())], options)
    }

    /// Compiles one source file, or any number of Prolog files. Each is a path and its text.
    pub fn of_files(files: &[(PathBuf, String)], options: &Options) -> Result<Compilation, Error> {
        match files {
            _ if options.prolog.dialect.is_some()
                || files.iter().any(|(path, text)| prolog::is_prolog(path, text)) =>
            {
                Compilation::of_prolog(files, options)
            }
            [(path, text)] => Compilation::of_source(path, text, options),
            _ => Err(Error::input(
                "only Prolog programs can be several files; a source file can `include` others",
            )),
        }
    }

    fn of_prolog(files: &[(PathBuf, String)], options: &Options) -> Result<Compilation, Error> {
        let prolog::Conversion { text, diagnostics, sources } =
            prolog::convert(files, options.source.entry.as_deref(), &options.prolog);
        if diagnostics.iter().any(Diagnostic::is_error) {
            return Err(Error::new(ErrorKind::Input, diagnostics, &sources));
        }
        let mut options = options.clone();
        options.source.entry = options.source.entry.map(|_| "main".to_owned());
        let name = format!("{} (converted)", sources.names().next().unwrap_or_default());
        let mut compilation = Compilation::of_source(name.as_ref(), &text, &options)?;
        let moved = compilation.checker.sources.adopt(sources);
        // The checker's own warnings would be about text that the user did not write.
        let warnings =
            diagnostics.into_iter().map(|warning| Diagnostic { span: warning.span.map(&moved), ..warning });
        Ok(Compilation { warnings: warnings.collect(), converted: Some(text), ..compilation })
    }

    fn of_source(path: &Path, text: &str, options: &Options) -> Result<Compilation, Error> {
        let mut checker = Checker::new(path, text, &Disk, &options.source);
        let warnings = checker.take_diagnostics();
        if warnings.iter().any(Diagnostic::is_error) {
            return Err(Error::new(ErrorKind::Input, warnings, &checker.sources));
        }
        let program = program(&checker, options.limits)?;
        let fingerprint = gologc_runtime::checksum(checker.canonical_text.as_bytes());
        Ok(Compilation {
            checker,
            program,
            warnings,
            backend: Backend::default(),
            converted: None,
            fingerprint,
        })
    }

    /// A checked expression as a function that a machine can be asked to have.
    pub fn query(&mut self, expr: &gologc_frontend::model::Expr) -> gologc_ir::term::FunctionId {
        self.program.theory.query(expr, &self.checker.model)
    }

    /// Whether a query that was checked since projects a call that the program does not have.
    pub fn is_outdated(&self) -> bool {
        self.checker.model.roots.len() > self.program.graph.roots.len()
    }

    /// Compiles the program anew, and returns the old one. Its fluents stay where they were.
    pub fn update(&mut self) -> Result<Program, Error> {
        let program = program(&self.checker, self.program.limits)?;
        Ok(std::mem::replace(&mut self.program, program))
    }

    /// Why no search can plan the whole program.
    pub fn obstacles(&self) -> Vec<Diagnostic> {
        self.checker.model.obstacles(self.checker.entry.as_slice())
    }

    /// The first action at which a plan for the whole program may split.
    pub fn first_split(&self) -> Option<gologc_frontend::Span> {
        self.checker.model.first_split(self.checker.entry.as_slice())
    }

    pub fn lower(&self, wanted: &Wanted) -> Lowered {
        lower(&self.program, wanted, self.fingerprint)
    }

    pub fn native(&self, wanted: &Wanted) -> Result<Native, Error> {
        let lowered = self.lower(wanted);
        check_size(&lowered)?;
        let code = match self.backend {
            Backend::Cranelift => {
                Code::Cranelift(Loaded::new(&lowered.module, lowered.machine, None)?.into())
            }
            Backend::C => Code::C(c::Loaded::new(&lowered.module, lowered.machine)?),
        };
        Ok(Native { code, lowered })
    }
}

impl Native {
    pub fn machine(&self) -> &Machine {
        match &self.code {
            Code::Cranelift(loaded) => loaded.machine(),
            Code::C(loaded) => loaded.machine(),
        }
    }
}

/// What the compiler's stack has for each level that a program may nest. Only the part in use takes memory.
pub const STACK_BYTES_PER_LEVEL: u64 = 48 << 10;

/// Runs compiler work on a stack that holds programs nested to the default limit.
pub fn with_large_stack<T: Send>(work: impl FnOnce() -> Result<T, Error> + Send) -> Result<T, Error> {
    on_compiler_stack(Options::default().source.max_nesting, work, || {})
}

/// Runs compiler work on a thread whose stack holds programs nested so deep, while this one does something else.
pub fn on_compiler_stack<T: Send>(
    max_nesting: u64,
    work: impl FnOnce() -> Result<T, Error> + Send,
    meanwhile: impl FnOnce(),
) -> Result<T, Error> {
    const BASE_BYTES: u64 = 32 << 20;
    let bytes = max_nesting.saturating_mul(STACK_BYTES_PER_LEVEL).saturating_add(BASE_BYTES);
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(bytes as usize).spawn_scoped(scope, work);
        let thread = thread.map_err(|error| {
            Error::fault(format!("cannot reserve a stack of {bytes} bytes ({error}); lower --max-nesting"))
        })?;
        meanwhile();
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
