//! Leaves no temporary file behind when a signal ends the program.
//!
//! If a handler cannot be set, the signal ends the program as usual and old files are still intact.

/// The shell's status for a program that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

fn end() {
    pbi_io::discard_staged_files();
    std::process::exit(INTERRUPTED);
}

#[cfg(not(unix))]
pub(crate) fn install() {
    let _ = ctrlc::set_handler(end);
}

#[cfg(unix)]
pub(crate) fn install() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
    // `nohup` has the hangup ignored, and a handler would undo that. Where the system does not say, it is left alone.
    let hangup = (is_ignored(SIGHUP) == Some(false)).then_some(SIGHUP);
    let caught = [SIGINT, SIGTERM, SIGXFSZ].into_iter().chain(hangup);
    let (send, receive) = std::sync::mpsc::channel();
    let _ = std::thread::Builder::new().spawn(move || {
        let Ok(mut signals) = signal_hook::iterator::Signals::new(caught) else { return };
        drop::<std::sync::mpsc::Sender<()>>(send);
        // Caught, a limit on file size becomes an ordinary write error.
        signals.forever().filter(|&signal| signal != SIGXFSZ).for_each(|_| end());
    });
    // No file is begun before the handlers are set.
    let _ = receive.recv();
}

#[cfg(unix)]
fn is_ignored(signal: i32) -> Option<bool> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    Some(u128::from_str_radix(mask.trim(), 16).ok()? >> (signal - 1) & 1 == 1)
}
