//! Rows that are mostly zero, in clusters of like direction.
//!
//! Under each metric here, a distance follows from the sizes of two rows and what they have in the same columns.

use super::clusters::{Clusters, PADDING, cheapest_centres, padded};
use super::postings::Postings;
use super::sift::LINE;
use super::sketch::Sketch;
use super::sparse_rows::{Entry, Overlap, SparseRows, Table};
use crate::best::Best;
use crate::driver::{Job, in_order_of};
use pbi_core::hash::NumberMap;
use pbi_core::parallel::*;
use pbi_core::typical::{median, probes};
use pbi_core::{Context, Metric, Points, Row, StageError};
use std::ops::Range;

/// Samples in a cluster, unless that makes more clusters than the root of the rows.
const CLUSTER: usize = 448;
/// Lloyd's rounds, training rows per centre, and the entries that a centre keeps.
const ROUNDS: usize = 4;
const TRAINING_ROWS: usize = 96;
const CENTRE_ENTRIES: usize = 192;
/// Clamping moves no two rows apart, so lower bounds still hold for a wild outlier.
const FARTHEST: f64 = 1e12;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// `|a|² + |b|² - 2 a·b`.
    Euclidean,
    /// `|a| + |b| - 2 Σ min(a, b)`, with a column for each sign.
    Manhattan,
    /// Half the Euclidean square, with a column for each column and another for each of its values.
    Hamming,
    /// From the number of columns that both use.
    Jaccard,
}

impl Kind {
    fn of(metric: &Metric) -> Option<Self> {
        match metric {
            Metric::Euclidean => Some(Self::Euclidean),
            Metric::Manhattan => Some(Self::Manhattan),
            Metric::Hamming => Some(Self::Hamming),
            Metric::Jaccard => Some(Self::Jaccard),
            _ => None,
        }
    }

    /// Writes the entries of `row` whose keys have a `number`. Returns the row's term, less its rounding.
    fn encode(
        self,
        row: Row,
        scale: f64,
        mut number: impl FnMut(Key) -> Option<u32>,
        entries: &mut Vec<Entry>,
    ) -> f32 {
        let (mut size, mut count) = (0.0, 0);
        entries.clear();
        let mut add = |key: Key, value: f32| {
            entries.extend(number(key).map(|column| (column, value)));
            size += f64::from(value) * if self == Self::Manhattan { 1.0 } else { f64::from(value) };
            count += 1;
        };
        row.for_each(|column, value| {
            let (column, scaled) =
                (column as u32, (value * scale).clamp(-FARTHEST, FARTHEST) as f32);
            match self {
                _ if value == 0.0 => {}
                Self::Euclidean => add((column, 0), scaled),
                Self::Manhattan => add((column, u64::from(value < 0.0)), scaled.abs()),
                Self::Hamming => {
                    [0, value.to_bits()].into_iter().for_each(|tag| add((column, tag), 1.0))
                }
                Self::Jaccard => add((column, 0), 1.0),
            }
        });
        match self {
            Self::Jaccard => size as f32,
            _ => size as f32 * (1.0 - f32::EPSILON * (count + 8) as f32) - 1e-30,
        }
    }
}

/// A column of the input, and which of the sketch's columns for it is meant.
type Key = (u32, u64);

pub(crate) struct SparseSketch {
    kind: Kind,
    /// What values, and what reduced distances, are multiplied by.
    value_scale: f64,
    scale: f64,
    numbers: NumberMap<Key, u32>,
    clusters: Clusters,
    /// By place, with their terms. For Jaccard those are the counts of columns, and the clusters' terms are zero.
    rows: SparseRows,
    sizes: Vec<f32>,
    centres: SparseRows,
    /// The cluster of the shortest rows, if lengths differ. Those are near to every row that they share little with.
    shortest: Option<usize>,
    postings: Option<Postings>,
}

pub(crate) struct Queries {
    rows: SparseRows,
    sizes: Vec<f32>,
    table: Table,
}

impl SparseSketch {
    /// Whether the metric has a sketch, and for dense rows, whether at least half of the values are zero.
    pub(crate) fn suits(points: &Points, metric: &Metric) -> bool {
        Kind::of(metric).is_some()
            && (points.values().is_none() || 2.0 * nonzeros(points) <= points.stored() as f64)
    }

