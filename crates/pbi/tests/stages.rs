//! Swapping, leaving out and cancelling stages.

mod common;

use common::*;
use pbi::datasets::{Shape, digits};
use pbi::stages::*;
use pbi::{Coordinates, Error, Metric, Pbi, Points, Stage, StageError};
use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

/// Stands in for any stage, and returns something invalid.
#[derive(Clone, Copy, Debug)]
enum Faulty {
    OutOfRange,
    MissesOne,
    Nan,
}

impl Faulty {
    fn chain(self, samples: usize) -> Vec<(u32, f64)> {
        let count = match self {
            Self::OutOfRange => samples + 1,
            Self::MissesOne => samples - 1,
            Self::Nan => samples,
        };
        (0..count as u32)
            .map(|at| (at, if count == samples { f64::NAN } else { at.into() }))
            .collect()
    }

    fn map(self, samples: usize, dimensions: usize) -> Coordinates {
        let chain = self.chain(samples);
        let mut map = Coordinates::zeros(chain.len(), dimensions);
        map.values_mut()[0] = chain[0].1;
        map
    }
}

impl NeighborSearch for Faulty {
    fn search(
        &self,
        points: &Points,
        _: &Metric,
        _: Reach,
        _: &Context,
    ) -> Result<Neighbors, StageError> {
        Ok(Neighbors::from_lists(
            self.chain(points.rows()).into_iter().rev().take(points.rows()).map(|entry| [entry]),
        ))
    }
}

impl Repair for Faulty {
    fn repair(&self, graph: &Graph, _: &Context) -> Result<Graph, StageError> {
        let chain = self.chain(graph.samples());
        Graph::from_edges(
            chain.len().min(graph.samples()),
            chain.iter().map(|&(id, length)| (0, id, length)),
        )
    }
}

impl Cover for Faulty {
    fn cover(&self, graph: &Graph, _: usize, _: &Context) -> Result<PathCover, StageError> {
        let mut cover = PathCover::new(graph.samples());
        cover.push(&self.chain(graph.samples())).map(|()| cover)
    }
}

impl Rigidity for Faulty {
    fn make_rigid(
        &self,
        graph: &Graph,
        cover: &PathCover,
        k: usize,
        context: &Context,
    ) -> Result<(PathCover, Verdict), StageError> {
        let cover =
            if let Self::Nan = self { cover.clone() } else { self.cover(graph, k, context)? };
        Ok((cover, Verdict::Rigid(Certificate::new(vec![0, 1, 2], vec![0]))))
    }
}

impl Start for Faulty {
    fn start(
        &self,
        graph: &Graph,
        dimensions: usize,
        _: &Context,
    ) -> Result<Coordinates, StageError> {
        Ok(self.map(graph.samples(), dimensions))
    }
}

impl Solver for Faulty {
    fn solve(&self, problem: &Problem, _: &Context) -> Result<Solution, StageError> {
        Ok(Solution::new(self.map(problem.graph().samples(), problem.dimensions())))
    }
}

impl Refiner for Faulty {
    fn refine(
        &self,
        graph: &Graph,
        map: &Coordinates,
        _: &Context,
    ) -> Result<Solution, StageError> {
        Ok(Solution::new(self.map(graph.samples(), map.dimensions())))
    }
}

impl Affinities for Faulty {
    fn weigh(&self, nearest: &Neighbors, context: &Context) -> Result<Weights, StageError> {
        let mut weights = Weights::zeros(&nearest.shortened(if let Self::MissesOne = self {
            1
        } else {
            usize::MAX
        }));
        weights.update(context, |_, list| {
            list.fill(if let Self::Nan = self { f32::NAN } else { -1.0 })
        })?;
        Ok(weights)
    }
}

impl Frames for Faulty {
    fn chart(&self, ball: &Ball, dimensions: usize) -> Result<Coordinates, StageError> {
        Ok(self.map(ball.members().len(), dimensions))
    }
}

impl Layout for Faulty {
    fn lay_out(&self, piece: &Piece) -> Result<Outcome, Error> {
        Ok(Outcome::new(self.map(piece.graph().samples(), piece.dimensions())))
    }
}

#[test]
fn a_stage_that_returns_nonsense_is_named() {
    type Swap = fn(Pbi, Faulty) -> Pbi;
    let swaps: [(Stage, Swap); 9] = [
        (Stage::Layout, Pbi::layout),
        (Stage::Frames, Pbi::frames),
        (Stage::Search, Pbi::search),
        (Stage::Repair, Pbi::repair),
        (Stage::Cover, Pbi::cover),
        (Stage::Rigidity, Pbi::rigidity),
        (Stage::Start, Pbi::start),
        (Stage::Solver, Pbi::solver),
        (Stage::Refiner, Pbi::refiner),
    ];
    for (expected, swap) in swaps {
        for (fault, settings) in [Faulty::OutOfRange, Faulty::MissesOne, Faulty::Nan]
            .into_iter()
            .flat_map(|fault| [(fault, Pbi::new()), (fault, Pbi::paper())])
        {
            // In the second, every pair of rows is joined.
            for rows in [&grid(0.0)[..], &grid(0.0)[3..10]] {
                let result = swap(settings.clone(), fault).fit(rows);
                assert!(
                    matches!(&result, Err(Error::Stage { stage, name, .. }) if *stage == expected && name.ends_with("Faulty")),
                    "{expected} {fault:?} {}",
                    rows.len()
                );
            }
        }
    }
}

