//! One function of the low-level IR as C.

use super::{Unit, internal, list, literal};
use crate::Error;
use crate::lir::{Block, Exit, FunctionId, Instruction, Op, Operand, Symbol, UnaryOp, Value, Var};

const VARIABLES_PER_LINE: usize = 8;

/// What is declared follows what was printed, as compilers warn of all that is unused.
struct Printer<'a, 'm> {
    unit: &'a mut Unit<'m>,
    is_read: Vec<bool>,
    is_set: Vec<bool>,
    is_target: Vec<bool>,
}

pub fn print(unit: &mut Unit, id: FunctionId) -> Result<String, Error> {
    let (function, name) = (&unit.module[id], unit.function_name(id));
    let unseen = vec![false; function.variables.len()];
    let mut printer = Printer {
        unit,
        is_read: unseen.clone(),
        is_set: unseen,
        is_target: vec![false; function.blocks.len()],
    };
    let mut blocks = Vec::new();
    for (position, &block) in function.order.iter().enumerate() {
        let mut lines = Vec::new();
        for instruction in &function[block].instructions {
            lines.extend(printer.instruction(instruction)?);
        }
        lines.extend(printer.exit(&function[block].exit, function.order.get(position + 1).copied())?);
        blocks.push((block, lines));
    }
    let Printer { is_read, is_set, is_target, .. } = printer;
    let parameters = list((0..function.parameters).map(|index| format!("uint64_t v{index}")));
    let mut text = format!("static uint64_t {name}({parameters}) {{\n");
    let (uses, _) = function.uses_and_definitions();
    let locals = (function.parameters..uses.len()).filter(|&index| is_read[index] || is_set[index]);
    let locals: Vec<String> =
        locals.map(|index| format!("v{index}{}", if uses[index].is_empty() { "" } else { " = 0" })).collect();
    text.extend(locals.chunks(VARIABLES_PER_LINE).map(|row| format!("    uint64_t {};\n", row.join(", "))));
    let unread =
        (0..uses.len()).filter(|&index| !is_read[index] && (is_set[index] || index < function.parameters));
    text.extend(unread.map(|index| format!("    (void)&v{index};\n")));
    for (block, lines) in blocks {
        if is_target[block.index()] {
            text += &format!("b{}:\n", block.index());
        }
        text.extend(lines.iter().map(|line| format!("    {line}\n")));
    }
    if !function.order.iter().any(|&block| matches!(function[block].exit, Exit::Return(_))) {
        text += "    return 0;\n";
    }
    Ok(text + "}\n")
}

/// The result, where compilers would warn that it is always the same, or that a division is undefined.
/// Checks keep such a division from being reached.
fn foregone(op: Op, a: Operand, b: Operand) -> Option<bool> {
    use Operand::Const;
    match (op, a, b) {
        (Op::Equal | Op::LessOrEqual | Op::BelowOrEqual, ..) if a == b => Some(true),
        (Op::NotEqual | Op::Less | Op::Below, ..) if a == b => Some(false),
        (Op::BelowOrEqual, Const(0), _)
        | (Op::BelowOrEqual, _, Const(-1))
        | (Op::LessOrEqual, Const(i64::MIN), _)
        | (Op::LessOrEqual, _, Const(i64::MAX)) => Some(true),
        (Op::Below, _, Const(0))
        | (Op::Below, Const(-1), _)
        | (Op::Less, _, Const(i64::MIN))
        | (Op::Less, Const(i64::MAX), _)
        | (Op::Div | Op::Rem | Op::DivUnsigned | Op::RemUnsigned, _, Const(0))
        | (Op::Div | Op::Rem, Const(i64::MIN), Const(-1)) => Some(false),
        _ => None,
    }
}

impl Printer<'_, '_> {
    fn word(&mut self, operand: Operand) -> String {
        match operand {
            Operand::Const(value) => literal(value as u64),
            Operand::Var(var) => {
                self.is_read[var.index()] = true;
                format!("v{}", var.index())
            }
        }
    }

    fn place(&mut self, base: Operand, offset: i64) -> String {
        let (base, distance) = (self.word(base), offset.unsigned_abs());
        match offset {
            0 => format!("WORD({base})"),
            1.. => format!("WORD({base} + {distance}u)"),
            _ => format!("WORD({base} - {distance}u)"),
        }
    }

    fn assignment(&mut self, var: Var, value: &Value) -> Result<String, Error> {
        self.is_set[var.index()] = true;
        Ok(format!("v{} = {};", var.index(), self.value(value)?))
    }

    fn instruction(&mut self, instruction: &Instruction) -> Result<Option<String>, Error> {
        Ok(match *instruction {
            Instruction::Set(var, Value::Copy(source)) if source == var.into() => None,
            Instruction::Set(var, ref value) => Some(self.assignment(var, value)?),
            Instruction::Store(base, offset, value) => {
                Some(format!("{} = {};", self.place(base, offset), self.word(value)))
            }
        })
    }

