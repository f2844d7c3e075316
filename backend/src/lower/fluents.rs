//! Reads and writes bit-packed fluents, and finds values in their types.

use super::Shared;
use super::code::Code;
use crate::lir::{Block, Op, Operand};
use gologc_frontend::model::{FluentId, Kind, Members, TypeId};
use gologc_ir::layout::{Field, Storage, low_bits};
use gologc_ir::term::{Domain, TermId};

impl Code<'_, '_> {
    pub fn extract(&mut self, word: Operand, field: Field) -> Operand {
        let shifted = self.b.op(Op::ShiftRight, word, u64::from(field.shift));
        if field.shift + field.bits == 64 {
            shifted
        } else {
            self.b.op(Op::And, shifted, low_bits(field.bits))
        }
    }

    fn load_field(&mut self, field: Field) -> Operand {
        let word = self.b.load(self.state, field.word);
        self.extract(word, field)
    }

    pub fn store_field(&mut self, state: Operand, field: Field, value: Operand) {
        let bits = self.b.op(Op::ShiftLeft, value, u64::from(field.shift));
        self.b.store_bits(state, field.word, field.mask(), bits);
    }

    pub fn read_field(&mut self, field: Field) -> Operand {
        match self.cache.iter().find(|(cached, _)| *cached == field) {
            Some(&(_, var)) => self.b.copy(var).into(),
            None => self.load_field(field),
        }
    }

    pub fn write_field(&mut self, state: Operand, field: Field, value: Operand) {
        match self.cache.iter().find(|(cached, _)| *cached == field && state == self.state) {
            Some(&(_, var)) => self.b.set(var, value),
            None => self.store_field(state, field, value),
        }
    }

    pub fn load_cache(&mut self) {
        for (field, var) in self.cache.clone() {
            let value = self.load_field(field);
            self.b.set(var, value);
        }
    }

    /// Writes the cached fields back, each word once.
    pub fn flush_cache(&mut self) {
        let mut cache = if self.cache_written { self.cache.clone() } else { Vec::new() };
        cache.sort_by_key(|(field, _)| field.word);
        for fields in cache.chunk_by(|a, b| a.0.word == b.0.word) {
            let (mut mask, mut bits) = (0, Operand::Const(0));
            for &(field, var) in fields {
                let shifted = self.b.op(Op::ShiftLeft, var, u64::from(field.shift));
                (mask, bits) = (mask | field.mask(), self.b.op(Op::Or, bits, shifted));
            }
            self.b.store_bits(self.state, fields[0].0.word, mask, bits);
        }
    }

    /// A value's position in a type. Jumps to `outside` if it has none.
    pub fn position(&mut self, value: Operand, domain: Domain, ty: TypeId, outside: Block) -> Operand {
        let (declared, range) = (&self.model[ty], self.terms.type_domain(ty).range);
        if let Operand::Const(value) = value {
            let position = declared.position(value);
            self.b.exit_when(i64::from(position.is_none()).into(), true, outside);
            return position.unwrap_or(0).into();
        }
        let certain = self.terms.within(domain, ty);
        let offset = self.b.op(Op::Sub, value, range.low);
        if !certain {
            self.b.exit_if(Op::Below, range.high.abs_diff(range.low), offset, outside);
        }
        let Members::List(..) = declared.members else { return offset };
        let positions =
            || (range.low..=range.high).map(|value| declared.position(value).unwrap_or(u64::MAX)).collect();
        let table = self.table(Shared::Positions(ty), positions);
        let position = self.b.load_at(table, offset);
        if !certain {
            self.b.exit_if(Op::Less, position, 0, outside);
        }
        position
    }

    pub fn member(&mut self, ty: TypeId, position: Operand) -> Operand {
        let declared = &self.model[ty];
        let Members::List(list, _) = &declared.members else {
            return self.b.op(Op::Add, position, declared.member(0));
        };
        let table = self.table(Shared::Members(ty), || list.iter().map(|&value| value as u64).collect());
        self.b.load_at(table, position)
    }

    /// The row-major index of a fluent's instance. `given` supplies one argument's position and count.
    pub fn instance(
        &mut self,
        fluent: FluentId,
        arguments: &[TermId],
        given: Option<(usize, Operand, u64)>,
        outside: Block,
    ) -> Operand {
        let is_given = |index: usize| given.filter(|given| given.0 == index);
        let evaluate =
            |(index, &argument)| is_given(index).map_or_else(|| self.value(argument), |given| given.1);
        let values: Vec<Operand> = arguments.iter().enumerate().map(evaluate).collect();
        let mut instance = Operand::Const(0);
        for (index, &ty) in self.model[fluent].parameters.iter().enumerate() {
            let (position, count) = match is_given(index) {
                Some((_, position, count)) => (position, count),
                None => {
                    let position =
                        self.position(values[index], self.terms.domain(arguments[index]), ty, outside);
                    (position, self.model[ty].size().unwrap_or(1))
                }
            };
            let row = self.b.op(Op::Mul, instance, count);
            instance = self.b.op(Op::Add, row, position);
        }
        instance
    }

