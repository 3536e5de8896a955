//! Moves the maps of islands into one map, each by a rigid motion.

use crate::Level;
use pbi_graph::dense::Procrustes;
use pbi_graph::links::spanning;
use pbi_graph::{Components, Context, Coordinates, Graph, Metric, Points, SearchIndex, StageError};
use pbi_solve::Landmarks;
use std::collections::VecDeque;

/// Samples per dimension, on each side of a link, whose distances fix an island's pose.
const ANCHORS_PER_DIMENSION: usize = 4;
/// Above this error, the two sides of a link do not lie in one flat.
const OUT_OF_FLAT: f64 = 0.3;
/// A link this many times the usual reach is more than a gap in the sampling.
const WIDE_GAP: f64 = 3.0;
/// An island is kept clear of this many islands placed before it, which bounds the time.
const REMEMBERED: usize = 512;
/// The room between islands, as a share of their size.
const CLEARANCE: f64 = 1.1;

/// One island's samples in rising order, and their map.
pub struct Island<'a> {
    pub members: &'a [u32],
    pub map: &'a Coordinates,
    /// Whether the map is true, so that another island may have a true place within its outline.
    pub is_flat: bool,
}

/// One map of all `islands`, which are the `pieces` of `whole`.
pub fn arrange(
    whole: Level,
    pieces: &Components,
    islands: &[Island],
    context: &Context,
) -> Result<Coordinates, StageError> {
    let mut map = Coordinates::zeros(whole.graph.samples(), islands[0].map.dimensions());
    match whole.points {
        Some((points, metric)) => {
            along_links(context, whole.graph, (points, metric), pieces, islands, &mut map)?
        }
        None => side_by_side(whole.graph, islands, &mut map),
    }
    Ok(map)
}

fn put(map: &mut Coordinates, members: &[u32], own: &Coordinates, shift: &[f64]) {
    for (at, &member) in members.iter().enumerate() {
        map.row_mut(member as usize)
            .iter_mut()
            .zip(own.row(at))
            .zip(shift)
            .for_each(|((to, from), by)| *to = from + by);
    }
}

/// The smallest ball about an island's centroid that holds it.
struct Ball {
    centre: Vec<f64>,
    radius: f64,
}

impl Ball {
    fn around(map: &Coordinates) -> Self {
        let centre = map.mean();
        let reach = |sample: usize| {
            map.row(sample).iter().zip(&centre).map(|(a, b)| (a - b).powi(2)).sum::<f64>()
        };
        Self { radius: (0..map.samples()).map(reach).fold(0.0, f64::max).sqrt(), centre }
    }

    /// The shortest move straight away from `origin` that clears all `others`.
    fn escape(&self, origin: &[f64], others: &VecDeque<Ball>) -> Vec<f64> {
        let mut way: Vec<f64> =
            self.centre.iter().zip(origin).map(|(to, from)| to - from).collect();
        let length = way.iter().map(|x| x * x).sum::<f64>().sqrt();
        way.iter_mut().enumerate().for_each(|(axis, x)| {
            *x = if length > 0.0 { *x / length } else { f64::from(axis == 0) }
        });
        let blocked = |other: &Ball| {
            let offsets = other.centre.iter().zip(&self.centre).map(|(to, from)| to - from);
            let (along, squared) = offsets
                .zip(&way)
                .fold((0.0, 0.0), |sums, (x, unit)| (sums.0 + x * unit, sums.1 + x * x));
            let half = ((CLEARANCE * (self.radius + other.radius)).powi(2) - squared
                + along * along)
                .sqrt();
            (half > 0.0).then_some((along - half, along + half))
        };
        let mut spans: Vec<(f64, f64)> = others.iter().filter_map(blocked).collect();
        spans.sort_by(|a, b| a.0.total_cmp(&b.0));
        let distance = spans.iter().fold(0.0f64, |reached, span| {
            if span.0 <= reached { reached.max(span.1) } else { reached }
        });
        way.iter().map(|unit| unit * distance).collect()
    }
}