    /// Sketches rows that it [suits](Self::suits). Exact search gains nothing from their being `clustered`.
    pub(crate) fn new(
        points: &Points,
        metric: &Metric,
        clustered: bool,
        context: &Context,
    ) -> Result<Self, StageError> {
        let (kind, count) = (Kind::of(metric).expect("the metric suits"), points.rows());
        let expected = nonzeros(points) * if kind == Kind::Hamming { 2.0 } else { 1.0 };
        context.require_memory(
            24.0 * expected + 64.0 * count as f64,
            "the search index",
            "use fewer rows",
        )?;
        let mut values = Vec::new();
        probes(count).for_each(|row| {
            points
                .row(row)
                .for_each(|_, value| values.extend((value != 0.0).then_some(value.abs())))
        });
        let value_scale = median(values).unwrap_or(1.0).clamp(1e-150, 1e150).recip();
        let scale = (1.0 + 1e-6)
            * match kind {
                Kind::Euclidean => value_scale * value_scale,
                Kind::Manhattan => value_scale,
                Kind::Hamming => 2.0 * points.columns() as f64,
                Kind::Jaccard => 1.0,
            };

        let (mut numbers, mut entries) = (NumberMap::default(), Vec::new());
        let (mut all, mut sizes) =
            (SparseRows::with_capacity(expected as usize), Vec::with_capacity(count));
        for row in 0..count {
            if row % 4096 == 0 {
                context.progress("indexing", row, count)?;
            }
            let number = |key| {
                let next = numbers.len() as u32;
                Some(*numbers.entry(key).or_insert(next))
            };
            sizes.push(kind.encode(points.row(row), value_scale, number, &mut entries));
            all.push(&entries);
        }

        let wanted = if clustered { (count / CLUSTER).min(count.isqrt()).max(1) } else { 1 };
        let (mut centres, mut cluster_of) = spherical_means(&all, numbers.len(), wanted, context)?;
        let mut by_size = Vec::from_iter(0..count);
        by_size.sort_by(|&a, &b| sizes[a].total_cmp(&sizes[b]));
        let is_uneven = kind != Kind::Jaccard
            && wanted > 1
            && sizes[by_size[CLUSTER]] < 0.9 * sizes[by_size[count / 2]];
        let shortest = is_uneven.then_some(wanted);
        if is_uneven {
            by_size[..2 * CLUSTER].iter().for_each(|&row| cluster_of[row] = wanted as u32);
        }
        let terms = if kind == Kind::Jaccard { &vec![0.0; count] } else { &sizes };
        let clusters = Clusters::new(cluster_of, terms, vec![0.0; wanted + usize::from(is_uneven)]);
        (centres.len()..clusters.centre_terms.len()).for_each(|_| centres.push(&[]));
        let mut rows = SparseRows::with_capacity(all.entries().len());
        clusters
            .ids
            .iter()
            .for_each(|&id| rows.push(if id == PADDING { &[] } else { all.row(id as usize) }));
        let sizes =
            clusters.ids.iter().map(|&id| sizes.get(id as usize).copied().unwrap_or(0.0)).collect();
        Ok(Self {
            kind,
            value_scale,
            scale,
            numbers,
            clusters,
            rows,
            sizes,
            centres,
            shortest,
            postings: None,
        })
    }
}

/// About how many values are not zero.
fn nonzeros(points: &Points) -> f64 {
    if points.values().is_none() {
        return points.stored() as f64;
    }
    let (spaced, mut count) = (probes(points.rows()), 0);
    let share = spaced.len() as f64 / points.rows() as f64;
    spaced.for_each(|row| points.row(row).for_each(|_, value| count += usize::from(value != 0.0)));
    count as f64 / share
}

/// The products of the `chosen` rows with the padded `centres`.
///
/// Each row leans a little towards a centre that its columns pick, so that rows which share nothing with any centre
/// spread over the clusters.
fn centre_products(
    table: &mut Table,
    rows: &SparseRows,
    chosen: &[u32],
    centres: &SparseRows,
) -> Vec<f32> {
    let mut products = vec![0.0; chosen.len() * centres.len()];
    table.products(Overlap::Product, (rows, chosen), (centres, 0..centres.len()), &mut products);
    let used =
        (0..centres.len()).rposition(|centre| !centres.row(centre).is_empty()).unwrap_or(0) + 1;
    for (&row, products) in chosen.iter().zip(products.chunks_exact_mut(centres.len())) {
        let pick: usize = rows.row(row as usize).iter().map(|entry| entry.0 as usize).sum();
        products[pick % used] += 1e-20;
    }
    products
}

