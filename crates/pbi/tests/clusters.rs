//! Clusters, and what marks them.

mod common;

use common::*;
use pbi::datasets::{Shape, digits};
use pbi::stages::{Components, Graph};
use pbi::{Input, Model, Pbi, Table};

#[test]
fn the_clusters_of_the_digits_are_digits_connected_and_numbered_by_size() {
    let digits = digits();
    let model = Pbi::new().fit(&digits.points).unwrap();
    let found = model.placer().threads(1).clusters(1.0).unwrap();
    let mut counts = vec![[0; 10]; found.clusters.len()];
    found
        .labels
        .iter()
        .zip(&digits.labels)
        .for_each(|(&own, &digit)| counts[own as usize][usize::from(digit)] += 1);
    let pure: usize = counts.iter().filter_map(|counts| counts.iter().max()).sum();
    assert!((10..=16).contains(&counts.len()) && pure > 1700, "{counts:?}");
    assert!(
        found.clusters.is_sorted_by_key(|own| std::cmp::Reverse(own.rows))
            && found.warnings.is_empty()
    );

    let inner = model
        .edges(false)
        .unwrap()
        .into_iter()
        .filter(|edge| found.labels[edge.0] == found.labels[edge.1]);
    let inner =
        Graph::from_edges(1797, inner.map(|(a, b, length)| (a as u32, b as u32, length))).unwrap();
    assert_eq!(Components::of(&inner).sizes().len(), counts.len());

    let mut bytes = Vec::new();
    model.write_to(&mut bytes).unwrap();
    assert_eq!(
        Model::read_from(&bytes[..]).unwrap().placer().threads(3).clusters(1.0).unwrap(),
        found
    );
    assert!(model.clusters(5.0).unwrap().clusters.len() > counts.len() + 5);
}

#[test]
fn a_ring_of_cliques_has_its_known_modularity() {
    let within = (0..48).flat_map(|a| (a / 6 * 6..a).map(move |b| (a, b, 1.0)));
    let between = (0..8).map(|at| (6 * at, (6 * at + 7) % 48, 2.0));
    let found =
        Pbi::new().fit(Input::edges(48, within.chain(between))).unwrap().clusters(1.0).unwrap();
    assert!(
        found.labels.chunks(6).all(|clique| clique == [clique[0]; 6]) && found.clusters.len() == 8
    );
    // Each node gives a weight of 1, and 16 of them give the share of their sixth neighbour to another clique.
    let by_rank = |rank: i32| f64::from(20 + rank).powf(-2.8);
    let across = 16.0 / 48.0 * by_rank(6) / (1..=6).map(by_rank).sum::<f64>();
    assert_below((found.modularity - (1.0 - across - 1.0 / 8.0)).abs(), 1e-6, "modularity");
}

#[test]
fn a_blob_and_a_sheet_have_no_distinct_clusters() {
    let square = Shape::Cube(2).samples(5000).generate().unwrap().points;
    for points in [clusters(&[[0.0; 2]], 3000, 0), square] {
        let found = Pbi::new().fit(&points).unwrap().clusters(1.0).unwrap();
        assert!(
            found.clusters.len() > 1 && found.warnings[0].contains("no distinct clusters"),
            "{found:?}"
        );
    }
}

#[test]
fn marks_are_in_the_units_of_the_table_and_new_rows_join_their_neighbours() {
    let (mut draw, rows) = (uniform(0), 0..150);
    let mut column = |centres: [f64; 2], spread: f64| {
        Vec::from_iter(rows.clone().map(|row| centres[usize::from(row % 3 == 0)] + spread * draw()))
    };
    let (mass, length, age) =
        (column([3000.0, 5000.0], 300.0), column([40.0; 2], 5.0), column([5.0; 2], 2.0));
    let heavy = mass.iter().step_by(3).sum::<f64>() / 50.0;
    let island = rows.clone().map(|row| Some(if row % 3 == 0 { "north" } else { "south" }));
    let table = Table::new()
        .text("island", island)
        .numbers("length", length)
        .numbers("mass", mass)
        .numbers("age", age);
    let model = Pbi::new().mixed(true).fit(&table).unwrap();
    let mut found = model.clusters(0.1).unwrap();
    assert_eq!(found.labels_of(&model.place(&table).unwrap()), found.labels);

    let own = &found.clusters[1];
    assert!(
        own.rows == 50 && own.separation == 1.0 && own.name.starts_with("north, high mass"),
        "{own:?}"
    );
    assert!(
        own.columns[0].column == 2
            && (own.columns[0].mean - heavy).abs() < 1e-6
            && own.columns[0].effect > 5.0
    );
    assert!(own.categories[0].share > 0.999 && own.typical_rows.iter().all(|row| row % 3 == 0));

    let note =
        |row| format!("The {} seen on day {row}", if row % 3 == 0 { "giant" } else { "bird" });
    found.describe("note", &Vec::from_iter(rows.clone().map(note))).unwrap();
    found.describe("team", &Vec::from_iter(rows.map(|row| ["a", "b", "b"][row % 3]))).unwrap();
    assert_eq!([&found.clusters[0].name, &found.clusters[1].name], ["bird", "giant"]);
    assert!(found.clusters[1].categories.iter().any(|mark| mark.value == "a" && !mark.is_feature));
    assert_fails_with(found.describe("short", &["x"]), &["150 rows"]);
}
