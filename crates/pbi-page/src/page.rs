//! Gathers the rows that a page shows.

use crate::block::{Block, narrowed};
use crate::column::Column;
use crate::images::Album;
use crate::labels::Labels;
use crate::thinning::{Fate, MOST_POINTS, Thinning};
use crate::{document, graph, invalid};
use pbi::nalgebra::DMatrix;
use pbi::stages::Edge;
use pbi::{Clusters, Error, Model, NeighborGraph, Placement};
use rayon::prelude::*;
use serde_json::json;
use std::io::{self, Write};

/// A distortion keeps two significant digits, and the bits that are cleared take no room.
const DISTORTION_BITS: u32 = 0xffff_0000;

/// The page holds at most so many axes, and beyond two of them at most so many coordinates.
const MOST_AXES: usize = 50;
const MOST_COORDINATES: usize = 5_000_000;

/// The page of one model's map.
///
/// Add the rows that were fitted, all at once or in batches, and then [`write`](Self::write) it. Of more than a
/// million it keeps the nodes of its graph and a random share of the others, so its memory is bounded.
pub struct Page<'a> {
    model: &'a Model,
    title: String,
    unit: f64,
    /// If the model's is too large, that of a random share of its rows. `None` if there are no rows to draw that from.
    graph: Option<NeighborGraph>,
    is_graph_too_large: bool,
    /// Between the components of that graph.
    links: Vec<Edge>,
    /// With the column that names each point's.
    clusters: Option<(&'a Clusters, Column)>,
    thinning: Thinning,
    added: usize,
    /// The row that each point shows. What follows is by point too.
    rows: Vec<u64>,
    /// The map's first axes.
    axes: Vec<Vec<f64>>,
    distortion: Vec<u32>,
    columns: Vec<Column>,
    color: Option<usize>,
    album: Option<Album>,
    /// Rows on a seam, each with a row on the other bank.
    seam: Vec<[u64; 2]>,
}

impl<'a> Page<'a> {
    /// A page with no rows yet.
    ///
    /// # Errors
    ///
    /// As [`Model::neighbor_graph`].
    pub fn new(model: &'a Model) -> Result<Self, Error> {
        let mut graph = model.neighbor_graph()?;
        let is_graph_too_large = graph.take_if(|graph| !graph::fits(graph)).is_some();
        if is_graph_too_large {
            graph = model.thinned_graph(graph::nodes_that_fit(model.report().neighbors))?;
        }
        let nodes = graph.as_ref().map_or(&[][..], NeighborGraph::rows);
        let axes =
            (MOST_COORDINATES / model.report().samples.clamp(1, MOST_POINTS)).clamp(2, MOST_AXES);
        Ok(Self {
            model,
            links: graph.as_ref().map_or(Ok(Vec::new()), |graph| model.links_of(graph))?,
            clusters: None,
            title: String::new(),
            unit: 1.0,
            thinning: Thinning::new(model.report().samples, nodes, MOST_POINTS),
            graph,
            is_graph_too_large,
            added: 0,
            rows: Vec::new(),
            axes: vec![Vec::new(); model.embedding().ncols().min(axes)],
            distortion: Vec::new(),
            columns: Vec::new(),
            color: None,
            album: None,
            seam: Vec::new(),
        })
    }

    /// Sets the heading.
    #[must_use]
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Shows places and lengths in a unit that is this long in the model's.
    #[must_use]
    pub fn unit(self, unit: f64) -> Self {
        Self { unit, ..self }
    }

    /// Adds the model's `clusters` as a column. Their names stand on the map, and a click on one shows what marks it.
    ///
    /// Call it before any rows are added. The clusters of another model may panic.
    #[must_use]
    pub fn clusters(self, clusters: &'a Clusters) -> Self {
        Self { clusters: Some((clusters, Column::new("cluster"))), ..self }
    }

    /// Adds all the rows of the model's [embedding](Model::embedding).
    ///
    /// # Errors
    ///
    /// If the model has no embedding, or if the labels are not one for each row.
    pub fn add_fitted(&mut self, labels: &Labels) -> Result<(), Error> {
        let model = self.model;
        if model.embedding().nrows() == 0 {
            return Err(Error::Unsupported(
                "this model holds no map of its rows, so there is nothing to draw; fit them in memory",
            ));
        }
        let clusters = self.clusters.as_ref().map_or(&[][..], |clusters| &clusters.0.labels);
        self.add(model.embedding(), &model.distortion(), (&model.seam_partners(), clusters), labels)
    }

    /// Adds the next batch of the rows that were [fitted in batches](pbi::Pbi::fit_batches), as the model placed them.
    ///
    /// # Errors
    ///
    /// If the labels are not one for each row, or not of the same kinds as the first batch's.
    pub fn add_placed(&mut self, placed: &Placement, labels: &Labels) -> Result<(), Error> {
        let (distortion, partners) =
            (self.model.distortion_of(placed), self.model.seam_partners_of(placed));
        let clusters =
            self.clusters.as_ref().map_or(Vec::new(), |clusters| clusters.0.labels_of(placed));
        self.add(&placed.coordinates, &distortion, (&partners, &clusters), labels)
    }

