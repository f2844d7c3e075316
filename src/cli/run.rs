//! `run`: online execution.

use super::Answer;
use super::arguments::Run;
use super::dialogue::{Dialogue, Moment, Partner};
use super::events::{Kind, Line, Recorder};
use super::explain::{Explainer, Wait};
use super::memory::{Home, Memory};
use super::output::{self, count, spell, spell_action};
use super::progress::{self, Activity};
use super::session::Session;
use gologc::{Error, ErrorKind, Native, Wanted};
use gologc_frontend::model::{self, ActionId, TypeId, Value};
use gologc_frontend::{Diagnostic, FileId, Severity};
use gologc_runtime::{Controller, Status};
use serde_json::{Value as Json, json};
use std::collections::{BTreeSet, HashMap};
use std::io::IsTerminal;
use std::sync::atomic::Ordering::Relaxed;

const LEAST_FORESEEN_ACTIONS: u64 = 10_000_000;
/// How many queries stay compiled.
const REMEMBERED_QUERIES: usize = 256;

struct Query {
    native: Native,
    scratch: Memory,
    kind: model::Kind,
}

struct Runner<'r, 's, 'm> {
    session: &'r mut Session<'s>,
    native: &'m Native,
    controller: Controller<'m>,
    dialogue: Dialogue,
    recorder: Option<Recorder>,
    queries: HashMap<String, Query>,
    explainer: Option<Explainer>,
    streams: bool,
    /// Someone is watching, so each line is shown at once.
    watched: bool,
    actions: u64,
}

pub fn run(session: &mut Session, options: &Run) -> Answer {
    let dialogue = Dialogue::open(options)?;
    let listens = dialogue.partner != Partner::Nobody;
    let peek = dialogue.is_live() && session.compilation.program.graph.has_waits();
    let wanted =
        Wanted { run: true, online: true, peek, apply: listens, sense: listens, ..Wanted::default() };
    let native = session.compilation.native(&wanted)?;
    progress::begin(Activity::Running);
    // A query that comes later may project, and needs a workspace then.
    let mut home = Home::new(
        &native,
        if listens || native.machine().searches() { session.options.max_memory } else { 0 },
    )?;
    let mut controller = session.start(&native, &mut home)?;
    controller.seed(options.seed);
    // A run is often stopped after a few actions, and its projection tests look much further.
    let foreseen = session.options.max_actions.map_or(u64::MAX, |limit| limit.max(LEAST_FORESEEN_ACTIONS));
    controller.set_limits(session.options.max_states, foreseen);
    let recorder = options.record.as_deref().map(Recorder::create).transpose()?;
    if !options.stream {
        session.output.open_list("actions")?;
        session.output.keep("answers", json!([]));
    }
    let watched = options.stream || !session.output.json && std::io::stdout().is_terminal();
    let (queries, streams) = (HashMap::new(), options.stream);
    let mut runner = Runner {
        session,
        native: &native,
        controller,
        dialogue,
        recorder,
        queries,
        explainer: None,
        streams,
        watched,
        actions: 0,
    };
    let status = runner.run_to_end()?;
    runner.conclude(status)
}

