use super::canvas::{Anchor, Canvas, INK, Point, Rect};
use pbi::Coordinates;

pub(super) const MARGIN: f32 = 56.0;
const WIDTH: f64 = 1000.0;
/// The plotting area is as tall as the map needs, within these bounds.
const HEIGHTS: (f64, f64) = (380.0, 860.0);
/// Pixels kept free inside the axes, and between ticks.
const PADDING: f64 = 28.0;
const TICK_SPACING: f64 = 90.0;

/// Where the map lies in the picture. Both axes have one scale, unless the vertical one counts rows.
pub(super) struct Frame<'a> {
    map: &'a Coordinates,
    pub(super) area: Rect,
    centre: [f64; 2],
    /// The map's units per pixel.
    pitch: [f64; 2],
}

/// A map of one dimension is drawn against the row number.
fn position(map: &Coordinates, row: usize) -> [f64; 2] {
    [map.row(row)[0], map.row(row).get(1).copied().unwrap_or((row + 1) as f64)]
}

impl<'a> Frame<'a> {
    pub(super) fn new(map: &'a Coordinates) -> Self {
        let range = |axis: usize| {
            let values = (0..map.samples()).map(|row| position(map, row)[axis]);
            let (low, high) = values
                .fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
            // In halves, which cannot overflow.
            (low / 2.0 + high / 2.0, high / 2.0 - low / 2.0)
        };
        let [(x, half_width), (y, half_height)] = [0, 1].map(range);
        let pitch_for = |half: f64, pixels: f64| half / (pixels / 2.0 - PADDING);
        let usable =
            |pitch: f64| if pitch > f64::MIN_POSITIVE { pitch } else { 1.0 / TICK_SPACING };
        let (pitch, height) = if map.dimensions() == 1 {
            (
                [pitch_for(half_width, WIDTH), pitch_for(half_height, HEIGHTS.0)].map(usable),
                HEIGHTS.0,
            )
        } else {
            let pitch = usable(pitch_for(half_width, WIDTH).max(pitch_for(half_height, HEIGHTS.1)));
            (
                [pitch; 2],
                (2.0 * (half_height / pitch + PADDING)).clamp(HEIGHTS.0, HEIGHTS.1).round(),
            )
        };
        let width = (2.0 * (half_width / pitch[0] + PADDING)).clamp(HEIGHTS.0, WIDTH).round();
        let area = Rect {
            x: 1.5 * MARGIN,
            y: MARGIN.round() - 12.0,
            width: width as f32,
            height: height as f32,
        };
        Self { map, area, centre: [x, y], pitch }
    }

    pub(super) fn samples(&self) -> usize {
        self.map.samples()
    }

    /// The pixel of a row.
    pub(super) fn place(&self, row: usize) -> Point {
        self.pixel(position(self.map, row))
    }

    fn pixel(&self, position: [f64; 2]) -> Point {
        let [right, up] =
            [0, 1].map(|axis| ((position[axis] - self.centre[axis]) / self.pitch[axis]) as f32);
        (self.area.x + self.area.width / 2.0 + right, self.area.y + self.area.height / 2.0 - up)
    }

    pub(super) fn draw_axes(&self, canvas: &mut dyn Canvas) {
        let area = self.area;
        canvas.line(&area.outline(), INK, 1.0);
        for (value, label) in self.ticks(0, area.width) {
            let x = self.pixel([value, self.centre[1]]).0;
            canvas.line(&[(x, area.bottom()), (x, area.bottom() + 5.0)], INK, 1.0);
            canvas.text(&label, (x, area.bottom() + 20.0), 12.0, Anchor::Middle);
        }
        for (value, label) in self.ticks(1, area.height) {
            let y = self.pixel([self.centre[0], value]).1;
            canvas.line(&[(area.x - 5.0, y), (area.x, y)], INK, 1.0);
            canvas.text(&label, (area.x - 8.0, y + 4.0), 12.0, Anchor::End);
        }
        let caption = if self.map.dimensions() == 1 {
            "pbi1 across, row number up"
        } else {
            "pbi1 across, pbi2 up"
        };
        canvas.text(
            caption,
            (area.x + area.width / 2.0, area.bottom() + 42.0),
            13.0,
            Anchor::Middle,
        );
    }

    /// Multiples of 1, 2 or 5 times a power of ten.
    fn ticks(&self, axis: usize, pixels: f32) -> Vec<(f64, String)> {
        let least = TICK_SPACING * self.pitch[axis];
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
