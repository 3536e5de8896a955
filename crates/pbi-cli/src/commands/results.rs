//! The tables that `embed` writes with one line for each row.

use super::answers::Answers;
use crate::arguments::Embed;
use crate::failure::Failure;
use crate::output::{Columns, Outputs, TableOutput, is_parquet, widened};
use pbi::{Model, Placement};
use pbi_io::TextColumn;

/// What `--diagnostics` tells of some rows.
pub(super) struct Diagnoses {
    components: Vec<u32>,
    distortions: Vec<f64>,
    partners: Vec<Option<u32>>,
    filled: Vec<f64>,
}

impl Diagnoses {
    const NAMES: [&str; 4] = ["component", "distortion", "partner", "filled"];

    pub(super) fn of_fitted(model: &Model) -> Self {
        Self {
            components: model.components(),
            distortions: model.distortion(),
            partners: model.seam_partners(),
            filled: model.filled(),
        }
    }

    pub(super) fn of_placed(model: &Model, placed: &Placement) -> Self {
        Self {
            components: model.components_of(placed),
            distortions: model.distortion_of(placed),
            partners: model.seam_partners_of(placed),
            filled: placed.filled.clone(),
        }
    }

    fn of_row(&self, row: usize) -> [f64; 4] {
        [
            self.components[row].into(),
            self.distortions[row],
            self.partners[row].map_or(-1.0, f64::from),
            self.filled[row],
        ]
    }
}

pub(super) struct Results {
    /// `None` once its reader has left. The other files are still wanted.
    map: Option<TableOutput>,
    dimensions: usize,
    diagnostics: Option<TableOutput>,
    /// The diagnoses that apply: partners only if the shape was cut, and shares only of a table that may have gaps.
    diagnosed: Vec<usize>,
}

impl Results {
    pub(super) fn new(
        arguments: &Embed,
        model: &Model,
        answers: &Answers,
        named: bool,
    ) -> Result<Self, Failure> {
        let (report, dimensions) = (model.report(), model.embedding().ncols());
        let named = named || arguments.output.as_ref().is_some_and(is_parquet);
        let start = |path, columns| {
            TableOutput::new(path, columns).map(|table| table.expecting(report.samples))
        };
        let applies = [true, true, report.cut_edges > 0, report.encoding.is_some()];
        let diagnosed = Vec::from_iter((0..applies.len()).filter(|&at| applies[at]));
        let names = diagnosed.iter().map(|&at| Diagnoses::NAMES[at].to_owned()).collect();
        let columns = Columns::new(diagnosed.len(), Some(names));
        Ok(Self {
            map: Some(start(
                arguments.output.as_ref(),
                answers.header(Columns::of_map(dimensions, named)),
            )?),
            dimensions,
            diagnostics: arguments
                .diagnostics
                .as_ref()
                .map(|path| start(Some(path), columns))
                .transpose()?,
            diagnosed,
        })
    }

    /// Writes the next rows, and returns whether anyone wants more.
    pub(super) fn write(
        &mut self,
        (places, answers): (&[f64], &[Vec<f64>]),
        diagnose: impl FnOnce() -> Diagnoses,
        carried: &[TextColumn],
    ) -> Result<bool, Failure> {
        if self.diagnostics.is_some() {
            let all = diagnose();
            let rows = (0..all.components.len()).map(|row| all.of_row(row));
            let values = rows.flat_map(|row| self.diagnosed.iter().map(move |&at| row[at]));
            write_unless_closed(&mut self.diagnostics, &Vec::from_iter(values), carried)?;
        }
        write_unless_closed(&mut self.map, &widened(places, self.dimensions, answers), carried)?;
        Ok(self.map.is_some() || self.diagnostics.is_some())
    }

    pub(super) fn finish(self, outputs: &mut Outputs) -> Result<(), Failure> {
        self.diagnostics.into_iter().chain(self.map).try_for_each(|table| table.finish(outputs))
    }
}

fn write_unless_closed(
    table: &mut Option<TableOutput>,
    values: &[f64],
    carried: &[TextColumn],
) -> Result<(), Failure> {
    match table.as_mut().map_or(Ok(()), |table| table.write(values, carried)) {
        Err(Failure::ClosedPipe) => *table = None,
        written => written?,
    }
    Ok(())
}
