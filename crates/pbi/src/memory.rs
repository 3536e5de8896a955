//! How much memory a run may count on.

use crate::stages::Context;
use crate::{Error, Points};

use std::fs::read_to_string;

/// Assumed where the system does not say.
const UNKNOWN: u64 = 16 << 30;

/// The least of the free memory, the container's limit and the address-space limit, as Linux reports them.
pub(crate) fn available() -> u64 {
    let after = |path: &str, label: &str| -> Option<u64> {
        let text = read_to_string(path).ok()?;
        text.lines()
            .find_map(|line| line.strip_prefix(label))?
            .split_whitespace()
            .next()?
            .parse()
            .ok()
    };
    let limits = [
        after("/proc/meminfo", "MemAvailable:").map(|kilobytes| kilobytes.saturating_mul(1024)),
        after("/sys/fs/cgroup/memory.max", ""),
        after("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
        after("/proc/self/limits", "Max address space"),
    ];
    limits.into_iter().flatten().min().unwrap_or(UNKNOWN)
}

/// Refuses an input whose stated size alone asks for more than the machine has free.
pub(crate) fn require(bytes: f64, what: &str) -> Result<(), Error> {
    Ok(Context::new(0).with_memory_limit(available()).require_memory(
        bytes,
        what,
        "check its size",
    )?)
}

pub(crate) fn densified(rows: &Points) -> Result<Points<'static>, Error> {
    require(8.0 * rows.rows() as f64 * rows.columns() as f64, "a dense copy of the sparse rows")?;
    Ok(rows.to_dense())
}
