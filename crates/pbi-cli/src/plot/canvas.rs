use std::io;
use tiny_skia::Pixmap;

pub(super) type Color = [u8; 3];
/// Pixels from the left, and from the top.
pub(super) type Point = (f32, f32);

pub(super) const INK: Color = [0x30, 0x30, 0x38];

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
    fn image(&mut self, image: &Pixmap, area: Rect) -> io::Result<()>;
    fn finish(self: Box<Self>) -> io::Result<Vec<u8>>;
}
