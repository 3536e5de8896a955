//! Marks on the samples of a seam, in the same colour on both banks.

use super::canvas::{Canvas, Color};
use super::frame::Frame;
use std::f32::consts::TAU;

/// More marks than this would hide the banks.
const MOST_MARKS: usize = 1500;
const RADIUS: f32 = 4.5;
/// Times that the hues go round across the picture.
const TURNS: f32 = 1.5;

/// `partners` holds, for each row on a seam, a row on its other bank.
pub(super) fn draw(canvas: &mut dyn Canvas, frame: &Frame, partners: &[Option<u32>]) {
    let pairs =
        partners.iter().enumerate().filter_map(|(row, partner)| Some((row, (*partner)? as usize)));
    let pairs: Vec<(usize, usize)> = pairs
        .filter(|pair| pair.1 < frame.samples() && frame.area.holds(frame.place(pair.0)))
        .collect();
    for &(row, partner) in pairs.iter().step_by(pairs.len() / MOST_MARKS + 1) {
        // The middle of a pair, and how far apart it lies, are the same from either end.
        let (here, there) = (frame.place(row), frame.place(partner));
        let middle = (here.0 + there.0) / frame.area.width + (here.1 + there.1) / frame.area.height;
        let apart = (here.0 - there.0).abs() / frame.area.width;
        canvas.dot(here, RADIUS * frame.scale, hue(TURNS * middle / 2.0 + apart / 2.0));
    }
}

fn hue(turns: f32) -> Color {
    [0.0, 1.0, 2.0].map(|third| (140.0 + 110.0 * (TAU * (turns - third / 3.0)).cos()) as u8)
}
