use pbi_graph::StageError;

/// One path of a cover.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Path<'a> {
    samples: &'a [u32],
    arc_lengths: &'a [f64],
}

impl<'a> Path<'a> {
    /// Its samples in order. There is at least one.
    pub fn samples(&self) -> &'a [u32] {
        self.samples
    }

    /// Each sample's distance along the path, the paper's `l`.
    pub fn arc_lengths(&self) -> &'a [f64] {
        self.arc_lengths
    }

    /// Each sample with its arc length.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + use<'a> {
        self.samples
            .iter()
            .zip(self.arc_lengths)
            .map(|(&sample, &arc_length)| (sample as usize, arc_length))
    }

    /// The distance from its first sample to its last.
    pub fn length(&self) -> f64 {
        self.arc_lengths[self.arc_lengths.len() - 1] - self.arc_lengths[0]
    }
}

/// A network of paths over numbered samples: the paper's Ω.
#[derive(Clone, Debug, PartialEq)]
pub struct PathCover {
    samples: usize,
    offsets: Vec<usize>,
    members: Vec<u32>,
    arc_lengths: Vec<f64>,
}

impl PathCover {
    /// No paths yet, over `samples` samples.
    pub fn new(samples: usize) -> Self {
        Self { samples, offsets: vec![0], members: Vec::new(), arc_lengths: Vec::new() }
    }

    /// Adds a path, given as samples with their arc lengths.
    ///
    /// # Errors
    ///
    /// Nothing is added if it is empty, repeats a sample or names one that does not exist, or if
    /// its arc lengths fall or are not finite.
    pub fn push(&mut self, path: &[(u32, f64)]) -> Result<(), StageError> {
        let invalid =
            |fault: &str| Err(StageError::Invalid(format!("path {} {fault}", self.len())));
        let mut sorted: Vec<u32> = path.iter().map(|&(sample, _)| sample).collect();
        sorted.sort_unstable();
        let Some(&last) = sorted.last() else { return invalid("is empty; give it a sample") };
        if last as usize >= self.samples {
            return Err(StageError::OutOfRange { index: last as usize, samples: self.samples });
        } else if sorted.windows(2).any(|pair| pair[0] == pair[1]) {
            return invalid("visits a sample twice; cut out the loop");
        } else if !path.iter().all(|step| step.1.abs() < 1e100)
            || !path.is_sorted_by(|a, b| a.1 <= b.1)
        {
            return invalid(
                "has arc lengths that fall, are NaN or reach 1e100; give each sample's distance from the start",
            );
        }
        self.members.extend(path.iter().map(|step| step.0));
        self.arc_lengths.extend(path.iter().map(|step| step.1));
        self.offsets.push(self.members.len());
        Ok(())
    }

    /// The number of samples that the paths may visit.
    pub fn samples(&self) -> usize {
        self.samples
    }

    /// The number of paths.
    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    /// Whether there is no path.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Path `index`. Panics if there is none.
    #[inline]
    pub fn path(&self, index: usize) -> Path<'_> {
        let range = self.offsets[index]..self.offsets[index + 1];
        Path { samples: &self.members[range.clone()], arc_lengths: &self.arc_lengths[range] }
    }

    /// All paths, in the order in which they were added.
    pub fn paths(&self) -> impl ExactSizeIterator<Item = Path<'_>> + Clone {
        (0..self.len()).map(|index| self.path(index))
    }

    /// Checks a cover that a stage returned.
    ///
    /// # Errors
    ///
    /// Unless the paths are over exactly `samples` samples, and reach every one.
    pub fn check_covers(&self, samples: usize) -> Result<(), StageError> {
        if self.samples != samples {
            return Err(StageError::Invalid(format!(
                "the cover is over {} samples, but the graph has {samples}; make it with PathCover::new({samples})",
                self.samples
            )));
        }
        let mut covered = vec![false; samples];
        self.members.iter().for_each(|&sample| covered[sample as usize] = true);
        covered.iter().position(|&covered| !covered).map_or(Ok(()), |sample| {
            Err(StageError::Invalid(format!(
                "no path holds sample {sample}; a cover must reach every sample"
            )))
        })
    }

    /// The paper's R(n): the samples still uncovered after 0, 1, 2, ... paths, until none is left.
    pub fn uncovered_curve(&self) -> Vec<usize> {
        let (mut covered, mut left) = (vec![false; self.samples], self.samples);
        let mut curve = vec![left];
        for path in self.paths() {
            if left > 0 {
                left -= path
                    .iter()
                    .filter(|&(sample, _)| !std::mem::replace(&mut covered[sample], true))
                    .count();
                curve.push(left);
            }
        }
        curve
    }

    /// The paper's λ in `R(n) = N exp(-λ n)` (equation 9), by least squares on the logarithm.
    ///
    /// As in the paper, the tail below 100 uncovered samples is left out, though never the first path.
    /// `None` if one path covers everything.
    pub fn decay_rate(&self) -> Option<f64> {
        const TAIL: usize = 100;
        let curve = self.uncovered_curve();
        let (mut moment, mut squares) = (0.0, 0.0);
        for (n, &left) in curve
            .iter()
            .enumerate()
            .skip(1)
            .filter(|&(n, &left)| left >= TAIL || (n == 1 && left > 0))
        {
            moment += n as f64 * (self.samples as f64 / left as f64).ln();
            squares += (n as f64).powi(2);
        }
        (squares > 0.0).then(|| moment / squares)
    }
}
