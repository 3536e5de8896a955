//! Affinities that balance batches: each batch gets an equal share of a cell's attraction, as in BBKNN.
//!
//! The cells are of four types, and each of three batches has shifted them its own way.

use pbi::stages::{
    Affinities, Context, KdTreeSearch, NeighborSearch, Neighbors, Reach, Springs, Weights,
};
use pbi::{Error, Metric, Model, Pbi, Points, StageError};
use rand::{RngExt, SeedableRng};

const CELLS: usize = 1200;
const GENES: usize = 20;
const TYPES: usize = 4;
const BATCHES: usize = 3;

/// Holds the batch of each row of the input.
struct Balanced(Vec<usize>);

impl Affinities for Balanced {
    fn weigh(&self, nearest: &Neighbors, context: &Context) -> Result<Weights, StageError> {
        let mut weights = Weights::zeros(nearest);
        weights.update(context, |sample, weights| {
            // A neighbour is ranked only among those of its own batch.
            let mut ranks = [0.0f32; BATCHES];
            for (weight, &neighbor) in weights.iter_mut().zip(nearest.of(sample).0) {
                let rank = &mut ranks[self.0[context.row(neighbor as usize) as usize]];
                *rank += 1.0;
                *weight = (2.0 + *rank).powi(-2);
            }
        })?;
        Ok(weights.normalized())
    }
}

/// The share of each cell's 10 nearest on the map that have its value of `row % classes`.
fn alike(model: &Model, classes: usize) -> Result<f64, Error> {
    let map = model.coordinates();
    let found = KdTreeSearch.search(
        &map.points()?,
        &Metric::Euclidean,
        Reach::Nearest(10),
        &Context::new(0),
    )?;
    let count = |row: usize| {
        found.of(row).0.iter().filter(|&&other| other as usize % classes == row % classes).count()
    };
    Ok((0..CELLS).map(count).sum::<usize>() as f64 / (10 * CELLS) as f64)
}

fn main() -> Result<(), Error> {
    let mut random = rand_pcg::Pcg64::seed_from_u64(0);
    let mut value = |cell: usize, gene: usize| {
        let (marker, shift) = (gene == cell % TYPES, gene == TYPES + cell % BATCHES);
        6.0 * f64::from(marker) + 2.0 * f64::from(shift) + random.random_range(-1.0..1.0)
    };
    let cells = Points::new(
        Vec::from_iter((0..CELLS * GENES).map(|at| value(at / GENES, at % GENES))),
        GENES,
    )?;
    let batches = (0..CELLS).map(|cell| cell % BATCHES).collect();

    let plain = Pbi::new().fit(&cells)?;
    // The lists must be long enough to reach the other batches.
    let balanced = Pbi::new()
        .affinities(Balanced(batches))
        .springs(Springs::new().neighbors(200))
        .fit(&cells)?;
    for (name, model) in [("plain", &plain), ("balanced", &balanced)] {
        let (batch, kind) = (alike(model, BATCHES)?, alike(model, TYPES)?);
        println!(
            "{name}: {:.0}% of a cell's neighbours have its batch, and {:.0}% its type",
            100.0 * batch,
            100.0 * kind
        );
    }
    assert!(
        alike(&plain, BATCHES)? > 0.95
            && alike(&balanced, BATCHES)? < 0.65
            && alike(&balanced, TYPES)? > 0.99
    );
    Ok(())
}

#[test]
fn it_runs() {
    main().unwrap();
}
