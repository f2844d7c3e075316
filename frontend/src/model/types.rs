//! Types and their values.

use std::collections::HashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Bool,
    Int,
    Real,
    Text,
    Object,
}

/// Everything but a real is an integer: a truth value is 0 or 1, an object or a text is its index in the model.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Value {
    Int(i64),
    Real(f64),
}

impl Value {
    pub fn bool(truth: bool) -> Value {
        Value::Int(truth.into())
    }

    pub fn from_bits(kind: Kind, bits: i64) -> Value {
        if kind == Kind::Real { Value::Real(f64::from_bits(bits as u64)) } else { Value::Int(bits) }
    }

    /// The integer, or the bit pattern of the real. Zero has one pattern.
    pub fn bits(self) -> i64 {
        match self {
            Value::Int(int) => int,
            Value::Real(real) => (real + 0.0).to_bits() as i64,
        }
    }

    pub fn real(self) -> f64 {
        match self {
            Value::Int(int) => int as f64,
            Value::Real(real) => real,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Type {
    pub name: String,
    pub kind: Kind,
    pub members: Members,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Members {
    Unbounded,
    /// Consecutive values, both ends included. Never empty.
    Range(i64, i64),
    /// Objects whose indices are not consecutive, and the position of each.
    List(Vec<i64>, HashMap<i64, u64>),
}

impl Type {
    /// A range that is written in place has its bounds for a name.
    pub fn is_named_range(&self) -> bool {
        self.kind == Kind::Int
            && matches!(self.members, Members::Range(low, high) if self.name != format!("{low}..{high}"))
    }

    pub fn size(&self) -> Option<u64> {
        match &self.members {
            Members::Unbounded => None,
            Members::Range(low, high) => Some(high.abs_diff(*low) + 1),
            Members::List(list, _) => Some(list.len() as u64),
        }
    }

    /// The member at a position below [`Type::size`].
    pub fn member(&self, position: u64) -> i64 {
        match &self.members {
            Members::Unbounded => 0,
            Members::Range(low, _) => low.wrapping_add_unsigned(position),
            Members::List(list, _) => list[position as usize],
        }
    }

    pub fn position(&self, value: i64) -> Option<u64> {
        match &self.members {
            Members::Unbounded => Some(0),
            Members::Range(low, high) => (*low..=*high).contains(&value).then(|| value.abs_diff(*low)),
            Members::List(_, positions) => positions.get(&value).copied(),
        }
    }

    pub fn contains(&self, value: Value) -> bool {
        self.position(value.bits()).is_some()
    }

    /// The members in declared order; none for `int` and `real`.
    pub fn values(&self) -> impl Iterator<Item = i64> + '_ {
        (0..self.size().unwrap_or(0)).map(|position| self.member(position))
    }
}
