//! Pictures of a map.

mod canvas;
mod colors;
mod frame;
mod raster;
mod seam;
mod sketch;
mod svg;
mod thumbnails;

pub(crate) use sketch::sketch;
pub(crate) use thumbnails::{Images, Thumbnails};

use crate::failure::Failure;
use canvas::{Anchor, Canvas, INK, Rect};
use colors::{Coloring, Legend};
use frame::Frame;
use pbi::Coordinates;
use pbi::stages::Context;
use pbi_io::TextColumn;
use std::io;
use std::path::Path;

/// With more points than this, each is one pixel of an image, so that a file stays small and quick.
const MOST_DOTS: usize = 30_000;
/// More paths than this would cover the map in ink.
const MOST_PATHS: usize = 1200;
const LEGEND_WIDTH: f32 = 190.0;

#[derive(Clone, Copy)]
pub(crate) enum PlotFormat {
    Png,
    Svg,
}

/// What `--plot` asks for.
#[derive(Clone, Copy)]
pub(crate) enum PlotKind {
    Picture(PlotFormat),
    Page,
}

impl PlotKind {
    pub(crate) fn of_path(path: &Path) -> Result<Self, Failure> {
        match path.extension().map(|extension| extension.to_ascii_lowercase()) {
            Some(extension) if extension == "png" => Ok(Self::Picture(PlotFormat::Png)),
            Some(extension) if extension == "svg" => Ok(Self::Picture(PlotFormat::Svg)),
            Some(extension) if extension == "html" || extension == "htm" => Ok(Self::Page),
            _ => Err(Failure::Usage(format!(
                "cannot tell the format of the picture {}; name it .png or .svg, or .html for a page to explore",
                path.display()
            ))),
        }
    }
}

pub(crate) struct Plot<'a> {
    pub(crate) title: &'a str,
    pub(crate) map: &'a Coordinates,
    pub(crate) labels: Option<&'a TextColumn>,
    pub(crate) paths: Vec<&'a [u32]>,
    /// For each row on a seam, a row on its other bank.
    pub(crate) partners: Vec<Option<u32>>,
    pub(crate) images: Option<&'a Images>,
}

impl Plot<'_> {
    pub(crate) fn render(&self, format: PlotFormat) -> io::Result<Vec<u8>> {
        let (frame, coloring) = (Frame::new(self.map), Coloring::new(self.labels));
        let width = frame.area.right()
            + if self.labels.is_some() { LEGEND_WIDTH } else { frame::MARGIN / 2.0 };
        let size = (width as u32, (frame.area.bottom() + frame::MARGIN) as u32);
        let mut canvas: Box<dyn Canvas> = match format {
            PlotFormat::Png => Box::new(raster::Raster::new(size)?),
            PlotFormat::Svg => Box::new(svg::Svg::new(size)),
        };
        canvas.text(
            &shortened(self.title, 90),
            (frame.area.x, frame.area.y - 14.0),
            17.0,
            Anchor::Start,
        );
        frame.draw_axes(&mut *canvas);
        seam::draw(&mut *canvas, &frame, &self.partners);
        self.draw_points(&mut *canvas, &frame, &coloring)?;
        for path in self.paths.iter().step_by(self.paths.len() / MOST_PATHS + 1) {
            canvas.line(
                &path.iter().map(|&row| frame.place(row as usize)).collect::<Vec<_>>(),
                INK,
                0.6,
            );
        }
        if let Some(images) = self.images {
            images.draw(&mut *canvas, &frame, &coloring)?;
        }
        if let Some(labels) = self.labels {
            draw_legend(&mut *canvas, &labels.name, &coloring.legend, frame.area);
        }
        canvas.finish()
    }

    fn draw_points(
        &self,
        canvas: &mut dyn Canvas,
        frame: &Frame,
        coloring: &Coloring,
    ) -> io::Result<()> {
        let (samples, area) = (self.map.samples(), frame.area);
        // In random order, so that no class hides another only because it comes later in the file.
        let order =
            Context::new(0).sample(samples, samples, "drawing").into_iter().map(|row| row as usize);
        if samples <= MOST_DOTS {
            let radius = (0.2 * (area.width * area.height / samples as f32).sqrt()).clamp(1.2, 4.0);
            order.for_each(|row| canvas.dot(frame.place(row), radius, coloring.of(row)));
            return Ok(());
        }
        let mut layer = raster::blank((area.width as u32, area.height as u32))?;
        let (width, side) = (
            layer.width() as usize,
            if samples as f32 > area.width * area.height / 2.0 { 1 } else { 2 },
        );
        for row in order {
            let (x, y) = frame.place(row);
            let corner = (y - area.y) as usize * width + (x - area.x) as usize;
            (0..side * side).for_each(|at| {
                raster::set(&mut layer, corner + at / side * width + at % side, coloring.of(row))
            });
        }
        canvas.image(&layer, area)
    }
}

fn draw_legend(canvas: &mut dyn Canvas, name: &str, legend: &Legend, area: Rect) {
    const LINE: f32 = 17.0;
    let (left, top) = (area.right() + 18.0, area.y + 12.0);
    canvas.text(&shortened(name, 20), (left, top), 14.0, Anchor::Start);
    match legend {
        Legend::Classes(classes) => {
            for (at, (label, color)) in classes.iter().enumerate() {
                let y = top + LINE * (at + 1) as f32;
                canvas.dot((left + 5.0, y - 4.0), 5.0, *color);
                canvas.text(&shortened(label, 20), (left + 16.0, y), 13.0, Anchor::Start);
            }
        }
        Legend::Ramp(low, high) => {
            const HEIGHT: usize = 200;
            for step in 0..HEIGHT {
                let y = top + LINE + step as f32;
                canvas.line(
                    &[(left, y), (left + 16.0, y)],
                    colors::ramp(1.0 - step as f64 / HEIGHT as f64),
                    2.0,
                );
            }
            for (value, y) in [(high, 10.0), (low, HEIGHT as f32)] {
                canvas.text(
                    &frame::number(*value, (high / 200.0 - low / 200.0).abs()),
                    (left + 22.0, top + LINE + y),
                    13.0,
                    Anchor::Start,
                );
            }
        }
    }
}

/// At most `most` characters, without those that cannot be shown or may not stand in XML.
fn shortened(text: &str, most: usize) -> String {
    let shown = text
        .chars()
        .map(|c| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c });
    shown.take(most).chain(text.chars().nth(most).map(|_| '…')).collect()
}
