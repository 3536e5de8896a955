//! Large inputs, of which a sample is laid out.

mod common;

use common::*;
use pbi::datasets::Shape;
use pbi::{Coarsening, Error, Input, Model, Pbi};
use std::ops::ControlFlow;

fn square(rows: usize, seed: u64) -> Vec<[f64; 2]> {
    let mut draw = uniform(seed);
    (0..rows).map(|_| [draw(), draw()]).collect()
}

fn in_batches(settings: &Pbi, rows: &[[f64; 3]], size: usize) -> Result<Model, Error> {
    settings.fit_batches(|visit| {
        rows.chunks(size).try_for_each(|batch| visit(Input::rows(batch.as_flattened(), 3)))
    })
}

#[test]
fn a_sample_maps_all_rows_and_the_report_says_so() {
    let hole = Shape::SwissHole.samples(200_000).generate().unwrap();
    let model = Pbi::new().fit(&hole.points).unwrap();
    assert_below(error(&model, &hole.truth), 0.0003, "sampled");
    let report = model.report();
    assert!(report.samples == 200_000 && report.laid_out_rows.unwrap() < 30_000);
    assert!(report.warnings.is_empty() && model.distortion().len() == 200_000);
    assert_eq!(&model.transform(&hole.points).unwrap(), model.embedding());
}

#[test]
fn every_row_is_laid_out_on_request() {
    let rows = wrapped(&square(26_000, 0)).0;
    assert!(Pbi::new().fit(&rows).unwrap().report().laid_out_rows.is_some());
    for settings in [Pbi::new().exact(), Pbi::new().coarsening(Coarsening::Off)] {
        let model = settings.fit(&rows).unwrap();
        assert_eq!((model.report().laid_out_rows, model.report().distinct_samples), (None, 26_000));
    }
}

#[test]
fn a_thin_arm_sorted_rows_and_scan_lines_come_out_right() {
    let mut arm = square(300_000, 1);
    arm[..600].iter_mut().for_each(|[x, y]| [*x, *y] = [*x * 0.005, 1.4 + *y * 0.4]);
    let mut sorted = square(200_000, 2);
    sorted.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let lines = (0..200_000).map(|at| [f64::from(at / 2000) / 50.0, f64::from(at % 2000) / 1000.0]);
    for (name, flat) in [("arm", arm), ("sorted", sorted), ("lines", lines.collect())] {
        let (rows, truth) = wrapped(&flat);
        let map = Pbi::new().fit(&rows).unwrap().coordinates();
        for at in (0..600).chain((600..flat.len()).step_by(97)) {
            for other in [1000, 77_777, 150_001] {
                let miss = (map.distance(at, other) - truth.distance(at, other)).abs();
                assert_below(miss, 0.01, (name, at));
            }
        }
    }
}

#[test]
fn an_island_of_sixty_among_six_hundred_thousand_keeps_its_shape() {
    let mut flat = square(600_000, 3);
    flat[..60].iter_mut().for_each(|[x, y]| [*x, *y] = [*x / 20.0, 2.0 + *y / 20.0]);
    let model = Pbi::new().fit(&wrapped(&flat).0).unwrap();
    assert_below(error(&model, &coordinates(&flat[..60])), 0.01, "island");
    let components = model.components();
    assert!(components.iter().enumerate().all(|(row, &piece)| (piece == 1) == (row < 60)));
    assert!(warns(&model, "599940") && model.report().added_rows >= Some(50));
}

#[test]
fn batches_and_threads_do_not_change_a_bit() {
    let rows = wrapped(&square(150_000, 4)).0;
    let whole = Pbi::new().fit(&rows).unwrap();
    for (size, threads) in [(7001, 1), (100_000, 3)] {
        let model = in_batches(&Pbi::new().threads(threads), &rows, size).unwrap();
        assert_eq!(&model.transform(&rows).unwrap(), whole.embedding());
    }
}

#[test]
fn a_model_without_rows_is_small_and_places_them_where_it_did() {
    let rows = wrapped(&square(300_000, 5)).0;
    let model = Pbi::new().fit(&rows).unwrap();
    let [whole, small] = [model.clone(), model.clone().without_rows()].map(|model| {
        let mut bytes = Vec::new();
        model.write_to(&mut bytes).map(|()| bytes).unwrap()
    });
    assert!(3 * small.len() < whole.len());
    assert_eq!(Model::read_from(&whole[..]).unwrap().embedding(), model.embedding());
    assert_eq!(&Model::read_from(&small[..]).unwrap().transform(&rows).unwrap(), model.embedding());
}

#[test]
fn a_bad_row_a_changing_source_and_a_cancelled_fit_are_errors() {
    let mut rows = wrapped(&square(60_000, 6)).0;
    let stopped = Pbi::new().observer(|_: &str, _, _| ControlFlow::Break(()));
    assert!(matches!(in_batches(&stopped, &rows, 5000), Err(Error::Cancelled)));

    let mut count = rows.len() + 1;
    let shrinking = Pbi::new().fit_batches(|visit| {
        count -= 1;
        visit(Input::rows(rows[..count].as_flattened(), 3))
    });
    assert_fails_with(shrinking, &["same rows"]);

    rows[54_320][1] = f64::NAN;
    let message = Pbi::new().fit(&rows).unwrap_err().to_string();
    assert!(message.contains("5432"), "{message}");
    assert_eq!(in_batches(&Pbi::new(), &rows, 5000).unwrap_err().to_string(), message);
}

#[test]
fn with_few_neighbours_hardly_a_fitted_row_is_called_far() {
    let points = Shape::SwissHole.samples(200_000).generate().unwrap().points;
    let model = Pbi::new().neighbors(5).fit(&points).unwrap();
    assert!(model.report().laid_out_rows.is_some());
    let far = model.place(&points).unwrap().remote_rows.len();
    assert!(far <= 4, "{far}");
}

#[test]
fn a_sparse_arm_on_a_dense_square_survives_with_every_seed() {
    for seed in 0..6 {
        let mut flat = square(601_500, seed);
        flat[..1500].iter_mut().for_each(|[x, y]| [*x, *y] = [(*x - 15.0) / 16.0, *y + 2.0]);
        let (rows, truth) = wrapped(&flat);
        let map = Pbi::new().seed(seed).fit(&rows).unwrap().coordinates();
        // The arm and as many rows of the square, so that neither hides the other.
        let some: Vec<u32> = (0..3000).collect();
        assert_below(
            pbi::quality::error(&map.select(&some), &truth.select(&some)).unwrap(),
            0.02,
            seed,
        );
    }
}

#[test]
fn misfits_that_were_found_with_another_draft_are_refused() {
    let rows = wrapped(&square(30_000, 7)).0;
    let [first, second] = [0, 1].map(|seed| {
        let settings = Pbi::new().seed(seed);
        let mut sample = settings.sample();
        sample.add(0, &rows).unwrap();
        settings.draft(sample).unwrap()
    });
    let check = |draft: &pbi::sampling::Draft| draft.model().placer().check(0, &rows).unwrap();
    assert_fails_with(check(&first).merge(check(&second)), &["another model"]);
    assert_fails_with(first.revise(check(&second)), &["another model"]);
}
