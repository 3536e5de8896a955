//! Paths, geodesic distances and nearest rows.

mod common;

use common::*;
use pbi::datasets::Shape;
use pbi::{Error, Input, Metric, Model, Pbi, Points};

fn loaded(model: &Model) -> Model {
    let mut bytes = Vec::new();
    model.write_to(&mut bytes).unwrap();
    Model::read_from(&bytes[..]).unwrap()
}

/// By Bellman and Ford's method.
fn distances_along(edges: &[(usize, usize, f64)], rows: usize, source: usize) -> Vec<f64> {
    let mut distances = vec![f64::INFINITY; rows];
    distances[source] = 0.0;
    loop {
        let before = distances.clone();
        for &(a, b, length) in edges {
            distances[a] = distances[a].min(distances[b] + length);
            distances[b] = distances[b].min(distances[a] + length);
        }
        if distances == before {
            return distances;
        }
    }
}

/// Three clusters apart, in a large unit, of which the last ten rows are copies of the first.
fn with_copies() -> Points<'static> {
    let points = clusters(&circle(3, 9.0), 300, 0).map(|_, _, value| 1e40 * value).unwrap();
    points.select(&Vec::from_iter((0..310).map(|row| row % 300)))
}

#[test]
fn paths_and_distances_are_the_shortest_along_the_edges_before_and_after_saving() {
    let roll = Shape::SwissRoll.samples(3000).generate().unwrap().points;
    let graph = nearest_graph(&coordinates(&grid(0.0)), 4);
    for (settings, input) in [
        (Pbi::new(), Input::from(with_copies())),
        (Pbi::new().exact(), with_copies().into()),
        (Pbi::new().sample_size(1000), roll.into()),
        (Pbi::new(), graph),
    ] {
        let fitted = settings.fit(input).unwrap();
        let (edges, rows) = (fitted.edges(true).unwrap(), fitted.embedding().nrows());
        for model in [&fitted, &loaded(&fitted), &loaded(&loaded(&fitted))] {
            let found = model.geodesic_distances(&[2, rows - 1]).unwrap().distances;
            for (at, source) in [2, rows - 1].into_iter().enumerate() {
                let expected = distances_along(&edges, rows, source);
                assert!((0..rows).all(|row| (found[(at, row)] - expected[row]).abs() <= 1e-7 * expected[row]));
                let path = model.path(source, 7).unwrap();
                assert_eq!((path.rows[0], path.rows[path.rows.len() - 1]), (source, 7));
                assert!(
                    path.rows
                        .iter()
                        .zip(&path.distances)
                        .all(|(&row, way)| (way - expected[row]).abs() <= 1e-7 * way)
                );
            }
        }
    }
}

#[test]
fn an_answer_says_where_it_crosses_a_link_or_starts_at_a_placed_row() {
    let model = Pbi::new().fit(with_copies()).unwrap();
    let (within, across) = (model.path(0, 3).unwrap(), model.path(0, 1).unwrap());
    assert!(
        within.warnings.is_empty()
            && across.links.len() == 1
            && across.warnings[0].contains("link")
    );
    let step = &across.rows[across.links[0] - 1..];
    assert_eq!((step[0] % 3, step[1] % 3), (0, 1));
    assert_eq!(
        (model.path(4, 304).unwrap().distances, model.path(4, 4).unwrap().rows),
        (vec![0.0; 2], vec![4])
    );
    assert!(model.geodesic_distances(&[0]).unwrap().warnings[0].contains("links"));

    let roll = Shape::SwissRoll.samples(3000).generate().unwrap().points;
    let sampled = Pbi::new().sample_size(1000).fit(&roll).unwrap();
    let graph = sampled.neighbor_graph().unwrap().unwrap();
    let (own, placed) =
        (graph.rows()[0] as usize, (0..).find(|row| !graph.rows().contains(row)).unwrap() as usize);
    assert_eq!(sampled.path(own, placed).unwrap().placed_rows, [placed]);
    assert!(sampled.nearest(&roll, 3).unwrap().warnings[0].contains("laid out"));
}

#[test]
fn what_a_model_cannot_tell_is_an_error_that_says_why() {
    let model = Pbi::new().fit(with_copies()).unwrap();
    assert_fails_with(model.path(0, 310), &["no row 310"]);
    assert_fails_with(model.nearest(with_copies(), 311), &["1 to 310"]);
    assert_fails_with(model.clusters(0.0), &["resolution"]);
    let small = loaded(&model.without_rows());
    assert_fails_with(small.geodesic_distances(&[0]), &["small"]);
    assert_fails_with(small.clusters(1.0), &["small"]);
    let earlier = Model::load("tests/fixtures/version-2-sample.pbi").unwrap();
    assert!(matches!(earlier.path(0, 1), Err(Error::Unsupported(_))));
    assert_eq!(Model::load("tests/fixtures/version-3.pbi").unwrap().path(0, 1).unwrap().rows[0], 0);

    let pieces = Pbi::new().fit(Input::edges(4, [(0, 1, 1.0), (2, 3, 1.0)])).unwrap();
    assert_fails_with(pieces.path(0, 3), &["no path"]);
    let found = pieces.geodesic_distances(&[0]).unwrap();
    assert!(found.distances[3].is_infinite() && found.warnings[0].contains("infinite"));
}

#[test]
fn the_nearest_rows_are_those_of_a_scan_and_count_each_copy() {
    let (points, new) =
        (with_copies(), clusters(&circle(3, 9.0), 40, 1).map(|_, _, value| 1e40 * value).unwrap());
    let found = loaded(&Pbi::new().fit(&points).unwrap()).nearest(&new, 15).unwrap();
    for row in 0..40 {
        let mut all = Vec::from_iter(
            (0..310).map(|other| (Metric::Euclidean.distance(new.row(row), &points, other), other)),
        );
        all.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (rank, &(distance, other)) in all[..15].iter().enumerate() {
            assert_eq!(found.rows[(row, rank)], other);
            assert_below((found.distances[(row, rank)] / distance - 1.0).abs(), 1e-12, row);
        }
    }
}
