//! The engines that drive a compiled machine, and the C interface to them.
//!
//! There is no allocation, no global and no I/O here: the caller provides all memory, and running out
//! of it is a status. With `--cfg standalone` the crate builds as the object that controllers link.

#![no_std]

pub mod abi;
pub mod c_interface;
mod controller;
pub mod deliberate;
mod executions;
mod explore;
mod processor;
mod signature;
mod snapshot;
mod status;
pub mod store;
mod table;
pub mod threads;
mod walker;

pub use controller::{Action, Controller, Ending};
pub use explore::{Found, Goal, Sink};
pub use processor::Fault;
pub use snapshot::checksum;
pub use status::Status;

/// The runtime checks its input, so this is never reached. It has nowhere to report to.
#[cfg(standalone)]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
