use crate::best::Best;
use crate::driver::{Finder, Job};
use crate::{NeighborSearch, Neighbors, Reach, search_with, unsupported};
use pbi_core::{Context, Metric, Points, StageError, Ticker};
use rstar::RTree;
use rstar::primitives::GeomWithData;

/// rstar compares squared distances and volumes, and panics if they overflow into NaN.
const LARGEST: f64 = 1e75;

/// An exact R*-tree, for 2 to 4 columns, under the Euclidean or cosine metric.
#[derive(Clone, Copy, Debug, Default)]
pub struct RTreeSearch;

impl NeighborSearch for RTreeSearch {
    fn search(
        &self,
        points: &Points,
        metric: &Metric,
        reach: Reach,
        context: &Context,
    ) -> Result<Neighbors, StageError> {
        search_with(points, metric, reach, context, |points, metric| {
            match (metric, points.columns()) {
                (Metric::Euclidean, 2) => Ok(Box::new(Rstar::<2>::new(points)?)),
                (Metric::Euclidean, 3) => Ok(Box::new(Rstar::<3>::new(points)?)),
                (Metric::Euclidean, 4) => Ok(Box::new(Rstar::<4>::new(points)?)),
                _ => Err(unsupported(
                    "an R*-tree",
                    "2 to 4 columns and the Euclidean or cosine metric",
                )),
            }
        })
    }
}

struct Rstar<const D: usize>(RTree<GeomWithData<[f64; D], u32>>);

fn position<const D: usize>(points: &Points, row: usize) -> [f64; D] {
    std::array::from_fn(|column| points.row(row).get(column))
}

impl<const D: usize> Rstar<D> {
    fn new(points: &Points) -> Result<Self, StageError> {
        let entries: Vec<_> = (0..points.rows())
            .map(|row| GeomWithData::new(position(points, row), row as u32))
            .collect();
        if entries.iter().flat_map(GeomWithData::geom).any(|value: &f64| value.abs() > LARGEST) {
            return Err(StageError::Invalid(
                "an R*-tree cannot hold values above 1e75; scale the data down".into(),
            ));
        }
        Ok(Self(RTree::bulk_load(entries)))
    }
}

impl<const D: usize> Finder for Rstar<D> {
    fn find(
        &self,
        job: &Job,
        batch: &[u32],
        best: &mut [Best],
        _: &Ticker,
    ) -> Result<(), StageError> {
        for (&query, best) in batch.iter().zip(best) {
            for (entry, squared) in
                self.0.nearest_neighbor_iter_with_distance_2(position(job.queries, query as usize))
            {
                if squared > best.bound {
                    break;
                }
                job.verify(query, entry.data, best);
            }
        }
        Ok(())
    }
}
