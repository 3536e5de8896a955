//! The values that flags take.

use clap::ValueEnum;
use pbi::datasets::Shape;
use pbi::{Coarsening, Cut, Method, Stage};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Decimal {
    #[value(alias = ".")]
    Point,
    #[value(alias = ",")]
    Comma,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub(crate) enum IslandsName {
    #[default]
    Join,
    Error,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub(crate) enum MethodName {
    /// Paths where the data is a sheet, and springs otherwise
    #[default]
    Auto,
    /// Unfolded paths, for flat, curved and closed sheets
    Paths,
    /// Springs, which keep neighbours and rough distances in any data
    Springs,
    /// The method of the paper: long paths and a closed form
    Paper,
    /// Landmark Isomap
    Landmark,
    /// Exact Isomap
    Isomap,
}

impl From<MethodName> for Method {
    fn from(name: MethodName) -> Self {
        match name {
            MethodName::Auto => Self::Auto,
            MethodName::Paths => Self::Paths,
            MethodName::Springs => Self::Springs,
            MethodName::Paper => Self::Paper,
            MethodName::Landmark => Self::Landmark,
            MethodName::Isomap => Self::Isomap,
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum MissingName {
    /// Stop at the first gap
    Error,
    /// Fill each gap from the nearest rows
    Fill,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub(crate) enum CutName {
    #[default]
    Auto,
    Never,
}

impl From<CutName> for Cut {
    fn from(name: CutName) -> Self {
        match name {
            CutName::Auto => Self::Auto,
            CutName::Never => Self::Never,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum StageName {
    Repair,
    Frames,
    Cover,
    Rigidity,
    Start,
    Solver,
    Charts,
    Tangents,
    Refiner,
}

impl From<StageName> for Stage {
    fn from(name: StageName) -> Self {
        match name {
            StageName::Repair => Self::Repair,
            StageName::Frames => Self::Frames,
            StageName::Cover => Self::Cover,
            StageName::Rigidity => Self::Rigidity,
            StageName::Start => Self::Start,
            StageName::Solver => Self::Solver,
            StageName::Charts => Self::Charts,
            StageName::Tangents => Self::Tangents,
            StageName::Refiner => Self::Refiner,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Dataset {
    Digits,
    Shape(Shape),
}

pub(crate) fn dataset(name: &str) -> Result<Dataset, String> {
    if name == "digits" {
        Ok(Dataset::Digits)
    } else {
        name.parse().map(Dataset::Shape).map_err(|error| format!("{error}, or digits"))
    }
}

pub(crate) fn coarsening(text: &str) -> Result<Coarsening, &'static str> {
    match text {
        "auto" => Ok(Coarsening::Auto),
        "off" => Ok(Coarsening::Off),
        _ => text
            .parse()
            .ok()
            .filter(|&cells| cells > 1)
            .map(Coarsening::Cells)
            .ok_or("give auto, off, or a number of cells above 1"),
    }
}

pub(crate) fn detail(text: &str) -> Result<f64, &'static str> {
    share(text).map_err(|_| "give a number from 0 (distances only) to 1 (neighbours first)")
}

pub(crate) fn share(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|share| (0.0..=1.0).contains(share)).ok_or("give a number from 0 to 1")
}

pub(crate) fn delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        &[mark] => Ok(mark),
        _ => Err("give one ASCII character, `tab` or `space`"),
    }
}

/// Units count in powers of 1,024, as for Slurm and Docker, unless they are written as `MB` or `GB`.
pub(crate) fn bytes(text: &str) -> Result<u64, &'static str> {
    let text = text.to_uppercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power =
        |prefix: u8| b"KMGT".iter().position(|&known| known == prefix).map(|at| at as i32 + 1);
    let unit = match *unit.as_bytes() {
        [] | [b'B'] => Some(1.0),
        [prefix] | [prefix, b'I', b'B'] => power(prefix).map(|power| 1024f64.powi(power)),
        [prefix, b'B'] => power(prefix).map(|power| 1000f64.powi(power)),
        _ => None,
    };
    let size =
        number.trim().parse::<f64>().ok().zip(unit).map(|(number, unit)| (number * unit) as u64);
    size.filter(|&size| size > 0).ok_or("give a size such as 500M or 8G")
}

pub(crate) fn resolution(text: &str) -> Result<f64, String> {
    let number = text.parse().ok().filter(|number: &f64| *number > 0.0 && number.is_finite());
    number.ok_or_else(|| "give a number above 0, such as 1".into())
}
