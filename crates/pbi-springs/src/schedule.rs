//! How strong each force is at each step.
//!
//! Lengths are in widths of t-SNE's kernel `1 / (1 + d²)`. The *size* of a map is the root mean square of the springs'
//! rest lengths. Two things differ from t-SNE's schedule:
//!
//! - In place of early exaggeration, the descent begins with no repulsion at all. The groups *gather*, and nothing keeps
//!   the parts of one from passing through another.
//! - The whole map is enlarged a little at each step. Left to the repulsion, it would need a thousand steps to spread.
//!
//! The constants were chosen together, on the data of the project's comparison.

/// The size at which the coarsest level starts.
const FIRST_SIZE: f32 = 3.0;
/// Its size at the end of the gathering, as a multiple of the cube root of the samples.
const GATHERED_SIZE: f32 = 0.6;

/// t-SNE's forces on a whole cluster weaken as the map grows, so a spring has the stiffness `hold / (size² + hold)`,
/// which keeps the two in balance. These are the holds at the default detail, during the gathering and afterwards. More
/// keeps distances better, and neighbours worse.
const GATHERING_HOLD: f32 = 0.8;
const HOLD: f32 = 5.5;
/// The share of the hold that is left at detail 1. Without any, clusters would drift anywhere.
const LEAST_HOLD: f32 = 0.02;
/// The hold of the springs to an earlier map. Less lets its rows wander, and more keeps rows of a new kind from gathering.
const EARLIER_HOLD: f32 = 7.0;

/// The natural logarithm of the factor by which a plane is enlarged on the coarsest level. Less loses neighbours, and more
/// breaks a continuum into grains.
const LOG_GROWTH: f32 = 1.65;
/// The same for each step of a finer level. If it grows faster, the repulsion is out of date before it is next updated.
const FINER_LOG_GROWTH: f32 = 0.036;
/// The root mean square radius of 16 samples that this growth would give a finer level. The more steps there are, the
/// smaller it starts, and in a small map the samples that started in the wrong place can still pass the others.
const LAST_RADIUS: f32 = 2.4;

/// The coarsest level takes this many steps divided by the cube root of its samples, within the two bounds. Small data
/// can afford more, which gain a little.
const STEP_BUDGET: f32 = 8600.0;
const FEWEST_STEPS: f32 = 170.0;
const MOST_STEPS: f32 = 400.0;
/// The springs alone settle much sooner.
const STEPS_OF_SPRINGS: f32 = 80.0;
/// The same for the finer levels, by the samples of the finest. They start close to their end.
const FINER_STEP_BUDGET: f32 = 4900.0;
const FEWEST_FINER_STEPS: f32 = 60.0;
const MOST_FINER_STEPS: f32 = 100.0;
/// The landmarks that pull a sample in one step. They take turns, and more at once change nothing.
const SPRINGS: f32 = 12.0;
const FINER_SPRINGS: f32 = 2.0;

/// With the coarsest level's momentum, a finer one shakes and loses 0.04 of recall. Higher gains make up for less.
const MOMENTUM: f32 = 0.85;
const FINER_MOMENTUM: f32 = 0.7;
const FINER_GAIN: f32 = 3.0;

/// The steps between two builds of the tree, while the repulsion rises and afterwards. The samples of a gathered cluster
/// change places quickly, and forces that are 8 steps old can burst it. A finer level grows faster, and with 8 it loses
/// 0.01 of recall.
const TREE_PERIODS: [usize; 2] = [4, 8];
const FINER_TREE_PERIODS: [usize; 2] = [6, 6];

/// The shares of the steps at which each phase ends.
#[derive(Clone, Copy)]
struct Phases {
    /// Until here there is no repulsion, and from here the map is enlarged.
    gathered: f32,
    /// Until here the repulsion rises to its full strength.
    repelled: f32,
    /// From here the map keeps its size, and the steps shorten to nothing.
    grown: f32,
}

const COARSEST_PHASES: Phases = Phases { gathered: 0.32, repelled: 0.72, grown: 0.87 };
const FINER_PHASES: Phases = Phases { gathered: 0.0, repelled: 0.8, grown: 0.9 };

/// The course of the descent on one level.
pub(crate) struct Schedule {
    pub(crate) steps: usize,
    /// The strength of t-SNE's two forces: see [`share`](Self::share).
    pub(crate) share: f32,
    /// The factor by which the start is enlarged before the first step.
    pub(crate) first_scale: f32,
    /// The gain with which each coordinate starts, and the share of its velocity that it keeps.
    pub(crate) first_gain: f32,
    pub(crate) momentum: f32,
    tree_periods: [usize; 2],
    phases: Phases,
    /// The factor that the detail and the dimensions put on the holds.
    hold: f32,
    gathered_size: f32,
    /// The factor by which each step enlarges the map.
    growth: f32,
    springs: f32,
}

