//! Inputs that break Isomap programs, in every method.

mod common;

use common::*;
use pbi::datasets::Shape;
use pbi::nalgebra::DMatrix;
use pbi::{Error, Input, Islands, Method, Metric, Pbi};

#[test]
fn islands_are_joined_labelled_and_named_or_refused_on_request() {
    let rows = [grid(0.0), grid(100.0), grid(-300.0)].concat();
    for settings in every_method().map(|settings| settings.neighbors(4)) {
        let model = settings.fit(&rows).unwrap();
        assert!(warns(&model, "3 components (islands) of sizes 36, 36, 36"));
        assert_eq!(model.components(), [[0; 36], [1; 36], [2; 36]].concat());
        let (map, truth) = (model.coordinates(), coordinates(&rows));
        for (a, b) in [(35, 36), (0, 107)] {
            assert_below((map.distance(a, b) / truth.distance(a, b) - 1.0).abs(), 0.05, &settings);
        }
        assert!(
            matches!(settings.islands(Islands::Refuse).fit(&rows), Err(Error::Islands { sizes }) if sizes == [36; 3])
        );
    }
    assert_below(
        error(&Pbi::new().neighbors(4).fit(&rows).unwrap(), &coordinates(&rows)),
        1e-6,
        "the default",
    );
}

#[test]
fn thousands_of_small_islands_keep_their_places() {
    let mut draw = uniform(0);
    let rows: Vec<[f64; 2]> = (0..12_000)
        .map(|at| [f64::from(at / 6 % 50) * 20.0 + draw(), f64::from(at / 300) * 20.0 + draw()])
        .collect();
    for settings in every_method() {
        let model = settings.clone().neighbors(5).fit(&rows).unwrap();
        assert!(
            model.report().components == 2000
                && model.embedding().nrows() == 12_000
                && warns(&model, "1992 more")
        );
    }
    assert_below(
        error(&Pbi::new().neighbors(5).fit(&rows).unwrap(), &coordinates(&rows)),
        1e-6,
        "the default",
    );
}

#[test]
fn separate_clusters_in_many_dimensions_do_not_land_on_each_other() {
    let mut draw = uniform(1);
    let rows = DMatrix::from_fn(1200, 20, |row, column| {
        draw() + if column == row / 200 { 12.0 } else { 0.0 }
    });
    let labels: Vec<usize> = (0..1200).map(|row| row / 200).collect();
    let map = Pbi::new().fit(&rows).unwrap().coordinates();
    assert_eq!(
        pbi::quality::neighbor_accuracy(&map, &labels, &pbi::stages::Context::new(0)).unwrap(),
        1.0
    );
}

#[test]
fn a_very_distant_point_is_placed_and_leaves_the_grid_as_it_was() {
    for (settings, far) in every_method()
        .flat_map(|settings| [1e3, 1e9, 1e14, 1e20, 9.96921e36].map(|far| (settings.clone(), far)))
    {
        let model = settings.fit(&[grid(0.0), vec![[far, 0.0]]].concat()).unwrap();
        assert_below(
            error(&model, &settings.fit(&grid(0.0)).unwrap().coordinates()),
            1e-6,
            (&settings, far),
        );
        assert!(
            (model.coordinates().distance(36, 30) / far - 1.0).abs() < 0.01
                && warns(&model, "outliers")
        );
    }
    assert_below(
        error(&Pbi::new().fit(&grid(0.0)).unwrap(), &coordinates(&grid(0.0))),
        1e-9,
        "the default",
    );
    assert!(warns(
        &Pbi::new().fit(&[grid(0.0), vec![[-1e300, 0.0]]].concat()).unwrap(),
        "fill values"
    ));
}

#[test]
fn copies_share_their_coordinates_and_do_not_use_up_the_neighbours() {
    for settings in every_method() {
        let (model, alone) =
            (settings.fit(&grid(0.0).repeat(20)).unwrap(), settings.fit(&grid(0.0)).unwrap());
        assert!((0..720).all(|row| model.embedding().row(row) == model.embedding().row(row % 36)));
        assert_below(error(&model, &alone.coordinates()), 1e-12, &settings);
    }
}

#[test]
fn identical_rows_lie_at_the_origin() {
    for (settings, rows) in every_method().zip([100_000, 300, 300, 300, 100_000]) {
        let model = settings.fit(&vec![[1.5, -2.0, 7.0]; rows]).unwrap();
        assert!(model.embedding() == &DMatrix::zeros(rows, 2) && warns(&model, "identical"));
    }
}

#[test]
fn a_line_comes_out_exact_with_zeros_beside_it() {
    let mut draw = uniform(2);
    for samples in [10, 200, 4000] {
        let along: Vec<[f64; 1]> = (0..samples).map(|at| [f64::from(at) + 0.4 * draw()]).collect();
        let rows: Vec<[f64; 3]> =
            along.iter().map(|&[t]| [t / 3.0 + 1.0, 2.0 * t / 3.0, -2.0 * t / 3.0]).collect();
        for settings in every_method().take(if samples > 200 { 2 } else { 5 }) {
            let model = settings.clone().full_quality(true).fit(&rows).unwrap();
            assert_below(error(&model, &coordinates(&along)), 1e-9, (&settings, samples));
            assert!(
                model.embedding().column(1).iter().all(|&value| value == 0.0)
                    && warns(&model, "only 1 of the 2 dimensions")
            );
            let quality = &model.report().quality;
            assert!(
                quality.recall > 0.99
                    && quality.trustworthiness > Some(0.99)
                    && quality.residual_variance.unwrap() < 1e-9
            );
        }
    }
}

