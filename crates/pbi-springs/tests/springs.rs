//! The layout by springs, on graphs whose right map is known.

use pbi_graph::{Context, Coordinates, Edge, Graph, Neighbors, StageError};
use pbi_springs::{Hints, Springs, place_at_mode};
use std::ops::ControlFlow;

fn arranged(graph: &Graph, detail: f64, dimensions: usize) -> Coordinates {
    let arrangement =
        Springs::new().detail(detail).arrange(graph, dimensions, None, &Context::new(0));
    arrangement.unwrap().into_coordinates()
}

fn tree(nodes: u32, branches: u32, length: f64) -> Graph {
    let edges = (1..nodes).map(|node| ((node - 1) / branches, node, length));
    Graph::from_edges(nodes as usize, edges).unwrap()
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(|a| (0..a).map(move |b| (a, b)))
}

#[test]
fn without_detail_flat_distances_are_kept_in_any_unit_and_any_number_of_dimensions() {
    let place = |at: usize| [(at * 37 % 41) as f64, (at * 11 % 17) as f64];
    let apart = |a: usize, b: usize| (place(a)[0] - place(b)[0]).hypot(place(a)[1] - place(b)[1]);
    for (unit, dimensions) in [(1.0, 2), (1e-50, 3), (1e50, 7)] {
        let edges = pairs(60).map(|(a, b)| (a as u32, b as u32, unit * apart(a, b)));
        let map = arranged(&Graph::from_edges(60, edges).unwrap(), 0.0, dimensions);
        let worst = pairs(60).map(|(a, b)| (map.distance(a, b) / unit - apart(a, b)).abs());
        assert!(worst.fold(0.0, f64::max) < 0.1, "unit {unit}");
    }
}

#[test]
fn without_detail_a_long_chain_keeps_each_link() {
    let map = arranged(&tree(3000, 1, 2.0), 0.0, 2);
    assert!((1..3000).all(|node| (map.distance(node - 1, node) - 2.0).abs() < 0.1));
    assert!((map.distance(0, 2999) - 5998.0).abs() < 1.0);
}

#[test]
fn without_detail_a_c_shaped_grid_without_lengths_keeps_its_corners() {
    let is_inside = |&(x, y): &(usize, usize)| x < 10 || !(10..24).contains(&y);
    let nodes = Vec::from_iter((0..34 * 34).map(|at| (at / 34, at % 34)).filter(is_inside));
    let apart = |a: usize, b: usize| {
        (nodes[a].0.abs_diff(nodes[b].0) as f64).hypot(nodes[a].1.abs_diff(nodes[b].1) as f64)
    };
    let edges = pairs(nodes.len()).filter(|&(a, b)| apart(a, b) == 1.0);
    let graph = Graph::from_edges(nodes.len(), edges.map(|(a, b)| (a as u32, b as u32, 1.0)));
    let map = arranged(&graph.unwrap(), 0.0, 2);
    let worst = pairs(nodes.len()).map(|(a, b)| (map.distance(a, b) - apart(a, b)).abs());
    assert!(worst.fold(0.0, f64::max) < 3.0);
}

#[test]
fn given_lists_attract_in_place_of_the_edges_and_must_be_of_the_graph() {
    // All leaves of a star are alike, but the lists put them into groups of ten.
    let (graph, context) = (tree(200, 199, 1.0), Context::new(0));
    let group = |at: u32| (at / 10 * 10..).take(10).filter(move |&id| id != at).map(|id| (id, 1.0));
    let arrange = |lists: &Neighbors| {
        Springs::new().arrange_with(&graph, 2, Hints::default().nearest(lists), &context)
    };
    let map = arrange(&Neighbors::from_lists((0..200).map(group))).unwrap().into_coordinates();
    for sample in 10..200 {
        let nearer =
            |&a: &usize, &b: &usize| map.distance(sample, a).total_cmp(&map.distance(sample, b));
        assert_eq!(
            (0..200).filter(|&other| other != sample).min_by(nearer).unwrap() / 10,
            sample / 10
        );
    }
    for foreign in [0..100, 10..210] {
        assert!(matches!(
            arrange(&Neighbors::from_lists(foreign.map(group))),
            Err(StageError::Invalid(_))
        ));
    }
}

#[test]
fn no_node_of_a_tree_or_a_star_hides_another() {
    for (nodes, branches) in [(121, 3), (255, 2), (156, 5), (100, 99)] {
        for detail in [0.0, 0.5, 1.0] {
            let map = arranged(&tree(nodes, branches, 1.0), detail, 2);
            let least = pairs(nodes as usize).map(|(a, b)| map.distance(a, b)).fold(1.0, f64::min);
            assert!(least > 0.02, "{branches} branches at detail {detail}: {least}");
        }
    }
}

