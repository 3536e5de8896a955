//! Maps of data with more dimensions than the map: real digits, clusters, noisy columns and graphs without lengths.

mod common;

use common::{assert_below, assert_fails_with, coordinates, error, shape_error, uniform, warns};
use pbi::datasets::{Digits, Shape, digits};
use pbi::quality::neighbor_accuracy;
use pbi::stages::Context;
use pbi::{Coordinates, Input, Method, Model, Pbi};
use std::sync::LazyLock;

static DIGITS: LazyLock<Digits> = LazyLock::new(digits);
static DEFAULT_MAP: LazyLock<Model> = LazyLock::new(|| of_digits(Pbi::new().full_quality(true)));

fn of_digits(settings: Pbi) -> Model {
    settings.fit(&DIGITS.points).unwrap()
}

fn accuracy(model: &Model) -> f64 {
    neighbor_accuracy(&model.coordinates(), &DIGITS.labels, &Context::new(0)).unwrap()
}

fn geodesic(model: &Model) -> f64 {
    model.report().quality.geodesic.expect("a map that is not flat has this figure")
}

fn apart(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

/// The row of `map` that is nearest to `place`, and its distance.
fn nearest(map: &Coordinates, place: &[f64]) -> (usize, f64) {
    let all = (0..map.samples()).map(|row| (row, apart(map.row(row), place)));
    all.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap()
}

const CUBE: usize = 200;

/// Cubes of ten dimensions, one after the other, centred at these places on the first axis.
fn cubes(centres: &[f64]) -> Vec<[f64; 10]> {
    let mut draw = uniform(1);
    let row = |at: usize| {
        std::array::from_fn(|axis| draw() + if axis == 0 { centres[at / CUBE] } else { 0.0 })
    };
    (0..CUBE * centres.len()).map(row).collect()
}

fn of_cube(map: &Coordinates, cube: usize) -> Coordinates {
    map.select(&Vec::from_iter((cube * CUBE..(cube + 1) * CUBE).map(|row| row as u32)))
}

/// umap-learn reaches a trust of 0.989, a recall of 0.49 and an accuracy of 0.99.
#[test]
fn the_digits_keep_neighbours_as_umap_does_and_distances_as_isomap_does() {
    let (model, isomap) =
        (&*DEFAULT_MAP, of_digits(Pbi::preset(Method::Landmark).full_quality(true)));
    let quality = &model.report().quality;
    assert!(quality.trustworthiness.unwrap() > 0.975 && quality.recall > 0.47, "{quality:?}");
    assert!(accuracy(model) > 0.96);
    assert_below(geodesic(&isomap) - geodesic(model), 0.02, "the loss against Isomap");
    assert_eq!(model.report().flat, Some(false));
    assert!(warns(model, "do not read density"));
}

#[test]
fn detail_trades_distances_for_neighbours() {
    let [none, most] = [0.0, 1.0].map(|detail| of_digits(Pbi::new().detail(detail)));
    let recall = |model: &Model| model.report().quality.recall;
    assert!(recall(&none) + 0.2 < recall(&DEFAULT_MAP) && recall(&DEFAULT_MAP) < recall(&most));
    assert!(geodesic(&none) > geodesic(&DEFAULT_MAP) && geodesic(&DEFAULT_MAP) > geodesic(&most));
    let isomap = of_digits(Pbi::preset(Method::Landmark).full_quality(true));
    assert!(geodesic(&none) > geodesic(&isomap) + 0.01);
    for detail in [-0.5, 1.5, f64::NAN] {
        assert_fails_with(Pbi::new().detail(detail).fit(&DIGITS.points), &["detail", "from 0"]);
    }
}

#[test]
fn one_dimension_still_sorts_the_digits_and_three_keep_more_than_two() {
    let [line, space] = [1, 3].map(|dimensions| of_digits(Pbi::new().dimensions(dimensions)));
    assert!(accuracy(&line) > 0.8, "{}", accuracy(&line));
    assert!(accuracy(&space) > 0.96 && geodesic(&space) > geodesic(&DEFAULT_MAP) + 0.03);
    assert_eq!(space.report().filled_dimensions, 3);
}

#[test]
fn the_map_is_in_the_units_of_the_data() {
    let rows = cubes(&[0.0]);
    let larger: Vec<_> = rows.iter().map(|row| row.map(|value| 1000.0 * value)).collect();
    let [small, large] =
        [&rows, &larger].map(|rows| Pbi::new().fit(rows).unwrap().coordinates().spread());
    assert_below((large / small / 1000.0 - 1.0).abs(), 0.05, "the change of size");
}

#[test]
fn islands_share_one_map_in_their_true_order() {
    let model = Pbi::new().denoise(false).fit(&cubes(&[0.0, 12.0, 48.0])).unwrap();
    assert_eq!(model.report().route, "detail");
    assert_eq!(model.report().components, 3);
    assert!(warns(&model, "islands"));
    let parts = [0, 1, 2].map(|cube| of_cube(&model.coordinates(), cube));
    let between = |a: usize, b: usize| apart(&parts[a].mean(), &parts[b].mean());
    assert!(2.0 * between(0, 1) < between(1, 2) && between(1, 2) < between(0, 2));
    assert_below((between(0, 2) / 48.0 - 1.0).abs(), 0.35, "the distance of the outer two");
    let radius = |part: &Coordinates| part.spread() / (CUBE as f64).sqrt();
    assert!(parts.iter().all(|part| 3.0 * radius(part) < between(0, 1)));
}

/// From afar such clusters look like the points of a line or a tree, which has few dimensions.
#[test]
fn clusters_that_lie_far_apart_keep_their_detail() {
    let mut draw = uniform(2);
    let centres: Vec<[f64; 10]> = (0..12).map(|_| std::array::from_fn(|_| 8.0 * draw())).collect();
    let rows: Vec<_> = (0..2400).map(|row| centres[row % 12].map(|value| value + draw())).collect();
    let model = Pbi::new().fit(&rows).unwrap();
    assert_eq!((model.report().route.as_str(), model.report().components), ("detail", 12));
    assert!(model.report().quality.recall > 0.3, "{:?}", model.report().quality);
}

#[test]
fn new_digits_land_among_their_kind_and_training_rows_where_they_were() {
    let [old, new] = [0..1400, 1400..1797].map(|rows| DIGITS.points.select(&Vec::from_iter(rows)));
    let model = Pbi::new().fit(&old).unwrap();
    assert_eq!(&model.transform(&old).unwrap(), model.embedding());
    let placed = Coordinates::from_matrix(&model.transform(&new).unwrap()).unwrap();
    let map = model.coordinates();
    let is_right =
        |row: &usize| DIGITS.labels[nearest(&map, placed.row(*row)).0] == DIGITS.labels[1400 + row];
    assert!((0..397).filter(is_right).count() > 360);
}

#[test]
fn a_row_between_two_clusters_lands_in_one_and_the_void_is_off_the_map() {
    let rows = cubes(&[0.0, 12.0]);
    let model = Pbi::new().denoise(false).fit(&rows).unwrap();
    assert_eq!(model.report().route, "detail");
    let map = model.coordinates();
    let [first, second] = [0, 1].map(|cube| of_cube(&map, cube).mean());

    let halfway = |row: &[f64; 10]| std::array::from_fn(|at| if at == 0 { 6.0 } else { row[at] });
    let between: Vec<[f64; 10]> = rows.iter().map(halfway).collect();
    let placed = Coordinates::from_matrix(&model.transform(&between).unwrap()).unwrap();
    let (found, gaps): (Vec<_>, Vec<_>) =
        (0..between.len()).map(|row| nearest(&map, placed.row(row))).unzip();
    assert!(found.iter().any(|&row| row < CUBE) && found.iter().any(|&row| row >= CUBE));
    assert_below(gaps.into_iter().fold(0.0, f64::max), 0.1 * apart(&first, &second), "the gap");

    let along = |share: f64| [0, 1].map(|axis| first[axis] + share * (second[axis] - first[axis]));
    let restored = model.restore(&[along(0.0), along(0.5), along(1.0), along(3.0)]).unwrap();
    assert_eq!(restored.off_map, [1, 3]);
    assert!(restored.rows[(0, 0)].abs() < 2.0 && (restored.rows[(2, 0)] - 12.0).abs() < 2.0);
    assert!(model.restore(model.embedding()).unwrap().off_map.is_empty());
}

#[test]
fn noise_in_many_columns_is_projected_away_unless_that_is_turned_off() {
    let hole = Shape::SwissHole.samples(5000).ambient(200).noise(0.2).generate().unwrap();
    let model = Pbi::new().fit(&hole.points).unwrap();
    assert_below(error(&model, &hole.truth), 0.02, "the error");
    assert_eq!(model.report().signal_dimensions, Some(3));
    assert_below((model.report().noise.unwrap() - 0.2).abs(), 0.01, "the estimate of the noise");
    assert!(warns(&model, "projected away"));

    let kept = Pbi::new().denoise(false).fit(&hole.points).unwrap();
    assert!(kept.report().noise.is_none() && !warns(&kept, "projected away"));
    assert!(error(&kept, &hole.truth) > error(&model, &hole.truth));
    assert_eq!(DEFAULT_MAP.report().noise, None);
}

#[test]
fn noisy_rows_of_more_dimensions_than_the_map_are_not_projected() {
    let solid = Shape::Cube(6).samples(500).ambient(48).noise(0.05).generate().unwrap().points;
    assert_eq!(Pbi::new().fit(&solid).unwrap().report().signal_dimensions, None);
    assert_eq!(Pbi::new().dimensions(6).fit(&solid).unwrap().report().signal_dimensions, Some(6));
}

#[test]
fn a_grid_without_lengths_comes_out_straight() {
    for (rows, columns) in [(30, 45), (12, 12), (8, 60)] {
        let nodes = rows * columns;
        let across = (1..nodes).filter(|node| node % columns > 0).map(|node| (node - 1, node, 1.0));
        let down = (columns..nodes).map(|node| (node - columns, node, 1.0));
        let model = Pbi::new().fit(Input::edges(nodes, across.chain(down))).unwrap();
        let truth = (0..nodes).map(|node| [(node / columns) as f64, (node % columns) as f64]);
        let truth = coordinates(&Vec::from_iter(truth));
        assert_below(shape_error(&model, &truth), 0.03, (rows, columns));
        assert_below(error(&model, &truth), 0.03, "an edge is one unit long");
    }
}

#[test]
fn no_node_of_a_tree_lands_on_another() {
    for (nodes, branches) in [(121, 3), (127, 2), (156, 5)] {
        let edges = (1..nodes).map(|node| ((node - 1) / branches, node, 1.0));
        let map = Pbi::new().fit(Input::edges(nodes, edges)).unwrap().coordinates();
        let pairs = (0..nodes).flat_map(|a| (0..a).map(move |b| (a, b)));
        let least = pairs.map(|(a, b)| map.distance(a, b)).fold(f64::INFINITY, f64::min);
        assert!(least > 0.02, "{least} with {branches} branches");
    }
}

#[test]
fn the_map_has_the_same_bits_on_one_thread_and_on_three() {
    let rows = cubes(&[0.0; 25]);
    let [one, three] = [1, 3].map(|threads| Pbi::new().threads(threads).fit(&rows).unwrap());
    assert_eq!(one.report().route, DEFAULT_MAP.report().route);
    assert!(one.embedding() == three.embedding());
    assert_eq!(one.report().quality, three.report().quality);
}

#[test]
fn the_paths_of_the_landmarks_go_from_neighbour_to_neighbour() {
    let distance = |a: u32, b: u32| {
        let [a, b] = [a, b].map(|row| DIGITS.points.row(row as usize));
        (0..64).map(|pixel| (a.get(pixel) - b.get(pixel)).powi(2)).sum::<f64>()
    };
    let rank = |a: u32, b: u32| (0..1797).filter(|&c| distance(a, c) < distance(a, b)).count();
    assert!(DEFAULT_MAP.paths().len() >= 50 && DEFAULT_MAP.report().landmarks.is_some());
    assert!(DEFAULT_MAP.paths().all(|path| path.len() >= 2));
    for step in DEFAULT_MAP.paths().step_by(8).flat_map(|path| path.windows(2)) {
        assert!(rank(step[0], step[1]).min(rank(step[1], step[0])) <= 12, "{step:?}");
    }
}
