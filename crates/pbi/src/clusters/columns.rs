//! The columns of a model's own rows in which a cluster differs.

use super::Members;
use super::marks::{CategoryMark, ColumnMark, is_rich, keep_best, surprise};
use crate::prepare::Space;
use crate::table::INDICATOR;
use crate::{Metric, Model};
use pbi_graph::parallel::*;

/// A smaller effect is no mark.
const LEAST_EFFECT: f64 = 0.3;
/// A variance counts as at least this share of that of all rows, so a column that is constant on both sides has a finite effect.
const LEAST_VARIANCE: f64 = 0.01;
/// Rows that were projected must be restored one by one, so only this many of a cluster are.
const MOST_RESTORED: usize = 2000;
/// The clusters whose sums are held at once.
const AT_ONCE: usize = 16;

/// Sums over some rows. Values are taken from the first sample's, which keeps the digits of their squares.
#[derive(Clone)]
struct Moments {
    rows: f64,
    /// For each column, of its values and of their squares.
    sums: Vec<[f64; 2]>,
}

impl Moments {
    /// The mean and the variance of so many `rows`.
    fn of([sum, squares]: [f64; 2], rows: f64) -> (f64, f64) {
        (sum / rows, (squares / rows - (sum / rows).powi(2)).max(0.0))
    }
}

pub(super) struct Columns<'a> {
    model: &'a Model,
    space: &'a Space,
    origin: Vec<f64>,
    all: Moments,
}

impl<'a> Columns<'a> {
    /// `None` if the model has no columns, or there is no other cluster to differ from.
    pub(super) fn of(model: &'a Model, clusters: &[Members]) -> Option<Self> {
        let space =
            model.parts.space.as_ref().filter(|space| {
                !matches!(space.metric, Metric::Precomputed) && clusters.len() > 1
            })?;
        let (width, mut origin) = (space.features.columns, vec![0.0; space.features.columns]);
        if space.features.pca.is_none() && space.points.values().is_some() {
            space.points.row(0).copy_to(&mut origin);
        }
        let mut columns =
            Self { model, space, origin, all: Moments { rows: 0.0, sums: vec![[0.0; 2]; width] } };
        for some in clusters.chunks(AT_ONCE) {
            for own in some.par_iter().map(|&own| columns.moments(own)).collect::<Vec<_>>() {
                columns.all.rows += own.rows;
                pbi_graph::kernels::add_scaled(
                    columns.all.sums.as_flattened_mut(),
                    1.0,
                    own.sums.as_flattened(),
                );
            }
        }
        Some(columns)
    }

    /// In the columns that a projection began with.
    fn moments(&self, members: Members) -> Moments {
        let Space { features, points, .. } = self.space;
        let (mut sums, mut counted) = (vec![[0.0; 2]; features.columns], 0.0);
        let mut projected = vec![0.0; features.pca.as_ref().map_or(0, |_| points.columns())];
        for sample in members.some(if features.pca.is_some() { MOST_RESTORED } else { usize::MAX })
        {
            let (row, weight) =
                (points.row(sample as usize), f64::from(members.weights[sample as usize]));
            let mut add = |column: usize, value: f64| {
                let (value, [sum, squares]) = (value - self.origin[column], sums[column]);
                sums[column] = [sum + weight * value, squares + weight * value * value];
            };
            match &features.pca {
                Some(pca) => {
                    row.copy_to(&mut projected);
                    pca.restore(&projected)
                        .into_iter()
                        .enumerate()
                        .for_each(|(column, value)| add(column, value));
                }
                None => row.for_each(add),
            }
            counted += weight;
        }
        let rows = members.rows() as f64;
        sums.as_flattened_mut().iter_mut().for_each(|sum| *sum *= rows / counted);
        Moments { rows, sums }
    }

    /// The columns of numbers that mark a cluster, and the categories among the features that it is rich in.
    pub(super) fn marks(&self, members: Members) -> (Vec<ColumnMark>, Vec<CategoryMark>) {
        let (own, all) = (self.moments(members), &self.all);
        let (mut means, mut elsewhere, mut effects) =
            (self.origin.clone(), self.origin.clone(), Vec::new());
        for (at, (sums, total)) in own.sums.iter().zip(&all.sums).enumerate() {
            let (mean, variance) = Moments::of(*sums, own.rows);
            let (other_mean, other_variance) =
                Moments::of([total[0] - sums[0], total[1] - sums[1]], all.rows - own.rows);
            let pooled = ((variance + other_variance) / 2.0)
                .max(LEAST_VARIANCE * Moments::of(*total, all.rows).1);
            effects.push(if pooled > 0.0 { (mean - other_mean) / pooled.sqrt() } else { 0.0 });
            (means[at], elsewhere[at]) = (means[at] + mean, elsewhere[at] + other_mean);
        }
        self.space.features.unscale(&mut means);
        self.space.features.unscale(&mut elsewhere);

        let encoder = self.model.parts.encoder.as_deref();
        let numbers = encoder
            .map_or_else(|| Vec::from_iter(0..means.len()), |encoder| encoder.numbers().collect());
        let name = |column: usize| {
            self.model
                .column_names()
                .map_or_else(|| format!("column {}", column + 1), |names| names[column].clone())
        };
        let mut marking =
            Vec::from_iter((0..numbers.len()).filter(|&at| effects[at].abs() >= LEAST_EFFECT));
        keep_best(&mut marking, |&at| effects[at].abs());
        let mark = |at: usize| ColumnMark {
            column: numbers[at],
            name: name(numbers[at]),
            mean: means[at],
            mean_elsewhere: elsewhere[at],
            effect: effects[at],
        };

        let known = encoder.into_iter().flat_map(|encoder| encoder.categories.iter().enumerate());
        let values = known
            .flat_map(|(column, values)| values.iter().flatten().map(move |value| (column, value)));
        let share = |mean: f64| (mean / INDICATOR).clamp(0.0, 1.0);
        let shares = values
            .zip(numbers.len()..)
            .map(|(value, at)| (value, share(means[at]), share(elsewhere[at])));
        let mut categories = Vec::from_iter(shares.filter(|own| is_rich(own.1, own.2)).map(
            |((column, value), share, share_elsewhere)| CategoryMark {
                column: name(column),
                value: value.clone(),
                share,
                share_elsewhere,
                is_feature: true,
            },
        ));
        keep_best(&mut categories, |mark| surprise(mark.share, mark.share_elsewhere));
        (marking.into_iter().map(mark).collect(), categories)
    }
}
