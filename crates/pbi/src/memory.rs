//! How much memory a run may count on.

use std::sync::LazyLock;
use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, RefreshKind, System};

/// Assumed where the system does not say.
const UNKNOWN: u64 = 16 << 30;

/// The least of the free memory, the limit of this process's container or batch job, and its address-space limit.
pub fn available() -> u64 {
    static IMPOSED: LazyLock<Option<u64>> =
        LazyLock::new(|| cgroup_limit().into_iter().chain(address_space_limit()).min());
    let ram = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    let free = System::new_with_specifics(ram).map(|system| system.available_memory());
    let free = free.ok().filter(|&bytes| bytes > 0);
    free.into_iter().chain(*IMPOSED).min().unwrap_or(UNKNOWN)
}

/// The tightest limit from this process's cgroup up to the root. Its usage counts the page cache, so is no guide.
fn cgroup_limit() -> Option<u64> {
    let (mut system, own) = (System::new().ok()?, sysinfo::get_current_pid().ok()?);
    let nothing = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[own]), false, nothing);
    let limits = system.process(own).and_then(sysinfo::Process::cgroup_limits);
    limits.or_else(|| system.cgroup_limits()).map(|limits| limits.total_memory)
}

/// What `ulimit -v` sets, on Linux.
fn address_space_limit() -> Option<u64> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    limits.split_once("Max address space")?.1.split_whitespace().next()?.parse().ok()
}
