use crate::landmarks::geodesics;
use crate::{Start, krylov};
use nalgebra::DMatrix;
use pbi_graph::dense::landmarks::real_dimensions;
use pbi_graph::dense::{double_center, transpose_times};
use pbi_graph::{Context, Coordinates, Graph, StageError};

/// Exact Isomap (Tenenbaum, de Silva and Langford, 2000): classical scaling of all geodesic distances.
///
/// It takes O(N² log N) time and 8 N² bytes. Dimensions without a positive eigenvalue are zero.
#[derive(Clone, Copy, Debug, Default)]
pub struct Isomap;

impl Start for Isomap {
    fn admit(&self, samples: usize, context: &Context) -> Result<(), StageError> {
        let what = format!("exact Isomap on {samples} samples");
        context.require_memory(
            8.0 * (samples as f64).powi(2),
            &what,
            "use the method `auto` or `landmark`",
        )
    }

    fn start(
        &self,
        graph: &Graph,
        dimensions: usize,
        context: &Context,
    ) -> Result<Coordinates, StageError> {
        graph.check_size(dimensions)?;
        let samples = graph.samples();
        self.admit(samples, context)?;
        let sources: Vec<u32> = (0..samples as u32).collect();
        let mut products =
            DMatrix::from_vec(samples, samples, geodesics(graph, &sources, context)?);
        double_center(&mut products);
        let (values, vectors) = krylov::largest(
            samples,
            dimensions,
            |block| transpose_times(&products, block),
            context,
        )?;
        let mut map = Coordinates::zeros(samples, dimensions);
        for axis in 0..real_dimensions(&values) {
            (0..samples).for_each(|sample| {
                map.row_mut(sample)[axis] = vectors[(sample, axis)] * values[axis].sqrt()
            });
        }
        Ok(map)
    }
}
