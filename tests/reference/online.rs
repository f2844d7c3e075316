//! Online execution, with the event lines of section 9.

use super::machine::{Env, Ground, Outcome, Stop, World};
use super::options::Choice;
use super::program::Program;
use gologc_frontend::model::{Expr, Kind, Value};
use serde_json::{Value as Json, json};
use std::collections::HashSet;

pub const MISSING_ANSWER: Stop = Stop::Fault("a sensing action has no answer");
pub const SILENT_FOR_EVER: Stop = Stop::Fault("silent steps go on for ever");

pub enum Event {
    Exogenous(Ground),
    Query(Expr),
    Answer(Vec<Expr>),
}

pub struct Line {
    /// The `N` of `@N`.
    pub due: Option<usize>,
    pub event: Event,
}

pub struct Run<'m> {
    world: World<'m>,
    lines: &'m [Line],
    pub actions: Vec<Ground>,
    pub answers: Vec<Json>,
    /// How many actions were done before any `search` block made a free choice.
    pub settled: usize,
}

impl<'m> Run<'m> {
    pub fn new(world: World<'m>, lines: &'m [Line]) -> Self {
        Run { world, lines, actions: Vec::new(), answers: Vec::new(), settled: 0 }
    }

    /// Runs to the end, and gives the status.
    pub fn execute(&mut self, program: Program<'m>, max_actions: Option<usize>) -> Outcome<&'static str> {
        let status = self.control(program, max_actions)?;
        for line in self.lines {
            if let Event::Query(query) = &line.event {
                self.answer(query)?;
            }
        }
        Ok(status)
    }

    fn control(&mut self, mut program: Program<'m>, max_actions: Option<usize>) -> Outcome<&'static str> {
        let mut since_last_action = HashSet::new();
        while Some(self.actions.len()) != max_actions {
            let done = self.actions.len();
            while self.take_line(|due| due.is_some_and(|due| due <= done))? {}
            if !since_last_action.insert(self.world.configuration(&program)?) {
                return Err(SILENT_FOR_EVER);
            }
            match self.world.choices(&program).next().transpose()? {
                Some(Choice::Finish) => return Ok("finished"),
                Some(Choice::Step(None, rest)) => program = rest,
                Some(Choice::Step(Some(action), rest)) => {
                    self.perform(action)?;
                    program = rest;
                    since_last_action.clear();
                }
                None if self.take_line(|due| due.is_none())? => since_last_action.clear(),
                None => return Ok("blocked"),
            }
        }
        Ok("limit")
    }

    fn perform(&mut self, action: Ground) -> Outcome<()> {
        self.world = self.world.after(&action)?;
        let sensed = self.world.sensed(&action)?;
        self.actions.push(action);
        if !self.world.machine.chose_freely.get() {
            self.settled = self.actions.len();
        }
        if sensed.is_empty() {
            return Ok(());
        }
        let [Line { event: Event::Answer(values), .. }, later @ ..] = self.lines else {
            return Err(MISSING_ANSWER);
        };
        if values.len() != sensed.len() {
            return Err(Stop::Unsupported);
        }
        self.lines = later;
        for (instance, value) in sensed.into_iter().zip(values) {
            let value = self.world.value(value, &Env::default())?;
            let bits = self.world.storable(instance.0, value).map_err(|_| Stop::Unsupported)?;
            self.world.state.set(instance, bits);
        }
        Ok(())
    }

    /// Takes the next line if its time has come.
    fn take_line(&mut self, is_due: impl Fn(Option<usize>) -> bool) -> Outcome<bool> {
        let Some((line, later)) = self.lines.split_first().filter(|(line, _)| is_due(line.due)) else {
            return Ok(false);
        };
        match &line.event {
            Event::Exogenous(action) if self.world.possible(action)? => {
                self.world = self.world.after(action)?
            }
            Event::Exogenous(_) => return Err(Stop::Fault("an event is impossible")),
            Event::Query(query) => self.answer(query)?,
            // The language does not say what an answer that nothing asked for does.
            Event::Answer(_) => return Err(Stop::Unsupported),
        }
        self.lines = later;
        Ok(true)
    }

    fn answer(&mut self, query: &'m Expr) -> Outcome<()> {
        let model = self.world.model();
        self.answers.push(match (query.kind, self.world.value(query, &Env::default())?) {
            (_, Value::Real(real)) => json!(real),
            (Kind::Bool, Value::Int(truth)) => json!(truth != 0),
            (Kind::Object, Value::Int(object)) => json!(model.objects[object as usize]),
            (Kind::Text, Value::Int(text)) => json!(model.texts[text as usize]),
            (_, Value::Int(number)) => json!(number),
        });
        Ok(())
    }
}
