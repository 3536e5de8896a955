//! Property-tests a cover that is written here.
//!
//! Run it with `cargo run --release --example tested_cover --features proptest`.

use pbi::StageError;
use pbi::stages::{Context, Cover, Dijkstra, Graph, PathCover, Tree};
use pbi::testing::proptest::prelude::*;
use pbi::testing::{check_cover, flat_graphs};

/// Joins each sample to the one that is farthest from it.
struct ToFarthest;

impl Cover for ToFarthest {
    fn cover(&self, graph: &Graph, _: usize, context: &Context) -> Result<PathCover, StageError> {
        let mut cover = PathCover::new(graph.samples());
        let (mut dijkstra, mut tree) = (Dijkstra::new(graph), Tree::default());
        for source in 0..graph.samples() {
            context.progress("to the farthest", source, graph.samples())?;
            dijkstra.grow(source as u32, usize::MAX, &mut tree);
            cover.push(&tree.path(tree.samples().len() - 1))?;
        }
        Ok(cover)
    }
}

fn main() {
    proptest!(ProptestConfig::with_cases(64), |(flat in flat_graphs(1..=5))| {
        check_cover(&ToFarthest, flat.graph(), flat.dimensions())?;
    });
    println!("the cover passed");
}

#[test]
fn the_cover_passes() {
    main();
}
