//! Which setting an error is about.

use crate::StageError;
use std::fmt;

macro_rules! settings {
    ($($(#[$doc:meta])* $variant:ident $name:literal,)*) => {
        /// A setting that is out of its range, or does not suit the data or another setting.
        ///
        /// [`StageError::setting`] tells which. It prints as its name in lower case.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Setting {
            $($(#[$doc])* $variant,)*
        }

        const NAMES: &[(Setting, &str)] = &[$((Setting::$variant, $name),)*];
    };
}

settings! {
    /// The preset, or the stages that are left of it.
    Method "method",
    /// The columns of the map.
    Dimensions "dimensions",
    /// The k of the neighbour graph.
    Neighbors "neighbors",
    /// The radius of the neighbour graph.
    Radius "radius",
    /// The metric, or its power or period.
    Metric "metric",
    /// Standardising the columns.
    Standardize "standardize",
    /// Filling the gaps of a table.
    Missing "missing",
    /// The columns that are categories.
    Categories "categories",
    /// The principal components to keep.
    Pca "pca",
    /// The balance of neighbours against distances.
    Detail "detail",
    /// The neighbours, steps or landmarks of the springs.
    Springs "springs",
    /// The affinities, or a parameter of theirs.
    Affinities "affinities",
    /// How much smaller dense groups are drawn.
    Density "density",
    /// The labels that guide the map.
    Guide "guide",
    /// The weight of those labels.
    Guidance "guidance",
    /// The rows to lay out.
    SampleSize "sample size",
    /// The earlier model or map to stay close to.
    Start "start",
    /// The threads to work on.
    Threads "threads",
}

/// Programs match [`StageError::Invalid`] for a bad setting, and that holds nothing but a message. So the message
/// ends with the setting's name, after these words.
const MARK: &str = " (setting: ";

impl Setting {
    /// The error for a bad value of this setting. `text` names the cause and the mend.
    pub fn fault(self, text: impl fmt::Display) -> StageError {
        StageError::Invalid(format!("{text}{MARK}{self})"))
    }

    /// The setting that a `message` names at its end.
    #[doc(hidden)]
    pub fn named_by(message: &str) -> Option<Self> {
        let name = message.rsplit_once(MARK)?.1.strip_suffix(')')?;
        NAMES.iter().find(|known| known.1 == name).map(|known| known.0)
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(NAMES[*self as usize].1)
    }
}

impl StageError {
    /// The setting that is at fault, if one is. The error is then [`Invalid`](Self::Invalid).
    pub fn setting(&self) -> Option<Setting> {
        if let Self::Invalid(message) = self { Setting::named_by(message) } else { None }
    }
}
