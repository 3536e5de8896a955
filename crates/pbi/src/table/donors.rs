//! Fills a row's gaps from its nearest among a fixed sample of rows, the *donors*.
//!
//! So the time is linear in the rows, and what a row gets does not depend on the rows that come with it.

use std::sync::OnceLock;

/// The donors that give a value.
const NEAREST: usize = 5;
/// The share that the nearest has for itself, before all five share the rest. With a plain mean, rows that lack half
/// of their cells have 52% of their like for neighbours, where chance is 30%; with this, 35%.
const OF_NEAREST: f64 = 0.5;
/// The nearest donors that are listed for a row. Only a column that few of those have needs another look at all.
const LISTED: usize = 24;
/// A column of at most so many values, such as yes or no, gets one of those. A mean would set the filled rows apart.
const FEW_VALUES: usize = 12;
/// Donors that are measured side by side.
const LANES: usize = 64;
/// Rows that are measured in one pass over the donors, which wide donors need to stay in the cache.
pub(super) const AT_ONCE: usize = 16;

/// Rows in which a category is its number, and a gap is NaN.
#[derive(Clone, Debug)]
pub(crate) struct Donors {
    pub(crate) values: Vec<f64>,
    /// Whether the map standardises the columns, so that the nearest must be found likewise.
    pub(crate) standardizes: bool,
    /// Whether the metric gives a mean of values a meaning.
    pub(crate) takes_means: bool,
    is_category: Vec<bool>,
    panel: OnceLock<Panel>,
}

/// The donors, scaled and arranged for the search.
#[derive(Clone, Debug)]
struct Panel {
    scales: Vec<Scale>,
    /// For each run of donors, each column.
    lanes: Vec<[f32; LANES]>,
}

#[derive(Clone, Copy, Debug)]
struct Scale {
    mean: f64,
    divisor: f64,
    /// The mean squared difference between two rows, after scaling.
    usual: f32,
    /// The most that a squared difference counts: 1 between categories.
    cap: f32,
    is_discrete: bool,
}

impl Scale {
    fn of(mut known: Vec<f64>, is_category: bool) -> Self {
        known.sort_unstable_by(f64::total_cmp);
        let (count, runs) = (known.len().max(1) as f64, known.chunk_by(|a, b| a == b));
        if is_category {
            let alike: f64 = runs.map(|run| (run.len() as f64 / count).powi(2)).sum();
            return Self {
                mean: 0.0,
                divisor: 1.0,
                usual: 1.0 - alike as f32,
                cap: 1.0,
                is_discrete: true,
            };
        }
        // In units of the largest value, so that no square overflows.
        let size = known.iter().fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
        let mean = known.iter().map(|value| value / size).sum::<f64>() / count;
        let variance = known.iter().map(|value| (value / size - mean).powi(2)).sum::<f64>() / count;
        let values = runs.count();
        let deviation = if values > 1 { variance.sqrt() * size } else { 0.0 };
        Self {
            mean: mean * size,
            divisor: deviation,
            usual: 2.0,
            cap: 1e12,
            is_discrete: values <= FEW_VALUES,
        }
    }

    fn apply(self, value: f64) -> f32 {
        ((value - self.mean) / self.divisor).clamp(-1e6, 1e6) as f32
    }
}

impl Donors {
    pub(crate) fn new(
        values: Vec<f64>,
        is_category: Vec<bool>,
        standardizes: bool,
        takes_means: bool,
    ) -> Self {
        Self { values, standardizes, takes_means, is_category, panel: OnceLock::new() }
    }

    fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.is_category.len())
    }

    fn panel(&self) -> &Panel {
        self.panel.get_or_init(|| {
            let known = |column: usize| {
                self.rows().map(|row| row[column]).filter(|value| !value.is_nan()).collect()
            };
            let of_column = |(column, &is_category)| Scale::of(known(column), is_category);
            let mut scales = Vec::from_iter(self.is_category.iter().enumerate().map(of_column));
            let numbers = || scales.iter().zip(&self.is_category).filter(|pair| !pair.1);
            let widest = numbers().fold(f64::MIN_POSITIVE, |most, pair| most.max(pair.0.divisor));
            for (scale, _) in scales.iter_mut().zip(&self.is_category).filter(|pair| !pair.1) {
                let divisor =
                    if self.standardizes && scale.divisor > 0.0 { scale.divisor } else { widest };
                (scale.usual, scale.divisor) =
                    (2.0 * (scale.divisor / divisor).powi(2) as f32, divisor);
            }
            let gappy = Panel::new(scales, self.rows());
            // A donor is found by all its columns, with its own gaps filled, but gives only the values that it has.
            let (mut filled, unknown) =
                (self.values.clone(), vec![f64::NAN; self.is_category.len()]);
            let mut rows = Vec::from_iter(filled.chunks_exact_mut(unknown.len()));
            rows.retain(|row| row.iter().any(|value| value.is_nan()));
            let mut scores = Vec::new();
            rows.chunks_mut(AT_ONCE)
                .for_each(|rows| self.fill_by(&gappy, rows, &unknown, &mut scores));
            Panel::new(gappy.scales, filled.chunks_exact(unknown.len()))
        })
    }

    /// The donor that lies nearest to the mean, among those with the fewest gaps that `suit`.
    pub(super) fn typical(&self, suits: impl Fn(&[f64]) -> bool) -> Option<&[f64]> {
        let key = |row: &&[f64]| {
            let numbers =
                row.iter().zip(&self.panel().scales).zip(&self.is_category).filter(|cell| !cell.1);
            let squares = numbers.map(|((&value, scale), _)| scale.apply(value).powi(2));
            let gaps = row.iter().filter(|value| value.is_nan()).count();
            (gaps, squares.filter(|square| !square.is_nan()).sum::<f32>().abs().to_bits())
        };
        self.rows().filter(|row| suits(row)).min_by_key(key)
    }

    /// Fills the gaps of up to [`AT_ONCE`] `rows`. A column that no donor has takes the value of `otherwise`.
    pub(super) fn fill(&self, rows: &mut [&mut [f64]], otherwise: &[f64], scores: &mut Vec<f32>) {
        self.fill_by(self.panel(), rows, otherwise, scores);
    }

    fn fill_by(
        &self,
        panel: &Panel,
        rows: &mut [&mut [f64]],
        otherwise: &[f64],
        scores: &mut Vec<f32>,
    ) {
        let (donors, width) = (self.rows().len(), otherwise.len());
        let padded = donors.next_multiple_of(LANES);
        scores.resize(rows.len() * padded, 0.0);
        let known = |row: &&mut [f64]| {
            let cells = row.iter().zip(&panel.scales).enumerate().filter(|cell| !cell.1.0.is_nan());
            Vec::from_iter(cells.map(|(column, (&value, scale))| (column, scale.apply(value))))
        };
        let queries = Vec::from_iter(rows.iter().map(known));
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || panel.measure(&queries, scores),
        );
        let (mut listed, mut holders) = (Vec::new(), Vec::new());
        for (at, row) in rows.iter_mut().enumerate() {
            let scores = &scores[at * padded..][..donors];
            lowest(scores, LISTED, |_| true, &mut listed);
            for column in (0..width).filter(|&column| row[column].is_nan()).collect::<Vec<_>>() {
                let value = |donor: usize| self.values[donor * width + column];
                holders.clear();
                holders.extend(listed.iter().filter(|near| !value(near.1).is_nan()).take(NEAREST));
                if holders.len() < NEAREST {
                    lowest(scores, NEAREST, |donor| !value(donor).is_nan(), &mut holders);
                }
                let values = holders.iter().map(|near| value(near.1));
                row[column] =
                    self.blend(values, column, &panel.scales[column]).unwrap_or(otherwise[column]);
            }
        }
    }

    /// One value for a gap in `column`, from those of the nearest donors, nearest first.
    fn blend(
        &self,
        values: impl ExactSizeIterator<Item = f64> + Clone,
        column: usize,
        scale: &Scale,
    ) -> Option<f64> {
        let nearest = values.clone().next()?;
        if self.is_category[column] || !self.takes_means {
            return Some(nearest);
        }
        let share = (1.0 - OF_NEAREST) / values.len() as f64;
        // Taken from the nearest, so that equal values give just that value.
        let mean =
            nearest + values.clone().map(|value| share * value - share * nearest).sum::<f64>();
        match scale.is_discrete {
            true => values.min_by(|a, b| (a - mean).abs().total_cmp(&(b - mean).abs())),
            false => Some(mean),
        }
    }
}

impl Panel {
    fn new(scales: Vec<Scale>, rows: std::slice::ChunksExact<f64>) -> Self {
        let mut lanes = vec![[f32::NAN; LANES]; rows.len().div_ceil(LANES) * scales.len()];
        for (donor, row) in rows.enumerate() {
            let run = &mut lanes[donor / LANES * scales.len()..];
            for ((lanes, scale), &value) in run.iter_mut().zip(&scales).zip(row) {
                lanes[donor % LANES] = scale.apply(value);
            }
        }
        Self { scales, lanes }
    }

    /// For each query and donor, their squared distance in the columns that both have, as a share of the usual one.
    ///
    /// One more column of usual distance is counted in, so that a donor cannot win by sharing few columns.
    #[inline(always)]
    fn measure(&self, queries: &[Vec<(usize, f32)>], scores: &mut [f32]) {
        let width = self.scales.len();
        let prior = (self.scales.iter().map(|scale| scale.usual).sum::<f32>() / width as f32)
            .max(f32::EPSILON);
        let (runs, scores) = (self.lanes.len() / width, scores.as_chunks_mut::<LANES>().0);
        for (run, columns) in self.lanes.chunks_exact(width).enumerate() {
            for (query, cells) in queries.iter().enumerate() {
                let (mut squares, mut usual) = ([prior; LANES], [prior; LANES]);
                for &(column, value) in cells {
                    let scale = &self.scales[column];
                    for lane in 0..LANES {
                        let square =
                            (columns[column][lane] - value) * (columns[column][lane] - value);
                        let capped = if square < scale.cap { square } else { scale.cap };
                        squares[lane] += if square >= 0.0 { capped } else { 0.0 };
                        usual[lane] += if square >= 0.0 { scale.usual } else { 0.0 };
                    }
                }
                for lane in 0..LANES {
                    scores[query * runs + run][lane] = squares[lane] / usual[lane];
                }
            }
        }
    }
}

/// Lists the `count` lowest `scores` that `suit`, each with its place, lowest first. Ties go to the earlier.
fn lowest(
    scores: &[f32],
    count: usize,
    suits: impl Fn(usize) -> bool,
    kept: &mut Vec<(f32, usize)>,
) {
    kept.clear();
    let mut bound = f32::INFINITY;
    for (place, &score) in scores.iter().enumerate() {
        if score < bound && suits(place) {
            kept.truncate(count - 1);
            kept.insert(kept.partition_point(|other| other.0 <= score), (score, place));
            bound = kept.get(count - 1).map_or(bound, |last| last.0);
        }
    }
}
