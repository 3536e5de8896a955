//! Swaps the cover of the paper's method for one written here.
//!
//! Run it with `cargo run --release --example own_stage`.

use pbi::datasets::Shape;
use pbi::stages::{Context, Cover, Dijkstra, Graph, PathCover, Tree};
use pbi::{Pbi, StageError, quality};

/// Joins each uncovered sample to a random one, however few samples that covers.
struct RandomPairs;

impl Cover for RandomPairs {
    fn cover(
        &self,
        graph: &Graph,
        _dimensions: usize,
        context: &Context,
    ) -> Result<PathCover, StageError> {
        let samples = graph.samples();
        let (mut cover, mut covered) = (PathCover::new(samples), vec![false; samples]);
        let (mut dijkstra, mut tree) = (Dijkstra::new(graph), Tree::default());
        for (source, end) in context.sample(samples, samples, "ends").into_iter().enumerate() {
            if !covered[source] {
                context.progress("random pairs", source, samples)?;
                dijkstra.grow(source as u32, usize::MAX, &mut tree);
                let path = tree.path(end as usize);
                path.iter().for_each(|&(sample, _)| covered[sample as usize] = true);
                cover.push(&path)?;
            }
        }
        Ok(cover)
    }
}

fn main() -> Result<(), pbi::Error> {
    let roll = Shape::SwissRoll.samples(2000).generate()?;
    for (name, settings) in
        [("SSPC", Pbi::paper()), ("random pairs", Pbi::paper().cover(RandomPairs))]
    {
        let model = settings.fit(&roll.points)?;
        let error = quality::shape_error(&model.coordinates(), &roll.truth)?;
        println!("{name}: {} paths, shape error {error:.3}", model.report().paths);
    }
    Ok(())
}
