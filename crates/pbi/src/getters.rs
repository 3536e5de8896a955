//! Reads the settings back.

use crate::choices::{Coarsening, Cut, Islands, Method};
use crate::settings::Pbi;
use pbi_graph::{Metric, Reach};

impl Pbi {
    /// The preset that the settings began from.
    pub fn get_method(&self) -> Method {
        self.method
    }

    /// What [`neighbors`](Self::neighbors) set, if it is in force.
    pub fn get_neighbors(&self) -> Option<usize> {
        if let Some(Reach::Nearest(k)) = self.reach { Some(k) } else { None }
    }

    /// What [`radius`](Self::radius) set, if it is in force.
    pub fn get_radius(&self) -> Option<f64> {
        if let Some(Reach::Radius(radius)) = self.reach { Some(radius) } else { None }
    }

    /// See [`dimensions`](Self::dimensions).
    pub fn get_dimensions(&self) -> usize {
        self.dimensions
    }

    /// See [`metric`](Self::metric).
    pub fn get_metric(&self) -> &Metric {
        &self.metric
    }

    /// See [`standardize`](Self::standardize).
    pub fn get_standardize(&self) -> bool {
        self.standardize
    }

    /// See [`pca`](Self::pca).
    pub fn get_pca(&self) -> Option<usize> {
        self.pca
    }

    /// See [`denoise`](Self::denoise).
    pub fn get_denoise(&self) -> bool {
        self.denoise
    }

    /// See [`detail`](Self::detail).
    pub fn get_detail(&self) -> f64 {
        self.detail.springs.get_detail()
    }

    /// See [`density`](Self::density).
    pub fn get_density(&self) -> f64 {
        self.detail.density
    }

    /// What [`sample_size`](Self::sample_size) set, if anything.
    pub fn get_sample_size(&self) -> Option<usize> {
        self.sample_size
    }

    /// See [`cut`](Self::cut).
    pub fn get_cut(&self) -> Cut {
        self.cut
    }

    /// See [`seed`](Self::seed).
    pub fn get_seed(&self) -> u64 {
        self.seed
    }

    /// See [`islands`](Self::islands).
    pub fn get_islands(&self) -> Islands {
        self.islands
    }

    /// See [`full_quality`](Self::full_quality).
    pub fn get_full_quality(&self) -> bool {
        self.full_quality
    }

    /// See [`coarsening`](Self::coarsening).
    pub fn get_coarsening(&self) -> Coarsening {
        self.stages.coarsening
    }

    /// See [`threads`](Self::threads).
    pub fn get_threads(&self) -> Option<usize> {
        self.runtime.threads
    }

    /// See [`memory_limit`](Self::memory_limit).
    pub fn get_memory_limit(&self) -> Option<u64> {
        self.runtime.memory_limit
    }

    /// Whether these settings lay out every row, however many there are, instead of a [sample](crate::sampling).
    ///
    /// They do unless the coarsening is automatic, and with [`exact`](Self::exact), a layout or a metric of your own, a search
    /// that takes no subsets, a radius, a matrix of distances, or islands refused.
    pub fn uses_every_row(&self) -> bool {
        self.stages.coarsening != Coarsening::Auto
            || self.is_exact
            || self.layout.is_some()
            || self.search.as_ref().is_some_and(|search| !search.takes_subsets())
            || self.get_radius().is_some()
            || self.islands == Islands::Refuse
            || matches!(self.metric, Metric::Precomputed | Metric::Custom(_))
    }
}
