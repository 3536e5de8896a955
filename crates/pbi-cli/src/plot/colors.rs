//! The colour of each row, as the page gives it.

use super::canvas::Color;
use super::frame::Frame;
use super::names::{Group, anchored};
use pbi_io::TextColumn;
use pbi_page::coloring::{Colored, GROUP_COLORS, MISSING, MOST_GROUPS, RAMP, Scale, number_in};
use std::collections::HashMap;

pub(super) const GREY: Color = channels(MISSING);

const fn channels(color: u32) -> Color {
    [(color >> 16) as u8, (color >> 8) as u8, color as u8]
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

/// The first of the `columns` that sorts the rows into groups.
pub(crate) fn first_with_groups(columns: &[TextColumn]) -> Option<&TextColumn> {
    columns.iter().find(|TextColumn { cells, .. }| {
        Colored { rows: cells.len(), cell: &|row| &cells[row], place: &|_| [0.0; 2] }.has_groups()
    })
}

#[derive(Default)]
pub(super) struct Coloring {
    colors: Vec<Color>,
    pub(super) scale: Option<Scale>,
    pub(super) groups: Vec<Group>,
    /// For each row, its place among those. It is beyond them for a grey row.
    pub(super) group_of: Vec<u16>,
    /// What the grey rows are, if there are any.
    pub(super) greys: Vec<String>,
}

impl Coloring {
    pub(super) fn new(labels: Option<&TextColumn>, frame: &Frame) -> Self {
        let Some(TextColumn { cells, .. }) = labels else { return Self::default() };
        let place = |row: usize| <[f32; 2]>::from(frame.place(row)).map(f64::from);
        let colored = Colored { rows: cells.len(), cell: &|row| &cells[row], place: &place };
        match colored.scale().filter(|scale| scale.is_best) {
            Some(scale) => Self::by_scale(cells, scale),
            None => Self::by_groups(cells, colored.counts(usize::MAX), frame),
        }
    }

    fn by_scale(cells: &[String], scale: Scale) -> Self {
        let colors = Vec::from_iter(
            cells.iter().map(|cell| number_in(cell).map_or(GREY, |value| ramp(scale.share(value)))),
        );
        let greys = Vec::from_iter(colors.contains(&GREY).then(|| "(no number)".into()));
        Self { colors, scale: Some(scale), greys, ..Self::default() }
    }

    fn by_groups(cells: &[String], mut counts: HashMap<&str, usize>, frame: &Frame) -> Self {
        let has_empty = counts.remove("").is_some();
        let mut labels = Vec::from_iter(counts.keys().copied());
        labels.sort_by_key(|label| (std::cmp::Reverse(counts[label]), *label));
        let others = labels.len().saturating_sub(MOST_GROUPS);
        labels.truncate(MOST_GROUPS);
        labels.sort_by_cached_key(|label| (natural(label), *label));
        if labels.iter().all(|label| number_in(label).is_some()) {
            labels.sort_by(|a, b| {
                number_in(a).unwrap_or(0.0).total_cmp(&number_in(b).unwrap_or(0.0))
            });
        }

        let places: HashMap<&str, u16> = labels.iter().copied().zip(0..).collect();
        let group_of = Vec::from_iter(
            cells.iter().map(|cell| places.get(&**cell).copied().unwrap_or(u16::MAX)),
        );
        let mut groups = anchored(&labels, &group_of, frame);
        let mut shades: Vec<usize> = Vec::new();
        for (at, group) in groups.iter().enumerate() {
            // Once the colours run out, a group takes the one whose other users lie farthest from it.
            let room = |&shade: &usize| {
                let users = groups.iter().zip(&shades).filter(|other| *other.1 == shade);
                users
                    .map(|(other, _)| {
                        (other.anchor.0 - group.anchor.0).hypot(other.anchor.1 - group.anchor.1)
                            as u32
                    })
                    .min()
            };
            shades.push(if at < GROUP_COLORS.len() {
                at
            } else {
                (0..GROUP_COLORS.len()).rev().max_by_key(room).unwrap_or(0)
            });
        }
        groups
            .iter_mut()
            .zip(shades)
            .for_each(|(group, shade)| group.color = channels(GROUP_COLORS[shade]));
        let colors = group_of
            .iter()
            .map(|&at| groups.get(usize::from(at)).map_or(GREY, |group| group.color))
            .collect();
        let greys = [
            has_empty.then(|| "(empty)".into()),
            (others > 0).then(|| format!("({others} others)")),
        ];
        Self { colors, scale: None, groups, group_of, greys: greys.into_iter().flatten().collect() }
    }

    pub(super) fn of(&self, row: usize) -> Color {
        self.colors.get(row).copied().unwrap_or(channels(GROUP_COLORS[0]))
    }
}

/// A key by which "4" comes before "16" and "32 ICM", and case does not count.
fn natural(label: &str) -> Vec<(u64, String)> {
    let letters = Vec::from_iter(label.to_lowercase().chars());
    let runs =
        letters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(String::from_iter);
    runs.map(|run| (run.parse().unwrap_or(u64::MAX), run)).collect()
}
