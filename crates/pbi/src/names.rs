//! The choices as text. Each prints as the name that it parses from, which is that of the command line.

use crate::layouts::Route;
use crate::{Coarsening, Cut, Islands, Method, Missing, Stage, StageError};
use std::fmt;
use std::str::FromStr;

fn unknown(what: &str, text: &str, known: &str) -> StageError {
    StageError::Invalid(format!("there is no {what} called {text:?}; choose from {known}"))
}

/// Gives each variant its name, and any other names that it also parses from.
macro_rules! named {
    ($choice:ident, $what:literal: $($variant:ident $name:literal $(| $alias:literal)*),*) => {
        impl fmt::Display for $choice {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.pad(match self {
                    $(Self::$variant => $name,)*
                })
            }
        }

        impl FromStr for $choice {
            type Err = StageError;

            /// Reads the name that it prints as, in any case.
            fn from_str(text: &str) -> Result<Self, StageError> {
                match &*text.to_lowercase() {
                    $($name $(| $alias)* => Ok(Self::$variant),)*
                    _ => Err(unknown($what, text, &[$($name),*].join(", "))),
                }
            }
        }
    };
}

named!(Method, "method":
    Auto "auto", Paths "paths", Paper "paper", Landmark "landmark", Isomap "isomap", Springs "springs");
named!(Stage, "stage":
    Search "search", Repair "repair", Cover "cover", Rigidity "rigidity",
    Start "start", Solver "solver", Charts "charts", Tangents "tangents", Refiner "refiner",
    Frames "frames", Layout "layout", Affinities "affinities");
named!(Route, "route":
    Flat "flat", Curved "curved", Cut "cut", Distances "distances", Detail "detail",
    Free "free", Fixed "fixed", Custom "custom");
named!(Missing, "way with gaps": Error "error", Fill "fill");
named!(Cut, "way of cutting": Auto "auto", Never "never");
named!(Islands, "way with islands": Join "join", Refuse "error" | "refuse");

impl fmt::Display for Coarsening {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Auto => f.pad("auto"),
            Self::Off => f.pad("off"),
            Self::Cells(cells) => cells.fmt(f),
        }
    }
}

impl FromStr for Coarsening {
    type Err = StageError;

    /// Reads `auto`, `off`, or a number of cells above 1.
    fn from_str(text: &str) -> Result<Self, StageError> {
        match (&*text.to_lowercase(), text.parse()) {
            ("auto", _) => Ok(Self::Auto),
            ("off", _) => Ok(Self::Off),
            (_, Ok(cells @ 2..)) => Ok(Self::Cells(cells)),
            _ => Err(unknown("coarsening", text, "auto, off, or a number of cells above 1")),
        }
    }
}
