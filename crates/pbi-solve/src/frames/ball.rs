use pbi_graph::{Context, Coordinates, Graph, Metric, Points, StageError};

/// The stage that gives each neighbourhood K axes, by laying it flat.
///
/// Paths learn their bends from how the axes of one neighbourhood pass to the next.
pub trait Frames: Send + Sync {
    /// Returns a row of `dimensions` coordinates for each member of `ball`, in any pose, that keeps their distances.
    ///
    /// # Errors
    ///
    /// If the ball cannot be laid flat. The fit reports it under the name of the stage.
    fn chart(&self, ball: &Ball, dimensions: usize) -> Result<Coordinates, StageError>;

    /// The stage's name in errors.
    fn name(&self) -> &str {
        std::any::type_name::<Self>()
    }
}

pbi_graph::forward_to_pointee!(Frames {
    fn chart(&self, ball: &Ball, dimensions: usize) -> Result<Coordinates, StageError>;
    fn name(&self) -> &str;
});

/// A small connected neighbourhood of one sample.
#[derive(Clone, Copy)]
pub struct Ball<'a> {
    pub(super) whole: &'a Graph,
    pub(super) points: Option<(&'a Points<'a>, &'a Metric)>,
    pub(super) members: &'a [u32],
    /// Each sample's place among the members, or `u32::MAX`.
    pub(super) positions: &'a [u32],
    pub(super) context: &'a Context<'a>,
}

impl<'a> Ball<'a> {
    /// Its samples, the centre first.
    pub fn members(&self) -> &'a [u32] {
        self.members
    }

    /// The row of the input that `sample` is, as [`Context::row`] tells the other stages.
    pub fn row(&self, sample: usize) -> u64 {
        self.context.row(sample)
    }

    /// The rows of all samples, and the metric between them. `None` if the input is a graph.
    pub fn points(&self) -> Option<(&'a Points<'a>, &'a Metric)> {
        self.points
    }

    /// The edges among the members, which are numbered in their order.
    pub fn graph(&self) -> Graph {
        self.whole.among(self.members, self.positions)
    }

    /// The members' offsets from the centre, row after row, if they are dense rows under the Euclidean metric.
    pub(super) fn offsets(&self) -> Option<Vec<f64>> {
        let points = vectors(self.points)?;
        let mut offsets = vec![0.0; self.members.len() * points.columns()];
        for (row, &member) in offsets.chunks_exact_mut(points.columns()).zip(self.members) {
            points.row(member as usize).copy_to(row);
        }
        let (centre, others) = offsets.split_at_mut(points.columns());
        others.chunks_exact_mut(centre.len()).for_each(|row| crate::add_scaled(row, -1.0, centre));
        centre.fill(0.0);
        Some(offsets)
    }
}

/// The points, if they have tangent spaces.
pub(super) fn vectors<'a>(points: Option<(&'a Points<'a>, &Metric)>) -> Option<&'a Points<'a>> {
    let is_dense = |(points, metric): &(&Points, &Metric)| {
        matches!(metric, Metric::Euclidean) && points.values().is_some()
    };
    points.filter(is_dense).map(|(points, _)| points)
}
