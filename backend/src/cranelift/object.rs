//! A module as an object file.

use super::{define, finish_isa, internal};
use crate::Error;
use crate::lir::Module;
use cranelift_object::{ObjectBuilder, ObjectModule};

/// The code assumes nothing of the processor beyond the architecture's baseline.
pub fn object_file(source: &Module) -> Result<Vec<u8>, Error> {
    let isa = finish_isa(cranelift_native::builder_with_options(false).map_err(internal)?, true)?;
    let mut builder =
        ObjectBuilder::new(isa, "controller", cranelift_module::default_libcall_names()).map_err(internal)?;
    builder.per_function_section(true).per_data_object_section(true);
    let mut module = ObjectModule::new(builder);
    define(&mut module, source, None)?;
    module.finish().emit().map_err(internal)
}
