//! What all commands share: the compiled program, and the ways to ask about it and start it.

use super::arguments::{Command, Common};
use super::input;
use super::memory::{Home, Memory};
use super::output::Output;
use super::progress::{self, Activity};
use gologc::{Compilation, Error, ErrorKind, Limits, Native, Options};
use gologc_frontend::model::{ActionId, Expr, Model};
use gologc_frontend::{Checker, Diagnostic, FileId, Sources, Span};
use gologc_ir::term::FunctionId;
use gologc_runtime::Controller;

pub struct Session<'a> {
    pub compilation: Compilation,
    pub options: &'a Common,
    pub output: &'a Output,
}

impl<'a> Session<'a> {
    pub fn new(command: &'a Command, output: &'a Output) -> Result<Session<'a>, Error> {
        let options = command.common();
        let needs_entry = match command {
            Command::Check(_) | Command::Convert(_) => false,
            Command::Project(project) => project.actions.is_none(),
            _ => true,
        };
        let inputs = options.files.iter().map(|file| file.as_path()).chain(command.second_input());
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
            max_nesting: options.max_nesting,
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
}
