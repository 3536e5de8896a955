//! Transforming, saving and loading.

mod common;

use common::*;
use pbi::datasets::{Shape, digits};
use pbi::nalgebra::DMatrix;
use pbi::stages::{AutoSearch, Context, NeighborIndex, NeighborSearch, Neighbors, Reach};
use pbi::{Coordinates, Error, Input, Method, Metric, Model, Pbi, Points, StageError};

fn bytes_of(model: &Model) -> Vec<u8> {
    let mut bytes = Vec::new();
    model.write_to(&mut bytes).unwrap();
    bytes
}

#[test]
fn new_samples_of_the_hole_land_in_place_and_come_back() {
    let [training, fresh] = [(10_000, 0), (2000, 1)]
        .map(|(samples, seed)| Shape::SwissHole.samples(samples).seed(seed).generate().unwrap());
    let model = Pbi::new().fit(&training.points).unwrap();
    let placed = model.place(&fresh.points).unwrap();
    assert_below(
        pbi::quality::error(&Coordinates::from_matrix(&placed.coordinates).unwrap(), &fresh.truth)
            .unwrap(),
        0.002,
        "transform",
    );
    assert!(placed.remote_rows.is_empty());
    let original = matrix(&fresh.points);
    assert_below(
        (model.inverse_transform(&placed.coordinates).unwrap() - &original).norm()
            / original.norm(),
        0.005,
        "round trip",
    );
}

#[test]
fn training_rows_get_their_own_embedding_and_no_row_depends_on_its_batch() {
    let rows = matrix(&digits().points.select(&(0..400).collect::<Vec<_>>()));
    let settings = [
        Pbi::new().standardize(true).pca(20),
        Pbi::new().metric(Metric::Cosine),
        Pbi::new().metric(Metric::Manhattan),
    ];
    for model in
        every_method().chain(settings).map(|settings| settings.fit(&rows.rows(0, 300)).unwrap())
    {
        let all = model.transform(&rows).unwrap();
        assert_eq!(&all.rows(0, 300).into_owned(), model.embedding());
        assert!(
            (300..400)
                .step_by(9)
                .all(|row| model.transform(&rows.rows(row, 1)).unwrap() == all.rows(row, 1))
        );
        assert_eq!(Model::read_from(&bytes_of(&model)[..]).unwrap().transform(&rows).unwrap(), all);
    }
}

#[test]
fn a_far_sample_is_placed_near_the_map_and_told_apart() {
    let model = Pbi::new().fit(&grid(0.0)).unwrap();
    let placed = model.place(&[[2.0, 3.0], [2.5, 3.5], [1e4, 2.0], [1e300, -1e300]]).unwrap();
    assert!(
        placed.remoteness[0] == 0.0 && placed.remoteness[1] < 1.0 && placed.remoteness[2] > 1000.0
    );
    assert!(placed.remote_rows == [2, 3] && placed.coordinates.amax() < 10.0);
    assert_fails_with(model.transform(&[[1.0, 2.0, 3.0]]), &["3 columns", "takes 2"]);
}

#[test]
fn held_out_digits_are_classed_better_than_by_isomap() {
    let (rows, labels) = (matrix(&digits().points), digits().labels);
    let accuracy = |method| {
        let model = Pbi::preset(method).fit(&rows.rows(0, 1400)).unwrap();
        let placed = model.transform(&rows.rows(1400, 397)).unwrap();
        let is_right = |&row: &usize| {
            let mut order: Vec<usize> = (0..1400).collect();
            order.sort_by_cached_key(|&other| {
                (model.embedding().row(other) - placed.row(row)).norm().to_bits()
            });
            (0..10).max_by_key(|&digit| {
                order[..10].iter().filter(|&&other| labels[other] == digit).count()
            }) == Some(labels[1400 + row])
        };
        (0..397).filter(is_right).count()
    };
    assert!(accuracy(Method::Auto) > accuracy(Method::Isomap));
}

