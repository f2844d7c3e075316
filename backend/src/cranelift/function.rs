//! One function of the low-level IR as Cranelift IR.

use super::{Declared, Destination, address_of, internal, word_signature};
use crate::Error;
use crate::lir::{self, Exit, Instruction, Op, Operand, Symbol, UnaryOp, Value};
use cranelift_codegen::ir::condcodes::{CondCode, FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64, I128};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData};
use cranelift_frontend::{FunctionBuilder, Switch, Variable};
use cranelift_module::{Linkage, Module};
use foldhash::HashMap;

/// Up to so many cases, comparisons are faster than a jump table.
const FEW_CASES: usize = 8;

struct Translator<'a> {
    module: &'a mut dyn Module,
    declared: &'a Declared,
    builder: FunctionBuilder<'a>,
    /// Only variables that cross blocks go through SSA construction, whose cost is variables times blocks.
    variables: Vec<Option<Variable>>,
    /// The latest value of each other variable.
    locals: Vec<Option<ir::Value>>,
    /// For words that were made from a real or a truth value: that value.
    origins: HashMap<ir::Value, ir::Value>,
}

pub fn translate<'a>(
    module: &'a mut dyn Module,
    declared: &'a Declared,
    function: &lir::Function,
    mut builder: FunctionBuilder<'a>,
) -> Result<(), Error> {
    let (uses, _) = function.uses_and_definitions();
    let variables =
        uses.iter().map(|blocks| (!blocks.is_empty()).then(|| builder.declare_var(I64))).collect();
    let mut this = Translator {
        module,
        declared,
        builder,
        variables,
        locals: vec![None; uses.len()],
        origins: HashMap::default(),
    };
    let entry = this.builder.create_block();
    let blocks: HashMap<lir::Block, ir::Block> =
        function.order.iter().map(|&block| (block, this.builder.create_block())).collect();
    // A block is sealed as soon as all edges to it are made, which saves SSA construction much work.
    let mut edges_to_come = vec![0u32; function.blocks.len()];
    for target in function.order.iter().flat_map(|&block| function[block].exit.targets()) {
        edges_to_come[target.index()] += 1;
    }
    this.builder.append_block_params_for_function_params(entry);
    this.builder.switch_to_block(entry);
    this.builder.seal_block(entry);
    for (index, value) in this.builder.block_params(entry).to_vec().into_iter().enumerate() {
        this.set(lir::Var::new(index), value);
    }
    this.builder.ins().jump(blocks[&function.order[0]], &[]);
    for &block in &function.order {
        this.builder.switch_to_block(blocks[&block]);
        if function[block].cold {
            this.builder.set_cold_block(blocks[&block]);
        }
        for instruction in &function[block].instructions {
            this.instruction(instruction)?;
        }
        this.exit(&function[block].exit, function[block].goes_on_if_true, &blocks)?;
        for target in function[block].exit.targets() {
            edges_to_come[target.index()] -= 1;
            if edges_to_come[target.index()] == 0 {
                this.builder.seal_block(blocks[&target]);
            }
        }
    }
    this.builder.seal_all_blocks();
    this.builder.finalize(this.module.target_config());
    Ok(())
}

