//! Checks what hosts pass in against the types that generated code relies on.

use crate::Status;
use crate::abi::{Machine, signature::*};

#[derive(Clone, Copy)]
pub struct Signature<'a> {
    table: &'a [u64],
    pub exogenous: bool,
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
        Signature { table, exogenous: entry[0] != 0, parameters, sensed: &rest[..entry[2] as usize] }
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

    pub(crate) fn arity(&self, action: u64) -> usize {
        self.signature(action).parameters.len()
    }
}

impl Signature<'_> {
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
