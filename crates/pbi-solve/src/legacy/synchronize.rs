//! Turns overlapping patches into one frame, by the eigenvector method of angular synchronisation.

use nalgebra::DMatrix;
use pbi_graph::dense::{Procrustes, nearest_orthogonal, orthonormal};
use pbi_graph::parallel::*;
use pbi_graph::sparse::SparseSolver;
use pbi_graph::union_find::UnionFind;
use pbi_graph::{Context, Coordinates, StageError};

/// Rounds of inverse iteration, from a start that is already consistent along a spanning tree.
const ROUNDS: usize = 8;
/// Makes the connection Laplacian definite, relative to its diagonal.
const SHIFT: f64 = 1e-9;
/// An overlap too thin to tell a reflection still fixes a direction, so it keeps this share of its weight.
const THIN_OVERLAP: f64 = 1e-3;
/// Patches that disagree by more than this, as one that holds a stray sample does, count for less.
const FAIR_MISFIT: f64 = 0.1;
const TASK: &str = "turning patches";

pub(crate) struct Patch {
    /// In rising order.
    pub(crate) members: Vec<u32>,
    pub(crate) map: Coordinates,
    /// How far its layout is trusted, up to 1.
    pub(crate) weight: f64,
}

impl Patch {
    pub(crate) fn position(&self, sample: u32) -> Option<u32> {
        self.members.binary_search(&sample).ok().map(|at| at as u32)
    }
}

/// The rows of patch `from`, times `rotation`, match those of patch `to`.
struct Overlap {
    from: usize,
    to: usize,
    rotation: DMatrix<f64>,
    weight: f64,
}

pub(crate) fn turn_alike(
    patches: &mut [Patch],
    homes: &[u32],
    context: &Context,
) -> Result<(), StageError> {
    let (count, size) = (patches.len(), patches[0].map.dimensions());
    let mut overlaps = overlaps(patches, homes, context)?;
    overlaps.sort_by(|a, b| b.weight.total_cmp(&a.weight));

    // The turns T minimise Σ weight |T_from - rotation T_to|², so they span the lowest eigenvectors of this.
    let mut degrees = vec![SHIFT; count];
    overlaps.iter().for_each(|overlap| {
        [overlap.from, overlap.to].into_iter().for_each(|end| degrees[end] += overlap.weight)
    });
    let diagonal = (0..count * size).map(|row| degrees[row / size] * (1.0 + SHIFT)).collect();
    let entries = overlaps.iter().flat_map(|Overlap { from, to, rotation, weight }| {
        (0..size * size)
            .map(move |at| (from * size + at % size, to * size + at / size, -weight * rotation[at]))
    });
    let mut solver = SparseSolver::new(diagonal, entries, context)?;
    let mut turns = along_spanning_tree(&overlaps, count, size);
    for _ in 0..ROUNDS {
        let mut rows = turns.transpose();
        rows.column_iter_mut()
            .enumerate()
            .for_each(|(row, mut values)| values *= degrees[row / size]);
        solver.solve(rows.as_mut_slice(), 1e-4, context)?;
        turns = orthonormal(rows.transpose());
    }
    patches.par_iter_mut().enumerate().try_for_each(|(index, patch)| {
        let (turn, _) = nearest_orthogonal(&turns.rows(index * size, size).into())?;
        patch.map = Coordinates::from_matrix(&(patch.map.to_matrix() * turn))?;
        Ok(())
    })
}

/// Compares each patch with the home patches of its members.
fn overlaps(
    patches: &[Patch],
    homes: &[u32],
    context: &Context,
) -> Result<Vec<Overlap>, StageError> {
    /// Enough for every patch round one on a surface. It keeps the pairs linear where all patches meet at a hub.
    const PARTNERS_PER_DIMENSION: usize = 8;
    let partners = |(index, patch): (usize, &Patch)| {
        let mut others: Vec<u32> =
            patch.members.iter().map(|&member| homes[member as usize]).collect();
        others.sort_unstable();
        let mut runs: Vec<&[u32]> =
            others.chunk_by(|a, b| a == b).filter(|run| run[0] as usize != index).collect();
        runs.sort_by_key(|run| std::cmp::Reverse(run.len()));
        let closest = runs
            .iter()
            .take(PARTNERS_PER_DIMENSION * patch.map.dimensions())
            .map(|run| run[0] as usize);
        closest.map(|other| (index.min(other), index.max(other))).collect::<Vec<_>>()
    };
    let mut pairs: Vec<(usize, usize)> =
        patches.par_iter().enumerate().flat_map_iter(partners).collect();
    pairs.par_sort_unstable();
    pairs.dedup();
    let ticker = context.ticker(TASK, pairs.len());
    let compare = |&(from, to): &(usize, usize)| {
        ticker.tick(1)?;
        let shared = patches[from]
            .members
            .iter()
            .enumerate()
            .filter_map(|(at, &id)| Some((at as u32, patches[to].position(id)?)));
        let (here, there): (Vec<u32>, Vec<u32>) = shared.unzip();
        let (here, there) = (patches[from].map.select(&here), patches[to].map.select(&there));
        let fit = Procrustes::fit(&here, &there)?;
        let values = fit.singular_values();
        let width = values[values.len() - 1] / values[0].max(f64::MIN_POSITIVE);
        let weight = (here.samples() as f64).powi(2)
            * width.max(THIN_OVERLAP)
            * patches[from].weight.min(patches[to].weight)
            / (1.0 + (fit.misfit() / FAIR_MISFIT).powi(2));
        Ok(Overlap { from, to, rotation: fit.rotation().clone(), weight })
    };
    pairs.par_iter().map(compare).collect()
}

/// Stacked turns that agree exactly along a maximum spanning forest of the overlaps, which come heaviest first.
fn along_spanning_tree(overlaps: &[Overlap], count: usize, size: usize) -> DMatrix<f64> {
    let (mut sets, mut branches) = (UnionFind::new(count), vec![Vec::new(); count]);
    for overlap in
        overlaps.iter().filter(|overlap| sets.union(overlap.from as u32, overlap.to as u32))
    {
        branches[overlap.from].push(overlap);
        branches[overlap.to].push(overlap);
    }
    let mut turns =
        DMatrix::from_fn(count * size, size, |row, column| f64::from(row % size == column));
    let mut seen = vec![false; count];
    for root in 0..count {
        let mut stack = vec![root];
        while let Some(patch) = stack.pop() {
            seen[patch] = true;
            for overlap in std::mem::take(&mut branches[patch]) {
                let (other, rotation) = match overlap.to == patch {
                    true => (overlap.from, overlap.rotation.clone()),
                    false => (overlap.to, overlap.rotation.transpose()),
                };
                if !seen[other] {
                    let turn = rotation * turns.rows(patch * size, size);
                    turns.rows_mut(other * size, size).copy_from(&turn);
                    stack.push(other);
                }
            }
        }
    }
    turns
}
