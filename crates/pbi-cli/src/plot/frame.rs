//! Where the map lies in a picture, and its axes.

use super::canvas::{Anchor, Canvas, INK, Point, Rect};
use super::look::{Axes, Look, Size};
use pbi::Coordinates;

/// In pixels at a scale of 1: the room to the left of the axes, above, to the right and below.
const MARGINS: [f32; 4] = [84.0, 44.0, 28.0, 56.0];
const WIDTH: f64 = 1000.0;
/// Unless a size is given, the plotting area is as tall as the map needs, within these bounds.
const HEIGHTS: (f64, f64) = (380.0, 860.0);
/// Pixels kept free inside the axes, and between ticks.
const PADDING: f64 = 28.0;
const TICK_SPACING: f64 = 90.0;
/// The share of the rows that may lie outside the bulk at each end, and how far beyond the others that reaches.
const FAR_SHARE: f64 = 0.01;
const BULK_REACH: f64 = 0.5;
const FEWEST_FOR_BULK: usize = 20;

/// Both axes have one scale, unless the vertical one counts rows.
pub(super) struct Frame<'a> {
    map: &'a Coordinates,
    axes: [usize; 2],
    pub(super) area: Rect,
    /// Of the whole picture.
    pub(super) size: (u32, u32),
    /// The factor on text, lines and margins.
    pub(super) scale: f32,
    centre: [f64; 2],
    /// The map's units per pixel.
    pitch: [f64; 2],
}

/// A map of one dimension is drawn against the row number.
fn position(map: &Coordinates, axes: [usize; 2], row: usize) -> [f64; 2] {
    axes.map(|axis| map.row(row).get(axis).copied().unwrap_or((row + 1) as f64))
}

/// The least and the greatest of the `values`, but for a few that lie far beyond the others.
fn bulk(mut values: Vec<f64>) -> [f64; 2] {
    let far = if values.len() < FEWEST_FOR_BULK {
        0
    } else {
        (FAR_SHARE * values.len() as f64).ceil() as usize
    };
    let ends = [far, values.len() - 1 - far]
        .map(|rank| *values.select_nth_unstable_by(rank, f64::total_cmp).1);
    let reach = if ends[0] < ends[1] { BULK_REACH * (ends[1] - ends[0]) } else { f64::INFINITY };
    let near =
        values.into_iter().filter(|value| (ends[0] - reach..=ends[1] + reach).contains(value));
    near.fold(ends, |[low, high], value| [low.min(value), high.max(value)])
}

/// The factor on text, lines and margins in a picture of this look.
pub(super) fn scale_of(look: &Look) -> f32 {
    look.size.map_or(1.0, |Size(width, height)| ((width * height) as f32 / 1.1e6).sqrt().max(0.6))
}

impl<'a> Frame<'a> {
    /// It takes in the bulk of `map`, and of any map `behind` it, and leaves so many pixels for a `legend`.
    pub(super) fn new(
        map: &'a Coordinates,
        behind: Option<&Coordinates>,
        look: &Look,
        legend: f32,
    ) -> Self {
        let (axes, scale) = (look.axes.map_or([0, 1], |Axes(axes)| axes), scale_of(look));
        let range = |axis: usize| {
            let maps = behind.into_iter().chain([map]).filter(|map| map.samples() > 0);
            let ends = maps.map(|map| {
                bulk((0..map.samples()).map(|row| position(map, axes, row)[axis]).collect())
            });
            let [low, high] =
                ends.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default();
            // In halves, which cannot overflow.
            (low / 2.0 + high / 2.0, high / 2.0 - low / 2.0)
        };
        let [(x, half_width), (y, half_height)] = [0, 1].map(range);
        let [left, top, right, bottom] = MARGINS.map(|margin| (scale * margin).round());
        let right =
            look.size.map_or(legend, |size| legend.min(size.0 as f32 / 3.0)).max(right).round();
        let given = look.size.map(|Size(width, height)| {
            [width as f32 - left - right, height as f32 - top - bottom].map(f64::from)
        });
        let most =
            given.unwrap_or([WIDTH, if map.dimensions() == 1 { HEIGHTS.0 } else { HEIGHTS.1 }]);

        let padding = PADDING * f64::from(scale);
        let own = [half_width / (most[0] / 2.0 - padding), half_height / (most[1] / 2.0 - padding)];
        let pitch = if map.dimensions() == 1 { own } else { [own[0].max(own[1]); 2] };
        let pitch =
            pitch.map(|pitch| if pitch > f64::MIN_POSITIVE { pitch } else { 1.0 / TICK_SPACING });
        let needed = |half: f64, axis: usize| {
            (2.0 * (half / pitch[axis] + padding)).clamp(HEIGHTS.0, most[axis]).round()
        };
        let [width, height] = given
            .unwrap_or_else(|| [needed(half_width, 0), needed(half_height, 1)])
            .map(|side| side as f32);
        let area = Rect { x: left, y: top, width, height };
        let size = ((area.right() + right) as u32, (area.bottom() + bottom) as u32);
        Self { map, axes, area, size, scale, centre: [x, y], pitch }
    }