    /// All instances of a fluent that fits in a word.
    pub fn small_fluent(&mut self, fluent: FluentId) -> Option<Operand> {
        let layout = self.program.layout.fluent(fluent);
        match layout.storage {
            _ if layout.bits() == 0 => Some(Operand::Const(0)),
            Storage::Field(field) => Some(self.read_field(field)),
            Storage::Constant if layout.bits() <= 64 => {
                Some(self.program.layout.pack(fluent, &self.terms.initial[fluent.index()])[0].into())
            }
            _ => None,
        }
    }

    /// The address of a fluent that does not fit in a word.
    pub fn large_fluent(&mut self, state: Operand, fluent: FluentId) -> Operand {
        let program = self.program;
        match program.layout.fluent(fluent).storage {
            Storage::Words(first) => self.b.index(state, first),
            _ => self.table(Shared::Constant(fluent), || {
                program.layout.pack(fluent, &program.theory.terms.initial[fluent.index()])
            }),
        }
    }

    /// The address of the word that holds an instance, and the instance's shift, modulo 64.
    fn locate(&mut self, base: Operand, fluent: FluentId, instance: Operand) -> (Operand, Operand) {
        let bits = self.program.layout.fluent(fluent).encoding.bits;
        if bits == 64 {
            return (self.b.index(base, instance), Operand::Const(0));
        }
        let bit = self.b.op(Op::Mul, instance, u64::from(bits));
        let word = self.b.op(Op::ShiftRight, bit, 6);
        (self.b.index(base, word), bit)
    }

    pub fn read_instance(&mut self, fluent: FluentId, instance: Operand) -> Operand {
        let layout = self.program.layout.fluent(fluent);
        if layout.sparse {
            return self.read_sparse(fluent, instance);
        }
        let bits = layout.encoding.bits;
        let (word, shift) = match self.small_fluent(fluent) {
            Some(word) => (word, self.b.op(Op::Mul, instance, u64::from(bits))),
            None => {
                let base = self.large_fluent(self.state, fluent);
                let (address, shift) = self.locate(base, fluent, instance);
                (self.b.load(address, 0), shift)
            }
        };
        let shifted = self.b.op(Op::ShiftRight, word, shift);
        let code = if layout.count == 1 { shifted } else { self.b.op(Op::And, shifted, low_bits(bits)) };
        let value = self.b.op(Op::Add, code, layout.encoding.base);
        self.b.within(value, self.terms.fluent_domain(fluent).range)
    }

    /// A value as it is stored. Zero has one bit pattern, so that equal states are equal bytes.
    pub fn canonical(&mut self, value: Operand, kind: Kind) -> Operand {
        if kind == Kind::Real && matches!(value, Operand::Var(_)) {
            self.b.op(Op::RealAdd, value, 0)
        } else {
            value
        }
    }

    pub fn encode(&mut self, fluent: FluentId, value: Operand) -> Operand {
        let value = self.canonical(value, self.terms.fluent_domain(fluent).kind);
        self.b.op(Op::Sub, value, self.program.layout.fluent(fluent).encoding.base)
    }

    /// A small fluent's word with one instance replaced by an encoded value.
    pub fn with_instance(
        &mut self,
        word: Operand,
        fluent: FluentId,
        instance: Operand,
        code: Operand,
    ) -> Operand {
        let layout = self.program.layout.fluent(fluent);
        if layout.count == 1 {
            return code;
        }
        let shift = self.b.op(Op::Mul, instance, u64::from(layout.encoding.bits));
        let bits = self.b.op(Op::ShiftLeft, code, shift);
        if code == low_bits(layout.encoding.bits).into() {
            return self.b.op(Op::Or, word, bits);
        }
        let mask = self.b.op(Op::ShiftLeft, low_bits(layout.encoding.bits), shift);
        let kept = self.b.op(Op::Xor, mask, -1);
        let others = self.b.op(Op::And, word, kept);
        self.b.op(Op::Or, others, bits)
    }

    /// Stores an encoded value in a large fluent that starts at `base`.
    pub fn store_instance(&mut self, base: Operand, fluent: FluentId, instance: Operand, code: Operand) {
        let (address, shift) = self.locate(base, fluent, instance);
        let mask =
            self.b.op(Op::ShiftLeft, low_bits(self.program.layout.fluent(fluent).encoding.bits), shift);
        let bits = self.b.op(Op::ShiftLeft, code, shift);
        self.b.store_bits(address, 0, mask, bits);
    }
}
