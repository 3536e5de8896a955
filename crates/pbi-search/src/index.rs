use crate::driver::{self, Finder, Job};
use crate::links;
use crate::plan::{self, Purpose};
use crate::{Edge, Neighbors, Reach};
use pbi_core::{Context, Metric, Points, Row, StageError};

/// An exact index of some points, for questions that come later than the neighbour graph.
///
/// It does not hold the points: pass the same ones to every call.
pub struct SearchIndex {
    finder: Box<dyn Finder>,
    metric: Metric,
    shape: (usize, usize),
}

impl SearchIndex {
    /// Indexes `points`. For speed under the cosine metric, pass [unit rows](Points::unit_rows) and the Euclidean one.
    ///
    /// # Errors
    ///
    /// If the metric does not suit the points, the memory limit is too low, or the run is cancelled.
    pub fn new(points: &Points, metric: &Metric, context: &Context) -> Result<Self, StageError> {
        Self::build(points, metric, Purpose::Exact, context)
    }

    /// As [`new`](Self::new), but where [`AutoSearch`](crate::AutoSearch) would approximate, the cost of a query
    /// is bounded, and it may find near points in place of the nearest, and short links in place of the shortest.
    ///
    /// A query's result still does not depend on the other queries, and one that equals a point finds that point.
    ///
    /// # Errors
    ///
    /// If the metric does not suit the points, the memory limit is too low, or the run is cancelled.
    pub fn approximate(
        points: &Points,
        metric: &Metric,
        context: &Context,
    ) -> Result<Self, StageError> {
        Self::build(points, metric, Purpose::Placing, context)
    }

    fn build(
        points: &Points,
        metric: &Metric,
        purpose: Purpose,
        context: &Context,
    ) -> Result<Self, StageError> {
        metric.check(points)?;
        let finder = plan::choose(points, metric, purpose, context)?;
        Ok(Self { finder, metric: metric.clone(), shape: (points.rows(), points.columns()) })
    }

    fn job<'a>(&'a self, points: &'a Points<'a>) -> Result<Job<'a>, StageError> {
        if self.shape != (points.rows(), points.columns()) {
            return Err(StageError::Invalid(
                "these are not the points that were indexed; pass the same ones".into(),
            ));
        }
        Ok(Job::within(points, &self.metric))
    }

    fn job_for<'a>(
        &'a self,
        points: &'a Points<'a>,
        queries: &'a Points<'a>,
    ) -> Result<Job<'a>, StageError> {
        let (found, expected) = (queries.columns(), points.columns());
        if found != expected {
            return Err(StageError::Ragged { row: 0, found, expected });
        }
        self.metric.check_rows(queries)?;
        Ok(Job { queries, own: false, ..self.job(points)? })
    }

    /// The `k` points nearest to each of `queries`. A query's result does not depend on the other queries.
    ///
    /// # Errors
    ///
    /// If `points` are not the indexed ones, the queries have other columns, `k` is 0 or more than the points, or the
    /// run is cancelled.
    pub fn nearest(
        &self,
        points: &Points,
        queries: &Points,
        k: usize,
        context: &Context,
    ) -> Result<Neighbors, StageError> {
        let job = self.job_for(points, queries)?;
        Reach::Nearest(k).check(points.rows() + 1)?;
        driver::run(&*self.finder, &job, None, Reach::Nearest(k), context)
    }

    /// The nearest point to each of `queries` and its distance, on all cores. Ties go to the lower index.
    ///
    /// # Errors
    ///
    /// If `points` are not the indexed ones, the queries have other columns, or the run is cancelled.
    pub fn nearest_each(
        &self,
        points: &Points,
        queries: &Points,
        context: &Context,
    ) -> Result<Vec<(u32, f64)>, StageError> {
        if let Some(found) = self.finder.nearest_each(&self.job_for(points, queries)?, context)? {
            return Ok(found);
        }
        Ok(self.nearest(points, queries, 1, context)?.firsts())
    }

    /// The nearest point to one `query` and its distance. [`nearest_each`](Self::nearest_each) is much faster per row.
    ///
    /// # Errors
    ///
    /// If `points` are not the indexed ones, or the query has other columns.
    pub fn nearest_one(&self, points: &Points, query: Row) -> Result<(u32, f64), StageError> {
        let columns = points.columns();
        let queries = match query {
            Row::F32(values) => Points::new(values, values.len())?,
            Row::F64(values) => Points::new(values, values.len())?,
            _ => {
                let mut entries = Vec::new();
                query.for_each(|column, value| entries.push((0, column, value)));
                Points::sparse(1, columns, entries)?
            }
        };
        Ok(self.nearest_each(points, &queries, &Context::new(0))?[0])
    }

    /// The `k` other points nearest to each of the given `rows` of the points.
    ///
    /// # Errors
    ///
    /// If `points` are not the indexed ones, a row does not exist, there are not `k` others, or the run is cancelled.
    pub fn neighbors_of(
        &self,
        points: &Points,
        rows: &[u32],
        k: usize,
        context: &Context,
    ) -> Result<Neighbors, StageError> {
        Reach::Nearest(k).check(points.rows())?;
        if let Some(&row) = rows.iter().find(|&&row| row as usize >= points.rows()) {
            return Err(StageError::OutOfRange { index: row as usize, samples: points.rows() });
        }
        driver::run(&*self.finder, &self.job(points)?, Some(rows), Reach::Nearest(k), context)
    }

    /// The shortest links that join all `components`: one fewer than there are components.
    /// Each point's component is a number from 0, and it is quickest if 0 is the largest.
    ///
    /// They form a minimum spanning tree, found in O(log C) rounds of nearest-neighbour queries.
    ///
    /// # Errors
    ///
    /// If `points` are not the indexed ones, `components` does not number each of them, a link is not finite, or the
    /// run is cancelled.
    pub fn shortest_links(
        &self,
        points: &Points,
        components: &[u32],
        context: &Context,
    ) -> Result<Vec<Edge>, StageError> {
        if components.len() != points.rows() {
            return Err(StageError::OutOfRange { index: components.len(), samples: points.rows() });
        }
        let mut labels = components.to_vec();
        labels.sort_unstable();
        labels.dedup();
        match labels.last() {
            Some(&last) if last as usize >= labels.len() => Err(StageError::Invalid(format!(
                "there are {} components, but one has the number {last}; number them from 0 without gaps",
                labels.len()
            ))),
            _ => links::spanning(
                &*self.finder,
                &self.job(points)?,
                (components, labels.len()),
                context,
            ),
        }
    }
}
