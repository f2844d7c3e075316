//! Memory for controllers and engines.

use super::arguments::Common;
use super::faults::Failure;
use gologc::{Error, Native};
use gologc_runtime::Controller;

/// Zeroed words that take memory only once they are touched.
pub struct Memory(memmap2::MmapMut);

impl Memory {
    pub fn new(bytes: u64) -> Result<Memory, Error> {
        const HUGE_PAGES_FROM: u64 = 64 << 20;
        let map = memmap2::MmapOptions::new().len(bytes.max(8) as usize).no_reserve_swap().map_anon();
        let map = map.map_err(|error| {
            Error::fault(format!("cannot reserve {bytes} bytes ({error}); lower --max-memory"))
        })?;
        #[cfg(target_os = "linux")]
        if bytes >= HUGE_PAGES_FROM {
            // Only advice: random probes of a large table miss the TLB far less.
            let _ = map.advise(memmap2::Advice::HugePage);
        }
        Ok(Memory(map))
    }

    pub fn words(&mut self) -> &mut [u64] {
        // SAFETY: any bytes are words. A mapping starts on a page, so nothing is cut from the front.
        unsafe { self.0.align_to_mut() }.1
    }
}

/// The memory of one controller.
pub struct Home {
    instance: Memory,
    workspace: Memory,
}

impl Home {
    pub fn new(native: &Native, workspace_bytes: u64) -> Result<Home, Error> {
        Ok(Home {
            instance: Memory::new(8 * native.machine().shape().instance_words())?,
            workspace: Memory::new(workspace_bytes)?,
        })
    }

    pub fn start<'m>(&'m mut self, native: &'m Native, options: &Common) -> Result<Controller<'m>, Failure> {
        let mut controller =
            Controller::at_rest(native.machine(), self.instance.words(), self.workspace.words())
                .map_err(|status| (status, None))?;
        controller.set_limits(options.max_states, options.max_actions.unwrap_or(u64::MAX));
        controller.restart().map_err(|status| (status, controller.fault()))?;
        Ok(controller)
    }
}
