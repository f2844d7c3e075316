//! How the runtime is compiled: by the build script for the host, and on demand for other targets.

/// Link-time optimisation puts all that the runtime needs of `core` into one object. It runs only if the
/// library is emitted too.
pub const RUNTIME_FLAGS: [&str; 7] = [
    "--edition=2024",
    "--crate-name=gologc_runtime",
    "--crate-type=staticlib",
    "--cfg=standalone",
    "-Cpanic=abort",
    "-Clto=fat",
    "-Ccodegen-units=1",
];
