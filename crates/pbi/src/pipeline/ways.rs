//! One question, and two ways that do not meet again until the model.
//!
//! ```text
//! rows -> graph -> a sheet? - yes -> paths ------------------------------------------> Fitted
//!                           - no --> link -> affinities -> springs, level by level -^
//! ```

use super::component::Trials;
use super::graphed::Graphed;
use super::search::Lists;
use super::sheets::{self, Answer};
use super::springs;
use super::summary::Fitted;
use crate::error::Error;
use crate::input::Input;
use crate::run::Run;
use crate::settings::Pbi;

/// Lays out every row of `input`. If a sample has shown that it is no sheet, `refusal` is the account of that.
pub(crate) fn lay_out(
    settings: &Pbi,
    run: Run,
    input: Input,
    refusal: Option<Trials>,
) -> Result<Fitted, Error> {
    let refusal = refusal.or_else(|| sheets::ruled_out(settings));
    let lists = if refusal.is_some() { Lists::Long } else { Lists::LongIfCheap };
    let mut data = Graphed::new(settings, run, input, lists)?;
    let answer =
        refusal.map_or_else(|| sheets::map(settings, run, &data), |it| Ok(Answer::NoSheet(it)))?;
    let outcome = match answer {
        Answer::Sheet(outcome) => outcome,
        Answer::NoSheet(trials) => springs::map(settings, run, &mut data, &trials)?,
    };
    Fitted::new(settings, run, data, outcome)
}

/// Lays out every row of `input` if they are a sheet, and spends nothing on springs if not.
pub(crate) fn lay_out_sheet(
    settings: &Pbi,
    run: Run,
    input: Input,
) -> Result<Answer<Fitted>, Error> {
    if let Some(trials) = sheets::ruled_out(settings) {
        return Ok(Answer::NoSheet(trials));
    }
    let data = Graphed::new(settings, run, input, Lists::Short)?;
    Ok(match sheets::map(settings, run, &data)? {
        Answer::Sheet(outcome) => Answer::Sheet(Fitted::new(settings, run, data, outcome)?),
        Answer::NoSheet(trials) => Answer::NoSheet(trials),
    })
}
