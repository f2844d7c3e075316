//! A machine in this process's memory.

use super::{Destination, define, finish_isa, internal};
use crate::lir::{Data, DataId, Module};
use crate::{Error, NO_ROOM_FOR_CODE};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use gologc_runtime::abi::Machine;

/// Generous room for the code of one instruction of the low-level IR.
const BYTES_PER_INSTRUCTION: usize = 256;

pub struct Loaded {
    module: Option<JITModule>,
    machine: *const Machine,
}

impl Loaded {
    /// With `listing`, also appends the Cranelift IR to it.
    pub fn new(source: &Module, machine: DataId, listing: Option<&mut String>) -> Result<Loaded, Error> {
        let isa = finish_isa(cranelift_native::builder().map_err(internal)?, false)?;
        let mut builder = JITBuilder::with_isa(isa.clone(), cranelift_module::default_libcall_names());
        builder.symbols(crate::engines::addresses());
        // One reservation keeps code and data within reach of relative addresses.
        builder.memory_provider(Box::new(
            ArenaMemoryProvider::new_with_size(room_for(source))
                .map_err(|_| Error(NO_ROOM_FOR_CODE.to_owned()))?,
        ));
        let mut module = JITModule::new(builder);
        let declared = define(&mut module, &*isa, source, Destination::Memory, listing)?;
        module.finalize_definitions().map_err(internal)?;
        let machine = module.get_finalized_data(declared.data[machine.index()]).0.cast();
        Ok(Loaded { module: Some(module), machine })
    }

    pub fn machine(&self) -> &Machine {
        // SAFETY: the lowering lays the data out as a machine, and it lives as long as the module.
        unsafe { &*self.machine }
    }
}

fn room_for(source: &Module) -> usize {
    let blocks =
        source.functions.iter().flat_map(|function| function.order.iter().map(|&block| &function[block]));
    let code: usize = blocks
        .map(|block| (block.instructions.len() + block.exit.targets().count() + 1) * BYTES_PER_INSTRUCTION)
        .sum();
    let data = source.data.iter().map(|data| match data {
        Data::Words(words) => 8 * words.len(),
        Data::Bytes(bytes) => bytes.len(),
        Data::Pointers(pointers) => 8 * pointers.len(),
    });
    code + data.sum::<usize>() + (source.functions.len() + source.data.len() + 16) * (64 << 10)
}

// SAFETY: once loaded, the code and data never change, and machines have no globals.
unsafe impl Sync for Loaded {}

impl Drop for Loaded {
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: all uses of the code borrow `self`.
            unsafe { module.free_memory() };
        }
    }
}
