//! Settings that cannot hold, alone or together. None is dropped in silence.

use crate::choices::Method;
use crate::error::Error;
use crate::settings::{Earlier, Fallback, Pbi};
use pbi_graph::Setting;
use pbi_springs::Springs;

impl Pbi {
    /// Fails if a setting is out of its range, or if two contradict each other.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let detail = &self.detail;
        detail.springs.check(self.dimensions)?;
        let has_springs = self.layout.is_some()
            || matches!(self.fallback, Fallback::Springs)
            || self.method == Method::Springs;
        let shaping = match (detail.guide(), detail.density > 0.0) {
            (Some(_), _) => Setting::Guide,
            (None, true) => Setting::Density,
            (None, false) => Setting::Affinities,
        };
        let fault = if !(0.0..=1.0).contains(&detail.density) {
            Setting::Density
                .fault(format!("the density is {}; choose a number from 0 to 1", detail.density))
        } else if let Some(weight) = detail.guidance.filter(|weight| !(0.0..=1.0).contains(weight))
        {
            Setting::Guidance.fault(format!(
                "the guidance is {weight}; choose a number from 0 (the labels are ignored) to 1"
            ))
        } else if detail.guidance > Some(0.0) && detail.labels.is_none() {
            Setting::Guidance.fault("the guidance is above 0, but there are no labels to guide the map; give them, or leave it out")
        } else if detail.guide().is_some_and(|(labels, _)| labels.iter().all(Option::is_none)) {
            Setting::Guide
                .fault("no row has a label to guide the map; label some, or leave the labels out")
        } else if detail.shapes_attraction() && !has_springs {
            shaping.fault("labels, density and affinities act on springs, which this method or its fallback does not use; use the method `auto` or `springs`")
        } else if detail.shapes_attraction() && detail.springs.get_detail() == 0.0 {
            Setting::Detail.fault("labels, density and affinities act on the attraction of neighbours, and at detail 0 there is none; raise the detail")
        } else if let Some(rows) = self
            .sample_size
            .filter(|&rows| rows <= self.dimensions.max(self.get_neighbors().unwrap_or(0)))
        {
            Setting::SampleSize.fault(format!(
                "a sample of {rows} rows is too small; ask for more rows than neighbours and dimensions"
            ))
        } else {
            return Ok(());
        };
        Err(fault.into())
    }

    /// Fails unless all that was given row by row suits an input of so many `rows`.
    pub(crate) fn check_rows(&self, rows: u64) -> Result<(), Error> {
        self.check_start(rows)?;
        match self
            .detail
            .labels
            .as_ref()
            .map(|labels| labels.len())
            .filter(|&labels| labels as u64 != rows)
        {
            Some(labels) => Err(Setting::Guide.fault(format!(
                "there are {labels} labels to guide the map, but {rows} rows; give one for each row"
            ))
            .into()),
            None => Ok(()),
        }
    }

    /// A warning for each setting that another one leaves without effect.
    pub(crate) fn displaced(&self) -> Vec<String> {
        let (given, has_fallback) = (self.given, matches!(self.fallback, Fallback::Stages(_)));
        let lacks_springs = self.layout.is_none()
            && !self.forces_springs()
            && !matches!(self.fallback, Fallback::Springs);
        let cases = [
            (
                given.neighbors && self.get_radius().is_some(),
                "the number of neighbours is not used, since a radius was set after it",
            ),
            (
                given.radius && self.get_neighbors().is_some(),
                "the radius is not used, since a number of neighbours was set after it",
            ),
            (
                given.like && matches!(self.earlier, Some(Earlier::Map(_))),
                "the earlier model is not used, since a start was given after it",
            ),
            (
                given.start_from && matches!(self.earlier, Some(Earlier::Model(_))),
                "the start is not used, since an earlier model was given after it",
            ),
            (
                given.denoise && self.pca.is_some(),
                "denoising is not used, since the number of principal components was set",
            ),
            (
                lacks_springs && self.detail.springs != Springs::new(),
                "the detail and the other settings of the springs are not used, since this method or its fallback has no springs",
            ),
            (
                has_fallback && self.layout.is_some(),
                "the fallback is not used, since the layout that was set draws every map",
            ),
            (
                has_fallback && self.forces_springs(),
                "the fallback is not used, since springs draw every map",
            ),
            (
                self.sample_size.is_some() && self.uses_every_row(),
                "the size of the sample is not used, since the other settings lay out every row",
            ),
        ];
        let mut warnings =
            Vec::from_iter(cases.into_iter().filter(|case| case.0).map(|case| case.1.into()));
        warnings.extend(self.detail.guide().and_then(|(labels, _)| too_many_classes(labels)));
        warnings
    }
}

/// Names or measurements in place of classes leave hardly two rows to draw together.
fn too_many_classes(labels: &[Option<u32>]) -> Option<String> {
    let mut classes = Vec::from_iter(labels.iter().flatten());
    classes.sort_unstable();
    classes.dedup();
    (2 * classes.len() > labels.len()).then(|| {
        format!("the labels have {} classes among {} rows, so they can hardly guide the map; give classes, not names or measurements", classes.len(), labels.len())
    })
}
