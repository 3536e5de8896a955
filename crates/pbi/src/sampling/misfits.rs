use super::sample::{from_bytes, to_bytes};
use crate::error::Error;
use crate::input::Input;
use crate::model::{Model, Placed, Placer, REMOTE};
use pbi_graph::parallel::*;
use pbi_graph::typical::probes;
use pbi_graph::{Context, Points, StageError};
use pbi_levels::Reservoir;
use pbi_levels::pose::Moments;
use serde::{Deserialize, Serialize};
use std::hash::{DefaultHasher, Hash, Hasher};

/// The most rows that one round adds.
const CAPACITY: usize = 1 << 14;
/// So many misfits are more than chance, and so is a single one this many times as remote as a misfit must be.
const FEWEST: u64 = 8;
const STRAY: f64 = 3.0;

/// The rows that a [`Draft`](super::Draft) serves badly, and the sums by which its map is centred.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Misfits {
    /// Tells the draft that they were found with from any other.
    draft: u64,
    pub(super) rows: Reservoir,
    /// The rows that were checked, by the island of their nearest sample.
    pub(super) by_island: Vec<u64>,
    pub(super) moments: Moments,
    /// The misfits that lie far from every sample, and those that lie very far.
    pub(super) remote: u64,
    strays: u64,
}

impl Placer<'_> {
    /// Places a batch of `rows`, the first of which is number `first_row`, and returns those that fit badly.
    ///
    /// # Errors
    ///
    /// As [`place`](Self::place).
    pub fn check<'a>(&self, first_row: u64, rows: impl Into<Input<'a>>) -> Result<Misfits, Error> {
        let rows = rows.into();
        let checked = self.runtime.run(0, |context| {
            Ok(Misfits::of(self.model, first_row, &rows.into_points_within(&context)?, &context)?.0)
        });
        checked.map_err(|error| error.renumbered(|row| first_row.saturating_add(row as u64)))
    }
}

/// A hash of the counts and of some places of a model's map. It is the same for a copy that was saved and read.
fn fingerprint(model: &Model) -> u64 {
    let (map, mut hasher) = (&model.parts.map, DefaultHasher::new());
    (model.report().samples, map.samples(), model.parts.unit.to_bits()).hash(&mut hasher);
    let places = probes(map.samples()).flat_map(|sample| map.row(sample));
    places.for_each(|value| value.to_bits().hash(&mut hasher));
    hasher.finish()
}

impl Misfits {
    pub(super) fn none(model: &Model) -> Self {
        Self {
            draft: fingerprint(model),
            rows: Reservoir::new(CAPACITY, 0),
            by_island: vec![
                0;
                model.parts.components.iter().max().map_or(1, |&last| last as usize + 1)
            ],
            moments: Moments::new(model.parts.map.dimensions()),
            remote: 0,
            strays: 0,
        }
    }

    /// Also returns the places, unless the model has laid out every row.
    pub(crate) fn of(
        model: &Model,
        first_row: u64,
        rows: &Points,
        context: &Context,
    ) -> Result<(Self, Option<Placed>), Error> {
        let (parts, mut misfits) = (&model.parts, Self::none(model));
        let Some(sampled) = &parts.sampled else {
            misfits.by_island[0] = rows.rows() as u64;
            return Ok((misfits, None));
        };
        let placed = model.locate(rows.into(), context)?;
        let mut is_wanting = vec![false; parts.map.samples()];
        sampled.wanting.iter().for_each(|&sample| is_wanting[sample as usize] = true);
        let fits_badly = |&row: &u32| {
            let (sample, distance) = placed.nearest[row as usize];
            placed.remoteness[row as usize] > REMOTE
                || (is_wanting[sample as usize] && distance > 0.0)
        };
        let chosen: Vec<u32> = (0..rows.rows() as u32)
            .into_par_iter()
            .with_min_len(1 << 14)
            .filter(fits_badly)
            .collect();
        let beyond = |limit: f64| {
            chosen.iter().filter(|&&row| placed.remoteness[row as usize] > limit).count() as u64
        };
        (misfits.remote, misfits.strays) = (beyond(REMOTE), beyond(STRAY * REMOTE));
        misfits.rows.offer_some(first_row, rows, &chosen)?;
        match &mut misfits.by_island[..] {
            [only] => *only = rows.rows() as u64,
            counts => placed
                .nearest
                .iter()
                .for_each(|near| counts[parts.components[near.0 as usize] as usize] += 1),
        }
        misfits.moments = Moments::of(&placed.places, &parts.map);
        Ok((misfits, Some(placed)))
    }

    /// The number of rows that fit badly.
    pub fn count(&self) -> u64 {
        self.rows.seen()
    }

    /// Whether they show something that the sample missed.
    pub(super) fn matter(&self) -> bool {
        self.count() >= FEWEST || self.strays > 0
    }

    /// Whether so many lie far from every sample that the user should know.
    pub(super) fn are_alarming(&self) -> bool {
        self.strays > 0
    }

    /// Fails unless both came from the same draft.
    pub(super) fn check_alike(&self, other: &Self) -> Result<(), Error> {
        if self.draft == other.draft
            && self.by_island.len() == other.by_island.len()
            && self.moments.fits(other.moments.dimensions())
        {
            return Ok(());
        }
        Err(StageError::Invalid(
            "these rows were checked against another model; use the draft's own".into(),
        )
        .into())
    }

    /// Adds the misfits of another batch.
    ///
    /// # Errors
    ///
    /// If they were found with another draft.
    pub fn merge(&mut self, other: Self) -> Result<(), Error> {
        self.check_alike(&other)?;
        self.by_island
            .iter_mut()
            .zip(&other.by_island)
            .for_each(|(sum, more)| *sum = sum.saturating_add(*more));
        self.moments = self.moments.clone().plus(&other.moments);
        self.remote = self.remote.saturating_add(other.remote);
        self.strays = self.strays.saturating_add(other.strays);
        Ok(self.rows.merge(other.rows)?)
    }

    /// Bytes to send to another process that runs the same release. They are no format to store.
    pub fn to_bytes(&self) -> Vec<u8> {
        to_bytes(self)
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    ///
    /// # Errors
    ///
    /// If the bytes are damaged, or come from another release.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        from_bytes(bytes, |own: &Self| {
            own.rows.is_intact() && own.moments.fits(own.moments.dimensions())
        })
    }
}