#[test]
fn affinities_that_return_nonsense_are_named_also_under_labels_and_density() {
    for fault in [Faulty::OutOfRange, Faulty::MissesOne, Faulty::Nan] {
        for settings in [Pbi::new(), Pbi::new().density(1.0).guide([Some(0); 36])] {
            let result = settings.affinities(fault).fit(&grid(0.0));
            assert!(
                matches!(&result, Err(Error::Stage { stage: Stage::Affinities, name, .. }) if name.ends_with("Faulty")),
                "{fault:?}"
            );
        }
    }
}

#[test]
fn a_layout_gets_the_graph_of_a_users_repair_and_gives_the_account() {
    struct Shorter;
    impl Repair for Shorter {
        fn repair(&self, graph: &Graph, _: &Context) -> Result<Graph, StageError> {
            Graph::from_edges(graph.samples(), graph.edges().filter(|edge| edge.2 < 1.5))
        }
    }
    struct Counting;
    impl Layout for Counting {
        fn lay_out(&self, piece: &Piece) -> Result<Outcome, Error> {
            let edges = piece.graph().edge_count().to_string();
            Ok(FlatLayout.lay_out(piece)?.with_reason(edges).with_warning("counted"))
        }
    }
    impl Refiner for Counting {
        fn refine(
            &self,
            graph: &Graph,
            map: &Coordinates,
            _: &Context,
        ) -> Result<Solution, StageError> {
            assert_eq!(graph.edge_count(), 110);
            Ok(Solution::new(map.clone()))
        }
    }
    let model = Pbi::new().repair(Shorter).layout(Counting).fit(&grid(0.0)).unwrap();
    assert_below(error(&model, &coordinates(&grid(0.0))), 1e-6, "grid");
    assert_eq!((&*model.report().route, &*model.report().reason), ("custom", "110"));
    assert!(warns(&model, "counted"));
    let refined = Pbi::new().repair(Shorter).refiner(Counting).fit(&grid(0.0)).unwrap();
    assert!(refined.report().seconds.contains_key("refiner"));
}

#[test]
fn any_one_stage_can_be_left_out_but_not_all_that_make_a_map() {
    let roll = Shape::SwissRoll.samples(2000).generate().unwrap();
    for stage in [
        Stage::Repair,
        Stage::Frames,
        Stage::Cover,
        Stage::Rigidity,
        Stage::Start,
        Stage::Solver,
        Stage::Charts,
        Stage::Tangents,
        Stage::Refiner,
    ] {
        let model = Pbi::new().without(stage).fit(&roll.points).unwrap();
        assert_below(
            error(&model, &roll.truth),
            if stage == Stage::Frames { 0.05 } else { 0.002 },
            stage,
        );
        assert!(!model.report().seconds.contains_key(&stage.to_string()), "{stage}");
    }
    assert_fails_with(Pbi::paper().without(Stage::Solver).fit(&roll.points), &["no stage is left"]);
}

#[test]
fn a_method_is_only_a_preset_of_stages() {
    let points = Shape::SSurface.samples(600).generate().unwrap().points;
    let by_hand = Pbi::preset(pbi::Method::Isomap)
        .without(Stage::Start)
        .search(RTreeSearch)
        .cover(Sspc)
        .rigidity(Augment::new())
        .solver(ClosedForm::balanced());
    assert_eq!(
        by_hand.fit(&points).unwrap().embedding(),
        Pbi::paper().fit(&points).unwrap().embedding()
    );
}

#[test]
fn the_observer_can_cancel_in_every_task() {
    let inputs =
        [Shape::SwissHole.samples(6000).noise(0.1).generate().unwrap().points, digits().points];
    let mut all = BTreeSet::new();
    for points in &inputs {
        let seen = Arc::new(Mutex::new(BTreeSet::new()));
        let record = Arc::clone(&seen);
        let watch = move |task: &str, done, total| {
            assert!(done <= total);
            record.lock().unwrap().insert(task.to_owned());
            ControlFlow::Continue(())
        };
        Pbi::new().observer(watch).fit(points).unwrap();
        for target in std::mem::take(&mut *seen.lock().unwrap()) {
            all.insert(target.clone());
            let stop = move |task: &str, _, _| {
                if task == target { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            };
            assert!(matches!(Pbi::new().observer(stop).fit(points), Err(Error::Cancelled)));
        }
    }
    let stages = [
        "finding neighbours",
        "repairing the graph",
        "coarsening",
        "covering with paths",
        "making rigid",
        "straightening paths",
        "fitting frames",
    ];
    assert!(stages.iter().all(|stage| all.contains(*stage)), "{all:?}");
}
