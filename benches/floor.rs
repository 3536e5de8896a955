//! The seconds for one nearest-sample query for each row of the hole: `floor SAMPLES ROWS`.

use pbi::Metric;
use pbi::datasets::Shape;
use pbi::stages::Context;
use pbi_graph::SearchIndex;
use std::hint::black_box;
use std::time::Instant;

const BATCH: usize = 1_000_000;

fn main() -> Result<(), pbi::StageError> {
    let mut sizes = std::env::args().filter_map(|argument| argument.parse().ok());
    let [samples, rows] = [1 << 14, BATCH].map(|default| sizes.next().unwrap_or(default));
    let hole = |count, seed| Shape::SwissHole.samples(count).seed(seed).generate();
    let (samples, batch) = (hole(samples, 0)?.points, hole(rows.min(BATCH), 1)?.points);
    let (context, started) = (Context::new(0), Instant::now());
    let index = SearchIndex::new(&samples, &Metric::Euclidean, &context)?;
    for _ in 0..rows.div_ceil(BATCH) {
        black_box(index.nearest_each(&samples, &batch, &context)?);
    }
    println!("{}", started.elapsed().as_secs_f64());
    Ok(())
}
