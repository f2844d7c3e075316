//! Watches over a command from another thread: shows its progress, and ends it on Ctrl-C or when compiling
//! takes too much. The compiler and generated code thus need no checks of their own.

use super::Answer;
use super::arguments::{Command, Common};
use super::output::{self, Output};
use super::progress::{self, Activity, Meter};
use super::resources;
use gologc::Error;
use gologc_frontend::Diagnostic;
use signal_hook::consts::SIGINT;
use signal_hook::low_level;
use std::io::IsTerminal;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

const TICK: Duration = Duration::from_millis(100);
/// A build whose linker was interrupted too gets this long to remove its temporary files.
const TIDYING: Duration = Duration::from_millis(500);

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

pub fn is_interrupted() -> bool {
    INTERRUPTED.load(Relaxed)
}

pub fn watch(command: &Command, output: &Output, work: impl FnOnce() -> Answer + Send) -> Answer {
    // Without the handler, Ctrl-C still ends the process.
    let _ = signal_hook::flag::register(SIGINT, Arc::clone(&INTERRUPTED));
    let (working, ended) = channel::<()>();
    // The line would erase what is being typed.
    let is_typed =
        command.second_input().is_some_and(super::input::is_stdin) && std::io::stdin().is_terminal();
    let mut meter = Meter::start(progress::takes_escapes() && !is_typed);
    let work = move || {
        let _until_it_returns = working;
        work()
    };
    gologc::on_compiler_stack(command.common().max_nesting, work, || {
        loop {
            let has_ended = ended.recv_timeout(TICK) == Err(RecvTimeoutError::Disconnected);
            if is_interrupted() {
                if matches!(command, Command::Build(_)) {
                    let _ = ended.recv_timeout(TIDYING);
                }
                interrupt(output, &meter);
            }
            if has_ended {
                // What is left to write may wait for a reader.
                let _ = signal_hook::flag::register_conditional_default(SIGINT, Arc::new(true.into()));
                return progress::make_way(&[]);
            }
            if let Some(error) = excess(command.common()) {
                output.abandon(output::failure(&error), &error.diagnostics, || low_level::exit(3));
            }
            meter.draw();
        }
    })
}

fn interrupt(output: &Output, meter: &Meter) {
    let activity = progress::activity();
    let error = Error::fault(format!("interrupted while {}", meter.describe(activity)));
    let mut fields = output::failure(&error);
    (fields["status"], fields["progress"]) = ("interrupted".into(), meter.json(activity));
    // A shell ends its loop only if the command dies of the signal.
    output.abandon(fields, &error.diagnostics, || drop(low_level::emulate_default_handler(SIGINT)));
}

fn excess(options: &Common) -> Option<Error> {
    if resources::is_exhausted() {
        return Some(Error::fault(resources::OUT_OF_MEMORY));
    }
    // A low --max-memory is meant for the engines.
    let (most_bytes, most_seconds) =
        (options.max_memory.max(resources::default_max_memory()), options.max_compile_time);
    let message = match progress::activity() {
        Activity::Compiling if resources::memory_in_use() > most_bytes => {
            format!("compiling needs more than --max-memory ({most_bytes} bytes)")
        }
        Activity::Compiling if resources::processor_seconds() >= most_seconds => {
            format!("compiling takes more than --max-compile-time ({most_seconds} s)")
        }
        _ => return None,
    };
    let help = "raise it, or try --unfold 0; defines that each use the last one twice can double the work at each level";
    Some(Error { diagnostics: vec![Diagnostic::placeless(message).help(help)], ..Error::fault("") })
}