#[test]
fn a_thin_ribbon_keeps_its_width_and_a_curve_gets_none() {
    let mut draw = uniform(4);
    let ribbon: Vec<[f64; 2]> = (0..60).map(|_| [2000.0 * draw(), 10.0 * draw()]).collect();
    assert_below(error(&Pbi::new().fit(&ribbon).unwrap(), &coordinates(&ribbon)), 1e-4, "ribbon");
    let curve = Shape::SCurve.samples(300).generate().unwrap();
    assert_below(error(&Pbi::new().fit(&curve.points).unwrap(), &curve.truth), 0.005, "curve");
}

#[test]
fn dimensions_that_a_small_ring_lacks_are_zero() {
    let angle = |row: usize| row as f64 * std::f64::consts::TAU / 12.0;
    let ring = DMatrix::from_fn(12, 10, |row, column| {
        [angle(row).cos(), angle(row).sin()].get(column).copied().unwrap_or(0.0)
    });
    for settings in every_method() {
        let model = settings.clone().neighbors(2).dimensions(8).fit(&ring).unwrap();
        // The geodesic distances of a 12-ring have six positive eigenvalues.
        assert!(
            model.embedding().columns(6, 2).iter().all(|&value| value == 0.0)
                && warns(&model, "of the 8 dimensions"),
            "{settings:?}"
        );
        assert!(
            model.embedding().iter().all(|value| value.is_finite())
                && model.embedding().column(0).norm() > 1.0
        );
    }
}

#[test]
fn ties_give_the_same_bits_on_any_number_of_threads() {
    let mut draw = uniform(3);
    let lattice = |side: usize| {
        DMatrix::from_fn(side * side, 2, |row, axis| {
            (if axis == 0 { row / side } else { row % side }) as f64
        })
    };
    let features = DMatrix::from_fn(1500, 20, |_, _| (1.5 * draw()).round());
    let small = every_method().flat_map(|settings| {
        [(settings.clone(), lattice(30)), (settings, features.rows(0, 400).into())]
    });
    for (settings, rows) in
        small.chain([(Pbi::new(), lattice(210)), (Pbi::new().pca(12), features.clone())])
    {
        let [one, three] = [1, 3].map(|threads| {
            let mut bytes = Vec::new();
            settings.clone().threads(threads).fit(&rows).unwrap().write_to(&mut bytes).unwrap();
            bytes
        });
        assert!(one == three, "{settings:?} on {} rows", rows.nrows());
    }
}

#[test]
fn shifting_or_scaling_the_data_moves_or_scales_the_map_alike() {
    let generic = matrix(&Shape::SSurface.samples(500).generate().unwrap().points);
    for (settings, rows) in every_method().flat_map(|settings| {
        [(settings.clone(), generic.clone()), (settings, coordinates(&grid(0.0)).to_matrix())]
    }) {
        let plain = settings.fit(&rows).unwrap().coordinates();
        assert_below(error(&settings.fit(&rows.add_scalar(1e8)).unwrap(), &plain), 1e-4, &settings);
        for scale in [1e-300, 1e-30, 1e30, 1e300] {
            let scaled = settings.fit(&(&rows * scale)).unwrap().embedding() / scale;
            let error =
                pbi::quality::error(&pbi::Coordinates::from_matrix(&scaled).unwrap(), &plain)
                    .unwrap();
            assert_below(error, 1e-4, (&settings, scale, rows.nrows()));
        }
    }
}

#[test]
fn values_at_both_ends_of_the_range_survive_coarsening() {
    let values = [
        76.0, 0.0, -1e308, 77.0, 97.0, 120.0, 32.0, 99.0, 112.0, 117.0, 116.0, 105.0, 109.0, 101.0,
        39.0, 1.0, 7.0,
    ];
    let settings =
        Pbi::new().metric(Metric::Manhattan).dimensions(1).coarsening(pbi::Coarsening::Cells(6));
    let map = settings.fit(Input::rows(&values[..], 1)).unwrap().coordinates();
    assert!(((map.row(2)[0] / 1e308 - map.row(0)[0] / 1e308).abs() - 1.0).abs() < 0.1);
}

#[test]
fn single_precision_rows_that_differ_in_the_fourth_digit_are_mapped() {
    let data = Shape::SSurface.samples(1500).ambient(64).generate().unwrap();
    let rows = matrix(&data.points).map(|value| (1000.0 + value) as f32);
    assert_below(error(&Pbi::new().fit(&rows).unwrap(), &data.truth), 0.005, "f32");
}

