//! Laws of the whole pipeline.

mod common;

use common::*;
use pbi::datasets::Shape;
use pbi::nalgebra::{DMatrix, Rotation3};
use pbi::{Coordinates, Error, Input, Metric, Pbi};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..Default::default()
    }
}

fn any_finite() -> impl Strategy<Value = f64> {
    use prop::num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
    prop_oneof![20 => -1.0..1.0, 20 => (-2..3).prop_map(f64::from), 1 => POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO]
}

proptest! {
    #![proptest_config(config(600))]

    #[test]
    fn any_finite_input_gives_a_finite_map_with_every_row_or_blames_the_data(
        values in prop::collection::vec(any_finite(), 0..300),
        columns in 1usize..12,
        dimensions in 1usize..5,
        k in prop::option::of(1usize..9),
        method in prop::sample::select(&METHODS[..]),
        metric in prop::sample::select(vec![Metric::Euclidean, Metric::Euclidean, Metric::Cosine, Metric::Manhattan, Metric::Chebyshev]),
        standardize: bool,
    ) {
        let rows = values.len() / columns;
        let input = || Input::rows(&values[..rows * columns], columns);
        let settings = Pbi::preset(method).dimensions(dimensions).metric(metric).standardize(standardize).full_quality(true);
        match k.into_iter().fold(settings, Pbi::neighbors).fit(input()) {
            Ok(model) => {
                prop_assert_eq!(model.embedding().shape(), (rows, dimensions));
                prop_assert!(model.embedding().iter().all(|value| value.is_finite()));
                prop_assert!(!serde_json::to_string(model.report()).unwrap().contains("null"));
            }
            Err(error) => prop_assert!(matches!(error, Error::Data(_) | Error::Empty { .. } | Error::Dimensions { .. }), "{error}"),
        }
    }
}

proptest! {
    #![proptest_config(config(25))]

    #[test]
    fn rotating_and_scaling_the_input_only_scales_the_map(
        angles in prop::array::uniform3(-3.0..3.0),
        power in -20.0..20.0,
        method in prop::sample::select(&METHODS[..]),
        shape in prop::sample::select(&[Shape::SSurface, Shape::L, Shape::Cube(3)][..]),
        seed: u64,
    ) {
        let (rows, scale) = (matrix(&shape.samples(600).seed(seed).generate().unwrap().points), 10f64.powf(power));
        let turn = DMatrix::from_column_slice(3, 3, Rotation3::from_euler_angles(angles[0], angles[1], angles[2]).matrix().as_slice());
        let moved = Pbi::preset(method).fit(&(&rows * turn * scale)).unwrap().embedding() / scale;
        prop_assert!(error(&Pbi::preset(method).fit(&rows).unwrap(), &Coordinates::from_matrix(&moved).unwrap()) < 1e-4);
    }
}