/// `count` centres of length 1, padded to whole lines, and for each row the one with the largest product.
fn spherical_means(
    rows: &SparseRows,
    columns: usize,
    count: usize,
    context: &Context,
) -> Result<(SparseRows, Vec<u32>), StageError> {
    let nearest = |chosen: &[u32], centres: &SparseRows| {
        cheapest_centres(chosen, &padded(vec![0.0; count]), context, |chosen| {
            centre_products(&mut Table::new(columns), rows, chosen, centres)
        })
    };
    let mean = |sums: &mut Vec<f32>, members: &[u32]| {
        let members = members.iter().map(|&row| rows.row(row as usize));
        for row in members.clone() {
            let weight = length(row).recip();
            row.iter().for_each(|&(column, value)| sums[column as usize] += weight * value);
        }
        let taken =
            members.flatten().map(|entry| (entry.0, std::mem::take(&mut sums[entry.0 as usize])));
        let mut mean: Vec<Entry> = taken.filter(|entry| entry.1 != 0.0).collect();
        if mean.len() > CENTRE_ENTRIES {
            mean.select_nth_unstable_by(CENTRE_ENTRIES, |a, b| b.1.abs().total_cmp(&a.1.abs()));
            mean.truncate(CENTRE_ENTRIES);
        }
        let length = length(&mean);
        mean.iter_mut().for_each(|entry| entry.1 /= length);
        mean
    };
    let means = |groups: &[Vec<u32>]| {
        let means = groups
            .par_iter()
            .with_min_len(16)
            .map_init(|| vec![0.0; columns], |sums, members| mean(sums, members));
        let mut centres = SparseRows::with_capacity(count * CENTRE_ENTRIES);
        means.collect::<Vec<_>>().iter().for_each(|mean| centres.push(mean));
        (count..count.next_multiple_of(LINE)).for_each(|_| centres.push(&[]));
        centres
    };
    if count == 1 {
        return Ok((means(&[Vec::new()]), vec![0; rows.len()]));
    }
    let training = context.sample(rows.len(), count * TRAINING_ROWS, "clusters");
    let mut groups: Vec<Vec<u32>> = training[..count].iter().map(|&row| vec![row]).collect();
    for _ in 0..ROUNDS {
        let labels = nearest(&training, &means(&groups))?;
        for members in
            in_order_of(&labels).chunk_by(|&a, &b| labels[a as usize] == labels[b as usize])
        {
            groups[labels[members[0] as usize] as usize] =
                members.iter().map(|&at| training[at as usize]).collect();
        }
    }
    let centres = means(&groups);
    let labels = nearest(&Vec::from_iter(0..rows.len() as u32), &centres)?;
    Ok((centres, labels))
}

fn length(row: &[Entry]) -> f32 {
    row.iter().map(|entry| entry.1 * entry.1).sum::<f32>().sqrt().max(1e-18)
}

impl Sketch for SparseSketch {
    type Queries = Queries;

    const MOST_COMPARED: usize = 8192;
    const COMPARED_FOR_PLACING: usize = 4096;

    fn clusters(&self) -> &Clusters {
        &self.clusters
    }

    fn scale(&self) -> f64 {
        self.scale
    }

    fn queries(&self, job: &Job, asked: &[u32]) -> (Queries, Vec<f32>) {
        let (mut rows, mut entries) = (SparseRows::with_capacity(0), Vec::new());
        let add = |&row: &u32| {
            if job.own {
                let place = self.clusters.place_of[row as usize] as usize;
                rows.push(self.rows.row(place));
                return self.sizes[place];
            }
            let number = |key| self.numbers.get(&key).copied();
            let size = self.kind.encode(
                job.queries.row(row as usize),
                self.value_scale,
                number,
                &mut entries,
            );
            rows.push(&entries);
            size
        };
        let sizes: Vec<f32> = asked.iter().map(add).collect();
        let terms = if self.kind == Kind::Jaccard { vec![0.0; sizes.len()] } else { sizes.clone() };
        (Queries { rows, sizes, table: Table::new(self.numbers.len()) }, terms)
    }

    fn centre_products(&self, queries: &mut Queries) -> Vec<f32> {
        let all = Vec::from_iter(0..queries.rows.len() as u32);
        let mut products = centre_products(&mut queries.table, &queries.rows, &all, &self.centres);
        if let Some(shortest) = self.shortest {
            for products in products.chunks_exact_mut(self.centres.len()) {
                products[shortest] = products.iter().copied().fold(0.0, f32::max);
            }
        }
        products
    }

    fn products(
        &self,
        queries: &mut Queries,
        chosen: &[u32],
        places: Range<usize>,
        products: &mut [f32],
    ) {
        let overlap =
            if self.kind == Kind::Manhattan { Overlap::Minimum } else { Overlap::Product };
        queries.table.products(
            overlap,
            (&queries.rows, chosen),
            (&self.rows, places.clone()),
            products,
        );
        if self.kind == Kind::Jaccard {
            for (&query, products) in chosen.iter().zip(products.chunks_exact_mut(places.len())) {
                let own = queries.sizes[query as usize];
                for (shared, size) in products.iter_mut().zip(&self.sizes[places.clone()]) {
                    let either = own + size - *shared;
                    *shared = -0.5 * (either - *shared) / either.max(1.0);
                }
            }
        }
    }

    fn prepare_hints(&mut self) {
        self.postings = Some(Postings::new(&self.rows, self.numbers.len()));
    }

    fn follow_hints(&self, job: &Job, rows: &[u32], queries: &Queries, best: &mut [Best]) {
        let Some(postings) = &self.postings else { return };
        let (mut sums, mut found) = (vec![0.0; self.rows.len()], Vec::new());
        for (at, (&query, best)) in rows.iter().zip(best).enumerate() {
            postings.sharers(queries.rows.row(at), &mut sums, &mut found);
            found.retain(|chance| job.wants(query, self.clusters.ids[chance.place()]));
            let count = 2 * best.limit() + 2;
            if found.len() > count {
                found.select_nth_unstable(count);
            }
            for id in found.iter().take(count).map(|chance| self.clusters.ids[chance.place()]) {
                if !best.holds(id) {
                    job.verify(query, id, best);
                }
            }
        }
    }
}