impl Translator<'_> {
    fn set(&mut self, var: lir::Var, value: ir::Value) {
        match self.variables[var.index()] {
            Some(variable) => self.builder.def_var(variable, value),
            None => self.locals[var.index()] = Some(value),
        }
    }

    fn word(&mut self, operand: Operand) -> ir::Value {
        match operand {
            Operand::Const(value) => self.builder.ins().iconst(I64, value),
            Operand::Var(var) => match (self.variables[var.index()], self.locals[var.index()]) {
                (Some(variable), _) => self.builder.use_var(variable),
                (None, local) => local.unwrap_or_else(|| self.builder.ins().iconst(I64, 0)),
            },
        }
    }

    fn real(&mut self, operand: Operand) -> ir::Value {
        if let Operand::Const(bits) = operand {
            return self.builder.ins().f64const(ir::immediates::Ieee64::with_bits(bits as u64));
        }
        let word = self.word(operand);
        match self.origins.get(&word) {
            Some(&origin) if self.builder.func.dfg.value_type(origin) == F64 => origin,
            _ => self.builder.ins().bitcast(F64, MemFlagsData::new(), word),
        }
    }

    fn condition(&mut self, operand: Operand) -> ir::Value {
        let word = self.word(operand);
        self.origins
            .get(&word)
            .copied()
            .filter(|&origin| self.builder.func.dfg.value_type(origin) != F64)
            .unwrap_or(word)
    }

    /// A result as a word.
    fn widen(&mut self, value: ir::Value) -> ir::Value {
        let word = match self.builder.func.dfg.value_type(value) {
            I64 => return value,
            F64 => self.builder.ins().bitcast(I64, MemFlagsData::new(), value),
            _ => self.builder.ins().uextend(I64, value),
        };
        self.origins.insert(word, value);
        word
    }

    fn address(&mut self, base: Operand, offset: i64) -> (ir::Value, i32) {
        let base = self.word(base);
        match i32::try_from(offset) {
            Ok(offset) => (base, offset),
            Err(_) => (self.builder.ins().iadd_imm_s(base, offset), 0),
        }
    }

    fn instruction(&mut self, instruction: &Instruction) -> Result<(), Error> {
        match *instruction {
            Instruction::Set(var, ref value) => {
                let value = self.value(value)?;
                let word = self.widen(value);
                self.set(var, word);
            }
            Instruction::Store(base, offset, value) => {
                let ((base, offset), value) = (self.address(base, offset), self.word(value));
                self.builder.ins().store(MemFlagsData::trusted(), value, base, offset);
            }
        }
        Ok(())
    }

    fn value(&mut self, value: &Value) -> Result<ir::Value, Error> {
        Ok(match *value {
            Value::Copy(operand) => self.word(operand),
            Value::Unary(op, operand) => {
                let a = if matches!(op, UnaryOp::ToInt | UnaryOp::RealSqrt) {
                    self.real(operand)
                } else {
                    self.word(operand)
                };
                let ins = self.builder.ins();
                match op {
                    UnaryOp::TrailingZeros => ins.ctz(a),
                    UnaryOp::CountOnes => ins.popcnt(a),
                    UnaryOp::ToReal => ins.fcvt_from_sint(F64, a),
                    UnaryOp::ToInt => ins.fcvt_to_sint_sat(I64, a),
                    UnaryOp::RealSqrt => ins.sqrt(a),
                }
            }
            Value::Binary(op, a, b) => self.binary(op, a, b),
            Value::Select(condition, yes, no) => {
                let (condition, yes, no) = (self.condition(condition), self.word(yes), self.word(no));
                self.builder.ins().select(condition, yes, no)
            }
            Value::Load(base, offset) => {
                let (base, offset) = self.address(base, offset);
                self.builder.ins().load(I64, MemFlagsData::trusted(), base, offset)
            }
            Value::Address(data) => {
                address_of(self.module, &mut self.builder, self.declared.data[data.index()])
            }
            Value::Call(callee, ref arguments) => {
                let callee = match callee {
                    Symbol::Function(function) => self.declared.functions[function.index()],
                    Symbol::Runtime(name) => {
                        let signature = word_signature(self.module, arguments.len());
                        self.module.declare_function(name, Linkage::Import, &signature).map_err(internal)?
                    }
                    Symbol::Data(_) => return Err(internal(value)),
                };
                let callee = self.module.declare_func_in_func(callee, self.builder.func);
                // A far call loads an address that may be unaligned, which faults on AArch64 without an MMU.
                self.builder.func.dfg.ext_funcs[callee].colocated |=
                    self.declared.destination == Destination::File;
                let arguments: Vec<_> = arguments.iter().map(|&argument| self.word(argument)).collect();
                let call = self.builder.ins().call(callee, &arguments);
                self.builder.inst_results(call)[0]
            }
            Value::RecordSize(_) | Value::StackSize => return Err(internal(value)),
        })
    }

    fn binary(&mut self, op: Op, a: Operand, b: Operand) -> ir::Value {
        let on_reals = matches!(
            op,
            Op::RealAdd | Op::RealSub | Op::RealMul | Op::RealDiv | Op::RealLess | Op::RealLessOrEqual
        );
        let (x, y) = if on_reals { (self.real(a), self.real(b)) } else { (self.word(a), self.word(b)) };
        if matches!(op, Op::AddOverflows | Op::SubOverflows | Op::MulOverflows)
            && self.module.isa().name() == "riscv64"
        {
            return self.overflows_without_flags(op, x, y);
        }
        // A shift and a sum are one instruction on most processors, and faster than a product.
        if let (Op::Mul, Operand::Const(factor @ (3 | 5 | 9))) = (op, b) {
            let shifted = self.builder.ins().ishl_imm_u(x, i64::from((factor - 1).trailing_zeros()));
            return self.builder.ins().iadd(x, shifted);
        }
        let ins = self.builder.ins();
        match op {
            Op::Add => ins.iadd(x, y),
            Op::Sub => ins.isub(x, y),
            Op::Mul => ins.imul(x, y),
            Op::MulFolded => self.folded_product(x, y),
            Op::Div => ins.sdiv(x, y),
            Op::Rem => ins.srem(x, y),
            Op::DivUnsigned => ins.udiv(x, y),
            Op::RemUnsigned => ins.urem(x, y),
            Op::And => ins.band(x, y),
            Op::Or => ins.bor(x, y),
            Op::Xor => ins.bxor(x, y),
            Op::ShiftLeft => ins.ishl(x, y),
            Op::ShiftRight => ins.ushr(x, y),
            Op::ShiftRightSigned => ins.sshr(x, y),
            Op::Equal => ins.icmp(IntCC::Equal, x, y),
            Op::NotEqual => ins.icmp(IntCC::NotEqual, x, y),
            Op::Less => ins.icmp(IntCC::SignedLessThan, x, y),
            Op::LessOrEqual => ins.icmp(IntCC::SignedLessThanOrEqual, x, y),
            Op::Below => ins.icmp(IntCC::UnsignedLessThan, x, y),
            Op::BelowOrEqual => ins.icmp(IntCC::UnsignedLessThanOrEqual, x, y),
            Op::AddOverflows => ins.sadd_overflow(x, y).1,
            Op::SubOverflows => ins.ssub_overflow(x, y).1,
            Op::MulOverflows => ins.smul_overflow(x, y).1,
            Op::RealAdd => ins.fadd(x, y),
            Op::RealSub => ins.fsub(x, y),
            Op::RealMul => ins.fmul(x, y),
            Op::RealDiv => ins.fdiv(x, y),
            Op::RealLess => ins.fcmp(FloatCC::LessThan, x, y),
            Op::RealLessOrEqual => ins.fcmp(FloatCC::LessThanOrEqual, x, y),
        }
    }

    fn folded_product(&mut self, x: ir::Value, y: ir::Value) -> ir::Value {
        let [x, y] = [x, y].map(|factor| self.builder.ins().uextend(I128, factor));
        let product = self.builder.ins().imul(x, y);
        let (low, high) = self.builder.ins().isplit(product);
        self.builder.ins().bxor(low, high)
    }

    /// Cranelift has no signed overflow checks for RISC-V.
    fn overflows_without_flags(&mut self, op: Op, x: ir::Value, y: ir::Value) -> ir::Value {
        let builder = &mut self.builder;
        let (actual, expected) = if op == Op::MulOverflows {
            let (low, sign) = (builder.ins().imul(x, y), builder.ins().iconst(I64, 63));
            (builder.ins().smulhi(x, y), builder.ins().sshr(low, sign))
        } else {
            // The result moves from `x` in the direction that the sign of `y` says, unless it wraps.
            let zero = builder.ins().iconst(I64, 0);
            let (result, falls) = match op {
                Op::AddOverflows => (builder.ins().iadd(x, y), IntCC::SignedLessThan),
                _ => (builder.ins().isub(x, y), IntCC::SignedGreaterThan),
            };
            (builder.ins().icmp(IntCC::SignedLessThan, result, x), builder.ins().icmp(falls, y, zero))
        };
        builder.ins().icmp(IntCC::NotEqual, actual, expected)
    }

    fn exit(
        &mut self,
        exit: &Exit,
        goes_on_if_true: bool,
        blocks: &HashMap<lir::Block, ir::Block>,
    ) -> Result<(), Error> {
        match exit {
            Exit::Jump(target) => {
                self.builder.ins().jump(blocks[target], &[]);
            }
            Exit::Branch(condition, yes, no) => {
                let condition = self.condition(*condition);
                // Cranelift lays out the second target first.
                match self.negation(condition, goes_on_if_true) {
                    Some(negation) => self.builder.ins().brif(negation, blocks[no], &[], blocks[yes], &[]),
                    None => self.builder.ins().brif(condition, blocks[yes], &[], blocks[no], &[]),
                };
            }
            Exit::Switch(value, cases, default) if cases.len() <= FEW_CASES => {
                let mut cases: Vec<_> = cases.iter().map(|(case, target)| (*case, blocks[target])).collect();
                cases.sort();
                let value = self.word(*value);
                self.bisect(value, &cases, blocks[default]);
            }
            Exit::Switch(value, cases, default) => {
                let (value, mut switch) = (self.word(*value), Switch::new());
                cases.iter().for_each(|(case, target)| switch.set_entry((*case).into(), blocks[target]));
                switch.emit(&mut self.builder, value, blocks[default]);
            }
            Exit::Return(value) => {
                let value = self.word(*value);
                self.builder.ins().return_(&[value]);
            }
            Exit::Suspend { .. } | Exit::Resume(..) => return Err(internal(exit)),
        }
        Ok(())
    }

    /// The opposite of a condition, if that is wanted and costs nothing.
    fn negation(&mut self, condition: ir::Value, wanted: bool) -> Option<ir::Value> {
        let dfg = &self.builder.func.dfg;
        match dfg.value_def(condition).inst().map(|inst| dfg.insts[inst]) {
            _ if !wanted => None,
            Some(ir::InstructionData::IntCompare { args: [a, b], cond, .. }) => {
                Some(self.builder.ins().icmp(cond.complement(), a, b))
            }
            _ if dfg.value_type(condition) == I64 => {
                Some(self.builder.ins().icmp_imm_s(IntCC::Equal, condition, 0))
            }
            _ => None,
        }
    }

    fn bisect(&mut self, value: ir::Value, cases: &[(u64, ir::Block)], default: ir::Block) {
        match *cases {
            [] => {
                self.builder.ins().jump(default, &[]);
            }
            [(case, target)] => {
                let matches = self.builder.ins().icmp_imm_s(IntCC::Equal, value, case as i64);
                self.builder.ins().brif(matches, target, &[], default, &[]);
            }
            _ => {
                let (lower, upper) = cases.split_at(cases.len() / 2);
                let [low, high] = [(); 2].map(|()| self.builder.create_block());
                let below = self.builder.ins().icmp_imm_s(IntCC::UnsignedLessThan, value, upper[0].0 as i64);
                self.builder.ins().brif(below, low, &[], high, &[]);
                for (block, half) in [(low, lower), (high, upper)] {
                    self.builder.switch_to_block(block);
                    self.builder.seal_block(block);
                    self.bisect(value, half, default);
                }
            }
        }
    }
}
