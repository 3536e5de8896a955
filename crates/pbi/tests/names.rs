//! Choices as text, and the causes of errors.

mod common;

use pbi::stages::{Context, NeighborSearch, Neighbors, Reach};
use pbi::{Coarsening, Islands, Method, Metric, Model, Pbi, Points, Stage, StageError};
use std::error::Error as _;
use std::fmt::{Debug, Display};
use std::str::FromStr;

fn is_named<T: FromStr<Err = StageError> + Display + Debug + PartialEq>(choice: T, name: &str) {
    assert_eq!(choice.to_string(), name);
    assert_eq!(name.to_uppercase().parse::<T>().unwrap(), choice);
}

#[test]
fn a_choice_parses_from_the_name_that_it_prints_as() {
    for method in common::METHODS {
        is_named(method, serde_json::to_value(method).unwrap().as_str().unwrap());
    }
    is_named(Stage::Rigidity, "rigidity");
    is_named(pbi::Cut::Never, "never");
    is_named(Islands::Join, "join");
    is_named(Islands::Refuse, "error");
    is_named(Coarsening::Off, "off");
    is_named(Coarsening::Cells(500), "500");
    assert_eq!("refuse".parse::<Islands>().unwrap(), Islands::Refuse);
}

#[test]
fn an_unknown_name_lists_the_known_ones() {
    let message = "umap".parse::<Method>().unwrap_err().to_string();
    assert!(
        message.contains("\"umap\"") && message.contains("auto, paths, paper, landmark, isomap")
    );
    assert!(["1", "-5", ""].iter().all(|text| text.parse::<Coarsening>().is_err()));
}

#[test]
fn the_source_of_an_error_leads_to_its_first_cause() {
    struct Failing;
    impl NeighborSearch for Failing {
        fn search(
            &self,
            _: &Points,
            _: &Metric,
            _: Reach,
            _: &Context,
        ) -> Result<Neighbors, StageError> {
            Err(StageError::Other(Box::new(std::fmt::Error)))
        }
    }
    let failed = Pbi::new().search(Failing).fit(&common::grid(0.0)).unwrap_err();
    assert!(failed.source().unwrap().source().unwrap().is::<std::fmt::Error>());
    let refused = Pbi::new().fit(&[[0.0, f64::NAN]]).unwrap_err();
    assert!(matches!(refused.source().unwrap().downcast_ref(), Some(StageError::NotFinite { .. })));
    assert!(Model::load("no such file").unwrap_err().source().unwrap().is::<std::io::Error>());
}