#[test]
fn a_saved_model_comes_back_whole() {
    let (folder, rows) =
        (tempfile::tempdir().unwrap(), [grid(0.0), grid(50.0), grid(0.0)].concat());
    let mut model = Pbi::new().fit(&rows).unwrap();
    model.set_column_names(vec!["x".into(), "y".into()]).unwrap();
    model.save(folder.path().join("model")).unwrap();
    let loaded = Model::load(folder.path().join("model")).unwrap();
    assert_eq!(
        (loaded.embedding(), loaded.components(), loaded.distortion()),
        (model.embedding(), model.components(), model.distortion())
    );
    assert!(loaded.paths().eq(model.paths()) && loaded.column_names() == model.column_names());
    assert_eq!(
        (&loaded.report().warnings, &loaded.report().quality),
        (&model.report().warnings, &model.report().quality)
    );
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_model_with_a_custom_distance_needs_it_again() {
    let distance = |a: &[f64], b: &[f64]| (a[0] - b[0]).hypot(2.0 * (a[1] - b[1]));
    let model = Pbi::new().metric(Metric::custom(distance)).fit(&grid(0.0)).unwrap();
    assert_fails_with(Model::read_from(&bytes_of(&model)[..]), &["read_with_distance"]);
    let loaded = Model::read_with_distance(&bytes_of(&model)[..], distance).unwrap();
    assert_eq!(loaded.transform(&grid(0.3)).unwrap(), model.transform(&grid(0.3)).unwrap());
}

#[test]
fn a_radius_that_a_graph_ignores_is_not_saved() {
    let model =
        Pbi::new().radius(-1.0).fit(pbi::Input::edges(3, [(0, 1, 1.0), (1, 2, 1.0)])).unwrap();
    assert!(warns(&Model::read_from(&bytes_of(&model)[..]).unwrap(), "no effect"));
}

#[test]
fn every_cut_and_every_flipped_byte_is_refused() {
    let bytes = bytes_of(&Pbi::new().fit(&grid(0.0)).unwrap());
    for at in 0..bytes.len() {
        assert!(matches!(Model::read_from(&bytes[..at]), Err(Error::Damaged(_))));
        let mut flipped = bytes.clone();
        flipped[at] ^= 0x40;
        match Model::read_from(&flipped[..]) {
            Err(Error::NewerFormat { supported: 4, .. }) => assert!((8..12).contains(&at)),
            other => assert!(matches!(other, Err(Error::Damaged(_)))),
        }
        // With the checksum mended, only validation stands between the damage and a panic.
        let checksum = crc32fast::hash(&flipped[24..]);
        flipped[20..24].copy_from_slice(&checksum.to_le_bytes());
        if let Ok(placed) =
            Model::read_from(&flipped[..]).and_then(|model| model.transform(&grid(0.3)))
        {
            assert!(placed.iter().all(|value| value.is_finite()));
        }
    }
}

/// The file is `pbi embed grid.csv --pca 2 --save-model`, for the rows (x, y, 1) of the grid under the header
/// `x,y,z`. It must never be written again.
#[test]
fn the_version_1_fixture_opens() {
    let model = Model::read_from(&include_bytes!("fixtures/version-1.pbi")[..]).unwrap();
    assert_below(error(&model, &coordinates(&grid(0.0))), 1e-9, "embedding");
    assert_eq!(model.column_names().unwrap(), ["x", "y", "z"]);
    assert!(
        model.report().rigid
            && model.report().samples == 36
            && model.paths().len() >= model.report().paths
    );
    let middle = model.transform(&[[2.5, 2.5, 1.0]]).unwrap();
    assert!(
        middle.amax() < 0.01
            && (model.inverse_transform(&middle).unwrap()
                - DMatrix::from_row_slice(1, 3, &[2.5, 2.5, 1.0]))
            .amax()
                < 0.01
    );
}

/// One file for each rule of placing: a grid of angles that was cut open, a cloud in six columns on springs, and a
/// sample of a repeated grid, without its rows. They must never be written again.
#[test]
fn the_version_2_fixtures_open_and_place_rows_where_they_did() {
    let open = |bytes: &[u8], row: &[f64], place: [f64; 2]| {
        let model = Model::read_from(bytes).unwrap();
        let placed = model.transform(&DMatrix::from_row_slice(1, row.len(), row)).unwrap();
        assert_below((&placed - DMatrix::from_row_slice(1, 2, &place)).amax(), 1e-6, "new row");
        let again = Model::read_from(&bytes_of(&model)[..]).unwrap();
        assert_eq!(again.transform(Input::rows(row, row.len())).unwrap(), placed);
        model
    };
    let cut = open(
        include_bytes!("fixtures/version-2-cut.pbi"),
        &[100.0, -10.0],
        [159.762_839_9, -29.787_406_4],
    );
    assert!(matches!(cut.metric(), Metric::Periodic(360.0)) && cut.report().cut_edges == 148);
    assert!(cut.seam_partners().iter().flatten().count() > 50);
    assert_below((cut.embedding()[(0, 1)] - 211.907_467).abs(), 1e-6, "embedding");

    let row = [0.5, -0.5, 0.25, 0.0, 1.0, -1.0];
    let springs =
        open(include_bytes!("fixtures/version-2-springs.pbi"), &row, [-0.280_088_9, -1.993_503_5]);
    assert_eq!((&springs.report().route[..], springs.embedding().nrows()), ("detail", 150));

    let sample = open(
        include_bytes!("fixtures/version-2-sample.pbi"),
        &[3.25, 7.0],
        [3.498_637_1, 3.750_393_6],
    );
    assert_eq!((sample.report().samples, sample.report().laid_out_rows), (31_500, Some(16_384)));
}

/// The rows that `version-3.pbi` was fitted to, and one more: a noisy S in 12 columns, in single precision.
fn fixture_rows() -> Vec<f32> {
    let rows = Shape::SSurface.samples(301).ambient(12).noise(0.01).generate().unwrap().points;
    rows.dense_values().iter().map(|&value| value as f32).collect()
}

/// Writes the fixture, with the row to place and its results beside it. Once released, they must never change.
#[test]
#[ignore = "writes the fixture"]
fn write_the_version_3_fixture() {
    let rows = fixture_rows();
    let (new, training) = rows.split_at(12);
    let model = Pbi::new().standardize(true).pca(4).fit(Input::rows(training, 12)).unwrap();
    let placed = model.place(Input::rows(new, 12)).unwrap();
    let expected = (new, placed.coordinates.as_slice(), placed.remoteness[0]);
    model.save("tests/fixtures/version-3.pbi").unwrap();
    std::fs::write("tests/fixtures/version-3.json", serde_json::to_string(&expected).unwrap())
        .unwrap();
}

#[test]
fn the_version_3_fixture_opens_and_places_rows_where_it_did() {
    let model = Model::load("tests/fixtures/version-3.pbi").unwrap();
    let expected = std::fs::read("tests/fixtures/version-3.json").unwrap();
    let (row, place, remoteness): (Vec<f32>, [f64; 2], f64) =
        serde_json::from_slice(&expected).unwrap();
    let placed = model.place(Input::rows(&row, 12)).unwrap();
    assert_below(
        (placed.coordinates - DMatrix::from_row_slice(1, 2, &place)).amax(),
        1e-9,
        "new row",
    );
    assert_below((placed.remoteness[0] - remoteness).abs(), 1e-9, "remoteness");
    assert_eq!((model.embedding().nrows(), model.columns()), (300, Some(12)));
}

#[test]
fn rows_in_single_precision_are_saved_once_and_as_such() {
    let mut noise = uniform(1);
    let values = digits().points.dense_values();
    let rows: Vec<f32> = values[..500 * 64].iter().map(|value| (value + noise()) as f32).collect();
    let of_metric = |metric| Pbi::new().metric(metric);
    for settings in [
        Pbi::new(),
        Pbi::new().standardize(true),
        of_metric(Metric::Cosine),
        of_metric(Metric::Correlation),
    ] {
        let model = settings.fit(Input::rows(&rows, 64)).unwrap();
        let bytes = bytes_of(&model);
        assert_below(bytes.len() as f64 / size_of_val(&rows[..]) as f64, 1.2, "the file");
        let placed = Model::read_from(&bytes[..]).unwrap().place(Input::rows(&rows, 64)).unwrap();
        assert_eq!(&placed.coordinates, model.embedding());
        assert!(placed.remoteness.iter().all(|&remoteness| remoteness == 0.0));
    }
}

#[test]
fn every_metric_and_sparse_rows_come_back_from_a_file() {
    let mut next = uniform(3);
    let entries: Vec<_> = (0..400).map(|at| (at / 8, (at * 7 + at / 8) % 70, next())).collect();
    let sparse = Points::sparse(50, 70, entries).unwrap();
    let narrow = Points::new((0..100).map(|_| 80.0 * next()).collect::<Vec<_>>(), 2).unwrap();
    for (metric, rows) in [
        (Metric::Minkowski(3.0), &sparse),
        (Metric::Hamming, &sparse),
        (Metric::Jaccard, &sparse),
        (Metric::Chebyshev, &narrow),
        (Metric::Haversine, &narrow),
        (Metric::Periodic(50.0), &narrow),
    ] {
        let model = Pbi::new().metric(metric).fit(rows).unwrap();
        let loaded = Model::read_from(&bytes_of(&model)[..]).unwrap();
        let new =
            rows.map(|_, column, value| if column % 2 == 0 { 0.9 * value } else { 0.0 }).unwrap();
        assert_eq!(loaded.metric().to_string(), model.metric().to_string());
        assert_eq!(loaded.place(&new).unwrap(), model.place(&new).unwrap());
    }
}

/// Its index answers every query with this sample.
struct Always(u32);

impl NeighborSearch for Always {
    fn search(
        &self,
        points: &Points,
        metric: &Metric,
        reach: Reach,
        context: &Context,
    ) -> Result<Neighbors, StageError> {
        AutoSearch::new().search(points, metric, reach, context)
    }

    fn index(
        &self,
        _: &Points,
        _: &Metric,
        _: &Context,
    ) -> Result<Option<Box<dyn NeighborIndex>>, StageError> {
        Ok(Some(Box::new(Self(self.0))))
    }
}

impl NeighborIndex for Always {
    fn nearest(
        &self,
        _: &Points,
        queries: &Points,
        _: usize,
        _: &Context,
    ) -> Result<Neighbors, StageError> {
        Ok(Neighbors::from_lists((0..queries.rows()).map(|_| [(self.0, 1.0)])))
    }
}

#[test]
fn new_rows_are_looked_up_in_the_index_of_the_search_that_was_set() {
    let model = Pbi::new().search(Always(7)).fit(&grid(0.0)).unwrap();
    let placed = model.transform(&[[4.5, 4.5]]).unwrap();
    assert_eq!(placed, model.embedding().rows(7, 1));
    let loaded = Model::read_from(&bytes_of(&model)[..]).unwrap();
    assert_ne!(loaded.transform(&[[4.5, 4.5]]).unwrap(), placed);
    assert_eq!(loaded.clone().with_search(Always(7)).transform(&[[4.5, 4.5]]).unwrap(), placed);
    assert_fails_with(
        loaded.with_search(Always(36)).transform(&[[4.5, 4.5]]),
        &["Always", "do not fit"],
    );
}

#[cfg(unix)]
#[test]
fn saving_follows_a_link_and_keeps_a_private_file_private() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let [file, link] = ["model", "link"].map(|name| folder.path().join(name));
    std::fs::write(&file, "old").unwrap();
    std::fs::set_permissions(&file, PermissionsExt::from_mode(0o600)).unwrap();
    symlink(&file, &link).unwrap();
    Pbi::new().fit(&grid(0.0)).unwrap().save(&link).unwrap();
    assert!(link.is_symlink() && Model::load(&file).is_ok());
    assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o600);

    std::fs::remove_file(&file).unwrap();
    Pbi::new().fit(&grid(0.0)).unwrap().save(&link).unwrap();
    assert!(link.is_symlink() && Model::load(&file).is_ok());
}
