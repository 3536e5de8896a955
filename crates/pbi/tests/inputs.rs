//! Every kind of input gives the map of the same data as plain rows.

mod common;

use common::*;
use nalgebra_sparse::{CooMatrix, CsrMatrix};
use pbi::datasets::Shape;
use pbi::nalgebra::DMatrix;
use pbi::{Input, Metric, Pbi};

#[test]
fn all_dense_containers_give_the_same_bits() {
    let points = Shape::SSurface.samples(400).generate().unwrap().points;
    let dense = matrix(&points);
    let arrays: Vec<[f64; 3]> = dense.row_iter().map(|row| [row[0], row[1], row[2]]).collect();
    let nested: Vec<Vec<f64>> = arrays.iter().map(|row| row.to_vec()).collect();
    let expected = Pbi::new().fit(&points).unwrap();
    let check =
        |input: Input| assert_eq!(Pbi::new().fit(input).unwrap().embedding(), expected.embedding());
    [(&dense).into(), (&arrays).into(), (&nested).into(), Input::rows(arrays.as_flattened(), 3)]
        .into_iter()
        .for_each(check);
    #[cfg(feature = "ndarray")]
    {
        check((&ndarray::arr2(&arrays)).into());
        check(
            ndarray::Array2::from_shape_fn((3, 400), |(column, row)| arrays[row][column])
                .t()
                .into(),
        );
    }
}

#[test]
fn sparse_rows_are_fitted_transformed_and_saved() {
    let data = Shape::SSurface.samples(800).generate().unwrap();
    let mut entries = sprs::TriMat::new((800, 5000));
    (0..800).for_each(|row| {
        data.points
            .row(row)
            .for_each(|column, value| entries.add_triplet(row, 2000 * column + 7, value))
    });
    let rows: sprs::CsMat<f64> = entries.to_csr();
    for settings in [Pbi::new(), Pbi::new().pca(3)] {
        let (model, mut bytes) = (settings.fit(&rows).unwrap(), Vec::new());
        assert_below(error(&model, &data.truth), 0.01, &settings);
        model.write_to(&mut bytes).unwrap();
        assert_eq!(
            &pbi::Model::read_from(&bytes[..]).unwrap().transform(&rows).unwrap(),
            model.embedding()
        );
    }
}

#[test]
fn a_distance_matrix_is_mapped_whatever_its_diagonal_holds() {
    let data = Shape::SSurface.samples(700).generate().unwrap();
    let all = DMatrix::from_fn(700, 700, |a, b| {
        Metric::Euclidean.distance(data.points.row(a), &data.points, b)
    });
    for diagonal in [0.0, 1e-9, -1.0, f64::INFINITY, f64::NAN] {
        let mut training = all.view((0, 0), (600, 600)).into_owned();
        training.fill_diagonal(diagonal);
        let model = Pbi::new().metric(Metric::Precomputed).fit(&training).unwrap();
        let placed =
            pbi::Coordinates::from_matrix(&model.transform(&all.columns(0, 600)).unwrap()).unwrap();
        assert_below(pbi::quality::error(&placed, &data.truth).unwrap(), 0.01, diagonal);
    }
}

#[test]
fn graphs_with_uneven_degrees_are_mapped_from_every_container() {
    let data = Shape::SSurface.samples(900).generate().unwrap();
    let (mut graph, mut entries, mut triplets) = (
        petgraph::graph::UnGraph::new_undirected(),
        CooMatrix::new(900, 900),
        sprs::TriMat::new((900, 900)),
    );
    (0..900).for_each(|_| _ = graph.add_node(()));
    for (a, b) in (0..900).flat_map(|a| (0..=a).map(move |b| (a, b))) {
        let length = if a == b { 0.1 } else { data.truth.distance(a, b) };
        if length < 0.35 + 0.2 * data.truth.row(a)[1] {
            graph.add_edge((a as u32).into(), (b as u32).into(), length);
            entries.push(a, b, length);
            triplets.add_triplet(b, a, length);
        }
    }
    let expected = Pbi::new().fit(&graph).unwrap();
    assert_below(error(&expected, &data.truth), 0.01, "petgraph");
    for input in [Input::from(&CsrMatrix::from(&entries)), Input::from(&triplets.to_csc::<usize>())]
    {
        assert_eq!(
            Pbi::new().metric(Metric::Precomputed).fit(input).unwrap().embedding(),
            expected.embedding()
        );
    }
    assert_fails_with(expected.transform(&[[0.0, 0.0]]), &["graph"]);
}

#[test]
fn each_metric_gives_a_line_its_own_length() {
    let line: Vec<[f64; 2]> =
        (0..=50).map(|at| [0.06 * f64::from(at), 0.08 * f64::from(at)]).collect();
    let double = Metric::custom(|a: &[f64], b: &[f64]| 2.0 * (a[0] - b[0]).abs());
    for (metric, length) in [
        (Metric::Euclidean, 5.0),
        (Metric::Manhattan, 7.0),
        (Metric::Chebyshev, 4.0),
        (Metric::Minkowski(3.0), 91f64.cbrt()),
        (double, 6.0),
    ] {
        assert!(
            (Pbi::new()
                .metric(metric)
                .dimensions(1)
                .fit(&line)
                .unwrap()
                .coordinates()
                .distance(0, 50)
                - length)
                .abs()
                < 1e-9
        );
    }
    let rays: Vec<[f64; 2]> = (0..=100)
        .map(|at| (f64::from(at) / 100.0, f64::from(1 + at % 7)))
        .map(|(angle, size)| [size * angle.cos(), size * angle.sin()])
        .collect();
    assert!(
        (Pbi::new()
            .metric(Metric::Cosine)
            .dimensions(1)
            .fit(&rays)
            .unwrap()
            .coordinates()
            .distance(0, 100)
            - 1.0)
            .abs()
            < 1e-3
    );
}

#[test]
fn standardising_undoes_the_units_of_the_columns() {
    let stretched: Vec<[f64; 3]> =
        grid(0.0).iter().map(|&[x, y]| [1e6 * x, 1e-3 * y + 5.0, 7.0]).collect();
    let model = Pbi::new().standardize(true).fit(&stretched).unwrap();
    assert_below(shape_error(&model, &coordinates(&grid(0.0))), 1e-9, "standardised");
    let back = model.inverse_transform(model.embedding()).unwrap();
    assert!((back - coordinates(&stretched).to_matrix()).amax() < 1e-6);
}

#[test]
fn a_graph_with_removed_nodes_has_a_row_for_each_that_remains() {
    let mut graph = petgraph::stable_graph::StableUnGraph::<(), f64>::from_edges([
        (0, 1, 9.0),
        (1, 2, 1.0),
        (2, 3, 2.0),
    ]);
    graph.remove_node(0.into());
    let map = Pbi::new()
        .dimensions(1)
        .fit(Input::graph(&graph, |edge| *edge.weight()))
        .unwrap()
        .coordinates();
    assert!(
        map.samples() == 3
            && (map.distance(0, 1) - 1.0).abs() + (map.distance(0, 2) - 3.0).abs() < 1e-9
    );
}

#[test]
fn billions_of_empty_sparse_rows_are_refused_before_they_take_memory() {
    assert_fails_with(Pbi::new().fit(Input::sparse(4_000_000_000, 64, [])), &["4000000000 rows"]);
}
