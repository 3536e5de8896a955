//! An oracle that knows nothing of pyramids and pins: the rank of the rigidity matrix.

use nalgebra::DMatrix;
use pbi_graph::Coordinates;
use pbi_proptest::{hinged_networks, rigid_networks};
use pbi_rigidity::{Verdict, check, verify};
use pbi_sspc::{Path, PathCover};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

/// The ways in which the samples can begin to move from `truth`, beyond shifting and turning all together.
///
/// Each path keeps the distance between its ends, and keeps every other sample at its share of the way between them.
fn flexes(cover: &PathCover, truth: &Coordinates) -> usize {
    let (k, unknowns) = (truth.dimensions(), truth.values().len());
    let mut rows = Vec::new();
    let mut constrain = |terms: &[(usize, f64)]| {
        let mut row = vec![0.0; unknowns];
        terms.iter().for_each(|&(unknown, factor)| row[unknown] += factor);
        rows.extend(row);
    };
    for path in cover.paths() {
        let steps = Vec::from_iter(path.iter());
        let ((first, start), (last, _)) = (steps[0], steps[steps.len() - 1]);
        let along = |axis: usize| (truth.row(last)[axis] - truth.row(first)[axis]) / path.length();
        let bar = (0..k)
            .flat_map(|axis| [(last * k + axis, along(axis)), (first * k + axis, -along(axis))]);
        constrain(&Vec::from_iter(bar));
        for &(sample, arc_length) in &steps[1..steps.len() - 1] {
            let share = (arc_length - start) / path.length();
            for axis in 0..k {
                constrain(&[
                    (sample * k + axis, 1.0),
                    (first * k + axis, share - 1.0),
                    (last * k + axis, -share),
                ]);
            }
        }
    }
    let matrix = DMatrix::from_row_slice(rows.len() / unknowns, unknowns, &rows);
    unknowns - matrix.rank(1e-10) - k * (k + 1) / 2
}

fn steps_of(path: Path) -> Vec<(u32, f64)> {
    path.iter().map(|step| (step.0 as u32, step.1)).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_grown_network_cannot_flex_and_a_hinge_can(rigid in rigid_networks(1..=5, 0..=8), hinged in hinged_networks(1..=5, 0..=8)) {
        prop_assert_eq!(flexes(rigid.cover(), rigid.truth()), 0);
        prop_assert_eq!(flexes(hinged.cover(), hinged.truth()), hinged.dimensions() - 1);
    }

    /// Paths are taken out, and bars put in between random samples.
    #[test]
    fn no_certified_network_can_flex(
        network in prop_oneof![3 => rigid_networks(1..=4, 0..=6), 1 => hinged_networks(1..=4, 0..=6)],
        gone in prop::collection::vec(any::<Index>(), 0..3),
        bars in prop::collection::vec(any::<[Index; 2]>(), 0..20),
    ) {
        let (truth, mut cover) = (network.truth(), PathCover::new(network.truth().samples()));
        for (index, path) in network.cover().paths().enumerate() {
            if gone.iter().all(|gone| gone.index(network.cover().len()) != index) {
                cover.push(&steps_of(path))?;
            }
        }
        for [a, b] in bars.iter().map(|ends| ends.map(|end| end.index(truth.samples()))).filter(|ends| ends[0] != ends[1]) {
            cover.push(&[(a as u32, 0.0), (b as u32, truth.distance(a, b))])?;
        }
        let Verdict::Rigid(certificate) = check(&cover, truth.dimensions()) else { return Err(TestCaseError::reject("not certified")) };
        verify(&cover, &certificate)?;
        prop_assert_eq!(flexes(&cover, truth), 0);
    }

    /// The hinge gets a twin, and its path passes both, a rounding error apart.
    #[test]
    fn a_hinge_on_two_coinciding_samples_can_flex_and_is_not_certified(network in hinged_networks(2..=5, 0..=6), ulps in 1u64..1000) {
        let (paths, twin) = (network.cover().len(), network.truth().samples() as u32);
        let swinging = network.cover().path(paths - 1);
        let (hinge, free_end, length) = (swinging.samples()[0], swinging.samples()[1], swinging.length());
        let mut cover = PathCover::new(twin as usize + 1);
        for mut steps in network.cover().paths().take(paths - 1).map(steps_of) {
            if let Some(at) = steps.iter().position(|step| step.0 == hinge) {
                steps.insert(at, (twin, steps[at].1));
            }
            cover.push(&steps)?;
        }
        cover.push(&[(free_end, 0.0), (hinge, length), (twin, f64::from_bits(length.to_bits() + ulps))])?;
        let truth = network.truth().select(&Vec::from_iter((0..twin).chain([hinge])));
        prop_assert!(flexes(&cover, &truth) > 0);
        prop_assert!(!check(&cover, truth.dimensions()).is_rigid());
    }
}
