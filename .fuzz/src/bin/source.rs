//! Source text gives a program or errors, and never a panic.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| gologc_fuzz::compile("input.golog", bytes, "main"));

libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    gologc_fuzz::mutation::mutate(bytes, size, most, seed)
});
