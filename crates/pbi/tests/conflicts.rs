//! Every pair of settings takes effect in either order, or gives an error or a warning.

mod common;

use common::*;
use pbi::stages::*;
use pbi::{Coordinates, Cut, Error, Input, Method, Metric, Model, Pbi, Points, StageError};

fn points() -> Points<'static> {
    clusters(&circle(3, 1.5), 150, 0)
}

/// Stretches the first column, so that its effect shows in the map.
struct Stretched;

impl NeighborSearch for Stretched {
    fn search(
        &self,
        points: &Points,
        metric: &Metric,
        reach: Reach,
        context: &Context,
    ) -> Result<Neighbors, StageError> {
        let stretched =
            points.map(|_, column, value| if column == 0 { 1.2 * value } else { value })?;
        ScanSearch.search(&stretched, metric, reach, context)
    }
}

/// Reads no setting.
struct FirstColumns;

impl Layout for FirstColumns {
    fn lay_out(&self, piece: &Piece) -> Result<Outcome, Error> {
        let points = piece.points().unwrap().0;
        let values = (0..points.rows())
            .flat_map(|row| (0..piece.dimensions()).map(move |at| points.row(row).get(at)));
        Ok(Outcome::new(Coordinates::new(values.collect(), piece.dimensions())?))
    }
}

