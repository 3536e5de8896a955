use super::ball::{Ball, Frames, vectors};
use super::overlap::Chart;
use super::tangent::Tangent;
use crate::hops::Hops;
use crate::small::{Turns, add_image, add_outer, nearest_turn, solve, transpose};
use crate::{add_scaled, dot};
use pbi_graph::parallel::*;
use pbi_graph::spectrum::SLIVER;
use pbi_graph::typical::median;
use pbi_graph::union_find::UnionFind;
use pbi_graph::{Context, Coordinates, Dijkstra, Graph, Metric, Net, Points, StageError, Tree};

/// Samples in a ball, per dimension: enough for a quadratic fit, and three rings of neighbours for a chart.
const TANGENT_BALL: usize = 9;
const CHART_BALL: usize = 40;
/// Times that a ball is doubled while it is a sliver, whose last axis would be a guess.
const DOUBLINGS: usize = 3;
/// Two charts match unusually badly if their doubt is above this, and this many times the median.
const DOUBT: (f64, f64) = (0.005, 3.0);
/// Above this doubt they match little better than their mirror images would, and their hop is no use on any sheet.
const UNSURE: f64 = 0.5;
/// The weight of rigidity in a cell's fit to the map. It holds a cell whose hops all lie in a line.
const RIGIDITY: f64 = 0.02;
const TASK: &str = "fitting frames";

/// What frames are made from.
#[derive(Clone, Copy)]
pub struct Framing<'a> {
    /// The graph of the samples.
    pub graph: &'a Graph,
    /// Their rows, if they have any.
    pub points: Option<(&'a Points<'a>, &'a Metric)>,
    /// The samples that get a frame.
    pub net: &'a Net,
    /// The number of axes.
    pub dimensions: usize,
    /// The samples that a ball needs to stand out from noise. `None` takes the rows as they are.
    pub noise_ball: Option<usize>,
}

/// A net with its hops, and each sample's place in the axes of its cell.
#[derive(Clone, Debug)]
pub struct Framed {
    /// Between the cells.
    pub hops: Hops,
    /// Without those between charts that match unusually badly, if there are any. On a flat sheet one of the two
    /// charts is wrong. On a curved sheet both may be right.
    pub best_fitting: Option<Hops>,
    places: Vec<Vec<f64>>,
}

enum Frame {
    Tangent(Tangent),
    Chart(Chart),
}

