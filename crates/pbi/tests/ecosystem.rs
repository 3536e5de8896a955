//! pbi among other crates: serde, ndarray, linfa, and results and errors that a program can match.

use pbi::datasets::Shape;
use pbi::stages::{Perplexity, Springs};
use pbi::{
    Coordinates, Error, Input, Metric, Model, Pbi, Route, Setting, Stage, StageError, quality,
};
use std::sync::Arc;

fn roll() -> pbi::datasets::Dataset {
    Shape::SwissRoll.samples(1500).generate().unwrap()
}

#[test]
fn a_model_passes_through_text_and_binary_formats_as_the_bytes_of_its_file() {
    let points = roll().points;
    let (model, mut file) = (Pbi::new().fit(&points).unwrap(), Vec::new());
    model.write_to(&mut file).unwrap();
    let text = serde_json::to_string(&model).unwrap();
    assert_eq!(serde_json::from_str::<Vec<u8>>(&text).unwrap(), file);
    let binary = postcard::to_stdvec(&(7u8, &model, 9u8)).unwrap();
    let (_, from_binary, last): (u8, Model, u8) = postcard::from_bytes(&binary).unwrap();
    assert_eq!(last, 9);
    for read in [serde_json::from_str::<Model>(&text).unwrap(), from_binary] {
        assert_eq!(read.embedding(), model.embedding());
        assert_eq!(
            read.transform(&[[0.0, 9.0, 7.8]]).unwrap(),
            model.transform(&[[0.0, 9.0, 7.8]]).unwrap()
        );
    }
    let cut_off = serde_json::to_string(&file[..99]).unwrap();
    assert!(serde_json::from_str::<Model>(&cut_off).unwrap_err().to_string().contains("cut off"));
}

#[test]
fn a_model_of_the_first_format_is_read_through_serde_too() {
    let bytes = &include_bytes!("fixtures/version-1.pbi")[..];
    let read: Model = serde_json::from_str(&serde_json::to_string(bytes).unwrap()).unwrap();
    assert_eq!(read.embedding(), Model::read_from(bytes).unwrap().embedding());
}

#[test]
fn coordinates_are_written_row_by_row_and_validated_when_read() {
    let map = Coordinates::new(vec![1.0, 2.0, 3.0, 4.0], 2).unwrap();
    let text = r#"{"values":[1.0,2.0,3.0,4.0],"dimensions":2}"#;
    assert_eq!(serde_json::to_string(&map).unwrap(), text);
    assert_eq!(serde_json::from_str::<Coordinates>(text).unwrap(), map);
    for dimensions in ["0", "3"] {
        assert!(
            serde_json::from_str::<Coordinates>(&text.replace(":2", &format!(":{dimensions}")))
                .is_err()
        );
    }
}

#[test]
fn the_measures_take_a_map_in_any_form() {
    let roll = roll();
    let model = Pbi::new().fit(&roll.points).unwrap();
    let (map, truth) = (model.coordinates(), &roll.truth);
    let expected = quality::error(&map, truth).unwrap();
    assert!(expected < 0.01);
    assert_eq!(quality::error(model.embedding(), truth).unwrap(), expected);
    assert_eq!(quality::error(&model.transform(&roll.points).unwrap(), truth).unwrap(), expected);
    assert_eq!(quality::error(&Arc::new(map.clone()), &Box::new(truth)).unwrap(), expected);
    let as_released: fn(&Coordinates, &Coordinates) -> Result<f64, StageError> = quality::error;
    assert_eq!(as_released(&map, truth).unwrap(), expected);
}

#[test]
fn the_route_is_a_value() {
    let flat = Pbi::new().fit(&roll().points).unwrap();
    assert_eq!(
        (flat.report().route(), flat.report().attempts[0].route()),
        (Route::Flat, Route::Flat)
    );
    assert_eq!(
        Pbi::new().fit(&pbi::datasets::digits().points).unwrap().report().route(),
        Route::Detail
    );
}

