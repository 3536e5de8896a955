//! Places a new row on a map that keeps neighbours rather than lengths.

use pbi_graph::Coordinates;

/// How many of a row's nearest samples [`agreeing_place`] reads.
pub const AGREEING_ANCHORS: usize = 10;
/// What is left of the last anchor's weight, so that anchors at equal distances count.
const FADE: f64 = 0.02;
/// Anchors agree within this multiple of the distance that holds half of the weight.
const AGREEMENT: f64 = 2.5;

/// Writes to `out` the place of a row whose nearest samples are the `anchors`, nearest first, each with its distance.
///
/// A mean of their places would lie in the void if they are in two clusters. So the anchor that is nearest to
/// the others in `map` is chosen, and the result is a mean of those that lie close to it. At distance 0 the row
/// takes the first anchor's place. With no anchors, `out` is zero. Panics if an anchor is not a row of `map`.
pub fn agreeing_place(anchors: &[(u32, f64)], map: &Coordinates, out: &mut [f64]) {
    let anchors = &anchors[..anchors.len().min(AGREEING_ANCHORS)];
    let (Some(&(first, nearest)), Some(&(_, farthest))) = (anchors.first(), anchors.last()) else {
        return out.fill(0.0);
    };
    if nearest <= 0.0 {
        return out.copy_from_slice(map.row(first as usize));
    }
    let count = anchors.len();
    let place = |at: usize| map.row(anchors[at].0 as usize);
    // Franke and Little's weights: without bound at a sample, and fading out at the last anchor.
    let mut weights = [0.0; AGREEING_ANCHORS];
    for (weight, &(_, distance)) in weights.iter_mut().zip(anchors) {
        let fading = 1.0 + FADE - distance / farthest;
        *weight = if distance.is_finite() && farthest.is_finite() {
            fading * (nearest / distance).powi(2)
        } else {
            1.0
        };
    }
    let mut apart = [[0.0; AGREEING_ANCHORS]; AGREEING_ANCHORS];
    for a in 0..count {
        for b in 0..a {
            let distance = pbi_graph::kernels::squared(place(a), place(b)).sqrt();
            (apart[a][b], apart[b][a]) = (distance, distance);
        }
    }
    let cost = |at: usize| apart[at].iter().zip(&weights).map(|(d, w)| d * w).sum::<f64>();
    let costs = (0..count).map(|at| (at, cost(at)));
    let centre = costs.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |best| best.0);
    // The medoid's side holds half of the weight, but may be the medoid alone: then the nearest other sets the reach.
    let total: f64 = weights.iter().sum();
    let apart = &apart[centre][..count];
    let within = |reach: f64| {
        apart.iter().zip(&weights).map(|(&d, w)| if d <= reach { *w } else { 0.0 }).sum::<f64>()
    };
    let reach = apart
        .iter()
        .copied()
        .filter(|&d| d > 0.0 && within(d) >= 0.5 * total)
        .fold(f64::MAX, f64::min);
    out.fill(0.0);
    let mut sum = 0.0;
    for at in 0..count {
        let weight = weights[at] * (1.0 - (apart[at] / reach / AGREEMENT).powi(2)).max(0.0);
        crate::add_scaled(out, weight, place(at));
        sum += weight;
    }
    out.iter_mut().for_each(|value| *value /= sum);
}
