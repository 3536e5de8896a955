use crate::PathCover;

/// The paths through each sample: a cover turned inside out.
#[derive(Clone, Debug)]
pub struct Incidence {
    offsets: Vec<usize>,
    entries: Vec<(u32, f64)>,
}

impl Incidence {
    /// Indexes `cover`, in linear time.
    pub fn new(cover: &PathCover) -> Self {
        let mut offsets = vec![0; cover.samples() + 1];
        cover.paths().flat_map(|path| path.iter()).for_each(|(sample, _)| offsets[sample + 1] += 1);
        (0..cover.samples()).for_each(|sample| offsets[sample + 1] += offsets[sample]);
        let (mut entries, mut next) = (vec![(0, 0.0); offsets[cover.samples()]], offsets.clone());
        for (index, path) in cover.paths().enumerate() {
            for (sample, arc_length) in path.iter() {
                entries[next[sample]] = (index as u32, arc_length);
                next[sample] += 1;
            }
        }
        Self { offsets, entries }
    }

    /// The paths through `sample` in rising order, each with the sample's arc length on it.
    /// Their number is the paper's `m`.
    #[inline]
    pub fn through(&self, sample: usize) -> &[(u32, f64)] {
        &self.entries[self.offsets[sample]..self.offsets[sample + 1]]
    }
}
