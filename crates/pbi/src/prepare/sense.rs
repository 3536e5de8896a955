//! Tells distances from numbers that were given in their place.

use crate::StageError;

/// Rows that are looked at. Chance then seldom reaches the share below.
const PROBES: usize = 64;
/// The share of rows that must be more like the row of their largest entry than like that of their smallest.
const INVERTED: f64 = 0.85;
/// Fewer rows than this prove nothing, unless the diagonal speaks as well.
const FEWEST_VOTES: usize = 16;
const FEWEST_VOTES_WITH_DIAGONAL: usize = 5;
/// Entries of each row, from its smallest to its largest, that are corners of triangles.
const CORNERS: usize = 6;
/// A side this many times the sum of the others is no error of measurement.
const BROKEN: f64 = 1.15;
/// Squared distances in a plane break about half of all triangles.
const BROKEN_SHARE: f64 = 0.25;
const FEWEST_TRIANGLES: usize = 30;

const CONVERSIONS: &str = "convert each similarity s to a distance: sqrt(2 - 2 s) for correlations and cosines, sqrt(-log(s)) for a Gaussian kernel, 1/s - 1 for 1/(1 + d), and m - s for m - d";

/// The known entries of a row, without the diagonal and without zeros, by rising column.
pub(super) type Entries = Vec<(usize, f64)>;

/// What a few rows say of the numbers.
pub(super) struct Sense {
    /// Larger entries join rows that are more alike.
    is_inverted: bool,
    breaks_triangles: bool,
    /// Each row's own entry is its largest.
    peaks_on_diagonal: bool,
}

impl Sense {
    pub(super) fn of(
        size: usize,
        row: impl Fn(usize) -> Entries,
        diagonal: impl Fn(usize) -> f64,
    ) -> Self {
        let (mut votes, mut triangles, mut peaks_on_diagonal) = (Vec::new(), Vec::new(), true);
        for probe in (0..size).step_by(size.div_ceil(PROBES).max(1)) {
            let own = row(probe);
            let mut ranked = own.clone();
            ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
            let [low, .., high] = ranked[..] else { continue };
            peaks_on_diagonal &= (high.1..f64::MAX).contains(&diagonal(probe));
            let corner = |step: usize| ranked[step * (ranked.len() - 1) / (CORNERS - 1)];
            let mut corners: Entries = (0..CORNERS).map(corner).collect();
            corners.dedup_by_key(|corner| corner.0);
            let rows: Vec<Entries> = corners.iter().map(|corner| row(corner.0)).collect();
            let gaps = difference(&own, &rows[0]).zip(difference(&own, &rows[rows.len() - 1]));
            votes.extend(gaps.filter(|_| low.1 < high.1).map(|(low, high)| high < low));
            for (at, first) in corners.iter().enumerate() {
                triangles.extend(corners[..at].iter().filter_map(|second| {
                    let third = entry(&rows[at], second.0)?;
                    let longest = first.1.max(second.1).max(third);
                    Some(longest > BROKEN * (first.1 + second.1 + third - longest))
                }));
            }
        }
        let fewest = if peaks_on_diagonal { FEWEST_VOTES_WITH_DIAGONAL } else { FEWEST_VOTES };
        Self {
            is_inverted: prevails(&votes, fewest, INVERTED),
            breaks_triangles: prevails(&triangles, FEWEST_TRIANGLES, BROKEN_SHARE),
            peaks_on_diagonal,
        }
    }

    pub(super) fn refuse_similarities(&self) -> Result<(), StageError> {
        if self.is_inverted && (self.peaks_on_diagonal || self.breaks_triangles) {
            return Err(StageError::Invalid(format!(
                "these are similarities, not distances: the largest entries join the rows that are most alike; {CONVERSIONS}"
            )));
        }
        Ok(())
    }

    pub(super) fn warning(&self) -> Option<String> {
        if self.is_inverted {
            return Some(format!(
                "the values are used as distances, but look like similarities: the largest join the samples that are most alike; {CONVERSIONS}"
            ));
        }
        self.breaks_triangles.then(|| {
            "the distances often break the triangle inequality, so they do not add up along a path; if they are squared, or 1 - cosine, take their square root".into()
        })
    }
}

fn prevails(flags: &[bool], fewest: usize, share: f64) -> bool {
    let count = flags.iter().filter(|&&flag| flag).count();
    flags.len() >= fewest && count as f64 >= share * flags.len() as f64
}

fn entry(row: &Entries, column: usize) -> Option<f64> {
    row.binary_search_by_key(&column, |entry| entry.0).ok().map(|at| row[at].1)
}

/// The mean difference in the columns that both rows know.
fn difference(a: &Entries, b: &Entries) -> Option<f64> {
    let gaps = a.iter().filter_map(|&(column, value)| Some((value - entry(b, column)?).abs()));
    let (sum, count) = gaps.fold((0.0, 0), |(sum, count), gap| (sum + gap, count + 1));
    (count > 0).then(|| sum / f64::from(count))
}