#[test]
fn tiny_inputs_shrink_the_default_k_and_impossible_settings_name_both_numbers() {
    let triangle = [[0.0, 0.0, 1.0], [3.0, 0.0, 1.0], [0.0, 4.0, 1.0]];
    for settings in every_method() {
        assert_eq!(settings.fit(&triangle[..1]).unwrap().embedding(), &DMatrix::zeros(1, 2));
        for rows in [&triangle[..2], &triangle] {
            assert_below(error(&settings.fit(rows).unwrap(), &coordinates(rows)), 1e-7, &settings);
        }
        assert_fails_with(settings.fit(&triangle[..0]), &["0 rows"]);
        assert_fails_with(
            settings.clone().neighbors(36).fit(&grid(0.0)[..30]),
            &["36 neighbours", "30 samples"],
        );
        assert_fails_with(
            settings.clone().neighbors(0).fit(&grid(0.0)),
            &["0 neighbours", "36 samples"],
        );
        assert_fails_with(
            settings.clone().dimensions(0).fit(&triangle),
            &["0 dimensions", "3 columns"],
        );
        assert_fails_with(
            settings.clone().dimensions(4).fit(&triangle),
            &["4 dimensions", "3 columns"],
        );
        assert_fails_with(settings.pca(5).fit(&triangle), &["5 principal", "3 columns"]);
    }
}

#[test]
fn bad_values_are_named_by_row_and_column() {
    let distances = DMatrix::from_fn(6, 6, |a, b| a.abs_diff(b) as f64);
    let spoilt = |value: f64| {
        distances.map_with_location(
            |row, column, sound| if (row, column) == (1, 4) { value } else { sound },
        )
    };
    for settings in every_method() {
        for value in [f64::NAN, f64::NEG_INFINITY] {
            assert_fails_with(settings.fit(&spoilt(value)), &["row 2, column 5"]);
        }
        assert_fails_with(settings.fit(&vec![vec![1.0, 2.0], vec![3.0]]), &["row 2", "column 2"]);
        assert_fails_with(
            settings.clone().metric(Metric::Cosine).fit(&[[1.0, 2.0], [0.0, 0.0], [2.0, 1.0]]),
            &["row 2", "zero"],
        );
        assert_fails_with(
            settings.clone().metric(Metric::custom(|_: &[f64], _: &[f64]| -1.0)).fit(&distances),
            &["row", "column", "-1"],
        );
        for value in [-3.0, f64::NAN, 3.5] {
            assert_fails_with(
                settings.clone().metric(Metric::Precomputed).fit(&spoilt(value)),
                &["row 2, column 5"],
            );
            assert_fails_with(
                settings.fit(Input::edges(6, [(1, 4, value), (4, 1, 3.0)])),
                &["row 2, column 5"],
            );
        }
    }
}

#[test]
fn a_radius_that_isolates_samples_makes_islands() {
    let rows = [grid(0.0), vec![[9.0, 2.0]]].concat();
    for settings in every_method().map(|settings| settings.radius(1.5)) {
        let model = settings.fit(&rows).unwrap();
        assert!(warns(&model, "sizes 36, 1") && model.components()[36] == 1);
        assert_eq!(model.place(&[[2.5, 2.5], [2.0, -2.0]]).unwrap().remote_rows, [1]);
        let strict = settings.clone().islands(Islands::Refuse).fit(&grid(0.0)).unwrap();
        assert!(matches!(
            strict.transform(&[[2.5, 2.5], [2.0, -2.0]]),
            Err(Error::Isolated { row: 1 })
        ));
        assert_eq!(settings.radius(0.1).fit(&rows).unwrap().report().components, 37);
    }
}

#[test]
fn a_star_and_a_long_chain_finish_on_a_small_stack() {
    let small_stack = rayon::ThreadPoolBuilder::new().stack_size(512 << 10).build().unwrap();
    let star = small_stack
        .install(|| Pbi::new().fit(Input::edges(30_000, (1..30_000).map(|leaf| (0, leaf, 1.0)))))
        .unwrap();
    assert!(star.embedding().nrows() == 30_000 && warns(&star, "not flat"));
    let along: Vec<[f64; 1]> = (0..100_000).map(|at| [f64::from(at)]).collect();
    for chain in
        [Input::from(&along), Input::edges(100_000, (1..100_000).map(|at| (at - 1, at, 1.0)))]
    {
        assert_below(
            error(
                &small_stack.install(|| Pbi::new().dimensions(1).fit(chain)).unwrap(),
                &coordinates(&along),
            ),
            1e-5,
            "chain",
        );
    }
}

#[test]
fn what_cannot_fit_is_refused_before_the_search_and_a_method_that_can_is_named() {
    let points = Shape::SwissRoll.samples(30_000).generate().unwrap().points;
    for method in [Method::Paper, Method::Isomap] {
        let watch = |task: &str, _, _| {
            if task == "finding neighbours" {
                panic!("it began")
            } else {
                std::ops::ControlFlow::Continue(())
            }
        };
        assert_fails_with(
            Pbi::preset(method).memory_limit(100 << 20).observer(watch).fit(&points),
            &["GB", "`auto`"],
        );
    }
    assert_eq!(Pbi::new().memory_limit(100 << 20).fit(&points).unwrap().report().samples, 30_000);
}
