use super::canvas::{Anchor, Canvas, Color, FONT, INK, Point, Rect};
use ab_glyph::{Font, ScaleFont};
use std::io;
use tiny_skia::{
    ColorU8, FillRule, FilterQuality, Paint, PathBuilder, Pixmap, PixmapPaint, Stroke, Transform,
};

/// A PNG in the making.
pub(super) struct Raster {
    pixels: Pixmap,
}

/// A transparent image.
pub(super) fn blank((width, height): (u32, u32)) -> io::Result<Pixmap> {
    Pixmap::new(width, height)
        .ok_or_else(|| io::Error::other(format!("an image cannot be {width} x {height}")))
}

/// Colours pixel number `at`, if there is one.
pub(super) fn set(image: &mut Pixmap, at: usize, [red, green, blue]: Color) {
    if let Some(pixel) = image.pixels_mut().get_mut(at) {
        *pixel = ColorU8::from_rgba(red, green, blue, u8::MAX).premultiply();
    }
}

fn paint([red, green, blue]: Color) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, u8::MAX);
    paint
}

impl Raster {
    pub(super) fn new(size: (u32, u32)) -> io::Result<Self> {
        let mut pixels = blank(size)?;
        pixels.fill(tiny_skia::Color::WHITE);
        Ok(Self { pixels })
    }

    fn write(&mut self, text: &str, (x, y): Point, size: f32, anchor: Anchor, color: Color) {
        /// SVG gives a font's size as its em, and this library as its line height.
        const LINE_PER_EM: f32 = 1.16;
        let font = FONT.as_scaled(size * LINE_PER_EM);
        let advance = |c: char| font.h_advance(font.glyph_id(c));
        let before = match anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => 0.5,
            Anchor::End => 1.0,
        };
        let (mut pen, width) =
            (x - before * text.chars().map(advance).sum::<f32>(), self.pixels.width() as usize);
        for c in text.chars() {
            if let Some(outline) = font.outline_glyph(
                font.glyph_id(c).with_scale_and_position(font.scale(), (pen, y.round())),
            ) {
                let corner = outline.px_bounds().min;
                outline.draw(|right, down, cover| {
                    let (column, row) =
                        ((corner.x + right as f32) as usize, (corner.y + down as f32) as usize);
                    let pixel = self
                        .pixels
                        .data_mut()
                        .as_chunks_mut::<4>()
                        .0
                        .get_mut(row * width + column)
                        .filter(|_| column < width);
                    for (channel, ink) in pixel.into_iter().flatten().zip(color) {
                        *channel = (f32::from(*channel)
                            + cover.min(1.0) * (f32::from(ink) - f32::from(*channel)))
                            as u8;
                    }
                });
            }
            pen += advance(c);
        }
    }
}

impl Canvas for Raster {
    fn dot(&mut self, (x, y): Point, radius: f32, color: Color) {
        if let Some(circle) = PathBuilder::from_circle(x, y, radius) {
            self.pixels.fill_path(
                &circle,
                &paint(color),
                FillRule::Winding,
                Transform::identity(),
                None,
            );
        }
    }

    fn line(&mut self, points: &[Point], color: Color, width: f32) {
        let mut path = PathBuilder::new();
        points.iter().take(1).for_each(|&(x, y)| path.move_to(x, y));
        points.iter().skip(1).for_each(|&(x, y)| path.line_to(x, y));
        if let Some(path) = path.finish() {
            self.pixels.stroke_path(
                &path,
                &paint(color),
                &Stroke { width, ..Stroke::default() },
                Transform::identity(),
                None,
            );
        }
    }

    fn text(&mut self, text: &str, baseline: Point, size: f32, anchor: Anchor) {
        self.write(text, baseline, size, anchor, INK);
    }

    fn label(&mut self, text: &str, (x, y): Point, size: f32) {
        const AROUND: usize = 24;
        for turn in (0..AROUND).map(|step| std::f32::consts::TAU * step as f32 / AROUND as f32) {
            let shifted = (x + size / 4.5 * turn.cos(), y + size / 4.5 * turn.sin());
            self.write(text, shifted, size, Anchor::Middle, [u8::MAX; 3]);
        }
        self.text(text, (x, y), size, Anchor::Middle);
    }

    fn image(&mut self, image: &Pixmap, area: Rect) -> io::Result<()> {
        let fit = Transform::from_scale(
            area.width / image.width() as f32,
            area.height / image.height() as f32,
        );
        let paint = PixmapPaint { quality: FilterQuality::Bilinear, ..PixmapPaint::default() };
        self.pixels.draw_pixmap(
            0,
            0,
            image.as_ref(),
            &paint,
            fit.post_translate(area.x, area.y),
            None,
        );
        Ok(())
    }

    fn finish(self: Box<Self>) -> io::Result<Vec<u8>> {
        self.pixels.encode_png().map_err(io::Error::other)
    }
}
