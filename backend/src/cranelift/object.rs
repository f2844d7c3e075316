//! A module as an object file.

use super::{Destination, define, finish_isa, internal};
use crate::Error;
use crate::lir::Module;
use crate::target::Target;
use cranelift_codegen::isa;
use cranelift_codegen::settings::Configurable;
use cranelift_object::object::{SectionFlags, elf};
use cranelift_object::{ObjectBuilder, ObjectModule};

/// The code assumes nothing of the processor beyond what the triple says.
pub fn object_file(source: &Module, target: Target) -> Result<Vec<u8>, Error> {
    // Cranelift cannot tell the file format without an operating system. All these share Linux's ABI.
    let triple = match target.triple.split_once('-') {
        Some((architecture, _)) if target.is_bare() => &format!("{architecture}-unknown-linux-gnu"),
        _ => target.triple,
    };
    let mut isa = isa::lookup_by_name(triple).map_err(internal)?;
    if triple.starts_with("riscv64gc") {
        ["has_zca", "has_zcd"]
            .into_iter()
            .try_for_each(|compressed| isa.enable(compressed))
            .map_err(internal)?;
    }
    let isa = finish_isa(isa, target.is_position_independent())?;
    let mut builder =
        ObjectBuilder::new(isa.clone(), "controller", cranelift_module::default_libcall_names())
            .map_err(internal)?;
    builder.per_function_section(true).per_data_object_section(true);
    let mut module = ObjectModule::new(builder);
    let declared = define(&mut module, &*isa, source, Destination::File, None)?;
    let mut product = module.finish();
    if !target.is_position_independent() {
        // Cranelift marks all data with pointers as writable.
        for data in declared.data {
            if let Some(section) = product.object.symbol(product.data_symbol(data)).section.id() {
                product.object.section_mut(section).flags =
                    SectionFlags::Elf { sh_flags: elf::SHF_ALLOC.into() };
            }
        }
    }
    product.emit().map_err(internal)
}
