use pbi_graph::parallel::*;
use pbi_graph::{Coordinates, Graph};

/// Cells along each side of the grid.
const SIDE: usize = 2048;
/// Below this many samples per row asked about, the balls hold most of them.
const SAMPLES_PER_ROW: usize = 50;

/// In rising order, the samples that could be among the `k` nearest in `map` to any of `rows`, and the rows too.
///
/// A row's k nearest are no farther than its first k neighbours in the graph. In a good map of many samples
/// those balls hold few of them, and only these need indexing.
pub(crate) fn candidates(graph: &Graph, map: &Coordinates, rows: &[u32], k: usize) -> Vec<u32> {
    let all = || (0..map.samples() as u32).into_par_iter().with_min_len(1 << 14);
    if map.samples() < SAMPLES_PER_ROW * rows.len() {
        return all().collect();
    }
    let value = |sample: u32, axis: usize| map.row(sample as usize)[axis.min(map.dimensions() - 1)];
    let ranges = [0, 1].map(|axis| {
        let values = rows.iter().map(|&row| value(row, axis));
        let (low, high) = values
            .fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        (low, SIDE as f64 / (high - low).max(f64::MIN_POSITIVE))
    });
    let cell = |value: f64, axis: usize| {
        (((value - ranges[axis].0) * ranges[axis].1) as usize).min(SIDE - 1)
    };
    let (mut marked, mut area) = (vec![false; SIDE * SIDE], 0);
    for &row in rows {
        let neighbors = graph.neighbors(row as usize).0;
        let reach = neighbors
            .iter()
            .take(k)
            .map(|&id| map.distance(row as usize, id as usize))
            .fold(0.0, f64::max)
            * 1.001;
        let [across, down] = [0, 1].map(|axis| {
            cell(value(row, axis) - reach, axis)..cell(value(row, axis) + reach, axis) + 1
        });
        area = across.len().saturating_mul(down.len()).saturating_add(area);
        if neighbors.len() < k || area > marked.len() {
            return all().collect();
        }
        down.for_each(|line| marked[line * SIDE..][across.clone()].fill(true));
    }
    all()
        .filter(|&sample| marked[cell(value(sample, 1), 1) * SIDE + cell(value(sample, 0), 0)])
        .collect()
}
