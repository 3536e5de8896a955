use crate::pins::Pins;
use crate::{Certificate, Verdict};
use pbi_sspc::{Incidence, PathCover};

/// A rigid part of a network, grown by Theorem 2. Growing it fully takes linear time.
pub(crate) struct Growth<'a> {
    cover: &'a PathCover,
    incidence: &'a Incidence,
    corners: Vec<u32>,
    order: Vec<u32>,
    joined: Vec<bool>,
    /// For each path of the cover.
    pins: Vec<Pins>,
    /// The added paths that were taken in although their pins do not hold them.
    unheld: Vec<u32>,
    is_fixed: Vec<bool>,
    /// The fixed samples in order, of which the first `spread` have pinned their paths.
    fixed: Vec<u32>,
    spread: usize,
    /// The paths known: those of the cover, then those added.
    paths: usize,
}

impl<'a> Growth<'a> {
    /// Starts from a pyramid whose edges are the paths `edges` of the cover, or are yet to be added.
    pub(crate) fn new(
        cover: &'a PathCover,
        incidence: &'a Incidence,
        corners: Vec<u32>,
        edges: &[u32],
    ) -> Self {
        let mut growth = Self {
            cover,
            incidence,
            corners,
            order: Vec::new(),
            joined: vec![false; cover.len()],
            pins: vec![Pins::NONE; cover.len()],
            unheld: Vec::new(),
            is_fixed: vec![false; cover.samples()],
            fixed: Vec::new(),
            spread: 0,
            paths: cover.len(),
        };
        edges.iter().for_each(|&edge| growth.join(edge));
        growth.grow();
        growth
    }

    fn join(&mut self, path: u32) {
        self.joined[path as usize] = true;
        self.order.push(path);
        self.cover.path(path as usize).samples().iter().for_each(|&sample| self.fix(sample));
    }

    fn fix(&mut self, sample: u32) {
        if !std::mem::replace(&mut self.is_fixed[sample as usize], true) {
            self.fixed.push(sample);
        }
    }

    /// Takes in a new path, and fixes its samples. Call [`grow`](Self::grow) to draw the consequences.
    pub(crate) fn add(&mut self, path: &[(u32, f64)]) {
        let is_pin = |sample: u32| self.is_fixed(sample) || self.corners.contains(&sample);
        let pins = Pins::at(path.iter().filter(|step| is_pin(step.0)).map(|step| step.1));
        if !pins.hold(path[0].1, path[path.len() - 1].1) {
            self.unheld.push(self.paths as u32);
        }
        self.order.push(self.paths as u32);
        self.paths += 1;
        path.iter().for_each(|step| self.fix(step.0));
    }

    pub(crate) fn grow(&mut self) {
        while let Some(&sample) = self.fixed.get(self.spread) {
            self.spread += 1;
            for &(path, arc_length) in self.incidence.through(sample as usize) {
                if !self.joined[path as usize] {
                    let pins = &mut self.pins[path as usize];
                    *pins = pins.and(arc_length);
                    if pins.hold_path(self.cover.path(path as usize)) {
                        self.join(path);
                    }
                }
            }
        }
    }

    pub(crate) fn is_fixed(&self, sample: u32) -> bool {
        self.is_fixed[sample as usize]
    }

    pub(crate) fn has_joined(&self, path: usize) -> bool {
        self.joined[path]
    }

    /// The fixed samples, in the order in which they became so.
    pub(crate) fn fixed(&self) -> &[u32] {
        &self.fixed
    }

    pub(crate) fn path_count(&self) -> usize {
        self.order.len()
    }

    pub(crate) fn verdict(self) -> Verdict {
        if self.fixed.len() == self.cover.samples() && self.unheld.is_empty() {
            return Verdict::Rigid(Certificate::new(self.corners, self.order));
        }
        let unjoined = (0..self.cover.len() as u32).filter(|&path| !self.joined[path as usize]);
        Verdict::Loose(unjoined.chain(self.unheld).collect())
    }
}
