//! Draws the rows: as dots, or as their density if they are many.

use super::canvas::{Canvas, Color, INK, Point};
use super::frame::Frame;
use super::raster;
use pbi::stages::Context;
use std::io;

/// With more points than this they make one image, so that a file stays small and quick.
const MOST_DOTS: usize = 30_000;
/// The share of its colour that a pixel with one point has, and that of the pixels which may have all of it.
const FAINTEST: f32 = 0.3;
const DENSEST: f32 = 0.05;

/// Draws the `places`, each in its `color`, but for those outside the frame. `radius` is the user's, in pixels.
pub(super) fn draw(
    canvas: &mut dyn Canvas,
    frame: &Frame,
    places: &[Point],
    color: &dyn Fn(usize) -> Color,
    radius: Option<f32>,
) -> io::Result<()> {
    let (area, count) = (frame.area, places.len());
    let spacing = (area.width * area.height / count as f32).sqrt();
    if count <= MOST_DOTS {
        let radius = radius.unwrap_or((0.2 * spacing).clamp(1.2 * frame.scale, 4.0 * frame.scale));
        // In random order, so that no class hides another only because it comes later in the file.
        let order =
            Context::new(0).sample(count, count, "drawing").into_iter().map(|row| row as usize);
        order
            .filter(|&row| area.holds(places[row]))
            .for_each(|row| canvas.dot(places[row], radius, color(row)));
        return Ok(());
    }

    // Each pixel takes the mean colour of its points, and is the stronger the more there are.
    let (width, height) = (area.width as usize, area.height as usize);
    let side = radius
        .map_or((0.6 * spacing).min(2.0 * frame.scale), |radius| 2.0 * radius)
        .round()
        .max(1.0) as usize;
    let mut sums = vec![[0.0f32; 4]; width * height];
    for (row, place) in places.iter().enumerate().filter(|own| area.holds(*own.1)) {
        let [left, top] =
            [place.0 - area.x, place.1 - area.y].map(|at| (at as usize).saturating_sub(side / 2));
        let [red, green, blue] = color(row).map(f32::from);
        for (x, y) in (top..height.min(top + side))
            .flat_map(|y| (left..width.min(left + side)).map(move |x| (x, y)))
        {
            let sum = &mut sums[y * width + x];
            *sum = [sum[0] + red, sum[1] + green, sum[2] + blue, sum[3] + 1.0];
        }
    }
    let mut counts = Vec::from_iter(sums.iter().map(|sum| sum[3]).filter(|&count| count > 0.0));
    counts.sort_unstable_by(|a, b| b.total_cmp(a));
    let full =
        counts.get((DENSEST * counts.len() as f32) as usize).map_or(1.0, |&count| count.max(1.5));
    let mut layer = raster::blank((width as u32, height as u32))?;
    for (at, &[red, green, blue, count]) in sums.iter().enumerate().filter(|own| own.1[3] > 0.0) {
        let strength = FAINTEST + (1.0 - FAINTEST) * (count.ln() / full.ln()).min(1.0);
        raster::set(
            &mut layer,
            at,
            [red, green, blue].map(|sum| (255.0 + strength * (sum / count - 255.0)) as u8),
        );
    }
    canvas.image(&layer, area)
}

/// Draws an arrowhead on the frame towards each of the `places` that lies outside it, and returns how many do.
pub(super) fn mark_outside(canvas: &mut dyn Canvas, frame: &Frame, places: &[Point]) -> usize {
    let (area, size) = (frame.area, 5.0 * frame.scale);
    let outside = places.iter().filter(|&&place| !area.holds(place));
    let on_frame = |&(x, y): &Point| {
        (x.clamp(area.x, area.right()) as u32, y.clamp(area.y, area.bottom()) as u32)
    };
    let mut tips = Vec::from_iter(outside.clone().map(on_frame));
    tips.sort_unstable();
    tips.dedup();
    for (x, y) in tips.into_iter().map(|(x, y)| (x as f32, y as f32)) {
        let inward = |at: f32, low: f32, high: f32| {
            size * (f32::from(at <= low) - f32::from(at + 1.0 > high))
        };
        let (right, down) = (inward(x, area.x, area.right()), inward(y, area.y, area.bottom()));
        let corners = [
            (x + 2.0 * right + down, y + 2.0 * down - right),
            (x + 0.4 * right, y + 0.4 * down),
            (x + 2.0 * right - down, y + 2.0 * down + right),
        ];
        canvas.line(&corners, INK, 1.5 * frame.scale);
    }
    outside.count()
}
