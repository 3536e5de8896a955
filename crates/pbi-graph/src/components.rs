use crate::{Edge, Graph, StageError};
use pbi_core::union_find::UnionFind;
use std::cmp::Reverse;

/// The connected components of a graph, numbered from the largest down.
#[derive(Clone, Debug, PartialEq)]
pub struct Components {
    labels: Vec<u32>,
    sizes: Vec<usize>,
}

/// The [`labels`](Components::labels).
impl std::ops::Deref for Components {
    type Target = [u32];

    fn deref(&self) -> &[u32] {
        &self.labels
    }
}

impl Components {
    /// Finds the components of `graph`, in linear time.
    pub fn of(graph: &Graph) -> Self {
        Self::through(graph, |_, _| true)
    }

    /// The components that remain if only the edges that `keep` accepts count.
    pub fn along(graph: &Graph, keep: impl Fn(Edge) -> bool) -> Self {
        Self::through(graph, |sample, at| {
            keep((graph.lists.ids[at], sample as u32, graph.lists.lengths[at]))
        })
    }

    /// The components that remain if only the stored edge directions that `open` accepts count. It is given
    /// the sample that stores one, and its place among all.
    pub(crate) fn through(graph: &Graph, open: impl Fn(usize, usize) -> bool) -> Self {
        // Union-find in which the lower root wins. Samples in spatial order make nearly every test a cache hit
        // that finds the ends joined already, which is several times as fast as a search or a ranked union.
        let mut roots: Vec<u32> = (0..graph.samples() as u32).collect();
        for sample in 0..graph.samples() {
            for at in graph.lists.range(sample) {
                let other = graph.lists.ids[at] as usize;
                if (other < sample) & (roots[other] != roots[sample]) && open(sample, at) {
                    let ends = [sample, other].map(|end| root(&mut roots, end));
                    let lower = ends[0].min(ends[1]) as u32;
                    [ends[0], ends[1], sample, other]
                        .into_iter()
                        .for_each(|node| roots[node] = lower);
                }
            }
        }
        (0..roots.len()).for_each(|sample| roots[sample] = roots[roots[sample] as usize]);
        Self::of_roots(roots)
    }

    pub(crate) fn of_pairs(
        samples: usize,
        pairs: impl IntoIterator<Item = (u32, u32)>,
    ) -> Result<Self, StageError> {
        let mut sets = UnionFind::new(samples);
        for (a, b) in pairs {
            let index = a.max(b) as usize;
            if index >= samples {
                return Err(StageError::OutOfRange { index, samples });
            }
            sets.union(a, b);
        }
        Ok(Self::of_roots(sets.into_roots()))
    }

    fn of_roots(mut labels: Vec<u32>) -> Self {
        let mut counts = vec![0u32; labels.len()];
        labels.iter().for_each(|&root| counts[root as usize] += 1);
        let mut roots: Vec<usize> = (0..labels.len()).filter(|&root| counts[root] > 0).collect();
        roots.sort_by_key(|&root| Reverse(counts[root]));
        let sizes = roots.iter().map(|&root| counts[root] as usize).collect();
        roots.iter().enumerate().for_each(|(label, &root)| counts[root] = label as u32);
        labels.iter_mut().for_each(|label| *label = counts[*label as usize]);
        Self { labels, sizes }
    }

    /// The component of each sample.
    pub fn labels(&self) -> &[u32] {
        &self.labels
    }

    /// The size of each component, largest first.
    pub fn sizes(&self) -> &[usize] {
        &self.sizes
    }

    /// Each component of `graph` as a graph of its own, with the samples that its nodes stand for.
    ///
    /// Edges between two components are left out. Panics unless `graph` has these samples.
    pub fn split(&self, graph: &Graph) -> Vec<(Vec<u32>, Graph)> {
        let (members, positions) = self.members();
        let component = |members: Vec<u32>| {
            let lists = graph.lists.of_part(&members, &self.labels, &positions);
            (members, Graph { lists, ..*graph })
        };
        members.into_iter().map(component).collect()
    }

    /// The samples of each component in rising order, and each sample's place among those.
    #[doc(hidden)]
    pub fn members(&self) -> (Vec<Vec<u32>>, Vec<u32>) {
        let mut members: Vec<Vec<u32>> =
            self.sizes.iter().map(|&size| Vec::with_capacity(size)).collect();
        let mut positions = Vec::with_capacity(self.labels.len());
        for (sample, &label) in self.labels.iter().enumerate() {
            positions.push(members[label as usize].len() as u32);
            members[label as usize].push(sample as u32);
        }
        (members, positions)
    }
}

fn root(parents: &mut [u32], mut node: usize) -> usize {
    while parents[node] as usize != node {
        parents[node] = parents[parents[node] as usize];
        node = parents[node] as usize;
    }
    node
}
