//! Pictures of a map.

mod canvas;
mod colors;
mod frame;
mod legend;
mod look;
mod names;
mod points;
mod raster;
mod seam;
mod sketch;
mod svg;
mod thumbnails;

pub(crate) use colors::first_with_groups;
pub(crate) use look::Look;
pub(crate) use sketch::sketch;
pub(crate) use thumbnails::{Images, Thumbnails};

use crate::failure::Failure;
use canvas::{Anchor, Canvas, INK, shortened};
use colors::Coloring;
use frame::Frame;
use pbi::Coordinates;
use pbi_io::TextColumn;
use std::io;
use std::path::Path;

/// More paths than this would cover the map in ink.
const MOST_PATHS: usize = 1200;
/// The colour of the map behind new rows.
const BEHIND: canvas::Color = [0xd4, 0xd7, 0xdc];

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
    pub(crate) look: &'a Look,
    pub(crate) map: &'a Coordinates,
    /// The fitted rows, if `map` is of new ones.
    pub(crate) behind: Option<&'a Coordinates>,
    pub(crate) labels: Option<&'a TextColumn>,
    pub(crate) paths: &'a [Vec<u32>],
    /// For each row on a seam, a row on its other bank.
    pub(crate) partners: &'a [Option<u32>],
    pub(crate) images: Option<&'a Images>,
}

impl<'a> Plot<'a> {
    /// Of the rows alone.
    pub(crate) fn new(
        title: &'a str,
        look: &'a Look,
        map: &'a Coordinates,
        labels: Option<&'a TextColumn>,
    ) -> Self {
        Self { title, look, map, behind: None, labels, paths: &[], partners: &[], images: None }
    }

    pub(crate) fn render(&self, format: PlotFormat) -> io::Result<Vec<u8>> {
        // The legend's width depends on the groups, and their colours and names on where they lie.
        let frame_with = |legend: f32| Frame::new(self.map, self.behind, self.look, legend);
        let width_of = |labels: &TextColumn| {
            let groups = Coloring::new(Some(labels), &frame_with(0.0)).groups;
            legend::width(
                &labels.name,
                groups.iter().map(|group| &*group.label),
                frame::scale_of(self.look),
            )
        };
        let frame = frame_with(self.labels.map_or(0.0, width_of));
        let (coloring, area, scale) = (Coloring::new(self.labels, &frame), frame.area, frame.scale);
        let mut canvas: Box<dyn Canvas> = match format {
            PlotFormat::Png => Box::new(raster::Raster::new(frame.size)?),
            PlotFormat::Svg => Box::new(svg::Svg::new(frame.size)),
        };
        canvas.text(
            &shortened(self.title, 90),
            (area.x, area.y - 14.0 * scale),
            17.0 * scale,
            Anchor::Start,
        );
        frame.draw_axes(&mut *canvas);
        let outside = self.draw_rows(&mut *canvas, &frame, &coloring)?;
        names::draw(&mut *canvas, &frame, &coloring.groups, &coloring.group_of);
        if let Some(labels) = self.labels {
            legend::draw(&mut *canvas, &labels.name, &coloring, area, scale);
        }
        let notes = [
            Some(frame.caption()),
            self.partners
                .iter()
                .any(Option::is_some)
                .then(|| "discs of one hue join across the seam".into()),
            self.behind.map(|_| "the fitted rows are grey".into()),
            (outside > 0).then(|| format!("{outside} far row(s) lie outside, at the arrows")),
        ];
        if !self.look.no_caption {
            let caption = Vec::from_iter(notes.into_iter().flatten()).join("; ");
            canvas.text(
                &caption,
                (area.x + area.width / 2.0, area.bottom() + 42.0 * scale),
                13.0 * scale,
                Anchor::Middle,
            );
        }
        canvas.finish()
    }

    /// Returns how many lie outside the frame.
    fn draw_rows(
        &self,
        canvas: &mut dyn Canvas,
        frame: &Frame,
        coloring: &Coloring,
    ) -> io::Result<usize> {
        let (places, radius) =
            (frame.places(self.map), self.look.point_size.map(|size| size / 2.0));
        if let Some(behind) = self.behind {
            points::draw(canvas, frame, &frame.places(behind), &|_| BEHIND, radius)?;
        }
        seam::draw(canvas, frame, self.partners);
        points::draw(canvas, frame, &places, &|row| coloring.of(row), radius)?;
        for path in self.paths.iter().step_by(self.paths.len() / MOST_PATHS + 1) {
            let corners = Vec::from_iter(path.iter().map(|&row| places[row as usize]));
            corners
                .split(|&corner| !frame.area.holds(corner))
                .for_each(|part| canvas.line(part, INK, 0.6 * frame.scale));
        }
        if let Some(images) = self.images {
            images.draw(canvas, frame, coloring)?;
        }
        Ok(points::mark_outside(canvas, frame, &places))
    }
}
