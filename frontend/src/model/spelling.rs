//! Values, actions and types as output and messages show them.

use super::*;
use crate::lexer::{is_term, spell_name};

impl Model {
    pub fn spell(&self, kind: Kind, value: Value) -> String {
        match (kind, value) {
            (_, Value::Real(real)) => format!("{:?}", real + 0.0),
            (Kind::Bool, Value::Int(truth)) => (truth != 0).to_string(),
            (Kind::Object, Value::Int(object)) => spell_name(&self.objects[object as usize]),
            (Kind::Text, Value::Int(text)) => spell_text(&self.texts[text as usize]),
            (_, Value::Int(number)) => number.to_string(),
        }
    }

    /// From its arguments' [`Value::bits`].
    pub fn spell_action(&self, action: ActionId, arguments: &[i64]) -> String {
        let action = &self[action];
        let spelled =
            action.parameters.iter().zip(arguments).map(|(parameter, &bits)| match self[parameter.ty].kind {
                Kind::Object if is_term(&self.objects[bits as usize]) => self.objects[bits as usize].clone(),
                kind => self.spell(kind, Value::from_bits(kind, bits)),
            });
        spell_call(&action.name, spelled)
    }

    /// A type's name, with its bounds if it is an integer range.
    pub fn describe_type(&self, ty: TypeId) -> String {
        let ty = &self[ty];
        match ty.members {
            Members::Range(low, high) if ty.is_named_range() => {
                format!("`{}` ({low}..{high})", ty.name)
            }
            _ => format!("`{}`", ty.name),
        }
    }
}

pub fn spell_text(text: &str) -> String {
    let text = text.replace('\\', "\\\\").replace('"', "\\\"");
    format!("\"{}\"", text.replace('\n', "\\n").replace('\t', "\\t"))
}

pub fn spell_call(name: &str, arguments: impl IntoIterator<Item = String>) -> String {
    let arguments: Vec<String> = arguments.into_iter().collect();
    if arguments.is_empty() {
        spell_name(name)
    } else {
        format!("{}({})", spell_name(name), arguments.join(", "))
    }
}
