//! The command line, as clap reads it.

use crate::plot::{Look, Thumbnails};
use crate::reading::Reading;
use crate::tables::Tables;
use crate::values::{
    CutName, Dataset, IslandsName, MethodName, StageName, coarsening, dataset, detail, resolution,
    share,
};
use clap::{Args, Parser, Subcommand};
use pbi::datasets::Shape;
use pbi::{Coarsening, Metric};
use std::path::PathBuf;

/// Unrolls high-dimensional data into a few dimensions while keeping its distances.
#[derive(Parser)]
#[command(
    name = "pbi",
    version,
    after_help = "\
Examples:
  pbi demo
  pbi inspect data.csv
  pbi embed data.csv -o map.csv --plot map.html --save-model data.pbi
  pbi transform data.pbi more.csv -o more-map.csv

Exit status: 0 done, 1 bad data or a failed run, 2 bad usage."
)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,
    /// Print only errors on standard error
    #[arg(short, long, global = true, display_order = 900)]
    pub(crate) quiet: bool,
    /// Threads to use; the result does not depend on it [default: one per core]
    #[arg(long, global = true, value_name = "T", value_parser = clap::value_parser!(u16).range(0..=1024), display_order = 900)]
    pub(crate) threads: Option<u16>,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Unroll a built-in dataset and draw it
    Demo(Demo),
    /// Map the rows of a file
    Embed(Box<Embed>),
    /// Place new rows on the map of a saved model
    Transform(Box<Transform>),
    /// Draw a saved map again
    Plot(PlotMap),
    /// List the rows along the shortest path through the data between two rows of a saved model
    Path(PathBetween),
    /// Describe a file's data, and suggest -k and -d
    Inspect(Inspect),
    /// Write samples of a shape whose true map is known
    Generate(Generate),
    /// Print a completion script for a shell
    #[command(after_help = "Examples:\n  source <(pbi completions bash)")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