/// Walks the tree of shortest links from the largest island, and poses each island from the straight-line
/// distances between the samples round its link. Islands that lie in one flat get their true places.
fn along_links(
    context: &Context,
    graph: &Graph,
    (points, metric): (&Points, &Metric),
    pieces: &Components,
    islands: &[Island],
    map: &mut Coordinates,
) -> Result<(), StageError> {
    let (dimensions, labels) = (map.dimensions(), pieces.labels());
    let mut tree = spanning(graph, pieces);
    if tree.len() + 1 < islands.len() {
        tree = SearchIndex::approximate(points, metric, context)?
            .shortest_links(points, pieces, context)?;
    }
    let mut links = vec![Vec::new(); islands.len()];
    for (a, b, length) in tree {
        links[labels[a as usize] as usize].push((a, b, length));
        links[labels[b as usize] as usize].push((b, a, length));
    }
    let count = ANCHORS_PER_DIMENSION * dimensions;
    let around = |end: u32| {
        let neighbors = graph.neighbors(end as usize).0.iter().copied();
        std::iter::once(end)
            .chain(neighbors.filter(move |&id| labels[id as usize] == labels[end as usize]))
    };
    let (no_shift, gap) = (vec![0.0; dimensions], WIDE_GAP * graph.typical_radius());
    let is_flat = |island: usize| islands[island].is_flat;

    put(map, islands[0].members, islands[0].map, &no_shift);
    let first = Ball::around(islands[0].map);
    // Each entry holds a placed island, its parent, its centre, and the anchors that posed it. A tiny island
    // lends those to its children, since it has too few samples to fix a frame.
    let mut queue = VecDeque::from([(0, usize::MAX, first.centre.clone(), Vec::new())]);
    let (mut balls, ticker) =
        (VecDeque::from([first]), context.ticker("joining islands", islands.len()));
    while let Some((parent, grandparent, origin, inherited)) = queue.pop_front() {
        for &(from, to, length) in
            links[parent].iter().filter(|link| labels[link.1 as usize] as usize != grandparent)
        {
            ticker.tick(1)?;
            let child = labels[to as usize] as usize;
            let Island { members, map: own_map, .. } = islands[child];
            let placed: Vec<u32> =
                around(from).chain(inherited.iter().copied()).take(count).collect();
            let both: Vec<u32> = placed.iter().copied().chain(around(to).take(count)).collect();
            let distance = |a: usize, b: usize| {
                metric.distance(points.row(both[a] as usize), points, both[b] as usize)
            };
            let local = Landmarks::new().scale(both.len(), dimensions, distance, context)?;
            let rows: Vec<u32> = (0..both.len() as u32).collect();
            let [near, far] =
                [&rows[..placed.len()], &rows[placed.len()..]].map(|rows| local.select(rows));
            let target = Procrustes::fit(&near, &map.select(&placed))?.apply(&far);
            let own: Vec<u32> = both[placed.len()..]
                .iter()
                .map(|id| members.partition_point(|member| member < id) as u32)
                .collect();
            let posed = Procrustes::fit(&own_map.select(&own), &target)?.apply(own_map);

            // A cluster off the parent's flat has no true place in it, and could land on top of another.
            let mut ball = Ball::around(&posed);
            let is_cluster = members.len() > graph.nearest();
            let is_off = || {
                pbi_quality::error(&near, &map.select(&placed))
                    .is_ok_and(|error| error > OUT_OF_FLAT)
            };
            let must_clear = is_cluster && (!is_flat(parent) || (length > gap && is_off()));
            let shift = if must_clear { ball.escape(&origin, &balls) } else { no_shift.clone() };
            put(map, members, &posed, &shift);
            ball.centre.iter_mut().zip(&shift).for_each(|(centre, by)| *centre += by);
            queue.push_back((child, parent, ball.centre.clone(), placed));
            if is_cluster {
                balls.push_back(ball);
                balls.drain(..balls.len().saturating_sub(REMEMBERED));
            }
        }
    }
    Ok(())
}

/// A graph alone tells nothing of the distances between its pieces, so they are laid in rows, largest first.
fn side_by_side(graph: &Graph, islands: &[Island], map: &mut Coordinates) {
    let gap = if graph.typical_radius() > 0.0 { graph.typical_radius() } else { 1.0 };
    let balls: Vec<Ball> = islands.iter().map(|island| Ball::around(island.map)).collect();
    let width = |ball: &Ball| 2.0 * (CLEARANCE * ball.radius + gap);
    let row_length = if map.dimensions() > 1 {
        balls.iter().map(|ball| width(ball).powi(2)).sum::<f64>().sqrt()
    } else {
        f64::MAX
    };
    let (mut corner, mut row_height) = ([0.0, 0.0], 0.0f64);
    for (island, ball) in islands.iter().zip(&balls) {
        if corner[0] > row_length {
            (corner, row_height) = ([0.0, corner[1] + row_height], 0.0);
        }
        let place = |axis: usize| corner.get(axis).map_or(0.0, |corner| corner + width(ball) / 2.0);
        let shift: Vec<f64> =
            ball.centre.iter().enumerate().map(|(axis, centre)| place(axis) - centre).collect();
        put(map, island.members, island.map, &shift);
        corner[0] += width(ball);
        row_height = row_height.max(width(ball));
    }
}
