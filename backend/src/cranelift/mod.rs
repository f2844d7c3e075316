//! The low-level IR to machine code, in memory or in an object file.

mod exports;
mod function;
mod jit;
mod object;

pub use jit::Loaded;
pub use object::object_file;

use crate::lir::{self, Data, Symbol};
use crate::{Error, parallel};
use cranelift_codegen::Context;
use cranelift_codegen::ir::{self, AbiParam, InstBuilder, types};
use cranelift_codegen::isa::{self, OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{DataDescription, DataId, FuncId, Linkage, Module, ModuleReloc};

/// A step entry up to this size is copied into its export, as a second frame would be much of its cost.
const INLINED_BLOCKS: usize = 200;

fn internal(error: impl std::fmt::Debug) -> Error {
    Error(format!("code generation failed: {error:?}"))
}

fn finish_isa(isa: isa::Builder, position_independent: bool) -> Result<OwnedTargetIsa, Error> {
    let mut flags = settings::builder();
    let switch = |on: bool| if on { "true" } else { "false" };
    let chosen = [
        ("opt_level", "speed"),
        ("is_pic", switch(position_independent)),
        ("enable_verifier", switch(cfg!(debug_assertions))),
        ("unwind_info", "false"),
    ];
    chosen.into_iter().try_for_each(|(name, value)| flags.set(name, value)).map_err(internal)?;
    isa.finish(settings::Flags::new(flags)).map_err(internal)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Destination {
    Memory,
    /// The runtime is linked into the same file, within reach of a relative call.
    File,
}

/// The Cranelift ids of a module's functions and data.
struct Declared {
    destination: Destination,
    functions: Vec<FuncId>,
    data: Vec<DataId>,
}

fn signature(
    module: &dyn Module,
    parameters: impl IntoIterator<Item = ir::Type>,
    result: ir::Type,
) -> ir::Signature {
    let mut signature = module.make_signature();
    signature.params.extend(parameters.into_iter().map(AbiParam::new));
    signature.returns.push(AbiParam::new(result));
    signature
}

fn word_signature(module: &dyn Module, parameters: usize) -> ir::Signature {
    signature(module, std::iter::repeat_n(types::I64, parameters), types::I64)
}

/// Defines everything. With `listing`, also appends each function's Cranelift IR to it.
fn define(
    module: &mut (dyn Module + Send),
    isa: &dyn TargetIsa,
    source: &lir::Module,
    destination: Destination,
    mut listing: Option<&mut String>,
) -> Result<Declared, Error> {
    let mut declared = Declared { destination, functions: Vec::new(), data: Vec::new() };
    for (index, function) in source.functions.iter().enumerate() {
        let name: String = function.name.chars().filter(|c| c.is_ascii_alphanumeric() || *c == '_').collect();
        let signature = word_signature(module, function.parameters);
        declared.functions.push(
            module
                .declare_function(&format!("{name}.{index}"), Linkage::Local, &signature)
                .map_err(internal)?,
        );
    }
    for index in 0..source.data.len() {
        declared.data.push(
            module.declare_data(&format!("data.{index}"), Linkage::Local, false, false).map_err(internal)?,
        );
    }
    let (mut context, mut builder_context) = (module.make_context(), FunctionBuilderContext::new());
    let step_entry =
        source.exports.iter().find_map(|export| Some(declared.functions[export.shortcut?.entry.index()]));
    let mut small_entry = None;
    let translated = source.functions.iter().zip(&declared.functions).map(|(function, &id)| {
        let mut body = ir::Function::with_name_signature(
            Default::default(),
            word_signature(module, function.parameters),
        );
        function::translate(
            module,
            &declared,
            function,
            FunctionBuilder::new(&mut body, &mut builder_context),
        )?;
        if let Some(listing) = &mut listing {
            **listing += &format!("; {}\n{}\n", function.name.escape_debug(), body.display());
        }
        // Cranelift's inliner copies data symbols without renumbering them, so they would name other things.
        let names_data = !body.global_values.is_empty();
        if Some(id) == step_entry && function.order.len() <= INLINED_BLOCKS && !names_data {
            small_entry = Some(body.clone());
        }
        Ok((id, body))
    });
    for compiled in parallel::map(source.block_count(), translated, |translated| compile(isa, translated?)) {
        let Compiled { id, alignment, bytes, relocations } = compiled?;
        module.define_function_bytes(id, alignment, &bytes, &relocations).map_err(internal)?;
    }
    for (data, &id) in source.data.iter().zip(&declared.data) {
        let description = describe(module, &declared, data)?;
        module.define_data(id, &description).map_err(internal)?;
    }
    for export in &source.exports {
        exports::define(module, &declared, export, small_entry.as_ref(), &mut context, &mut builder_context)?;
    }
    Ok(declared)
}

struct Compiled {
    id: FuncId,
    alignment: u64,
    bytes: Vec<u8>,
    relocations: Vec<ModuleReloc>,
}

fn compile(isa: &dyn TargetIsa, (id, body): (FuncId, ir::Function)) -> Result<Compiled, Error> {
    let mut context = Context::for_function(body);
    context.compile(isa, &mut Default::default()).map_err(|error| internal(error.inner))?;
    let buffer = &context.compiled_code().ok_or_else(|| internal(id))?.buffer;
    let relocations =
        buffer.relocs().iter().map(|relocation| ModuleReloc::from_mach_reloc(relocation, &context.func, id));
    Ok(Compiled {
        id,
        alignment: buffer.alignment.into(),
        bytes: buffer.data().to_vec(),
        relocations: relocations.collect(),
    })
}

fn describe(module: &mut dyn Module, declared: &Declared, data: &Data) -> Result<DataDescription, Error> {
    let mut description = DataDescription::new();
    description.set_align(8);
    let mut bytes: Vec<u8> = match data {
        Data::Words(words) => words.iter().flat_map(|word| word.to_le_bytes()).collect(),
        Data::Bytes(bytes) => bytes.clone(),
        Data::Pointers(pointers) => vec![0; 8 * pointers.len()],
    };
    bytes.resize(bytes.len().max(8), 0);
    description.define(bytes.into());
    let Data::Pointers(pointers) = data else { return Ok(description) };
    if declared.destination == Destination::File && !module.isa().flags().is_pic() {
        // No loader fills these in, so they can stay in flash.
        description.set_custom_section(".rodata.pointers");
    }
    for (offset, symbol) in (0..).step_by(8).zip(pointers) {
        let function = match symbol {
            None => continue,
            Some(Symbol::Data(data)) => {
                let target = module.declare_data_in_data(declared.data[data.index()], &mut description);
                description.write_data_addr(offset, target, 0);
                continue;
            }
            Some(Symbol::Function(function)) => declared.functions[function.index()],
            Some(Symbol::Runtime(name)) => module
                .declare_function(name, Linkage::Import, &word_signature(module, 2))
                .map_err(internal)?,
        };
        let target = module.declare_func_in_data(function, &mut description);
        description.write_function_addr(offset, target);
    }
    Ok(description)
}

fn address_of(module: &dyn Module, builder: &mut FunctionBuilder, data: DataId) -> ir::Value {
    let symbol = module.declare_data_in_func(data, builder.func);
    builder.ins().symbol_value(types::I64, symbol)
}
