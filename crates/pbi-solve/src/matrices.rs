use crate::cholesky::Cholesky;
use nalgebra::DMatrix;
use nalgebra_sparse::{CooMatrix, CsrMatrix};
use pbi_graph::StageError;
use pbi_graph::dense::transpose_times;
use pbi_sspc::{Incidence, PathCover};
use petgraph::unionfind::UnionFind;

/// The paper's P x P matrices (equations 14 to 17).
///
/// The gradient of J is `A ξ + B v` in ξ, and `A' ξ + B' v` in v.
#[derive(Clone, Debug)]
pub struct PathMatrices {
    a: CsrMatrix<f64>,
    b: CsrMatrix<f64>,
    b_prime: CsrMatrix<f64>,
}

impl PathMatrices {
    /// Assembles the matrices of `cover`.
    pub fn new(cover: &PathCover) -> Self {
        Self::measured_from(cover, &Incidence::new(cover), &vec![0.0; cover.len()])
    }

    /// With each path's arc lengths counted from `origins`. That leaves ψ as it is, and can spare it cancellation.
    ///
    /// With E the incidence of shared samples and paths, L the same holding arc lengths, w = 1/m and
    /// W = diag(w²): `A = diag(Σ w) - EᵀWE`, `B = diag(Σ w l) - EᵀWL` and `B' = diag(Σ w l²) - LᵀWL`.
    pub(crate) fn measured_from(cover: &PathCover, incidence: &Incidence, origins: &[f64]) -> Self {
        let [mut ones, mut arcs] = [(); 2].map(|()| CooMatrix::new(cover.samples(), cover.len()));
        let mut moments = [(); 3].map(|()| CsrMatrix::identity(cover.len()) * 0.0);
        for sample in (0..cover.samples()).filter(|&sample| incidence.through(sample).len() > 1) {
            let weight = 1.0 / incidence.through(sample).len() as f64;
            for &(path, arc_length) in incidence.through(sample) {
                let (path, arc_length) = (path as usize, arc_length - origins[path as usize]);
                ones.push(sample, path, weight);
                arcs.push(sample, path, weight * arc_length);
                (0..3).for_each(|power| {
                    moments[power].values_mut()[path] += weight * arc_length.powi(power as i32)
                });
            }
        }
        let (ones, arcs) = (CsrMatrix::from(&ones), CsrMatrix::from(&arcs));
        let less = |power: usize, left: &CsrMatrix<f64>, right: &CsrMatrix<f64>| {
            &moments[power] - left.transpose() * right
        };
        Self { a: less(0, &ones, &ones), b: less(1, &ones, &arcs), b_prime: less(2, &arcs, &arcs) }
    }

    /// A (equation 14).
    pub fn a(&self) -> &CsrMatrix<f64> {
        &self.a
    }

    /// B (equation 15).
    pub fn b(&self) -> &CsrMatrix<f64> {
        &self.b
    }

    /// A' (equation 16), which is the transpose of B.
    pub fn a_prime(&self) -> CsrMatrix<f64> {
        self.b.transpose()
    }

    /// B' (equation 17).
    pub fn b_prime(&self) -> &CsrMatrix<f64> {
        &self.b_prime
    }

    /// `ψ = B' - A' A⁺ B` (equation 13), which is dense: O(P³) time.
    ///
    /// # Errors
    ///
    /// If rounding keeps A from being factored.
    pub fn psi(&self) -> Result<DMatrix<f64>, StageError> {
        Ok(self.psi_with(&self.factor_a()?))
    }

    pub(crate) fn psi_with(&self, a: &Cholesky) -> DMatrix<f64> {
        let half = a.half_solve(DMatrix::from(&self.b));
        let mut psi = -transpose_times(&half, &half);
        self.b_prime.triplet_iter().for_each(|(row, column, value)| psi[(row, column)] += value);
        psi
    }

    /// A is singular, since each connected group of paths can shift. Holding one path of each group gives an
    /// inverse that acts on B as the pseudo-inverse does, up to those shifts.
    pub(crate) fn factor_a(&self) -> Result<Cholesky, StageError> {
        let mut groups = UnionFind::new(self.a.nrows());
        for (row, column, _) in self.a.triplet_iter() {
            groups.union(row, column);
        }
        let mut held = DMatrix::from(&self.a);
        (0..held.nrows())
            .filter(|&path| groups.find_mut(path) == path)
            .for_each(|path| held[(path, path)] += 1.0);
        Cholesky::new(held)
    }
}
