//! What all commands share: the compiled program, memory for it, and the wording of its faults.

use super::arguments::{Command, Common};
use super::input;
use super::output::Output;
use gologc::{Compilation, Error, ErrorKind, Limits, Native, Options};
use gologc_frontend::model::{ActionId, Expr, Model};
use gologc_frontend::{Checker, Diagnostic, FileId, Sources, Span};
use gologc_runtime::{Controller, Status};

pub struct Session<'a> {
    pub compilation: Compilation,
    pub options: &'a Common,
    pub output: &'a mut Output,
}

/// Zeroed words that take memory only once they are touched.
pub struct Memory(memmap2::MmapMut);

impl Memory {
    pub fn new(bytes: u64) -> Result<Memory, Error> {
        const HUGE_PAGES_FROM: u64 = 64 << 20;
        let map = memmap2::MmapOptions::new().len(bytes.max(8) as usize).no_reserve_swap().map_anon();
        let map = map.map_err(|error| {
            Error::fault(format!("cannot reserve {bytes} bytes ({error}); lower --max-memory"))
        })?;
        #[cfg(target_os = "linux")]
        if bytes >= HUGE_PAGES_FROM {
            // Only advice: random probes of a large table miss the TLB far less.
            let _ = map.advise(memmap2::Advice::HugePage);
        }
        Ok(Memory(map))
    }

    pub fn words(&mut self) -> &mut [u64] {
        // SAFETY: any bytes are words. A mapping starts on a page, so nothing is cut from the front.
        unsafe { self.0.align_to_mut() }.1
    }
}

/// The memory of one controller.
pub struct Home {
    instance: Memory,
    workspace: Memory,
}

impl<'a> Session<'a> {
    pub fn new(command: &'a Command, output: &'a mut Output) -> Result<Session<'a>, Error> {
        let options = command.common();
        let (needs_entry, second_input) = match command {
            Command::Check(_) => (false, None),
            Command::Project(project) => (project.actions.is_none(), project.actions.as_deref()),
            Command::Run(run) => (true, run.events.as_deref().or(run.stream.then_some("-".as_ref()))),
            _ => (true, None),
        };
        if input::is_stdin(&options.file) && second_input.is_some_and(input::is_stdin) {
            return Err(Error::input("standard input can hold only one of the program and its input"));
        }
        let (name, text) = input::read(&options.file)?;
        let compile = |entry: Option<&str>| {
            let Common { max_depth, max_threads, max_silent, unfold, max_setup, .. } = *options;
            let source = gologc_frontend::Options {
                overrides: options.overrides.clone(),
                entry: entry.map(str::to_owned),
                max_setup,
            };
            Compilation::new(
                name.as_ref(),
                &text,
                &Options { source, limits: Limits { max_depth, max_threads, max_silent, unfold } },
            )
        };
        let mut compiled = compile(options.entry.as_deref().or(needs_entry.then_some("main")));
        if !options.emit.is_empty() && options.entry.is_none() && !needs_entry {
            compiled = compile(Some("main")).or(compiled);
        }
        // To `check`, a fault in the initial state is one more error in the source.
        let checking = matches!(command, Command::Check(_));
        let mut compilation = compiled
            .map_err(|error| if checking { Error { kind: ErrorKind::Input, ..error } } else { error })?;
        compilation.backend = options.backend;
        output.report(&compilation.warnings, &compilation.checker.sources);
        Ok(Session { compilation, options, output })
    }

    pub fn model(&self) -> &Model {
        &self.compilation.checker.model
    }

    pub fn sources(&self) -> &Sources {
        &self.compilation.checker.sources
    }

    pub fn error(&self, kind: ErrorKind, diagnostic: Diagnostic) -> Error {
        Error::new(kind, vec![diagnostic], self.sources())
    }

    pub fn report(&mut self, diagnostics: &[Diagnostic]) {
        self.output.report(diagnostics, &self.compilation.checker.sources);
    }

    pub fn add_source(&mut self, name: &str, line: usize, text: &str) -> FileId {
        self.compilation.checker.sources.add_excerpt(name, line, text)
    }

    /// Checks a piece of text against the program.
    pub fn check<T>(
        &mut self,
        check: impl FnOnce(&mut Checker) -> Result<T, Vec<Diagnostic>>,
    ) -> Result<T, Error> {
        check(&mut self.compilation.checker)
            .map_err(|errors| Error::new(ErrorKind::Input, errors, self.sources()))
    }

    /// Whether a query asks for the sum of the rewards.
    pub fn is_utility(&self, query: &str) -> bool {
        query.trim() == "utility" && !self.compilation.checker.declares_value("utility")
    }

    pub fn query(&mut self, file: FileId) -> Result<Expr, Error> {
        self.check(|checker| checker.query(file))
    }

    /// Reads an action with constant arguments.
    pub fn ground_action(&mut self, file: FileId) -> Result<(ActionId, Vec<u64>), Error> {
        let (action, arguments) = self.check(|checker| checker.ground_action(file))?;
        Ok((action, arguments.into_iter().map(|bits| bits as u64).collect()))
    }

    /// The part of a piece of text between its white space.
    pub fn content(&self, file: FileId) -> Span {
        let text = self.sources().text(file);
        Span { start: (text.len() - text.trim_start().len()) as u32, ..self.sources().whole(file) }
    }

    /// `share` is the part of `--max-memory` for search blocks.
    pub fn home(&self, native: &Native, share: u64) -> Result<Home, Error> {
        let workspace = if native.machine().searches() { self.options.max_memory / share } else { 0 };
        Ok(Home {
            instance: Memory::new(8 * native.machine().shape().instance_words())?,
            workspace: Memory::new(workspace)?,
        })
    }

    pub fn start<'m>(&self, native: &'m Native, home: &'m mut Home) -> Result<Controller<'m>, Error> {
        let mut controller = Controller::new(native.machine(), home.instance.words(), home.workspace.words())
            .map_err(|status| self.limit(status))?;
        controller.set_max_states(self.options.max_states);
        Ok(controller)
    }

    pub fn limit(&self, status: Status) -> Error {
        let diagnostic = match status {
            Status::NoRoom => Diagnostic::placeless(format!(
                "the search needs more than --max-memory ({} bytes)",
                self.options.max_memory
            ))
            .help("raise it, or use --max-states to give up sooner; the space of states may be infinite"),
            Status::TooManyStates => Diagnostic::placeless(format!(
                "the search met more than --max-states ({}) states",
                self.options.max_states
            ))
            .help("raise it; but the space of states may be infinite"),
            other => Diagnostic::placeless(format!("the runtime refused a call: {}", other.name())),
        };
        self.error(ErrorKind::Fault, diagnostic)
    }

    /// The error for a status that ends a command.
    pub fn stopped(&self, status: Status, native: &Native, controller: &mut Controller) -> Error {
        let Some(fault) = controller.fault().filter(|_| status == Status::Fault) else {
            return self.limit(status);
        };
        let site = native.lowered.sites[fault.site as usize];
        self.error(
            ErrorKind::Fault,
            Diagnostic::error(site.span, site.cause.message(self.model(), Some(fault.value))),
        )
    }
}
