//! Where `run` gets its lines: from a file, a person at a terminal, or another process.

use super::arguments::Run;
use super::events::{Kind, Line};
use super::input::{Lines, is_stdin};
use super::messages::from_json;
use super::progress::{self, Activity};
use gologc::Error;
use gologc_frontend::model::{Model, TypeId};
use std::collections::VecDeque;
use std::io::IsTerminal;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Partner {
    Nobody,
    File,
    Terminal,
    Process { lockstep: bool },
}

pub fn partner(options: &Run) -> Partner {
    match options.events {
        Some(_) => Partner::File,
        None if options.stream => Partner::Process { lockstep: options.lockstep },
        None if std::io::stdin().is_terminal() && !options.common.files.iter().any(|file| is_stdin(file)) => {
            Partner::Terminal
        }
        None => Partner::Nobody,
    }
}

/// The moment at which a line is asked for.
#[derive(Clone, Copy)]
pub enum Moment<'a> {
    /// Before a step, with so many actions done.
    Between(u64),
    Blocked,
    /// With so many actions done, values of these types are due; or with no types, an outcome.
    Sensing(u64, &'a [TypeId]),
    Ended,
}

pub struct Dialogue {
    pub partner: Partner,
    lines: Option<Lines>,
    /// Lines of a file that are read and not taken.
    waiting: VecDeque<Line>,
}

impl Dialogue {
    pub fn open(options: &Run) -> Result<Dialogue, Error> {
        let (partner, path) = (partner(options), options.events.as_deref().unwrap_or("-".as_ref()));
        let lines = (partner != Partner::Nobody).then(|| Lines::open(path)).transpose()?;
        Ok(Dialogue { partner, lines, waiting: VecDeque::new() })
    }

    pub fn name(&self) -> &str {
        self.lines.as_ref().map_or("", |lines| &lines.name)
    }

    /// Whether a bad line can be reported and another asked for.
    pub fn is_live(&self) -> bool {
        matches!(self.partner, Partner::Terminal | Partner::Process { .. })
    }

    pub fn is_broken(&self) -> bool {
        self.lines.as_ref().is_some_and(|lines| lines.broken)
    }

    /// The line to take at this moment, if there is one.
    pub fn next(&mut self, moment: Moment, model: &Model) -> Result<Option<Line>, Error> {
        match (self.partner, moment) {
            (Partner::Nobody, _) => Ok(None),
            (Partner::File, _) => self.next_in_file(moment),
            (Partner::Process { lockstep: true }, Moment::Between(_))
            | (_, Moment::Blocked | Moment::Sensing(..)) => self.ask(moment, model),
            _ => Ok(None),
        }
    }

    fn next_in_file(&mut self, moment: Moment) -> Result<Option<Line>, Error> {
        for index in 0.. {
            while self.waiting.len() <= index {
                let Some(lines) = &mut self.lines else { return Ok(None) };
                let number = lines.number + 1;
                match lines.next()? {
                    None => return Ok(None),
                    Some("") => {}
                    Some(text) => {
                        self.waiting.push_back(Line::parse(number, text).map_err(|why| misread(lines, &why))?)
                    }
                }
            }
            let line = &self.waiting[index];
            let takes = match moment {
                // Lines that fall due between an action and its answer wait for the answer.
                Moment::Sensing(done, _) if line.due.is_some_and(|due| due <= done) => continue,
                Moment::Sensing(..) => line.kind == Kind::Answer,
                Moment::Between(done) => line.due.is_some_and(|due| due <= done),
                Moment::Blocked => line.due.is_none() && line.kind != Kind::Answer,
                Moment::Ended => true,
            };
            return Ok(if takes { self.waiting.remove(index) } else { None });
        }
        Ok(None)
    }

    fn ask(&mut self, moment: Moment, model: &Model) -> Result<Option<Line>, Error> {
        let (Some(lines), sensing) = (&mut self.lines, matches!(moment, Moment::Sensing(..))) else {
            return Ok(None);
        };
        loop {
            if self.partner == Partner::Terminal {
                progress::say(if sensing { "answer> " } else { "event> " });
            }
            let number = lines.number + 1;
            progress::begin(Activity::Waiting);
            let text = lines.next().map(|text| text.map(str::to_owned));
            progress::begin(Activity::Running);
            // It would swallow all later lines, while the partner waits for a reply.
            if lines.close_comment() {
                return Err(misread(lines, "a comment must end on the line on which it starts"));
            }
            let text = match text?.as_deref().map(str::trim_start) {
                // Ctrl-D leaves the cursor behind the prompt.
                None if self.partner == Partner::Terminal => {
                    progress::say("\n");
                    return Ok(None);
                }
                None => return Ok(None),
                Some("") => continue,
                Some(text) if text.starts_with('{') => {
                    let awaited = if let Moment::Sensing(_, types) = moment { Some(types) } else { None };
                    match from_json(text, awaited, model).map_err(|why| misread(lines, &why))? {
                        Some(text) => text,
                        None if matches!(moment, Moment::Between(_)) => return Ok(None),
                        None => {
                            return Err(misread(
                                lines,
                                "the controller cannot go on until it has an event or an answer",
                            ));
                        }
                    }
                }
                Some(text)
                    if sensing && self.partner == Partner::Terminal && !text.starts_with(['=', '?']) =>
                {
                    format!("= {text}")
                }
                Some(text) => text.to_owned(),
            };
            let line = Line::parse(number, &text).map_err(|why| misread(lines, &why))?;
            return if line.due.is_some() {
                Err(misread(lines, "`@N` has a meaning only in an events file"))
            } else {
                Ok(Some(line))
            };
        }
    }
}

fn misread(lines: &Lines, why: &str) -> Error {
    Error::input(format!("{}:{}:1: {why}", lines.name, lines.number))
}
