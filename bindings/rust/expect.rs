// The part of the safe interface that only programs with time, chance, hidden fluents or processes have.

/// Sums over the runs that end, weighted by their probabilities and not normalised.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct Expectation {
    /// Their probability.
    pub finished: f64,
    pub mean: f64,
    pub utility: f64,
    /// The probability of the runs that were not followed, as it is negligible.
    pub remainder: f64,
}

impl Controller {
    /// Projects the rest of the program exactly, in so many bytes of memory, and takes the mean of a
    /// quantity at its end. Give a program that loops the time limit `until`, or the call may never return.
    pub fn expect(
        &self,
        quantity: Quantity,
        until: Option<f64>,
        memory_bytes: usize,
    ) -> Result<Expectation, Error> {
        unsafe extern "C" {
            #[link_name = symbol!("expect")]
            fn expect(
                instance: *mut u64,
                id: u32,
                arguments: *const u64,
                count: usize,
                until: Option<&f64>,
                memory: *mut u64,
                memory_size: usize,
                expectation: *mut Expectation,
            ) -> i32;
        }
        let ((mut memory, bytes), mut sums) = (reserve(memory_bytes)?, Expectation::default());
        ffi::Call::with_words(quantity, |id, words| {
            // SAFETY: each pointer is valid for its size.
            self.checked_call(|own| unsafe {
                expect(
                    own,
                    id,
                    words.as_ptr(),
                    words.len(),
                    until.as_ref(),
                    memory.as_mut_ptr(),
                    bytes,
                    &mut sums,
                )
            })
        })?;
        Ok(sums)
    }
}
