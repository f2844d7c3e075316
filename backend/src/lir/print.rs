//! The low-level IR as text.

use super::*;
use std::fmt::{Display, Formatter, Result};

impl Display for Operand {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Operand::Var(var) => write!(f, "v{}", var.0),
            Operand::Const(value) => write!(f, "{value}"),
        }
    }
}

impl Display for Value {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Value::Copy(a) => write!(f, "{a}"),
            Value::Unary(op, a) => write!(f, "{op:?} {a}"),
            Value::Binary(op, a, b) => write!(f, "{op:?} {a}, {b}"),
            Value::Select(condition, yes, no) => write!(f, "{condition} ? {yes} : {no}"),
            Value::Load(base, offset) => write!(f, "[{base}{offset:+}]"),
            Value::Call(callee, arguments) => {
                write!(
                    f,
                    "{callee:?}({})",
                    arguments.iter().map(Operand::to_string).collect::<Vec<_>>().join(", ")
                )
            }
            other => write!(f, "{other:?}"),
        }
    }
}

impl Display for Module {
    fn fmt(&self, f: &mut Formatter) -> Result {
        for (index, function) in self.functions.iter().enumerate() {
            writeln!(f, "function {index} {:?}, {} parameters", function.name, function.parameters)?;
            for &block in &function.order {
                writeln!(f, "b{}:", block.0)?;
                for instruction in &function[block].instructions {
                    match instruction {
                        Instruction::Set(var, value) => writeln!(f, "    v{} = {value}", var.0)?,
                        Instruction::Store(base, offset, value) => {
                            writeln!(f, "    [{base}{offset:+}] = {value}")?
                        }
                    }
                }
                match &function[block].exit {
                    Exit::Jump(target) => writeln!(f, "    jump b{}", target.0)?,
                    Exit::Branch(condition, yes, no) => {
                        writeln!(f, "    branch {condition}, b{}, b{}", yes.0, no.0)?
                    }
                    Exit::Switch(value, cases, default) => {
                        let cases: String =
                            cases.iter().map(|(case, target)| format!("{case}: b{}, ", target.0)).collect();
                        writeln!(f, "    switch {value}, {cases}else b{}", default.0)?;
                    }
                    Exit::Return(value) => writeln!(f, "    return {value}")?,
                    other => writeln!(f, "    {other:?}")?,
                }
            }
        }
        Ok(())
    }
}
