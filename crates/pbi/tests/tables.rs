//! Tables with gaps, categories and mixed units.

mod common;

use common::*;
use pbi::datasets::{Shape, digits};
use pbi::{Input, Metric, Missing, Model, Pbi, Table};

/// Customers in three segments, which show in their age, visits and plan, and not in their income.
/// Row i has the segment i mod 3, and about the share `gaps` of the cells is blank.
fn customers(rows: std::ops::Range<usize>, gaps: f64) -> Table<'static> {
    let draw = |row: usize, column: usize| uniform((16 * row + column) as u64)();
    let is_known = |row: usize, column: usize| (draw(row, column + 8) + 1.0) / 2.0 >= gaps;
    let numbers = |column: usize, centres: [f64; 3], spread: f64| {
        let cell = |row| match is_known(row, column) {
            true => centres[row % 3] + spread * draw(row, column),
            false => f64::NAN,
        };
        Vec::from_iter(rows.clone().map(cell))
    };
    let plan = |row| is_known(row, 4).then_some(["basic", "family", "senior"][row % 3]);
    Table::new()
        .numbers(
            "customerid",
            Vec::from_iter(rows.clone().map(|row| (row * 7919 % 1_000_003) as f64)),
        )
        .text("name", rows.clone().map(|row| Some(format!("customer {row}"))))
        .text("since", rows.clone().map(|row| Some(format!("202{}-01-01", row % 4))))
        .numbers("age", numbers(0, [25.0, 45.0, 70.0], 8.0))
        .numbers("income", numbers(1, [40_000.0; 3], 20_000.0))
        .numbers("visits", numbers(2, [9.0, 2.0, 5.0], 1.5))
        .numbers("returns", numbers(3, [0.1, 0.5, 0.1], 0.1))
        .text("plan", rows.clone().map(plan))
}

fn bytes_of(model: &Model) -> Vec<u8> {
    let mut bytes = Vec::new();
    model.write_to(&mut bytes).unwrap();
    bytes
}

fn digits_with_gaps(share: f64) -> Vec<f64> {
    let (mut draw, values) = (uniform(1), digits().points.dense_values());
    values
        .into_iter()
        .map(|value| if draw() < 2.0 * share - 1.0 { f64::NAN } else { value })
        .collect()
}

#[test]
fn a_mixed_table_is_mapped_as_it_comes() {
    let model = Pbi::new().mixed(true).fit(customers(0..900, 0.08)).unwrap();
    assert_below(0.96, purity(&model.coordinates(), 10, |row| row % 3), "purity");
    let encoding = model.report().encoding.clone().unwrap();
    let left_out = Vec::from_iter(encoding.left_out.iter().map(|own| &*own.column));
    assert_eq!(left_out, ["customerid", "name", "since"]);
    assert_eq!(encoding.categories[0].values, ["basic", "family", "senior"]);
    assert_eq!((5.0 * model.filled().iter().sum::<f64>()).round(), encoding.filled_cells as f64);
    assert!(model.report().dominant_column.is_none());
}

#[test]
fn without_the_settings_a_gap_is_an_error_that_names_them() {
    assert_fails_with(Pbi::new().fit(customers(0..90, 0.1)), &["missing"]);
    assert_fails_with(Pbi::new().categories(["colour"]).fit(customers(0..90, 0.0)), &["colour"]);
}

#[test]
fn a_category_that_is_spelt_in_two_ways_is_warned_of() {
    for (other, is_doubtful) in [("Web", true), ("web.", true), ("ｗｅｂ", true), ("web+", false)]
    {
        let table = customers(0..90, 0.0)
            .text("channel", (0..90).map(|row| Some(if row > 0 { "web" } else { other })));
        assert_eq!(
            warns(&Pbi::new().mixed(true).fit(table).unwrap(), "spell them alike"),
            is_doubtful,
            "{other}"
        );
    }
}

#[test]
fn the_digits_keep_their_groups_with_three_tenths_blank() {
    let model =
        Pbi::new().missing(Missing::Fill).fit(Input::rows(digits_with_gaps(0.3), 64)).unwrap();
    let labels = digits().labels;
    assert_below(0.94, purity(&model.coordinates(), 10, |row| labels[row]), "purity");
}

#[test]
fn rows_do_not_group_by_the_cells_that_they_lack() {
    let mut values = digits().points.dense_values();
    values.chunks_mut(64).step_by(3).for_each(|image| image[32..].fill(f64::NAN));
    let model = Pbi::new().missing(Missing::Fill).fit(Input::rows(values, 64)).unwrap();
    // Chance gives 5/9, and the columns' means nearly 1.
    assert_below(
        purity(&model.coordinates(), 10, |row| row % 3 == 0),
        0.65,
        "rows alike in their gaps",
    );
}

#[test]
fn a_model_places_rows_with_gaps_and_unseen_categories_also_after_saving() {
    let table = customers(0..600, 0.08);
    let model = Pbi::new().mixed(true).threads(1).fit(&table).unwrap();
    let bytes = bytes_of(&model);
    assert_eq!(bytes, bytes_of(&Pbi::new().mixed(true).threads(3).fit(&table).unwrap()));
    let loaded = Model::read_from(&bytes[..]).unwrap();
    assert_eq!(
        (&loaded.transform(&table).unwrap(), loaded.filled()),
        (model.embedding(), model.filled())
    );

    let gap = f64::NAN;
    let new = Table::new().text("plan", [Some("gold"), None]).rows(
        ["returns", "visits", "income", "age"],
        vec![0.1, 5.0, gap, 70.0, gap, gap, gap, gap],
    );
    let placed = loaded.place(&new).unwrap();
    assert_eq!((&placed.filled[..], &placed.unseen_rows[..]), (&[0.4, 1.0][..], &[0][..]));
    assert!(placed.remote_rows.contains(&1), "a row with nothing known is flagged");
    let gap_to = |row: usize| (model.embedding().row(row) - placed.coordinates.row(0)).norm();
    assert_eq!((0..600).min_by(|&a, &b| gap_to(a).total_cmp(&gap_to(b))).unwrap() % 3, 2);
}

