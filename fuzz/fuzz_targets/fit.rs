#![no_main]

use pbi::{Coarsening, Error, Input, Method, Metric, Pbi};

/// Mostly small integers, which tie, and a few values at the ends of the range.
fn number(byte: u8) -> f64 {
    const EXTREME: [f64; 8] = [1e-320, 1e-160, 1e-30, 1e-9, 1e9, 1e30, 1e160, -1e308];
    EXTREME.get(usize::from(byte).wrapping_sub(248)).copied().unwrap_or(f64::from(byte))
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&[method, metric, columns, dimensions, reach, flags], rest)) =
        bytes.split_first_chunk()
    else {
        return;
    };
    let methods = [Method::Auto, Method::Paths, Method::Paper, Method::Landmark, Method::Isomap];
    let metrics = [
        Metric::Euclidean,
        Metric::Cosine,
        Metric::Manhattan,
        Metric::Chebyshev,
        Metric::Minkowski(7.0),
        Metric::Precomputed,
    ];
    let (columns, dimensions) = (usize::from(columns % 12) + 1, usize::from(dimensions % 5));
    let mut settings = Pbi::preset(methods[usize::from(method) % 5])
        .metric(metrics[usize::from(metric) % 6].clone());
    settings =
        settings.dimensions(dimensions).standardize(flags & 1 != 0).full_quality(flags & 2 != 0);
    settings = match reach {
        0..16 => settings.neighbors(reach.into()),
        16..200 => settings,
        _ => settings.radius(number(reach) - 200.0),
    };
    settings = if flags & 4 != 0 { settings.pca(usize::from(flags >> 5)) } else { settings };
    settings = if flags & 8 != 0 { settings.coarsening(Coarsening::Cells(6)) } else { settings };

    let values: Vec<f64> =
        rest[..rest.len() / columns * columns].iter().map(|&byte| number(byte)).collect();
    let edges = rest
        .chunks_exact(3)
        .map(|edge| (usize::from(edge[0] % 24), usize::from(edge[1] % 24), number(edge[2])));
    let (input, rows) = if flags & 16 != 0 {
        (Input::edges(24, edges), 24)
    } else {
        (Input::rows(&values, columns), values.len() / columns)
    };
    match settings.fit(input) {
        Ok(model) => {
            assert_eq!(model.embedding().shape(), (rows, dimensions));
            assert!(model.embedding().iter().all(|value| value.is_finite()));
            let mut file = Vec::new();
            model.write_to(&mut file).unwrap();
            let placed = pbi::Model::read_from(&file[..])
                .unwrap()
                .transform(Input::rows(vec![3.5; columns], columns));
            assert!(placed.iter().flatten().all(|value| value.is_finite()));
        }
        Err(error) => assert!(!matches!(error, Error::Stage { .. }), "{error}"),
    }
});
