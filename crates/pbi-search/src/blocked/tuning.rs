//! Lowers the limits of a blocked search as far as a trial allows.

use super::finder::Blocked;
use super::sift::{Costs, LINE};
use super::sketch::Sketch;
use crate::Reach;
use crate::driver::{self, Finder, Job};
use crate::recall::{Goal, share_found};
use pbi_core::{Context, StageError};

/// Queries that set the limits, and others that then measure the recall.
const TRIALS: usize = 256;
const CHECKS: usize = 128;
/// A share of the bound above the first saves too little to give up exactness. The second keeps every Euclidean
/// neighbour that a query compares and passes over within 1.3 times the distance of the one that stands in for it.
const WORTHWHILE_SHARE: f64 = 0.95;
const LEAST_SHARE: f64 = 0.6;

/// Limits the clusters visited, and the samples measured, each to what meets the `goal`.
pub(crate) fn tune<S: Sketch>(
    mut finder: Blocked<S>,
    job: &Job,
    goal @ Goal { k, .. }: Goal,
    context: &Context,
) -> Result<Blocked<S>, StageError> {
    let asked = context.sample(job.points.rows(), TRIALS + CHECKS, "probe trial");
    let truth = driver::run(&finder, job, Some(&asked), Reach::Nearest(k), context)?;
    let (checks, trials) = asked.split_at(CHECKS);
    let (sketch, clusters) = (&finder.sketch, finder.sketch.clusters());
    let (mut queries, own_terms) = sketch.queries(job, trials);
    let (centre_products, terms) =
        (sketch.centre_products(&mut queries), &clusters.centre_terms[..]);
    let (mut ranks, mut shares, mut line) = (Vec::new(), Vec::new(), [0.0; LINE]);
    for (trial, products) in centre_products.chunks_exact(terms.len()).enumerate() {
        let (ids, distances) = truth.of(CHECKS + trial);
        let (costs, bound) = (
            Costs { terms, products, first: 0 },
            job.metric.reduce(distances[k - 1]) * sketch.scale(),
        );
        for &id in ids {
            let own = costs.at(clusters.cluster_of[id as usize] as usize);
            ranks.push((0..terms.len()).filter(|&other| costs.at(other) <= own).count());
            let place = clusters.place_of[id as usize] as usize;
            let first = place / LINE * LINE;
            sketch.products(&mut queries, &[trial as u32], first..first + LINE, &mut line);
            let least = own_terms[trial] + clusters.terms[place] - 2.0 * line[place % LINE];
            shares.push(f64::from(least) / bound.max(f64::MIN_POSITIVE));
        }
    }
    let quantile = (goal.recall() * (ranks.len() - 1) as f64).ceil() as usize;
    let share = *shares.select_nth_unstable_by(quantile, f64::total_cmp).1;
    // One cluster more than the trial needed covers what it did not see.
    let (needed, count) = (*ranks.select_nth_unstable(quantile).1 + 1, clusters.count());
    let most = finder.clusters_with(S::MOST_COMPARED.max(16 * k));
    finder.share = if share < WORTHWHILE_SHARE { share.max(LEAST_SHARE) } else { 1.0 };
    finder.probes = if needed.min(most) < count * 3 / 4 { needed.min(most) } else { count };
    if finder.probes < needed.min(count) {
        finder.sketch.prepare_hints();
    }
    if !finder.is_exact() {
        let found = driver::run(&finder, job, Some(checks), Reach::Nearest(k), context)?;
        finder.recall = Some(share_found(&found, &truth));
    }
    Ok(finder)
}