#[test]
fn batches_give_the_bits_of_the_whole_table() {
    let settings = Pbi::new().mixed(true).sample_size(1000);
    let whole = settings.fit(customers(0..3000, 0.05)).unwrap();
    let in_batches = settings.fit_batches(|visit| {
        (0..3000)
            .step_by(750)
            .try_for_each(|first| visit(customers(first..first + 750, 0.05).into()))
    });
    let in_batches = in_batches.unwrap();
    assert_eq!(&in_batches.transform(customers(0..3000, 0.05)).unwrap(), whole.embedding());
    assert_eq!(in_batches.report().encoding, whole.report().encoding);
}

#[test]
fn a_larger_table_stays_like_an_earlier_one() {
    // With springs, the segments share one map.
    let settings = Pbi::preset(pbi::Method::Springs).mixed(true);
    let old = settings.fit(customers(0..600, 0.05)).unwrap();
    let new = settings.like(&old).fit(customers(0..700, 0.05)).unwrap();
    let moved = (new.embedding().rows(0, 600) - old.embedding()).norm();
    assert_below(moved / old.embedding().norm(), 0.2, "the move");
}

#[test]
fn a_row_without_a_direction_is_placed_and_flagged_on_request() {
    let mut values = digits().points.dense_values()[..64 * 300].to_vec();
    values[64 * 7..64 * 8].fill(0.0);
    let cosine = Pbi::new().metric(Metric::Cosine);
    assert_fails_with(cosine.fit(Input::rows(&values, 64)), &["row 8", "missing"]);
    let model = cosine.missing(Missing::Fill).fit(Input::rows(&values, 64)).unwrap();
    assert!(model.filled()[7] == 1.0 && warns(&model, "row 8"));
}

#[test]
fn a_column_that_decides_the_map_is_named() {
    let table = customers(0..600, 0.0);
    let model = Pbi::new().fit(&table).unwrap();
    let dominant = model.report().dominant_column.clone().unwrap();
    assert!(dominant.share > 0.99 && warns(&model, "standardize"));
    assert!(warns(&model, dominant.name.as_deref().unwrap()));
    for shape in Shape::names().map(|name| name.parse::<Shape>().unwrap()) {
        let points = shape.samples(1000).generate().unwrap().points;
        assert!(
            Pbi::new()
                .dimensions(shape.dimensions())
                .fit(&points)
                .unwrap()
                .report()
                .dominant_column
                .is_none(),
            "{shape:?}"
        );
    }
}

#[test]
fn columns_in_different_units_are_no_floor_of_noise() {
    let mut draw = uniform(5);
    let car = |_| {
        let (size, age) = (draw(), draw());
        [
            850.0 * size,
            100.0 * size + 60.0 * age,
            5.0 * draw(),
            4.5 * draw(),
            5.5 * draw(),
            1.5 * draw(),
        ]
    };
    let model = Pbi::new().fit(&Vec::from_iter((0..400).map(car))).unwrap();
    assert_eq!(model.report().noise, None);
}

/// What `version-4.json` holds: the places and the remoteness of five new customers, and the distances from row 0 to the first five.
fn answers_of(model: &Model) -> Vec<f64> {
    let placed = model.place(customers(900..905, 0.3)).unwrap();
    let distances = model.geodesic_distances(&[0]).unwrap().distances;
    [placed.coordinates.as_slice(), &placed.remoteness, &distances.as_slice()[..5]].concat()
}

/// Once released, the two files must never change.
#[test]
#[ignore = "writes the fixture"]
fn write_the_version_4_fixture() {
    let model =
        Pbi::preset(pbi::Method::Springs).mixed(true).exact().fit(customers(0..150, 0.1)).unwrap();
    model.save("tests/fixtures/version-4.pbi").unwrap();
    std::fs::write(
        "tests/fixtures/version-4.json",
        serde_json::to_string(&answers_of(&model)).unwrap(),
    )
    .unwrap();
}

#[test]
fn the_version_4_fixture_opens_and_answers_as_it_did() {
    let found = answers_of(&Model::load("tests/fixtures/version-4.pbi").unwrap());
    let expected: Vec<f64> =
        serde_json::from_slice(&std::fs::read("tests/fixtures/version-4.json").unwrap()).unwrap();
    assert_eq!(found.len(), expected.len());
    found
        .iter()
        .zip(expected)
        .for_each(|(found, expected)| assert_below((found - expected).abs(), 1e-9, expected));
}

#[test]
fn no_changed_byte_of_the_version_4_fixture_panics() {
    let bytes = std::fs::read("tests/fixtures/version-4.pbi").unwrap();
    // The last bytes hold all that the version added.
    let opened = (bytes.len() / 2..bytes.len()).step_by(5).filter(|&at| {
        let mut changed = bytes.clone();
        changed[at] ^= 0x44;
        let checksum = crc32fast::hash(&changed[24..]);
        changed[20..24].copy_from_slice(&checksum.to_le_bytes());
        let model = Model::read_from(&changed[..]);
        model.is_ok_and(|model| {
            model.place(customers(900..902, 0.3)).is_ok()
                & model.path(0, 1).is_ok()
                & model.clusters(1.0).is_ok()
        })
    });
    assert!(opened.count() > 0);
}