impl Framing<'_> {
    /// Asks `stage` for a chart round each centre, and links the charts.
    pub fn run(&self, stage: &dyn Frames, context: &Context) -> Result<Framed, StageError> {
        let (cells, size, links) = (self.net.centres().len(), self.dimensions, self.net.links());
        let width = size * (size + 1);
        let each = vectors(self.points).map_or(2 * CHART_BALL * size, Points::columns) * (size + 1);
        let bytes = 8.0 * (cells as f64 * each as f64 + 3.0 * links.len() as f64 * width as f64);
        context.require_memory(bytes, "the frames", "let the data be coarsened, or use PCA")?;
        let ticker = context.ticker(TASK, cells);
        let worker =
            || (Dijkstra::new(self.graph), Tree::default(), vec![u32::MAX; self.graph.samples()]);
        let tasks = (0..cells).into_par_iter().with_min_len((cells / 16).max(32));
        let frames = tasks.map_init(worker, |(dijkstra, tree, positions), cell| {
            ticker
                .tick(1)
                .and_then(|()| self.frame(stage, cell, dijkstra, tree, positions, context))
        });
        let (frames, places): (Vec<_>, Vec<_>) = frames.collect::<Result<_, _>>()?;

        let mut values = vec![0.0; links.len() * width];
        let hops = values.par_chunks_mut(width).zip(links).with_min_len(512);
        let hop = |scratch: &mut Vec<f64>,
                   (hop, &(a, b, length)): (&mut [f64], &(u32, u32, f64))| {
            match (&frames[a as usize], &frames[b as usize]) {
                (Frame::Chart(from), Frame::Chart(to)) => return from.hop(to, length, hop),
                (Frame::Tangent(from), Frame::Tangent(to)) => from.hop(to, hop, scratch),
                _ => {}
            }
            0.0
        };
        let doubts: Vec<f64> = hops.map_init(Vec::new, hop).collect();
        let hops_of = |kept: Vec<usize>| {
            let pair = |at: usize| ((links[at].0, links[at].1), &values[at * width..][..width]);
            let mut pairs: Vec<_> = kept.into_iter().map(pair).collect();
            pairs.sort_unstable_by_key(|pair| pair.0);
            Hops::new(cells, size, &pairs)?.of_one_hand(context)
        };
        let usual = DOUBT.0.max(DOUBT.1 * median(doubts.iter().copied()).unwrap_or(0.0));
        let (sure, fitting) =
            (self.within(&doubts, usual.max(UNSURE)), self.within(&doubts, usual));
        let best_fitting = (fitting.len() < sure.len()).then(|| hops_of(fitting)).transpose()?;
        Ok(Framed { hops: hops_of(sure)?, best_fitting, places })
    }

    /// The links whose doubt is within `limit`, and the least doubtful of the others that the net needs to hold together.
    fn within(&self, doubts: &[f64], limit: f64) -> Vec<usize> {
        let (mut kept, mut doubtful): (Vec<_>, Vec<_>) =
            (0..doubts.len()).partition(|&at| doubts[at] <= limit);
        let (links, mut sets) = (self.net.links(), UnionFind::new(self.net.centres().len()));
        kept.iter().for_each(|&at| _ = sets.union(links[at].0, links[at].1));
        doubtful.sort_by(|&a, &b| doubts[a].total_cmp(&doubts[b]));
        kept.extend(doubtful.into_iter().filter(|&at| sets.union(links[at].0, links[at].1)));
        kept
    }

    fn frame(
        &self,
        stage: &dyn Frames,
        cell: usize,
        dijkstra: &mut Dijkstra,
        tree: &mut Tree,
        positions: &mut [u32],
        context: &Context,
    ) -> Result<(Frame, Vec<f64>), StageError> {
        let (own, rows, size) = (self.net.members(cell), vectors(self.points), self.dimensions);
        let least = size * if rows.is_some() { TANGENT_BALL } else { CHART_BALL };
        let mut count = least.max(own.len() * 3 / 2).max(self.noise_ball.unwrap_or(0));
        let last = count << DOUBLINGS;
        loop {
            dijkstra.grow(self.net.centres()[cell], count, tree);
            let mut members = Vec::with_capacity(count);
            // A chart must hold its cell, and overlap the charts of all cells that touch it.
            let around = |&at: &u32| self.graph.neighbors(at as usize).0.iter().take(count);
            let rim = own.iter().chain(own.iter().flat_map(around)).filter(|_| rows.is_none());
            for &sample in tree.samples().iter().chain(rim) {
                if positions[sample as usize] == u32::MAX {
                    positions[sample as usize] = members.len() as u32;
                    members.push(sample);
                }
            }
            let ball = Ball {
                whole: self.graph,
                points: self.points,
                members: &members,
                positions,
                context,
            };
            let chart =
                stage.chart(&ball, size).and_then(|c| c.check(members.len(), size).map(|()| c));
            let frame = chart.map(|chart| match rows {
                _ if count < last.min(self.graph.samples()) && is_sliver(&chart) => None,
                Some(rows) => {
                    let (tangent, places) =
                        Tangent::fit(&ball, rows, &chart, own, self.noise_ball.is_some());
                    Some((Frame::Tangent(tangent), places))
                }
                None => {
                    let (chart, places) = Chart::new(&ball, chart, own);
                    Some((Frame::Chart(chart), places))
                }
            });
            members.iter().for_each(|&member| positions[member as usize] = u32::MAX);
            if let Some(frame) = frame? {
                return Ok(frame);
            }
            count *= 2;
        }
    }
}

