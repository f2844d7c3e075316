//! The JSON lines that another process sends to `run --stream`.

use gologc_frontend::model::{self, Model, TypeId};
use serde_json::Value as Json;

/// A JSON message as a line of an events file; `None` says to go on. `awaited` has the types of
/// an answer that is due, or none for an outcome.
pub fn from_json(text: &str, awaited: Option<&[TypeId]>, model: &Model) -> Result<Option<String>, String> {
    let message: Json = serde_json::from_str(text).map_err(|error| format!("this is not JSON: {error}"))?;
    let values = |values: &Json, types: &[TypeId]| {
        let all = values.as_array().map_or(std::slice::from_ref(values), Vec::as_slice).iter().enumerate();
        let kind = |index: usize| types.get(index).map(|&ty| model[ty].kind);
        let spell = |(index, value): (usize, &Json)| match value {
            Json::String(name) if kind(index) == Some(model::Kind::Object) => {
                gologc_frontend::spell_name(name)
            }
            Json::String(text) => model::spell_text(text),
            other => other.to_string(),
        };
        all.map(spell).collect::<Vec<_>>()
    };
    let line = match (&message["event"], &message["query"], &message["answer"], awaited) {
        (Json::String(call), ..) if message["arguments"].is_null() => call.clone(),
        (Json::String(name), ..) => {
            let parameters = model
                .actions
                .iter()
                .filter(|action| action.name == *name)
                .flat_map(|action| &action.parameters);
            model::spell_call(
                name,
                values(&message["arguments"], &parameters.map(|parameter| parameter.ty).collect::<Vec<_>>()),
            )
        }
        (_, Json::String(query), ..) => format!("? {query}"),
        (_, _, Json::Null, _) if message["time"].is_number() => format!("time {}", message["time"]),
        (_, _, Json::Null, _) if message["continue"] == true => return Ok(None),
        (_, _, Json::Null, _) => {
            return Err(
                r#"a message has one of "event", "answer", "query", "time" and "continue""#.to_owned()
            );
        }
        (_, _, Json::String(call), Some([])) => format!("= {call}"),
        (_, _, answer, Some(types)) => format!("= {}", values(answer, types).join(", ")),
        (_, _, answer, _) => format!("= {answer}"),
    };
    if line.contains(['\n', '\r']) {
        Err("an event or query must fit on one line".to_owned())
    } else {
        Ok(Some(line))
    }
}
