//! A machine in this process's memory, by way of the host's C compiler.

use crate::Error;
use crate::lir::{DataId, Module};
use crate::target::Target;
use crate::tools::{Scratch, c_compiler};
use gologc_runtime::abi::Machine;

const ENTRANCE: &str = "golog_machine";

pub struct Loaded {
    machine: *const Machine,
    _library: libloading::Library,
    /// The loader knows libraries by path and inode, so the file must outlive its use.
    _scratch: Scratch,
}

// SAFETY: once loaded, the code and data never change, and machines have no globals.
unsafe impl Sync for Loaded {}

impl Loaded {
    pub fn new(module: &Module, machine: DataId) -> Result<Loaded, Error> {
        let scratch = Scratch::new()?;
        let source = scratch.write("machine.c", super::machine(module, machine, ENTRANCE)?)?;
        let path = scratch.path("machine.so");
        c_compiler(Target::HOST)?.args(["-shared", "-o"]).args([&path, &source]).run()?;
        let failed = |error: libloading::Error| {
            let cause = std::error::Error::source(&error).map_or(error.to_string(), ToString::to_string);
            Error(format!("cannot load what the C compiler made: {cause}"))
        };
        // SAFETY: the library is the text printed above, which gives the entrance this type.
        unsafe {
            let library = libloading::Library::new(&path).map_err(failed)?;
            let machine = library.get::<extern "C" fn() -> *const Machine>(ENTRANCE).map_err(failed)?();
            Ok(Loaded { machine, _library: library, _scratch: scratch })
        }
    }

    pub fn machine(&self) -> &Machine {
        // SAFETY: the lowering lays the data out as a machine, and it lives as long as the library.
        unsafe { &*self.machine }
    }
}
