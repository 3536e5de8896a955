//! Frames of samples without coordinates: charts, which are matched where they overlap.

use super::ball::Ball;
use crate::small::{Turns, add_image, add_outer, identity, mirrors, nearest_turn};
use crate::{add_scaled, dot};
use pbi_graph::Coordinates;
use pbi_graph::kernels::squared;

/// A ball laid flat, with its centre at the origin.
pub(super) struct Chart {
    /// In rising order, each with its row of `map` and the trust in that.
    members: Vec<(u32, u32, f32)>,
    map: Coordinates,
}

impl Chart {
    /// Also returns the places of the samples of `cell`, which must be members.
    pub(super) fn new(ball: &Ball, mut map: Coordinates, cell: &[u32]) -> (Self, Vec<f64>) {
        let centre = map.row(0).to_vec();
        (0..map.samples()).for_each(|at| add_scaled(map.row_mut(at), -1.0, &centre));
        // A sample on the rim has few of its edges inside, and may have flipped over them.
        let trust = |member: u32| {
            let ids = ball.whole.neighbors(member as usize).0.iter().take(ball.members.len());
            let inside = ids.clone().filter(|&&id| ball.positions[id as usize] != u32::MAX).count();
            (inside as f32 / ids.len().max(1) as f32).powi(2)
        };
        let entry = |(at, &member): (usize, &u32)| (member, at as u32, trust(member));
        let mut members: Vec<_> = ball.members.iter().enumerate().map(entry).collect();
        members.sort_unstable_by_key(|member| member.0);
        let place = |&sample: &u32| map.row(ball.positions[sample as usize] as usize);
        let places = cell.iter().flat_map(place).copied().collect();
        (Self { members, map }, places)
    }

    /// Writes the step to `other` and the turn from its axes, by laying the shared samples on each other.
    /// With none shared, it steps `length` along the first axis.
    ///
    /// Returns the doubt: what is left between the samples, as a share of what the mirror image would leave.
    pub(super) fn hop(&self, other: &Self, length: f64, hop: &mut [f64]) -> f64 {
        let size = self.map.dimensions();
        let (step, turn) = hop.split_at_mut(size);
        let (mut theirs, mut shared) = (other.members.iter().peekable(), Vec::new());
        for &(id, row, trust) in &self.members {
            while theirs.next_if(|member| member.0 < id).is_some() {}
            if let Some(member) = theirs.next_if(|member| member.0 == id) {
                let rows = (self.map.row(row as usize), other.map.row(member.1 as usize));
                shared.push((f64::from(trust.min(member.2)).max(f64::EPSILON), rows.0, rows.1));
            }
        }
        if shared.is_empty() {
            step[0] = length;
            turn.copy_from_slice(&identity(size));
            return f64::MAX;
        }
        let total: f64 = shared.iter().map(|pair| pair.0).sum();
        let [mut here, mut there, mut offset] = [(); 3].map(|()| vec![0.0; size]);
        for &(weight, own, theirs) in &shared {
            add_scaled(&mut here, weight / total, own);
            add_scaled(&mut there, weight / total, theirs);
        }
        for &(weight, own, theirs) in &shared {
            offset.copy_from_slice(own);
            add_scaled(&mut offset, -1.0, &here);
            add_outer(turn, weight, &offset, theirs);
        }
        let cross = turn.to_vec();
        nearest_turn(turn, size, Turns::AlsoMirrors);
        step.copy_from_slice(&here);
        add_image(step, -1.0, turn, &there);

        let mut left = 0.0;
        for &(weight, own, theirs) in &shared {
            offset.copy_from_slice(step);
            add_image(&mut offset, 1.0, turn, theirs);
            left += weight * squared(&offset, own);
        }
        let mirrored =
            left + 2.0 * (dot(&cross, turn) - dot(&cross, &other_hand(&cross, turn, size)));
        let is_sure = shared.len() > size && mirrored > 0.0;
        if is_sure { (left / mirrored).sqrt() } else { 1.0 }
    }
}

/// The best turn for `cross` among those whose handedness is not that of `turn`.
fn other_hand(cross: &[f64], turn: &[f64], size: usize) -> Vec<f64> {
    let flips = !mirrors(turn, size);
    let flip =
        |matrix: &mut [f64]| matrix[..size].iter_mut().filter(|_| flips).for_each(|x| *x = -*x);
    let mut other = cross.to_vec();
    flip(&mut other);
    nearest_turn(&mut other, size, Turns::Rotations);
    flip(&mut other);
    other
}