    pub(super) fn samples(&self) -> usize {
        self.map.samples()
    }

    /// The pixel of a row.
    pub(super) fn place(&self, row: usize) -> Point {
        self.pixel(position(self.map, self.axes, row))
    }

    /// Those of all rows of a `map`.
    pub(super) fn places(&self, map: &Coordinates) -> Vec<Point> {
        (0..map.samples()).map(|row| self.pixel(position(map, self.axes, row))).collect()
    }

    fn pixel(&self, position: [f64; 2]) -> Point {
        let [right, up] = [0, 1].map(|axis| {
            ((position[axis] - self.centre[axis]) / self.pitch[axis]).clamp(-1e6, 1e6) as f32
        });
        (self.area.x + self.area.width / 2.0 + right, self.area.y + self.area.height / 2.0 - up)
    }

    pub(super) fn draw_axes(&self, canvas: &mut dyn Canvas) {
        let (area, scale) = (self.area, self.scale);
        canvas.line(&area.outline(), INK, scale);
        for (value, label) in self.ticks(0, area.width) {
            let x = self.pixel([value, self.centre[1]]).0;
            canvas.line(&[(x, area.bottom()), (x, area.bottom() + 5.0 * scale)], INK, scale);
            canvas.text(&label, (x, area.bottom() + 20.0 * scale), 12.0 * scale, Anchor::Middle);
        }
        for (value, label) in self.ticks(1, area.height) {
            let y = self.pixel([self.centre[0], value]).1;
            canvas.line(&[(area.x - 5.0 * scale, y), (area.x, y)], INK, scale);
            canvas.text(&label, (area.x - 8.0 * scale, y + 4.0 * scale), 12.0 * scale, Anchor::End);
        }
    }

    /// Which axes are drawn.
    pub(super) fn caption(&self) -> String {
        let [across, up] = self.axes.map(|axis| axis + 1);
        match self.map.dimensions() {
            1 => "pbi1 across, row number up".into(),
            2 => format!("pbi{across} across, pbi{up} up"),
            all => format!("pbi{across} across, pbi{up} up: 2 of the map's {all} columns"),
        }
    }

    /// Multiples of 1, 2 or 5 times a power of ten.
    fn ticks(&self, axis: usize, pixels: f32) -> Vec<(f64, String)> {
        let least = TICK_SPACING * f64::from(self.scale) * self.pitch[axis];
        let power = 10f64.powf(least.log10().floor());
        let step = [1.0, 2.0, 5.0]
            .into_iter()
            .map(|digit| digit * power)
            .find(|&step| step >= least)
            .unwrap_or(10.0 * power);
        let (middle, reach) =
            (self.centre[axis] / step, f64::from(pixels) / 2.0 * (self.pitch[axis] / step));
        let multiples = (middle - reach).ceil() as i64..=(middle + reach).floor() as i64;
        multiples
            .take(20)
            .map(|multiple| (multiple as f64 * step, number(multiple as f64 * step, step)))
            .collect()
    }
}

/// `value` with just the digits that tell apart values `step` away from each other.
pub(super) fn number(value: f64, step: f64) -> String {
    let place = (step.max(f64::MIN_POSITIVE).log10() + 1e-9).floor();
    match value.abs() {
        0.0 => "0".into(),
        size if size >= 1e7 || place < -5.0 => {
            format!("{value:.*e}", (size.log10().floor() - place).clamp(0.0, 4.0) as usize)
        }
        _ => format!("{value:.*}", (-place).max(0.0) as usize),
    }
}
