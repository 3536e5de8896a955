use super::canvas::{Canvas, Rect};
use super::colors::Coloring;
use super::frame::Frame;
use super::raster;
use crate::failure::Failure;
use pbi::{Points, Values};
use pbi_io::Content;
use std::collections::BTreeMap;
use std::io;
use std::str::FromStr;

/// The longer side of a thumbnail, and the side of the grid cell that holds at most one, in pixels.
const SIDE: f32 = 40.0;
const CELL: f32 = 72.0;

/// How a row is folded into an image.
#[derive(Clone, Copy)]
pub(crate) struct Thumbnails {
    /// Width and height. `None` for a square.
    size: Option<(u32, u32)>,
    by_column: bool,
}

impl FromStr for Thumbnails {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (plain, by_column) = (text.trim_end_matches('f'), text.ends_with('f'));
        let size = plain
            .split_once('x')
            .and_then(|(width, height)| width.parse().ok().zip(height.parse().ok()));
        (size.is_some() || plain == "square")
            .then_some(Self { size, by_column })
            .ok_or("give `square`, or a size such as 28x28 or 32x32f")
    }
}

impl Thumbnails {
    /// The values of `content`, and the width and height of the image that each row makes.
    fn fold(self, content: &Content) -> Result<(&Values<'static>, (u32, u32)), Failure> {
        let Content::Dense { values, columns } = content else {
            return Err(Failure::Run(
                "only dense rows can be shown as images; leave out --thumbnails".into(),
            ));
        };
        let (width, height) = self.size.unwrap_or((columns.isqrt() as u32, columns.isqrt() as u32));
        if width as usize * height as usize != *columns {
            return Err(Failure::Run(format!(
                "a row of {columns} numbers is no {width}x{height} image; give --thumbnails WxH, or --drop a column"
            )));
        }
        Ok((values, (width, height)))
    }

    pub(crate) fn for_page(self, content: &Content) -> Result<pbi_page::Images, Failure> {
        let (values, (width, height)) = self.fold(content)?;
        let size = (width as usize, height as usize);
        let borrowed = match values {
            Values::F32(values) => Values::from(&values[..]),
            Values::F64(values) => Values::from(&values[..]),
            other => other.clone(),
        };
        Ok(pbi_page::Images::new(
            &Points::new(without_gaps(values).unwrap_or(borrowed), size.0 * size.1)?,
            size,
            self.by_column,
        )?)
    }
}

/// A copy of the values with 0 for each gap, if they have any.
fn without_gaps(values: &Values) -> Option<Values<'static>> {
    fn filled<T: Copy + Default + Into<f64>>(values: &[T]) -> Option<Vec<T>> {
        let is_gap = |value: T| value.into().is_nan();
        let known = values.iter().map(|&value| if is_gap(value) { T::default() } else { value });
        values.iter().any(|&value| is_gap(value)).then(|| known.collect())
    }
    match values {
        Values::F32(values) => filled(values).map(Values::from),
        Values::F64(values) => filled(values).map(Values::from),
        _ => None,
    }
}

/// Rows that are grey images.
pub(crate) struct Images {
    rows: Points<'static>,
    size: (u32, u32),
    by_column: bool,
}

impl Images {
    pub(crate) fn new(thumbnails: Thumbnails, content: &Content) -> Result<Self, Failure> {
        let (values, (width, height)) = thumbnails.fold(content)?;
        let rows = Points::new(
            without_gaps(values).unwrap_or_else(|| values.clone()),
            width as usize * height as usize,
        )?;
        Ok(Self { rows, size: (width, height), by_column: thumbnails.by_column })
    }

    /// Draws the sample nearest the middle of each grid cell, unless it would touch another thumbnail.
    pub(super) fn draw(
        &self,
        canvas: &mut dyn Canvas,
        frame: &Frame,
        coloring: &Coloring,
    ) -> io::Result<()> {
        let mut nearest = BTreeMap::new();
        for row in (0..frame.samples()).filter(|&row| frame.area.holds(frame.place(row))) {
            let (x, y) = frame.place(row);
            let off = (x % CELL - CELL / 2.0).abs().max((y % CELL - CELL / 2.0).abs());
            let best = nearest.entry(((x / CELL) as u32, (y / CELL) as u32)).or_insert((off, row));
            *best = if off < best.0 { (off, row) } else { *best };
        }
        let scale = SIDE / self.size.0.max(self.size.1) as f32;
        let (width, height) = (self.size.0 as f32 * scale, self.size.1 as f32 * scale);
        for (_, row) in nearest.into_values().filter(|found| found.0 < (CELL - SIDE) / 2.0 - 1.0) {
            let (x, y) = frame.place(row);
            let area =
                Rect { x: (x - width / 2.0).round(), y: (y - height / 2.0).round(), width, height };
            canvas.image(&self.image(row)?, area)?;
            canvas.line(&area.outline(), coloring.of(row), 2.0);
        }
        Ok(())
    }

    fn image(&self, row: usize) -> io::Result<tiny_skia::Pixmap> {
        let (row, (width, height)) =
            (self.rows.row(row), (self.size.0 as usize, self.size.1 as usize));
        let (mut low, mut high, mut image) = (f64::MAX, f64::MIN, raster::blank(self.size)?);
        row.for_each(|_, value| (low, high) = (low.min(value), high.max(value)));
        row.for_each(|at, value| {
            let pixel = if self.by_column { at % height * width + at / height } else { at };
            raster::set(&mut image, pixel, [(255.0 * (value - low) / (high - low)) as u8; 3]);
        });
        Ok(image)
    }
}
