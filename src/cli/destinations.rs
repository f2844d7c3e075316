//! Keeps the files that a command writes from doing harm.

use super::arguments::Command;
use gologc::Error;
use gologc_frontend::Sources;
use same_file::Handle;
use std::path::{Path, PathBuf};

/// Inputs are told by their identity, so neither a link nor a redirection hides one.
pub fn refuse_overwriting_inputs(command: &Command, sources: &Sources) -> Result<(), Error> {
    let outputs: Vec<Option<PathBuf>> = match command {
        Command::Build(build) => {
            let header = build.output.as_deref().map(gologc::build::header_of);
            vec![build.output.clone(), header, build.runtime.clone()]
        }
        Command::Run(run) => vec![run.record.clone()],
        Command::Project(project) => vec![project.plot.clone()],
        _ => return Ok(()),
    };
    let is_input = |output: Handle| {
        let named = command.common().files.iter().map(PathBuf::as_path).chain(command.second_input());
        let files = named.chain(sources.names().map(Path::new)).filter_map(regular_file);
        files.chain(Handle::stdin()).any(|input| input == output)
    };
    match outputs.iter().flatten().find(|output| regular_file(output).is_some_and(is_input)) {
        Some(output) => {
            Err(Error::input(format!("this would overwrite `{}`, which it reads", output.display())))
        }
        None => Ok(()),
    }
}

/// Opening a pipe could wait for ever.
fn regular_file(path: &Path) -> Option<Handle> {
    path.is_file().then(|| Handle::from_path(path).ok())?
}

/// Passing `ulimit -f` would end the process by a signal, with no message and with its temporary files left.
pub fn report_oversized_files() {
    // A write then fails instead. Without the handler, all else still works.
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
}
