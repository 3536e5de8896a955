use crate::hash::row_hash;
use crate::points::PARALLEL_ROWS;
use crate::{Components, Context, Pca, Points, Row, StageError};
use pbi_core::parallel::*;
use std::cmp::Ordering;

/// Smaller inputs fit in the cache as they are.
const SPATIAL_ROWS: usize = 1 << 15;
/// Rows that fix the axes and the extent of the space-filling curve.
const SAMPLE: usize = 1024;
/// With more columns, rough axes serve.
const EXACT_COLUMNS: usize = 256;
/// Bits per axis: three axes fill a 64-bit key.
const BITS: u32 = 21;
const TASK: &str = "merging copies";

/// The distinct rows of an input, and which of them each row is a copy of.
#[derive(Clone, Debug)]
pub struct Distinct {
    rows: Vec<u32>,
    samples: Vec<u32>,
}

impl Distinct {
    /// Merges equal rows, in O(N log N).
    ///
    /// Large dense inputs come out along a Z-order curve through their three principal axes, so that
    /// neighbours are near each other in memory. Other inputs keep their order.
    ///
    /// # Errors
    ///
    /// If the memory limit is too low, or the run is cancelled.
    pub fn of_points(points: &Points, context: &Context) -> Result<Self, StageError> {
        context.progress(TASK, 0, 2)?;
        context.require_memory(32.0 * points.rows() as f64, TASK, "use fewer rows")?;
        if points.rows() <= SPATIAL_ROWS || points.values().is_none() {
            return Ok(Self::in_order(points));
        }
        let mut keyed = curve_keys(points, context)?;
        let order = |a: u32, b: u32| compare(points.row(a as usize), points.row(b as usize));
        keyed.par_sort_unstable();
        context.progress(TASK, 1, 2)?;
        let mut distinct =
            Self { rows: Vec::with_capacity(keyed.len()), samples: vec![0; keyed.len()] };
        for run in keyed.chunk_by_mut(|a, b| a.0 == b.0) {
            if run.len() > 1 {
                run.par_sort_by(|a, b| order(a.1, b.1));
            }
            for copies in run.chunk_by(|a, b| order(a.1, b.1).is_eq()) {
                copies.iter().for_each(|copy| {
                    distinct.samples[copy.1 as usize] = distinct.rows.len() as u32
                });
                distinct.rows.push(copies[0].1);
            }
        }
        Ok(distinct)
    }

    /// Looks each row up in a table of the samples so far.
    fn in_order(points: &Points) -> Self {
        let all = (0..points.rows()).into_par_iter().with_min_len(PARALLEL_ROWS);
        let hashes: Vec<u64> = all.map(|row| row_hash(points.row(row))).collect();
        let slots = (2 * points.rows() + 2).next_power_of_two();
        let (mut table, mut rows) = (vec![u32::MAX; slots], Vec::with_capacity(hashes.len()));
        let sample_of = |(row, &hash): (usize, &u64)| {
            let is_same = |first: u32| {
                hashes[first as usize] == hash && points.row(first as usize) == points.row(row)
            };
            let mut slot = (hash >> (u64::BITS - slots.ilog2())) as usize;
            while table[slot] != u32::MAX && !is_same(rows[table[slot] as usize]) {
                slot = (slot + 1) % slots;
            }
            if table[slot] == u32::MAX {
                table[slot] = rows.len() as u32;
                rows.push(row as u32);
            }
            table[slot]
        };
        let samples = hashes.iter().enumerate().map(sample_of).collect();
        Self { rows, samples }
    }

    /// Merges the rows that `pairs` says are at distance zero, and keeps their order.
    ///
    /// # Errors
    ///
    /// If a pair names a row that does not exist.
    pub fn of_pairs(
        rows: usize,
        pairs: impl IntoIterator<Item = (u32, u32)>,
    ) -> Result<Self, StageError> {
        Ok(Self::of_labels(Components::of_pairs(rows, pairs)?.labels()))
    }

