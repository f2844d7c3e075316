//! Splits a large function into parts, as register allocation is superlinear in one function.
//!
//! The function becomes a loop that calls the parts. An edge between parts saves the live variables in
//! scratch memory, and returns the part and the block at which to go on.

use super::*;
use std::collections::{BTreeMap, HashMap};

const PART_BLOCKS: usize = 600;
/// A switch with more cases goes to a part first, and finds the case there.
const WIDE_SWITCH: usize = 32;
const RETURNED: u64 = 0;
const CALL: Operand = Operand::Var(Var(0));

impl Module {
    /// `reserve` gives the offset from the `Call` of so many words of scratch memory.
    pub fn split(&mut self, id: FunctionId, reserve: &mut impl FnMut(u64) -> i64) {
        if self[id].order.len() <= 2 * PART_BLOCKS {
            return;
        }
        let mut whole = std::mem::take(&mut self[id]);
        let mut part_of = vec![0; whole.blocks.len()];
        whole
            .order
            .iter()
            .enumerate()
            .for_each(|(position, block)| part_of[block.index()] = position / PART_BLOCKS);
        let mut members: Vec<Vec<Block>> = whole.order.chunks(PART_BLOCKS).map(<[Block]>::to_vec).collect();
        self.narrow_switches(&mut whole, &mut part_of, &mut members);
        let live = whole.live_in(|var| var != Var(0));
        let mut entries: Vec<Vec<Block>> = vec![Vec::new(); members.len()];
        let mut tickets: HashMap<Block, u64> = HashMap::new();
        let crossing = whole.order.iter().flat_map(|&from| {
            whole[from]
                .exit
                .targets()
                .filter(|to| part_of[to.index()] != part_of[from.index()])
                .collect::<Vec<_>>()
        });
        for target in [whole.order[0]].into_iter().chain(crossing) {
            let part = part_of[target.index()];
            tickets.entry(target).or_insert_with(|| {
                entries[part].push(target);
                ((part as u64 + 1) << 32) + entries[part].len() as u64 - 1
            });
        }
        let area =
            reserve(tickets.keys().map(|target| live[target.index()].len() as u64).max().unwrap_or(0).max(1));
        let splitter = Splitter { whole: &whole, live, tickets, area };
        let parts: Vec<FunctionId> = members
            .iter()
            .zip(&entries)
            .map(|(blocks, entries)| self.add_function(splitter.part(blocks, entries)))
            .collect();
        self[id] = splitter.driver(&parts);
    }

    fn narrow_switches(
        &mut self,
        whole: &mut Function,
        part_of: &mut Vec<usize>,
        members: &mut [Vec<Block>],
    ) {
        for block in whole.order.clone() {
            let Exit::Switch(value, cases, default) = whole[block].exit.clone() else { continue };
            if cases.len() <= WIDE_SWITCH {
                continue;
            }
            // Values are small, and the table has a last word for all that are larger.
            let last = cases.iter().map(|case| case.0).max().unwrap_or(0) + 1;
            let mut table = vec![members.len() as u64; last as usize + 1];
            let mut groups: BTreeMap<usize, Vec<(u64, Block)>> = BTreeMap::new();
            for case in cases {
                table[case.0 as usize] = part_of[case.1.index()] as u64;
                groups.entry(part_of[case.1.index()]).or_default().push(case);
            }
            let by_part = groups.into_iter().map(|(part, cases)| {
                let inner = whole.add_block(Vec::new(), Exit::Switch(value, cases, default));
                whole.order.push(inner);
                part_of.push(part);
                members[part].push(inner);
                (part as u64, inner)
            });
            let by_part = by_part.collect();
            let [inside, index, offset, base, address, part] = [(); 6].map(|()| whole.add_variable());
            whole[block].instructions.extend([
                Instruction::Set(inside, Value::Binary(Op::Below, value, last.into())),
                Instruction::Set(index, Value::Select(inside.into(), value, last.into())),
                Instruction::Set(offset, Value::Binary(Op::ShiftLeft, index.into(), 3.into())),
                Instruction::Set(base, Value::Address(self.add_data(Data::Words(table)))),
                Instruction::Set(address, Value::Binary(Op::Add, base.into(), offset.into())),
                Instruction::Set(part, Value::Load(address.into(), 0)),
            ]);
            whole[block].exit = Exit::Switch(part.into(), by_part, default);
        }
    }
}

