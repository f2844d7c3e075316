//! Values and calls as text that compiles. Unlike in output, a name that is a keyword has backticks.

use super::*;
use crate::lexer::quote_name;

fn call(name: &str, arguments: Vec<String>) -> String {
    if arguments.is_empty() {
        quote_name(name)
    } else {
        format!("{}({})", quote_name(name), arguments.join(", "))
    }
}

impl Model {
    pub fn write(&self, kind: Kind, bits: i64) -> String {
        match kind {
            Kind::Object => quote_name(&self.objects[bits as usize]),
            _ => self.spell(kind, Value::from_bits(kind, bits)),
        }
    }

    pub fn write_action(&self, action: ActionId, arguments: &[u64]) -> String {
        let arguments = self[action].parameters.iter().zip(arguments);
        call(
            &self[action].name,
            arguments.map(|(parameter, &bits)| self.write(self[parameter.ty].kind, bits as i64)).collect(),
        )
    }

    /// An instance of a fluent, from the row-major index of its arguments.
    pub fn write_instance(&self, fluent: FluentId, mut index: u64) -> String {
        if let Some(moving) = self.fluents.iter().position(|other| other.rate == Some(fluent)) {
            return format!("rate({})", self.write_instance(FluentId::new(moving), index));
        }
        let mut arguments = Vec::new();
        for ty in self[fluent].parameters.iter().rev().map(|&ty| &self[ty]) {
            let size = ty.size().unwrap_or(1);
            arguments.insert(0, self.write(ty.kind, ty.member(index % size)));
            index /= size;
        }
        call(&self[fluent].name, arguments)
    }
}
