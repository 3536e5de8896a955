//! How much of a graph's map the lengths of its edges decide.

use pbi_graph::{Context, Graph};

const SEEDS: usize = 8;
const LOOSE: usize = usize::MAX;

/// The share of the samples in the largest body that can neither bend nor flip over, as grown from a few seeds.
///
/// A sample with `dimensions` edges to fixed ones is fixed too, but may flip over them: it starts a flap. An edge from
/// a flap that passes by its hinge locks it.
pub fn pinned_share(graph: &Graph, dimensions: usize, context: &Context) -> f64 {
    let mut best = 0;
    for seed in context.sample(graph.samples(), SEEDS, "pins") {
        best = best.max(largest_body(graph, dimensions, seed));
        if 2 * best > graph.samples() {
            break;
        }
    }
    best as f64 / graph.samples().max(1) as f64
}

struct Flap {
    /// The earlier flap that it is locked to, or itself.
    lock: usize,
    hinge: Vec<u32>,
    samples: usize,
}

/// The first flap of the body that `flap` belongs to.
fn body(flaps: &mut [Flap], mut flap: usize) -> usize {
    while flaps[flap].lock != flap {
        flaps[flap].lock = flaps[flaps[flap].lock].lock;
        flap = flaps[flap].lock;
    }
    flap
}

fn largest_body(graph: &Graph, dimensions: usize, seed: u32) -> usize {
    let mut queue = vec![seed];
    for &next in graph.neighbors(seed as usize).0 {
        if queue.len() < dimensions && queue.iter().all(|&other| graph.has_edge(next, other)) {
            queue.push(next);
        }
    }
    let (mut pins, mut flap_of) = (vec![0; graph.samples()], vec![LOOSE; graph.samples()]);
    queue.iter().for_each(|&sample| pins[sample as usize] = dimensions);
    let (mut flaps, mut anchors, mut at) = (Vec::<Flap>::new(), Vec::new(), 0);
    while let Some(&sample) = queue.get(at) {
        anchors.clear();
        for &other in graph.neighbors(sample as usize).0 {
            anchors.extend((flap_of[other as usize] != LOOSE).then_some(other));
            pins[other as usize] += 1;
            queue.extend((pins[other as usize] == dimensions).then_some(other));
        }
        let latest = |flaps: &mut [Flap], samples: &[u32]| {
            samples.iter().map(|&at| body(flaps, flap_of[at as usize])).max().unwrap_or(0)
        };
        let mut own = flaps.len();
        if anchors.len() <= dimensions {
            flaps.push(Flap { lock: own, hinge: anchors.clone(), samples: 0 });
        } else {
            loop {
                own = latest(&mut flaps, &anchors);
                let hinge = std::mem::take(&mut flaps[own].hinge);
                let stays = |&at: &u32| {
                    hinge.contains(&at) || body(&mut flaps, flap_of[at as usize]) == own
                };
                if anchors.iter().all(stays) {
                    flaps[own].hinge = hinge;
                    break;
                }
                let earlier = latest(&mut flaps, &hinge);
                flaps[own].lock = earlier;
                flaps[earlier].samples += flaps[own].samples;
            }
        }
        flaps[own].samples += 1;
        (flap_of[sample as usize], at) = (own, at + 1);
    }
    flaps.iter().map(|flap| flap.samples + flap.hinge.len()).max().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A triangle mesh of so many rows, and 20 columns.
    fn mesh(rows: u32) -> Graph {
        let steps = |at: u32| [(1, 0), (0, 1), (1, 1)].map(|(x, y)| (at, at % 20 + x, at / 20 + y));
        let inside = (0..20 * rows).flat_map(steps).filter(|&(_, x, y)| x < 20 && y < rows);
        Graph::from_edges(20 * rows as usize, inside.map(|(at, x, y)| (at, 20 * y + x, 1.0)))
            .unwrap()
    }

    #[test]
    fn wheels_pin_a_mesh_and_a_single_strip_of_triangles_may_fold() {
        let share = |rows| pinned_share(&mesh(rows), 2, &Context::new(0));
        // Only the two corners that have two edges can flip.
        assert_eq!(share(3), 58.0 / 60.0);
        assert_eq!(share(2), 3.0 / 40.0);
    }
}
