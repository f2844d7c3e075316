//! The command line.

mod arguments;
mod build;
mod decide;
mod destinations;
mod dialogue;
mod events;
mod explain;
mod faults;
mod input;
mod memory;
mod messages;
mod outline;
mod output;
mod progress;
mod project;
mod resources;
mod run;
mod session;
mod solve;
mod watch;

use arguments::{Arguments, Command, Request};
use clap::{CommandFactory, Parser};
use gologc::{Error, ErrorKind, Wanted};
use output::Output;
use serde_json::json;
use session::Session;
use std::process::ExitCode;

/// Whether the command's answer is yes.
type Answer = Result<bool, Error>;

pub fn main() -> ExitCode {
    destinations::report_oversized_files();
    let (result, output) = match Arguments::parse().request {
        Request::Program(command) => {
            let output =
                Output::new(command.common().json || matches!(&*command, Command::Run(run) if run.stream));
            (watch::watch(&command, &output, || execute(&command, &output)), output)
        }
        Request::Completions { shell } => {
            let (mut script, output) = (Vec::new(), Output::new(false));
            clap_complete::generate(shell, &mut Arguments::command(), "gologc", &mut script);
            (output.line(String::from_utf8_lossy(&script).trim_end()).map(|()| true), output)
        }
    };
    let result = result.and_then(|answer| output.flush().map(|()| answer));
    ExitCode::from(match result {
        Ok(true) | Err(Error { kind: ErrorKind::ClosedPipe, .. }) => 0,
        Ok(false) => 1,
        Err(error) => {
            output.fail(&error);
            if error.kind == ErrorKind::Input { 2 } else { 3 }
        }
    })
}

fn execute(command: &Command, output: &Output) -> Answer {
    let mut session = Session::new(command, output)?;
    if !session.options.emit.is_empty() {
        return session.emit();
    }
    destinations::refuse_overwriting_inputs(command, session.sources())?;
    match command {
        Command::Check(_) => {
            let warnings = output::diagnostics(&session.compilation.warnings, session.sources());
            session.output.result(json!({ "status": "ok", "diagnostics": warnings }), String::new)?;
            Ok(true)
        }
        Command::Graph(_) => {
            let dot = session.compilation.program.show_dot();
            session.output.result(json!({ "dot": dot }), || dot.clone())?;
            Ok(true)
        }
        Command::Convert(_) => {
            let text = session.compilation.converted.take();
            let text =
                text.ok_or_else(|| Error::input("this is not a Prolog program; if it is, give --dialect"))?;
            session.output.result(json!({ "program": text }), || text.clone())?;
            Ok(true)
        }
        Command::Run(options) => run::run(&mut session, options),
        Command::Solve(options) => solve::solve(&mut session, options),
        Command::Verify(options) => solve::verify(&mut session, options),
        Command::Policy(options) => decide::policy(&mut session, options),
        Command::Synthesize(options) => decide::synthesize(&mut session, options),
        Command::Project(options) => project::project(&mut session, options),
        Command::Build(options) => build::build(&mut session, options),
    }
}

impl Session<'_> {
    fn emit(&mut self) -> Answer {
        use arguments::Stage;
        let lower =
            || self.compilation.lower(&Wanted { run: true, expand: true, apply: true, ..Wanted::default() });
        let mut stages = serde_json::Map::new();
        for stage in &self.options.emit {
            let (name, text) = match stage {
                Stage::Axioms => ("axioms", self.compilation.program.show_axioms()),
                Stage::Graph => ("graph", self.compilation.program.show_graph()),
                Stage::Lir => ("lir", lower().module.to_string()),
                Stage::Clif => {
                    let (lowered, mut listing) = (lower(), String::new());
                    gologc_backend::Loaded::new(&lowered.module, lowered.machine, Some(&mut listing))?;
                    ("clif", listing)
                }
            };
            stages.insert(name.to_owned(), text.into());
        }
        let text = stages.values().filter_map(|text| text.as_str()).collect::<Vec<_>>().join("\n");
        self.output.result(stages.into(), || text)?;
        Ok(true)
    }
}