impl Runner<'_, '_, '_> {
    /// `Status::Action` stands for the limit on actions.
    fn run_to_end(&mut self) -> Result<Status, Error> {
        loop {
            if Some(self.actions) == self.session.options.max_actions {
                return Ok(Status::Action);
            }
            if self.dialogue.partner == (Partner::Process { lockstep: true }) {
                self.message(json!({ "waiting": "continue" }))?;
            }
            while self.take(Moment::Between(self.actions))?.is_some() {}
            match self
                .controller
                .step(u64::MAX)
                .map(|action| (ActionId(action.id), action.arguments.to_vec()))
            {
                Ok((id, arguments)) => self.acted(id, &arguments)?,
                Err(Status::Blocked) if self.wait_for_event()? => {}
                Err(status @ (Status::Blocked | Status::Finished)) => return Ok(status),
                Err(status) => return Err(self.session.stopped(status, self.native, &mut self.controller)),
            }
        }
    }

    fn conclude(&mut self, status: Status) -> Answer {
        let waits = if status == Status::Blocked { self.waits()? } else { Vec::new() };
        let mut unused = 0;
        while let Some(line) = self.dialogue.next(Moment::Ended, self.session.model())? {
            match line.kind {
                Kind::Query => self.use_line(&line, Moment::Ended)?,
                _ => unused += 1,
            }
        }
        let name = if status == Status::Action { "limit" } else { status.name() };
        let mut fields = json!({ "status": name });
        if status == Status::Blocked {
            fields["waits"] = waits.iter().map(|wait| wait.json(self.session)).collect();
        }
        self.session.output.result(fields, || format!("{name} after {}\n", count(self.actions, "action")))?;
        if status == Status::Blocked && !self.dialogue.is_live() {
            self.show_waits(&waits);
        }
        if unused > 0 && status != Status::Action {
            let message = format!(
                "{} of {} came to no use before the run ended",
                count(unused, "line"),
                self.dialogue.name()
            );
            self.session
                .report(&[Diagnostic { severity: Severity::Warning, ..Diagnostic::placeless(message) }]);
        }
        Ok(status != Status::Blocked)
    }

    fn message(&mut self, line: impl std::fmt::Display) -> Result<(), Error> {
        self.session.output.line(line)?;
        if self.watched { self.session.output.flush() } else { Ok(()) }
    }

    fn acted(&mut self, id: ActionId, arguments: &[u64]) -> Result<(), Error> {
        self.actions += 1;
        progress::ACTIONS.store(self.actions as usize, Relaxed);
        let model = self.session.model();
        let (action, spelled) = (&model[id], spell_action(model, id.0, arguments));
        let (types, names): (Vec<TypeId>, Vec<String>) =
            action.senses.iter().map(|sensed| (sensed.ty, sensed.name.clone())).unzip();
        let named = action.outcomes().iter().filter(|_| action.identify().is_none());
        let outcomes: BTreeSet<String> = named.map(|outcome| model[outcome.action].name.clone()).collect();
        if self.streams {
            let values = action
                .parameters
                .iter()
                .zip(arguments)
                .map(|(p, &bits)| output::value(model, model[p.ty].kind, bits));
            let mut message = json!({ "action": spelled, "name": action.name, "arguments": values.collect::<Json>(), "senses": names });
            if !outcomes.is_empty() {
                message["outcomes"] = json!(outcomes);
            }
            self.message(message)?;
        } else if self.session.output.json {
            self.session.output.list_item(&spelled.as_str().into())?;
        } else {
            self.message(&spelled)?;
        }
        while self.controller.awaited().is_some() {
            if self.take(Moment::Sensing(self.actions, &types))?.is_none() {
                let (message, line) = match outcomes.first() {
                    Some(outcome) => (
                        format!("the outcome of `{spelled}` is missing"),
                        format!("name it, as in `= {outcome}`"),
                    ),
                    None => (
                        format!("`{spelled}` senses `{}`, and its answer is missing", names.join("`, `")),
                        "be `= value`".to_owned(),
                    ),
                };
                let error = Diagnostic::error(self.session.model()[id].span, message);
                return Err(self
                    .session
                    .error(ErrorKind::Fault, error.help(format!("the next line of --events must {line}"))));
            }
        }
        Ok(())
    }

    fn waits(&mut self) -> Result<Vec<Wait>, Error> {
        let explainer = match &mut self.explainer {
            Some(explainer) => explainer,
            empty => empty.insert(Explainer::new(self.session)?),
        };
        Ok(explainer.explain(self.session, &mut self.controller))
    }

    fn show_waits(&mut self, waits: &[Wait]) {
        let mut notes: Vec<_> = waits.iter().map(|wait| wait.note(self.session)).collect();
        if notes.is_empty() {
            notes.push(Diagnostic {
                severity: Severity::Note,
                ..Diagnostic::placeless("the program has come to `test false`")
            });
        }
        self.session.report(&notes);
    }

    /// Whether something has happened that may unblock the controller.
    fn wait_for_event(&mut self) -> Result<bool, Error> {
        if self.dialogue.is_live() {
            let waits = self.waits()?;
            let wake = self
                .controller
                .next_wake()
                .map_err(|status| self.session.stopped(status, self.native, &mut self.controller))?;
            if self.streams {
                self.message(json!({ "waiting": "event", "wake": wake, "waits": waits.iter().map(|wait| wait.json(self.session)).collect::<Json>() }))?;
            } else {
                self.show_waits(&waits);
                if let Some(wake) = wake {
                    self.message(format!("a wait ends at time {wake}"))?;
                } else if !self.session.model().actions.iter().any(|action| action.exogenous) {
                    return Ok(false);
                }
            }
        }
        loop {
            match self.take(Moment::Blocked)? {
                Some(Kind::Query) if self.dialogue.is_live() => {}
                taken => return Ok(taken.is_some()),
            }
        }
    }

    /// Takes a line, if there is one for this moment. A live partner is told of a bad one, and asked again.
    fn take(&mut self, moment: Moment) -> Result<Option<Kind>, Error> {
        loop {
            let line = self.dialogue.next(moment, self.session.model());
            match line.and_then(|line| {
                line.map(|line| self.use_line(&line, moment).map(|()| line.kind)).transpose()
            }) {
                Err(error)
                    if self.dialogue.is_live()
                        && error.kind != ErrorKind::ClosedPipe
                        && !self.dialogue.is_broken() =>
                {
                    if self.streams {
                        self.message(
                            json!({ "refused": output::diagnostics(&error.diagnostics, &error.sources) }),
                        )?;
                    } else {
                        self.session.output.report(&error.diagnostics, &error.sources);
                    }
                }
                taken => return taken,
            }
        }
    }

    fn use_line(&mut self, line: &Line, moment: Moment) -> Result<(), Error> {
        let file = self.session.add_source(self.dialogue.name(), line.number, &line.text);
        let compiled = self.queries.len();
        let out_of_turn = |session: &Session, message| {
            session.error(ErrorKind::Input, Diagnostic::error(session.content(file), message))
        };
        let result = match (line.kind, moment) {
            (Kind::Query, _) => self.query(file),
            (Kind::Answer, Moment::Sensing(_, [])) => self.outcome(file),
            (Kind::Answer, Moment::Sensing(_, types)) => self.answer(file, types),
            (Kind::Answer, _) => Err(out_of_turn(self.session, "no action is waiting for an answer")),
            (Kind::Event | Kind::Time, Moment::Sensing(..)) => {
                Err(out_of_turn(self.session, "the last action's answer must come first"))
            }
            (Kind::Event, _) => self.event(file),
            (Kind::Time, _) => self.time(file),
        };
        let result = result.map_err(|mut error| {
            error.diagnostics[0].span.get_or_insert(self.session.content(file));
            Error { sources: self.session.sources().clone(), ..error }
        });
        // The faults of a compiled query point into its line. Other lines can go.
        if self.queries.len() == compiled {
            self.session.compilation.checker.sources.forget_from(file);
        }
        // A line of a file that faults is recorded, as the replay should end the same way.
        let counts = result
            .as_ref()
            .err()
            .is_none_or(|error| error.kind == ErrorKind::Fault && !self.dialogue.is_live());
        if let Some(recorder) = self.recorder.as_mut().filter(|_| counts) {
            match (line.kind, moment) {
                // A file has no way to ask before an answer, and after it the value may differ or fault.
                (Kind::Query, Moment::Sensing(..)) => recorder.record_unplayed_query(line)?,
                _ => recorder.record(line, matches!(moment, Moment::Between(_)).then_some(self.actions))?,
            }
        }
        result
    }

    fn event(&mut self, file: FileId) -> Result<(), Error> {
        let (id, arguments) = self.session.ground_action(file)?;
        let Err(status) = self.controller.post(id.0, &arguments) else { return Ok(()) };
        let (session, span) = (&*self.session, self.session.content(file));
        let (model, action) = (session.model(), &session.model()[id]);
        let impossible = Diagnostic::error(
            span,
            format!("the event `{}` is impossible", spell_action(model, id.0, &arguments)),
        );
        Err(match status {
            Status::BadId => {
                let error = Diagnostic::error(
                    span,
                    format!("`{}` is the program's own action, not an event", action.name),
                );
                session.error(ErrorKind::Input, error.help("events are declared with `exogenous action`"))
            }
            Status::Impossible => {
                session.error(ErrorKind::Fault, impossible.related(action.requires.span, "this is false"))
            }
            Status::BadArgument => {
                let types: Vec<_> = action.parameters.iter().map(|parameter| parameter.ty).collect();
                session.error(ErrorKind::Fault, impossible.help(first_outside(model, &types, &arguments)))
            }
            _ => session.stopped(status, self.native, &mut self.controller),
        })
    }

    fn time(&mut self, file: FileId) -> Result<(), Error> {
        let time = f64::from_bits(
            self.session.check(|checker| checker.ground_values(file, &[TypeId::REAL]))?[0] as u64,
        );
        self.controller.set_time(time).map_err(|status| match status {
            Status::BadArgument => Error::fault(format!("the clock is past {time}, and never goes back")),
            _ => self.session.stopped(status, self.native, &mut self.controller),
        })
    }

    fn answer(&mut self, file: FileId, types: &[TypeId]) -> Result<(), Error> {
        let values = self.session.check(|checker| checker.ground_values(file, types))?;
        let values: Vec<u64> = values.into_iter().map(|bits| bits as u64).collect();
        self.controller.answer(&values).map_err(|status| match status {
            Status::BadArgument => {
                let message = first_outside(self.session.model(), types, &values);
                self.session.error(ErrorKind::Fault, Diagnostic::error(self.session.content(file), message))
            }
            _ => self.session.stopped(status, self.native, &mut self.controller),
        })
    }

    fn outcome(&mut self, file: FileId) -> Result<(), Error> {
        let (id, arguments) = self.session.ground_action(file)?;
        let Err(status) = self.controller.outcome(id.0, &arguments) else { return Ok(()) };
        let (session, model) = (&*self.session, self.session.model());
        let error = |flaw| {
            Diagnostic::error(
                session.content(file),
                format!("`{}` is {flaw}", spell_action(model, id.0, &arguments)),
            )
        };
        let error = match (status, self.controller.awaited()) {
            (Status::Impossible, _) => {
                error("impossible".to_owned()).related(model[id].requires.span, "this is false")
            }
            (Status::BadArgument, Some(action)) => {
                let error = error(format!(
                    "not an outcome of `{}` here",
                    spell_action(model, action.id, action.arguments)
                ));
                model[ActionId(action.id)]
                    .outcomes()
                    .iter()
                    .fold(error, |error, outcome| error.related(outcome.span, "this is one"))
            }
            _ => return Err(session.stopped(status, self.native, &mut self.controller)),
        };
        Err(session.error(ErrorKind::Fault, error))
    }

    fn query(&mut self, file: FileId) -> Result<(), Error> {
        let text = self.session.sources().text(file).trim().to_owned();
        let (kind, bits) = if self.session.is_utility(&text) {
            (model::Kind::Real, Some(self.controller.utility().to_bits()))
        } else {
            self.evaluate(file, &text)?
        };
        let model = self.session.model();
        let value = bits.map_or(Json::Null, |bits| output::value(model, kind, bits));
        let shown = bits.map_or("unknown".to_owned(), |bits| spell(model, kind, bits));
        match (self.streams, self.session.output.json) {
            (true, _) => self.message(json!({ "query": text, "value": value }))?,
            (false, true) => self.session.output.keep_item("answers", value),
            (false, false) => self.message(format!("? {text} = {shown}"))?,
        }
        Ok(())
    }

    fn evaluate(&mut self, file: FileId, text: &str) -> Result<(model::Kind, Option<u64>), Error> {
        let query = match self.queries.get_mut(text) {
            Some(query) => query,
            None => {
                let expr = self.session.query(file)?;
                if let Some(error) = self.session.model().refuse_hidden(&expr) {
                    return Err(self.session.error(ErrorKind::Input, error));
                }
                // A query that projects a new call gets a program of its own, as the running one must stay.
                let compilation = &mut self.session.compilation;
                let running = compilation.is_outdated().then(|| compilation.update()).transpose()?;
                let queries = vec![compilation.query(&expr)];
                let native = compilation.native(&Wanted { queries, online: true, ..Wanted::default() });
                running.into_iter().for_each(|program| compilation.program = program);
                let native = native?;
                let scratch = Memory::new(8 * native.machine().shape().scratch_words)?;
                if self.queries.len() == REMEMBERED_QUERIES {
                    self.queries.clear();
                }
                self.queries.entry(text.to_owned()).or_insert(Query { native, scratch, kind: expr.kind })
            }
        };
        let session = &*self.session;
        // SAFETY: the other machine only reads.
        let reader = unsafe { self.controller.borrow_for(query.native.machine(), query.scratch.words()) };
        let mut reader = reader.map_err(|status| session.limit(status))?;
        match reader.read(0, &[]) {
            Err(Status::Unknown) => Ok((query.kind, None)),
            read => Ok((
                query.kind,
                Some(read.map_err(|status| session.stopped(status, &query.native, &mut reader))?),
            )),
        }
    }
}

fn first_outside(model: &model::Model, types: &[TypeId], values: &[u64]) -> String {
    let mut outside =
        types.iter().zip(values).filter(|&(&ty, &bits)| !model[ty].contains(Value::Int(bits as i64)));
    outside.next().map_or_else(String::new, |(&ty, &bits)| {
        format!("{} is outside {}", spell(model, model[ty].kind, bits), model.describe_type(ty))
    })
}
