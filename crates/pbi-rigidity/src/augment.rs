use crate::growth::Growth;
use crate::pins::Pins;
use crate::{Rigidity, Verdict, corners, search};
use pbi_graph::{Components, Context, Dijkstra, Graph, StageError, Tree};
use pbi_sspc::{Incidence, PathCover};
use std::ops::ControlFlow;

const TASK: &str = "making rigid";

/// Adds shortest paths until a cover is rigid.
///
/// From each end of a loose path it adds a shortest path that passes two fixed samples. Where there is no
/// such path, as in a complete graph, it takes the straightest walk through two. So on a connected graph
/// of two or more samples it always ends with a certificate: in the dimensions asked for, or in as many
/// as the graph has. The one exception is an edge a billion times as long as all that is fixed, which nothing can hold.
#[derive(Clone, Copy, Debug)]
pub struct Augment {
    limit: usize,
}

impl Default for Augment {
    fn default() -> Self {
        Self { limit: usize::MAX }
    }
}

impl Augment {
    /// Searches the whole graph for each new path, as SSPC does.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops each search at `samples` settled samples, at least 3, which keeps the stage near-linear.
    #[must_use]
    pub fn limit(self, samples: usize) -> Self {
        Self { limit: samples.max(3) }
    }
}

impl Rigidity for Augment {
    fn make_rigid(
        &self,
        graph: &Graph,
        cover: &PathCover,
        dimensions: usize,
        context: &Context,
    ) -> Result<(PathCover, Verdict), StageError> {
        if cover.samples() != graph.samples() || graph.samples() < 2 || dimensions == 0 {
            return Err(StageError::Invalid(format!(
                "cannot make a cover of {} samples rigid on a graph of {} in {dimensions} dimensions; both need the same two or more samples, and a dimension",
                cover.samples(),
                graph.samples()
            )));
        } else if Components::of(graph).sizes().len() > 1 {
            return Err(StageError::Disconnected);
        }
        context.progress(TASK, 0, graph.samples())?;
        let incidence = Incidence::new(cover);
        let mut augmented = cover.clone();
        let growth =
            match search::largest_rigid_part(cover, &incidence, dimensions, cover.len() / 2 + 1) {
                Some(growth) => growth,
                None => {
                    let pyramid = corners::build(graph, dimensions, self.limit, context)?;
                    let mut growth = Growth::new(cover, &incidence, pyramid.corners, &[]);
                    for edge in &pyramid.edges {
                        augmented.push(edge)?;
                        growth.add(edge);
                    }
                    growth.grow();
                    growth
                }
            };
        let (dijkstra, tree) = (Dijkstra::new(graph), Tree::default());
        let mut bracer =
            Bracer { graph, growth, augmented, limit: self.limit, dijkstra, tree, context };
        bracer.hold_loose_ends(cover)?;
        bracer.hold_the_rest()?;
        Ok((bracer.augmented, bracer.growth.verdict()))
    }
}

struct Bracer<'a> {
    graph: &'a Graph,
    growth: Growth<'a>,
    augmented: PathCover,
    limit: usize,
    dijkstra: Dijkstra<'a>,
    tree: Tree,
    context: &'a Context<'a>,
}

impl Bracer<'_> {
    fn add(&mut self, path: &[(u32, f64)]) -> Result<(), StageError> {
        self.augmented.push(path)?;
        self.growth.add(path);
        self.growth.grow();
        Ok(())
    }

    fn hold_loose_ends(&mut self, cover: &PathCover) -> Result<(), StageError> {
        for (index, path) in cover.paths().enumerate() {
            for &end in [path.samples().first(), path.samples().last()].into_iter().flatten() {
                if !self.growth.has_joined(index)
                    && !self.growth.is_fixed(end)
                    && let Some(brace) = self.shortest_brace(end)?
                {
                    self.add(&brace)?;
                }
            }
        }
        Ok(())
    }

    /// Sweeps outwards from the fixed samples, so each loose sample is next to a fixed one when its turn comes.
    fn hold_the_rest(&mut self) -> Result<(), StageError> {
        let mut next = 0;
        while self.growth.fixed().len() < self.graph.samples() {
            let Some(&anchor) = self.growth.fixed().get(next) else {
                return Err(StageError::Disconnected);
            };
            next += 1;
            let (ids, lengths) = self.graph.neighbors(anchor as usize);
            for (&loose, &length) in ids.iter().zip(lengths) {
                if !self.growth.is_fixed(loose) {
                    let brace = self
                        .shortest_brace(loose)?
                        .unwrap_or_else(|| self.bent_brace(loose, anchor, length));
                    self.add(&brace)?;
                }
            }
        }
        Ok(())
    }

    /// The shortest path from `source` whose first and last fixed samples are farthest apart, if any has two.
    fn shortest_brace(&mut self, source: u32) -> Result<Option<Vec<(u32, f64)>>, StageError> {
        self.context.progress(TASK, self.growth.fixed().len(), self.graph.samples())?;
        self.dijkstra.grow(source, self.limit, &mut self.tree);
        let tree = &self.tree;
        let mut first_pins = vec![f64::INFINITY; tree.samples().len()];
        let mut best = (0.0, None);
        for (position, &distance) in tree.distances().iter().enumerate() {
            first_pins[position] = first_pins[tree.parents()[position] as usize];

            if self.growth.is_fixed(tree.samples()[position]) {
                first_pins[position] = first_pins[position].min(distance);
                let span = pbi_graph::comparable(distance - first_pins[position]);
                if span > best.0 && Pins::at([first_pins[position], distance]).hold(0.0, distance) {
                    best = (span, Some(position));
                }
            }
        }
        Ok(best.1.map(|position| tree.path(position)))
    }

    /// A walk to `loose` through `anchor` from the fixed sample that is most nearly in line with them.
    /// The tree must be that of `loose`.
    fn bent_brace(&mut self, loose: u32, anchor: u32, length: f64) -> Vec<(u32, f64)> {
        const CANDIDATES: usize = 64;
        let (ids, lengths) = self.graph.neighbors(anchor as usize);
        let straightness = |&(other, beyond): &(u32, f64)| {
            let direct =
                self.tree.samples().iter().take(4 * CANDIDATES).position(|&sample| sample == other);
            direct.map_or(1.0, |position| self.tree.distances()[position] / (length + beyond))
        };
        let around = ids.iter().copied().zip(lengths.iter().copied()).take(CANDIDATES);
        let holds = |other: u32, beyond: f64| {
            self.growth.is_fixed(other) && Pins::at([0.0, beyond]).hold(0.0, beyond + length)
        };
        let fixed = around.filter(|&(other, beyond)| holds(other, beyond));
        let (other, beyond) =
            fixed.max_by(|a, b| straightness(a).total_cmp(&straightness(b))).unwrap_or_else(|| {
                let watch = |tree: &Tree| {
                    let last = tree.samples().len() - 1;
                    match last > 0 && holds(tree.samples()[last], tree.distances()[last]) {
                        true => ControlFlow::Break(()),
                        false => ControlFlow::Continue(()),
                    }
                };
                self.dijkstra.grow_with(anchor, usize::MAX, |_| true, &mut self.tree, watch);
                let is_fixed = |&sample: &u32| self.growth.is_fixed(sample);
                let last =
                    self.tree.samples().iter().rposition(is_fixed).expect("the anchor is fixed");
                (self.tree.samples()[last], self.tree.distances()[last])
            });
        vec![(other, 0.0), (anchor, beyond), (loose, beyond + length)]
    }
}
