//! The picture of `transform`: new rows over the fitted ones.

use super::drawings::Drawings;
use super::labels::{color_file, title};
use super::picture::cluster_column;
use crate::arguments::Transform;
use crate::console::Console;
use crate::failure::Failure;
use crate::output::Outputs;
use crate::plot::{Plot, first_with_groups};
use pbi::{Clusters, Coordinates, Model, Placement};
use pbi_io::{Table, TextColumn};

/// The rows that were placed so far.
#[derive(Default)]
pub(super) struct Overlay {
    places: Vec<f64>,
    /// The column that colours them, which the first batch settles.
    labels: Option<TextColumn>,
}

impl Overlay {
    pub(super) fn add(&mut self, placed: &Placement, batch: &Table, clusters: Option<&Clusters>) {
        let of_clusters =
            || clusters.map(|clusters| cluster_column(clusters, &clusters.labels_of(placed)));
        let carried = || match &self.labels {
            Some(labels) => batch.carried.iter().find(|column| column.name == labels.name),
            None => first_with_groups(&batch.carried).filter(|_| self.places.is_empty()),
        };
        if let Some(more) =
            batch.watched.clone().or_else(of_clusters).or_else(|| carried().cloned())
        {
            self.labels
                .get_or_insert_with(|| TextColumn::new(&more.name, Vec::new()))
                .cells
                .extend(more.cells);
        }
        self.places.extend(placed.coordinates.transpose().as_slice());
    }

    pub(super) fn stage(
        self,
        arguments: &Transform,
        model: &Model,
        drawings: &Drawings,
        outputs: &mut Outputs,
        console: Console,
    ) -> Result<(), Failure> {
        let (fitted, look) = (model.coordinates(), &arguments.look);
        let map = Coordinates::new(self.places, fitted.dimensions())?;
        let labels =
            color_file(&arguments.colors, arguments.reading.encoding, map.samples(), console)?
                .or(self.labels);
        let behind = Some(&fitted).filter(|fitted| fitted.samples() > 0);
        if behind.is_none() {
            console.warn(
                "the model is small, or was fitted in passes, so the picture has only the new rows",
            );
        }
        let title = title(look, &arguments.input);
        drawings.stage_pictures(
            &Plot { behind, ..Plot::new(&title, look, &map, labels.as_ref()) },
            outputs,
        )
    }
}
