use crate::cholesky::Cholesky;
use nalgebra::DMatrix;
use pbi_graph::StageError;
use pbi_graph::dense::transpose_times;
use pbi_graph::union_find::UnionFind;
use pbi_sspc::{Incidence, PathCover};
#[cfg(feature = "sparse")]
use {
    nalgebra_sparse::{CooMatrix, CsrMatrix},
    std::sync::OnceLock,
};

/// The paper's P x P matrices (equations 14 to 17).
///
/// The gradient of J is `A ξ + B v` in ξ, and `A' ξ + B' v` in v. The feature `sparse` hands out the four matrices.
#[derive(Clone, Debug)]
pub struct PathMatrices {
    paths: usize,
    /// The diagonal, and each pair of paths that share a sample.
    entries: Vec<Entry>,
    /// A, B and B', once asked for.
    #[cfg(feature = "sparse")]
    compressed: [OnceLock<CsrMatrix<f64>>; 3],
}

/// One place in all the matrices.
#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    row: usize,
    column: usize,
    a: f64,
    b: f64,
    b_prime: f64,
}

impl PathMatrices {
    /// Assembles the matrices of `cover`.
    pub fn new(cover: &PathCover) -> Self {
        Self::measured_from(cover, &Incidence::new(cover), &vec![0.0; cover.len()])
    }

    /// With each path's arc lengths counted from `origins`. That leaves ψ as it is, and can spare it cancellation.
    ///
    /// A sample that m paths share adds `δ/m - 1/m²` to A for each pair of them. B has that times the column's arc
    /// length, and B' times both arc lengths.
    pub(crate) fn measured_from(cover: &PathCover, incidence: &Incidence, origins: &[f64]) -> Self {
        let (mut entries, mut place_of) = (Vec::<Entry>::new(), vec![0; cover.len()]);
        for (row, path) in cover.paths().enumerate() {
            place_of[row] = entries.len();
            entries.push(Entry { row, column: row, ..Entry::default() });
            for (sample, own_arc) in path.iter() {
                let through = incidence.through(sample);
                let weight = 1.0 / through.len() as f64;
                for &(column, arc) in through {
                    let column = column as usize;
                    let known = &entries[place_of[column]];
                    if (known.row, known.column) != (row, column) {
                        place_of[column] = entries.len();
                        entries.push(Entry { row, column, ..Entry::default() });
                    }
                    let a = weight * (f64::from(row == column) - weight);
                    let b = a * (arc - origins[column]);
                    let entry = &mut entries[place_of[column]];
                    entry.a += a;
                    entry.b += b;
                    entry.b_prime += b * (own_arc - origins[row]);
                }
            }
        }
        Self {
            paths: cover.len(),
            entries,
            #[cfg(feature = "sparse")]
            compressed: Default::default(),
        }
    }

    fn dense(&self, value: fn(&Entry) -> f64) -> DMatrix<f64> {
        let mut matrix = DMatrix::zeros(self.paths, self.paths);
        self.entries.iter().for_each(|entry| matrix[(entry.row, entry.column)] = value(entry));
        matrix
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
        let half = a.half_solve(self.dense(|entry| entry.b));
        let mut psi = -transpose_times(&half, &half);
        self.entries.iter().for_each(|entry| psi[(entry.row, entry.column)] += entry.b_prime);
        psi
    }

    /// `B v`, for `directions` with a row for each path.
    pub(crate) fn b_times(&self, directions: &DMatrix<f64>) -> DMatrix<f64> {
        let mut product = DMatrix::zeros(self.paths, directions.ncols());
        for axis in 0..directions.ncols() {
            for entry in &self.entries {
                product[(entry.row, axis)] += entry.b * directions[(entry.column, axis)];
            }
        }
        product
    }

    /// A is singular, since each connected group of paths can shift. Holding one path of each group gives an
    /// inverse that acts on B as the pseudo-inverse does, up to those shifts.
    pub(crate) fn factor_a(&self) -> Result<Cholesky, StageError> {
        let mut groups = UnionFind::new(self.paths);
        for entry in &self.entries {
            groups.union(entry.row as u32, entry.column as u32);
        }
        let mut held = self.dense(|entry| entry.a);
        (0..self.paths)
            .filter(|&path| groups.find(path as u32) as usize == path)
            .for_each(|path| held[(path, path)] += 1.0);
        Cholesky::new(held)
    }
}

#[cfg(feature = "sparse")]
impl PathMatrices {
    /// A (equation 14).
    pub fn a(&self) -> &CsrMatrix<f64> {
        self.compressed[0].get_or_init(|| self.sparse(|entry| entry.a))
    }

    /// B (equation 15).
    pub fn b(&self) -> &CsrMatrix<f64> {
        self.compressed[1].get_or_init(|| self.sparse(|entry| entry.b))
    }

    /// A' (equation 16), which is the transpose of B.
    pub fn a_prime(&self) -> CsrMatrix<f64> {
        self.b().transpose()
    }

    /// B' (equation 17).
    pub fn b_prime(&self) -> &CsrMatrix<f64> {
        self.compressed[2].get_or_init(|| self.sparse(|entry| entry.b_prime))
    }

    fn sparse(&self, value: fn(&Entry) -> f64) -> CsrMatrix<f64> {
        let mut matrix = CooMatrix::new(self.paths, self.paths);
        self.entries.iter().for_each(|entry| matrix.push(entry.row, entry.column, value(entry)));
        CsrMatrix::from(&matrix)
    }
}
