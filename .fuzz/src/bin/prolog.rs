//! Prolog text gives a program or errors, and never a panic. The entry is its first procedure.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    let first = text.split_once("\nproc(").and_then(|(_, rest)| rest.split([',', '(']).next());
    gologc_fuzz::compile("input.pl", bytes, first.unwrap_or("main"));
});

libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    gologc_fuzz::mutation::mutate(bytes, size, most, seed)
});
