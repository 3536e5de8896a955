//! Projecting, denoising and standardising, on rows whose signal is known.

use pbi_core::features::{Features, Preparation};
use pbi_core::{Context, Metric, Pca, Points};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

fn settings(standardize: bool, denoise: bool) -> Preparation {
    Preparation {
        indicators: 0,
        metric: Metric::Euclidean,
        standardize,
        pca: None,
        denoise,
        dimensions: 2,
    }
}

fn prepared(settings: &Preparation, points: &Points) -> (Features, Points<'static>) {
    let (features, points, _) = Features::fit(settings, points.view(), &Context::new(0)).unwrap();
    (features, points.points.to_dense())
}

/// Rows of `value(row, column, place)`, for a random place in a square of side 20, plus bell-shaped noise.
fn sheet(
    (rows, columns): (usize, usize),
    noise: impl Fn(usize) -> f64,
    value: impl Fn(usize, usize, [f64; 2]) -> f64,
) -> Points<'static> {
    let (mut generator, mut values) = (Pcg64::seed_from_u64(1), Vec::new());
    for row in 0..rows {
        let place = [(); 2].map(|()| generator.random_range(-10.0..10.0));
        for column in 0..columns {
            let bell: f64 = (0..3).map(|_| generator.random_range(-1.0..1.0)).sum();
            values.push(value(row, column, place) + noise(column) * bell);
        }
    }
    Points::new(values, columns).unwrap()
}

fn bent(_: usize, column: usize, [x, y]: [f64; 2]) -> f64 {
    [x, y, x * x / 10.0].get(column).copied().unwrap_or(0.0)
}

#[test]
fn a_floor_of_noise_is_measured_and_projected_away() {
    for (columns, noise) in [(10, 0.2), (60, 0.001), (60, 0.8), (500, 0.2)] {
        let points = sheet((1000, columns), |_| noise, bent);
        let (features, kept) = prepared(&settings(false, true), &points);
        assert_eq!(kept.columns(), 3, "{columns} columns, noise {noise}");
        assert!((features.noise.unwrap() / noise - 1.0).abs() < 0.05);
        let again = features.apply(points.select(&[7]), &Context::new(0)).unwrap();
        assert_eq!(again.points.row(0), kept.row(7));
        assert_eq!(prepared(&settings(false, false), &points).1, points);
    }
}

#[test]
fn a_row_is_projected_to_the_same_bits_alone_and_among_others() {
    for columns in [5, 32, 50, 131] {
        let (points, context) = (sheet((23, columns), |_| 1.0, bent), Context::new(0));
        let pca = Pca::fit(&points, 3, &context).unwrap();
        let all = pca.project(&points, &context).unwrap();
        for row in 0..23 {
            assert_eq!(pca.project(&points.select(&[row]), &context).unwrap(), all.select(&[row]));
        }
    }
}

#[test]
fn rows_selected_in_place_equal_those_copied() {
    let points = sheet((50, 70), |_| 1.0, bent);
    for count in [50, 31, 0] {
        let rows = Context::new(0).sample(50, count, "");
        assert_eq!(points.clone().into_selection(&rows), points.select(&rows));
    }
}

#[test]
fn noise_may_differ_between_columns() {
    let points = sheet((1000, 80), |column| 0.05 + column as f64 / 300.0, bent);
    assert_eq!(prepared(&settings(false, true), &points).1.columns(), 3);
}

#[test]
fn small_variances_that_are_no_noise_stay() {
    let ripple = |_, column: usize, [x, y]: [f64; 2]| {
        let (sine, cosine) = (column as f64).sin_cos();
        [x, y].get(column).copied().unwrap_or(0.2 * (3.0 * (x * sine + y * cosine)).sin())
    };
    let size = (2000, 40);
    for points in [
        sheet(size, |_| 0.0, ripple),
        sheet(size, |_| 0.0, bent),
        sheet(size, |_| 1.0, |_, _, _| 0.0),
        sheet(size, |column| 10.0 / (column + 1) as f64, |_, _, _| 0.0),
    ] {
        assert_eq!(prepared(&settings(false, true), &points).0.noise, None);
    }
}

#[test]
fn a_group_too_small_for_the_spectrum_keeps_its_distance() {
    let offset = |row: usize, column: usize, place| {
        bent(row, column, place) + if row < 8 && column == 9 { 3.0 } else { 0.0 }
    };
    let points = sheet((40_000, 20), |_| 0.2, offset);
    let (features, kept) = prepared(&settings(false, true), &points);
    assert_eq!((features.noise.is_some(), kept.columns()), (true, 4));
    assert!((0..8).all(|row| kept.row(row).get(3).abs() > 2.0));
}