    fn add(
        &mut self,
        places: &DMatrix<f64>,
        distortion: &[f64],
        (partners, clusters): (&[Option<u32>], &[u32]),
        labels: &Labels,
    ) -> Result<(), Error> {
        labels.check(places.nrows())?;
        self.prepare_for(labels)?;
        let captions = self.clusters.as_ref().map_or(Vec::new(), |clusters| clusters.0.captions());
        for at in 0..places.nrows() {
            let (row, point) = ((self.added + at) as u64, self.rows.len() as u32);
            let fate = self.thinning.fate(row);
            if fate == Fate::LeftOut {
                continue;
            }
            let was_laid_out = fate == Fate::Needed || self.graph.is_none();
            self.rows.push(row);
            self.axes.iter_mut().zip(0..).for_each(|(axis, of)| axis.push(places[(at, of)]));
            self.distortion.push(narrowed(distortion[at], 1.0).to_bits() & DISTORTION_BITS);
            for (column, (_, cells)) in self.columns.iter_mut().zip(&labels.columns) {
                column.push(&cells[at]);
            }
            self.clusters
                .iter_mut()
                .for_each(|(_, column)| column.push(&captions[clusters[at] as usize]));
            if let Some((album, images)) = self.album.as_mut().zip(labels.images) {
                album.offer(images, at, point, was_laid_out);
            }
            self.seam.extend(partners[at].filter(|_| was_laid_out).map(|to| [row, to.into()]));
        }
        self.added += places.nrows();
        Ok(())
    }

    /// The first batch settles the columns and the size of the images.
    fn prepare_for(&mut self, labels: &Labels) -> Result<(), Error> {
        if self.added == 0 {
            let points = self.model.report().samples.min(MOST_POINTS);
            self.columns = labels.columns.iter().map(|column| Column::new(column.0)).collect();
            self.album = labels.images.map(|images| Album::new(images, points));
            self.color = labels.color;
        }
        let images_agree = match (&self.album, labels.images) {
            (Some(album), Some(images)) => album.suits(images),
            (album, images) => album.is_none() && images.is_none(),
        };
        if images_agree && self.columns.len() == labels.columns.len() {
            return Ok(());
        }
        Err(invalid(
            "a batch has other columns or images than the first; give each the same".into(),
        ))
    }

    /// Writes the page as HTML. The same model and labels give the same bytes.
    ///
    /// # Errors
    ///
    /// If `out` fails, or if the rows that were added are not as many as were fitted.
    pub fn write(mut self, out: &mut dyn Write) -> io::Result<()> {
        let mut report = self.model.report().clone();
        report.seconds.clear();
        if self.added != report.samples {
            let (added, fitted) = (self.added, report.samples);
            let text = format!("the page was given {added} of {fitted} rows; add each row once");
            return Err(io::Error::new(io::ErrorKind::InvalidInput, text));
        }
        let scale = self.scale();
        let clusters = self.clusters.take().map(|(clusters, column)| {
            self.color.get_or_insert(self.columns.len());
            self.columns.push(column);
            json!({ "column": self.columns.len() - 1, "found": clusters })
        });
        let place =
            |point: usize| [self.axes[0][point], self.axes.get(1).map_or(0.0, |axis| axis[point])];
        let encode =
            |(at, column): (usize, &Column)| column.encode(&format!("column-{at}"), &place);
        let (mut blocks, (columns, cells)): (_, (Vec<_>, Vec<_>)) = rayon::join(
            || self.encode_map(scale),
            || self.columns.par_iter().enumerate().map(encode).unzip(),
        );
        let (images, pixels) = self.album.as_ref().map(Album::encode).unzip();
        blocks.extend(cells.into_iter().chain(pixels).flatten());
        let graph = match (&self.graph, self.is_graph_too_large) {
            (Some(_), false) => "included",
            (Some(_), true) => "thinned",
            (None, true) => "too large",
            (None, false) => "unknown",
        };
        let facts = json!({
            "title": self.title,
            "report": report,
            "scale": scale / self.unit,
            "axes": self.axes.len(),
            "columns": columns,
            "color": self.color,
            "clusters": clusters,
            "images": images,
            "graph": graph,
            "nodes": self.graph.as_ref().map_or(0, |graph| graph.rows().len()),
        });
        document::write(&facts, blocks, out)
    }

    /// A power of two near the size of a typical coordinate, so that a map of any size fits 32-bit floats.
    fn scale(&self) -> f64 {
        let mut sizes: Vec<f64> = self.axes[0].iter().map(|x| x.abs()).collect();
        sizes.retain(|size| size.is_normal());
        let middle = sizes.len() / 2;
        if sizes.is_empty() {
            return 1.0;
        }
        sizes.select_nth_unstable_by(middle, f64::total_cmp).1.log2().floor().exp2()
    }

    fn encode_map(&self, scale: f64) -> Vec<Block> {
        let before = [0].iter().chain(&self.rows);
        let steps: Vec<u32> =
            self.rows.iter().zip(before).map(|(row, before)| (row - before) as u32).collect();
        let point = |row: u64| self.rows.binary_search(&row).ok().map(|point| point as u32);
        let pairs = self.seam.iter().filter_map(|&[row, to]| Some([point(row)?, point(to)?]));
        let mut blocks = vec![
            Block::integers("row-steps", &steps),
            Block::integers("distortion", &self.distortion),
            Block::integers("seam", &pairs.flatten().collect::<Vec<_>>()),
        ];
        for (at, axis) in self.axes.iter().enumerate() {
            blocks.push(Block::floats(
                &format!("axis-{at}"),
                axis.iter().map(|&value| narrowed(value, scale)),
            ));
        }
        blocks.extend(
            self.graph
                .iter()
                .flat_map(|graph| graph::encode(graph, &self.links, &self.rows, scale)),
        );
        blocks
    }
}
