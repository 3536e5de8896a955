//! What the picture of `embed` shows.

use super::batches::Batches;
use super::labels::{color_file, title};
use crate::arguments::Embed;
use crate::console::Console;
use crate::failure::Failure;
use crate::plot::{Images, Plot, PlotFormat};
use pbi::{Coordinates, Model, Report};
use pbi_io::{Table, TextColumn};
use std::io;

/// The rows of a large file that are drawn: about one for each pixel, and no more cells than this.
const MOST_ROWS: usize = 500_000;
const MOST_CELLS: usize = 1 << 24;

/// The labels and images of the rows that are drawn.
#[derive(Default)]
pub(super) struct Dressing {
    labels: Option<TextColumn>,
    images: Option<Images>,
}

impl Dressing {
    pub(super) fn of(arguments: &Embed, table: &Table, console: Console) -> Result<Self, Failure> {
        let images = arguments.picture.thumbnails.map(|size| Images::new(size, &table.content));
        let labels = color_file(arguments, arguments.neighborhood.samples(table), console)?;
        Ok(Self { labels: labels.or_else(|| table.watched.clone()), images: images.transpose()? })
    }

    pub(super) fn render(
        &self,
        arguments: &Embed,
        format: PlotFormat,
        (report, map): (&Report, &Coordinates),
        (paths, partners): (Vec<&[u32]>, Vec<Option<u32>>),
    ) -> io::Result<Vec<u8>> {
        // The note goes first, since a long title is cut off.
        let title =
            report.guided_rows.map_or("", |_| "Guided by labels: ").to_owned() + &title(arguments);
        let (labels, images) = (self.labels.as_ref(), self.images.as_ref());
        Plot { title: &title, map, labels, paths, partners, images }.render(format)
    }
}

pub(super) fn paths<'m>(arguments: &Embed, model: &'m Model) -> Vec<&'m [u32]> {
    model.paths().filter(|_| arguments.picture.plot_paths).collect()
}

/// Draws an even share of a large file's rows, with those that the paths and the marks on a seam need.
pub(super) fn of_batches(
    arguments: &Embed,
    format: PlotFormat,
    model: &Model,
    batches: &mut Batches,
    console: Console,
) -> Result<io::Result<Vec<u8>>, Failure> {
    let (total, paths) = (model.report().samples, paths(arguments, model));
    let stride =
        total.div_ceil(MOST_ROWS.min(MOST_CELLS.div_ceil(model.columns().unwrap_or(1)))).max(1);
    // One row of each stretch, at a place that varies, since rows on a grid would else be drawn as stripes.
    let shifted = |start: usize| {
        start + ((start as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize % stride
    };
    let even = (0..total).step_by(stride).map(shifted).filter(|&row| row < total);
    let mut rows: Vec<u32> = even.map(|row| row as u32).chain(paths.concat()).collect();
    let mut pick = |rows: &mut Vec<u32>| {
        rows.sort_unstable();
        rows.dedup();
        let mut table = batches.pick(rows)?;
        let images = arguments
            .picture
            .thumbnails
            .map(|size| Images::new(size, &table.content))
            .transpose()?;
        Ok::<_, Failure>((
            batches.place(model, &mut table)?,
            Dressing { labels: table.watched, images },
        ))
    };
    if model.report().cut_edges > 0 {
        let partners = model.seam_partners_of(&pick(&mut rows)?.0);
        rows.extend(partners.into_iter().flatten());
    }
    let (placed, mut dressing) = pick(&mut rows)?;
    if let Some(mut all) = color_file(arguments, total, console)? {
        all.cells = rows.iter().map(|&row| std::mem::take(&mut all.cells[row as usize])).collect();
        dressing.labels = Some(all);
    }
    let drawn = |row: &u32| rows.binary_search(row).ok().map(|at| at as u32);
    let paths: Vec<Vec<u32>> =
        paths.iter().map(|path| path.iter().filter_map(drawn).collect()).collect();
    let partners =
        model.seam_partners_of(&placed).iter().map(|partner| drawn(partner.as_ref()?)).collect();
    let map =
        Coordinates::new(placed.coordinates.transpose().data.into(), placed.coordinates.ncols())?;
    Ok(dressing.render(
        arguments,
        format,
        (model.report(), &map),
        (paths.iter().map(Vec::as_slice).collect(), partners),
    ))
}
