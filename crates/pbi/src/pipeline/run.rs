use crate::stages::Context;
use crate::{Error, Pbi, Stage, StageError};
use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

/// One fit in progress: its settings, its context and its clock.
pub(crate) struct Run<'a> {
    pub(super) settings: &'a Pbi,
    pub(super) context: Context<'a>,
    started: Instant,
    seconds: Mutex<BTreeMap<String, f64>>,
}

impl<'a> Run<'a> {
    pub(crate) fn new(settings: &'a Pbi, context: Context<'a>) -> Self {
        Self { settings, context, started: Instant::now(), seconds: Mutex::default() }
    }

    pub(super) fn timed<T>(&self, name: &str, work: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = work();
        let mut seconds = self.seconds.lock().unwrap_or_else(PoisonError::into_inner);
        *seconds.entry(name.to_owned()).or_default() += started.elapsed().as_secs_f64();
        result
    }

    /// Times a stage and the validation of its result, and puts its name on any fault of its own.
    pub(super) fn stage<T>(
        &self,
        stage: Stage,
        name: &str,
        work: impl FnOnce(&Context) -> Result<T, StageError>,
    ) -> Result<T, Error> {
        self.timed(&stage.to_string(), || work(&self.context)).map_err(|cause| match cause {
            StageError::Cancelled | StageError::TooLarge { .. } => cause.into(),
            _ => Error::Stage { stage, name: name.to_owned(), cause },
        })
    }

    pub(super) fn into_seconds(self) -> BTreeMap<String, f64> {
        let mut seconds = self.seconds.into_inner().unwrap_or_else(PoisonError::into_inner);
        seconds.insert("total".to_owned(), self.started.elapsed().as_secs_f64());
        seconds
    }
}