#[test]
fn each_bad_setting_is_named_by_a_value() {
    let (points, new) = (roll().points, Pbi::new);
    let labels = |count| vec![Some(0); count];
    let invalid = [
        (new().neighbors(0), Setting::Neighbors),
        (new().neighbors(1500), Setting::Neighbors),
        (new().radius(-1.0), Setting::Radius),
        (new().metric(Metric::Minkowski(0.5)), Setting::Metric),
        (new().metric(Metric::Haversine), Setting::Metric),
        (new().metric(Metric::Hamming).standardize(true), Setting::Metric),
        (new().pca(4), Setting::Pca),
        (new().detail(2.0), Setting::Detail),
        (new().detail(0.0).density(0.5), Setting::Detail),
        (new().springs(Springs::new().steps(0)), Setting::Springs),
        (new().density(f64::NAN), Setting::Density),
        (Pbi::paper().density(0.5), Setting::Density),
        (new().guide(labels(3)), Setting::Guide),
        (new().guide(labels(1500)).guidance(2.0), Setting::Guidance),
        (new().sample_size(1), Setting::SampleSize),
        (new().start_from(Coordinates::zeros(3, 2)), Setting::Start),
    ];
    for (settings, setting) in invalid {
        let error = settings.fit(&points).unwrap_err();
        assert_eq!(error.setting(), Some(setting), "{error}");
        assert!(matches!(error, Error::Data(StageError::Invalid(_))), "{error:?}");
    }
    let of = |settings: Pbi, input: Input| settings.fit(input).unwrap_err().setting();
    let chain = || Input::edges(3, [(0, 1, 1.0), (1, 2, 1.0)]);
    assert_eq!(of(new().dimensions(4), (&points).into()), Some(Setting::Dimensions));
    assert_eq!(
        of(new().affinities(Perplexity::new(0.0)), (&points).into()),
        Some(Setting::Affinities)
    );
    assert_eq!(of(Pbi::paper().without(Stage::Solver), (&points).into()), Some(Setting::Method));
    assert_eq!(of(new().standardize(true), chain()), Some(Setting::Standardize));
    assert_eq!(of(new().pca(1), chain()), Some(Setting::Pca));
    assert_eq!(of(new().like(&new().fit(&points).unwrap()), chain()), Some(Setting::Start));
    assert_eq!(of(new(), (&[[f64::NAN, 0.0]]).into()), None);
}

#[cfg(feature = "ndarray")]
#[test]
fn both_versions_of_ndarray_go_in_and_come_out_row_by_row() {
    use pbi::ToNdarray;
    let roll = roll();
    let model = Pbi::new().fit(&roll.points).unwrap();
    macro_rules! check {
        ($ndarray:ident) => {
            let rows: $ndarray::Array2<f64> = roll.points.to_ndarray();
            let by_columns = rows.t().as_standard_layout().into_owned().reversed_axes();
            assert_eq!(Pbi::new().fit(&rows).unwrap().embedding(), model.embedding());
            assert_eq!(&model.transform(&by_columns).unwrap(), model.embedding());
            assert_eq!(&model.transform(&rows.view()).unwrap(), model.embedding());
            let map: $ndarray::Array2<f64> = model.embedding().to_ndarray();
            assert_eq!(map.as_slice().unwrap(), model.coordinates().values());
            let single: $ndarray::Array2<f32> = model.coordinates().to_ndarray();
            assert_eq!(single, map.mapv(|value| value as f32));
            assert!(quality::error(&single, &roll.truth).unwrap() < 0.01);
        };
    }
    check!(ndarray);
    check!(ndarray016);
}

#[cfg(feature = "linfa")]
#[test]
fn a_linfa_dataset_keeps_its_targets_and_weights() {
    use linfa::traits::{Fit, Transformer};
    use ndarray016::{Array1, Array2};
    use pbi::ToNdarray;
    let rows: Array2<f32> = roll().points.to_ndarray();
    let dataset = linfa::Dataset::new(rows, Array1::from_iter(0..1500usize))
        .with_weights(Array1::from_elem(1500, 0.5))
        .with_target_names(vec!["number"]);
    let model = Fit::fit(&Pbi::new(), &dataset).unwrap();
    assert_eq!(Pbi::new().fit(&dataset).unwrap().embedding(), model.embedding());
    let expected: Array2<f32> = model.embedding().to_ndarray();
    assert_eq!(Transformer::transform(&model, dataset.records()).unwrap(), expected);
    for mapped in
        [Pbi::new().transform(dataset.clone()), Transformer::transform(&model, dataset.clone())]
    {
        let mapped = mapped.unwrap();
        assert_eq!((mapped.records(), mapped.targets()), (&expected, dataset.targets()));
        assert_eq!(
            (mapped.weights(), mapped.target_names()),
            (dataset.weights(), dataset.target_names())
        );
    }
    assert_eq!(
        Pbi::new().detail(2.0).transform(dataset).unwrap_err().setting(),
        Some(Setting::Detail)
    );
}
