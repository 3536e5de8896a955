//! How strong each force is at each step.
//!
//! The constants were chosen together, on handwritten digits, single cells, image patches and small tables.

/// The typical path ends `SIZE * samples^SIZE_POWER` kernel widths long. A larger map breaks a continuum into clumps.
const SIZE: f32 = 5.0;
const SIZE_POWER: f32 = 0.2;
/// The springs' stiffness. More keeps distances better, and neighbours worse.
const HOLD: f32 = 12.5;
/// At detail 1 the springs are this soft. Without any, clusters would drift anywhere.
const LEAST_HOLD: f32 = 0.2;
/// The strangers' push, where t-SNE has 1. At 1 the clusters swell until the gaps between them close.
const PUSH: f32 = 0.5;
/// The share of the paths' common excess that the springs give up, and the most that it may be of a typical path.
const SLACK: f32 = 0.8;
const MOST_SLACK: f32 = 0.6;
/// The map grows from this share of its size. At full size from the start, it sticks.
const FIRST_SIZE: f32 = 0.1;

/// Shares of the steps: the map grows, the strangers set in once neighbours have gathered, and the noise dies down.
const GROWING: (f32, f32) = (0.0, 0.6);
const PUSHING: (f32, f32) = (0.3, 0.7);
const COOLING: (f32, f32) = (0.5, 1.0);

/// Samples times steps. Small data can afford more steps, which gain a little.
const WORK: f32 = 2e6;
const FEWEST_STEPS: f32 = 300.0;
const MOST_STEPS: f32 = 500.0;
/// The springs alone settle much sooner.
const STEPS_OF_SPRINGS: f32 = 80.0;
/// The landmarks that pull a sample in one step. More change nothing.
const SPRINGS: f32 = 8.0;
/// The strangers that push it, before the cooling and at its end. Only their last noise stays in the map.
const MEETINGS: (f32, f32) = (8.0, 96.0);
/// The step, as a multiple of force over stiffness, for the springs alone and the neighbours alone.
const RATES: (f32, f32) = (0.7, 1.4);
/// What is left of the rate at the end, as long as noise needs it to fall.
const LAST_RATE: f32 = 0.02;

pub(super) struct Schedule {
    pub(super) steps: usize,
    /// The length of the typical path at the end, in kernel widths.
    pub(super) size: f32,
    /// The neighbours' share of a sample's stiffness. The springs have the rest.
    pub(super) share: f32,
    /// What every spring is shorter than its path, as a share of the typical path.
    pub(super) slack: f32,
    landmarks: usize,
}

/// The settings of one step.
pub(super) struct Stage {
    pub(super) size: f32,
    pub(super) repulsion: f32,
    pub(super) tension: f32,
    pub(super) springs: usize,
    pub(super) meetings: usize,
    pub(super) rate: f32,
}

fn between(from: f32, to: f32, part: f32) -> f32 {
    from + (to - from) * part
}

impl Schedule {
    /// `excess` is the share of a typical path that even samples on one spot of the map have between them.
    pub(super) fn new(detail: f64, samples: usize, landmarks: usize, excess: f64) -> Self {
        let (detail, samples) = (detail as f32, samples as f32);
        let size = SIZE * samples.powf(SIZE_POWER);
        let (neighbors, springs) =
            ((detail * size).powi(2), HOLD * between(1.0, LEAST_HOLD, detail).powi(2));
        let share = neighbors / (neighbors + springs);
        let steps =
            between(STEPS_OF_SPRINGS, (WORK / samples).clamp(FEWEST_STEPS, MOST_STEPS), share);
        let slack = share * (SLACK * excess as f32).clamp(0.0, MOST_SLACK);
        Self { steps: steps as usize, size, share, slack, landmarks }
    }

    pub(super) fn stage(&self, step: usize) -> Stage {
        let (time, share) = (step as f32 / self.steps as f32, self.share);
        let part = |(from, to): (f32, f32)| ((time - from) / (to - from)).clamp(0.0, 1.0);
        let grown = between(between(1.0, FIRST_SIZE, share), 1.0, part(GROWING));
        let repulsion = share * PUSH * part(PUSHING);
        // Stiff springs would leave their noise in the map, so they end with all landmarks at once.
        let springs =
            between(SPRINGS, self.landmarks as f32, ((1.0 - share) * part(GROWING)).powi(2));
        let meetings = between(MEETINGS.0, MEETINGS.1, part(COOLING).powi(2));
        let heat = 1.0 - part(COOLING) + LAST_RATE / share.max(LAST_RATE);
        Stage {
            size: self.size * grown,
            repulsion,
            tension: (1.0 - share) / grown,
            springs: (springs as usize).min(self.landmarks),
            meetings: if repulsion > 0.0 { meetings as usize } else { 0 },
            rate: between(RATES.0, RATES.1, share) * heat.min(1.0),
        }
    }
}
