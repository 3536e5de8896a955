//! The metrics of scikit-learn that the library lacks, as `scipy.spatial.distance` defines them.

use pbi::Distance;

type Function = fn(&[f64], &[f64]) -> f64;

/// A distance with no parameters, by scikit-learn's name.
pub(crate) fn named(name: &str) -> Option<Function> {
    Some(match name {
        "braycurtis" => {
            |a, b| ratio(sum(a, b, |x, y| (x - y).abs()), sum(a, b, |x, y| (x + y).abs()))
        }
        "canberra" => |a, b| sum(a, b, |x, y| ratio((x - y).abs(), x.abs() + y.abs())),
        "sqeuclidean" => |a, b| sum(a, b, |x, y| (x - y).powi(2)),
        "dice" => |a, b| Counts::of(a, b).mismatches(1.0, 2.0, 0.0),
        "matching" => |a, b| Counts::of(a, b).mismatches(1.0, 1.0, 1.0),
        "rogerstanimoto" | "sokalmichener" => |a, b| Counts::of(a, b).mismatches(2.0, 1.0, 1.0),
        "sokalsneath" => |a, b| Counts::of(a, b).mismatches(2.0, 1.0, 0.0),
        "russellrao" => |a, b| 1.0 - Counts::of(a, b).both / a.len() as f64,
        "yule" => |a, b| {
            let Counts { both, first, second, neither } = Counts::of(a, b);
            ratio(2.0 * first * second, both * neither + first * second)
        },
        _ => return None,
    })
}

/// The p-norm in which each column's term has a weight.
pub(crate) fn weighted(p: f64, weights: Vec<f64>) -> impl Distance {
    move |a: &[f64], b: &[f64]| {
        let terms = a.iter().zip(b).zip(&weights).filter(|term| *term.1 > 0.0);
        let terms = terms.map(|((x, y), weight)| ((x - y).abs(), weight));
        match p.is_finite() {
            true => terms.map(|(gap, weight)| weight * gap.powf(p)).sum::<f64>().powf(p.recip()),
            false => terms.map(|term| term.0).fold(0.0, f64::max),
        }
    }
}

/// Takes the inverse of the covariance, row after row.
pub(crate) fn mahalanobis(inverse: Vec<f64>) -> impl Distance {
    move |a: &[f64], b: &[f64]| {
        let gaps = || a.iter().zip(b).map(|(x, y)| x - y);
        let times =
            |row: &[f64]| row.iter().zip(gaps()).map(|(entry, gap)| entry * gap).sum::<f64>();
        let terms = inverse.chunks(a.len()).zip(gaps()).map(|(row, gap)| gap * times(row));
        terms.sum::<f64>().sqrt()
    }
}

fn sum(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    a.iter().zip(b).map(|(&x, &y)| term(x, y)).sum()
}

/// 0 / 0 is 0 here: rows that do not differ are at no distance.
fn ratio(above: f64, below: f64) -> f64 {
    if above == 0.0 { 0.0 } else { above / below }
}

/// The columns of two rows, counted by which of the rows is not zero there.
struct Counts {
    both: f64,
    first: f64,
    second: f64,
    neither: f64,
}

impl Counts {
    fn of(a: &[f64], b: &[f64]) -> Self {
        let count =
            |first, second| sum(a, b, |x, y| f64::from((x != 0.0, y != 0.0) == (first, second)));
        Self {
            both: count(true, true),
            first: count(true, false),
            second: count(false, true),
            neither: count(false, false),
        }
    }

    /// The share of columns that differ, with a weight for each kind of column.
    fn mismatches(&self, differing: f64, both: f64, neither: f64) -> f64 {
        let apart = differing * (self.first + self.second);
        ratio(apart, apart + both * self.both + neither * self.neither)
    }
}
