//! The neighbour graph and its distances on request.

mod common;

use common::{assert_below, assert_fails_with, coordinates, grid};
use pbi::nalgebra::DMatrix;
use pbi::{Coordinates, Error, Input, Islands, Pbi};
use std::ops::ControlFlow;

/// A grid in units of `step`, whose last row is a copy of the eighth.
fn grid_with_a_copy(step: f64) -> Vec<[f64; 2]> {
    grid(0.0).into_iter().chain([[1.0, 1.0]]).map(|row| row.map(|value| value * step)).collect()
}

#[test]
fn geodesics_on_a_grid_are_manhattan_distances_in_any_unit_and_for_copies_too() {
    for step in [1.0, 2f64.powi(200)] {
        let rows = grid_with_a_copy(step);
        let found = Pbi::new().radius(1.1 * step).geodesics(&rows).unwrap();
        let manhattan =
            |a: usize, b: usize| (0..2).map(|axis| (rows[a][axis] - rows[b][axis]).abs()).sum();
        assert_eq!(found.distances().unwrap(), DMatrix::<f64>::from_fn(37, 37, manhattan));
        let some = DMatrix::from_fn(37, 2, |row, at| manhattan(row, [36, 5][at]));
        assert_eq!(found.distances_from(&[36, 5]).unwrap(), some);
    }
}

#[test]
fn the_edges_are_a_graph_with_the_same_geodesics() {
    let found = Pbi::new().radius(1.1).geodesics(&grid_with_a_copy(1.0)).unwrap();
    assert_eq!(found.edges().filter(|edge| edge.0 < edge.1 && edge.2 == 1.0).count(), 60);
    assert_eq!(found.edges().filter(|edge| edge.2 != 1.0).collect::<Vec<_>>(), [(7, 36, 0.0)]);
    let again = Pbi::new().geodesics(Input::edges(found.rows(), found.edges())).unwrap();
    assert_eq!(again.distances().unwrap(), found.distances().unwrap());
}

#[test]
fn islands_are_linked_unless_they_are_refused() {
    let (rows, settings) = ([[0.0], [1.0], [2.0], [6.0], [7.0], [8.0]], Pbi::new().neighbors(2));
    let joined = settings.geodesics(&rows).unwrap();
    assert_eq!(joined.links().collect::<Vec<_>>(), [(2, 3, 4.0)]);
    assert_eq!((joined.edges().count(), joined.distances().unwrap()[(0, 5)]), (6, 8.0));
    let apart = settings.islands(Islands::Refuse).geodesics(&rows).unwrap();
    assert_eq!(apart.distances().unwrap()[(0, 5)], f64::INFINITY);
    assert_eq!(apart.reconstruction_error(&coordinates(&rows)).unwrap(), f64::INFINITY);
}

#[test]
fn the_reconstruction_error_of_a_line_mapped_to_a_point_is_its_variance() {
    // K(D) is then x xᵀ for the centred positions x, and K(D_map) is zero.
    for (count, tolerance) in [(100, 1e-9), (12_000, 0.1)] {
        let rows: Vec<[f64; 1]> = (0..count).map(|at| [at as f64]).collect();
        let found = Pbi::new().neighbors(2).geodesics(&rows).unwrap();
        let variance = (count * count - 1) as f64 / 12.0;
        let error = found.reconstruction_error(&Coordinates::zeros(count, 1)).unwrap();
        assert_below((error / variance - 1.0).abs(), tolerance, count);
        assert_eq!(found.reconstruction_error(&coordinates(&rows)).unwrap(), 0.0);
    }
}

#[test]
fn geodesics_keep_to_the_memory_limit_the_rows_and_the_observer() {
    let rows: Vec<[f64; 1]> = (0..2000).map(|at| [f64::from(at)]).collect();
    let found = Pbi::new().memory_limit(20_000_000).geodesics(&rows).unwrap();
    assert_fails_with(found.distances(), &["2000 by 2000", "fewer rows"]);
    assert_fails_with(found.distances_from(&[2000]), &["out of range"]);
    assert_fails_with(found.reconstruction_error(&Coordinates::zeros(5, 1)), &["2000 rows"]);
    let stop = |task: &str, _, _| {
        if task == "geodesics" { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let watched = Pbi::new().observer(stop).geodesics(&rows).unwrap();
    assert!(matches!(watched.distances(), Err(Error::Cancelled)));
}
