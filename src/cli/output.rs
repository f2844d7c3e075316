//! Results on standard output, for people or as JSON, and diagnostics on standard error.

use gologc::{Error, ErrorKind};
use gologc_frontend::model::{Kind, Model, Value};
use gologc_frontend::{Diagnostic, Sources};
use serde_json::{Map, Value as Json, json};
use std::io::{BufWriter, IsTerminal, Stdout, Write};

pub struct Output {
    pub json: bool,
    out: BufWriter<Stdout>,
    /// The result's first field is a list that is written as it grows; this many items are out.
    open_list: Option<usize>,
    /// Fields that the result has even if the command fails.
    pub partial: Map<String, Json>,
}

impl Output {
    pub fn new(json: bool) -> Output {
        Output { json, out: BufWriter::new(std::io::stdout()), open_list: None, partial: Map::new() }
    }

    pub fn flush(&mut self) -> Result<(), Error> {
        Ok(self.out.flush()?)
    }

    pub fn line(&mut self, line: impl std::fmt::Display) -> Result<(), Error> {
        Ok(writeln!(self.out, "{line}")?)
    }

    /// Starts the JSON result with a list that may be too long to keep in memory.
    pub fn open_list(&mut self, field: &str) -> Result<(), Error> {
        if self.json {
            self.open_list = Some(0);
            write!(self.out, "{{{}:[", json!(field))?;
        }
        Ok(())
    }

    pub fn list_item(&mut self, item: &Json) -> Result<(), Error> {
        let count = self.open_list.get_or_insert(0);
        *count += 1;
        Ok(write!(self.out, "{}{item}", if *count > 1 { "," } else { "" })?)
    }

    pub fn result(&mut self, fields: Json, plain: impl FnOnce() -> String) -> Result<(), Error> {
        if !self.json {
            return Ok(self.out.write_all(plain().as_bytes())?);
        }
        let mut all = std::mem::take(&mut self.partial);
        if let Json::Object(fields) = fields {
            all.extend(fields);
        }
        let text = Json::from(all).to_string();
        match self.open_list.take() {
            Some(_) => self.line(format_args!("],{}", &text[1..])),
            None => self.line(text),
        }
    }

    /// Nothing more can be done about output that fails here.
    pub fn fail(&mut self, error: &Error) {
        let _ = self.result(failure(error), String::new);
        self.report(&error.diagnostics, &error.sources);
    }

    pub fn report(&mut self, diagnostics: &[Diagnostic], sources: &Sources) {
        // Where both streams go to one place, what came first should be seen first.
        if self.open_list.is_none() {
            let _ = self.flush();
        }
        let mut stderr = std::io::stderr();
        let colour =
            stderr.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        for diagnostic in diagnostics {
            let _ = stderr.write_all(diagnostic.render(sources, colour).as_bytes());
        }
    }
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
