//! How models of format 2 place a new row on a map of springs.

use pbi_graph::Coordinates;

/// How many of a row's nearest samples [`agreeing_place`] reads.
const AGREEING_ANCHORS: usize = 10;
/// What is left of the last anchor's weight, so that anchors at equal distances count.
const FADE: f64 = 0.02;
/// Anchors agree within this multiple of the distance that holds half of the weight.
const AGREEMENT: f64 = 2.5;
/// They also lie within this multiple of the distance to the closest of them.
const OF_CLOSEST: f64 = 6.0;

/// Writes to `out` the place of a row whose nearest samples are the `anchors`, nearest first, each with its distance.
///
/// A mean of their places would lie in the void if they are in two clusters. So the anchor that is nearest to
/// the others in `map` is chosen, and the result is a mean of those that lie close to it. At distance 0 the row
/// takes the first anchor's place. With no anchors, `out` is zero. Panics if an anchor is not a row of `map`.
pub(crate) fn agreeing_place(anchors: &[(u32, f64)], map: &Coordinates, out: &mut [f64]) {
    let anchors = &anchors[..anchors.len().min(AGREEING_ANCHORS)];
    let (Some(&(first, nearest)), Some(&(_, farthest))) = (anchors.first(), anchors.last()) else {
        return out.fill(0.0);
    };
    if nearest <= 0.0 {
        return out.copy_from_slice(map.row(first as usize));
    }
    let place = |at: usize| map.row(anchors[at].0 as usize);
    // Franke and Little's weights: without bound at a sample, and fading out at the last anchor.
    let mut weights = [0.0; AGREEING_ANCHORS];
    for (weight, &(_, distance)) in weights.iter_mut().zip(anchors) {
        let near = (1.0 + FADE - distance / farthest) * (nearest / distance).powi(2);
        *weight = if farthest.is_finite() { near } else { 1.0 };
    }
    let mut apart = [[0.0; AGREEING_ANCHORS]; AGREEING_ANCHORS];
    for (a, b) in (0..anchors.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let distance = map.distance(anchors[a].0 as usize, anchors[b].0 as usize);
        (apart[a][b], apart[b][a]) = (distance, distance);
    }
    let costs = apart[..anchors.len()].iter().map(|row| dot(row, &weights)).enumerate();
    let medoid = costs.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |best| best.0);
    let apart = &apart[medoid][..anchors.len()];
    let within = |reach: f64| -> f64 {
        apart.iter().zip(&weights).filter(|pair| *pair.0 <= reach).map(|pair| pair.1).sum()
    };
    // If the medoid holds half of the weight by itself, the reach is 0 and the row lies on it.
    let half = within(f64::INFINITY) / 2.0;
    let reach =
        apart.iter().copied().filter(|&reach| within(reach) >= half).fold(f64::MAX, f64::min);
    // Where no cluster holds half of the weight, that reach spans a gap. These two bounds do not.
    let others = apart.iter().copied().filter(|&apart| apart > 0.0);
    let radius =
        (AGREEMENT * reach).min(OF_CLOSEST * others.fold(f64::MAX, f64::min)).min(farthest);
    out.fill(0.0);
    let mut sum = 0.0;
    for (at, (&apart, &weight)) in apart.iter().zip(&weights).enumerate() {
        let agreement = if apart > 0.0 { (1.0 - (apart / radius).powi(2)).max(0.0) } else { 1.0 };
        out.iter_mut().zip(place(at)).for_each(|(to, from)| *to += weight * agreement * from);
        sum += weight * agreement;
    }
    out.iter_mut().for_each(|value| *value /= sum);
}

/// The order of these sums decides ties between anchors, so it is part of the format.
fn dot(a: &[f64; AGREEING_ANCHORS], b: &[f64; AGREEING_ANCHORS]) -> f64 {
    let sum = |range: std::ops::Range<usize>| range.map(|at| a[at] * b[at]).sum::<f64>();
    sum(8..AGREEING_ANCHORS) + sum(0..8)
}
