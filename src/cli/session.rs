//! What all commands share: the compiled program, memory for it, and the wording of its faults.

use super::arguments::{Command, Common};
use super::input;
use super::output::Output;
use super::progress::{self, Activity};
use gologc::{Compilation, Error, ErrorKind, Limits, Native, Options};
use gologc_frontend::model::{ActionId, Expr, Model};
use gologc_frontend::{Checker, Diagnostic, FileId, Sources, Span};
use gologc_ir::term::FunctionId;
use gologc_runtime::{Controller, Fault, Status};

pub struct Session<'a> {
    pub compilation: Compilation,
    pub options: &'a Common,
    pub output: &'a Output,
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

/// A status that ends a command, and the fault behind it.
pub type Failure = (Status, Option<Fault>);

impl Home {
    pub fn new(native: &Native, workspace_bytes: u64) -> Result<Home, Error> {
        Ok(Home {
            instance: Memory::new(8 * native.machine().shape().instance_words())?,
            workspace: Memory::new(workspace_bytes)?,
        })
    }

    pub fn start<'m>(&'m mut self, native: &'m Native, options: &Common) -> Result<Controller<'m>, Failure> {
        let mut controller =
            Controller::at_rest(native.machine(), self.instance.words(), self.workspace.words())
                .map_err(|status| (status, None))?;
        controller.set_limits(options.max_states, options.max_actions.unwrap_or(u64::MAX));
        controller.restart().map_err(|status| (status, controller.fault()))?;
        Ok(controller)
    }
}