#[command(
    after_help = "Examples:\n  pbi demo\n  pbi demo comb --method isomap\n  pbi demo digits --plot digits.svg"
)]
pub(crate) struct Demo {
    /// `digits`, or a shape of `pbi generate`
    #[arg(default_value = "hole", value_parser = dataset)]
    pub(crate) name: Dataset,
    /// Samples of a shape
    #[arg(short = 'n', long, default_value_t = 5000)]
    pub(crate) samples: usize,
    #[arg(long, value_enum, default_value_t)]
    pub(crate) method: MethodName,
    /// Seed of the samples and of the method
    #[arg(long, default_value_t = 0, value_name = "S")]
    pub(crate) seed: u64,
    /// Where to draw the map (.png, .svg or .html) [default: pbi-demo.png and pbi-demo.html]
    #[arg(long, value_name = "FILE")]
    pub(crate) plot: Option<PathBuf>,
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  pbi embed data.csv -o map.csv
  pbi embed customers.csv --mixed --labels segment -o map.csv
  pbi embed cells.csv --clusters --distance-from 0 -o map.csv
  pbi embed cells.csv --standardize --plot cells.svg --color 1 -o map.tsv
  pbi embed roll.mat --variable X_data --transpose -o map.npy
  pbi embed images.npy --pca 50 --plot map.png --thumbnails --color-file labels.npy -o map.npy
  pbi embed texts.parquet --columns embedding --metric cosine -o map.parquet
  pbi embed distances.csv --metric precomputed -d 3
  zcat data.tsv.gz | pbi embed - --method paper --report report.json > map.csv")]
pub(crate) struct Embed {
    /// The data, or - for standard input
    pub(crate) input: PathBuf,
    /// Where to write the map (.csv, .tsv, .parquet or .npy) [default: CSV on standard output]
    #[arg(short, long, value_name = "OUT")]
    pub(crate) output: Option<PathBuf>,
    /// Columns of the map
    #[arg(short, long, default_value_t = 2, value_name = "D")]
    pub(crate) dimensions: usize,
    #[arg(long, value_enum, default_value_t)]
    pub(crate) method: MethodName,
    /// For data with more dimensions than the map: from 0 (distances only) to 1 (neighbours first) [default: 0.5]
    #[arg(long, value_parser = detail, value_name = "X", allow_negative_numbers = true)]
    pub(crate) detail: Option<f64>,
    /// From 0 to 1: how much smaller dense groups come out than sparse ones [default: 0]
    #[arg(long, value_parser = share, value_name = "X", allow_negative_numbers = true)]
    pub(crate) density: Option<f64>,
    /// Whether a closed shape, such as a cylinder or a sphere, may be cut open
    #[arg(long, value_enum, default_value_t)]
    pub(crate) cut: CutName,
    /// Fit afresh, but stay close to the map of this saved model
    #[arg(long, value_name = "MODEL", conflicts_with = "start")]
    pub(crate) like: Option<PathBuf>,
    /// Stay close to this map, which has a row of coordinates for each row of the data
    #[arg(long, value_name = "FILE")]
    pub(crate) start: Option<PathBuf>,
    /// Write what was done, and how well, as JSON
    #[arg(long, value_name = "FILE")]
    pub(crate) report: Option<PathBuf>,
    /// Add trustworthiness, continuity and residual variance to the report
    #[arg(long)]
    pub(crate) quality: bool,
    /// Save the model, for `pbi transform`
    #[arg(long, value_name = "FILE")]
    pub(crate) save_model: Option<PathBuf>,
    /// Leave each row's results out of the saved model, which places rows just the same, and lay out at most 131,072 rows unless --sample says more
    #[arg(long, requires = "save_model")]
    pub(crate) small_model: bool,
    /// Write each row's component, distortion, any partner across a seam, and any share of filled cells (.csv, .tsv, .parquet or .npy)
    #[arg(long, value_name = "FILE")]
    pub(crate) diagnostics: Option<PathBuf>,
    /// Lay out this many random rows, and place the others on their map [default: all, up to about two million; far fewer of a sheet]
    #[arg(long, value_name = "N")]
    pub(crate) sample: Option<usize>,
    /// Work on samples, cells and coarse levels of many rows: auto, off, or about this many cells of all rows [default: auto for auto and paths, else off]
    #[arg(long, value_parser = coarsening, value_name = "CELLS")]
    pub(crate) coarsen: Option<Coarsening>,
    /// Leave stages out
    #[arg(long, value_enum, value_delimiter = ',', value_name = "STAGES")]
    pub(crate) without: Vec<StageName>,
    /// Solve the closed form as the paper prints it, instead of the balanced one
    #[arg(long)]
    pub(crate) as_printed: bool,
    /// What to do if the neighbour graph is in pieces
    #[arg(long, value_enum, default_value_t)]
    pub(crate) islands: IslandsName,
    #[command(flatten)]
    pub(crate) questions: Questions,
    #[command(flatten)]
    pub(crate) tables: Tables,
    #[command(flatten)]
    pub(crate) guide: Guide,
    #[command(flatten)]
    pub(crate) neighborhood: Neighborhood,
    #[command(flatten)]
    pub(crate) picture: Picture,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  pbi transform data.pbi more.csv -o more-map.csv
  pbi transform data.pbi more.csv --nearest 5 --remoteness
  pbi transform data.pbi spots.csv --inverse")]
pub(crate) struct Transform {
    /// A file written by `pbi embed --save-model`
    pub(crate) model: PathBuf,
    /// The new rows, or - for standard input
    pub(crate) input: PathBuf,
    /// Where to write the result (.csv, .tsv, .parquet or .npy) [default: CSV on standard output]
    #[arg(short, long, value_name = "OUT")]
    pub(crate) output: Option<PathBuf>,
    /// Go from places on the map back to rows of data, approximately
    #[arg(long)]
    pub(crate) inverse: bool,
    /// Add a column that tells how far each row is from the training data; above 3 is far
    #[arg(long, conflicts_with = "inverse")]
    pub(crate) remoteness: bool,
    /// Add columns with the numbers of the K nearest fitted rows, counted from 0, and the distances to them
    #[arg(long, conflicts_with = "inverse", value_name = "K", value_parser = clap::value_parser!(u32).range(1..))]
    pub(crate) nearest: Option<u32>,
    /// Add a column with each row's cluster, as `embed --clusters` numbers them at this resolution
    #[arg(long, conflicts_with = "inverse", num_args = 0..=1, default_missing_value = "1", value_parser = resolution, value_name = "RESOLUTION")]
    pub(crate) clusters: Option<f64>,
    /// Take the columns of numbers in order, even where the file and the model both have names
    #[arg(long)]
    pub(crate) by_position: bool,
    /// Draw the new rows over the fitted ones (.png or .svg). It may be given several times
    #[arg(long, conflicts_with = "inverse", value_name = "FILE")]
    pub(crate) plot: Vec<PathBuf>,
    #[command(flatten)]
    pub(crate) colors: Colors,
    #[command(flatten)]
    pub(crate) look: Look,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  pbi plot map.csv -o map.png -o map.svg
  pbi plot map.parquet --color cell_type --title '' --size 2400x1800 --no-caption -o figure.png")]
pub(crate) struct PlotMap {
    /// A map that `pbi embed` wrote (CSV, Parquet or .npy), or any table of coordinates
    pub(crate) map: PathBuf,
    /// Where to draw it (.png or .svg). It may be given several times
    #[arg(
        short = 'o',
        long = "output",
        visible_alias = "plot",
        required = true,
        value_name = "FILE"
    )]
    pub(crate) plot: Vec<PathBuf>,
    #[command(flatten)]
    pub(crate) colors: Colors,
    #[command(flatten)]
    pub(crate) look: Look,
}

#[derive(Args)]
#[command(after_help = "Examples:\n  pbi path data.pbi 0 120")]
pub(crate) struct PathBetween {
    /// A file written by `pbi embed --save-model`
    pub(crate) model: PathBuf,
    /// The row at which the path begins, counted from 0
    pub(crate) from: usize,
    /// The row at which it ends
    pub(crate) to: usize,
    /// Where to write each row, its distance along the path and its place (.csv, .tsv, .parquet or .npy) [default: CSV on standard output]
    #[arg(short, long, value_name = "OUT")]
    pub(crate) output: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Questions")]
pub(crate) struct Questions {
    /// Add a column `cluster`, and tell what marks each. A resolution above 1 gives more of them
    #[arg(long, num_args = 0..=1, default_missing_value = "1", value_parser = resolution, value_name = "RESOLUTION")]
    pub(crate) clusters: Option<f64>,
    /// Add a column with each row's geodesic distance from this row, counted from 0. It may be given several times
    #[arg(long, value_name = "ROW")]
    pub(crate) distance_from: Vec<usize>,
}

#[derive(Args)]
#[command(after_help = "Examples:\n  pbi inspect data.csv\n  pbi inspect data.npy -k 20 --json")]
pub(crate) struct Inspect {
    /// The data, or - for standard input
    pub(crate) input: PathBuf,
    /// Print JSON
    #[arg(long)]
    pub(crate) json: bool,
    #[command(flatten)]
    pub(crate) tables: Tables,
    #[command(flatten)]
    pub(crate) neighborhood: Neighborhood,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  pbi generate hole -n 10000 -o hole.npy --truth truth.npy
  pbi generate cube-4 -n 5000 --ambient 40 --noise 0.01 -o cube.csv")]
pub(crate) struct Generate {
    /// roll, hole, s-curve, s-surface, ring, c, l, comb, line, square, cube, cube-K, circle, sphere,
    /// cylinder, torus or flat-torus
    pub(crate) name: Shape,
    /// Rows to draw
    #[arg(short = 'n', long)]
    pub(crate) samples: usize,
    /// Standard deviation of the Gaussian noise on each coordinate
    #[arg(long, default_value_t = 0.0, value_name = "SIGMA", allow_negative_numbers = true)]
    pub(crate) noise: f64,
    /// Turn the shape at random into this many columns
    #[arg(long, value_name = "COLUMNS")]
    pub(crate) ambient: Option<usize>,
    /// Seed of the draw
    #[arg(long, default_value_t = 0, value_name = "S")]
    pub(crate) seed: u64,
    /// Where to write the samples (.csv, .tsv, .parquet or .npy) [default: CSV on standard output]
    #[arg(short, long, value_name = "OUT")]
    pub(crate) output: Option<PathBuf>,
    /// Also write the true flat coordinates
    #[arg(long, value_name = "FILE")]
    pub(crate) truth: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Labels that guide the map (a blank, NA or -1 is no label)")]
pub(crate) struct Guide {
    /// Draw rows together that have the same label in this column, which is then no feature
    #[arg(long = "guide", group = "labels_to_guide", value_name = "COLUMN")]
    pub(crate) guide_column: Option<String>,
    /// The same, with the labels in this file, one per row
    #[arg(long, group = "labels_to_guide", value_name = "FILE")]
    pub(crate) guide_file: Option<PathBuf>,
    /// The array or column of labels in a .mat, .npz or Parquet file [default: as for --color-variable]
    #[arg(long, requires = "guide_file", value_name = "NAME")]
    pub(crate) guide_variable: Option<String>,
    /// The weight of the labels, from 0 to 1 [default: 0.5]
    #[arg(long, visible_alias = "guide-weight", requires = "labels_to_guide", value_parser = share, value_name = "X", allow_negative_numbers = true)]
    pub(crate) guidance: Option<f64>,
}

#[derive(Args)]
#[command(next_help_heading = "Neighbours")]
pub(crate) struct Neighborhood {
    /// Join each sample to this many nearest [default: 12, or all others if fewer]
    #[arg(short = 'k', long, visible_alias = "neighbours", value_name = "K")]
    pub(crate) neighbors: Option<usize>,
    /// Join each sample to all within this distance instead
    #[arg(long, conflicts_with = "neighbors", value_name = "R", allow_negative_numbers = true)]
    pub(crate) radius: Option<f64>,
    /// euclidean, cosine, correlation, manhattan, chebyshev, minkowski:P, hamming, jaccard, haversine
    /// (latitude and longitude in degrees), periodic:P (columns that wrap at P), or precomputed (a matrix of distances)
    #[arg(long, default_value = "euclidean", value_name = "M")]
    pub(crate) metric: Metric,
    /// Take a square matrix as a graph: each nonzero entry is the length of an edge
    #[arg(long, conflicts_with = "metric")]
    pub(crate) graph: bool,
    /// Bring each column to mean 0 and variance 1 first
    #[arg(long, visible_alias = "standardise")]
    pub(crate) standardize: bool,
    /// Keep only this many principal components first
    #[arg(long, value_name = "N")]
    pub(crate) pca: Option<usize>,
    /// Keep a floor of noise in many columns, instead of projecting it away
    #[arg(long)]
    pub(crate) no_denoise: bool,
    /// Find the true neighbours of every row
    #[arg(long)]
    pub(crate) exact: bool,
    /// Seed of every random choice
    #[arg(long, default_value_t = 0, value_name = "S")]
    pub(crate) seed: u64,
}

#[derive(Args)]
#[command(next_help_heading = "Picture")]
pub(crate) struct Picture {
    /// Draw the map: a picture (.png or .svg), or a page to explore (.html). It may be given several times
    #[arg(long, value_name = "FILE")]
    pub(crate) plot: Vec<PathBuf>,
    /// Draw the paths too, in a picture
    #[arg(long, requires = "plot")]
    pub(crate) plot_paths: bool,
    /// Show rows as images: square, WxH, or WxHf if stored column by column
    #[arg(long, requires = "plot", num_args = 0..=1, default_missing_value = "square", value_name = "SIZE")]
    pub(crate) thumbnails: Option<Thumbnails>,
    #[command(flatten)]
    pub(crate) colors: Colors,
    #[command(flatten)]
    pub(crate) look: Look,
}

#[derive(Args)]
#[command(
    next_help_heading = "Colours [default: by the clusters, or the first carried column that has groups]"
)]
pub(crate) struct Colors {
    /// Colour by this column, by name or number; add --labels to keep a numeric one out of the features
    #[arg(long, visible_alias = "colour", requires = "plot", value_name = "COLUMN")]
    pub(crate) color: Option<String>,
    /// Colour by the labels or numbers in this file, one per row
    #[arg(
        long,
        visible_alias = "colour-file",
        requires = "plot",
        conflicts_with = "color",
        value_name = "FILE"
    )]
    pub(crate) color_file: Option<PathBuf>,
    /// The array or column of labels in a .mat, .npz or Parquet colour file [default: the only list with one per row, or the last column]
    #[arg(long, visible_alias = "colour-variable", requires = "color_file", value_name = "NAME")]
    pub(crate) color_variable: Option<String>,
}
