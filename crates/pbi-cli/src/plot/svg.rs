use super::canvas::{Anchor, Canvas, Color, INK, Point, Rect};
use base64::prelude::{BASE64_STANDARD, Engine};
use std::io;
use tiny_skia::Pixmap;

pub(super) struct Svg(String);

fn hex([red, green, blue]: Color) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

impl Svg {
    pub(super) fn new((width, height): (u32, u32)) -> Self {
        Self(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"DejaVu Sans, sans-serif\">\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n"
        ))
    }
}

impl Canvas for Svg {
    fn dot(&mut self, (x, y): Point, radius: f32, color: Color) {
        self.0 += &format!(
            "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius:.1}\" fill=\"{}\"/>\n",
            hex(color)
        );
    }

    fn line(&mut self, points: &[Point], color: Color, width: f32) {
        let points =
            points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect::<Vec<_>>().join(" ");
        self.0 += &format!(
            "<polyline points=\"{points}\" fill=\"none\" stroke=\"{}\" stroke-width=\"{width}\"/>\n",
            hex(color)
        );
    }

    fn text(&mut self, text: &str, (x, y): Point, size: f32, anchor: Anchor) {
        let anchor = match anchor {
            Anchor::Start => "start",
            Anchor::Middle => "middle",
            Anchor::End => "end",
        };
        let escaped = escaped(text);
        self.0 += &format!(
            "<text x=\"{x:.1}\" y=\"{y:.1}\" font-size=\"{size}\" text-anchor=\"{anchor}\" fill=\"{}\">{escaped}</text>\n",
            hex(INK)
        );
    }

    fn label(&mut self, text: &str, (x, y): Point, size: f32) {
        self.0 += &format!(
            "<text x=\"{x:.1}\" y=\"{y:.1}\" font-size=\"{size}\" text-anchor=\"middle\" stroke=\"white\" stroke-width=\"{}\" stroke-linejoin=\"round\">{}</text>\n",
            size / 2.0,
            escaped(text)
        );
        self.text(text, (x, y), size, Anchor::Middle);
    }

    fn image(&mut self, image: &Pixmap, Rect { x, y, width, height }: Rect) -> io::Result<()> {
        let data = BASE64_STANDARD.encode(image.encode_png().map_err(io::Error::other)?);
        self.0 += &format!(
            "<image x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" xlink:href=\"data:image/png;base64,{data}\"/>\n"
        );
        Ok(())
    }

    fn finish(self: Box<Self>) -> io::Result<Vec<u8>> {
        Ok((self.0 + "</svg>\n").into_bytes())
    }
}
