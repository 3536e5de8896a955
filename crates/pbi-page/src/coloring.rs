//! How a column colours a map. The page and the program's pictures both ask here.

use std::collections::HashMap;

/// The commonest values of a column that each get a group.
pub const MOST_GROUPS: usize = 300;
/// The colours of groups on white, those along a scale, and that of a row without a value. `palette.js` has the same.
pub const GROUP_COLORS: [u32; 20] = [
    0x3f5ad8, 0xeab46c, 0xbd3f00, 0x009987, 0x903f99, 0xa2bdfc, 0x6c2d00, 0xd86ccf, 0x999900,
    0x1b3f63, 0x00d8a2, 0x1b99fc, 0x510999, 0xf35a6c, 0x1b6c48, 0x6c75a2, 0x870048, 0xa2c600,
    0xc699b4, 0x9063ea,
];
pub const RAMP: [u32; 5] = [0x3f1266, 0x38569a, 0x1f8a8f, 0x55b562, 0xdcc418];
pub const MISSING: u32 = 0xc4c7cd;

/// The rows by which a column is judged.
const PROBES: usize = 2000;
/// If four in five numbers lie within this share of their range, an even scale would give them one colour.
const CROWDED: f64 = 0.25;
/// The steps of a scale that follows the quantiles instead.
const QUANTILES: usize = 16;
const GAPS: [&str; 8] = ["", "NA", "N/A", "NaN", "nan", "null", "NULL", "<NA>"];

/// A column of cells, and the place of each row on the map.
pub struct Colored<'a> {
    pub rows: usize,
    pub cell: &'a dyn Fn(usize) -> &'a str,
    pub place: &'a dyn Fn(usize) -> [f64; 2],
}

/// The colours along a column of numbers.
pub struct Scale {
    /// The values at even steps along the ramp: the least and the greatest, with any quantiles between.
    pub stops: Vec<f64>,
    /// Whether the column is better shown so than as groups.
    pub is_best: bool,
}

pub fn number_in(cell: &str) -> Option<f64> {
    let cell = cell.trim();
    cell.parse()
        .or_else(|_| cell.replace(',', ".").parse())
        .ok()
        .filter(|value: &f64| value.is_finite())
}

impl<'a> Colored<'a> {
    fn probes(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        // At uneven steps, since labels often take turns.
        let (rows, step) = (self.rows, self.rows.div_ceil(PROBES).max(1));
        (0..rows).step_by(step).map(move |row| (row + row / step * 7919 % step).min(rows - 1))
    }

