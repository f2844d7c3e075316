//! `policy` and `synthesize`.

use super::Answer;
use super::arguments::{Policy, Synthesize};
use super::outline::{Outline, Program};
use super::output::{count, rounded};
use super::progress::Activity;
use super::session::Session;
use gologc::{Error, Native, Wanted};
use gologc_frontend::Diagnostic;
use gologc_runtime::{Controller, Edge, Extent, Status, Target};
use serde_json::{Value as Json, json};

/// Without `--depth`: what takes little memory, and is not too long to look through.
const USUAL_EXTENT: Extent = Extent { depth: 1 << 16, choices: 1 << 22, nodes: 10_000 };

/// Runs an engine that hands out an outline.
pub fn outlined<T>(
    session: &mut Session,
    native: &Native,
    engine: impl FnOnce(&mut Controller, &mut [u64], &mut dyn FnMut(&Edge)) -> Result<T, Status>,
) -> Result<(T, Outline), Error> {
    session.with_engine(native, Activity::Searching, |session, controller, memory| {
        let mut outline = Outline::default();
        let result = engine(controller, memory, &mut |edge| outline.add(session.model(), edge));
        Ok((result.map_err(|status| session.stopped(status, native, controller))?, outline))
    })
}

/// Prints a program under a line that sums it up, or as DOT.
pub fn show(
    session: &mut Session,
    program: &Program,
    field: &str,
    mut fields: Json,
    summary: &str,
    dot: bool,
) -> Result<(), Error> {
    let (source, drawing) = (program.source(), dot.then(|| program.dot()));
    (fields["proc"], fields[field]) = (program.name.as_str().into(), source.as_str().into());
    drawing.iter().for_each(|drawing| fields["dot"] = drawing.as_str().into());
    session.output.result(fields, || format!("// {summary}\n{}", drawing.unwrap_or(source)))
}

pub fn policy(session: &mut Session, options: &Policy) -> Answer {
    let native = session.compilation.native(&Wanted { decide: true, ..Wanted::default() })?;
    let extent = options.depth.map_or(USUAL_EXTENT, Extent::to_depth);
    let (verdict, outline) = outlined(session, &native, |controller, memory, draw| {
        controller.policy(options.horizon, extent, memory, draw)
    })?;
    if !verdict.value.is_finite() {
        return Err(Error::fault("arithmetic overflow in the sum of the rewards"));
    }
    let fields = json!({
        "value": verdict.value,
        "success": verdict.success,
        "first": outline.first(session.model()),
        "states": verdict.states,
        "complete": outline.is_complete(),
    });
    let summary = format!(
        "value {}, success {}, {}",
        rounded(verdict.value),
        rounded(verdict.success),
        count(verdict.states, "state")
    );
    show(
        session,
        &Program::new(&outline, &session.compilation, "policy"),
        "policy",
        fields,
        &summary,
        options.dot,
    )?;
    Ok(true)
}

pub fn synthesize(session: &mut Session, options: &Synthesize) -> Answer {
    let file = session.add_source("--goal", 1, &options.goal);
    let goal = session.check(|checker| checker.formula(file))?;
    let queries = session.compile_queries(&[&goal])?;
    let native = session.compilation.native(&Wanted { decide: true, queries, ..Wanted::default() })?;
    if let Some(span) = session.model().processes.iter().flatten().next().map(|statement| statement.span) {
        let warning = Diagnostic::warning(
            span,
            "`synthesize` leaves out processes, so a projection may give another probability",
        );
        session.report(&[
            warning.help("model what an action brings about by `chance` in its effects, or by outcomes")
        ]);
    }
    let target =
        Target { query: 0, arguments: &[], probability: options.probability, horizon: options.horizon };
    let ((verdict, found), outline) =
        outlined(session, &native, |controller, memory, draw| controller.synthesize(target, memory, draw))?;
    let (probability, actions) = (rounded(verdict.value), count(verdict.length, "action"));
    if found {
        let fields = json!({ "status": "found", "length": verdict.length, "probability": verdict.value, "states": verdict.states });
        let summary = format!("found: probability {probability} within {actions}");
        show(
            session,
            &Program::new(&outline, &session.compilation, "synthesized"),
            "program",
            fields,
            &summary,
            options.dot,
        )?;
    } else {
        let fields = json!({ "status": "none", "best": verdict.value, "states": verdict.states });
        session
            .output
            .result(fields, || format!("none: the best within {actions} has probability {probability}\n"))?;
    }
    Ok(found)
}
