//! Builds a hyper-pyramid where a cover holds none, by joining far-apart samples.

use crate::volume::Simplex;
use pbi_graph::{Context, Dijkstra, Graph, StageError, Tree, comparable};

/// Neighbourhoods tried, besides the whole graph.
const CENTRES: usize = 4;
/// A search from the rim of a ball must settle this many times the ball to see most of it.
const RIM_FACTOR: usize = 8;

#[derive(Default)]
pub(crate) struct Pyramid {
    pub(crate) corners: Vec<u32>,
    /// Shortest paths between the corners, in the order that a certificate lists them.
    pub(crate) edges: Vec<Vec<(u32, f64)>>,
}

/// A pyramid in `dimensions`, or else in as many as the graph has. It spans about `ball` samples if it can.
pub(crate) fn build(
    graph: &Graph,
    dimensions: usize,
    ball: usize,
    context: &Context,
) -> Result<Pyramid, StageError> {
    const LOCAL: usize = 64;
    let centres = context.sample(graph.samples(), CENTRES, "pyramid");
    let mut attempts: Vec<(u32, usize)> =
        centres.iter().map(|&centre| (centre, ball.min(LOCAL))).collect();
    attempts.insert(0, (centres[0], ball));
    if ball < graph.samples() {
        attempts.push((centres[0], usize::MAX));
    }
    let (mut dijkstra, mut best) = (Dijkstra::new(graph), Pyramid::default());
    for (centre, ball) in attempts {
        if best.corners.len() <= dimensions {
            let pyramid = around(&mut dijkstra, centre, ball, dimensions, context)?;
            best = if pyramid.corners.len() > best.corners.len() { pyramid } else { best };
        }
    }
    Ok(best)
}

/// Takes as each corner the sample of the ball that stands highest above the corners so far.
fn around(
    dijkstra: &mut Dijkstra,
    centre: u32,
    ball: usize,
    dimensions: usize,
    context: &Context,
) -> Result<Pyramid, StageError> {
    let mut members = Tree::default();
    dijkstra.grow(centre, ball, &mut members);
    let mut pyramid = Pyramid::default();
    let mut simplex = Simplex::default();
    // For each corner, its tree, and the positions in that tree by sample.
    let mut trees: Vec<(Tree, Vec<u32>)> = Vec::new();
    let position = |(tree, index): &(Tree, Vec<u32>), sample: u32| {
        index
            .binary_search_by_key(&sample, |&at| tree.samples()[at as usize])
            .ok()
            .map(|at| index[at] as usize)
    };
    while pyramid.corners.len() <= dimensions {
        context.progress("making rigid", 0, 1)?;
        let distances = |sample: u32| -> Option<Vec<f64>> {
            trees.iter().map(|entry| Some(entry.0.distances()[position(entry, sample)?])).collect()
        };
        // A few thousand candidates show the extent of any ball.
        let candidates = members.samples().iter().rev().step_by(members.samples().len() / 4096 + 1);
        let heights = candidates.filter_map(|&sample| {
            let height = simplex.locate(&distances(sample)?).last().copied().unwrap_or(1.0);
            (height > 0.0).then_some((sample, comparable(height)))
        });
        let Some((corner, _)) =
            heights.reduce(|best, next| if next.1 > best.1 { next } else { best })
        else {
            break;
        };
        let Some(larger) = distances(corner).and_then(|distances| simplex.extended(&distances))
        else {
            break;
        };
        simplex = larger;
        pyramid.corners.push(corner);
        pyramid
            .edges
            .extend(trees.iter().filter_map(|entry| Some(entry.0.path(position(entry, corner)?))));

        let mut tree = Tree::default();
        dijkstra.grow(corner, ball.saturating_mul(RIM_FACTOR), &mut tree);
        let mut index: Vec<u32> = (0..tree.samples().len() as u32).collect();
        index.sort_unstable_by_key(|&at| tree.samples()[at as usize]);
        trees.push((tree, index));
    }
    Ok(pyramid)
}
