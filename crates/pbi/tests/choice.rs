//! The choice between paths and springs, and what a layout of one's own can say.

mod common;

use common::*;
use pbi::datasets::{Shape, digits};
use pbi::stages::*;
use pbi::{Coordinates, Error, Method, Pbi, Points, StageError};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

fn points_of(shape: Shape, samples: usize) -> Points<'static> {
    shape.samples(samples).generate().unwrap().points
}

/// Counts its calls, and then solves as the default does, or fails.
struct Counting(Arc<AtomicUsize>, bool);

impl Solver for Counting {
    fn solve(&self, problem: &Problem, context: &Context) -> Result<Solution, StageError> {
        self.0.fetch_add(1, SeqCst);
        if self.1 {
            UnitSpeed::new().solve(problem, context)
        } else {
            Err(StageError::Disconnected)
        }
    }
}

#[test]
fn the_default_draws_what_the_method_that_it_chose_draws_and_lists_every_attempt() {
    let inputs = [
        (points_of(Shape::SwissHole, 4000), Method::Paths, &["flat"][..]),
        (points_of(Shape::Sphere, 4000), Method::Paths, &["curved", "cut"]),
        (points_of(Shape::Cube(3), 4000), Method::Springs, &["distances", "detail"]),
        (digits().points, Method::Springs, &["detail"]),
    ];
    for (points, method, attempts) in inputs {
        let [auto, forced] =
            [Method::Auto, method].map(|own| Pbi::preset(own).fit(&points).unwrap());
        let routes: Vec<_> = auto.report().attempts.iter().map(|attempt| &attempt.route).collect();
        assert_eq!(routes, attempts);
        assert!(auto.embedding() == forced.embedding(), "{attempts:?}");
        if method == Method::Paths {
            let solves = Arc::new(AtomicUsize::new(0));
            Pbi::new().solver(Counting(solves.clone(), true)).fit(&points).unwrap();
            assert_eq!(solves.load(SeqCst), attempts.len());
        }
    }
}

#[test]
fn forced_springs_do_not_call_a_flat_sheet_curved() {
    let model = Pbi::preset(Method::Springs).fit(points_of(Shape::SwissRoll, 1000)).unwrap();
    let report = model.report();
    assert!(report.route == "detail" && report.flat.is_none() && report.method == Method::Springs);
    assert!(warns(&model, "do not read density") && !warns(&model, "not flat"));
}

#[test]
fn springs_that_were_given_as_the_layout_place_new_rows_as_chosen_ones_do() {
    let [old, new] = [0..600, 600..700].map(|rows| digits().points.select(&Vec::from_iter(rows)));
    let [given, chosen] = [Pbi::new().layout(Springs::new()), Pbi::preset(Method::Springs)]
        .map(|settings| settings.fit(&old).unwrap().transform(&new).unwrap());
    assert_eq!(given, chosen);
}

#[test]
fn a_layout_of_ones_own_gives_its_route_its_seam_and_its_way_of_placing_rows() {
    /// Projects a grid, and moves its right half away.
    struct Parted(OutOfSample);
    impl Layout for Parted {
        fn lay_out(&self, piece: &Piece) -> Result<Outcome, Error> {
            assert!(
                piece.cover().is_some() && piece.solver().is_some() && piece.frames().is_some()
            );
            let points = piece.points().unwrap().0;
            let is_right = |sample: u32| points.row(sample as usize).get(0) > 2.5;
            let place = |at: usize| {
                [
                    points.row(at).get(0) + 50.0 * f64::from(is_right(at as u32)),
                    points.row(at).get(1),
                ]
            };
            let map = Coordinates::new((0..points.rows()).flat_map(place).collect(), 2)?;
            let seam = piece.graph().edges().filter(|edge| is_right(edge.0) != is_right(edge.1));
            let outcome = Outcome::new(map).with_route(Route::Cut).with_seam(seam.collect());
            Ok(outcome.with_out_of_sample(self.0))
        }
    }
    let [smooth, agreed] = [OutOfSample::Interpolation, OutOfSample::Consensus]
        .map(|way| Pbi::new().neighbors(4).layout(Parted(way)).fit(&grid(0.0)).unwrap());
    let report = smooth.report();
    assert_eq!((&*report.route, &*report.attempts[0].route), ("custom", "cut"));
    assert!(report.cut_edges >= 6 && warns(&smooth, "cut open"));
    assert_eq!(smooth.seam_partners()[14], Some(20));
    assert_ne!(smooth.transform(&[[0.7, 0.4]]).unwrap(), agreed.transform(&[[0.7, 0.4]]).unwrap());
}

#[test]
fn a_failure_in_paths_that_were_only_tried_does_not_end_the_fit() {
    let calls = Arc::new(AtomicUsize::new(0));
    let failing = |method| Pbi::preset(method).solver(Counting(calls.clone(), false));
    let cube = points_of(Shape::Cube(8), 400);
    let model = failing(Method::Auto).fit(&cube).unwrap();
    assert!(
        model.report().route == "detail" && warns(&model, "Counting") && calls.load(SeqCst) == 1
    );
    assert!(matches!(failing(Method::Paths).fit(&cube), Err(Error::Stage { .. })));
}

#[test]
fn a_solver_without_a_cover_is_not_ignored_in_silence() {
    let settings = Pbi::preset(Method::Landmark).solver(UnitSpeed::new());
    assert!(warns(&settings.fit(&grid(0.0)).unwrap(), "both a cover and a solver"));
    assert!(!warns(&settings.cover(Sspc).fit(&grid(0.0)).unwrap(), "both a cover and a solver"));
}
