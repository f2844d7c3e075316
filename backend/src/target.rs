//! The machines that controllers are built for.

use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target {
    /// As Rust spells it.
    pub triple: &'static str,
    pub(crate) compiler: Compiler,
}

/// What turns a controller into machine code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Compiler {
    Cranelift,
    /// Cranelift has no 32-bit target. The flags choose the processor and the float ABI of the triple.
    C {
        program: &'static str,
        package: &'static str,
        flags: &'static str,
    },
}

const fn cranelift(triple: &'static str) -> Target {
    Target { triple, compiler: Compiler::Cranelift }
}

const fn cortex_m(triple: &'static str, flags: &'static str) -> Target {
    let (program, package) = ("arm-none-eabi-gcc", "gcc-arm-none-eabi");
    Target { triple, compiler: Compiler::C { program, package, flags } }
}

const fn riscv32(triple: &'static str, flags: &'static str) -> Target {
    let (program, package) = ("riscv64-linux-gnu-gcc", "gcc-riscv64-linux-gnu");
    Target { triple, compiler: Compiler::C { program, package, flags } }
}

impl Target {
    /// The machine that the compiler runs on.
    pub const HOST: Target = cranelift(env!("GOLOGC_HOST"));

    pub const ALL: &[Target] = &[
        cranelift("x86_64-unknown-linux-gnu"),
        cranelift("aarch64-unknown-linux-gnu"),
        cranelift("riscv64gc-unknown-linux-gnu"),
        cranelift("x86_64-unknown-none"),
        cranelift("aarch64-unknown-none"),
        cranelift("riscv64gc-unknown-none-elf"),
        // Jump tables on ARMv6-M and on 32-bit RISC-V call helpers that only libgcc has.
        cortex_m("thumbv6m-none-eabi", "-mthumb -march=armv6s-m -mfloat-abi=soft -fno-jump-tables"),
        cortex_m("thumbv7m-none-eabi", "-mthumb -march=armv7-m -mfloat-abi=soft"),
        cortex_m("thumbv7em-none-eabi", "-mthumb -march=armv7e-m -mfloat-abi=soft"),
        cortex_m("thumbv7em-none-eabihf", "-mthumb -march=armv7e-m -mfpu=fpv4-sp-d16 -mfloat-abi=hard"),
        cortex_m(
            "thumbv8m.main-none-eabihf",
            "-mthumb -march=armv8-m.main -mfpu=fpv5-sp-d16 -mfloat-abi=hard",
        ),
        riscv32(
            "riscv32imac-unknown-none-elf",
            "-march=rv32imac -mabi=ilp32 -mcmodel=medany -fno-jump-tables",
        ),
    ];

    /// The vendor `unknown`, the suffix `elf` and RISC-V's `gc` may be left out, as GCC's triples do.
    pub fn named(triple: &str) -> Result<Target, Error> {
        let essence = |triple: &str| {
            let parts = triple.split('-').filter(|part| !["unknown", "pc", "none", "elf"].contains(part));
            (triple.contains('-'), parts.collect::<Vec<_>>().join("-").replace("riscv64gc", "riscv64"))
        };
        let mut known = Target::ALL.iter().chain([&Target::HOST]);
        known.find(|target| essence(target.triple) == essence(triple)).copied().ok_or_else(|| {
            let triples: Vec<&str> = Target::ALL.iter().map(|target| target.triple).collect();
            Error(format!("there is no target `{triple}`; the targets are:\n  {}", triples.join("\n  ")))
        })
    }

    pub fn is_host(self) -> bool {
        self == Target::HOST
    }

    /// Whether it has no operating system.
    pub fn is_bare(self) -> bool {
        self.triple.contains("-none")
    }

    /// This follows Rust's runtime for the triple. Other images have no loader to fill in a table of addresses.
    pub(crate) fn is_position_independent(self) -> bool {
        !self.is_bare() || self.triple.starts_with("x86_64")
    }
}
