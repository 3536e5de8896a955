#![no_main]

use pbi::{Coarsening, Cut, Error, Input, Method, Metric, Model, Pbi};

const NODES: usize = 24;

/// Mostly small integers, which tie, and a few values at the ends of the range.
fn number(byte: u8) -> f64 {
    const EXTREME: [f64; 8] = [1e-320, 1e-160, 1e-30, 1e-9, 1e9, 1e30, 1e160, -1e308];
    EXTREME.get(usize::from(byte).wrapping_sub(248)).copied().unwrap_or(f64::from(byte))
}

fn settings(&[method, metric, _, dimensions, reach, flags]: &[u8; 6]) -> Pbi {
    let methods = [Method::Auto, Method::Paths, Method::Paper, Method::Landmark, Method::Isomap];
    let metrics = [
        Metric::Euclidean,
        Metric::Cosine,
        Metric::Manhattan,
        Metric::Chebyshev,
        Metric::Minkowski(7.0),
        Metric::Precomputed,
        Metric::Correlation,
        Metric::Hamming,
        Metric::Jaccard,
        Metric::Haversine,
        Metric::Periodic(100.0),
    ];
    // Only the default has all three layouts, so it gets half of the runs.
    let mut settings = Pbi::preset(*methods.get(usize::from(method % 8)).unwrap_or(&Method::Auto))
        .detail(f64::from(method >> 5) / 7.0)
        .metric(metrics.get(usize::from(metric % 16)).cloned().unwrap_or_default())
        .dimensions(usize::from(dimensions % 5))
        .standardize(flags & 1 != 0)
        .full_quality(flags & 2 != 0);
    settings = match reach {
        0..16 => settings.neighbors(reach.into()),
        16..200 => settings,
        _ => settings.radius(number(reach) - 200.0),
    };
    settings = if flags & 4 != 0 { settings.pca(usize::from(flags >> 5)) } else { settings };
    settings = if flags & 8 != 0 { settings.coarsening(Coarsening::Cells(6)) } else { settings };
    if flags & 16 != 0 { settings.cut(Cut::Never) } else { settings }
}

/// Points of a cylinder, a sphere or a torus, since random bytes would never form a shape to cut.
fn on_closed_shape(shape: u8, &[turn, height]: &[u8; 2]) -> [f64; 3] {
    let [turn, height] = [turn, height].map(|byte| f64::from(byte) / 256.0);
    let sin_cos = |share: f64| (share * std::f64::consts::TAU).sin_cos();
    let (z, radius) = match shape % 3 {
        0 => (2.0 * height, 1.0),
        1 => (2.0 * height - 1.0, 2.0 * (height * (1.0 - height)).sqrt()),
        _ => (sin_cos(height).0, 2.0 + sin_cos(height).1),
    };
    [radius * sin_cos(turn).0, radius * sin_cos(turn).1, z]
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((head @ &[_, _, form, ..], rest)) = bytes.split_first_chunk::<6>() else { return };
    let (settings, columns) = (settings(head), usize::from(form % 16) + 1);
    let values: Vec<f64> =
        rest[..rest.len() / columns * columns].iter().map(|&byte| number(byte)).collect();
    let node = |byte: u8| usize::from(byte) % NODES;
    let entries = rest.as_chunks().0.iter().map(|&[a, b, value]| (node(a), node(b), number(value)));
    let (fitted, rows) = match form >> 4 {
        0..6 => (settings.fit(Input::rows(&values, columns)), values.len() / columns),
        6..8 => (settings.fit(Input::edges(NODES, entries)), NODES),
        8 => (settings.fit(Input::sparse(NODES, NODES, entries)), NODES),
        9 => (settings.fit(Input::sparse(NODES, 100, entries)), NODES),
        10 => {
            let mut batches = |visit: &mut dyn FnMut(Input) -> _| {
                values.chunks(7 * columns).try_for_each(|rows| visit(Input::rows(rows, columns)))
            };
            (settings.fit_batches(&mut batches), 0)
        }
        11 => {
            let single: Vec<f32> = values.iter().map(|&value| value as f32).collect();
            (settings.fit(Input::rows(single, columns)), values.len() / columns)
        }
        _ => {
            let points = rest.as_chunks().0.iter().flat_map(|pair| on_closed_shape(form, pair));
            (settings.fit(Input::rows(Vec::from_iter(points), 3)), rest.len() / 2)
        }
    };
    match fitted {
        Ok(model) => {
            assert!(model.embedding().nrows() == rows || is_condensed(&model, &values));
            assert!(model.embedding().iter().all(|value| value.is_finite()));
            let mut file = Vec::new();
            model.write_to(&mut file).unwrap();
            pbi_fuzz::use_model(&Model::read_from(&file[..]).unwrap());
        }
        Err(error) => assert!(!matches!(error, Error::Stage { .. }), "{error}"),
    }
});

/// Whether the `values` were taken for one distance a pair.
fn is_condensed(model: &Model, values: &[f64]) -> bool {
    let rows = model.embedding().nrows();
    rows * (rows - 1) == 2 * values.len()
}
