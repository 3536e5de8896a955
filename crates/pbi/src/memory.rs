//! How much memory a run may count on.

use std::sync::LazyLock;
use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, RefreshKind, System};

/// Assumed where the system does not say.
const UNKNOWN: u64 = 16 << 30;

/// The bytes that this process may still allocate, which is the default memory limit of a fit.
///
/// It is the least of the free memory, what is left of the limit of its container or batch job, and what is left of
/// its address space under `ulimit -v`.
pub fn available() -> u64 {
    static CGROUP: LazyLock<Option<u64>> = LazyLock::new(cgroup_limit);
    let ram = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    let free = System::new_with_specifics(ram).map(|system| system.available_memory());
    let left = |limit: Option<u64>, used: &str| {
        Some(limit?.saturating_sub(1024 * own_figure("status", used).unwrap_or(0)))
    };
    let address_space = left(own_figure("limits", "Max address space"), "VmSize:");
    let bounds = [free.ok().filter(|&bytes| bytes > 0), left(*CGROUP, "RssAnon:"), address_space];
    bounds.into_iter().flatten().min().unwrap_or(UNKNOWN)
}

/// The tightest limit from this process's cgroup up to the root. Its usage counts the page cache, so is no guide.
fn cgroup_limit() -> Option<u64> {
    let (mut system, own) = (System::new().ok()?, sysinfo::get_current_pid().ok()?);
    let nothing = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[own]), false, nothing);
    let limits = system.process(own).and_then(sysinfo::Process::cgroup_limits);
    limits.or_else(|| system.cgroup_limits()).map(|limits| limits.total_memory)
}

/// The number after `label` in one of the files in which Linux describes this process.
fn own_figure(file: &str, label: &str) -> Option<u64> {
    let text = std::fs::read_to_string(format!("/proc/self/{file}")).ok()?;
    text.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}
