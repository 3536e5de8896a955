//! What the picture of `embed` shows.

use super::batches::Batches;
use super::labels::{color_file, title};
use crate::arguments::Embed;
use crate::console::Console;
use crate::failure::Failure;
use crate::plot::{Images, Plot, first_with_groups};
use pbi::{Clusters, Coordinates, Model};
use pbi_io::{Table, TextColumn};

/// The rows of a large file that are drawn: about one for each pixel, and no more cells than this.
const MOST_ROWS: usize = 500_000;
const MOST_CELLS: usize = 1 << 24;

/// The colours that the user gave, and the images, of the rows that are drawn.
pub(super) struct Dressing {
    labels: Option<TextColumn>,
    images: Option<Images>,
}

impl Dressing {
    pub(super) fn of(
        arguments: &Embed,
        table: &Table,
        colors: Option<&TextColumn>,
    ) -> Result<Self, Failure> {
        let images = arguments.picture.thumbnails.map(|size| Images::new(size, &table.content));
        Ok(Self { labels: colors.or(table.watched.as_ref()).cloned(), images: images.transpose()? })
    }

    /// Unless colours were given, they are those of any `clusters`, which come with each row's, or of a `carried` column.
    fn or_usual(self, clusters: Option<(&Clusters, &[u32])>, carried: &[TextColumn]) -> Self {
        let of_clusters = || clusters.map(|(clusters, labels)| cluster_column(clusters, labels));
        Self {
            labels: self
                .labels
                .or_else(of_clusters)
                .or_else(|| first_with_groups(carried).cloned()),
            ..self
        }
    }
}

pub(super) fn cluster_column(clusters: &Clusters, labels: &[u32]) -> TextColumn {
    let captions = clusters.captions();
    TextColumn::new(
        "cluster",
        labels.iter().map(|&label| captions[label as usize].clone()).collect(),
    )
}

/// All that the pictures show.
pub(super) struct Scene {
    title: String,
    map: Coordinates,
    dressing: Dressing,
    paths: Vec<Vec<u32>>,
    partners: Vec<Option<u32>>,
}

impl Scene {
    pub(super) fn of_fitted(
        arguments: &Embed,
        model: &Model,
        dressing: Dressing,
        clusters: Option<&Clusters>,
        carried: &[TextColumn],
    ) -> Self {
        Self {
            title: heading(arguments, model),
            map: model.coordinates(),
            dressing: dressing.or_usual(clusters.map(|own| (own, &own.labels[..])), carried),
            paths: paths(arguments, model),
            partners: model.seam_partners(),
        }
    }

    pub(super) fn plot<'a>(&'a self, arguments: &'a Embed) -> Plot<'a> {
        let Self { title, map, dressing: Dressing { labels, images }, paths, partners } = self;
        Plot {
            paths,
            partners,
            images: images.as_ref(),
            ..Plot::new(title, &arguments.picture.look, map, labels.as_ref())
        }
    }
}

fn heading(arguments: &Embed, model: &Model) -> String {
    // The note goes first, since a long title is cut off.
    let note = model.report().guided_rows.map_or("", |_| "Guided by labels: ");
    (note.to_owned() + &title(&arguments.picture.look, &arguments.input))
        .trim_end_matches(": ")
        .into()
}

fn paths(arguments: &Embed, model: &Model) -> Vec<Vec<u32>> {
    model.paths().filter(|_| arguments.picture.plot_paths).map(<[u32]>::to_vec).collect()
}

/// An even share of a large file's rows, with those that the paths and the marks on a seam need.
pub(super) fn of_batches(
    arguments: &Embed,
    model: &Model,
    clusters: Option<&Clusters>,
    batches: &mut Batches,
    console: Console,
) -> Result<Scene, Failure> {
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
        let dressing = Dressing::of(arguments, &table, None)?;
        Ok::<_, Failure>((batches.place(model, &mut table)?, dressing, table.carried))
    };
    if model.report().cut_edges > 0 {
        let partners = model.seam_partners_of(&pick(&mut rows)?.0);
        rows.extend(partners.into_iter().flatten());
    }
    let (placed, mut dressing, carried) = pick(&mut rows)?;
    if let Some(mut all) =
        color_file(&arguments.picture.colors, arguments.reading.encoding, total, console)?
    {
        all.cells = rows.iter().map(|&row| std::mem::take(&mut all.cells[row as usize])).collect();
        dressing.labels = Some(all);
    }
    let drawn = |row: &u32| rows.binary_search(row).ok().map(|at| at as u32);
    let paths: Vec<Vec<u32>> =
        paths.iter().map(|path| path.iter().filter_map(drawn).collect()).collect();
    let partners =
        model.seam_partners_of(&placed).iter().map(|partner| drawn(partner.as_ref()?)).collect();
    let labels = clusters.map(|clusters| clusters.labels_of(&placed));
    let dressing = dressing.or_usual(clusters.zip(labels.as_deref()), &carried);
    let map = Coordinates::from_matrix(&placed.coordinates)?;
    Ok(Scene { title: heading(arguments, model), map, dressing, paths, partners })
}