#[test]
fn cliques_in_a_ring_stay_apart_and_in_order() {
    let within = (0..8).flat_map(|clique| {
        pairs(30).map(move |(a, b)| (30 * clique + a as u32, 30 * clique + b as u32, 1.0))
    });
    let links = (0..8).map(|clique| (30 * clique, (30 * clique + 31) % 240, 1.0));
    let map = arranged(&Graph::from_edges(240, within.chain(links)).unwrap(), 0.5, 2);
    let mean = |a: usize, b: usize| {
        (0..900).map(|at| map.distance(a * 30 + at / 30, b % 8 * 30 + at % 30)).sum::<f64>() / 900.0
    };
    for clique in 0..8 {
        assert!(2.0 * mean(clique, clique) < mean(clique, clique + 1));
        assert!(2.0 * mean(clique, clique + 1) < mean(clique, clique + 4));
    }
}

#[test]
fn the_map_has_the_same_bits_at_any_thread_count() {
    let length = |a: u32, step: u32| 1.0 + f64::from((a * 7919 + step) % 13);
    let edges =
        (0..4500).flat_map(|a| [1, 67, 900].map(|step| (a, (a + step) % 4500, length(a, step))));
    let graph = Graph::from_edges(4500, edges).unwrap();
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| arranged(&graph, 0.5, 2))
    };
    assert!(on(1) == on(3));
}

#[test]
fn tiny_and_lopsided_graphs_give_finite_maps_from_any_start() {
    let chain = |lengths: &[f64]| -> Vec<Edge> {
        (0..).zip(lengths).map(|(at, &length)| (at, at + 1, length)).collect()
    };
    let cases: [&[f64]; 6] = [&[], &[1.0], &[0.0], &[0.0; 40], &[1e-50, 1e70, 1.0], &[1.0; 16]];
    for lengths in cases {
        let graph = Graph::from_edges(lengths.len() + 1, chain(lengths)).unwrap();
        for (detail, dimensions) in [(0.0, 1), (1e-30, 2), (0.5, 2), (1.0, 5)] {
            let point = Coordinates::zeros(graph.samples(), dimensions);
            let none = Hints::default();
            for hints in [none, none.start(&point), none.earlier(&point)] {
                let springs = Springs::new().detail(detail);
                let map =
                    springs.arrange_with(&graph, dimensions, hints, &Context::new(1)).unwrap();
                let (map, bound) = (map.coordinates(), 3.0 * lengths.iter().sum::<f64>() + 1e-50);
                assert!(map.values().iter().all(|value| value.abs() <= bound), "{lengths:?}");
            }
        }
    }
}

#[test]
fn pieces_a_bad_detail_and_a_stop_are_errors() {
    let (context, springs) = (Context::new(0), Springs::new());
    for samples in [4, 400] {
        let edges = (2..samples).map(|node| (node - 2, node, 1.0));
        let pieces = Graph::from_edges(samples as usize, edges).unwrap();
        assert!(matches!(
            springs.arrange(&pieces, 2, None, &context),
            Err(StageError::Disconnected)
        ));
    }
    let graph = tree(40, 3, 1.0);
    for detail in [-0.1, 1.1, f64::NAN] {
        let outcome = springs.detail(detail).arrange(&graph, 2, None, &context);
        assert!(matches!(outcome, Err(StageError::Invalid(_))));
    }
    let stop = |_: &str, done: usize, total: usize| match total > 100 && done > 50 {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    let outcome = springs.arrange(&graph, 2, None, &context.with_observer(&stop));
    assert!(matches!(outcome, Err(StageError::Cancelled)));
}

#[test]
fn a_row_among_many_clusters_joins_one_of_them() {
    let map = Coordinates::new(vec![0.0, 1.0, 40.0, 41.0, 150.0, 151.0], 1).unwrap();
    for anchors in [&[0, 1, 2, 3, 4, 5][..], &[0, 2, 4]] {
        let mut out = [f64::NAN];
        place_at_mode(&Vec::from_iter(anchors.iter().map(|&id| (id, 20.0))), &map, &mut out);
        assert!([0.5, 40.5, 150.5].iter().any(|centre| (out[0] - centre).abs() <= 0.5), "{out:?}");
    }
}

#[test]
fn a_row_between_two_clusters_joins_one_of_them() {
    let map = Coordinates::new(vec![0.0, 1.0, 2.0, 100.0, 101.0, 102.0], 1).unwrap();
    let place = |anchors: &[(u32, f64)]| {
        let mut out = [f64::NAN];
        place_at_mode(anchors, &map, &mut out);
        out[0]
    };
    // The nearest is outvoted, wins alone, is the row itself, and ties.
    assert!((0.0..=2.0).contains(&place(&[(3, 1.0), (0, 1.01), (1, 1.02), (2, 1.03), (4, 1.2)])));
    assert_eq!(place(&[(3, 0.5), (0, 1.8), (1, 1.9), (2, 2.5)]), 100.0);
    assert_eq!(place(&[(4, 0.0), (0, 0.0), (1, 1.0)]), 101.0);
    for distance in [1.0, f64::INFINITY] {
        let tied = place(&[0, 3, 1, 4, 2, 5].map(|anchor| (anchor, distance)));
        assert!((tied - 51.0).abs() >= 49.0, "{tied}");
    }
}
