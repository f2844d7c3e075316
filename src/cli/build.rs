//! The `build` command.

use super::Answer;
use super::arguments::Build;
use super::session::Session;
use gologc::Target;
use gologc::build::{Built, Request, default_name};
use serde_json::json;

pub fn build(session: &mut Session, options: &Build) -> Answer {
    let output = options.output.clone().unwrap_or_default();
    let request = Request {
        name: options.name.clone().unwrap_or_else(|| default_name(&options.common.files[0], &output)),
        output,
        workspace_bytes: options.workspace,
        target: options.target.unwrap_or(Target::HOST),
        runtime: options.runtime.clone(),
        progress: |step| super::progress::say(&format!("{step}\n")),
    };
    let built = session.compilation.build(&request)?;
    let fields = json!({
        "status": "ok",
        "name": request.name,
        "target": request.target.triple,
        "library": request.output.display().to_string(),
        "header": built.header.display().to_string(),
        "has_runtime": built.has_runtime,
        "runtime": request.runtime.as_ref().map(|runtime| runtime.display().to_string()),
        "online_flash_bytes": built.flash.map(|flash| flash.online_bytes),
        "flash_bytes": built.flash.map(|flash| flash.all_bytes),
        "instance_bytes": built.instance_bytes,
        "workspace_bytes": built.workspace_bytes,
    });
    session.output.result(fields, || summary(&request, &built))?;
    Ok(true)
}

fn summary(request: &Request, built: &Built) -> String {
    let (output, header) = (request.output.display(), built.header.display());
    let mut text = match &request.runtime {
        Some(runtime) => format!("wrote {output}, {header} and {}\n", runtime.display()),
        None => format!("wrote {output} and {header}\n"),
    };
    if let Some(flash) = built.flash {
        text += &format!(
            "flash: {} bytes for init, step, post and answer; {} in all{}\n",
            flash.online_bytes,
            flash.all_bytes,
            if built.has_runtime { "" } else { "; without the runtime" }
        );
    }
    text +=
        &format!("instance: {} bytes\nworkspace: {} bytes\n", built.instance_bytes, built.workspace_bytes);
    if !built.has_runtime && request.runtime.is_none() {
        text += &format!(
            "link {output} with the runtime, which `--runtime libgolog.a` writes for the --target\n"
        );
    }
    text
}
