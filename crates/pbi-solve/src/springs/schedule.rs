//! How strong each force is at each step.
//!
//! First the neighbours gather, with no repulsion to keep the parts of a group from passing through another. Then
//! the repulsion sets in, while the whole map is enlarged step by step: left to the forces, it would need a thousand
//! steps to reach its size. The constants were chosen together, on the data of the project's comparison.
//!
//! The *size* of a map is the root mean square of the springs' rest lengths, in widths of the kernel.

/// The size at the start, and at the end of the gathering as a multiple of the cube root of the samples.
pub(super) const FIRST_SIZE: f32 = 3.0;
const GATHERED_SIZE: f32 = 0.6;
/// The springs' stiffness is `hold / (size² + hold)`. This is the hold at the default detail, while the neighbours
/// gather and in the end. More keeps distances better, and neighbours worse.
const HOLD: (f32, f32) = (0.8, 5.5);
/// What is left of the hold at detail 1. Without any, clusters would drift anywhere.
const LEAST_HOLD: f32 = 0.02;
/// The hold of an earlier map. Less lets its rows wander, and more keeps rows of a new kind from gathering.
const EARLIER_HOLD: f32 = 7.0;
/// The shares of the steps at which the gathering ends, the repulsion is whole, and the enlarging ends.
const PHASES: [f32; 3] = [0.32, 0.72, 0.87];
/// The logarithm of the factor by which a plane is enlarged. Less loses neighbours, and more breaks up a continuum.
const GROWTH: f32 = 1.65;
/// Steps times the cube root of the samples, and the fewest and most steps. Small data can afford more, which gain a little.
const WORK: f32 = 8600.0;
const STEPS: (f32, f32) = (170.0, 400.0);
/// The springs alone settle much sooner.
const STEPS_OF_SPRINGS: f32 = 80.0;
/// The landmarks that pull a sample in one step. More change nothing.
const SPRINGS: f32 = 12.0;

pub(super) struct Schedule {
    pub(super) steps: usize,
    /// The strength of the attraction and the repulsion: 1, but fading out towards detail 0.
    pub(super) share: f32,
    /// The factor on [`HOLD`].
    hold: f32,
    gathered_size: f32,
    growth: f32,
}

/// The settings of one step.
pub(super) struct Stage {
    pub(super) repulsion: f32,
    /// The stiffness of the springs to the landmarks, and of those to an earlier map.
    pub(super) tension: f32,
    pub(super) anchoring: f32,
    pub(super) springs: usize,
    /// The factor by which the whole map is enlarged.
    pub(super) growth: f32,
    /// The factor on each step. It falls at the end, or the map would keep the jitter of the lagging forces.
    pub(super) rate: f32,
}

fn between(from: f32, to: f32, part: f32) -> f32 {
    from + (to - from) * part.clamp(0.0, 1.0)
}

impl Schedule {
    pub(super) fn new(detail: f64, samples: usize, dimensions: usize) -> Self {
        // With more room, the neighbours need a smaller map, and yield less to the springs.
        let (detail, samples, room) = (detail as f32, samples as f32, dimensions as f32 / 2.0);
        let share = (4.0 * detail).min(1.0);
        let steps = (WORK / (samples * room * room).cbrt()).clamp(STEPS.0, STEPS.1);
        let steps = between(STEPS_OF_SPRINGS, steps, share);
        Self {
            steps: steps as usize,
            share,
            hold: room * (((1.0 - detail) / detail).powf(1.5) + LEAST_HOLD),
            gathered_size: between(FIRST_SIZE, GATHERED_SIZE * samples.cbrt() / room, share),
            growth: (share * GROWTH / room / ((PHASES[2] - PHASES[0]) * steps)).exp(),
        }
    }

    /// The settings for a map that has reached `size`.
    pub(super) fn stage(&self, step: usize, size: f32, landmarks: usize) -> Stage {
        let (time, [gathered, repelled, grown]) = (step as f32 / self.steps as f32, PHASES);
        let repulsion = between(0.0, 1.0, (time - gathered) / (repelled - gathered));
        let stiffness = |hold: f32| 1.0 / (1.0 + size * size / hold);
        let least_size = between(FIRST_SIZE, self.gathered_size, time / gathered);
        let growth = if (gathered..grown).contains(&time) { self.growth } else { 1.0 };
        // Stiff springs would leave their noise in the map, so they end with all landmarks at once.
        let stiff = ((1.0 - self.share) * (time / repelled).min(1.0)).powi(2);
        Stage {
            repulsion: self.share * repulsion,
            tension: stiffness(self.hold * between(HOLD.0, HOLD.1, repulsion)),
            anchoring: self.share * stiffness(EARLIER_HOLD),
            springs: (between(SPRINGS, landmarks as f32, stiff) as usize).min(landmarks),
            growth: growth.max((least_size / size).sqrt().min(2.0)),
            rate: between(1.0, 1.0 - self.share, (time - grown) / (1.0 - grown)),
        }
    }
}