/// Whether the variance along some axis, beyond what the axes before it explain, is small beside the largest.
fn is_sliver(chart: &Coordinates) -> bool {
    let (mean, count) = (chart.mean(), chart.samples());
    let centred = |axis: usize| (0..count).map(|at| chart.row(at)[axis] - mean[axis]).collect();
    let mut columns: Vec<Vec<f64>> = (0..chart.dimensions()).map(centred).collect();
    let largest = columns.iter().map(|column| dot(column, column)).fold(0.0, f64::max);
    while let Some(column) = columns.pop() {
        let variance = dot(&column, &column);
        if variance <= SLIVER * largest {
            return true;
        }
        columns.iter_mut().for_each(|other| {
            let along = dot(other, &column) / variance;
            add_scaled(other, -along, &column);
        });
    }
    false
}

impl Framed {
    /// Carries a `map` of the cells of `net` to its samples, by the linear map that best fits each cell's `hops`.
    pub fn lift(&self, net: &Net, hops: &Hops, map: &Coordinates) -> Coordinates {
        let size = map.dimensions();
        let place_cell = |cell: usize| {
            let [mut cross, mut moments] = [(); 2].map(|()| vec![0.0; size * size]);
            let (mut offset, mut total) = (vec![0.0; size], 0.0);
            for (other, hop) in hops.from(cell) {
                offset.copy_from_slice(map.row(other));
                add_scaled(&mut offset, -1.0, map.row(cell));
                add_outer(&mut cross, 1.0, hop.step, &offset);
                add_outer(&mut moments, 1.0, hop.step, hop.step);
                total += dot(hop.step, hop.step);
            }
            let (mut turn, weight) =
                (self.turn_of(cell, hops, map), RIGIDITY * total + f64::MIN_POSITIVE);
            transpose(&mut turn, size);
            add_scaled(&mut cross, weight, &turn);
            (0..size).for_each(|axis| moments[axis * size + axis] += weight);
            solve(&mut moments, &mut cross, size);
            transpose(&mut cross, size);
            let mut places = map.row(cell).repeat(self.places[cell].len() / size);
            let pairs = places.chunks_exact_mut(size).zip(self.places[cell].chunks_exact(size));
            pairs.for_each(|(to, place)| add_image(to, 1.0, &cross, place));
            places
        };
        let cells: Vec<_> =
            (0..map.samples()).into_par_iter().with_min_len(256).map(place_cell).collect();
        let mut lifted = Coordinates::zeros(net.homes().len(), size);
        for (cell, places) in cells.iter().enumerate() {
            for (&sample, place) in net.members(cell).iter().zip(places.chunks_exact(size)) {
                lifted.row_mut(sample as usize).copy_from_slice(place);
            }
        }
        lifted
    }

    /// The turn from the axes of `cell` to those of `map`. It reads the hops of the cell's neighbours too, since in a
    /// thin part its own may all lie in a line.
    fn turn_of(&self, cell: usize, hops: &Hops, map: &Coordinates) -> Vec<f64> {
        /// Each cell is read through so many of its nearest neighbours, and theirs.
        const NEAREST: usize = 4;
        let size = map.dimensions();
        let (mut turn, [mut place, mut offset]) =
            (vec![0.0; size * size], [(); 2].map(|()| vec![0.0; size]));
        for (next, first) in hops.from(cell).take(NEAREST * size) {
            for (far, second) in hops
                .from(next)
                .take(NEAREST)
                .map(|(far, hop)| (far, Some(hop)))
                .chain([(next, None)])
            {
                place.copy_from_slice(first.step);
                second
                    .into_iter()
                    .for_each(|second| add_image(&mut place, 1.0, first.turn, second.step));
                offset.copy_from_slice(map.row(far));
                add_scaled(&mut offset, -1.0, map.row(cell));
                add_outer(&mut turn, 1.0, &offset, &place);
            }
        }
        nearest_turn(&mut turn, size, Turns::AlsoMirrors);
        turn
    }
}
