//! The low-level IR that all code is lowered to once, and that each target is printed from.
//!
//! Every value is a 64-bit word: an integer, an address or the bits of a real. Variables are mutable,
//! and one that is read before it is set is zero.

mod builder;
mod liveness;
mod print;
mod propagate;
mod prune;
mod ranges;
mod records;
mod rotate;
mod speculate;
mod split;

pub use builder::Builder;
pub use records::StackUse;

use gologc_frontend::arena_ids;
use gologc_frontend::interval::Interval;

arena_ids!(Module { FunctionId => functions: Function, DataId => data: Data });
arena_ids!(Function { Block => blocks: BasicBlock, Var => variables: Variable });

#[derive(Default)]
pub struct Module {
    pub functions: Vec<Function>,
    pub data: Vec<Data>,
    pub exports: Vec<Export>,
}

impl Module {
    pub fn add_function(&mut self, function: Function) -> FunctionId {
        self.functions.push(function);
        FunctionId::new(self.functions.len() - 1)
    }

    pub fn block_count(&self) -> usize {
        self.functions.iter().map(|function| function.order.len()).sum()
    }

    pub fn add_data(&mut self, data: Data) -> DataId {
        self.data.push(data);
        DataId::new(self.data.len() - 1)
    }
}

/// Read-only, and aligned for words.
pub enum Data {
    Words(Vec<u64>),
    Bytes(Vec<u8>),
    /// Pointers of the target's size.
    Pointers(Vec<Option<Symbol>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
    Function(FunctionId),
    Data(DataId),
    Runtime(&'static str),
}

/// A public C function that hands some data and its own arguments to a function of the runtime.
pub struct Export {
    pub name: String,
    pub target: &'static str,
    pub bound: Vec<DataId>,
    pub parameters: Vec<Scalar>,
    pub result: Scalar,
    pub shortcut: Option<Shortcut>,
}

/// What `step` needs to call its entry without the runtime. Places are words of a 64-bit instance.
#[derive(Clone, Copy)]
pub struct Shortcut {
    pub entry: FunctionId,
    pub seal: u64,
    pub configuration: u64,
    pub call: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Pointer,
    Size,
    Bits32,
    Bits64,
}

/// It takes words and returns one. The first parameter is always the address of the runtime's `Call`.
#[derive(Default)]
pub struct Function {
    pub name: String,
    /// The parameters are the first variables.
    pub parameters: usize,
    pub variables: Vec<Variable>,
    pub blocks: Vec<BasicBlock>,
    /// The blocks that were filled, in the order in which they were; the first is the entry.
    pub order: Vec<Block>,
}

#[derive(Clone, Copy, Default)]
pub struct Variable {
    /// Backtracking and returning leave it as it is.
    pub global: bool,
    /// Whatever it is set to is known to be in this range.
    pub range: Option<Interval>,
}

#[derive(Clone, Default)]
pub struct BasicBlock {
    pub instructions: Vec<Instruction>,
    pub exit: Exit,
    pub cold: bool,
    /// It ends in a branch that chance decides.
    pub random: bool,
    /// It ends in a branch whose first target is the path that goes on.
    pub goes_on_if_true: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Var(Var),
    Const(i64),
}

impl From<Var> for Operand {
    fn from(var: Var) -> Self {
        Operand::Var(var)
    }
}

impl From<i64> for Operand {
    fn from(value: i64) -> Self {
        Operand::Const(value)
    }
}

impl From<u64> for Operand {
    fn from(value: u64) -> Self {
        Operand::Const(value as i64)
    }
}

impl From<i32> for Operand {
    fn from(value: i32) -> Self {
        Operand::Const(value.into())
    }
}

/// Arithmetic wraps, and shifts count modulo 64. Comparisons give 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Add,
    Sub,
    Mul,
    /// The exclusive or of the two halves of the whole, unsigned product.
    MulFolded,
    /// The divisions must not overflow or divide by zero.
    Div,
    Rem,
    DivUnsigned,
    RemUnsigned,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    ShiftRightSigned,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Below,
    BelowOrEqual,
    AddOverflows,
    SubOverflows,
    MulOverflows,
    RealAdd,
    RealSub,
    RealMul,
    RealDiv,
    RealLess,
    RealLessOrEqual,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    /// Not for zero.
    TrailingZeros,
    CountOnes,
    ToReal,
    /// Toward zero; the result must fit.
    ToInt,
    RealSqrt,
}

#[derive(Clone, Debug)]
pub enum Instruction {
    Set(Var, Value),
    /// A base, an offset in bytes, and the word.
    Store(Operand, i64, Operand),
}

#[derive(Clone, Debug)]
pub enum Value {
    Copy(Operand),
    Unary(UnaryOp, Operand),
    Binary(Op, Operand, Operand),
    Select(Operand, Operand, Operand),
    Load(Operand, i64),
    Address(DataId),
    Call(Symbol, Vec<Operand>),
    /// The bytes that [`Exit::Suspend`] writes for this block. Known once liveness is.
    RecordSize(Block),
    /// The bytes of the walk's stack. Known once the records are.
    StackSize,
}

/// Records of one class are resumed from one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Choice,
    Return,
}

