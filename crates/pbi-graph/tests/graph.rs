//! The graph, and what is built on it.

use pbi_graph::dense::Procrustes;
use pbi_graph::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn lattice(side: usize) -> Vec<f64> {
    (0..side * side).flat_map(|at| [(at % side) as f64, (at / side) as f64]).collect()
}

fn graph_of(points: &Points, k: usize) -> Graph {
    Graph::from_neighbors(
        KdTreeSearch
            .search(points, &Metric::Euclidean, Reach::Nearest(k), &Context::new(0))
            .unwrap(),
        &Context::new(0),
    )
    .unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Default::default() })]

    #[test]
    fn dijkstra_and_components_agree_with_petgraph(
        edges in prop::collection::vec((0u32..400, 0u32..400, 0.01f64..9.0), 1..6000), limit in 1usize..450,
    ) {
        let graph = Graph::from_edges(400, edges.iter().copied()).unwrap();
        let oracle = petgraph::graph::UnGraph::<(), f64>::from_edges(edges.iter().copied().chain([(399, 399, 1.0)]));
        let mut truth: Vec<f64> = petgraph::algo::dijkstra(&oracle, edges[0].0.into(), None, |edge| *edge.weight()).into_values().collect();
        truth.sort_by(f64::total_cmp);
        truth.truncate(limit);
        let (mut dijkstra, mut tree) = (Dijkstra::new(&graph), Tree::default());
        dijkstra.grow(edges[0].1, limit, &mut tree);
        dijkstra.grow(edges[0].0, limit, &mut tree);
        approx::assert_relative_eq!(tree.distances(), &truth[..], max_relative = 1e-9);
        prop_assert_eq!(Components::of(&graph).sizes().len(), petgraph::algo::connected_components(&oracle));
    }

    #[test]
    fn neighbour_lists_give_the_graph_of_their_edges(lists in prop::collection::vec(prop::collection::vec((1u32..30, 1u8..5), 2), 30), tidy: bool) {
        let entry = |row: usize, at: usize, (step, length): (u32, u8)| ((row as u32 + if tidy { step % 14 + 1 + 14 * at as u32 } else { step / 8 }) % 30, f64::from(length));
        let lists: Vec<Vec<_>> = lists.iter().enumerate().map(|(row, list)| list.iter().enumerate().map(|(at, &raw)| entry(row, at, raw)).collect()).collect();
        let edges = lists.iter().enumerate().flat_map(|(row, list)| list.iter().map(move |&(id, length)| (row as u32, id, length)));
        let (direct, listed) = (Graph::from_edges(30, edges).unwrap(), Graph::from_neighbors(Neighbors::from_lists(lists.clone()), &Context::new(0)).unwrap());
        (0..30).for_each(|sample| assert_eq!(direct.neighbors(sample), listed.neighbors(sample)));
    }
}

#[test]
fn pruning_removes_a_short_circuit_and_keeps_the_graph_connected() {
    let values = lattice(20);
    let clean = graph_of(&Points::new(&values, 2).unwrap(), 12);
    let graph =
        Graph::from_edges(401, clean.edges().chain([(42, 357, 1.5), (0, 400, 50.0)])).unwrap();
    let pruned = Prune::new().repair(&graph, &Context::new(0)).unwrap();
    assert!(!pruned.has_edge(42, 357) && pruned.has_edge(42, 43));
    assert_eq!(pruned.neighbors(400).0, [0]);
    assert!(pruned.neighbors(0).0.contains(&400));
}

#[test]
fn copies_are_merged_in_small_and_in_large_inputs() {
    for side in [5, 100] {
        let mut values = lattice(side).repeat(3);
        values[0] = -0.0;
        let points = Points::new(&values, 2).unwrap();
        let distinct = Distinct::of_points(&points, &Context::new(0)).unwrap();
        assert_eq!(distinct.rows().len(), side * side);
        for (row, &sample) in distinct.samples().iter().enumerate() {
            assert_eq!(distinct.rows()[sample as usize] as usize, row % (side * side));
        }
    }
}

#[test]
fn lifting_an_affine_map_of_the_cells_gives_that_map_of_the_samples() {
    let (values, context) = (lattice(60), Context::new(0));
    let points = Points::new(&values, 2).unwrap();
    let cells =
        Cells::new(&points, &Metric::Euclidean, &graph_of(&points, 8), 17.0, 2, &context).unwrap();
    assert!((200..=225).contains(&cells.graph().samples()));
    let image = |row: Row| [2.0 * row.get(0) - row.get(1), row.get(1) + 5.0];
    let of_cells =
        (0..cells.graph().samples()).flat_map(|cell| image(cells.centroids().row(cell))).collect();
    let lifted = cells.lift(&points, &Coordinates::new(of_cells, 2).unwrap(), &context).unwrap();
    (0..3600).for_each(|row| {
        approx::assert_abs_diff_eq!(lifted.row(row), &image(points.row(row))[..], epsilon = 0.1)
    });
}

#[test]
fn tangent_lengths_ignore_noise_across_a_sheet() {
    let values: Vec<f64> = lattice(20)
        .chunks(2)
        .flat_map(|at| [at[0], at[1], 0.3 * ((at[0] + at[1]) % 2.0 - 0.5).signum()])
        .collect();
    let points = Points::new(&values, 3).unwrap();
    let measured =
        tangent_lengths(&points, &graph_of(&points, 4), 2, 40, &Context::new(0)).unwrap();
    approx::assert_abs_diff_eq!(measured.neighbors(210).1, &[1.0; 4][..], epsilon = 0.02);
}

#[test]
fn procrustes_is_a_rigid_motion_even_for_collinear_points() {
    let from = Coordinates::new(vec![0.0, 0.0, 0.0, 1.0, 1.0, 0.0, 2.0, 2.0, 0.0], 3).unwrap();
    let to = Coordinates::new(vec![5.0, 1.0, 1.0, 5.0, 0.0, 2.0, 5.0, -1.0, 3.0], 3).unwrap();
    let fit = Procrustes::fit(&from, &to).unwrap();
    approx::assert_abs_diff_eq!(fit.apply(&from).values(), to.values(), epsilon = 1e-12);
    assert!((fit.rotation().transpose() * fit.rotation()).is_identity(1e-12));
}
