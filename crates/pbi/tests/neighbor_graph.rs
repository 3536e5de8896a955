//! The graph that a model shows is that of its rows.

use pbi::datasets::Shape;
use pbi::{Input, Model, NeighborGraph, Pbi};

/// Each edge from both ends, as `(row, row, length)`.
fn edges(graph: &NeighborGraph) -> Vec<(u64, u64, f64)> {
    let rows = graph.rows();
    let from = |node| graph.neighbors(node).map(move |(to, length)| (rows[node], rows[to], length));
    (0..rows.len()).flat_map(from).collect()
}

fn reloaded(model: &Model) -> Model {
    let mut bytes = Vec::new();
    model.write_to(&mut bytes).unwrap();
    Model::read_from(bytes.as_slice()).unwrap()
}

#[test]
fn the_graph_of_a_sample_names_rows_of_the_input_also_after_loading() {
    let points = Shape::SwissRoll.samples(30_000).generate().unwrap().points;
    let model = Pbi::new().fit(&points).unwrap();
    let graph = model.neighbor_graph().unwrap().unwrap();
    assert_eq!(Some(graph.rows().len()), model.report().laid_out_rows);
    for (a, b, length) in edges(&graph) {
        let gap = |axis| points.row(a as usize).get(axis) - points.row(b as usize).get(axis);
        assert!((gap(0).hypot(gap(1)).hypot(gap(2)) - length).abs() < 1e-6);
    }
    assert!(edges(&reloaded(&model).neighbor_graph().unwrap().unwrap()) == edges(&graph));
}

#[test]
fn a_given_graph_is_kept_without_its_copies_and_saved() {
    let given = [(0, 1, 0.0), (1, 2, 3.0), (2, 3, 4.0)];
    let model = Pbi::new().dimensions(1).fit(Input::edges(4, given)).unwrap();
    let graph = model.neighbor_graph().unwrap().unwrap();
    assert_eq!(edges(&graph), [(0, 2, 3.0), (2, 0, 3.0), (2, 3, 4.0), (3, 2, 4.0)]);
    assert_eq!(edges(&reloaded(&model).neighbor_graph().unwrap().unwrap()), edges(&graph));
}
