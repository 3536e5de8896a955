//! A layout that uses row numbers: one axis is the time at which each row was taken, and springs draw the other.

use pbi::stages::{Hints, Layout, Outcome, Piece};
use pbi::{Coordinates, Error, Pbi, datasets, quality};

/// Holds the time of each row of the input.
struct Timeline(Vec<f64>);

impl Layout for Timeline {
    fn lay_out(&self, piece: &Piece) -> Result<Outcome, Error> {
        let (graph, context) = (piece.graph(), piece.context());
        let line =
            piece.springs().arrange_with(graph, 1, Hints::default(), context)?.into_coordinates();
        // A sample's number is not its row's: copies are merged, and a component has only some of the rows.
        let place = |sample: usize| [self.0[context.row(sample) as usize], line.row(sample)[0]];
        let map = Coordinates::new((0..graph.samples()).flat_map(place).collect(), 2)?;
        Ok(Outcome::new(map).with_reason("time runs along the first axis"))
    }
}

fn main() -> Result<(), Error> {
    // The first hundred rows are copies of one.
    let rows = datasets::digits()
        .points
        .select(&Vec::from_iter((0..1000u32).map(|row| row.saturating_sub(99))));
    let times = Vec::from_iter((0..1000).map(|row| f64::from(row).powi(2)));
    let model = Pbi::new().neighbors(30).layout(Timeline(times.clone())).fit(&rows)?;

    // The fit turns every map onto its principal axes, of which time is by far the first here.
    let later = Vec::from_iter(100..1000);
    let [drawn, given] = [model.coordinates().with_dimensions(1), Coordinates::new(times, 1)?]
        .map(|map| map.select(&later));
    let error = quality::error(&drawn, &given)?;
    println!("{}, with an error of {error:.1e}", model.report().reason);
    assert!(error < 1e-6);
    Ok(())
}

#[test]
fn it_runs() {
    main().unwrap();
}
