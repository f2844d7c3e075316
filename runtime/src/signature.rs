//! Checks what hosts pass in against the types that generated code relies on.

use crate::Status;
use crate::abi::{Machine, signature::*};
use crate::reals::exceeds;

#[derive(Clone, Copy)]
pub struct Signature<'a> {
    table: &'a [u64],
    flags: u64,
    pub parameters: &'a [u64],
    pub sensed: &'a [u64],
}

impl Machine {
    fn signature(&self, index: u64) -> Signature<'_> {
        // SAFETY: the compiler emits the table with its shape.
        let table =
            unsafe { core::slice::from_raw_parts(self.signatures, self.shape.signature_words as usize) };
        let entry = &table[table[index as usize] as usize..];
        let (parameters, rest) = entry[3..].split_at(entry[1] as usize);
        Signature { table, flags: entry[0], parameters, sensed: &rest[..entry[2] as usize] }
    }

    #[inline]
    pub(crate) fn action(&self, action: u64) -> Result<Signature<'_>, Status> {
        if action < self.shape.action_count { Ok(self.signature(action)) } else { Err(Status::BadId) }
    }

    pub(crate) fn query(&self, query: u64) -> Result<Signature<'_>, Status> {
        if query < self.shape.query_count {
            Ok(self.signature(self.shape.action_count + query))
        } else {
            Err(Status::BadId)
        }
    }

    /// A query that hosts may ask, unless it has this flag.
    pub(crate) fn public_query(&self, query: u32, refused: u64) -> Result<Signature<'_>, Status> {
        let public = u64::from(query) < self.shape.public_queries;
        self.query(query.into()).ok().filter(|query| public && !query.has(refused)).ok_or(Status::BadId)
    }

    /// How many words tell the results of an action apart: what it senses, or its outcome.
    pub(crate) fn observed(&self, action: &Signature) -> usize {
        if action.has(STOCHASTIC) { 1 + self.shape.max_arity as usize } else { action.sensed.len() }
    }

    /// Whether two results of an action look the same.
    pub(crate) fn alike(&self, action: &Signature, first: &[u64], second: &[u64]) -> bool {
        if !action.has(STOCHASTIC) {
            return action.agree(action.sensed, first, second);
        }
        first[0] == second[0]
            && self
                .action(first[0])
                .is_ok_and(|outcome| outcome.agree(outcome.parameters, &first[1..], &second[1..]))
    }

    /// The label and arguments that a record's header starts with. A wait's delay is not among them.
    pub(crate) fn step_of<'h>(&self, header: &'h [u64]) -> &'h [u64] {
        &header[..1 + self.action(header[0].wrapping_sub(1)).map_or(0, |action| action.parameters.len())]
    }
}

impl Signature<'_> {
    pub fn has(&self, flag: u64) -> bool {
        self.flags & flag != 0
    }

    /// A bit for each sensed value that is unknown.
    pub fn unknown_senses(&self) -> u64 {
        self.flags >> UNKNOWN_SHIFT
    }

    /// The value after this one in a finite type, or with `None` the first.
    pub fn next_value(&self, ty: u64, value: Option<u64>) -> Option<u64> {
        match (&self.table[ty as usize..], value) {
            (&[RANGE, low, ..], None) => Some(low),
            (&[RANGE, _, high, ..], Some(value)) => (value != high).then(|| value.wrapping_add(1)),
            ([LIST, count, values @ ..], _) => {
                values[..*count as usize].iter().copied().find(|&other| Some(other) > value)
            }
            _ => None,
        }
    }

    /// Whether two lists of values of these types are equal, reals within their tolerance.
    pub fn agree(&self, types: &[u64], first: &[u64], second: &[u64]) -> bool {
        types.iter().zip(first).zip(second).all(|((&ty, &a), &b)| {
            let (x, y) = (f64::from_bits(a), f64::from_bits(b));
            a == b || self.table[ty as usize] == REAL && !exceeds(x, y) && !exceeds(y, x)
        })
    }

    /// A query's value as a number to take the mean of.
    pub fn number(&self, bits: u64) -> f64 {
        if self.has(REAL_VALUED) { f64::from_bits(bits) } else { bits as i64 as f64 }
    }

    /// Copies values of these types into `slots`, with negative zero made positive.
    pub fn admit(&self, types: &[u64], values: &[u64], slots: &mut [u64]) -> Result<(), Status> {
        if types.len() != values.len() {
            return Err(Status::BadArgument);
        }
        for ((&ty, &value), slot) in types.iter().zip(values).zip(slots) {
            const EXPONENT: u64 = 0x7ff << 52;
            let ty = &self.table[ty as usize..];
            let fits = match ty[0] {
                RANGE => (ty[1] as i64..=ty[2] as i64).contains(&(value as i64)),
                LIST => ty[2..][..ty[1] as usize].binary_search(&value).is_ok(),
                _ => value & EXPONENT != EXPONENT,
            };
            if !fits {
                return Err(Status::BadArgument);
            }
            *slot = if ty[0] == REAL && value << 1 == 0 { 0 } else { value };
        }
        Ok(())
    }
}
