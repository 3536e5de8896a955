//! What every cover, rigidity stage and solver must do.

use crate::Network;
use pbi_graph::{Context, Coordinates, Dijkstra, Graph, StageError, Tree};
use pbi_rigidity::{Rigidity, Verdict, verify};
use pbi_solve::{Problem, Solver};
use pbi_sspc::{Cover, Path, PathCover};
use proptest::test_runner::TestCaseError;
use rand::RngExt;

/// The share of a path's length by which rounding may change a step.
const ROUNDING: f64 = 1e-9;
/// How far a solver may move a sample of a true map. Networks are about 1 across.
const DRIFT: f64 = 1e-5;
/// How far each coordinate of a rough start is from the truth, at most.
const ROUGHNESS: f64 = 0.03;
/// The share of its bend that may be left. A solver that takes only a few steps leaves more than half.
const STRAIGHTENED: f64 = 0.9;

/// Runs `stage` on a connected `graph`, and returns its cover.
///
/// # Errors
///
/// Unless the paths reach every sample, each step is as long as an edge or the shortest path between its ends, and the
/// same seed gives the same cover on one thread and on three.
pub fn check_cover(
    stage: &dyn Cover,
    graph: &Graph,
    dimensions: usize,
) -> Result<PathCover, TestCaseError> {
    let cover = repeatably(graph, |context| stage.cover(graph, dimensions, context))?;
    cover.check_covers(graph.samples())?;
    check_walks(graph, &cover, 0)?;
    Ok(cover)
}

/// Has `stage` make the paths of `given` rigid on a connected `graph`, and returns what it gives.
///
/// # Errors
///
/// Unless the given paths come first and unchanged, the new ones follow the graph as in [`check_cover`], all together
/// reach every sample, a certificate is true, loose paths exist, and the result is the same on one thread and on three.
pub fn check_rigidity(
    stage: &dyn Rigidity,
    graph: &Graph,
    given: &PathCover,
    dimensions: usize,
) -> Result<(PathCover, Verdict), TestCaseError> {
    let (cover, verdict) =
        repeatably(graph, |context| stage.make_rigid(graph, given, dimensions, context))?;
    cover.check_covers(graph.samples())?;
    require(cover.paths().take(given.len()).eq(given.paths()), || {
        "a given path was dropped or changed; return those first, unchanged".into()
    })?;
    check_walks(graph, &cover, given.len())?;
    match &verdict {
        Verdict::Rigid(certificate) => verify(&cover, certificate)?,
        Verdict::Loose(paths) => {
            require(paths.iter().all(|&path| (path as usize) < cover.len()), || {
                format!("the loose paths {paths:?} are not all among the cover's {}", cover.len())
            })?
        }
        _ => {}
    }
    Ok((cover, verdict))
}

/// Has `stage` place the lines of a rigid `network`, from the true map and from a rough one.
///
/// # Errors
///
/// Unless each map is finite and of the right shape, the true map stays true to 1e-5, the lines of the rough one
/// lose at least a tenth of their bend, and the result is the same on one thread and on three.
pub fn check_solver(stage: &dyn Solver, network: &Network) -> Result<(), TestCaseError> {
    let (graph, cover, truth) = (network.graph(), network.cover(), network.truth());
    let solve = |start: &Coordinates| {
        let problem = Problem::new(graph, cover, truth.dimensions())?.with_start(start)?;
        let map = repeatably(graph, |context| stage.solve(&problem, context))?.into_coordinates();
        map.check(truth.samples(), truth.dimensions())?;
        Ok::<_, TestCaseError>(map)
    };
    let error = network.worst_error(&solve(truth)?)?;
    require(error <= DRIFT, || format!("from the true map, it moved a sample by {error:e}"))?;

    let (mut rough, mut generator) = (truth.clone(), context_for(graph).generator("rough start"));
    rough
        .values_mut()
        .iter_mut()
        .for_each(|value| *value += generator.random_range(-ROUGHNESS..ROUGHNESS));
    let (before, after) = (bend(cover, &rough), bend(cover, &solve(&rough)?));
    require(after <= STRAIGHTENED * before + DRIFT, || {
        format!(
            "the lines of a rough start bend by {before:e}, and those of its solution by {after:e}"
        )
    })
}

fn require(holds: bool, fault: impl FnOnce() -> String) -> Result<(), TestCaseError> {
    if holds { Ok(()) } else { Err(TestCaseError::fail(fault())) }
}

/// Each case gets a seed of its own, which a rerun of that case repeats.
fn context_for(graph: &Graph) -> Context<'static> {
    Context::new(graph.typical_radius().to_bits())
}

/// What `run` returns, if that does not depend on the number of threads, or on anything but the seed.
fn repeatably<T: PartialEq + Send>(
    graph: &Graph,
    run: impl Fn(&Context) -> Result<T, StageError> + Sync,
) -> Result<T, TestCaseError> {
    let on = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
        Ok::<_, TestCaseError>(pool.install(|| run(&context_for(graph)))?)
    };
    let result = on(1)?;
    require(result == on(3)?, || {
        "the same seed gave two results; draw from the context, and add parallel sums in a fixed order".into()
    })?;
    Ok(result)
}

/// Fails unless the paths of `cover`, from the `first` on, have lengths that were measured along `graph`.
fn check_walks(graph: &Graph, cover: &PathCover, first: usize) -> Result<(), TestCaseError> {
    let (mut dijkstra, mut tree) = (Dijkstra::new(graph), Tree::default());
    for (index, path) in cover.paths().enumerate().skip(first) {
        for ((from, start), (to, end)) in path.iter().zip(path.iter().skip(1)) {
            let lists_step = |samples: &[u32], lengths: &[f64]| {
                let length =
                    samples.iter().position(|&sample| sample as usize == to).map(|at| lengths[at]);
                length
                    .is_some_and(|length| (end - start - length).abs() <= ROUNDING * path.length())
            };
            let (neighbors, lengths) = graph.neighbors(from);
            if !lists_step(neighbors, lengths) {
                dijkstra.grow(from as u32, usize::MAX, &mut tree);
                require(lists_step(tree.samples(), tree.distances()), || {
                    format!(
                        "path {index} steps {} from sample {from} to {to}, which is the length of neither an edge nor the shortest path",
                        end - start
                    )
                })?;
            }
        }
    }
    Ok(())
}

/// How far the samples lie from where their arc lengths put them between their path's ends, over the size of the map.
fn bend(cover: &PathCover, map: &Coordinates) -> f64 {
    let of_path = |path: Path| {
        let (samples, start) = (path.samples(), path.arc_lengths()[0]);
        let [first, last] =
            [samples[0], samples[samples.len() - 1]].map(|end| map.row(end as usize));
        let squares = path.iter().flat_map(|(sample, arc_length)| {
            let share = (arc_length - start) / path.length();
            let axes = map.row(sample).iter().zip(first).zip(last);
            axes.map(move |((value, first), last)| (first + share * (last - first) - value).powi(2))
        });
        squares.sum::<f64>()
    };
    cover.paths().map(of_path).sum::<f64>().sqrt() / map.spread()
}