    /// How often each value occurs. It stops once there are more than `most`.
    pub fn counts(&self, most: usize) -> HashMap<&'a str, usize> {
        let mut counts = HashMap::new();
        for row in 0..self.rows {
            *counts.entry((self.cell)(row)).or_default() += 1;
            if counts.len() > most {
                break;
            }
        }
        counts
    }

    /// Whether it sorts the rows into groups, as names and free text do not.
    pub fn has_groups(&self) -> bool {
        (2..=MOST_GROUPS.min(self.rows / 2)).contains(&self.counts(MOST_GROUPS).len())
    }

    /// `None` unless it holds numbers.
    pub fn scale(&self) -> Option<Scale> {
        let known = self.probes().map(self.cell).filter(|cell| !GAPS.contains(cell));
        let mut numbers = Vec::from_iter(known.clone().filter_map(number_in));
        if 2 * numbers.len() <= known.count() {
            return None;
        }
        let all = (0..self.rows).filter_map(|row| number_in((self.cell)(row)));
        let (low, high) =
            all.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        numbers.sort_unstable_by(f64::total_cmp);
        let quantile = |step: usize, steps: usize| numbers[(numbers.len() - 1) * step / steps];
        let is_crowded =
            quantile(9, 10) / 2.0 - quantile(1, 10) / 2.0 < CROWDED * (high / 2.0 - low / 2.0);
        let between = (1..QUANTILES).map(|step| quantile(step, QUANTILES)).filter(|_| is_crowded);
        let mut stops = Vec::from_iter([low].into_iter().chain(between).chain([high]));
        stops.dedup();
        stops.resize(stops.len().max(2), high);

        let values = self.counts(MOST_GROUPS);
        let is_best = values.len() > MOST_GROUPS
            || (values.len() > GROUP_COLORS.len() && !self.are_codes(&values, low, high));
        Some(Scale { stops, is_best })
    }

    /// Whether the `values` number classes, and do not count something.
    ///
    /// Both run without a gap and recur. But the rows of a class lie together, beside classes of any number, while
    /// a count changes little by little across the map, or has no order there at all.
    fn are_codes(&self, values: &HashMap<&str, usize>, low: f64, high: f64) -> bool {
        let numbers = Vec::from_iter(values.keys().filter_map(|cell| number_in(cell)));
        let has_no_gap = numbers.iter().all(|value| value.fract() == 0.0)
            && high - low + 1.0 == numbers.len() as f64;
        if !has_no_gap || low.abs() > 1.0 || 2 * numbers.len() > self.rows {
            return false;
        }
        let probes = Vec::from_iter(
            self.probes().filter_map(|row| Some((number_in((self.cell)(row))?, (self.place)(row)))),
        );
        let step_to_nearest = |(at, (value, [x, y])): (usize, &(f64, [f64; 2]))| {
            let others = probes.iter().enumerate().filter(|other| other.0 != at);
            let apart = others.map(|(_, (other, place))| {
                ((place[0] - x).powi(2) + (place[1] - y).powi(2), other)
            });
            apart
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .map_or(0.0, |nearest| (nearest.1 - value).abs())
        };
        let steps = Vec::from_iter(
            probes.iter().enumerate().map(step_to_nearest).filter(|&step| step > 0.0),
        );
        let is_gradual = 2 * steps.iter().filter(|&&step| step <= 1.0).count() > steps.len()
            && 20 * steps.len() > probes.len();
        let is_grouped = 3 * steps.len() < 2 * probes.len();
        !is_gradual && (is_grouped || low < 1.0)
    }
}

impl Scale {
    /// How far along the ramp `value` lies, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        let step = self.stops.partition_point(|&stop| stop <= value).clamp(1, self.stops.len() - 1);
        let (from, to) = (self.stops[step - 1] / 2.0, self.stops[step] / 2.0);
        let within =
            if to > from { ((value / 2.0 - from) / (to - from)).clamp(0.0, 1.0) } else { 0.0 };
        (step as f64 - 1.0 + within) / (self.stops.len() - 1) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// On a grid of 40 by 40.
    fn scale_of(value: impl Fn(usize, usize) -> usize) -> Scale {
        let cells = Vec::from_iter((0..1600).map(|row| value(row % 40, row / 40).to_string()));
        let place = |row: usize| [(row % 40) as f64, (row / 40) as f64];
        Colored { rows: 1600, cell: &|row| &cells[row], place: &place }.scale().unwrap()
    }

    #[test]
    fn counts_get_a_scale_and_the_codes_of_classes_do_not() {
        assert!(scale_of(|x, y| 1 + (x + y) * 24 / 79).is_best);
        assert!(scale_of(|x, y| 1 + (7 * x + 11 * y) % 24).is_best);
        assert!(!scale_of(|x, y| 1 + (x / 5 + y / 5 * 8) * 5 % 37).is_best);
    }

    #[test]
    fn a_few_large_numbers_do_not_give_the_rest_one_colour() {
        let scale = scale_of(|x, y| 24_000_000 / (1 + x + 40 * y));
        assert!((scale.share(30_000.0) - 0.5).abs() < 0.05 && scale.share(24e6) == 1.0);
    }

    #[test]
    fn the_page_has_these_colours() {
        let script = include_str!("../script/palette.js");
        let light = script
            .split('#')
            .skip(3)
            .take(26)
            .map(|color| u32::from_str_radix(&color[..6], 16).unwrap());
        assert!(light.eq([MISSING].into_iter().chain(GROUP_COLORS).chain(RAMP)));
    }
}
