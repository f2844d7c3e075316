//! The memory and time that the system gives this process, and what it has used.

use rustix::process::{Resource, getrlimit};
use std::alloc::{GlobalAlloc, Layout, System};
use std::path::Path;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

const USUAL_MAX_MEMORY: u64 = 4 << 30;

/// As `ulimit -v` and `ulimit -d` set it. It also counts memory that is reserved and never touched.
fn address_space() -> u64 {
    [Resource::As, Resource::Data]
        .into_iter()
        .filter_map(|cap| getrlimit(cap).current)
        .min()
        .unwrap_or(u64::MAX)
}

/// The machine's memory, or that of the container.
fn real_memory() -> u64 {
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let caps = groups.lines().filter_map(|line| {
        let (root, file, group) = match line.split_once(':')?.1.split_once(":/")? {
            ("", group) => ("/sys/fs/cgroup", "memory.max", group),
            ("memory", group) => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => return None,
        };
        let cap =
            |group| std::fs::read_to_string(Path::new(root).join(group).join(file)).ok()?.trim().parse().ok();
        Path::new(group).ancestors().filter_map(cap).min()
    });
    let machine = rustix::system::sysinfo();
    caps.fold(machine.totalram.saturating_mul(machine.mem_unit.into()), u64::min)
}

/// The system would kill a process that passed its cap, and leave no word of why.
pub fn default_max_memory() -> u64 {
    static BYTES: LazyLock<u64> =
        LazyLock::new(|| USUAL_MAX_MEMORY.min(real_memory() / 2).min(address_space() / 3));
    *BYTES
}

/// The stack takes at most a sixth of the address space.
pub fn default_max_nesting() -> u64 {
    gologc_frontend::Options::default().max_nesting.min(address_space() / 6 / gologc::STACK_BYTES_PER_LEVEL)
}

pub fn memory_in_use() -> u64 {
    let pages = std::fs::read_to_string("/proc/self/statm").ok();
    let resident = pages.and_then(|pages| pages.split(' ').nth(1)?.parse::<u64>().ok());
    resident.unwrap_or(0) * rustix::param::page_size() as u64
}

/// Unlike the time on the clock, this does not depend on what else the machine is doing.
pub fn processor_seconds() -> u64 {
    rustix::time::clock_gettime(rustix::time::ClockId::ProcessCPUTime).tv_sec as u64
}

pub const OUT_OF_MEMORY: &str =
    "the system has no more memory for this process; raise its cap, or lower --max-memory";
static EXHAUSTED: AtomicBool = AtomicBool::new(false);

pub fn is_exhausted() -> bool {
    EXHAUSTED.load(Relaxed)
}

/// The system's allocator, except that running out is an error and not an abort.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

#[cold]
fn run_out() -> ! {
    EXHAUSTED.store(true, Relaxed);
    // The watching thread now reports it and ends the process, unless it has run out too.
    std::thread::sleep(Duration::from_secs(2));
    eprintln!("error: {OUT_OF_MEMORY}");
    signal_hook::low_level::exit(3)
}

fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { run_out() } else { block }
}

// SAFETY: every call goes to the system's allocator, with the caller's promises.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}
