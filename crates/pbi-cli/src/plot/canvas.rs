use ab_glyph::{Font, FontRef};
use std::io;
use std::sync::LazyLock;
use tiny_skia::Pixmap;

pub(super) type Color = [u8; 3];
/// Pixels from the left, and from the top.
pub(super) type Point = (f32, f32);

pub(super) const INK: Color = [0x30, 0x30, 0x38];
/// It is compiled in, so a picture looks the same on every system.
pub(super) static FONT: LazyLock<FontRef<'static>> =
    LazyLock::new(|| FontRef::try_from_slice(dejavu::sans::regular()).expect("the font is whole"));

pub(super) fn text_width(text: &str, size: f32) -> f32 {
    let units: f32 =
        text.chars().map(|letter| FONT.h_advance_unscaled(FONT.glyph_id(letter))).sum();
    size * units / FONT.units_per_em().unwrap_or(1.0)
}

/// At most `most` characters, without those that cannot be shown or may not stand in XML.
pub(super) fn shortened(text: &str, most: usize) -> String {
    let shown = text
        .chars()
        .map(|c| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c });
    shown.take(most).chain(text.chars().nth(most).map(|_| '…')).collect()
}

#[derive(Clone, Copy)]
pub(super) struct Rect {
    pub(super) x: f32,
    pub(super) y: f32,
    pub(super) width: f32,
    pub(super) height: f32,
}

impl Rect {
    pub(super) fn right(self) -> f32 {
        self.x + self.width
    }

    pub(super) fn bottom(self) -> f32 {
        self.y + self.height
    }

    pub(super) fn holds(self, (x, y): Point) -> bool {
        (self.x..self.right()).contains(&x) && (self.y..self.bottom()).contains(&y)
    }

    pub(super) fn meets(self, other: Self) -> bool {
        self.x < other.right()
            && other.x < self.right()
            && self.y < other.bottom()
            && other.y < self.bottom()
    }

    pub(super) fn outline(self) -> [Point; 5] {
        [
            (self.x, self.y),
            (self.right(), self.y),
            (self.right(), self.bottom()),
            (self.x, self.bottom()),
            (self.x, self.y),
        ]
    }
}

/// Which part of a text lies at its position.
#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

/// What a picture is made of, in either format.
pub(super) trait Canvas {
    fn dot(&mut self, centre: Point, radius: f32, color: Color);
    fn line(&mut self, points: &[Point], color: Color, width: f32);
    fn text(&mut self, text: &str, baseline: Point, size: f32, anchor: Anchor);
    /// Centred text with a white edge, which can be read over points.
    fn label(&mut self, text: &str, baseline: Point, size: f32);
    fn image(&mut self, image: &Pixmap, area: Rect) -> io::Result<()>;
    fn finish(self: Box<Self>) -> io::Result<Vec<u8>>;
}