/// The settings of one step.
pub(crate) struct Step {
    /// The strength of the repulsion, where t-SNE's is 1.
    pub(crate) repulsion: f32,
    /// The stiffness of the springs to the landmarks, and of those to an earlier map.
    pub(crate) tension: f32,
    pub(crate) anchoring: f32,
    /// The number of landmarks that pull.
    pub(crate) springs: usize,
    /// The factor by which the whole map is enlarged.
    pub(crate) growth: f32,
    /// The learning rate. It falls at the end, or the map would keep the jitter of the forces that are seldom updated.
    pub(crate) rate: f32,
    /// The steps between two builds of the repulsion's tree.
    pub(crate) tree_period: usize,
}

fn between(from: f32, to: f32, part: f32) -> f32 {
    from + (to - from) * part.clamp(0.0, 1.0)
}

impl Schedule {
    /// The strength of the attraction and the repulsion. It is 1 from a detail of 0.25 up, and fades to 0 below that.
    pub(crate) fn share(detail: f64) -> f32 {
        (4.0 * detail as f32).min(1.0)
    }

    /// For a level that starts from Landmark Isomap. It takes the `steps` that were asked for, if any.
    pub(crate) fn coarsest(
        detail: f64,
        samples: usize,
        dimensions: usize,
        steps: Option<usize>,
    ) -> Self {
        // More dimensions give the neighbours room in a smaller map, which they reach sooner and with stiffer springs.
        let (share, detail, samples, room) =
            (Self::share(detail), detail as f32, samples as f32, dimensions as f32 / 2.0);
        let usual = (STEP_BUDGET / (samples * room * room).cbrt()).clamp(FEWEST_STEPS, MOST_STEPS);
        let steps = steps.unwrap_or(between(STEPS_OF_SPRINGS, usual, share) as usize);
        let phases = COARSEST_PHASES;
        Self {
            steps,
            share,
            first_scale: FIRST_SIZE,
            first_gain: 1.0,
            momentum: MOMENTUM,
            tree_periods: TREE_PERIODS,
            phases,
            hold: room * (((1.0 - detail) / detail).powf(1.5) + LEAST_HOLD),
            gathered_size: between(FIRST_SIZE, GATHERED_SIZE * samples.cbrt() / room, share),
            growth: (share * LOG_GROWTH
                / room
                / ((phases.grown - phases.gathered) * steps as f32).max(1.0))
            .exp(),
            springs: SPRINGS,
        }
    }

    /// For the levels that start from a coarser one, of which the finest has so many `samples`.
    ///
    /// `effort` is the share of the usual steps that was asked for. The start must have 16 samples within a radius of 1.
    pub(crate) fn finer(detail: f64, samples: usize, dimensions: usize, effort: f32) -> Self {
        let usual = (FINER_STEP_BUDGET / (samples as f32).cbrt())
            .clamp(FEWEST_FINER_STEPS, MOST_FINER_STEPS);
        let (steps, room, phases) =
            ((effort * usual).ceil(), dimensions.max(2) as f32 / 2.0, FINER_PHASES);
        let log_growth = FINER_LOG_GROWTH * steps.min(usual) / room;
        Self {
            steps: steps as usize,
            first_scale: LAST_RADIUS.powf(room.recip()) / log_growth.exp(),
            first_gain: FINER_GAIN,
            momentum: FINER_MOMENTUM,
            tree_periods: FINER_TREE_PERIODS,
            phases,
            gathered_size: 0.0,
            growth: (log_growth / (phases.grown * steps).max(1.0)).exp(),
            springs: FINER_SPRINGS,
            ..Self::coarsest(detail, samples, dimensions, None)
        }
    }

    /// The settings of `step`, for a map that has reached `size`.
    pub(crate) fn step(&self, step: usize, size: f32, landmarks: usize) -> Step {
        let (time, Phases { gathered, repelled, grown }) =
            (step as f32 / self.steps as f32, self.phases);
        let part = |from: f32, to: f32| {
            if time >= to { 1.0 } else { ((time - from) / (to - from)).max(0.0) }
        };
        let repulsion = part(gathered, repelled);
        let stiffness = |hold: f32| 1.0 / (1.0 + size * size / hold);
        // The attraction alone would shrink the map to a point.
        let least_size = between(FIRST_SIZE, self.gathered_size, part(0.0, gathered));
        let growth = if (gathered..grown).contains(&time) { self.growth } else { 1.0 };
        // At a low detail the springs are stiff, and the turns of the landmarks would shake the map. So more and more
        // of them pull at once.
        let all_at_once = ((1.0 - self.share) * part(0.0, repelled)).powi(2);
        Step {
            repulsion: self.share * repulsion,
            tension: stiffness(self.hold * between(GATHERING_HOLD, HOLD, repulsion)),
            anchoring: self.share * stiffness(EARLIER_HOLD),
            springs: (between(self.springs, landmarks as f32, all_at_once) as usize).min(landmarks),
            growth: growth.max((least_size / size).sqrt().min(2.0)),
            rate: between(1.0, 1.0 - self.share, part(grown, 1.0)),
            tree_period: self.tree_periods[usize::from(time >= repelled)],
        }
    }
}
