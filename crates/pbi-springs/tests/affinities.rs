//! The built-in affinities, against their definitions.

use pbi_graph::{Context, Neighbors};
use pbi_springs::{Affinities, Density, Guide, Perplexity, Ranks};

/// Samples on a circle, each with its 40 nearest. The later ones lie farther apart, in a `unit` of any size.
fn lists(unit: f64) -> Neighbors {
    let list = |sample: u32| {
        let step =
            move |rank: u32| if rank.is_multiple_of(2) { 100 - rank / 2 } else { rank.div_ceil(2) };
        (1..=40).map(move |rank| {
            (
                (sample + step(rank)) % 100,
                unit * f64::from(rank).sqrt() * f64::from(1 + sample / 50),
            )
        })
    };
    Neighbors::from_lists((0..100).map(list))
}

#[test]
fn perplexity_is_met_in_any_unit() {
    for (unit, perplexity) in [(1.0, 5.0), (1e-30, 12.0), (1e30, 30.0)] {
        let weights = Perplexity::new(perplexity).weigh(&lists(unit), &Context::new(0)).unwrap();
        for sample in [0, 99] {
            let entropy: f32 =
                weights.of(sample).iter().filter(|&&p| p > 0.0).map(|p| -p * p.ln()).sum();
            assert!((f64::from(entropy).exp() / perplexity - 1.0).abs() < 1e-3, "{perplexity}");
        }
    }
}

#[test]
fn ranks_add_up_to_one_and_ties_share_their_weight() {
    let nearest =
        Neighbors::from_lists([[(1, 1.0), (2, 2.0), (3, 2.0)], [(0, 1.0), (2, 2.0), (3, 3.0)]]);
    let weights = Ranks::for_levels().weigh(&nearest, &Context::new(0)).unwrap();
    let (tied, apart) = (weights.of(0), weights.of(1));
    assert!(
        (apart.iter().sum::<f32>() - 1.0).abs() < 1e-6
            && (apart[0] / apart[1] - (22.0f32 / 21.0).powf(2.8)).abs() < 1e-5
    );
    assert!(tied[1] == tied[2] && (tied[1] + tied[2] - apart[1] - apart[2]).abs() < 1e-6);
}

#[test]
fn at_strength_one_a_sample_that_is_two_deviations_denser_attracts_e_squared_as_much() {
    let weights = Density::new(Ranks::new(), 1.0).weigh(&lists(1.0), &Context::new(0)).unwrap();
    let [dense, sparse] = [25, 75].map(|sample| weights.of(sample).iter().sum::<f32>());
    assert!((dense / sparse - 2f32.exp()).abs() < 1e-3 && (dense + sparse - 2.0).abs() < 1e-3);
}

#[test]
fn labels_go_by_the_rows_that_the_context_names_and_spread_to_those_that_have_none() {
    let rows = Vec::from_iter(100..200);
    let labels = Vec::from_iter((0..200).map(|row| (row >= 100 && row != 145).then_some(row / 50)));
    let (nearest, context) = (lists(1.0), Context::new(0).with_rows(&rows));
    let weights = Guide::new(Ranks::new(), labels, 0.5).weigh(&nearest, &context).unwrap();
    let plain = Ranks::new().weigh(&nearest, &context).unwrap();
    // The first two of a list are the next sample and the one before.
    let cut = |sample: usize| {
        weights.of(sample)[0] / weights.of(sample)[1] / (plain.of(sample)[0] / plain.of(sample)[1])
    };
    assert!((cut(49) - 0.01).abs() < 1e-4 && cut(44) > 0.9);
    assert!(Guide::new(Ranks::new(), vec![Some(0); 150], 0.5).weigh(&nearest, &context).is_err());
}