impl<'a> Session<'a> {
    pub fn new(command: &'a Command, output: &'a Output) -> Result<Session<'a>, Error> {
        let options = command.common();
        let (needs_entry, second_input) = match command {
            Command::Check(_) | Command::Convert(_) => (false, None),
            Command::Project(project) => (project.actions.is_none(), project.actions.as_deref()),
            Command::Run(run) => (true, run.events.as_deref().or(run.stream.then_some("-".as_ref()))),
            _ => (true, None),
        };
        let inputs = options.files.iter().map(|file| file.as_path()).chain(second_input);
        if inputs.filter(|path| input::is_stdin(path)).count() > 1 {
            return Err(Error::input("standard input can hold only one of the program and its input"));
        }
        let read = |file| input::read(file).map(|(name, text)| (name.into(), text));
        let files = options.files.iter().map(|file| read(file)).collect::<Result<Vec<_>, _>>()?;
        progress::begin(Activity::Compiling);
        let prolog = gologc::prolog::Options {
            dialect: options.dialect,
            max_inferences: options.max_inferences,
            max_deepening: options.max_deepening,
            planned: matches!(command, Command::Solve(_) | Command::Policy(_) | Command::Synthesize(_)),
            only_actions: matches!(command, Command::Project(_)),
        };
        let late_queries = matches!(command, Command::Run(run) if super::dialogue::partner(run) != super::dialogue::Partner::Nobody);
        let clock = late_queries || matches!(command, Command::Project(project) if project.until.is_some());
        let compile = |entry: Option<&str>| {
            let Common {
                max_depth,
                max_threads,
                max_silent,
                max_clauses,
                splits,
                unfold,
                max_setup,
                max_objects,
                max_nesting,
                ..
            } = *options;
            let source = gologc_frontend::Options {
                overrides: options.overrides.clone(),
                entry: entry.map(str::to_owned),
                max_setup,
                clock,
                late_queries,
                max_objects,
                max_nesting,
            };
            Compilation::of_files(
                &files,
                &Options {
                    source,
                    prolog: prolog.clone(),
                    limits: Limits { max_depth, max_threads, max_silent, max_clauses, splits, unfold },
                },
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
        let session = Session { compilation, options, output };
        if matches!(command, Command::Check(_) | Command::Build(_)) && session.model().has_knowledge() {
            session.form_knowledge().map_err(|error| Error { kind: ErrorKind::Input, ..error })?;
        }
        Ok(session)
    }

    /// Commands that run nothing still find out whether a controller can start.
    fn form_knowledge(&self) -> Result<(), Error> {
        let native = self.compilation.native(&gologc::Wanted::default())?;
        self.start(&native, &mut self.home(&native, 1)?).map(drop)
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

    /// Makes functions of queries that were all checked before the program is first lowered.
    pub fn compile_queries(&mut self, queries: &[&Expr]) -> Result<Vec<FunctionId>, Error> {
        if self.compilation.is_outdated() {
            self.compilation.update()?;
        }
        Ok(queries.iter().map(|query| self.compilation.query(query)).collect())
    }

    /// `share` is the part of `--max-memory` for searches, beliefs and projection tests.
    pub fn home(&self, native: &Native, share: u64) -> Result<Home, Error> {
        Home::new(native, if native.machine().searches() { self.options.max_memory / share } else { 0 })
    }

    pub fn start<'m>(&self, native: &'m Native, home: &'m mut Home) -> Result<Controller<'m>, Error> {
        let mut controller = home.start(native, self.options).map_err(|stop| self.failure(stop, native))?;
        controller.show_progress_on(&progress::GAUGE);
        Ok(controller)
    }

    /// Runs an engine with its share of `--max-memory`.
    pub fn with_engine<T>(
        &mut self,
        native: &Native,
        activity: Activity,
        engine: impl FnOnce(&mut Self, &mut Controller, &mut [u64]) -> Result<T, Error>,
    ) -> Result<T, Error> {
        progress::begin(activity);
        let shares = 1 + u64::from(native.machine().searches());
        let (mut home, mut memory) =
            (self.home(native, shares)?, Memory::new(self.options.max_memory / shares)?);
        let mut controller = self.start(native, &mut home)?;
        engine(self, &mut controller, memory.words())
    }

    pub fn limit(&self, status: Status) -> Error {
        let diagnostic = match status {
            Status::NoRoom => Diagnostic::placeless(format!(
                "the search{} or projection needs more than --max-memory ({} bytes)",
                if self.model().has_knowledge() { ", knowledge" } else { "" },
                self.options.max_memory
            ))
            .help("raise it, or use --max-states to give up sooner; the space of states may be infinite"),
            Status::TooManyStates => Diagnostic::placeless(format!(
                "the search or projection met more than --max-states ({}) states",
                self.options.max_states
            ))
            .help("raise it; but the space of states may be infinite"),
            Status::TooManyActions => {
                Diagnostic::placeless("a projection takes more actions than --max-actions")
            }
            Status::RestlessProcess => {
                Diagnostic::placeless("a process does more than --max-silent actions at one time")
                    .help("have it wait, or test for something, in each round")
            }
            Status::TooManyClauses => Diagnostic::placeless(format!(
                "the knowledge needs more than --max-clauses ({}) clauses",
                self.options.max_clauses
            ))
            .help("raise it; but a disjunction of many conjunctions has exponentially many"),
            Status::TooManyObjects => Diagnostic::placeless(format!(
                "more than --max-objects ({}) unnamed objects come into use",
                self.options.max_objects
            )),
            Status::Unknown => Diagnostic::placeless("a query has a value that is not known")
                .help("ask what is known of it, with `knows`"),
            Status::Unweighted => Diagnostic::placeless(
                "the best choice depends on an unknown value that is sensed, which has no probability",
            )
            .help("plan for every answer with `search`, or use hidden fluents"),
            Status::Surprise if self.model().has_knowledge() => {
                Diagnostic::placeless("surprise: this contradicts what is known")
            }
            Status::Surprise => Diagnostic::placeless("surprise: no world of the belief agrees with this"),
            other => Diagnostic::placeless(format!("the runtime refused a call: {}", other.name())),
        };
        self.error(ErrorKind::Fault, diagnostic)
    }

    /// The error for a status that ends a command.
    pub fn stopped(&self, status: Status, native: &Native, controller: &mut Controller) -> Error {
        self.failure((status, controller.fault()), native)
    }

    pub fn failure(&self, (status, fault): Failure, native: &Native) -> Error {
        let Some(fault) = fault.filter(|_| status == Status::Fault) else { return self.limit(status) };
        let site = native.lowered.sites[fault.site as usize];
        self.error(
            ErrorKind::Fault,
            Diagnostic::error(site.span, site.cause.message(self.model(), Some(fault.value))),
        )
    }
}
