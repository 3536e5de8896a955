//! Turns the errors and the panics of the `parquet` crate into ours.

use crate::Error;
use parquet::errors::ParquetError;
use std::cell::Cell;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    /// Whether a panic on this thread is about to become an error, and so is not to be printed.
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

pub(super) fn damaged(cause: impl ToString) -> Error {
    Error::damaged("Parquet", cause)
}

/// Wraps an error of ours, so that it passes through the crate and comes out of [`guarded`] as it was.
pub(super) fn passed_on(error: Error) -> ParquetError {
    ParquetError::External(Box::new(error))
}

/// Runs `work`, which has the crate decode a file's bytes. Its decoders index by what the file says, and panic if
/// that is false. The decoder that failed must not be used again.
pub(super) fn guarded<T>(work: impl FnOnce() -> Result<T, ParquetError>) -> Result<T, Error> {
    hush_guarded_panics();
    let outer = IS_GUARDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_GUARDED.set(outer);
    outcome.map_err(|_| damaged("its bytes contradict each other"))?.map_err(translate)
}

/// Every other panic goes to the hook that was there before.
fn hush_guarded_panics() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_GUARDED.get() {
                earlier(panic);
            }
        }));
    });
}

fn translate(error: ParquetError) -> Error {
    let from_outside =
        |cause: Box<dyn std::error::Error + Send + Sync>| match cause.downcast::<io::Error>() {
            Ok(cause) if cause.raw_os_error().is_some() => Error::Io(*cause),
            Ok(cause) => damaged(cause),
            Err(cause) => damaged(cause),
        };
    match error {
        ParquetError::External(cause) => cause.downcast().map_or_else(from_outside, |ours| *ours),
        ParquetError::General(cause) | ParquetError::EOF(cause) => {
            damaged(cause.replace(char::is_control, " "))
        }
        other => damaged(other),
    }
}
