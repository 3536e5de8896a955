//! Metrics against known values, and the forms that they give to rows.

use pbi_core::features::{Features, Preparation};
use pbi_core::{Context, Metric, Points, StageError};
use std::error::Error;

fn between(metric: &Metric, values: &[f64]) -> f64 {
    let points = Points::new(values, values.len() / 2).unwrap();
    metric.distance(points.row(0), &points, 1)
}

fn prepared(metric: Metric, values: &[f64], columns: usize) -> Result<Vec<f64>, StageError> {
    let settings = Preparation {
        metric,
        standardize: false,
        indicators: 0,
        pca: None,
        denoise: true,
        dimensions: 1,
    };
    let points = Points::new(values, columns)?;
    Ok(Features::fit(&settings, points, &Context::new(0))?.1.points.dense_values())
}

#[test]
fn distances_have_their_textbook_values() {
    for (metric, values, expected) in [
        (Metric::Haversine, &[0.0, 170.0, 90.0, 5.0][..], 10_007.557),
        (Metric::Haversine, &[0.0, 179.5, 0.0, -179.5], 111.195),
        (Metric::Periodic(360.0), &[359.0, -2.0, 2.0, 722.0], 5.0),
        (Metric::Correlation, &[1.0, 2.0, 3.0, 30.0, 20.0, 10.0], 2.0),
        (Metric::Hamming, &[1.0, 0.0, 3.0, 4.0, 1.0, 0.0, 2.0, 4.0], 0.25),
        (Metric::Jaccard, &[1.0, 0.0, 3.0, 0.0, 7.0, 0.0, 0.0, 0.0], 0.5),
        (Metric::Jaccard, &[0.0, 0.0], 0.0),
    ] {
        assert!((between(&metric, values) - expected).abs() < 1e-3, "{metric} of {values:?}");
    }
}

#[test]
fn a_metric_prints_the_name_that_it_parses_from() {
    let names = "euclidean cosine correlation manhattan chebyshev hamming jaccard haversine precomputed minkowski:1.5 periodic:360";
    for name in names.split(' ') {
        assert_eq!(name.to_uppercase().parse::<Metric>().unwrap().to_string(), name);
    }
    for name in ["", "custom", "periodic", "periodic:0", "periodic:nan", "minkowski:0.5"] {
        assert!(name.parse::<Metric>().is_err(), "{name}");
    }
}

#[test]
fn short_chords_of_a_lift_are_the_distances_and_it_can_be_undone() {
    let values = [40.0, 179.99, 40.02, -179.98];
    for metric in [Metric::Haversine, Metric::Periodic(360.0)] {
        let lifted = metric.lift(&Points::new(&values[..], 2).unwrap()).unwrap().dense_values();
        let ratio = between(&Metric::Euclidean, &lifted) / between(&metric, &values);
        assert!((1.0 - 1e-7..1.0).contains(&ratio), "{metric}: {ratio}");
        let mut row = [0.0; 2];
        metric.unlift(&lifted[lifted.len() / 2..], &mut row);
        assert!((row[0] - 40.02).hypot(row[1] + 179.98) < 1e-9);
    }
}

#[test]
fn rows_at_distance_zero_become_copies() {
    for (metric, values) in [
        (Metric::Haversine, &[10.0, 180.0, 10.0, -180.0][..]),
        (Metric::Haversine, &[90.0, 3.0, 90.0, 77.0]),
        (Metric::Periodic(360.0), &[0.0, 10.0, 360.0, 730.0]),
        (Metric::Jaccard, &[0.0, 2.0, 0.0, -5.0]),
        (Metric::Correlation, &[1.0, 2.0, 4.0, 13.0, 16.0, 22.0]),
    ] {
        let rows = prepared(metric.clone(), values, values.len() / 2).unwrap();
        assert_eq!(rows[..rows.len() / 2], rows[rows.len() / 2..], "{metric}");
    }
}

#[test]
fn rows_that_a_metric_cannot_measure_are_named() {
    let swapped = prepared(Metric::Haversine, &[10.0, 20.0, 120.0, 30.0], 2);
    assert!(matches!(swapped, Err(StageError::Latitude { row: 1, value: 120.0 })));
    let wide = prepared(Metric::Haversine, &[1.0, 2.0, 3.0], 3).unwrap_err();
    assert!(wide.to_string().contains("needs 2 columns"));
    let level = prepared(Metric::Correlation, &[1.0, 2.0, 3.0, 0.1, 0.1, 0.1], 3);
    assert!(matches!(level, Err(StageError::ConstantRow { row: 1 })));
}

#[test]
fn the_failure_of_an_own_stage_is_the_source_of_its_error() {
    let error = StageError::Other(Box::new(std::fmt::Error));
    assert!(error.source().unwrap().is::<std::fmt::Error>());
}
