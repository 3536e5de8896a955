//! Readers of the earlier formats of a model file. Each turns its body into today's, which is then validated.

pub(crate) mod agreeing;
pub(crate) mod format1;
pub(crate) mod format2;

use crate::model::Parts;

/// For a model whose file holds no spacings: how far `sample` lies from the `others` that are near a new row.
pub(crate) fn spacing(parts: &Parts, sample: usize, others: &[u32]) -> f64 {
    let square = |&other: &u32| match &parts.space {
        Some(space) => {
            space.metric.distance(space.points.row(sample), &space.points, other as usize).powi(2)
        }
        None => parts.map.distance(sample, other as usize).powi(2),
    };
    let count = others.len().saturating_sub(1).max(1);
    (others.iter().map(square).sum::<f64>() / count as f64).sqrt().max(f64::MIN_POSITIVE)
}
