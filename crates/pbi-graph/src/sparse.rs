//! The one sparse solver: Cholesky where the factor stays small, conjugate gradients where it would fill in.

use crate::kernels::{add_scaled, inline_dot as dot};
use crate::parallel::*;
use crate::{Context, StageError};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{
    LltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, Mat, Par, Side};
use pbi_core::union_find::UnionFind;
use std::sync::mpsc::RecvTimeoutError;
use std::sync::{Arc, mpsc};
use std::time::Duration;

/// Factor entries allowed per unknown. A surface needs up to about 200. A solid or worse soon needs
/// thousands, and is well enough connected for conjugate gradients to converge fast.
const FILL_PER_UNKNOWN: usize = 300;
/// With more entries than this, ordering and factoring may outlast a user's patience with cancelling.
const SLOW_ENTRIES: usize = 400_000;
/// Conjugate gradients returns its best so far after this many steps. The outer iteration goes on from there.
const GRADIENT_STEPS: usize = 400;
/// An inexact step still descends, so within an iteration conjugate gradients need not go far.
pub const STEP_TOLERANCE: f64 = 1e-2;
/// Rows handled by one task. It is fixed, so that sums do not depend on the thread count.
const CHUNK: usize = 1024;
const TASK: &str = "solving";

/// A symmetric matrix in compressed rows, both triangles, with rising columns.
struct Matrix {
    offsets: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<f64>,
    diagonal: Vec<f64>,
}

impl Matrix {
    fn new(diagonal: Vec<f64>, entries: impl Iterator<Item = (usize, usize, f64)> + Clone) -> Self {
        let size = diagonal.len();
        let on_diagonal = diagonal.iter().enumerate().map(|(row, &value)| (row, row, value));
        let all =
            entries.flat_map(|(a, b, value)| [(a, b, value), (b, a, value)]).chain(on_diagonal);
        let mut offsets = vec![0; size + 1];
        all.clone().for_each(|(row, ..)| offsets[row + 1] += 1);
        (0..size).for_each(|row| offsets[row + 1] += offsets[row]);
        let (mut next, mut unsorted) = (offsets.clone(), vec![(0, 0.0); offsets[size]]);
        all.for_each(|(row, column, value)| {
            unsorted[next[row]] = (column, value);
            next[row] += 1;
        });
        // Transposing a symmetric matrix changes nothing but puts its columns in order.
        let (mut columns, mut values) = (vec![0; unsorted.len()], vec![0.0; unsorted.len()]);
        next.copy_from_slice(&offsets);
        for row in 0..size {
            for &(column, value) in &unsorted[offsets[row]..offsets[row + 1]] {
                (columns[next[column]], values[next[column]]) = (row, value);
                next[column] += 1;
            }
        }
        Self { offsets, columns, values, diagonal }
    }

    fn times(&self, vector: &[f64], product: &mut [f64]) {
        product.par_iter_mut().with_min_len(CHUNK).enumerate().for_each(|(row, sum)| {
            let range = self.offsets[row]..self.offsets[row + 1];
            *sum = self.columns[range.clone()]
                .iter()
                .zip(&self.values[range])
                .map(|(&c, value)| value * vector[c])
                .sum();
        });
    }

    /// `None` if the factor would have more than `most` entries, or rounding breaks it.
    fn factor(&self, most: usize) -> Option<Factor> {
        let size = self.diagonal.len();
        let pattern =
            SymbolicSparseColMatRef::new_checked(size, size, &self.offsets, None, &self.columns);
        let symbolic = factorize_symbolic_cholesky(
            pattern,
            Side::Lower,
            SymmetricOrdering::Amd,
            Default::default(),
        )
        .ok()?;
        if symbolic.len_val() > most {
            return None;
        }
        let mut values = vec![0.0; symbolic.len_val()];
        let mut scratch = MemBuffer::try_new(
            symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default()),
        )
        .ok()?;
        let (matrix, stack) =
            (SparseColMatRef::new(pattern, &self.values), MemStack::new(&mut scratch));
        symbolic
            .factorize_numeric_llt(
                &mut values,
                matrix,
                Side::Lower,
                Default::default(),
                Par::Seq,
                stack,
                Default::default(),
            )
            .ok()?;
        Some(Factor { symbolic, values })
    }
}

struct Factor {
    symbolic: SymbolicCholesky<usize>,
    values: Vec<f64>,
}

/// Solves with one symmetric positive definite matrix many times.
pub struct SparseSolver {
    matrix: Arc<Matrix>,
    factor: Option<Factor>,
    /// One right-hand side per column, and the scratch space for each.
    columns: Mat<f64>,
    scratch: Vec<MemBuffer>,
    /// Whether the last solve reached its tolerance.
    is_solved: bool,
}

