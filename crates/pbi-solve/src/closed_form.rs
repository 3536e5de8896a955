use crate::cholesky::Cholesky;
use crate::{Lines, PathMatrices, Problem, Solution, Solver, Stop, krylov, normalize};
use nalgebra::{DMatrix, DVector};
use pbi_graph::dense::{symmetric_eigen, transpose_times};
use pbi_graph::{Context, Coordinates, StageError};
use pbi_sspc::{Incidence, PathCover};

/// Dense P x P matrices alive at once.
const DENSE_COPIES: f64 = 4.0;
/// Lifts the zero eigenvalues of the scaled ψ, which lie in [0, 1], clear of rounding.
const SHIFT: f64 = 1e-8;
/// An eigenvalue below this share of the largest counts as zero.
const ZERO: f64 = 1e-10;
/// Eigenvectors beyond K that the fit may draw on. Bending a long axis can cost less than a true short axis.
const SPARE_MODES: usize = 6;
const TASK: &str = "closed form";
const MEND: &str = "use the method `auto` or `landmark`";

/// The paper's analytical solution: directions from eigenvectors of ψ, then equations 18 and 19.
///
/// It minimises J of equation 12 (Najafi, Joudaki and Fatemizadeh) over straight paths, with the unit length of each
/// direction relaxed to one constraint on them all. For P paths it takes O(P³) time and 32 P² bytes. It needs no start.
#[derive(Clone, Copy, Debug, Default)]
pub struct ClosedForm {
    as_printed: bool,
}

impl ClosedForm {
    /// The form that works, and recovers an exact rigid network exactly.
    ///
    /// It solves `ψ v = λ M v` for the K smallest eigenvalues, zero included, where M weighs each path by
    /// the spread of its shared samples. Eigenvectors fix the layout only up to a linear map, so it then
    /// fits the map that brings the directions nearest to unit length. It repeats that fit with up to six more
    /// eigenvectors, and keeps the result with the lowest J.
    pub fn balanced() -> Self {
        Self { as_printed: false }
    }

    /// The form as the paper prints it: ψ's eigenvectors of the K smallest positive eigenvalues, with rows
    /// scaled to unit length. Those sit on a few short paths, so the map is poor.
    pub fn as_printed() -> Self {
        Self { as_printed: true }
    }
}

fn check_memory(paths: usize, context: &Context) -> Result<(), StageError> {
    let what = format!("the paper's closed form on about {paths} paths");
    context.require_memory(8.0 * DENSE_COPIES * (paths as f64).powi(2), &what, MEND)
}

impl Solver for ClosedForm {
    fn admit(&self, samples: usize, context: &Context) -> Result<(), StageError> {
        // SSPC and augmentation give a surface about this many paths, and other data more.
        check_memory((samples as f64).powf(0.75) as usize, context)
    }

    fn solve(&self, problem: &Problem, context: &Context) -> Result<Solution, StageError> {
        let (cover, dimensions) = (problem.cover(), problem.dimensions());
        check_memory(cover.len(), context)?;
        context.progress(TASK, 0, 3)?;
        let incidence = Incidence::new(cover);
        let (centres, spreads) = shared_moments(cover, &incidence);
        let matrices = PathMatrices::measured_from(cover, &incidence, &centres);
        let a = matrices.factor_a()?;
        context.progress(TASK, 1, 3)?;
        let psi = matrices.psi_with(&a);
        context.progress(TASK, 2, 3)?;
        let lines_for = |vectors: DMatrix<f64>| {
            let mut directions =
                Coordinates::from_matrix(&vectors.resize_horizontally(dimensions, 0.0))?;
            directions.values_mut().chunks_exact_mut(dimensions).for_each(normalize);
            // Equation 18 gives each line's point at its centre. Step back from there to arc length 0.
            let unit = directions.to_matrix();
            let mut origins = -a.solve(matrices.b_times(&unit));
            origins
                .row_iter_mut()
                .enumerate()
                .for_each(|(path, mut origin)| origin -= unit.row(path) * centres[path]);
            Lines::new(cover, Coordinates::from_matrix(&origins)?, directions)
                .map(|lines| (lines.objective(), lines))
        };
        let (objective, lines) = if self.as_printed {
            lines_for(printed(&psi, dimensions)?)?
        } else {
            let vectors = lowest_modes(psi, &spreads, dimensions + SPARE_MODES, context)?;
            let combined = |modes: usize| {
                let vectors: DMatrix<f64> = vectors.columns(0, modes.min(vectors.ncols())).into();
                lines_for(&vectors * metric_root(&vectors, &spreads, context)?)
            };
            let mut best = combined(dimensions)?;
            for modes in dimensions + 1..=vectors.ncols() {
                let other = combined(modes)?;
                best = if other.0 < best.0 { other } else { best };
            }
            best
        };
        Ok(Solution::new(lines.place()).with_convergence(objective, 0, Stop::ClosedForm))
    }
}