#[test]
fn a_group_of_any_size_beside_a_sheet_keeps_most_of_its_distance() {
    for (size, deviations) in
        [(2, 20.0), (5, 10.0), (15, 8.0), (30, 6.0), (300, 5.0), (1000, 100.0)]
    {
        let offset = |row: usize, column: usize, place| {
            let shift =
                if row < size && column >= 50 { 0.2 * deviations / 50f64.sqrt() } else { 0.0 };
            bent(row, column, place) + shift
        };
        let (features, kept) =
            prepared(&settings(false, true), &sheet((3000, 100), |_| 0.2, offset));
        assert!((4..=6).contains(&kept.columns()), "{size}: {} columns", kept.columns());
        let shift = |row: usize| {
            let (mut projected, mut original) = (vec![0.0; kept.columns()], [0.0; 100]);
            kept.row(row).copy_to(&mut projected);
            features.restore(&projected, &mut original);
            original[50..].iter().sum::<f64>() / 50f64.sqrt() / 0.2
        };
        let mean = (0..size).map(shift).sum::<f64>() / size as f64;
        assert!(mean > 0.5 * deviations, "{size}: {mean} of {deviations} deviations are left");
    }
}

#[test]
fn wild_cells_and_copies_do_not_hide_a_floor() {
    let wild = |row: usize, column: usize, place| match row < 3 && column == 7 + row {
        true => -9999.0,
        false => bent(row, column, place),
    };
    for rows in [2000, 12_000] {
        let kept = prepared(&settings(false, true), &sheet((rows, 60), |_| 0.2, wild)).1;
        assert!((6..=9).contains(&kept.columns()), "{rows}: {} columns", kept.columns());
    }
    let thrice: Vec<u32> = (0..3000).map(|row| row / 3).collect();
    let copies = sheet((1000, 60), |_| 0.2, bent).select(&thrice);
    assert_eq!(prepared(&settings(false, true), &copies).1.columns(), 3);
}

#[test]
fn clusters_and_one_dominant_column_are_no_sheet() {
    let clusters = |row: usize, column: usize, _| if row % 5 == column { 12.0 } else { 0.0 };
    let stamped = |row: usize, column: usize, _| if column == 0 { row as f64 } else { 0.0 };
    for points in [sheet((2000, 100), |_| 1.0, clusters), sheet((2000, 12), |_| 1.0, stamped)] {
        assert_eq!(prepared(&settings(false, true), &points).0.noise, None);
    }
}

#[test]
fn rows_in_single_precision_stay_so_unless_a_fill_value_sets_their_scale() {
    let mut values: Vec<f32> =
        sheet((50, 4), |_| 1e-6, bent).dense_values().iter().map(|&x| x as f32).collect();
    let rounds = |values: &Vec<f32>, standardize| {
        prepared(&settings(standardize, false), &Points::new(values, 4).unwrap()).0.rounds_to_f32
    };
    assert!(rounds(&values, true));
    values.iter_mut().for_each(|value| *value *= 1e-6);
    values[0] = f32::MAX;
    assert!(!rounds(&values, false));
}

#[test]
fn standardising_tells_rounding_from_small_true_differences() {
    let single = |row: usize| f32::from_bits(0.3f32.to_bits() + row as u32 % 3);
    let cases: [(&dyn Fn(usize) -> f64, bool); 11] = [
        (&|row| 0.3 + row as f64 - row as f64, false),
        (&|row| 1e20 + 16_384.0 * (row % 3) as f64, false),
        (&|row| 0.3 + row as f64 - row as f64 - 0.3, false),
        (&|row| single(row).into(), false),
        (&|row| single(row).to_string().parse().unwrap(), false),
        (&|row| 1.7e9 + 0.37 * row as f64, true),
        (&|row| 1.7e9 + 0.01 * row as f64, true),
        (&|row| 20_240_102.0 + 2.0 * (row % 2) as f64, true),
        (&|row| 1.6e-19 * row as f64, true),
        (&|row| 1.0 + 1e-9 * row as f64, true),
        (&|row| 0.5 * (row % 2) as f64, true),
    ];
    let spread = |points: Points| {
        let rows = prepared(&settings(true, false), &points).1;
        (0..60).map(|row| rows.row(row).get(1).abs()).fold(0.0, f64::max)
    };
    for (case, (value, varies)) in cases.into_iter().enumerate() {
        let values: Vec<f64> = (0..60).flat_map(|row| [1e9 * row as f64, value(row)]).collect();
        let spread = spread(Points::new(values, 2).unwrap());
        assert!(if varies { spread > 0.9 } else { spread < 1e-6 }, "case {case}: {spread}");
    }
    let values: Vec<f32> = (0..60).flat_map(|row| [row as f32, single(row)]).collect();
    assert!(spread(Points::new(values, 2).unwrap()) < 1e-6);
}

#[test]
fn columns_in_other_units_are_no_floor() {
    // As of cars: two columns in large units, and four in small ones.
    let units = [0.0, 0.0, 7.8, 3.7, 2.8, 1.7];
    let large = |_, column: usize, [x, y]: [f64; 2]| {
        [800.0 * x, 100.0 * y].get(column).copied().unwrap_or(0.0)
    };
    let noise_of = |points: Points| prepared(&settings(false, true), &points).0.noise;
    assert_eq!(noise_of(sheet((400, 6), |column| units[column], large)), None);
    assert!(noise_of(sheet((400, 6), |_| 3.0, large)).is_some());
}