impl SparseSolver {
    /// `entries` gives each off-diagonal pair once.
    pub fn new(
        diagonal: Vec<f64>,
        entries: impl Iterator<Item = (usize, usize, f64)> + Clone,
        context: &Context,
    ) -> Result<Self, StageError> {
        /// An entry is stored twice, in two copies of the matrix.
        const BYTES_PER_ENTRY: f64 = 64.0;
        context.progress(TASK, 0, 1)?;
        let admit = |bytes| context.require_memory(bytes, "a sparse system", "let it be coarsened");
        admit(BYTES_PER_ENTRY * entries.clone().count() as f64)?;
        // A factor that would not fit is left to conjugate gradients.
        let halved = |&most: &usize| (most > 0).then_some(most / 2);
        let mut sizes =
            std::iter::successors(Some(diagonal.len().saturating_mul(FILL_PER_UNKNOWN)), halved);
        let most = sizes.find(|&most| admit(8.0 * most as f64).is_ok()).unwrap_or(0);
        let matrix = Arc::new(Matrix::new(diagonal, entries));
        let factor = if matrix.values.len() < SLOW_ENTRIES {
            matrix.factor(most)
        } else {
            factor_aside(&matrix, most, context)?
        };
        Ok(Self { matrix, factor, columns: Mat::new(), scratch: Vec::new(), is_solved: true })
    }

    /// The Laplacian of weighted `edges`, with one node of each component held in place.
    ///
    /// A right-hand side that sums to zero over each component is solved exactly.
    pub fn laplacian(
        size: usize,
        edges: impl Iterator<Item = (usize, usize, f64)> + Clone,
        context: &Context,
    ) -> Result<Self, StageError> {
        let mut diagonal = vec![0.0; size];
        let mut sets = UnionFind::new(size);
        edges.clone().for_each(|(a, b, weight)| {
            diagonal[a] += weight;
            diagonal[b] += weight;
            sets.union(a as u32, b as u32);
        });
        for (node, value) in diagonal.iter_mut().enumerate() {
            if sets.find(node as u32) as usize == node {
                *value = if *value > 0.0 { 2.0 * *value } else { 1.0 };
            }
        }
        Self::new(diagonal, edges.map(|(a, b, weight)| (a, b, -weight)), context)
    }

    pub fn is_factored(&self) -> bool {
        self.factor.is_some()
    }

    /// Whether the last [`solve`](Self::solve) reached its tolerance. If not, it gave its best so far.
    pub fn is_solved(&self) -> bool {
        self.is_solved
    }

    /// Replaces the row-major right-hand sides in `values` by the solutions.
    /// `tolerance` is the relative residual at which conjugate gradients may stop.
    pub fn solve(
        &mut self,
        values: &mut [f64],
        tolerance: f64,
        context: &Context,
    ) -> Result<(), StageError> {
        let size = self.matrix.diagonal.len();
        let width = values.len() / size;
        self.columns.resize_with(size, width, |_, _| 0.0);
        let need = self
            .factor
            .as_ref()
            .map(|factor| factor.symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        self.scratch.resize_with(width, || {
            MemBuffer::new(need.unwrap_or(faer::dyn_stack::StackReq::EMPTY))
        });
        let (matrix, factor, sides) = (&*self.matrix, &self.factor, &*values);
        let columns: Vec<_> = self.columns.col_iter_mut().zip(&mut self.scratch).collect();
        let per_task = if size < CHUNK / 2 { width } else { 1 };
        let solved = columns.into_par_iter().with_min_len(per_task).enumerate().map(
            |(axis, (mut column, scratch))| {
                let side = sides[axis..].iter().step_by(width);
                if let Some(Factor { symbolic, values }) = factor {
                    column.as_mut().iter_mut().zip(side).for_each(|(to, from)| *to = *from);
                    let factor = LltRef::new(symbolic, values);
                    factor.solve_in_place_with_conj(
                        Conj::No,
                        column.as_mat_mut(),
                        Par::Seq,
                        MemStack::new(scratch),
                    );
                    Ok::<_, StageError>(true)
                } else {
                    let (solution, is_solved) =
                        conjugate_gradients(matrix, side.copied().collect(), tolerance, context)?;
                    column.iter_mut().zip(solution).for_each(|(to, from)| *to = from);
                    Ok(is_solved)
                }
            },
        );
        self.is_solved = solved.try_reduce(|| true, |a, b| Ok(a && b))?;
        for (axis, column) in self.columns.col_iter().enumerate() {
            values[axis..]
                .iter_mut()
                .step_by(width)
                .zip(column.iter())
                .for_each(|(to, from)| *to = *from);
        }
        Ok(())
    }
}

/// Factors on a thread of its own, since the factorisation cannot be interrupted. After a cancellation that
/// thread finishes in the background and drops its result.
fn factor_aside(
    matrix: &Arc<Matrix>,
    most: usize,
    context: &Context,
) -> Result<Option<Factor>, StageError> {
    let ((sender, receiver), shared) = (mpsc::channel(), Arc::clone(matrix));
    if std::thread::Builder::new().spawn(move || drop(sender.send(shared.factor(most)))).is_err() {
        return Ok(matrix.factor(most));
    }
    loop {
        match receiver.recv_timeout(Duration::from_millis(50)) {
            Ok(factor) => return Ok(factor),
            Err(RecvTimeoutError::Timeout) => context.progress(TASK, 0, 1)?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(StageError::Numerical("a sparse factorisation"));
            }
        }
    }
}

