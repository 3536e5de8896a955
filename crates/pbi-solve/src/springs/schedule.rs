//! How strong each force is at each step.

/// The typical path is `SIZE * samples^0.2` kernel widths long.
const SIZE: f32 = 2.7;
/// The stiffness of the springs at the default detail, against a typical path's square.
const HOLD: f32 = 12.0;
/// Steps with the springs alone, and with the neighbours alone.
const STEPS: (f32, f32) = (80.0, 400.0);
/// The map grows from this share of its size. At full size from the start, it sticks.
const SEED_SIZE: f32 = 0.1;
/// The share of the steps in which it grows.
const GROWING: f32 = 0.6;
/// The landmarks that pull in a step, and the strangers that push.
const SPRINGS: f32 = 8.0;
const MEETINGS: usize = 32;
const MOMENTUM: f32 = 0.8;

pub(super) struct Schedule {
    pub(super) steps: usize,
    /// The length of the typical path at the end, in the kernel's unit.
    pub(super) size: f32,
    /// The neighbours' share of a sample's stiffness. The springs have the rest.
    pub(super) share: f32,
    landmarks: usize,
}

pub(super) struct Stage {
    pub(super) size: f32,
    pub(super) attraction: f32,
    pub(super) repulsion: f32,
    pub(super) tension: f32,
    pub(super) springs: usize,
    pub(super) meetings: usize,
    pub(super) rate: f32,
    pub(super) momentum: f32,
}

fn between(from: f32, to: f32, part: f32) -> f32 {
    from + (to - from) * part.clamp(0.0, 1.0)
}

impl Schedule {
    pub(super) fn new(detail: f64, samples: usize, landmarks: usize) -> Self {
        let size = SIZE * (samples as f32).powf(0.2);
        let detail = detail as f32;
        let neighbors = detail * detail * size * size;
        let springs = HOLD * between(1.0, 0.2, detail).powi(2) / 1.44;
        let share = neighbors / (neighbors + springs);
        Self { steps: between(STEPS.0, STEPS.1, share) as usize, size, share, landmarks }
    }

    pub(super) fn stage(&self, step: usize) -> Stage {
        let (time, share) = (step as f32 / self.steps as f32, self.share);
        let grown = between(between(1.0, SEED_SIZE, share), 1.0, time / GROWING);
        let springs = between(
            SPRINGS,
            self.landmarks as f32,
            (1.0 - share).powi(2) * (time * 1.6).powi(2).min(1.0),
        );
        Stage {
            size: self.size * grown,
            attraction: share,
            repulsion: share * between(SEED_SIZE, 1.0, time / GROWING),
            tension: (1.0 - share) / grown,
            springs: (springs as usize).min(self.landmarks),
            meetings: if share > 0.0 { MEETINGS } else { 0 },
            rate: between(0.7, 1.0, share) * (2.0 * (1.0 - time) + 0.02 / share.max(1e-3)).min(1.0),
            momentum: MOMENTUM,
        }
    }
}
