use super::canvas::Color;
use pbi_io::TextColumn;
use std::collections::HashMap;

const PLAIN: Color = [0x2b, 0x6c, 0xb0];
const OTHER: Color = [0xb8, 0xb8, 0xb8];
/// Ten hues that stay apart as small dots. A second, paler round follows them.
const HUES: [u32; 10] = [
    0x2b7bd0, 0xf28c1b, 0x2fa34a, 0xd9303a, 0x9061c9, 0x8a5a3c, 0xf07cc4, 0x3d4250, 0xbdbb1e,
    0x1fc3d1,
];
const MOST_CLASSES: usize = 2 * HUES.len();
/// A ramp from dark blue through green to yellow, whose lightness rises evenly.
const RAMP: [u32; 5] = [0x3f1266, 0x38569a, 0x1f928f, 0x62c45e, 0xf0d722];

fn channels(color: u32) -> Color {
    [16, 8, 0].map(|shift| (color >> shift) as u8)
}

/// The colour at `share` of the way along the ramp.
pub(super) fn ramp(share: f64) -> Color {
    let along = share.clamp(0.0, 1.0) * (RAMP.len() - 1) as f64;
    let stop = (along as usize).min(RAMP.len() - 2);
    let (from, to) = (channels(RAMP[stop]), channels(RAMP[stop + 1]));
    [0, 1, 2].map(|at| {
        (f64::from(from[at]) + (along - stop as f64) * (f64::from(to[at]) - f64::from(from[at])))
            as u8
    })
}

pub(super) enum Legend {
    Classes(Vec<(String, Color)>),
    Ramp(f64, f64),
}

pub(super) struct Coloring {
    colors: Vec<Color>,
    pub(super) legend: Legend,
}

impl Coloring {
    /// A ramp for numbers with many values, and otherwise one colour for each of the commonest labels.
    pub(super) fn new(labels: Option<&TextColumn>) -> Self {
        let cells = labels.map_or(&[][..], |labels| &labels.cells);
        let number = |cell: &str| {
            cell.replace(',', ".").parse().ok().filter(|value: &f64| value.is_finite())
        };
        let numbers: Vec<Option<f64>> = cells.iter().map(|cell| number(cell)).collect();
        let is_numeric = 2 * numbers.iter().flatten().count() > cells.len();
        let mut counts: HashMap<&str, usize> = HashMap::new();
        for cell in cells {
            *counts.entry(cell).or_default() += 1;
            if is_numeric && counts.len() > MOST_CLASSES {
                let (low, high) = numbers
                    .iter()
                    .flatten()
                    .fold((f64::MAX, f64::MIN), |(low, high), &x| (low.min(x), high.max(x)));
                let color = |value: f64| {
                    ramp(
                        (value / 2.0 - low / 2.0) / (high / 2.0 - low / 2.0).max(f64::MIN_POSITIVE),
                    )
                };
                return Self {
                    colors: numbers.iter().map(|value| value.map_or(OTHER, color)).collect(),
                    legend: Legend::Ramp(low, high),
                };
            }
        }

        let mut classes: Vec<&str> = counts.keys().copied().collect();
        classes.sort_by_key(|class| (std::cmp::Reverse(counts[class]), *class));
        let left_out = classes.len().saturating_sub(MOST_CLASSES);
        classes.truncate(MOST_CLASSES);
        // "4" comes before "16" and "32 ICM".
        let leading = |class: &str| class.split(' ').next().and_then(number).unwrap_or(f64::MAX);
        classes.sort_by(|a, b| leading(a).total_cmp(&leading(b)).then(a.cmp(b)));
        let hue = |at: usize| {
            channels(HUES[at % HUES.len()])
                .map(|channel| if at < HUES.len() { channel } else { channel / 2 + 120 })
        };
        let colors = cells
            .iter()
            .map(|cell| classes.iter().position(|class| class == cell).map_or(OTHER, hue))
            .collect();
        let listed = classes.iter().enumerate().map(|(at, class)| (class.to_string(), hue(at)));
        Self {
            colors,
            legend: Legend::Classes(
                listed
                    .chain((left_out > 0).then(|| (format!("{left_out} others"), OTHER)))
                    .collect(),
            ),
        }
    }

    pub(super) fn of(&self, row: usize) -> Color {
        self.colors.get(row).copied().unwrap_or(PLAIN)
    }
}