type Setting = (&'static str, fn(Pbi) -> Pbi);

/// Each of these changes the map of `points` when it is set alone.
const SETTINGS: [Setting; 18] = [
    ("neighbors", |it| it.neighbors(7)),
    ("radius", |it| it.radius(3.6)),
    ("standardize", |it| it.standardize(true)),
    ("pca", |it| it.pca(6)),
    ("metric", |it| it.metric(Metric::Chebyshev)),
    ("detail", |it| it.detail(0.9)),
    ("steps", |it| it.springs(Springs::new().steps(30))),
    ("landmarks", |it| it.springs(Springs::new().landmarks(20))),
    ("density", |it| it.density(0.8)),
    ("guide", |it| it.guide((0..150).map(|row| Some(row % 2)))),
    ("affinities", |it| it.affinities(Perplexity::new(5.0))),
    ("sample", |it| it.sample_size(100)),
    ("search", |it| it.search(Stretched)),
    ("repair", |it| it.repair(Prune::new())),
    ("refiner", |it| it.refiner(StressMajorization::new())),
    ("start", |it| it.start(Landmarks::new().count(6))),
    ("start_from", |it| {
        it.start_from(Coordinates::new(points().dense_values()[..300].to_vec(), 2).unwrap())
    }),
    ("fallback", |it| it.fallback(&Pbi::preset(Method::Landmark))),
];

fn is_told(result: &Result<Model, Error>) -> bool {
    result.as_ref().map_or(true, |model| warns(model, "not used") || warns(model, "no use of"))
}

#[test]
fn no_setting_is_dropped_in_silence_by_another() {
    let (points, springs): (_, Setting) = (points(), ("layout", |it| it.layout(Springs::new())));
    let fit =
        |first: fn(Pbi) -> Pbi, second: fn(Pbi) -> Pbi| second(first(Pbi::new())).fit(&points);
    let alone = SETTINGS.map(|setting| fit(setting.1, |it| it).unwrap());
    for (at, (name, setting)) in SETTINGS.into_iter().chain([springs]).enumerate() {
        for (other, (other_name, beside)) in SETTINGS.into_iter().enumerate().take(at) {
            let untold =
                [fit(setting, beside), fit(beside, setting)].into_iter().filter(|it| !is_told(it));
            let maps = Vec::from_iter(untold.map(|model| model.unwrap().coordinates()));
            let own = alone
                .get(at)
                .map_or_else(|| fit(setting, |it| it).unwrap().coordinates(), Model::coordinates);
            for map in &maps {
                assert!(*map == maps[0], "the order of {name} and {other_name} matters");
                assert!(*map != own, "{name} drops {other_name}");
                assert!(
                    at == alone.len() || *map != alone[other].coordinates(),
                    "{other_name} drops {name}"
                );
            }
        }
    }
}

#[test]
fn exact_keeps_a_search_of_ones_own_and_says_if_that_is_approximate() {
    struct Approximate;
    impl NeighborSearch for Approximate {
        fn search(
            &self,
            points: &Points,
            metric: &Metric,
            reach: Reach,
            context: &Context,
        ) -> Result<Neighbors, StageError> {
            Ok(ScanSearch.search(points, metric, reach, context)?.approximate())
        }
    }
    let own = Pbi::new().search(Stretched).fit(points()).unwrap();
    for settings in [Pbi::new().search(Stretched).exact(), Pbi::new().exact().search(Stretched)] {
        assert_eq!(settings.fit(points()).unwrap().embedding(), own.embedding());
    }
    assert!(warns(
        &Pbi::new().search(Approximate).exact().fit(points()).unwrap(),
        "gave approximate ones"
    ));
}

#[test]
fn a_setting_that_has_no_effect_is_named() {
    let (points, model) = (points(), Pbi::new().fit(points()).unwrap());
    let own = || Pbi::new().layout(FirstColumns);
    for (settings, words) in [
        (Pbi::new().pca(5).denoise(true), "denoising is not used"),
        (Pbi::paper().detail(0.9), "has no springs"),
        (Pbi::new().detail(0.9).layout(Springs::new().detail(0.2)), "its own of 0.2"),
        (Pbi::new().like(&model).start_from(model.coordinates()), "earlier model is not used"),
        (Pbi::new().exact().sample_size(50), "size of the sample is not used"),
        (own().detail(0.9), "no use of the detail"),
        (own().density(1.0), "no use of the labels, the density"),
        (own().frames(LocalFrames), "no use of the frames"),
        (own().cover(Sspc), "no use of the cover"),
        (own().start(Isomap), "no use of the start"),
        (Pbi::new().cut(Cut::Never).layout(CutLayout), "ban on cuts"),
        (Pbi::new().guide((0..150).map(Some)), "150 classes"),
    ] {
        assert!(warns(&settings.fit(&points).unwrap(), words), "{words}");
    }
    assert_eq!(own().density(1.0).fit(&points).unwrap().report().density, None);
    let of_graph =
        |settings: Pbi| settings.fit(Input::edges(5, (0..4).map(|at| (at, at + 1, 1.0)))).unwrap();
    assert!(warns(&of_graph(Pbi::new().search(ScanSearch)), "input is a graph"));
    assert!(warns(&of_graph(Pbi::new().sample_size(3)), "only dense rows"));
}

#[test]
fn settings_that_cannot_hold_are_refused() {
    for (settings, words) in [
        (Pbi::new().density(1.5), "density is 1.5"),
        (Pbi::new().guide([Some(0); 150]).guidance(f64::NAN), "guidance is NaN"),
        (Pbi::new().guidance(0.5), "no labels"),
        (Pbi::new().guide([None; 150]), "no row has a label"),
        (Pbi::new().guide([Some(0); 149]), "149 labels"),
        (Pbi::new().guide([Some(0); 100]).sample_size(100), "but 150 rows"),
        (Pbi::paper().density(1.0), "act on springs"),
        (Pbi::new().detail(0.0).density(1.0), "raise the detail"),
        (Pbi::new().sample_size(0), "too small"),
        (Pbi::new().springs(Springs::new().landmarks(2)), "2 landmarks"),
        (Pbi::new().springs(Springs::new().steps(0)), "no steps"),
        (Pbi::new().springs(Springs::new().neighbors(0)), "no neighbours"),
        (Pbi::new().affinities(Perplexity::new(0.5)), "perplexity is 0.5"),
    ] {
        assert_fails_with(settings.fit(points()), &[words]);
    }
}
