//! A map is right, or comes with a warning, and a right one does not cry wolf.

mod common;

use common::*;
use pbi::datasets::Shape;
use pbi::nalgebra::DMatrix;
use pbi::{Method, Model, Pbi};

fn is_silent(model: &Model) -> bool {
    model.report().warnings.is_empty()
}

#[test]
fn small_graphs_and_sparse_rolls_are_seldom_wrong_in_silence() {
    let (mut errors, mut silent, mut right_rolls) = (Vec::new(), 0, 0);
    for seed in 0..30 {
        let mut draw = uniform(seed);
        let truth = coordinates(&[(); 60].map(|()| [draw(), draw()]));
        let graph = Pbi::new().fit(nearest_graph(&truth, 6)).unwrap();
        let roll = Shape::SwissRoll.samples(200 + 3 * seed as usize).seed(seed).generate().unwrap();
        let rolled = Pbi::new().fit(&roll.points).unwrap();
        errors.push(shape_error(&graph, &truth));
        right_rolls += usize::from(shape_error(&rolled, &roll.truth) <= 0.1);
        for (model, truth) in [(graph, truth), (rolled, roll.truth)] {
            silent += usize::from(shape_error(&model, &truth) > 0.1 && is_silent(&model));
        }
    }
    errors.sort_by(f64::total_cmp);
    assert!(
        silent <= 2 && errors[15] <= 0.05 && right_rolls >= 24,
        "{silent} {right_rolls} {errors:?}"
    );
}

#[test]
fn rolls_of_two_thousand_are_not_warned_of() {
    let rolls = (0..30).map(|seed| Shape::SwissRoll.samples(2000).seed(seed).generate().unwrap());
    let warned = rolls.filter(|roll| !is_silent(&Pbi::new().fit(&roll.points).unwrap())).count();
    assert!(warned <= 1, "{warned}");
}

#[test]
fn a_tapering_graph_and_a_long_thin_mesh_stay_straight() {
    let mut draw = uniform(1);
    let wedge =
        std::iter::repeat_with(|| [draw(), draw()]).filter(|[x, y]| 8.0 * y.abs() < x + 1.0);
    let wedge: Vec<_> = wedge.take(2000).collect();
    let mesh: Vec<_> =
        (0..900).map(|at| [at / 3, at % 3].map(|x| f64::from(x) + 0.15 * draw())).collect();
    for (name, truth, k) in [("wedge", coordinates(&wedge), 12), ("mesh", coordinates(&mesh), 8)] {
        let model = Pbi::new().fit(nearest_graph(&truth, k)).unwrap();
        assert_below(error(&model, &truth), 0.005, name);
        assert!(is_silent(&model), "{name}");
    }
}

#[test]
fn the_plain_methods_warn_of_a_folded_map_only() {
    let [sheet, sphere] = [Shape::SSurface, Shape::Sphere]
        .map(|shape| shape.samples(2000).generate().unwrap().points);
    for method in [Method::Paper, Method::Landmark, Method::Isomap] {
        assert!(warns(&Pbi::preset(method).fit(&sphere).unwrap(), "folded"), "{method:?}");
        assert!(is_silent(&Pbi::preset(method).fit(&sheet).unwrap()), "{method:?}");
    }
}

#[test]
fn a_sheet_beside_a_smaller_sphere_is_not_called_flat() {
    let [sheet, sphere] = [(Shape::SSurface, 2000), (Shape::Sphere, 800)]
        .map(|(shape, samples)| matrix(&shape.samples(samples).generate().unwrap().points));
    let both = DMatrix::from_fn(2800, 3, |row, at| match row.checked_sub(2000) {
        None => sheet[(row, at)],
        Some(row) => sphere[(row, at)] + 30.0,
    });
    let model = Pbi::new().fit(&both).unwrap();
    assert!(model.report().flat == Some(false) && warns(&model, "not flat"));
}

#[test]
fn inspect_finds_no_short_circuit_in_a_plane() {
    for (seed, k) in (0..12).zip([6, 8, 12].into_iter().cycle()) {
        let mut draw = uniform(seed);
        let rows: Vec<_> = (0..3000).map(|_| [draw().powi(3), draw()]).collect();
        assert_eq!(Pbi::new().neighbors(k).inspect(&rows).unwrap().short_circuits, 0, "{seed}");
    }
}
