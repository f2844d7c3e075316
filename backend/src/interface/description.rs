//! The controller's names and types as JSON, for hosts that have no header.

use super::Library;
use gologc_frontend::model::{Kind, Members, TypeId};
use gologc_runtime::Status;
use serde_json::{Value, json};
use std::collections::BTreeSet;

fn kind_name(kind: Kind) -> String {
    format!("{kind:?}").to_lowercase()
}

impl Library<'_> {
    /// The first field lets a loader find the controller's name by scanning the file.
    pub fn description(&self) -> Value {
        let model = self.model();
        let typed = |name: &str, ty: TypeId| json!({ "name": name, "type": ty.0 });
        let types = model.types.iter().map(|ty| {
            let mut entry = json!({ "name": ty.name, "kind": kind_name(ty.kind) });
            match (&ty.members, ty.kind) {
                (_, Kind::Object) => entry["objects"] = ty.values().collect(),
                (Members::Range(low, high), Kind::Int) => entry["range"] = json!([low, high]),
                _ => {}
            }
            entry
        });
        let actions = model.actions.iter().map(|action| {
            let parameters: Value =
                action.parameters.iter().map(|p| typed(&model[p.local].name, p.ty)).collect();
            let senses: Value = action.senses.iter().map(|sensed| typed(&sensed.name, sensed.ty)).collect();
            let outcomes: BTreeSet<u32> = action.outcomes().iter().map(|outcome| outcome.action.0).collect();
            json!({
                "name": action.name,
                "exogenous": action.exogenous,
                "parameters": parameters,
                "senses": senses,
                "outcomes": outcomes,
                "identifies": action.identify().is_some(),
            })
        });
        let values = self.readables.iter().map(|readable| {
            let parameters: Value = readable.parameters.iter().map(|(name, ty)| typed(name, *ty)).collect();
            json!({ "name": readable.name, "fluent": readable.is_fluent, "hidden": self.is_hidden(readable), "parameters": parameters, "kind": kind_name(readable.kind) })
        });
        json!({
            "gologc_controller": self.name,
            "interface": 1,
            "projects": super::projects(model),
            "decides": super::decides(self.program),
            "max_observed": self.lowered.shape.max_observed(),
            "instance_bytes": self.instance_bytes(),
            "workspace_bytes": self.workspace_bytes,
            "max_arguments": self.lowered.shape.max_arity.max(1),
            "statuses": Status::ALL.iter().map(|status| status.0).collect::<Value>(),
            "objects": model.objects,
            "texts": model.texts,
            "types": types.collect::<Value>(),
            "actions": actions.collect::<Value>(),
            "values": values.collect::<Value>(),
        })
    }
}
