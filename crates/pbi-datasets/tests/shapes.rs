//! The shapes against their definitions.

use pbi_datasets::{Shape, digits};
use pbi_graph::Metric;

#[test]
fn flat_shapes_keep_the_distances_of_near_pairs_in_any_ambient_dimension() {
    for shape in
        Shape::names().map(|name| name.parse::<Shape>().unwrap()).filter(|shape| shape.is_flat())
    {
        let data = shape.samples(1500).ambient(9).seed(3).generate().unwrap();
        assert_eq!(
            (data.points.rows(), data.points.columns(), data.truth.dimensions()),
            (1500, 9, shape.dimensions())
        );
        for row in 0..50 {
            let nearest = (50..1500)
                .min_by(|&a, &b| {
                    data.truth.distance(row, a).total_cmp(&data.truth.distance(row, b))
                })
                .unwrap();
            let chord = Metric::Euclidean.distance(data.points.row(row), &data.points, nearest);
            approx::assert_relative_eq!(
                chord,
                data.truth.distance(row, nearest),
                max_relative = 0.005
            );
        }
    }
}

#[test]
fn the_hole_is_empty_and_the_roll_is_not() {
    let in_the_middle = |shape: Shape| {
        let points = shape.samples(3000).generate().unwrap().points;
        let rows = (0..3000).map(|row| points.row(row));
        rows.filter(|row| {
            (7.86..10.99).contains(&row.get(0).hypot(row.get(2)))
                && (7.0..14.0).contains(&row.get(1))
        })
        .count()
    };
    assert_eq!(in_the_middle(Shape::SwissHole), 0);
    assert!((280..390).contains(&in_the_middle(Shape::SwissRoll)));
}

#[test]
fn closed_shapes_lie_on_their_surfaces() {
    let off = |shape: Shape, residual: fn(&[f64]) -> f64| {
        let points = shape.samples(200).generate().unwrap().points;
        let values = points.dense_values();
        values.chunks(points.columns()).map(|row| residual(row).abs()).fold(0.0, f64::max)
    };
    assert!(off(Shape::Cylinder, |p| p[0].hypot(p[1]) - p[2].abs().max(1.0)) < 1e-12);
    assert!(off(Shape::Torus, |p| (p[0].hypot(p[1]) - 2.0).hypot(p[2]) - 0.7) < 1e-12);
    assert!(
        off(Shape::FlatTorus, |p| (p[0].hypot(p[1]) - 1.0).hypot(p[2].hypot(p[3]) - 1.0)) < 1e-12
    );
}

#[test]
fn a_shape_prints_the_name_that_it_parses_from() {
    for name in Shape::names().chain(["cube-7"]) {
        assert_eq!(name.parse::<Shape>().unwrap().to_string(), name);
    }
}

#[test]
fn noise_has_the_deviation_asked_for() {
    let data = Shape::Cube(2).samples(5000).noise(0.2).generate().unwrap();
    let squares: f64 =
        (0..5000).map(|row| (data.points.row(row).get(0) - data.truth.row(row)[0]).powi(2)).sum();
    approx::assert_abs_diff_eq!((squares / 5000.0).sqrt(), 0.2, epsilon = 0.01);
}

#[test]
fn the_digits_are_complete() {
    let digits = digits();
    assert_eq!((digits.points.rows(), digits.points.columns()), (1797, 64));
    assert_eq!(digits.labels[..10], [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
}
