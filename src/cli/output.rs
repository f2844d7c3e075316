//! Results on standard output, for people or as JSON, and diagnostics on standard error.

use super::{progress, watch};
use gologc::{Error, ErrorKind};
use gologc_frontend::model::{Kind, Model, Value};
use gologc_frontend::{Diagnostic, Sources};
use serde_json::{Map, Value as Json, json};
use std::io::{BufWriter, IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// The stream has a lock, so the watching thread can complete what the working one began.
pub struct Output {
    pub json: bool,
    stream: Mutex<Stream>,
}

struct Stream {
    out: BufWriter<Stdout>,
    /// The result's first field is a list that is written as it grows; this many items are out.
    open_list: Option<usize>,
    /// Fields that the result has even if the command fails.
    partial: Map<String, Json>,
    has_result: bool,
}

struct Stdout {
    is_terminal: bool,
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        if self.is_terminal {
            progress::make_way(bytes);
        }
        std::io::stdout().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        std::io::stdout().flush()
    }
}

impl Stream {
    fn write_object(&mut self, fields: Json) -> std::io::Result<()> {
        if std::mem::replace(&mut self.has_result, true) {
            return Ok(());
        }
        let mut all = std::mem::take(&mut self.partial);
        if let Json::Object(fields) = fields {
            all.extend(fields);
        }
        let text = Json::from(all).to_string();
        match self.open_list.take() {
            Some(_) => writeln!(self.out, "],{}", &text[1..]),
            None => writeln!(self.out, "{text}"),
        }
    }
}

impl Output {
    pub fn new(json: bool) -> Output {
        let out = BufWriter::new(Stdout { is_terminal: std::io::stdout().is_terminal() });
        let stream = Stream { out, open_list: None, partial: Map::new(), has_result: false };
        Output { json, stream: stream.into() }
    }

    fn stream(&self) -> MutexGuard<'_, Stream> {
        self.stream.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn flush(&self) -> Result<(), Error> {
        Ok(self.stream().out.flush()?)
    }

    pub fn line(&self, line: impl std::fmt::Display) -> Result<(), Error> {
        Ok(writeln!(self.stream().out, "{line}")?)
    }

    /// Starts the JSON result with a list that may be too long to keep in memory.
    pub fn open_list(&self, field: &str) -> Result<(), Error> {
        if self.json {
            let mut stream = self.stream();
            stream.open_list = Some(0);
            write!(stream.out, "{{{}:[", json!(field))?;
        }
        Ok(())
    }

    pub fn list_item(&self, item: &Json) -> Result<(), Error> {
        let stream = &mut *self.stream();
        let count = stream.open_list.get_or_insert(0);
        *count += 1;
        Ok(write!(stream.out, "{}{item}", if *count > 1 { "," } else { "" })?)
    }

    /// Sets a field that the result has even if the command fails.
    pub fn keep(&self, field: &str, value: Json) {
        self.stream().partial.insert(field.to_owned(), value);
    }

    /// Adds to a list that is kept.
    pub fn keep_item(&self, field: &str, item: Json) {
        if let Some(Json::Array(items)) = self.stream().partial.get_mut(field) {
            items.push(item);
        }
    }

    pub fn result(&self, fields: Json, plain: impl FnOnce() -> String) -> Result<(), Error> {
        // Ctrl-C also ends whatever feeds a pipe, and that is not the end of the input.
        if watch::is_interrupted() {
            return Err(Error::fault("interrupted"));
        }
        if self.json {
            return Ok(self.stream().write_object(fields)?);
        }
        let text = plain();
        Ok(self.stream().out.write_all(text.as_bytes())?)
    }

    /// Nothing more can be done about output that fails here.
    pub fn fail(&self, error: &Error) {
        let _ = self.result(failure(error), String::new);
        self.report(&error.diagnostics, &error.sources);
    }

    /// Completes the output of a command that is still at work, and calls `exit` before it can write more.
    pub fn abandon(&self, fields: Json, diagnostics: &[Diagnostic], exit: impl Fn() + Sync) {
        const PATIENCE: Duration = Duration::from_secs(1);
        let end = || {
            show(diagnostics, &Sources::default());
            exit();
        };
        std::thread::scope(|scope| {
            // A reader that has stalled must not keep the process alive, even if it has both streams.
            for (waits, step) in [(1, &end as &(dyn Fn() + Sync)), (2, &exit)] {
                let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
                    std::thread::sleep(waits * PATIENCE);
                    step();
                });
            }
            let mut stream = self.stream();
            let _ = if self.json { stream.write_object(fields) } else { Ok(()) };
            let _ = stream.out.flush();
            end();
        });
    }

    pub fn report(&self, diagnostics: &[Diagnostic], sources: &Sources) {
        // Where both streams go to one place, what came first should be seen first.
        if self.stream().open_list.is_none() {
            let _ = self.flush();
        }
        show(diagnostics, sources);
    }
}

fn show(diagnostics: &[Diagnostic], sources: &Sources) {
    let colour =
        progress::takes_escapes() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    diagnostics.iter().for_each(|diagnostic| progress::say(&diagnostic.render(sources, colour)));
}

pub fn failure(error: &Error) -> Json {
    let status = if error.kind == ErrorKind::Fault { "fault" } else { "error" };
    json!({ "status": status, "diagnostics": diagnostics(&error.diagnostics, &error.sources) })
}

pub fn diagnostics(all: &[Diagnostic], sources: &Sources) -> Json {
    let one = |diagnostic: &Diagnostic| {
        let severity = format!("{:?}", diagnostic.severity).to_lowercase();
        let mut fields = json!({ "severity": severity, "message": diagnostic.message });
        if let Some(position) = diagnostic.span.map(|span| sources.position(span)) {
            (fields["file"], fields["line"], fields["column"]) =
                (position.file.into(), position.line.into(), position.column.into());
        }
        if let Some(help) = &diagnostic.help {
            fields["help"] = help.as_str().into();
        }
        fields
    };
    all.iter().map(one).collect()
}

/// Objects and texts are strings.
pub fn value(model: &Model, kind: Kind, bits: u64) -> Json {
    match kind {
        Kind::Bool => (bits != 0).into(),
        Kind::Int => (bits as i64).into(),
        Kind::Real => f64::from_bits(bits).into(),
        Kind::Text => model.texts[bits as usize].as_str().into(),
        Kind::Object => model.objects[bits as usize].as_str().into(),
    }
}

pub fn spell(model: &Model, kind: Kind, bits: u64) -> String {
    model.spell(kind, Value::from_bits(kind, bits as i64))
}

/// `slots` starts with the arguments.
pub fn spell_action(model: &Model, action: u32, slots: &[u64]) -> String {
    let arguments: Vec<i64> = slots.iter().map(|&bits| bits as i64).collect();
    model.spell_action(gologc_frontend::model::ActionId(action), &arguments)
}

pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Ten significant digits hide the rounding of long sums.
pub fn rounded(number: f64) -> f64 {
    format!("{number:.9e}").parse().unwrap_or(number)
}