    fn of_labels(labels: &[u32]) -> Self {
        let (mut rows, mut sample_of) = (Vec::new(), vec![u32::MAX; labels.len()]);
        for (row, &label) in labels.iter().enumerate() {
            if sample_of[label as usize] == u32::MAX {
                sample_of[label as usize] = rows.len() as u32;
                rows.push(row as u32);
            }
        }
        Self { rows, samples: labels.iter().map(|&label| sample_of[label as usize]).collect() }
    }

    /// For each distinct sample, the first row that holds it.
    pub fn rows(&self) -> &[u32] {
        &self.rows
    }

    /// For each row, its distinct sample.
    pub fn samples(&self) -> &[u32] {
        &self.samples
    }
}

/// A total order in which the two zeros are equal.
fn compare(a: Row, b: Row) -> Ordering {
    let order = match (a, b) {
        (Row::F32(a), Row::F32(b)) => a.partial_cmp(b),
        (Row::F64(a), Row::F64(b)) => a.partial_cmp(b),
        (Row::Sparse(a_columns, a), Row::Sparse(b_columns, b)) => {
            (a_columns, a).partial_cmp(&(b_columns, b))
        }
        _ => None,
    };
    order.expect("the rows of one input are finite and of one kind")
}

fn curve_keys(points: &Points, context: &Context) -> Result<Vec<(u64, u32)>, StageError> {
    let sample = points.select(&context.sample(points.rows(), SAMPLE, TASK));
    let axes = points.columns().min(3);
    let fit = if points.columns() > EXACT_COLUMNS { Pca::rough } else { Pca::fit };
    let pca = fit(&sample, axes, context)?;
    let projected = pca.project(&sample, context)?;
    // Each axis points along its skew, so a rotated copy of the data is put in the same order.
    let skew =
        |axis| (0..SAMPLE).map(|row| projected.row(row).get(axis).powi(3)).sum::<f64>().signum();
    let signs: Vec<f64> = (0..axes).map(skew).collect();
    let mut along: Vec<f64> = (0..SAMPLE).map(|row| projected.row(row).get(0).abs()).collect();
    along.sort_by(f64::total_cmp);
    // A quantile, so that a far outlier does not squeeze all other rows into one key.
    let extent = (std::f64::consts::PI * along[SAMPLE * 99 / 100]).max(f64::MIN_POSITIVE);
    let top = f64::from((1u32 << BITS) - 1);
    let key = |place: &[f64]| {
        let cell = |axis: usize| {
            ((signs[axis] * place[axis] / extent + 1.0) / 2.0 * top).clamp(0.0, top) as u64
        };
        (0..axes).fold(0, |key, axis| key << 1 | spread(cell(axis)))
    };
    let mut keyed = vec![(0, 0); points.rows()];
    keyed.par_chunks_mut(PARALLEL_ROWS).enumerate().for_each(|(chunk, keyed)| {
        let (first, mut places) = (chunk * PARALLEL_ROWS, vec![0.0; keyed.len() * axes]);
        pca.project_rows(points, first, &mut places);
        for ((keyed, place), row) in
            keyed.iter_mut().zip(places.chunks_exact(axes)).zip(first as u32..)
        {
            *keyed = (key(place), row);
        }
    });
    Ok(keyed)
}

/// Moves bit `i` to bit `3 i`, a byte at a time.
fn spread(bits: u64) -> u64 {
    const TABLE: [u32; 256] = {
        let (mut table, mut byte) = ([0; 256], 1);
        while byte < 256 {
            table[byte] = table[byte >> 1] << 3 | (byte as u32 & 1);
            byte += 1;
        }
        table
    };
    (0..3).fold(0, |spread, byte| {
        spread | u64::from(TABLE[(bits >> (8 * byte)) as usize & 255]) << (24 * byte)
    })
}