struct Splitter<'a> {
    whole: &'a Function,
    live: Vec<Vec<Var>>,
    /// For each block that is entered from another part: one more than its part, above its number there.
    tickets: HashMap<Block, u64>,
    area: i64,
}

impl Splitter<'_> {
    fn saved(&self, target: Block) -> impl Iterator<Item = (Var, i64)> + '_ {
        self.live[target.index()].iter().copied().zip((self.area..).step_by(8))
    }

    fn part(&self, blocks: &[Block], entries: &[Block]) -> Function {
        let name = format!("{}_part", self.whole.name);
        let mut part =
            Function { name, parameters: 2, variables: vec![Variable::default(); 2], ..Function::default() };
        let start = part.add_block(Vec::new(), Exit::default());
        let mut renamed: HashMap<Block, Block> =
            blocks.iter().map(|&old| (old, part.add_block(Vec::new(), Exit::default()))).collect();
        let (mut arrivals, mut departures) = (Vec::new(), Vec::new());
        for &entry in entries {
            let loads =
                self.saved(entry).map(|(var, offset)| Instruction::Set(var, Value::Load(CALL, offset)));
            arrivals.push(part.add_block(loads.collect(), Exit::Jump(renamed[&entry])));
        }
        for old in blocks {
            let mut block = self.whole[*old].clone();
            for target in block.exit.targets_mut() {
                *target = *renamed.entry(*target).or_insert_with(|| {
                    let stores =
                        self.saved(*target).map(|(var, offset)| Instruction::Store(CALL, offset, var.into()));
                    departures
                        .push(part.add_block(stores.collect(), Exit::Return(self.tickets[target].into())));
                    departures[departures.len() - 1]
                });
            }
            if let Exit::Return(result) = block.exit {
                block.instructions.push(Instruction::Store(CALL, self.area, result));
                block.exit = Exit::Return(RETURNED.into());
            }
            part[renamed[old]] = block;
        }
        renumber_variables(&mut part);
        if let Some((&last, others)) = arrivals.split_last() {
            part[start].exit = Exit::Switch(Var(1).into(), (0..).zip(others.iter().copied()).collect(), last);
        }
        part.order = [start]
            .into_iter()
            .chain(arrivals)
            .chain(blocks.iter().map(|old| renamed[old]))
            .chain(departures)
            .collect();
        part
    }

    fn driver(&self, parts: &[FunctionId]) -> Function {
        let (mut b, first) = (Builder::new(&self.whole.name, self.whole.parameters), self.whole.order[0]);
        let area = b.op(Op::Add, CALL, self.area);
        for (word, &var) in (0..).zip(&self.live[first.index()]) {
            b.store(
                area,
                word,
                if var.index() < self.whole.parameters { var.into() } else { Operand::Const(0) },
            );
        }
        let ticket = b.copy(self.tickets[&first]);
        let again = b.label();
        let (part, entry) = (b.op(Op::ShiftRight, ticket, 32), b.op(Op::And, ticket, 0xFFFF_FFFFi64));
        let targets: Vec<Block> = (0..=parts.len()).map(|_| b.block()).collect();
        b.dispatch(part, &targets);
        b.start(targets[RETURNED as usize]);
        let result = b.load(area, 0);
        b.exit(Exit::Return(result));
        for (&target, &part) in targets[1..].iter().zip(parts) {
            b.start(target);
            let next = b.compute(Value::Call(Symbol::Function(part), vec![CALL, entry]));
            b.set(ticket, next);
            b.jump(again);
        }
        b.finish()
    }
}

/// Gives a part dense variables of its own, after its two parameters.
fn renumber_variables(part: &mut Function) {
    let mut numbers = HashMap::from([(Var(0), Var(0))]);
    let mut rename = |var: &mut Var| {
        let next = Var::new(numbers.len() + 1);
        *var = *numbers.entry(*var).or_insert(next);
    };
    for block in &mut part.blocks {
        let mut operands: Vec<&mut Operand> = Vec::new();
        for instruction in &mut block.instructions {
            if let Instruction::Set(var, _) = instruction {
                rename(var);
            }
            operands.extend(instruction.operands_mut());
        }
        if let Exit::Branch(a, ..) | Exit::Switch(a, ..) = &mut block.exit {
            operands.push(a);
        }
        for operand in operands {
            if let Operand::Var(var) = operand {
                rename(var);
            }
        }
    }
    part.variables.resize(numbers.len() + 1, Variable::default());
}
