//! The tables that `embed` writes with one line for each row.

use crate::arguments::Embed;
use crate::failure::Failure;
use crate::output::{Columns, Outputs, TableOutput, is_parquet};
use pbi::Model;
use pbi_io::TextColumn;

/// Some rows' components, distortions and partners across a seam.
pub(super) type Diagnoses = (Vec<u32>, Vec<f64>, Vec<Option<u32>>);

pub(super) struct Results {
    /// `None` once its reader has left. The other files are still wanted.
    map: Option<TableOutput>,
    diagnostics: Option<TableOutput>,
    /// Partners are given only if the shape was cut.
    diagnosed: usize,
}

impl Results {
    pub(super) fn new(arguments: &Embed, model: &Model, named: bool) -> Result<Self, Failure> {
        let (report, dimensions) = (model.report(), model.embedding().ncols());
        let named = named || arguments.output.as_ref().is_some_and(is_parquet);
        let start = |path, columns| {
            TableOutput::new(path, columns).map(|table| table.expecting(report.samples))
        };
        let diagnosed = if report.cut_edges > 0 { 3 } else { 2 };
        let names = ["component", "distortion", "partner"].map(String::from)[..diagnosed].to_vec();
        let columns = Columns { count: diagnosed, names: Some(names) };
        Ok(Self {
            map: Some(start(arguments.output.as_ref(), Columns::of_map(dimensions, named))?),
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
        places: &[f64],
        diagnose: impl FnOnce() -> Diagnoses,
        carried: &[TextColumn],
    ) -> Result<bool, Failure> {
        if self.diagnostics.is_some() {
            let (components, distortions, partners) = diagnose();
            let rows = components.into_iter().zip(distortions).zip(partners);
            let values = rows.flat_map(|((component, distortion), partner)| {
                let all = [component.into(), distortion, partner.map_or(-1.0, f64::from)];
                all.into_iter().take(self.diagnosed)
            });
            write_unless_closed(&mut self.diagnostics, &Vec::from_iter(values), carried)?;
        }
        write_unless_closed(&mut self.map, places, carried)?;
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
