//! The engines that drive a compiled machine, and the C interface to them.
//!
//! There is no allocation, no global and no I/O here: the caller provides all memory, and running out
//! of it is a status. With `--cfg standalone` the crate builds as the object that controllers link.

#![no_std]

pub mod abi;
mod batch;
pub mod belief;
pub mod c_decisions;
pub mod c_interface;
mod chain;
pub mod conditional;
mod controller;
pub mod deliberate;
mod executions;
mod explore;
mod follow;
mod gauge;
mod inquiry;
pub mod knowledge;
mod machine;
mod moves;
mod offline;
mod online;
pub mod optimize;
mod outcome;
mod outline;
mod policy;
mod processor;
pub mod projection;
mod reals;
mod results;
mod signature;
mod snapshot;
mod solver;
mod space;
mod status;
pub mod store;
mod table;
pub mod tape;
pub mod threads;
mod tree;
mod values;
mod walker;
mod world;

pub use chain::Stop;
pub use controller::{Action, Controller, phase};
pub use explore::{Found, Goal, Sink};
pub use gauge::Gauge;
pub use outline::{Edge, EdgeKind, NO_NODE, Verdict};
pub use policy::{Extent, Target};
pub use processor::Fault;
pub use projection::{End, Projection, Summary};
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
