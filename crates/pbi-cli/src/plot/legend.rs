//! The key to the colours, beside the map.

use super::canvas::{Anchor, Canvas, Color, Rect, shortened, text_width};
use super::colors::{Coloring, GREY, ramp};
use super::frame::number;
use pbi_page::coloring::Scale;

const LONGEST: usize = 56;
const LINE: f32 = 17.0;
const SIZE: f32 = 13.0;
const RAMP_LINES: usize = 12;
/// The room before the legend, and that for its dots.
const GAP: f32 = 18.0;

/// The pixels that the legend of the column `name` takes at this `scale`, if its labels are these.
pub(super) fn width<'a>(name: &'a str, labels: impl Iterator<Item = &'a str>, scale: f32) -> f32 {
    let widths = labels
        .chain([name, "(1000 others)"])
        .map(|label| text_width(&shortened(label, LONGEST), SIZE));
    scale * (3.0 * GAP + widths.fold(0.0, f32::max))
}

pub(super) fn draw(
    canvas: &mut dyn Canvas,
    name: &str,
    coloring: &Coloring,
    area: Rect,
    scale: f32,
) {
    let (left, line) = (area.right() + scale * GAP, scale * LINE);
    let mut y = area.y + scale * 12.0;
    canvas.text(&shortened(name, LONGEST), (left, y), scale * 14.0, Anchor::Start);
    let mut room = ((area.height / line) as usize).saturating_sub(1 + coloring.greys.len());
    if let Some(own) = &coloring.scale {
        let height = line * RAMP_LINES.min(room.saturating_sub(1)) as f32;
        draw_ramp(canvas, own, Rect { x: left, y: y + line, width: scale * 16.0, height }, scale);
        y += height + 1.5 * line;
    }
    let mut entry = |label: &str, color: Option<Color>| {
        y += line;
        color.into_iter().for_each(|color| {
            canvas.dot((left + scale * 5.0, y - scale * 4.0), scale * 5.0, color)
        });
        canvas.text(
            &shortened(label, LONGEST),
            (left + scale * 16.0, y),
            scale * SIZE,
            Anchor::Start,
        );
    };
    room = room.saturating_sub(usize::from(coloring.groups.len() > room));
    coloring.groups.iter().take(room).for_each(|group| entry(&group.label, Some(group.color)));
    if coloring.groups.len() > room {
        entry(&format!("and {} more", coloring.groups.len() - room), None);
    }
    coloring.greys.iter().for_each(|label| entry(label, Some(GREY)));
}

/// The ramp, with the values at its ends, and those at its quarters if it follows the quantiles.
fn draw_ramp(canvas: &mut dyn Canvas, Scale { stops, .. }: &Scale, bar: Rect, scale: f32) {
    for step in 0..bar.height as usize {
        let y = bar.y + step as f32;
        canvas.line(
            &[(bar.x, y), (bar.right(), y)],
            ramp(1.0 - step as f64 / f64::from(bar.height)),
            2.0,
        );
    }
    let last = stops.len() - 1;
    let mut marked = Vec::from_iter((0..=4).map(|quarter| quarter * last / 4));
    marked.dedup();
    for at in marked {
        let digits =
            if last > 1 { stops[at].abs() / 100.0 } else { stops[1] / 200.0 - stops[0] / 200.0 };
        let digits = if stops[at].fract() == 0.0 { digits.max(1.0) } else { digits };
        let y = bar.bottom() - bar.height * at as f32 / last as f32 + scale * 4.0;
        canvas.text(
            &number(stops[at], digits),
            (bar.right() + scale * 6.0, y),
            scale * SIZE,
            Anchor::Start,
        );
    }
}
