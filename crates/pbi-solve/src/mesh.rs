//! Straightens the map of a graph without lengths.
//!
//! A count of hops is longer in some directions than in others, by 41% along the diagonals of a grid, so a map that
//! fits long paths is bent. The edges alone would let a grid shear. Counts of one and two hops hold it, and since
//! they misfit alike everywhere, they do not bend it.

use crate::{Refiner, StressMajorization};
use pbi_graph::{Context, Coordinates, Edge, Graph, StageError};

/// No braces pass through a node with more edges, since their number grows with the square.
const HUB: usize = 32;
/// Memory for each brace, by the time it is an entry of the solver's matrix.
const BYTES_PER_BRACE: f64 = 160.0;

/// The length that all edges of `graph` have, if there is one.
pub fn common_length(graph: &Graph) -> Option<f64> {
    let first = graph.edges().next()?.2;
    graph.edges().all(|edge| edge.2 == first).then_some(first)
}

/// Fits `map` to the paths of one and two hops, and scales it so that the mean edge keeps its length.
pub fn straighten(
    graph: &Graph,
    map: &Coordinates,
    context: &Context,
) -> Result<Coordinates, StageError> {
    let mut map = StressMajorization::new()
        .refine(&braced(graph, context)?, map, context)?
        .into_coordinates();
    let (given, mapped) = graph.edges().fold((0.0, 0.0), |(given, mapped), (a, b, length)| {
        (given + length, mapped + map.distance(a as usize, b as usize))
    });
    let scale = if mapped > 0.0 { given / mapped } else { 1.0 };
    map.values_mut().iter_mut().for_each(|value| *value *= scale);
    Ok(map)
}

/// `graph`, and an edge for each path of two hops.
fn braced(graph: &Graph, context: &Context) -> Result<Graph, StageError> {
    let mut edges: Vec<Edge> = graph.edges().collect();
    let mut joined_to = vec![u32::MAX; graph.samples()];
    for from in 0..graph.samples() as u32 {
        if (from as usize).is_multiple_of(crate::CHUNK) {
            context.progress("bracing", from as usize, graph.samples())?;
            let bytes = BYTES_PER_BRACE * edges.len() as f64;
            context.require_memory(bytes, "straightening the graph", "give the edges lengths")?;
        }
        let (middles, firsts) = graph.neighbors(from as usize);
        middles.iter().for_each(|&middle| joined_to[middle as usize] = from);
        for (&middle, first) in middles.iter().zip(firsts) {
            let (ends, seconds) = graph.neighbors(middle as usize);
            for (&to, second) in ends.iter().zip(seconds).take_while(|_| ends.len() <= HUB) {
                if from < to && std::mem::replace(&mut joined_to[to as usize], from) != from {
                    edges.push((from, to, first + second));
                }
            }
        }
    }
    Graph::from_edges(graph.samples(), edges)
}
