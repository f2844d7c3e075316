//! One function under construction: its scopes, its faults and its way out.

use super::{Shared, Unit, reserve};
use crate::lir::{self, Block, Builder, Exit, FunctionId, Op, Operand, Symbol, Value, Var};
use crate::sites::{Cause, Site};
use gologc_frontend::Span;
use gologc_frontend::model::Model;
use gologc_ir::Program;
use gologc_ir::layout::Field;
use gologc_ir::term::{Binder, TermId, Terms, VarId};
use gologc_runtime::abi::{CALL_WORDS, LIMIT_FAULT, exit};
use std::collections::HashMap;

/// The offset in words of a field of a runtime structure.
macro_rules! word_of {
    ($structure:ident . $field:ident) => {
        (std::mem::offset_of!(gologc_runtime::abi::$structure, $field) / 8) as u64
    };
}
pub(super) use word_of;

pub const CALL: Operand = Operand::Var(Var(0));
/// The third parameter of an entry.
pub const ENV: Operand = Operand::Var(Var(2));

pub struct Code<'a, 'p> {
    pub unit: &'a mut Unit<'p>,
    pub program: &'p Program,
    pub terms: &'p Terms,
    pub model: &'p Model,
    pub b: Builder,
    /// The address of the configuration that terms read.
    pub state: Operand,
    /// The fields of that configuration that live in variables.
    pub cache: Vec<(Field, Var)>,
    /// Whether those variables may differ from memory.
    pub cache_written: bool,
    /// The function is called only to draw from the generator, never with a tape.
    pub always_random: bool,
    /// The variables that terms have bound, innermost last.
    pub scope: Vec<(VarId, Operand)>,
    /// The formulas that enclosing loops have hoisted: the variable of each, and the set of values that satisfy it.
    pub hoisted: Vec<(TermId, Binder, Var)>,
    /// The program's own variables.
    variables: HashMap<VarId, Var>,
    fault_blocks: HashMap<Site, Block>,
    result: Var,
    way_out: Block,
}

impl<'a, 'p> Code<'a, 'p> {
    /// The first two parameters are the `Call` and the configuration.
    pub fn new(unit: &'a mut Unit<'p>, name: &str, parameters: usize) -> Self {
        let (program, mut b) = (unit.program, Builder::new(name, parameters));
        Code {
            unit,
            program,
            terms: &program.theory.terms,
            model: &program.theory.terms.model,
            result: b.global(),
            way_out: b.block(),
            b,
            state: Var(1).into(),
            cache: Vec::new(),
            cache_written: false,
            always_random: false,
            scope: Vec::new(),
            hoisted: Vec::new(),
            variables: HashMap::new(),
            fault_blocks: HashMap::new(),
        }
    }

    /// Ends the function. `epilogue` runs on every way out.
    pub fn finish(self, epilogue: impl FnOnce(&mut Builder)) -> lir::Function {
        self.finish_in_unit(epilogue).0
    }

    pub fn finish_in_unit(
        mut self,
        epilogue: impl FnOnce(&mut Builder),
    ) -> (lir::Function, &'a mut Unit<'p>) {
        self.b.start(self.way_out);
        self.flush_cache();
        epilogue(&mut self.b);
        self.b.exit(Exit::Return(self.result.into()));
        let mut function = self.b.finish();
        function.prune();
        (function, self.unit)
    }

    pub fn leave(&mut self, result: impl Into<Operand>) {
        self.b.set(self.result, result);
        self.b.jump(self.way_out);
    }

    /// Fills a block off the present path.
    pub fn aside(&mut self, block: Block, fill: impl FnOnce(&mut Self)) -> Block {
        let present = self.b.leave();
        self.b.start(block);
        fill(self);
        self.b.come_back(present);
        block
    }

    /// A block that returns this result.
    pub fn leaving(&mut self, result: u64) -> Block {
        let block = self.b.cold_block();
        self.aside(block, |code| code.leave(result))
    }

    /// A block that leaves as a fault does, to have the runtime do something first.
    pub fn interruption(&mut self, reason: impl Into<Operand>) -> Block {
        let block = self.b.cold_block();
        self.aside(block, |code| {
            code.b.store(CALL, word_of!(Call.fault), reason);
            code.leave(exit::FAULT);
        })
    }

    /// A block that reports a fault.
    pub fn fault(&mut self, span: Span, cause: Cause, value: Option<Operand>) -> Block {
        let site = Site { span, cause };
        if let (Some(&block), None) = (self.fault_blocks.get(&site), value) {
            return block;
        }
        let number = self.unit.site(site) + 1 + if cause.is_limit() { LIMIT_FAULT } else { 0 };
        let block = self.b.cold_block();
        self.fault_blocks.extend(value.is_none().then_some((site, block)));
        self.aside(block, |code| {
            code.b.store(CALL, word_of!(Call.fault), number);
            code.b.store(CALL, word_of!(Call.fault_value), value.unwrap_or(Operand::Const(0)));
            code.leave(exit::FAULT);
        })
    }

    pub fn fault_if(
        &mut self,
        comparison: Op,
        a: impl Into<Operand>,
        b: impl Into<Operand>,
        span: Span,
        cause: Cause,
    ) {
        let condition = self.b.op(comparison, a, b);
        if condition != Operand::Const(0) {
            let fault = self.fault(span, cause, None);
            self.b.exit_when(condition, true, fault);
        }
    }

    /// Calls a generated function with the `Call` first, and passes its fault on.
    pub fn call(&mut self, function: FunctionId, arguments: &[Operand], may_fault: bool) -> Operand {
        self.flush_cache();
        let result = self.b.compute(Value::Call(Symbol::Function(function), [&[CALL], arguments].concat()));
        if may_fault {
            let (fault, pass_on) = (self.b.load(CALL, word_of!(Call.fault)), self.leaving(exit::FAULT));
            self.b.exit_when(fault, true, pass_on);
        }
        result
    }

    pub fn variable(&mut self, var: VarId) -> Var {
        *self.variables.entry(var).or_insert_with(|| self.b.variable())
    }

    pub fn lookup(&mut self, var: VarId) -> Operand {
        match self.scope.iter().rev().find(|(bound, _)| *bound == var) {
            Some(&(_, value)) => value,
            None => self.variable(var).into(),
        }
    }

    pub fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.scope.len();
        let result = lower(self);
        self.scope.truncate(depth);
        result
    }

    /// The address of scratch memory that all functions share for one purpose.
    pub fn area(&mut self, purpose: Shared, words: u64) -> Operand {
        let unit = &mut *self.unit;
        let offset = *unit.areas.entry(purpose).or_insert_with(|| reserve(&mut unit.shape, words));
        self.b.op(Op::Add, CALL, offset)
    }

    pub fn table(&mut self, key: Shared, build: impl FnOnce() -> Vec<u64>) -> Operand {
        let data = self.unit.table(key, build);
        self.b.compute(Value::Address(data))
    }

    pub fn slots(&mut self) -> Operand {
        self.b.index(CALL, CALL_WORDS as u64)
    }

    pub fn load_words(&mut self, base: Operand, count: usize) -> Vec<Operand> {
        (0..count as u64).map(|word| self.b.load(base, word)).collect()
    }

    pub fn store_words(&mut self, base: Operand, first: u64, values: &[Operand]) {
        (first..).zip(values).for_each(|(word, &value)| self.b.store(base, word, value));
    }
}