#[derive(Clone, Debug)]
pub enum Exit {
    Jump(Block),
    Branch(Operand, Block, Block),
    Switch(Operand, Vec<(u64, Block)>, Block),
    Return(Operand),
    /// Writes a record of `target` and the variables that it needs, and goes on at `next`.
    Suspend {
        at: Operand,
        target: Block,
        class: Class,
        next: Block,
    },
    /// Restores the record at this address, and goes on at its target.
    Resume(Operand, Class),
}

impl Default for Exit {
    fn default() -> Self {
        Exit::Return(Operand::Const(0))
    }
}

fn variables(operands: impl IntoIterator<Item = Operand>) -> impl Iterator<Item = Var> {
    operands.into_iter().filter_map(|operand| if let Operand::Var(var) = operand { Some(var) } else { None })
}

impl Instruction {
    pub fn reads(&self) -> impl Iterator<Item = Var> + '_ {
        const NONE: Operand = Operand::Const(0);
        let (fixed, list) = match self {
            Instruction::Set(_, Value::Call(_, arguments)) => ([NONE; 3], &arguments[..]),
            Instruction::Set(_, Value::Select(a, b, c)) => ([*a, *b, *c], &[][..]),
            Instruction::Store(a, _, b) | Instruction::Set(_, Value::Binary(_, a, b)) => {
                ([*a, *b, NONE], &[][..])
            }
            Instruction::Set(_, Value::Copy(a) | Value::Unary(_, a) | Value::Load(a, _)) => {
                ([*a, NONE, NONE], &[][..])
            }
            Instruction::Set(..) => ([NONE; 3], &[][..]),
        };
        variables(fixed.into_iter().chain(list.iter().copied()))
    }

    fn operands_mut(&mut self) -> Vec<&mut Operand> {
        match self {
            Instruction::Set(_, Value::Copy(a) | Value::Unary(_, a) | Value::Load(a, _)) => vec![a],
            Instruction::Store(a, _, b) | Instruction::Set(_, Value::Binary(_, a, b)) => vec![a, b],
            Instruction::Set(_, Value::Select(a, b, c)) => vec![a, b, c],
            Instruction::Set(_, Value::Call(_, arguments)) => arguments.iter_mut().collect(),
            Instruction::Set(_, Value::Address(_) | Value::RecordSize(_) | Value::StackSize) => Vec::new(),
        }
    }
}

impl Exit {
    pub fn reads(&self) -> impl Iterator<Item = Var> {
        variables(match *self {
            Exit::Jump(_) => None,
            Exit::Branch(a, ..) | Exit::Switch(a, ..) | Exit::Return(a) | Exit::Resume(a, _) => Some(a),
            Exit::Suspend { at, .. } => Some(at),
        })
    }

    pub fn targets(&self) -> impl Iterator<Item = Block> + '_ {
        let (cases, others) = match *self {
            Exit::Jump(target) => (&[][..], [Some(target), None]),
            Exit::Branch(_, a, b) | Exit::Suspend { target: a, next: b, .. } => (&[][..], [Some(a), Some(b)]),
            Exit::Switch(_, ref cases, default) => (&cases[..], [Some(default), None]),
            Exit::Return(_) | Exit::Resume(..) => (&[][..], [None; 2]),
        };
        cases.iter().map(|case| case.1).chain(others.into_iter().flatten())
    }

    fn targets_mut(&mut self) -> Vec<&mut Block> {
        match self {
            Exit::Jump(target) => vec![target],
            Exit::Branch(_, a, b) | Exit::Suspend { target: a, next: b, .. } => vec![a, b],
            Exit::Switch(_, cases, default) => {
                cases.iter_mut().map(|(_, target)| target).chain([default]).collect()
            }
            Exit::Return(_) | Exit::Resume(..) => Vec::new(),
        }
    }
}

impl Function {
    fn add_block(&mut self, instructions: Vec<Instruction>, exit: Exit) -> Block {
        self.blocks.push(BasicBlock { instructions, exit, ..BasicBlock::default() });
        Block::new(self.blocks.len() - 1)
    }

    fn add_variable(&mut self) -> Var {
        self.variables.push(Variable::default());
        Var::new(self.variables.len() - 1)
    }
}
