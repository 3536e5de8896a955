//! Places a new row on a map that keeps neighbours rather than lengths.

use pbi_graph::Coordinates;

/// How many of a row's nearest samples [`place_at_mode`] reads.
pub const MODE_ANCHORS: usize = 10;
/// The kernel's radius, as a multiple of the usual gap in the map between one of them and the closest other.
const BANDWIDTH: f64 = 5.0;
/// Steps of the mean shift. More change no measure.
const SHIFTS: usize = 3;

/// Writes to `out` the place of a row whose nearest samples are the `anchors`, nearest first, each with its distance.
///
/// A mean of their places would lie in the void if they are in two clusters. So the row goes to the mode of their
/// density in `map`, by mean shift (Fukunaga and Hostetler, 1975) from the anchor where that is highest. At distance 0
/// it takes the first anchor's place. With no anchors, `out` is zero. Panics if an anchor is not a row of `map`.
pub fn place_at_mode(anchors: &[(u32, f64)], map: &Coordinates, out: &mut [f64]) {
    let (count, mut weights) = (anchors.len().min(MODE_ANCHORS), [1.0; MODE_ANCHORS]);
    let (Some(&(_, nearest)), Some(&(_, farthest))) = (anchors.first(), anchors[..count].last())
    else {
        return out.fill(0.0);
    };
    let place = |at: usize| map.row(anchors[at].0 as usize);
    if nearest <= 0.0 {
        return out.copy_from_slice(place(0));
    }
    for (weight, &(_, distance)) in weights.iter_mut().zip(anchors).filter(|_| farthest.is_finite())
    {
        *weight = (2.0 - distance / farthest) * nearest / distance;
    }
    let square =
        |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>();
    let (mut squares, mut gaps) = ([[0.0; MODE_ANCHORS]; MODE_ANCHORS], [f64::MAX; MODE_ANCHORS]);
    for (a, b) in (0..count).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let apart = square(place(a), place(b));
        (squares[a][b], squares[b][a]) = (apart, apart);
        (gaps[a], gaps[b]) = (gaps[a].min(apart), gaps[b].min(apart));
    }
    // If most anchors lie in clusters of their own, their gaps span the voids, but the row's own distances do not.
    let gap = gaps[..count].select_nth_unstable_by(count / 2, f64::total_cmp).1.sqrt();
    let reach = (BANDWIDTH * gap).min(2.0 * farthest).powi(2).max(f64::MIN_POSITIVE);
    let kernel = |at: usize, square: f64| weights[at] * (1.0 - square / reach).max(0.0).powi(2);
    let densities =
        (0..count).map(|a| ((0..count).map(|b| kernel(b, squares[a][b])).sum::<f64>(), a));
    out.copy_from_slice(place(
        densities.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |best| best.1),
    ));
    for _ in 0..SHIFTS {
        let mut pulls = [0.0; MODE_ANCHORS];
        (0..count).for_each(|at| pulls[at] = kernel(at, square(out, place(at))));
        let total = pulls.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        for (axis, value) in out.iter_mut().enumerate() {
            *value +=
                (0..count).map(|at| pulls[at] * (place(at)[axis] - *value)).sum::<f64>() / total;
        }
    }
}
