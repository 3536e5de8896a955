//! How long a request to cancel can wait. Run with `cargo bench -p pbi-benches --bench cancel`.
//!
//! One watched fit finds the longest silence between calls to the observer. More fits are then cancelled at the
//! start of that silence and at evenly spaced moments, since one thread may work on after another has stopped.

use pbi::datasets::Shape;
use pbi::{Coarsening, Error, Pbi, Points};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

const MOMENTS: u32 = 6;

#[derive(Clone, Default)]
struct Silence {
    from: Duration,
    length: Duration,
    after: String,
}

/// The time of a whole fit, and its longest silence.
fn watched(settings: &Pbi, points: &Points) -> (Duration, Silence) {
    let (started, state) =
        (Instant::now(), Arc::new(Mutex::new([(); 2].map(|()| Silence::default()))));
    let shared = Arc::clone(&state);
    let note = move |task: &str, _, _| {
        let [current, longest] = &mut *shared.lock().unwrap();
        current.length = started.elapsed() - current.from;
        if current.length > longest.length {
            longest.clone_from(current);
        }
        current.from += current.length;
        task.clone_into(&mut current.after);
        ControlFlow::Continue(())
    };
    let _model = settings.clone().observer(note.clone()).fit(points).unwrap();
    let _ = note("", 0, 0);
    (started.elapsed(), state.lock().unwrap()[1].clone())
}

/// The time from a request at `moment` until the fit returns.
fn wait(settings: &Pbi, points: &Points, moment: Duration) -> Duration {
    let due = Instant::now() + moment;
    let stop = move |_: &str, _, _| {
        if Instant::now() >= due { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let outcome = settings.clone().observer(stop).fit(points);
    assert!(matches!(outcome, Ok(_) | Err(Error::Cancelled)));
    due.elapsed()
}

fn main() {
    let (auto, hole) = (Pbi::new(), |samples| Shape::SwissHole.samples(samples));
    let cases = [
        ("hole, 1,000,000", hole(1_000_000), &auto),
        ("hole, 10,000,000", hole(10_000_000), &auto),
        ("hole, 200,000, not coarsened", hole(200_000), &auto.clone().coarsening(Coarsening::Off)),
        ("sphere, 1,000,000", Shape::Sphere.samples(1_000_000), &auto),
        ("solid, 500,000", Shape::Cube(3).samples(500_000), &auto.clone().dimensions(3)),
        ("12-cube in 784 columns, 60,000", Shape::Cube(12).samples(60_000).ambient(784), &auto),
    ];
    for (name, recipe, settings) in cases {
        let points = recipe.generate().unwrap().points;
        let (total, silence) = watched(settings, &points);
        let moments = (1..=MOMENTS).map(|step| total * step / (MOMENTS + 1)).chain([silence.from]);
        let longest = moments.map(|moment| wait(settings, &points, moment)).max().unwrap();
        println!(
            "{name} | {:.1} s | {:.2} s, after {} | {:.2} s",
            total.as_secs_f64(),
            silence.length.as_secs_f64(),
            silence.after,
            longest.as_secs_f64()
        );
    }
}