/// For each path, the weighted mean arc length of its shared samples, and `M = Σ w (l - mean)²` over them.
fn shared_moments(cover: &PathCover, incidence: &Incidence) -> (Vec<f64>, Vec<f64>) {
    let moments = cover.paths().map(|path| {
        let counted =
            path.iter().map(|(sample, arc_length)| (incidence.through(sample).len(), arc_length));
        let shared = counted
            .filter(|&(paths, _)| paths > 1)
            .map(|(paths, arc_length)| (1.0 / paths as f64, arc_length));
        let total: f64 = shared.clone().map(|(weight, _)| weight).sum();
        let centre = shared.clone().map(|(weight, arc_length)| weight * arc_length).sum::<f64>()
            / total.max(f64::MIN_POSITIVE);
        (
            centre,
            shared.map(|(weight, arc_length)| weight * (arc_length - centre).powi(2)).sum::<f64>(),
        )
    });
    moments.unzip()
}

fn printed(psi: &DMatrix<f64>, dimensions: usize) -> Result<DMatrix<f64>, StageError> {
    let (values, vectors) = symmetric_eigen(psi)?;
    let positive = (0..values.len()).rev().filter(|&at| values[at] > ZERO * values[0]);
    Ok(vectors.select_columns(&positive.take(dimensions).collect::<Vec<_>>()))
}

/// The `count` lowest solutions of `ψ v = λ M v`, as columns.
fn lowest_modes(
    mut psi: DMatrix<f64>,
    spreads: &[f64],
    count: usize,
    context: &Context,
) -> Result<DMatrix<f64>, StageError> {
    let paths = spreads.len();
    let least = spreads.iter().fold(0.0f64, |most, &spread| most.max(spread)) * 1e-24;
    let scales: Vec<f64> = spreads
        .iter()
        .map(|&spread| if spread > least { spread.sqrt().recip() } else { 0.0 })
        .collect();
    for (column, mut values) in psi.column_iter_mut().enumerate() {
        values.iter_mut().zip(&scales).for_each(|(value, scale)| *value *= scale * scales[column]);
        // A path that shares fewer than two samples can point anywhere, so it must not win an eigenvector.
        values[column] += if scales[column] > 0.0 { SHIFT } else { 1.0 };
    }
    let factor = Cholesky::new(psi)?;
    let (_, mut vectors) =
        krylov::largest(paths, count, |block| factor.solve(block.clone()), context)?;
    vectors.row_iter_mut().zip(&scales).for_each(|(mut row, scale)| row *= *scale);
    vectors /= vectors.amax().max(f64::MIN_POSITIVE);
    Ok(vectors)
}

/// The square root of the symmetric G that brings `vᵀ G v` nearest to 1 for the rows v, weighted by `spreads`.
/// Its columns come in falling order of size.
fn metric_root(
    vectors: &DMatrix<f64>,
    spreads: &[f64],
    context: &Context,
) -> Result<DMatrix<f64>, StageError> {
    let dimensions = vectors.ncols();
    let pairs: Vec<(usize, usize)> =
        (0..dimensions).flat_map(|i| (0..=i).map(move |j| (i, j))).collect();
    let bytes =
        8.0 * pairs.len() as f64 * (DENSE_COPIES * pairs.len() as f64 + spreads.len() as f64);
    context.require_memory(
        bytes,
        &format!("the paper's closed form in {dimensions} dimensions"),
        MEND,
    )?;
    let weights = DVector::from_iterator(spreads.len(), spreads.iter().map(|spread| spread.sqrt()));
    let design = DMatrix::from_fn(spreads.len(), pairs.len(), |path, pair| {
        let (i, j) = pairs[pair];
        weights[path] * vectors[(path, i)] * vectors[(path, j)] * if i == j { 1.0 } else { 2.0 }
    });
    let (values, axes) = symmetric_eigen(&transpose_times(&design, &design))?;
    let mut along = axes.tr_mul(&design.tr_mul(&weights));
    along.iter_mut().zip(&values).for_each(|(x, &value)| {
        *x = if value > f64::EPSILON * values[0] { *x / value } else { 0.0 }
    });
    let mut metric = DMatrix::zeros(dimensions, dimensions);
    pairs
        .iter()
        .zip((axes * along).iter())
        .for_each(|(&(i, j), &value)| (metric[(i, j)], metric[(j, i)]) = (value, value));
    let (values, axes) = symmetric_eigen(&metric)?;
    // On data that is not flat, G may have a negative eigenvalue. Its size still gives that axis a scale.
    Ok(DMatrix::from_fn(dimensions, dimensions, |row, axis| {
        axes[(row, axis)] * values[axis].abs().sqrt()
    }))
}