    fn value(&mut self, value: &Value) -> Result<String, Error> {
        Ok(match *value {
            Value::Copy(operand) => self.word(operand),
            Value::Unary(op, operand) => {
                let a = self.word(operand);
                match op {
                    UnaryOp::TrailingZeros => format!("trailingZeros({a})"),
                    UnaryOp::CountOnes => format!("countOnes({a})"),
                    UnaryOp::ToReal => format!("toWord((double)(int64_t){a})"),
                    UnaryOp::ToInt => format!("(uint64_t)(int64_t)toDouble({a})"),
                    UnaryOp::RealSqrt => format!("realRoot({a})"),
                }
            }
            Value::Binary(op, a, b) => self.binary(op, a, b),
            Value::Select(condition, yes, no) => {
                format!("{} ? {} : {}", self.word(condition), self.word(yes), self.word(no))
            }
            Value::Load(base, offset) => self.place(base, offset),
            Value::Address(data) => format!("(uintptr_t)&{}", self.unit.name(Symbol::Data(data))),
            Value::Call(Symbol::Data(_), _) | Value::RecordSize(_) | Value::StackSize => {
                return Err(internal(value));
            }
            Value::Call(callee, ref arguments) => {
                if let Symbol::Runtime(name) = callee {
                    self.unit.runtime.insert(name, Some(arguments.len()));
                }
                let arguments: Vec<String> = arguments.iter().map(|&argument| self.word(argument)).collect();
                format!("{}({})", self.unit.name(callee), arguments.join(", "))
            }
        })
    }

    fn binary(&mut self, op: Op, a: Operand, b: Operand) -> String {
        if let Some(result) = foregone(op, a, b) {
            return literal(result.into());
        }
        let (x, y) = (self.word(a), self.word(b));
        let count =
            if let Operand::Const(count) = b { (count & 63).to_string() } else { format!("({y} & 63)") };
        let plain = |operator: &str| format!("{x} {operator} {y}");
        let signed = |operator: &str| format!("(int64_t){x} {operator} (int64_t){y}");
        let real = |operator: &str| format!("toDouble({x}) {operator} toDouble({y})");
        match op {
            Op::Add => plain("+"),
            Op::Sub => plain("-"),
            Op::Mul => plain("*"),
            Op::MulFolded => format!("foldedProduct({x}, {y})"),
            Op::Div => format!("(uint64_t)({})", signed("/")),
            Op::Rem => format!("(uint64_t)({})", signed("%")),
            Op::DivUnsigned => plain("/"),
            Op::RemUnsigned => plain("%"),
            Op::And => plain("&"),
            Op::Or => plain("|"),
            Op::Xor => plain("^"),
            Op::ShiftLeft => format!("{x} << {count}"),
            Op::ShiftRight => format!("{x} >> {count}"),
            Op::ShiftRightSigned => format!("(uint64_t)((int64_t){x} >> {count})"),
            Op::Equal => plain("=="),
            Op::NotEqual => plain("!="),
            Op::Less => signed("<"),
            Op::LessOrEqual => signed("<="),
            Op::Below => plain("<"),
            Op::BelowOrEqual => plain("<="),
            Op::AddOverflows => format!("sumOverflows({x}, {y})"),
            Op::SubOverflows => format!("differenceOverflows({x}, {y})"),
            Op::MulOverflows => format!("productOverflows({x}, {y})"),
            // This only clears the sign of a zero, which is not worth a floating-point library.
            Op::RealAdd if b == Operand::Const(0) => format!("{x} == 1ull << 63 ? 0 : {x}"),
            Op::RealAdd => format!("toWord({})", real("+")),
            Op::RealSub => format!("toWord({})", real("-")),
            Op::RealMul => format!("realProduct({x}, {y})"),
            Op::RealDiv => format!("toWord({})", real("/")),
            Op::RealLess => real("<"),
            Op::RealLessOrEqual => real("<="),
        }
    }

    fn jump(&mut self, target: Block) -> String {
        self.is_target[target.index()] = true;
        format!("goto b{};", target.index())
    }

    fn exit(&mut self, exit: &Exit, next: Option<Block>) -> Result<Vec<String>, Error> {
        let (mut lines, otherwise) = match *exit {
            Exit::Jump(target) => (Vec::new(), target),
            Exit::Branch(condition, yes, no) => {
                let (negation, taken, otherwise) =
                    if Some(yes) == next { ("!", no, yes) } else { ("", yes, no) };
                (vec![format!("if ({negation}{}) {}", self.word(condition), self.jump(taken))], otherwise)
            }
            Exit::Switch(value, ref cases, default) => {
                let mut lines = vec![format!("switch ({}) {{", self.word(value))];
                lines.extend(
                    cases.iter().map(|&(case, to)| format!("case {}: {}", literal(case), self.jump(to))),
                );
                lines.extend([format!("default: {}", self.jump(default)), "}".to_owned()]);
                return Ok(lines);
            }
            Exit::Return(value) => return Ok(vec![format!("return {};", self.word(value))]),
            Exit::Suspend { .. } | Exit::Resume(..) => return Err(internal(exit)),
        };
        if Some(otherwise) != next {
            lines.push(self.jump(otherwise));
        }
        Ok(lines)
    }
}
