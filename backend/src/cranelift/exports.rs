//! The public C functions of a controller.

use super::{Declared, address_of, internal, signature};
use crate::Error;
use crate::lir::{Export, Scalar, Shortcut};
use cranelift_codegen::Context;
use cranelift_codegen::inline::{Inline, InlineCommand};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I16, I32, I64};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{FuncId, Linkage, Module};
use gologc_runtime::c_interface::offset;
use gologc_runtime::{Status, phase};
use std::borrow::Cow;

pub fn define(
    module: &mut dyn Module,
    declared: &Declared,
    export: &Export,
    small_entry: Option<&ir::Function>,
    context: &mut Context,
    builder_context: &mut FunctionBuilderContext,
) -> Result<(), Error> {
    let ty = |scalar: &Scalar| if *scalar == Scalar::Bits32 { I32 } else { I64 };
    let (parameters, result) = (export.parameters.iter().map(ty), ty(&export.result));
    let inner = signature(module, export.bound.iter().map(|_| I64).chain(parameters.clone()), result);
    context.func.signature = signature(module, parameters, result);
    let id =
        module.declare_function(&export.name, Linkage::Export, &context.func.signature).map_err(internal)?;
    let target = module.declare_function(export.target, Linkage::Import, &inner).map_err(internal)?;
    let mut builder = FunctionBuilder::new(&mut context.func, builder_context);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let given = builder.block_params(entry).to_vec();
    let direct = |shortcut| step_directly(module, declared, &mut builder, shortcut, [given[0], given[2]]);
    let site = export.shortcut.as_ref().map(direct).transpose()?;
    let bound = export.bound.iter().map(|data| address_of(module, &mut builder, declared.data[data.index()]));
    let arguments: Vec<_> = bound.chain(given).collect();
    let result = call(module, &mut builder, target, &arguments);
    builder.ins().return_(&[result]);
    builder.seal_all_blocks();
    builder.finalize(module.target_config());
    if let Some((site, body)) = site.zip(small_entry) {
        context.inline(OneCall { site, body }).map_err(internal)?;
    }
    module.define_function(id, context).map_err(internal)?;
    module.clear_context(context);
    Ok(())
}

struct OneCall<'a> {
    site: ir::Inst,
    body: &'a ir::Function,
}

impl Inline for OneCall<'_> {
    fn inline(
        &mut self,
        _: &ir::Function,
        call: ir::Inst,
        _: ir::Opcode,
        _: ir::FuncRef,
        _: &[ir::Value],
    ) -> InlineCommand<'_> {
        if call != self.site {
            return InlineCommand::KeepCall;
        }
        InlineCommand::Inline { callee: Cow::Borrowed(self.body), visit_callee: false }
    }
}

fn call(
    module: &mut dyn Module,
    builder: &mut FunctionBuilder,
    function: FuncId,
    arguments: &[ir::Value],
) -> ir::Value {
    let function = module.declare_func_in_func(function, builder.func);
    // The runtime is linked into the same file.
    builder.func.dfg.ext_funcs[function].colocated = true;
    let call = builder.ins().call(function, arguments);
    builder.inst_results(call)[0]
}

fn require_equal(builder: &mut FunctionBuilder, value: ir::Value, wanted: i64, otherwise: ir::Block) {
    let equal = builder.ins().icmp_imm_s(IntCC::Equal, value, wanted);
    require(builder, equal, otherwise);
}

fn require(builder: &mut FunctionBuilder, condition: ir::Value, otherwise: ir::Block) {
    let next = builder.create_block();
    builder.ins().brif(condition, next, &[], otherwise, &[]);
    builder.switch_to_block(next);
}

/// Does what `golog_plain_step` does with a valid call, with the instance's layout as constants. Leaves the
/// builder where any other call arrives, and returns the call of the entry.
fn step_directly(
    module: &mut dyn Module,
    declared: &Declared,
    builder: &mut FunctionBuilder,
    shortcut: &Shortcut,
    [instance, action]: [ir::Value; 2],
) -> Result<ir::Inst, Error> {
    let [invalid, eventful] = [(); 2].map(|()| builder.create_block());
    [invalid, eventful].into_iter().for_each(|block| builder.set_cold_block(block));
    let (flags, both) = (MemFlagsData::new(), builder.ins().bor(instance, action));
    let misalignment = builder.ins().band_imm_u(both, 7);
    require_equal(builder, misalignment, 0, invalid);
    require(builder, instance, invalid);
    require(builder, action, invalid);
    let seal = builder.ins().load(I64, flags, instance, offset::SEAL);
    require_equal(builder, seal, shortcut.seal as i64, invalid);
    let state = builder.ins().load(I32, flags, instance, offset::PHASE);
    require_equal(builder, state, phase::READY.into(), invalid);

    let [registers, configuration] = [shortcut.call, shortcut.configuration]
        .map(|word| builder.ins().iadd_imm_s(instance, 8 * word as i64));
    let zero = builder.ins().iconst(I64, 0);
    builder.ins().store(flags, zero, registers, offset::FAULT);
    let entry = declared.functions[shortcut.entry.index()];
    let status = call(module, builder, entry, &[registers, configuration, action]);
    let site = builder.func.dfg.value_def(status).unwrap_inst();
    let status = builder.ins().ireduce(I32, status);
    require_equal(builder, status, Status::Action as i64, eventful);
    let senses = builder.ins().load(I16, flags, action, offset::SENSES);
    require_equal(builder, senses, 0, eventful);
    builder.ins().return_(&[status]);

    builder.switch_to_block(eventful);
    let inner = signature(module, [I64, I64, I32], I32);
    let change = module.declare_function("golog_change_phase", Linkage::Import, &inner).map_err(internal)?;
    let status = call(module, builder, change, &[instance, action, status]);
    builder.ins().return_(&[status]);
    builder.switch_to_block(invalid);
    Ok(site)
}
