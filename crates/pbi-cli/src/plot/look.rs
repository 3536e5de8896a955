//! The flags that set how a picture looks.

use crate::failure::Failure;
use clap::Args;
use std::str::FromStr;

/// The sides of a picture, in pixels.
const SIDES: std::ops::RangeInclusive<u32> = 300..=8000;

#[derive(Args, Default)]
#[command(next_help_heading = "Look of a picture")]
pub(crate) struct Look {
    /// The heading; an empty one leaves it out [default: the input's name]
    #[arg(long, requires = "plot", value_name = "TEXT")]
    pub(crate) title: Option<String>,
    /// The width and height in pixels, such as 1600x1200 [default: as the map's shape needs]
    #[arg(long, requires = "plot", value_name = "WxH")]
    pub(super) size: Option<Size>,
    /// The diameter of a point, in pixels [default: by their number]
    #[arg(long, requires = "plot", value_parser = diameter, value_name = "PIXELS")]
    pub(super) point_size: Option<f32>,
    /// The two columns of the map to draw, counted from 1 [default: 1,2]
    #[arg(long, requires = "plot", value_name = "ACROSS,UP")]
    pub(super) axes: Option<Axes>,
    /// Leave out the note under the axes
    #[arg(long, requires = "plot")]
    pub(super) no_caption: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Size(pub(super) u32, pub(super) u32);

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let side = |side: &str| side.parse().ok().filter(|side| SIDES.contains(side));
        let sides = text
            .split_once(['x', 'X'])
            .and_then(|(width, height)| Some(Self(side(width)?, side(height)?)));
        sides.ok_or_else(|| {
            format!("give two sides from {} to {}, such as 1600x1200", SIDES.start(), SIDES.end())
        })
    }
}

/// Counted from 0.
#[derive(Clone, Copy)]
pub(crate) struct Axes(pub(super) [usize; 2]);

impl FromStr for Axes {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, &'static str> {
        let axis = |axis: &str| axis.trim().parse::<usize>().ok()?.checked_sub(1);
        let axes = text.split_once(',').and_then(|(across, up)| Some([axis(across)?, axis(up)?]));
        axes.filter(|axes| axes[0] != axes[1])
            .map(Self)
            .ok_or("give two different columns, counted from 1, such as 1,3")
    }
}

fn diameter(text: &str) -> Result<f32, &'static str> {
    text.parse()
        .ok()
        .filter(|size| (0.5..=50.0).contains(size))
        .ok_or("give a number of pixels from 0.5 to 50")
}

impl Look {
    /// Whether a flag was given that only a picture has a use for.
    pub(crate) fn needs_picture(&self) -> bool {
        self.size.is_some() || self.point_size.is_some() || self.axes.is_some() || self.no_caption
    }

    /// Fails unless a map of so many `dimensions` has the axes.
    pub(crate) fn check(&self, dimensions: usize) -> Result<(), Failure> {
        match self
            .axes
            .map(|Axes([across, up])| across.max(up) + 1)
            .filter(|&last| last > dimensions)
        {
            Some(last) => Err(Failure::Usage(format!(
                "--axes names column {last}, but the map has {dimensions}"
            ))),
            None => Ok(()),
        }
    }
}