/// Conjugate gradients from zero, preconditioned with the diagonal. Also tells whether it converged.
fn conjugate_gradients(
    matrix: &Matrix,
    mut residual: Vec<f64>,
    tolerance: f64,
    context: &Context,
) -> Result<(Vec<f64>, bool), StageError> {
    let [mut solution, mut direction, mut product] = [(); 3].map(|()| vec![0.0; residual.len()]);
    let (mut previous, mut goal) = (f64::INFINITY, None);
    for step in 0..GRADIENT_STEPS {
        context.progress(TASK, step, GRADIENT_STEPS)?;
        product.iter_mut().zip(&residual).zip(&matrix.diagonal).for_each(|((z, r), d)| *z = r / d);
        let size = dot(&residual, &product);
        if size <= *goal.get_or_insert(size * tolerance * tolerance) {
            return Ok((solution, true));
        }
        direction.iter_mut().zip(&product).for_each(|(p, z)| *p = z + size / previous * *p);
        matrix.times(&direction, &mut product);
        let length = size / dot(&direction, &product);
        if !(length.is_finite() && length > 0.0) {
            break;
        }
        add_scaled(&mut solution, length, &direction);
        add_scaled(&mut residual, -length, &product);
        previous = size;
    }
    Ok((solution, false))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Solves `L x = L truth` on a ring with chords, and returns whether it factored and the largest error.
    fn recover(size: usize, chords: usize) -> (bool, f64) {
        let context = Context::new(1);
        let mut pairs: Vec<(usize, usize)> =
            (0..size).map(|node| (node, (node + 1) % size)).collect();
        (0..chords).for_each(|c| {
            pairs.extend(
                context.sample(size, size, &c.to_string()).iter().map(|&b| b as usize).enumerate(),
            )
        });
        let mut pairs: Vec<_> =
            pairs.into_iter().filter(|(a, b)| a != b).map(|(a, b)| (a.min(b), a.max(b))).collect();
        pairs.sort_unstable();
        pairs.dedup();
        let truth: Vec<f64> = (0..size).map(|node| (node as f64).sin()).collect();
        let mut values = vec![0.0; size];
        for &(a, b) in &pairs {
            values[a] += truth[a] - truth[b];
            values[b] += truth[b] - truth[a];
        }
        let mut solver =
            SparseSolver::laplacian(size, pairs.iter().map(|&(a, b)| (a, b, 1.0)), &context)
                .unwrap();
        solver.solve(&mut values, 1e-12, &context).unwrap();
        let error = values
            .iter()
            .zip(&truth)
            .map(|(x, t)| (x - values[0] - (t - truth[0])).abs())
            .fold(0.0, f64::max);
        (solver.factor.is_some(), error)
    }

    #[test]
    fn a_ring_is_factored_and_solved() {
        let (factored, error) = recover(4000, 0);
        assert!(factored && error < 1e-7, "{factored} {error}");
    }

    #[test]
    fn conjugate_gradients_tell_when_they_ran_out_of_steps() {
        let context = Context::new(0);
        let chain = (1..5000).map(|node| (node - 1, node, 1.0));
        let mut solver = SparseSolver::laplacian(5000, chain, &context).unwrap();
        solver.factor = None;
        let mut values = vec![0.0; 5000];
        (values[0], values[4999]) = (1.0, -1.0);
        solver.solve(&mut values, 1e-9, &context).unwrap();
        assert!(!solver.is_solved());
    }

    #[test]
    fn an_expander_would_fill_in_so_conjugate_gradients_solves_it() {
        let (factored, error) = recover(4000, 5);
        assert!(!factored && error < 1e-7, "{factored} {error}");
    }
}
